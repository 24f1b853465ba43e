/** The one place that calls luaparse. Every file goes through its 5.3 mode, with masks where that is not enough. */
import luaparse from 'luaparse';
import { maskDialects, maskPreamble } from './masks';
import type { Chunk } from './nodes';
import { SyntaxProblem } from './problem';
import { refuseNonText } from './refusals';
import type { SourceFile } from './source-file';
import { createTreeBuilder } from './tree-builder';
import { accepts, type Feature, featuresOf, LUA_VERSIONS, type LuaVersion } from './versions';

export interface Parsed {
  readonly tree: Chunk;
  /** Known already where masks were needed; else worked out on demand. */
  readonly features?: readonly Feature[];
}

function runLuaparse(file: SourceFile, text: string, isMasked: boolean): Chunk | SyntaxProblem {
  const { factories, finish } = createTreeBuilder(file, isMasked);
  const ownFactories = { ...luaparse.ast };
  Object.assign(luaparse.ast, factories);
  try {
    // Strings stay undecoded: given their values, luaparse takes `return "end"` and `{ P"=" }` for punctuation.
    const options = { luaVersion: '5.3', ranges: true, comments: true, extendedIdentifiers: true } as const;
    return luaparse.parse(text, { ...options, onCreateNode: finish }) as Chunk;
  } catch (error) {
    if (error instanceof SyntaxProblem) return error;
    if (error instanceof RangeError) return new SyntaxProblem('nested too deeply; Lua stops at 200 levels', 0);
    if (!(error instanceof SyntaxError)) throw error;
    const { index } = error as SyntaxError & { index: number };
    return new SyntaxProblem(`syntax error: ${error.message.replace(/^\[.*?\] /, '').slice(0, 160)}`, index);
  } finally {
    Object.assign(luaparse.ast, ownFactories);
  }
}

/** The first use of syntax after which no version is left that compiles the file. */
function findContradiction(features: readonly Feature[]): SyntaxProblem | undefined {
  let versions: readonly LuaVersion[] = LUA_VERSIONS;
  let narrowedBy: Feature | undefined;
  for (const feature of features) {
    const left = versions.filter((version) => accepts(version, feature));
    if (left.length === 0) {
      const isEverValid = LUA_VERSIONS.some((version) => accepts(version, feature));
      const other = narrowedBy && isEverValid ? ` together with ${narrowedBy.name}` : '';
      return new SyntaxProblem(`syntax error: no Lua version accepts ${feature.name}${other}`, feature.offset);
    }
    if (left.length < versions.length) narrowedBy = feature;
    versions = left;
  }
  return undefined;
}

export function parse(file: SourceFile): Parsed | SyntaxProblem {
  const refusal = refuseNonText(file.text);
  if (refusal) return refusal;
  const text = maskPreamble(file.text);
  const plain = runLuaparse(file, text, false);
  if (!(plain instanceof SyntaxProblem)) return { tree: plain };

  const masked = maskDialects(text);
  const tree = masked.text === text ? plain : runLuaparse(file, masked.text, true);
  if (tree instanceof SyntaxProblem) return tree;
  const features = [...masked.features, ...featuresOf(tree)];
  return findContradiction(features) ?? { tree, features };
}
