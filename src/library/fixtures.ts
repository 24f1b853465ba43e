/** Tests a transform against pairs of files or folders, under any test runner. */
import { AssertionError } from 'node:assert';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { Transform } from '../refactor/transform';
import { INVALID_CHANGE } from '../engine/step-run';
import { slashed } from '../workspace/root';
import { migrate, type MigrateOptions } from './migrate';

type Files = Record<string, Uint8Array>;

const INPUT = /\.input(?=(?:\.lua)?$)/;

function readFixture(path: string, nameOfLoneFile: string): Files {
  if (!statSync(path).isDirectory()) return { [nameOfLoneFile]: readFileSync(path) };
  const names = readdirSync(path, { recursive: true, encoding: 'utf8' });
  const files = names.filter((name) => statSync(join(path, name)).isFile());
  return Object.fromEntries(files.map((name) => [slashed(name), readFileSync(join(path, name))]));
}

function assertSame(actualFiles: Files, expectedFiles: Files, complaint: string): void {
  for (const path of new Set([...Object.keys(expectedFiles), ...Object.keys(actualFiles)])) {
    const [actual, expected] = [actualFiles[path], expectedFiles[path]].map(
      (bytes) => bytes && Buffer.from(bytes).toString('latin1'),
    );
    if (actual === expected) continue;
    const difference = new AssertionError({ actual, expected, operator: 'strictEqual' }).message;
    throw new AssertionError({ actual, expected, message: `${complaint}, in ${path}\n${difference}` });
  }
}

function checkFixture(folder: string, entry: string, options: MigrateOptions): void {
  const output = entry.replace(INPUT, '.output');
  if (!existsSync(join(folder, output))) throw new AssertionError({ message: `${entry} has no ${output} beside it` });
  const name = entry.replace(INPUT, '');
  const { files, errors, skips } = migrate(readFixture(join(folder, entry), name), options);
  const [fault] = [...errors, ...skips.filter(({ message }) => message.startsWith(INVALID_CHANGE))];
  if (fault) throw new AssertionError({ message: `${entry}: ${fault.path}:${fault.line}: ${fault.message}` });
  assertSame(files, readFixture(join(folder, output), name), `the result differs from ${output}`);
  assertSame(migrate(files, options).files, files, `a second run changes ${output} again`);
}

/**
 * Migrates each `CASE.input.lua` file and `CASE.input` folder in a folder, and compares the result byte for byte with
 * `CASE.output.lua` or `CASE.output`. A second run must change nothing. Throws at the first case that fails, and if
 * there is no case; else returns their names.
 */
export function checkFixtures(
  transform: Transform,
  folder: string,
  options: Omit<MigrateOptions, 'transforms'> = {},
): string[] {
  const entries = readdirSync(folder)
    .filter((entry) => INPUT.test(entry))
    .sort();
  if (entries.length === 0) throw new AssertionError({ message: `${folder} has no CASE.input.lua or CASE.input/` });
  for (const entry of entries) checkFixture(folder, entry, { ...options, transforms: [transform] });
  return entries.map((entry) => entry.slice(0, entry.search(INPUT)));
}
