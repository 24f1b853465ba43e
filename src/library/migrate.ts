/** Migrates files in memory: the engine without the disk. */
import { catalog } from '../../transforms';
import type { Transform } from '../refactor/transform';
import { createProject, isLuaSource } from '../engine/create-project';
import { describeUnknown } from '../engine/errors';
import { hostNamed } from '../engine/hosts';
import { byPlace, type Finding, vacatedPaths } from '../engine/results';
import { run } from '../engine/run';
import { parseTargets, parseVersion, selectSteps } from '../engine/selection';
import { toBytes } from '../syntax/literals';
import type { LuaVersion } from '../syntax/versions';
import { pathMatcher, pathUnderRoot, plainPath } from '../workspace/root';

/** As in luashift.json, and as the flags of the same names. */
export interface MigrateOptions {
  /** Names of transforms and presets, or transforms of your own. Default: preset `modules`. */
  readonly transforms?: readonly (string | Transform)[];
  /** By transform, then by key. */
  readonly options?: Readonly<Record<string, Readonly<Record<string, string>>>>;
  readonly target?: readonly LuaVersion[];
  /** The version that the code runs on today. Default: detected for each program. */
  readonly from?: LuaVersion;
  /** The name of a built-in host, or `none`. Default: detected. */
  readonly host?: string;
  /** For each program, a folder or file, or a list of them. */
  readonly programs?: readonly (string | readonly string[])[];
  /** The files and folders that may be edited. Default: all. */
  readonly paths?: readonly string[];
  readonly public?: readonly string[];
  readonly modulePaths?: readonly string[];
  readonly hostGlobals?: readonly string[];
  readonly unsafe?: boolean;
}

/** Something said about a place in the files as they were given. Lines and columns count from 1. */
export interface Message {
  readonly path: string;
  readonly line: number;
  readonly column: number;
  readonly message: string;
  readonly transform?: string;
  /** What can be done about it. */
  readonly advice?: string;
  /** The place that it follows from, if that is another. */
  readonly cause?: Message;
}

export interface Migration<Content> {
  /** Every file after the migration, new ones included. */
  readonly files: Record<string, Content>;
  /** The paths of those that differ or are new. */
  readonly changedPaths: string[];
  /** The paths of those that were moved away or deleted. */
  readonly removedPaths: string[];
  readonly changes: Message[];
  readonly skips: Message[];
  readonly notes: Message[];
  /** The sites where a target may differ, which could be neither proven nor ruled out. */
  readonly unknownSites: Message[];
  /** Files that do not parse. They come back as they were. */
  readonly errors: Message[];
}

const OPTION_NAMES: readonly (keyof MigrateOptions)[] = [
  'transforms',
  'options',
  'target',
  'from',
  'host',
  'programs',
  'paths',
  'public',
  'modulePaths',
  'hostGlobals',
  'unsafe',
];

/** The types do not reach a caller in JavaScript. */
function checkArguments(paths: readonly string[], optionNames: readonly string[]): void {
  const unknown = optionNames.find((name) => !OPTION_NAMES.some((known) => known === name));
  if (unknown !== undefined) throw new TypeError(describeUnknown('option of migrate', unknown, OPTION_NAMES));
  const odd = paths.find((path) => /\\|(?:^|\/)\.{0,2}(?:\/|$)/.test(path));
  if (odd !== undefined) throw new TypeError(`'${odd}' is no plain path from the root, such as 'src/util.lua'`);
}

function toMessage({ path, line, column, message, transform, advice, because }: Finding): Message {
  const cause = because && { cause: toMessage(because.cause) };
  return { path, line, column, message, ...(transform && { transform }), ...(advice && { advice }), ...cause };
}

function bytesOf(path: string, content: unknown): string {
  if (typeof content === 'string') return toBytes(content);
  if (ArrayBuffer.isView(content))
    return Buffer.from(content.buffer, content.byteOffset, content.byteLength).toString('latin1');
  throw new TypeError(`the content of ${path} must be a string or a Uint8Array`);
}

/**
 * Takes files by their path from the root, with forward slashes: as strings, or as bytes where they may not be UTF-8.
 * Throws if a name or an option is unknown, or if a transform throws.
 */
export function migrate(files: Readonly<Record<string, string>>, options?: MigrateOptions): Migration<string>;
export function migrate(files: Readonly<Record<string, Uint8Array>>, options?: MigrateOptions): Migration<Uint8Array>;
export function migrate(
  files: Readonly<Record<string, string | Uint8Array>>,
  { transforms = [], options = {}, target = [], paths = ['.'], unsafe = false, ...settings }: MigrateOptions = {},
): Migration<string | Uint8Array> {
  checkArguments(Object.keys(files), Object.keys(settings));
  const inputs = Object.entries(files).map(([path, content]) => {
    const text = bytesOf(path, content);
    return { path, text, isLua: isLuaSource(path, () => text) };
  });
  const targets = parseTargets(target);
  const { modulePaths, hostGlobals } = settings;
  const from = settings.from === undefined ? undefined : parseVersion(String(settings.from));
  const programs = settings.programs?.map((program) => [program].flat().map(pathUnderRoot));
  const host = settings.host === undefined ? undefined : hostNamed(String(settings.host));
  const namedPaths = paths.map(plainPath);
  const result = run({
    project: createProject(inputs, {
      targets,
      from,
      host,
      programs,
      modulePaths,
      hostGlobals,
      publicGlobs: settings.public,
    }),
    steps: selectSteps(catalog, { transforms, options, targets }),
    catalog,
    isEditable: pathMatcher(namedPaths),
    namedPaths,
    unsafe,
  });
  const removedPaths = vacatedPaths(result.changedFiles);
  const kept = Object.entries(files).filter(([path]) => !removedPaths.includes(path));
  const changed = result.changedFiles
    .filter(({ isDeleted }) => !isDeleted)
    .map(({ path, after }): [string, string | Uint8Array] => {
      const bytes = Buffer.from(after, 'latin1');
      return [path, typeof (files[path] ?? Object.values(files)[0]) === 'string' ? bytes.toString() : bytes];
    });
  const notes = [...result.notes, ...result.changes.flatMap((change) => change.notes)].sort(byPlace);
  return {
    files: Object.fromEntries([...kept, ...changed]),
    changedPaths: changed.map(([path]) => path),
    removedPaths,
    changes: result.changes.map(toMessage),
    skips: result.skips.map(toMessage),
    notes: notes.filter(({ isUnknownSite }) => !isUnknownSite).map(toMessage),
    unknownSites: notes.filter(({ isUnknownSite }) => isUnknownSite).map(toMessage),
    errors: result.errors.map(toMessage),
  };
}
