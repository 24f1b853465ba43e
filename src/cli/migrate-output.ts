/** What the default command prints: its result on standard output, and all else on standard error. */
import { realpathSync } from 'node:fs';
import { globMatcher } from '../engine/create-project';
import { UserError } from '../engine/errors';
import type { RunResult } from '../engine/results';
import type { Step } from '../engine/selection';
import { formatDiffForTerminal, formatPatch } from '../report/diff';
import { FORMATTERS } from '../report/formats';
import { formatFindings } from '../report/notes';
import { formatSummary } from '../report/summary';
import { coloured, count, listed, paintFor, printable } from '../report/terminal';
import type { SourceFile } from '../syntax/source-file';
import { globsFromRoot } from '../workspace/root';
import { uncommittedAmong } from '../workspace/git';
import type { MigrateFlags } from './migrate-flags';
import { formatObservedFailures, type Observed } from './observe';
import { type OpenProject, UNNAMED_INPUT } from './open-project';
import type { Reviewed } from './review';
import { shellCommand, type Speller, spellerFor, viewpointFor, withShownPaths } from './spelling';
import { formatTestFailures, type Verified } from './verify';

export interface Settled {
  readonly result: RunResult;
  readonly reviewed?: Reviewed | undefined;
  readonly verified?: Verified | undefined;
}

interface Finished extends Settled {
  readonly flags: MigrateFlags;
  readonly args: readonly string[];
  readonly opened: OpenProject;
  readonly steps: readonly Step[];
  readonly isWritten: boolean;
  readonly observed: Observed | undefined;
}

const MOST_PATHS_SHOWN = 5;

const warning = (text: string): string => `${paintFor(process.stderr)('yellow', 'warning:')} ${printable(text)}\n`;

export function warnOfUncommitted(result: RunResult, root: string): void {
  const existing = result.changedFiles
    .filter(({ before }) => before !== undefined)
    .map(({ path, movedFrom }) => movedFrom ?? path);
  const paths = uncommittedAmong(root, existing).map(spellerFor(result, root));
  if (paths.length === 0) return;
  const list = listed(paths, MOST_PATHS_SHOWN);
  process.stderr.write(warning(`changing ${count(paths.length, 'file')} with uncommitted changes: ${list}`));
}

/** As a filter, it prints the whole text, changed or not, so that an editor that pipes a buffer loses nothing. */
function printFiltered(input: SourceFile, { changedFiles }: RunResult): void {
  const other = changedFiles.find(({ path }) => path !== input.path);
  if (other) throw new UserError(`this would also create ${other.path}; give a path in place of -, or --format diff`);
  const bytes = Buffer.from(changedFiles[0]?.after ?? input.text, 'latin1');
  process.stdout.write(process.stdout.isTTY ? bytes.toString().split(/\r?\n/).map(printable).join('\n') : bytes);
}

/** `module(...)` is named after its file. The stand-in for a file name must not get into the code. */
function checkNameless(input: SourceFile, { changedFiles }: RunResult): void {
  if (!input.text.includes(UNNAMED_INPUT) && changedFiles.some(({ after }) => after.includes(UNNAMED_INPUT)))
    throw new UserError("the result needs the module's name; give its path with --stdin-filename");
}

export async function printResult({ result, flags, opened, steps, isWritten, observed }: Finished): Promise<void> {
  const { project, input, location } = opened;
  const { root } = location;
  if (input) checkNameless(input, result);
  if (flags.format !== undefined && flags.format !== 'diff') {
    const transforms = steps.map(({ transform }) => transform);
    process.stdout.write(await FORMATTERS[flags.format](result, { root, project, transforms, isWritten, observed }));
  } else if (input && flags.format === undefined && !flags.check) {
    printFiltered(input, result);
  } else if (!isWritten || flags.format === 'diff') {
    const { changedFiles } = withShownPaths(result, spellerFor(result, root));
    const paint = paintFor(process.stdout);
    const isForReading = process.stdout.isTTY || paint === coloured;
    process.stdout.write(isForReading ? formatDiffForTerminal(changedFiles, paint) : formatPatch(changedFiles));
  }
}

function writeCommandFor({ args, flags, opened }: Finished): string {
  if (opened.input) return `luashift --write, with the file's path in place of -`;
  const isAboutPreview = (arg: string, index: number): boolean =>
    /^--(?:check|format)(?:=|$)/.test(arg) || (flags.format !== undefined && args[index - 1] === '--format');
  return shellCommand(['luashift', '--write', ...args.filter((arg, index) => !isAboutPreview(arg, index))]);
}

/** "Nothing to change" would mislead about a file that was named but never looked at. A list may hold any file. */
function formatPassedOver({ flags, opened: { project, location } }: Finished, spell: Speller): string {
  if (flags.filesFrom !== undefined) return '';
  const named = new Set(location.paths);
  for (const { diskPath } of project.files) named.delete(diskPath);
  return project.otherFiles
    .filter(({ path }) => named.has(path) && !path.endsWith('.rockspec'))
    .map(({ path }) => `${printable(spell(path))} is not taken for Lua: it has no .lua ending and no Lua #! line\n`)
    .join('');
}

/** A slip in such a glob would take away the very globals that it was to keep. */
function formatIdlePublic({ flags, opened: { project, settings, location } }: Finished): string {
  const isIdle = (globs: readonly string[]): boolean => {
    const matches = globMatcher(globs);
    return !project.files.some(({ path }) => matches(path));
  };
  return [
    ...settings.publicGlobs.filter((glob) => isIdle([glob])),
    ...(flags.public ?? []).filter((glob) => isIdle(globsFromRoot(location.root, glob))),
  ]
    .map((glob) => warning(`no Lua file matches the public glob '${glob}'`))
    .join('');
}

export function printSummary(finished: Finished): void {
  const { flags, reviewed, verified, observed, isWritten, opened } = finished;
  const { root, rootReason } = opened.location;
  const spell = spellerFor(finished.result, root);
  const result = withShownPaths(finished.result, spell);
  const paint = paintFor(process.stderr);
  const isBrief = flags.quiet || verified?.defeat;
  const told = isBrief ? { ...result, changes: [], skips: [], notes: [] } : result;
  const parts = [formatFindings(told, paint, flags.verbose), verified && formatTestFailures(verified, paint, spell)];
  if (!isBrief) {
    const editableCount = opened.project.files.filter(({ path }) => opened.isEditable(path)).length;
    const facts = {
      root,
      rootReason,
      editableCount,
      leftAlone: opened.leftAlone ?? [],
      hosting: opened.project.settings.hosting,
      observed,
      isWritten,
      isVerified: verified !== undefined,
      isVerbose: flags.verbose ?? false,
      writeCommand: writeCommandFor(finished),
    };
    parts.push(observed && formatObservedFailures(observed, warning));
    parts.push(formatPassedOver(finished, spell), formatIdlePublic(finished));
    parts.push(reviewed?.tally, verified?.tally, formatSummary(result, facts, paint));
    if (!isWritten && result.changedFiles.length > 0 && viewpointFor(finished.result, root) !== realpathSync('.'))
      parts.push('The paths above start at the root: a diff applies there.\n');
  }
  process.stderr.write(parts.join(''));
}
