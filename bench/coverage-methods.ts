/**
 * Counts the method definitions and calls that colon-to-explicit finds, converts and leaves, by reason.
 * Each folder in DIR is one project. With CODE, it lists the calls that stay for that reason instead.
 * Usage: npx jiti bench/coverage-methods.ts DIR [CODE]
 */
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { groupBy } from '../src/analysis/collections';
import type { Project } from '../src/analysis/project';
import { runStep } from '../src/engine/run-step';
import { where } from '../src/syntax/source-file';
import { readWorkspace } from '../src/workspace/read';
import { locate } from '../src/workspace/root';
import colonToExplicit from '../transforms/colon-to-explicit';
import { planRound } from '../transforms/colon-to-explicit/plan';

const [folder, listed] = process.argv.slice(2);
if (!folder) throw new Error('name a folder that holds a folder for each project');

function countsOf({ files }: Project): { definitions: number; calls: number } {
  return {
    definitions: files.flatMap((file) => file.nodes('FunctionStatement')).filter(({ isMethod }) => isMethod).length,
    calls: files.flatMap((file) => file.nodes('MethodCall')).length,
  };
}

const rows: [string, ...number[]][] = [];
const reasons: string[] = [];
for (const entry of readdirSync(folder, { withFileTypes: true })) {
  if (entry.isFile()) continue;
  const root = join(folder, entry.name);
  const { project } = readWorkspace(locate(process.cwd(), [root], root), [], {});
  const step = { transform: colonToExplicit, options: {} };
  const result = runStep(project, step, { isEditable: () => true, unsafe: false });
  for (const { message } of result.skips) if (message.includes('invalid')) console.error(message);
  const { calls } = planRound({ project: result.project, canEdit: () => true, isDeclined: () => false });
  const unsafe = calls.filter(({ outcome }) => outcome.kind === 'change' && outcome.unsafe !== undefined).length;
  for (const { obstacle, outcome } of calls) {
    reasons.push(obstacle?.code ?? 'limit of Lua');
    if (listed && obstacle?.code === listed) console.log(`${entry.name}/${where(outcome.at)}: ${obstacle.reason}`);
  }
  const [before, after] = [countsOf(project), countsOf(result.project)];
  const converted = before.calls - after.calls;
  const definitions = [before.definitions, before.definitions - after.definitions];
  rows.push([entry.name, ...definitions, converted + calls.length, converted, unsafe, calls.length - unsafe]);
}

if (!listed) {
  const total = [1, 2, 3, 4, 5, 6].map((column) => rows.reduce((sum, row) => sum + (row[column] as number), 0));
  const print = (cells: readonly unknown[]): void => console.log(`| ${cells.join(' | ')} |`);
  print(['Project', 'Definitions', 'Converted', 'Calls', 'Converted', 'Unsafe', 'Skipped']);
  print(['---', ...total.map(() => '--:')]);
  for (const row of [...rows, ['all', ...total]]) print(row);
  console.log('\n| Reason | Calls |\n| --- | --: |');
  for (const [code, { length }] of [...groupBy(reasons, String)].sort((a, b) => b[1].length - a[1].length))
    print([code, length]);
}
