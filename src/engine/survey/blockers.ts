/**
 * What stands between the code and each Lua version: whatever the preset `port` finds for that target. Its transforms
 * are only asked. Applying their changes would have the project analysed anew after each one, for each version.
 */
import { groupBy } from '../../util/collections';
import { qualifiedName } from '../../semantic/qualified-names';
import { describeVersions, lacking } from '../../stdlib/library-versions';
import { Project } from '../../program/project';
import type { Outcome } from '../../refactor/outcomes';
import type { Expression, Span } from '../../syntax/nodes';
import type { LuaVersion } from '../../syntax/versions';
import { toFinding } from '../findings';
import type { AppliedChange, Finding } from '../results';
import { type Catalog, selectSteps, type Step } from '../selection';
import { StepRun } from '../step-run';
import type { TaskContext } from '../tasks';

/** `automatic` and `unsafe` ones are rewritten, `manual` ones are skipped, and `review` is a note that may not matter. */
export type Remedy = 'automatic' | 'unsafe' | 'manual' | 'review';

export interface Blocker extends Finding {
  readonly transform: string;
  readonly remedy: Remedy;
  /** The name or the syntax that the version lacks, or else the transform that deals with it. */
  readonly cause: string;
}

interface Found {
  readonly transform: string;
  readonly outcome: Outcome;
}

function remedyOf(outcome: Outcome): Remedy {
  if (outcome.kind === 'change') return outcome.unsafe === undefined ? 'automatic' : 'unsafe';
  return outcome.kind === 'skip' ? 'manual' : 'review';
}

function ask(step: Step, project: Project, context: TaskContext): Found[] {
  const run = new StepRun(step, { ...context, namedPaths: [] });
  return run
    .propose(project)
    .filter((outcome) => run.canEdit(outcome.at) && !(outcome.kind === 'note' && outcome.isUnknownSite))
    .map((outcome) => ({ transform: run.name, outcome }));
}

const placeOf = ({ file, start, end }: Span): string => `${start}-${end} ${file.path}`;

/** Where one transform rewrites what another finds, a real run would show only the rewrite. */
function withoutRepeats(all: readonly Found[]): Found[] {
  const rewriters = new Map<string, string>();
  for (const { transform, outcome } of all.toReversed()) {
    if (outcome.kind !== 'change' || outcome.unsafe !== undefined) continue;
    for (const span of [outcome.at, ...outcome.edits, ...(outcome.rebinds ?? [])])
      rewriters.set(placeOf(span), transform);
  }
  return all.filter(({ transform, outcome }) => (rewriters.get(placeOf(outcome.at)) ?? transform) === transform);
}

/** A survey may be passed on, so it lists places and holds no source. */
export function withoutSource({ path, line, column, message, advice, transform }: Finding): Finding {
  return { path, line, column, message, advice, transform };
}

function lackedAt(at: Span, version: LuaVersion): string | undefined {
  if (!('kind' in at)) return at.file.features.find(({ offset }) => offset === at.start)?.name;
  const name = qualifiedName(at as Expression);
  return name && lacking(name, [version]).length > 0 ? name : undefined;
}

/** A change counts for each file that it edits. */
function toBlockers({ transform, outcome }: Found, version: LuaVersion): Blocker[] {
  const edits = outcome.kind === 'change' ? outcome.edits : [];
  return [...groupBy([outcome.at, ...edits], ({ file }) => file).values()].map(([at = outcome.at]) => ({
    ...withoutSource(toFinding(transform, { ...outcome, at })),
    transform,
    remedy: remedyOf(outcome),
    cause: lackedAt(outcome.at, version) ?? transform,
  }));
}

/** @param changes Those of the preset `modules`. */
export function convertedModuleCalls(version: LuaVersion, changes: readonly AppliedChange[]): Blocker[] {
  if (lacking('module', [version]).length === 0) return [];
  const transform = 'module-to-local';
  return changes
    .filter((change) => change.transform === transform)
    .map((change) => ({
      ...withoutSource(change),
      transform,
      remedy: 'automatic',
      cause: 'module',
      message: `module is not in ${describeVersions([version])}: ${change.message}`,
    }));
}

/** The projects of all versions have the same list of files, and so share one solve. */
export function blockersOf(version: LuaVersion, one: Project, context: TaskContext): Blocker[] {
  const targets = [version];
  const project = new Project(one.files, one.otherFiles, { ...one.settings, targets }, one.program);
  const steps = selectSteps(context.catalog as Catalog, { transforms: ['port'], options: {}, targets });
  return withoutRepeats(steps.flatMap((step) => ask(step, project, context))).flatMap((found) =>
    toBlockers(found, version),
  );
}
