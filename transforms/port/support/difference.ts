/** One record for each difference between Lua versions. Its transform, helper, probe and row in the docs come from it. */
import { hasChange, targetsAcross } from '../../../src/program/lua-version';
import { filesWithWord } from '../../../src/program/words';
import {
  type Context,
  defineTransform,
  type LuaVersion,
  type Node,
  note,
  type Outcome,
  type Project,
  type SourceFile,
  type Span,
  type Transform,
} from '../../../src/refactor';
import type { Helper } from '../../../src/refactor/helpers';
import { causedBy } from '../../../src/refactor/outcomes';
import type { Answer, Cause } from '../../../src/semantic/answers';
import { isAtLeast } from '../../../src/stdlib/library-versions';
import { LUA_VERSIONS } from '../../../src/syntax/versions';
import { isInAnyHelper } from './wrapping';

/** A place where the difference may show. */
export interface Site {
  /** What a report points at, and what `$VALUE` stands for in a probe. */
  readonly at: Node;
  /** Set if it is a site only on this assumption, which makes its rewrite unsafe. */
  readonly assumption?: string | undefined;
}

/** What is known of a site at which the versions are shown to differ. */
export interface Evidence {
  readonly project: Project;
  /** Where the value that makes them differ comes from; the site itself if no value is followed. */
  readonly origin: Span;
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
  /** Keeps the old behaviour on later targets, or says why it cannot. */
  rewrite(site: Found, evidence: Evidence): Result;
  /** For a program that has the new behaviour and a target that lacks it. Without it, that way is not looked at. */
  back?(site: Found, evidence: Evidence): Result;
}

export function defineDifference<Found extends Site>(difference: Difference<Found>): Difference {
  return difference as unknown as Difference;
}

/** The versions that have the new behaviour. */
export function versionsWithChange({ since, until = '5.5', versions }: Difference): readonly LuaVersion[] {
  return versions ?? LUA_VERSIONS.filter((version) => isAtLeast(version, since) && isAtLeast(until, version));
}

export function isShown(answer: Answer<boolean>): boolean {
  return answer.kind === 'proven' && answer.value;
}

/** True, with the path of the first, if both are; false if either is. The second is asked only if it matters. */
export function both(first: Answer<boolean>, second: () => Answer<boolean>): Answer<boolean> {
  if (first.kind === 'proven' && !first.value) return first;
  const other = second();
  return other.kind !== 'unknown' && other.value ? first : other;
}

const UNCHECKED = { one: 'place is unchecked', many: 'places are unchecked' };

function unknownSite({ risk = 'the versions may differ here' }: Difference, { at }: Site, cause: Cause): Outcome {
  return {
    ...causedBy(note(at, risk, 'run a test that gets here on the target'), cause, UNCHECKED),
    isUnknownSite: true,
  };
}

function* port(difference: Difference, { project, canEdit }: Context): Generator<Outcome> {
  const changed = versionsWithChange(difference);
  const { words } = difference;
  for (const file of words ? new Set(words.flatMap((word) => filesWithWord(project, word))) : project.files) {
    const [across] = targetsAcross(project, file.tree, changed);
    const isForwards = across && hasChange(across, changed);
    if (!across || (!isForwards && !difference.back)) continue;
    for (const site of difference.sites(file, project)) {
      const answer = difference.differs?.(site, project);
      if (answer && answer.kind !== 'unknown' && !answer.value) continue;
      const targets = targetsAcross(project, site.at, changed);
      if (targets.length === 0 || isInAnyHelper(site.at)) continue;
      if (answer?.kind === 'unknown') {
        yield unknownSite(difference, site, answer.cause);
        continue;
      }
      const origin = (answer?.kind === 'assumed' ? answer.at : answer?.path[0]) ?? site.at;
      const assumption = site.assumption ?? (answer?.kind === 'assumed' ? answer.assumption : undefined);
      const evidence = { project, origin, targets, canEdit };
      const result = isForwards ? difference.rewrite(site, evidence) : difference.back?.(site, evidence);
      for (const outcome of [result ?? []].flat())
        yield outcome.kind === 'change' ? { ...outcome, unsafe: outcome.unsafe ?? assumption } : outcome;
    }
  }
}

const records = new WeakMap<Transform, readonly Difference[]>();

/** The transform that ports some differences. It runs once for each program, in the phase `values` unless told. */
export function definePort(text: Omit<Transform, 'run' | 'options'>, ...differences: Difference[]): Transform {
  const transform = defineTransform({
    scope: 'program',
    phase: 'values',
    ...text,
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
