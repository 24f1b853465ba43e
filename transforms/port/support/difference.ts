/** One record for each difference between Lua versions. Its transform, helper, probe and row in the docs come from it. */
import type { LibraryCall } from '../../../src/pointsto/values/library-calls';
import { hasChange, targetsAcross, versionAt } from '../../../src/program/lua-version';
import { isObserving, observedAt } from '../../../src/program/observations';
import { filesWithWord } from '../../../src/program/words';
import {
  type Context,
  defineTransform,
  type LuaVersion,
  type Node,
  note,
  type Outcome,
  type Project,
  skip,
  type SourceFile,
  type Span,
  type Transform,
} from '../../../src/refactor';
import { type Helper, isNewCode } from '../../../src/refactor/helpers';
import type { ProbeSite } from '../../../src/refactor/probes';
import { type Answer, type Cause, isProvenFalse, proven, unknown } from '../../../src/semantic/answers';
import { isAtLeast } from '../../../src/stdlib/library-versions';
import { LUA_VERSIONS } from '../../../src/syntax/versions';
import { unique } from '../../../src/util/collections';
import { memoized } from '../../../src/util/memo';
import { type Partner, receiverOf, wasObject, withPartner } from './partners';
import { isInAnyHelper, isWrappedBy } from './wrapping';

/** A place where the difference may show. */
export interface Site {
  /** What a report points at. */
  readonly at: Node;
  /** Set if it is a site only on this assumption, which makes its rewrite unsafe. */
  readonly assumption?: string | undefined;
  /** The call that it belongs to. */
  readonly call?: LibraryCall | undefined;
  /** The value that makes it no site by being an object, if that is not the receiver of the call. */
  readonly partner?: Partner | undefined;
}

/** What is known of a site at which the versions are shown to differ. */
export interface Evidence {
  readonly project: Project;
  /** Where the value that makes them differ comes from; the site itself if no value is followed. */
  readonly origin: Span;
  /** What its probe saw, if the site differed under `--observe`. */
  readonly seen: readonly string[];
  /** Set where nothing is shown, and `--defensive` asks for a rewrite that is right for any value. */
  readonly isDefensive: boolean;
  /** The targets that behave otherwise than the program's own version. */
  readonly targets: readonly LuaVersion[];
  readonly canEdit: Context['canEdit'];
}

type Result = Outcome | readonly Outcome[] | undefined;

export interface Difference<Found extends Site = Site> {
  readonly name: string;
  /** The first version with the new behaviour, and the last if a later one drops it. LuaJIT comes after 5.1. */
  readonly since: LuaVersion;
  readonly until?: LuaVersion;
  /** All that have it, where they are no such range. */
  readonly versions?: readonly LuaVersion[];
  /** Its row in the porting reference, in Markdown: the code, the old behaviour, the new, and what the port does. */
  readonly row: { readonly code: string; readonly before: string; readonly after: string; readonly port: string };
  /** Only a file with one of these words has sites. */
  readonly words?: readonly string[];
  sites(file: SourceFile, project: Project): Iterable<Found>;
  /** The static test. The path of a `true` starts at the origin. Without it, every site differs. */
  differs?(site: Found, project: Project): Answer<boolean>;
  /** What to say of a site that stays unknown. */
  readonly risk?: string;
  /** The old behaviour as a Lua function, for where no plain spelling will do. */
  readonly helper?: Helper;
  /** The test at run time. It gives the old result, and calls `seen` with each value for which the new one differs. */
  probe?(site: Found, project: Project): ProbeSite | undefined;
  /** The helpers that its rewrite puts around a value. A site that one of them wraps is settled. */
  readonly wrappers?: readonly Helper[];
  /** Keeps the old behaviour on later targets, or says why it cannot. */
  rewrite(site: Found, evidence: Evidence): Result;
  /** For a program that has the new behaviour and a target that lacks it. Without it, that way is not looked at. */
  back?(site: Found, evidence: Evidence): Result;
}

export function defineDifference<Found extends Site>(difference: Difference<Found>): Difference {
  return difference as unknown as Difference;
}

/** The versions that have the new behaviour. */
export const versionsWithChange = memoized(
  ({ since, until = '5.5', versions }: Difference): readonly LuaVersion[] =>
    versions ?? LUA_VERSIONS.filter((version) => isAtLeast(version, since) && isAtLeast(until, version)),
);

export function isShown(answer: Answer<boolean>): boolean {
  return answer.kind === 'proven' && answer.value;
}

/** For a site that is counted at another place if it stays unknown. */
export function onlyIfShown(answer: Answer<boolean>): Answer<boolean> {
  return isShown(answer) ? answer : proven(false);
}

/** True, with the path of the first, if both are; false if either is. The second is asked only if it matters. */
export function both(first: Answer<boolean>, second: () => Answer<boolean>): Answer<boolean> {
  if (isProvenFalse(first)) return first;
  const other = second();
  return other.kind !== 'unknown' && other.value ? first : other;
}

const RISK = 'the versions may differ here';
const MOST_SHOWN = 2;
const LONGEST_SHOWN = 48;
const UNCHECKED = { one: 'place is unchecked', many: 'places are unchecked' };

function unknownSite({ risk = RISK }: Difference, { at }: Site, cause: Cause): Outcome {
  const advice = 'run a test that gets here on the target, with --observe';
  return { kind: 'note', at, message: risk, advice, because: { cause, consequence: UNCHECKED }, isUnknownSite: true };
}

/** The version that runs each file today. */
const versionsIn = memoized(
  (project: Project) => new Map(project.files.map((file) => [file, versionAt(project, file.tree)])),
);

const distinctVersionsIn = memoized((project: Project) => unique(versionsIn(project).values()));

/** The sites in the files that have a target on the other side of the change. */
function* sitesOf(difference: Difference, project: Project): Generator<{ site: Site; isForwards: boolean }> {
  const changed = versionsWithChange(difference);
  const crossing = distinctVersionsIn(project).filter(
    (today) =>
      today &&
      (difference.back ?? !hasChange(today, changed)) &&
      project.settings.targets.some((target) => hasChange(target, changed) !== hasChange(today, changed)),
  );
  if (crossing.length === 0) return;
  const { words } = difference;
  const versions = versionsIn(project);
  for (const file of words ? new Set(words.flatMap((word) => filesWithWord(project, word))) : project.files) {
    const today = versions.get(file);
    if (!today || !crossing.includes(today)) continue;
    const isForwards = !hasChange(today, changed);
    for (const site of difference.sites(file, project)) yield { site, isForwards };
  }
}

const partnerOf = ({ partner, call }: Site): Partner | undefined => partner ?? (call && receiverOf(call));

function isSettled({ wrappers = [] }: Difference, { at }: Site): boolean {
  return isInAnyHelper(at) || isWrappedBy(at, wrappers);
}

/** Every site gets its probe, also one that the code rules out: a run also checks the analysis. */
function* probesOf(difference: Difference, project: Project): Generator<ProbeSite> {
  for (const { site, isForwards } of difference.probe ? sitesOf(difference, project) : []) {
    const isAhead = isForwards && targetsAcross(project, site.at, versionsWithChange(difference)).length > 0;
    const probed = isAhead && !isSettled(difference, site) && difference.probe?.(site, project);
    const partner = partnerOf(site);
    if (probed) yield* partner ? withPartner(project, probed, partner) : [probed];
  }
}

/** What the probe of a site saw. A run on a Lua that has the old behaviour shows nothing. */
export function seenAt(difference: Difference, site: Site, project: Project): readonly string[] | undefined {
  const probed = isObserving(project) ? difference.probe?.(site, project) : undefined;
  const observation = probed && observedAt(project, probed.probe, probed.at);
  const isTelling = observation?.versions.some((version) => versionsWithChange(difference).includes(version));
  return isTelling || observation?.values.length ? observation?.values : undefined;
}

/** What a helper makes for rare values, such as an infinity, is no proof that those values occur. */
function staticAnswer(difference: Difference, site: Site, project: Project): Answer<boolean> {
  const answer = difference.differs?.(site, project) ?? proven(true);
  const [origin] = answer.kind === 'proven' ? answer.path : [];
  return origin && 'kind' in origin && isInAnyHelper(origin as Node)
    ? unknown(origin, 'a helper makes this value')
    : answer;
}

const shortened = (value: string): string =>
  value.length > LONGEST_SHOWN ? `${value.slice(0, LONGEST_SHOWN)}...` : value;

function withValues({ risk = RISK }: Difference, outcome: Outcome, seen: readonly string[]): Outcome {
  const values = `seen with ${seen.slice(0, MOST_SHOWN).map(shortened).join(' and ')}`;
  if (outcome.kind !== 'change') return { ...outcome, message: `${outcome.message} (${values})` };
  return { ...outcome, notes: [note(outcome.at, `${risk}; ${values}, and rewritten`), ...(outcome.notes ?? [])] };
}

function portSite(difference: Difference, site: Site, isForwards: boolean, context: Context): readonly Outcome[] {
  const { project, canEdit } = context;
  const observed = isForwards ? seenAt(difference, site, project) : undefined;
  const seen = observed ?? [];
  const partner = observed && partnerOf(site);
  const objects = partner ? wasObject(project, partner) : 'never';
  if (objects === 'at times' && seen.length > 0) {
    const message = `${difference.risk}; but an object gets the value here too, and must get it as it is`;
    return [withValues(difference, skip(site.at, message, 'tell strings and objects apart here'), seen)];
  }
  if (objects !== 'never') return [];
  // A site keeps its identity under the call that an earlier round has put around it.
  const isShownByRun =
    seen.length > 0 && !(isNewCode(site.at) && isProvenFalse(staticAnswer(difference, site, project)));
  const answer = isShownByRun ? proven(true) : staticAnswer(difference, site, project);
  if (answer.kind === 'unknown' ? observed : !answer.value) return [];
  const targets = targetsAcross(project, site.at, versionsWithChange(difference));
  if (targets.length === 0 || isSettled(difference, site)) return [];
  const isDefensive = answer.kind === 'unknown';
  if (isDefensive && !(isForwards && project.settings.defensive)) return [unknownSite(difference, site, answer.cause)];
  const origin = (isDefensive ? answer.cause.at : answer.kind === 'assumed' ? answer.at : answer.path[0]) ?? site.at;
  const evidence = { project, origin, seen, isDefensive, targets, canEdit };
  const outcomes = [(isForwards ? difference.rewrite(site, evidence) : difference.back?.(site, evidence)) ?? []].flat();
  if (seen.length > 0) return outcomes.map((outcome) => withValues(difference, outcome, seen));
  if (isDefensive && outcomes.some(({ kind }) => kind !== 'change'))
    return [unknownSite(difference, site, answer.cause)];
  const assumption = site.assumption ?? (answer.kind === 'assumed' ? answer.assumption : undefined);
  return outcomes.map((one) => (one.kind === 'change' ? { ...one, unsafe: one.unsafe ?? assumption } : one));
}

function* port(difference: Difference, context: Context): Generator<Outcome> {
  // Several arguments may each ask for the same rewrite of their call.
  const changed = new Set<Span>();
  for (const { site, isForwards } of sitesOf(difference, context.project)) {
    const outcomes = portSite(difference, site, isForwards, context);
    for (const outcome of outcomes) if (outcome.kind !== 'change' || !changed.has(outcome.at)) yield outcome;
    for (const { kind, at } of outcomes) if (kind === 'change') changed.add(at);
  }
}

const records = new WeakMap<Transform, readonly Difference[]>();

/** The transform that ports some differences. It runs once for each program, in the phase `values` unless told. */
export function definePort(text: Omit<Transform, 'run' | 'options'>, ...differences: Difference[]): Transform {
  const transform = defineTransform({
    scope: 'program',
    phase: 'values',
    ...text,
    *probes(context) {
      for (const difference of differences) yield* probesOf(difference, context.project);
      yield* text.probes?.(context) ?? [];
    },
    *run(context) {
      for (const difference of differences) yield* port(difference, context);
    },
  });
  records.set(transform, differences);
  return transform;
}

export function differencesOf(transform: Transform): readonly Difference[] {
  return records.get(transform) ?? [];
}
