/** From the flags that commands share, and the settings, to a project in memory. */
import { existsSync, readFileSync, readSync, realpathSync } from 'node:fs';
import { catalog } from '../../transforms';
import { Project } from '../program/project';
import { createProject, globMatcher, type ProjectOptions } from '../engine/create-project';
import { checkedAt, guessName, UserError } from '../engine/errors';
import { parseTargets } from '../engine/selection';
import { printable } from '../report/terminal';
import { SourceFile } from '../syntax/source-file';
import { readWorkspace, type Workspace } from '../workspace/read';
import { causeOf } from '../workspace/disk-paths';
import { recoverInterruptedWrite } from '../workspace/journal';
import { globsFromRoot, locate, locateName, type Location, pathMatcher } from '../workspace/root';
import { readSettings, type Settings } from '../workspace/settings';
import { COMMANDS, type FlagValues, type PROJECT_FLAGS, splitList, STANDARD_INPUT } from './flags';
import { progress } from './progress';
import { expectBytes } from './workers/pool';
import type { HostChoice } from '../engine/hosts';
import { readHostChoice } from '../workspace/host-profile';

type ProjectFlags = FlagValues<typeof PROJECT_FLAGS>;

export interface OpenProject extends Workspace {
  readonly location: Location;
  readonly settings: Settings;
  /** The file that came from standard input. */
  readonly input?: SourceFile;
}

export const UNNAMED_INPUT = '<stdin>';
const RETRY_MS = 10;

/** `readFileSync(0)` fails where the writer is slow and the pipe does not block. */
function readStandardInput(): Buffer {
  const chunks: Buffer[] = [];
  const buffer = Buffer.allocUnsafe(64 * 1024);
  for (;;) {
    try {
      const length = readSync(0, buffer);
      if (length === 0) return Buffer.concat(chunks);
      chunks.push(Buffer.from(buffer.subarray(0, length)));
    } catch (error) {
      const { code } = error as NodeJS.ErrnoException;
      if (code === 'EOF') return Buffer.concat(chunks);
      if (code !== 'EAGAIN') throw new UserError(`cannot read standard input: ${causeOf(error)}`);
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, RETRY_MS);
    }
  }
}

function readPathList(file: string): string[] {
  let text: string;
  try {
    text = (file === STANDARD_INPUT ? readStandardInput() : readFileSync(file)).toString();
  } catch (error) {
    throw new UserError(`--files-from ${file}: ${causeOf(error)}`);
  }
  text = text.replace(/^\ufeff/, '');
  if (text.includes('\0')) return text.split('\0').filter(Boolean);
  // A name may really start or end with a blank.
  return text.split(/\r\n?|\n/).flatMap((line) => (existsSync(line) ? line : line.trim() || []));
}

function checkPaths(paths: readonly string[]): void {
  if (paths.includes(STANDARD_INPUT)) throw new UserError('this command does not read standard input');
  if (paths.includes('')) throw new UserError('a path is empty');
  const [first = ''] = paths;
  if (!/^[a-z-]{3,}$/.test(first) || existsSync(first)) return;
  const isTransform = [...catalog.transforms, ...catalog.presets].some(({ name }) => name === first);
  const meant = isTransform ? `-t ${first}` : guessName(first, COMMANDS);
  if (meant) throw new UserError(`${first}: no such file or directory; did you mean 'luashift ${meant}'?`);
}

function locatePaths(cwd: string, { paths = [], filesFrom, root }: ProjectFlags): Location {
  checkPaths(paths);
  const all = [...paths, ...(filesFrom === undefined ? [] : readPathList(filesFrom))];
  const location = locate(cwd, all, root);
  // An empty list means no file, where no list means every file.
  return filesFrom !== undefined && all.length === 0 ? { ...location, paths: [] } : location;
}

function hostOf({ host: flag }: ProjectFlags, { host, folder }: Settings): HostChoice {
  if (flag !== undefined) return checkedAt('--host', () => readHostChoice(flag, '.'));
  return host && checkedAt(host.place, () => readHostChoice(host.value, folder));
}

/** `--target`, `--from` and `--host` replace their settings. `--exclude` and `--public` add to theirs, as they protect files. */
function combine(flags: ProjectFlags, settings: Settings, root: string): ProjectOptions & Pick<Settings, 'exclude'> {
  const globs = (given: readonly string[] = []): string[] =>
    given.filter(Boolean).flatMap((glob) => globsFromRoot(root, glob));
  return {
    targets: flags.target ? parseTargets(splitList(flags.target)) : settings.targets,
    from: flags.from ?? settings.from,
    host: hostOf(flags, settings),
    programs: settings.programs,
    exclude: [...settings.exclude, ...globs(flags.exclude)],
    publicGlobs: [...settings.publicGlobs, ...globs(flags.public)],
    modulePaths: settings.modulePaths,
    hostGlobals: settings.hostGlobals,
  };
}

export function openProject(flags: ProjectFlags): OpenProject {
  const location = locatePaths(realpathSync('.'), flags);
  for (const line of recoverInterruptedWrite(location.root)) process.stderr.write(`luashift: ${printable(line)}\n`);
  const settings = readSettings(location.root, flags.config);
  const { exclude, ...options } = combine(flags, settings, location.root);
  progress.show('Reading files');
  return { ...readWorkspace(location, exclude, options, expectBytes), location, settings };
}

/** With a name, the text takes that file's place among the others under the root. Without, it stands alone. */
export function openStandardInput(flags: ProjectFlags, name: string | undefined): OpenProject {
  const cwd = realpathSync('.');
  const location =
    name === undefined ? { ...locate(cwd, [], flags.root), paths: [UNNAMED_INPUT] } : locateName(cwd, name, flags.root);
  const settings = readSettings(location.root, flags.config);
  const { exclude, ...options } = combine(flags, settings, location.root);
  const path = location.paths[0] as string;
  const input = new SourceFile(path, readStandardInput().toString('latin1'));
  const around =
    name === undefined
      ? createProject([], options)
      : readWorkspace({ ...location, paths: [] }, exclude, options).project;
  const others = (files: readonly SourceFile[]): SourceFile[] => files.filter((file) => file.path !== path);
  const files = [...others(around.files), input].sort((a, b) => (a.path < b.path ? -1 : 1));
  const isExcluded = name !== undefined && globMatcher(exclude)(path);
  return {
    project: new Project(files, others(around.otherFiles), around.settings),
    errors: [],
    location,
    settings,
    isEditable: pathMatcher(isExcluded ? [] : [path]),
    input,
  };
}
