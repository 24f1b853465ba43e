/** The Lua version that a program runs on today, and the targets for which a difference between versions matters. */
import { isAlwaysEvaluated } from '../semantic/control-flow/paths';
import { firstNameIn } from '../semantic/qualified-names';
import { isVersionGuarded, versionsReaching } from '../semantic/version-guards';
import { asWritten, type VersionSign, versionSignsOf } from '../semantic/version-signs';
import { isAtLeast } from '../stdlib/library-versions';
import type { Node, Span } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { LUA_VERSIONS, type LuaVersion } from '../syntax/versions';
import { reachable } from '../util/collections';
import { memoized } from '../util/memo';
import { memoizedByCode } from './code-facts';
import { isCertainLoad } from './load-order';
import {
  interpreterOf,
  luacheckVersionsOf,
  rockspecVersionsOf,
  type VersionDeclaration,
} from './lua-version-declarations';
import { type Load, loadersOf, loadsIn } from './module-graph';
import { programOf } from './programs';
import type { Project } from './project';

interface ProgramVersion {
  readonly version: LuaVersion;
  /** Follows the version: "its rockspec asks for lua >= 5.3". */
  readonly reason: string;
  readonly at?: Span | undefined;
}

interface Evidence {
  readonly versions: readonly LuaVersion[];
  readonly reason: string;
  readonly place?: () => Span;
}

type Sign = Evidence & { readonly kind: VersionSign['kind']; readonly file: SourceFile };

const signsIn = memoizedByCode(({ files, settings }: Project): Sign[] => {
  const provided = new Set([...settings.hostGlobals, ...files.flatMap((file) => [...versionSignsOf(file).provided])]);
  return files.flatMap((file) =>
    versionSignsOf(file)
      .signs.filter(({ name }) => !name || !(provided.has(name) || provided.has(firstNameIn(name))))
      .map(({ kind, versions, what, offset }) => ({
        kind,
        file,
        versions,
        reason: `it uses ${what}`,
        place: () => asWritten(file).span(offset),
      })),
  );
});

/**
 * `needed` are the files without which the program does not start; one entry among several, such as a test for a new
 * operator, is not. `used` leaves out only the files that are loaded on trial, or on some condition.
 */
function filesThatTell(project: Project): { needed: ReadonlySet<SourceFile>; used: ReadonlySet<SourceFile> } {
  const through = (test: (load: Load) => boolean) => (file: SourceFile) =>
    loadsIn(project, file).flatMap((load) => (load.target && test(load) ? [load.target] : []));
  const entries = project.files.filter((file) => loadersOf(project, file).length === 0);
  const certain = through(isCertainLoad);
  const unguarded = through(
    ({ call, isProtected }) => !isProtected && isAlwaysEvaluated(call) && !isVersionGuarded(call),
  );
  return {
    needed: reachable(entries.length === 1 ? entries : entries.flatMap(certain), certain),
    used: reachable(entries.length > 0 ? entries : project.files, unguarded),
  };
}

function declared(source: string, declarations: readonly (VersionDeclaration | undefined)[]): Evidence[] {
  return declarations
    .filter((declaration) => declaration !== undefined)
    .map(({ at, text, versions }) => ({
      // What is declared to work on Lua 5.1 runs there, whatever later names it mentions.
      versions: versions.includes('5.1') ? versions.filter((version) => !isAtLeast(version, '5.2')) : versions,
      reason: `its ${source} ${text}`,
      place: () => at,
    }));
}

const age = ({ versions: [oldest = '5.1'] }: Evidence): number => LUA_VERSIONS.indexOf(oldest);

/** The strongest first. */
function evidenceOf(project: Project): Evidence[] {
  const signs = signsIn(project);
  const isOld = ({ kind, versions }: Sign): boolean => kind !== 'meaning' && versions.includes('5.1');
  const telling = signs.every(isOld) ? undefined : filesThatTell(project);
  const needed = signs.filter(({ file }) => telling?.needed.has(file));
  const used = signs.filter(({ file }) => telling?.used.has(file));
  const newestFirst = (evidence: Evidence[]): Evidence[] => evidence.sort((a, b) => age(b) - age(a));
  const rockspecs = project.otherFiles.filter(({ path }) => path.endsWith('.rockspec'));
  return [
    ...needed.filter((sign) => sign.kind === 'syntax' && isOld(sign)),
    ...newestFirst(needed.filter(({ kind }) => kind === 'syntax')),
    // Of the rockspecs of several releases, the latest asks for the most.
    ...newestFirst(declared('rockspec asks for', rockspecs.map(rockspecVersionsOf))),
    ...declared('#! line starts', project.files.map(interpreterOf)).sort((a, b) => age(a) - age(b)),
    ...declared('.luacheckrc sets std to', [luacheckVersionsOf(project)]),
    ...signs.filter(isOld),
    ...newestFirst(needed.filter(({ kind }) => kind === 'use')),
    ...(project.settings.targets.includes('5.1') ? [{ versions: ['5.1'] as const, reason: NO_SIGN }] : []),
    ...newestFirst(used.filter(({ kind }) => kind !== 'meaning')),
    ...newestFirst(used.filter(({ kind }) => kind === 'meaning')),
  ];
}

const NO_SIGN = 'nothing shows a later version';

/**
 * Each piece of evidence rules versions out, unless it contradicts stronger evidence. Of those that remain, the oldest
 * counts; or else the oldest of several targets, as a user who adds a version also names the present one.
 */
export const luaVersionOf = memoized((project: Project): ProgramVersion => {
  const { from, targets } = project.settings;
  if (from) return { version: from, reason: '--from or the setting from says so' };
  let possible: readonly LuaVersion[] = LUA_VERSIONS;
  let decisive: Evidence | undefined;
  for (const evidence of evidenceOf(project)) {
    const left = possible.filter((version) => evidence.versions.includes(version));
    if (left.length === 0) continue;
    const isTelling = left[0] !== possible[0] || (!decisive && left.at(-1) !== possible.at(-1));
    if (isTelling) decisive = evidence;
    possible = left;
  }
  const [oldest = '5.1'] = possible;
  const isOld = oldest === '5.1' || (oldest === 'jit' && targets.includes('5.1'));
  const named = !isOld && possible.find((version) => targets.includes(version));
  const isKept = named && targets.some((target) => target !== named);
  return { version: isKept ? named : oldest, reason: decisive?.reason ?? NO_SIGN, at: decisive?.place?.() };
});

/**
 * The version whose behaviour a place must keep: its program's, or the oldest that compiles the file if that does not.
 * Undefined where a test of the version keeps it away, as such code was written for the others.
 */
export function versionAt(project: Project, node: Node): LuaVersion | undefined {
  const { version } = luaVersionOf(programOf(project, node.file));
  const { compiling } = versionSignsOf(node.file);
  const today = compiling.includes(version) ? version : compiling[0];
  return today && versionsReaching(node).includes(today) ? today : undefined;
}

/** The first version with a new behaviour, or all that have it. */
type ChangedIn = LuaVersion | readonly LuaVersion[];

export function hasChange(version: LuaVersion, changedIn: ChangedIn): boolean {
  return typeof changedIn === 'string' ? isAtLeast(version, changedIn) : changedIn.includes(version);
}

/** The targets that get past the tests of the version around a place. */
export function targetsReaching({ settings }: Project, node: Node): LuaVersion[] {
  const reaching = versionsReaching(node);
  return settings.targets.filter((target) => reaching.includes(target));
}

/** Those of them that lie on the other side of a change from the version that runs the place today. */
export function targetsAcross(project: Project, node: Node, changedIn: ChangedIn): LuaVersion[] {
  const today = versionAt(project, node);
  if (!today) return [];
  return targetsReaching(project, node).filter(
    (target) => hasChange(target, changedIn) !== hasChange(today, changedIn),
  );
}

/** The same, forwards only: the targets on which the place would newly meet the change. */
export function targetsAhead(project: Project, node: Node, changedIn: ChangedIn): LuaVersion[] {
  return targetsAcross(project, node, changedIn).filter((target) => hasChange(target, changedIn));
}
