/** Generated projects print the same after random renames, moves and rewrites. `LUASHIFT_TEST_RUNS` makes it a long run. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { UserError } from '../../src/refactor';
import { runWasmLua } from '../support/lua';
import { runCommand } from '../support/rules';
import type { Tree } from '../support/trees';
import { PORTABLE_TOPICS } from './idioms';
import { projectOf } from './project';

import { recipes, Tape } from './recipe';

const SURROUNDINGS = readFileSync(join(__dirname, 'surroundings.lua'), 'latin1');
const runOn = (version: string, tree: Tree) =>
  runWasmLua(version, { ...tree, 'program.lua': tree['main.lua'] ?? '', 'main.lua': SURROUNDINGS });

const RUNS = Number(process.env['LUASHIFT_TEST_RUNS'] ?? 40);
const SEED = Number(process.env['LUASHIFT_TEST_SEED'] ?? 1);

/** Each keeps the meaning, if precedence, multiple results, scopes and side effects are respected. */
const REWRITES = [
  ['$A - $B', '$A + -$B'],
  ['$A * $B', '$B * $A / 1'],
  ['$A > $B', '$B < $A'],
  ['$A ~= $B', 'not ($A == $B)'],
  ['#$X', 'select(2, 0, #($X))'],
  ['$A or $B', 'select(-1, $A or $B)'],
  ['$A .. $B', 'table.concat({ $A, $B })'],
  ['tostring($X)', '(_G.tostring($X))'],
  ['print($$$ALL)', 'do local all = { n = select("#", $$$ALL), $$$ALL } print(unpack(all, 1, all.n)) end'],
  ['table.insert($T, $V)', '$T[#$T + 1] = $V'],
  ['$O:$M($$$ARGS)', '$O.$M($O, $$$ARGS)'],
  ['if $C then $$$A else $$$B end', 'if not $C then $$$B else $$$A end'],
  ['local function $F($$$P) $$$BODY end', 'local $F\n$F = function($$$P)\n  $$$BODY\nend'],
  ['local $F = function($$$P) $$$BODY end', 'local function $F($$$P) $$$BODY end'],
];

const moduleOf = (path: string) => path.replace(/(?:\/init)?\.lua$/, '').replaceAll('/', '.');

function commandFor(kind: string, files: Tree, tape: Tape, round: number): string[] {
  if (kind === 'rewrite') return ['rewrite', ...tape.of(REWRITES)];
  const path = tape.of(Object.keys(files).filter((name) => name !== 'main.lua'));
  const module = moduleOf(path);
  if (kind === 'move') {
    const from = tape.oneIn(3) ? module.replace(/\..*/, '') : module;
    return ['move', from, tape.of([`moved${round}`, `pack${round}.inner`, `${from}_new`])];
  }
  const members = Array.from(files[path]!.matchAll(/^(?:function (?:[\w.]+[.:])?|(?:[\w.]+\.)?(?=\w+ = ))(\w+)/gm));
  return ['rename', `${module}.${members.length > 0 ? tape.of(members)[1] : 'none'}`, `renamed${round}`];
}

/** Undefined if the command is refused, as the drawn name is no member or the like. */
function attempt(files: Tree, args: string[]) {
  try {
    return runCommand(files, args);
  } catch (error) {
    if (error instanceof UserError && !/failed/.test(error.message)) return undefined;
    throw error;
  }
}

test.each(['rename', 'move', 'rewrite'])('generated projects print the same after each %s', (kind) => {
  const tally = { applied: 0, skipped: 0, refused: 0 };
  const faults: unknown[] = [];
  for (const recipe of fc.sample(recipes, { seed: SEED, numRuns: RUNS })) {
    const tape = new Tape(recipe.run);
    let files = projectOf(recipe, PORTABLE_TOPICS);
    const before = runOn('5.1', files);
    if (before.error || /(?:table|function): /.test(before.output)) continue;
    for (const round of [1, 2, 3]) {
      const args = commandFor(kind, files, tape, round);
      const result = attempt(files, args);
      tally[!result ? 'refused' : result.changes.length > 0 ? 'applied' : 'skipped'] += 1;
      if (!result) continue;
      const after = runOn('5.1', result.after);
      // A program that prints a name rightly prints the new one.
      const output = kind === 'move' ? after.output.replaceAll(args[2]!, args[1]!) : after.output;
      const namesItself = /changes with the module's name|and would be the new name/.test(result.said);
      const fault =
        /.*dropped as invalid.*/.exec(result.said)?.[0] ??
        (after.error ||
          (output !== before.output && !namesItself && 'other output') ||
          (kind !== 'rewrite' && runCommand(result.after, args).changes.length > 0 && 'second run'));
      if (fault) faults.push({ fault, args, said: result.said, files, before: before.output, after: after.output });
      if (fault || after.output !== before.output) break;
      files = result.after;
    }
  }
  expect(faults.slice(0, 1)).toEqual([]);
  expect(tally.applied).toBeGreaterThan(RUNS / 2);
});
