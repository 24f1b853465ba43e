import { luaString, runLua } from './lua';

/** Whether a real Lua of this version compiles each text. */
export function compiles(version: string, texts: readonly string[]): boolean[] {
  const main = `for _, text in ipairs { ${texts.map(luaString).join(',\n')} } do
    io.write((loadstring or load)(text) and "y" or "n")
  end`;
  const { output, error } = runLua(version, { 'main.lua': main });
  if (error) throw new Error(error);
  return [...output].map((letter) => letter === 'y');
}
