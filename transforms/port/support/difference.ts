/** One record for each difference between Lua versions. Its transform, helper, probe and row in the docs come from it. */
import type { Project } from '../../../src/program/project';
import { hasWord } from '../../../src/program/words';
import { defineTransform, type LuaVersion, type Node, note, type Outcome, type Span } from '../../../src/refactor';
import type { Helper } from '../../../src/refactor/helpers';
import { causedBy } from '../../../src/refactor/outcomes';
import type { Transform } from '../../../src/refactor/transform';
import type { Answer, Cause } from '../../../src/semantic/answers';
import { targetsToPortFor } from '../../../src/semantic/version-guards';
import { isAtLeast } from '../../../src/stdlib/library-versions';
import type { SourceFile } from '../../../src/syntax/source-file';
import { isForLaterLua } from './later-lua';
import { isInHelper } from './wrapping';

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
}

type Result = Outcome | readonly Outcome[] | undefined;

export interface Difference<Found extends Site = Site> {
  readonly name: string;
  /** The first version with the new behaviour, and the last if a later one drops it. LuaJIT comes after 5.1. */
  readonly since: LuaVersion;
  readonly until?: LuaVersion;
  /** Its row in the porting reference, in Markdown: the code, the old behaviour, the new, and what the port does. */
  readonly row: { readonly code: string; readonly before: string; readonly after: string; readonly port: string };
  /** Only a file with one of these words has sites. */
  readonly words?: readonly string[];
  sites(file: SourceFile, project: Project): Iterable<Found>;
  /** The static test. The path of a `true` starts at the origin. Without it, every site differs. */
  differs?(site: Found, project: Project): Answer<boolean>;
  /** The test at run time: Lua that is true if the versions differ for this `$VALUE`. */
  readonly probe?: string;
  /** The old behaviour as a Lua function, for where no plain spelling will do. */
  readonly helper?: Helper;
  /** Keeps the old behaviour on later targets, or says why it cannot. */
  rewrite(site: Found, evidence: Evidence): Result;
  /** For a program that has the new behaviour and a target that lacks it. Without it, nothing is lost that way. */
  back?(site: Found, evidence: Evidence): Result;
}

export function defineDifference<Found extends Site>(difference: Difference<Found>): Difference {
  return difference as unknown as Difference;
}

function hasNewBehaviour({ since, until = '5.5' }: Difference, version: LuaVersion): boolean {
  return isAtLeast(version, since) && isAtLeast(until, version);
}

const UNCHECKED = { one: 'place is unchecked', many: 'places are unchecked' };

function unknownSite({ row }: Difference, { at }: Site, cause: Cause): Outcome {
  const remark = note(
    at,
    `${row.code.replaceAll('`', '')}: not known whether the versions differ here`,
    'test it on the target',
  );
  return { ...causedBy(remark, cause, UNCHECKED), isUnknownSite: true } as Outcome;
}

function* port(difference: Difference, project: Project): Generator<Outcome> {
  const differing = project.settings.targets.filter((target) => hasNewBehaviour(difference, target));
  if (differing.length === 0) return;
  for (const file of project.files) {
    if (difference.words?.some((word) => hasWord(file, word)) === false || isForLaterLua(project, file)) continue;
    for (const site of difference.sites(file, project)) {
      const targets = targetsToPortFor(site.at, differing);
      if (targets.length === 0 || (difference.helper && isInHelper(site.at, difference.helper))) continue;
      const answer = difference.differs?.(site, project);
      if (answer?.kind === 'unknown') yield unknownSite(difference, site, answer.cause);
      if (answer && (answer.kind === 'unknown' || !answer.value)) continue;
      const origin = (answer?.kind === 'assumed' ? answer.at : answer?.path[0]) ?? site.at;
      const assumption = site.assumption ?? (answer?.kind === 'assumed' ? answer.assumption : undefined);
      for (const outcome of [difference.rewrite(site, { project, origin, targets }) ?? []].flat())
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
    *run({ project }) {
      for (const difference of differences) yield* port(difference, project);
    },
  });
  records.set(transform, differences);
  return transform;
}

export function differencesOf(transform: Transform): readonly Difference[] {
  return records.get(transform) ?? [];
}
