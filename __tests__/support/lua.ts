/** Runs a project's main.lua on real Lua: natively where that interpreter is installed, else as WebAssembly. */
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { scratch, type Tree } from './trees';

export interface LuaRun {
  output: string;
  /** Empty if it ran to the end. */
  error: string;
  /** The globals that it left behind, sorted and joined by spaces. */
  globals: string;
}

const SEARCH_PATH = './?.lua;./?/init.lua;./lib/?.lua';
const HOST = readFileSync(join(__dirname, 'host.lua'), 'utf8');
const NATIVE_HOST = `
  arg = { [0] = "main.lua" }
  local known, added, globals, pairs, sort, concat, stderr = {}, {}, _G, pairs, table.sort, table.concat, io.stderr
  for name in pairs(globals) do known[name] = true end
  dofile("main.lua")
  for name in pairs(globals) do if not known[name] then added[#added + 1] = name end end
  sort(added)
  stderr:write("\\1", concat(added, " "))`;

const commandFor = (version: string) => (version === 'jit' ? 'luajit' : `lua${version}`);
const installed = new Map<string, boolean>();

/** LUASHIFT_TEST_LUA=wasm tests as on a machine that has only Node. */
export function hasNativeLua(version: string): boolean {
  if (process.env['LUASHIFT_TEST_LUA'] === 'wasm') return false;
  if (!installed.has(version)) installed.set(version, spawnSync(commandFor(version), ['-v']).status === 0);
  return installed.get(version)!;
}

export function canRun(version: string): boolean {
  return version !== 'jit' || hasNativeLua(version);
}

function runNativeLua(version: string, tree: Tree): LuaRun {
  const env = { ...process.env, LUA_PATH: SEARCH_PATH };
  const child = spawnSync(commandFor(version), ['-e', NATIVE_HOST], {
    cwd: scratch(tree),
    env,
    encoding: 'latin1',
    timeout: 60_000,
  });
  const error = child.status === 0 ? '' : child.stderr || `ended by ${child.signal}`;
  return { output: child.stdout, error, globals: child.stderr.split('\x01')[1] ?? '' };
}

const load = createRequire(__filename);
export const luaString = (bytes: string) =>
  `"${bytes.replace(/[^ !#-[\]-~]/g, (c) => `\\${String(c.charCodeAt(0)).padStart(3, '0')}`)}"`;

export function runWasmLua(version: string, tree: Tree): LuaRun {
  const { lua, lauxlib, lualib } = load(`lua-wasm-bindings/dist/lua.${version.replace('.', '')}`);
  const state = lauxlib.luaL_newstate();
  try {
    lualib.luaL_openlibs(state);
    // WebAssembly takes its program on a small stack, so the files go in piece by piece.
    lauxlib.luaL_dostring(state, 'files = {}');
    for (const [path, text] of Object.entries(tree)) {
      const file = `files[${luaString(Buffer.from(path).toString('latin1'))}]`;
      for (const piece of text.match(/[^]{1,8000}/g) ?? [''])
        lauxlib.luaL_dostring(state, `${file} = (${file} or "") .. ${luaString(piece)}`);
    }
    const failed = lauxlib.luaL_dostring(state, `package.path = "${SEARCH_PATH}"; ${HOST}`);
    const report: string = lua.lua_tostring(state, -1);
    if (failed) throw new Error(report);
    const [output, error, globals] = report.split(' ').map((hex) => Buffer.from(hex, 'hex').toString('latin1'));
    return { output: output!, error: error!, globals: globals! };
  } finally {
    lua.lua_close(state);
  }
}

export function runLua(version: string, tree: Tree): LuaRun {
  return hasNativeLua(version) ? runNativeLua(version, tree) : runWasmLua(version, tree);
}

/** WebAssembly has no shell, no files to read by line, and a strftime of its own. */
export function needsNativeLua(tree: Tree): boolean {
  return Object.values(tree).some((text) => /os\.execute|io\.popen|io\.lines\("|os\.date\("%s/.test(text));
}
