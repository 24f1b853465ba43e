/**
 * Damages real files, and compares our verdict on each with that of every Lua.
 * Usage: npx jiti bench/fuzz-parser.ts DIR [MUTANTS PER FILE] [SEED]
 */
import { compiles } from '../__tests__/support/compile';
import { canRun } from '../__tests__/support/lua';
import { mutate, picker } from '../__tests__/support/mutate';
import { faultsInTree } from '../__tests__/support/tree-faults';
import { removeScratchFolders } from '../__tests__/support/trees';
import { SourceFile } from '../src/syntax/source-file';
import { codeStart } from '../src/syntax/tokens';
import { LUA_VERSIONS } from '../src/syntax/versions';
import { luaFiles } from './lua-files';

const LARGEST_FILE = 6000;
const BATCH = 500;
const pick = picker(Number(process.argv[4] ?? 1));
const counts = { mutants: 0, accepted: 0, faults: 0, slowestMilliseconds: 0 };

function faultOf(file: SourceFile, isCompiled: boolean): string | undefined {
  // Lua 5.1's lexer takes a zero byte for part of the number or the dot before it.
  if (file.problem && file.text[file.problem.offset] === '\0') return undefined;
  if (file.problem) return isCompiled ? `refused, but a Lua compiles it: ${file.problem.message}` : undefined;
  if (!isCompiled) return 'accepted, but no Lua compiles it';
  // The tokenizer reads `1then` as one token.
  return file.features.some(({ name }) => name === 'a word right after a number') ? undefined : faultsInTree(file)[0];
}

function check(batch: { file: SourceFile; original: string }[]): void {
  let open = batch;
  for (const version of LUA_VERSIONS.filter(canRun)) {
    const verdicts = compiles(
      version,
      open.map(({ file: { text } }) => text.slice(codeStart(text))),
    );
    open = open.filter((_mutant, index) => !verdicts[index]);
  }
  for (const mutant of batch) {
    const { file, original } = mutant;
    const started = performance.now();
    counts.accepted += file.problem ? 0 : 1;
    counts.slowestMilliseconds = Math.max(counts.slowestMilliseconds, Math.round(performance.now() - started));
    const fault = faultOf(file, !open.includes(mutant));
    if (!fault) continue;
    counts.faults += 1;
    const at = [...file.text].findIndex((byte, offset) => byte !== original[offset]);
    console.log(`${file.path}: ${fault}\n  ${JSON.stringify(file.text.slice(Math.max(0, at - 50), at + 50))}`);
  }
  counts.mutants += batch.length;
  removeScratchFolders();
}

const pending: Parameters<typeof check>[0] = [];
for (const { path, text } of luaFiles()) {
  for (let count = text.length > LARGEST_FILE ? 0 : Number(process.argv[3] ?? 20); count > 0; count -= 1)
    pending.push({ file: new SourceFile(path, mutate(text, pick)), original: text });
  if (pending.length >= BATCH) check(pending.splice(0));
}
check(pending);
console.log(counts);
process.exitCode = counts.faults > 0 ? 1 : 0;
