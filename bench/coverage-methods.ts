/**
 * Counts the method definitions and calls that colon-to-explicit finds, converts and leaves, by reason.
 * Each folder in DIR is one project. With REASON, it lists the calls that stay for that reason instead.
 * Usage: npx jiti bench/coverage-methods.ts DIR [REASON]
 */
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { groupBy } from '../src/util/collections';
import type { Project } from '../src/program/project';
import { runStep } from '../src/engine/run-step';
import { INVALID_CHANGE } from '../src/engine/step-run';
import { where } from '../src/syntax/source-file';
import { readWorkspace } from '../src/workspace/read';
import { locate } from '../src/workspace/root';
import colonToExplicit from '../transforms/colon-to-explicit';
import type { CallPlan } from '../transforms/colon-to-explicit/calls';
import { planRound } from '../transforms/colon-to-explicit/plan';
import { NAME_ONLY } from '../src/pointsto/objects/method-calls';

const COLUMNS = ['Definitions', 'Converted', 'Calls', 'Converted', 'Unsafe', 'Skipped', 'Name only'];

const [folder, listed] = process.argv.slice(2);
if (!folder) throw new Error('name a folder that holds a folder for each project');

const definitionsIn = ({ files }: Project): number =>
  files.flatMap((file) => file.nodes('FunctionStatement')).filter(({ isMethod }) => isMethod).length;
const callsIn = ({ files }: Project): number => files.reduce((sum, file) => sum + file.nodes('MethodCall').length, 0);
const print = (cells: readonly unknown[]): void => console.log(`| ${cells.join(' | ')} |`);

interface Stay {
  readonly reason: string;
  readonly isUnsafe: boolean;
}

function stayOf({ obstacle, outcome }: CallPlan): Stay {
  return {
    reason: obstacle?.code ?? 'limit of Lua',
    isUnsafe: outcome.kind === 'change' && outcome.unsafe !== undefined,
  };
}

function measure(root: string): { counts: number[]; stays: Stay[] } {
  const { project } = readWorkspace(locate(process.cwd(), [root], root), [], {});
  const head = { project };
  const result = runStep(head, { transform: colonToExplicit, options: {} }, { isEditable: () => true, unsafe: false });
  for (const { path, message } of result.skips) if (message.includes(INVALID_CHANGE)) console.error(path, message);
  const { calls } = planRound({ project: head.project, canEdit: () => true, isDeclined: () => false });
  for (const { obstacle, outcome } of calls) {
    if (listed && obstacle?.code === listed) console.log(`${root}/${where(outcome.at)}: ${obstacle.reason}`);
  }
  const stays = calls.map(stayOf);
  const own = stays.filter(({ reason }) => reason !== NAME_ONLY);
  const unsafe = own.filter(({ isUnsafe }) => isUnsafe).length;
  const converted = callsIn(project) - callsIn(head.project);
  const definitions = [definitionsIn(project), definitionsIn(project) - definitionsIn(head.project)];
  const counts = [
    ...definitions,
    converted + own.length,
    converted,
    unsafe,
    own.length - unsafe,
    stays.length - own.length,
  ];
  return { counts, stays };
}

const rows = readdirSync(folder, { withFileTypes: true })
  .filter((entry) => !entry.isFile())
  .map(({ name }) => ({ name, ...measure(join(folder, name)) }));

if (!listed) {
  print(['Project', ...COLUMNS]);
  print(['---', ...COLUMNS.map(() => '--:')]);
  for (const { name, counts } of rows) print([name, ...counts]);
  print(['all', ...COLUMNS.map((_title, column) => rows.reduce((sum, { counts }) => sum + (counts[column] ?? 0), 0))]);
  console.log('\n| Reason | Calls | With --unsafe |\n| --- | --: | --: |');
  const byReason = groupBy(
    rows.flatMap(({ stays }) => stays),
    ({ reason }) => reason,
  );
  for (const [reason, stays] of [...byReason].sort((a, b) => b[1].length - a[1].length))
    print([reason, stays.length, stays.filter(({ isUnsafe }) => isUnsafe).length]);
}
