/**
 * Counts the types that colon-to-explicit converts and leaves in each of some projects. Build first.
 * Usage: npx jiti bench/coverage-methods.ts PROJECT... [-- FLAGS]
 * Each is previewed from its own folder, with any flags such as --unsafe or --observe COMMAND.
 */
import { spawnSync } from 'node:child_process';
import { basename, join } from 'node:path';

interface Entry {
  readonly message: string;
}

const args = process.argv.slice(2);
const end = args.includes('--') ? args.indexOf('--') : args.length;
if (end === 0) throw new Error('name the folder of each project');
const print = (cells: readonly unknown[]): void => console.log(`| ${cells.join(' | ')} |`);

/** The types that a message starts with: `Cat, Dog: ...`, or `Cat or Dog: ...`. */
const typesOf = ({ message }: Entry): string[] => message.replace(/:.*/, '').split(/, | or /);

function measure(root: string): number[] {
  const flags = ['--root', '.', '-t', 'colon-to-explicit', '--format', 'json', ...args.slice(end + 1)];
  const tool = join(__dirname, '..', 'bin', 'luashift.js');
  const { stdout, stderr } = spawnSync('node', [tool, ...flags], { cwd: root, encoding: 'utf8', maxBuffer: 2 ** 30 });
  if (stdout === '') throw new Error(stderr);
  const { files } = JSON.parse(stdout) as { files: Record<'changes' | 'skips', Entry[]>[] };
  const [changes, skips] = [files.flatMap((file) => file.changes), files.flatMap((file) => file.skips)];
  const isConversion = ({ message }: Entry): boolean => message.includes('spell out the receiver');
  const converted = changes.filter(isConversion).flatMap(typesOf);
  const withColon = new Set(
    skips.filter(({ message }) => /stays, as|drop the receiver/.test(message)).flatMap(typesOf),
  );
  const partly = converted.filter((type) => withColon.has(type)).length;
  const unsafe = skips.filter(isConversion).flatMap(typesOf).length;
  const kept = skips.filter(({ message }) => message.includes('stays as it is')).length;
  return [converted.length + unsafe + kept, converted.length - partly, partly, unsafe, kept];
}

const COLUMNS = ['Types', 'Whole', 'Some colons stay', 'Unsafe', 'Stay'];
const rows = args.slice(0, end).map((root) => ({ name: basename(root), counts: measure(root) }));
print(['Project', ...COLUMNS]);
print(['---', ...COLUMNS.map(() => '--:')]);
for (const { name, counts } of rows) print([name, ...counts]);
print(['all', ...COLUMNS.map((_title, column) => rows.reduce((sum, { counts }) => sum + (counts[column] ?? 0), 0))]);
