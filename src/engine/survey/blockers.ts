/**
 * What stands between the code and each Lua version: whatever the preset `port` finds for that target. Its transforms
 * are only asked. Applying their changes would have the project analysed anew after each one, for each version.
 */
import { groupBy } from '../../util/collections';
import { suppressionAt } from '../../semantic/comments/suppressions';
import { describeVersions, lacking } from '../../stdlib/library-versions';
import { Project } from '../../program/project';
import type { Outcome } from '../../refactor/outcomes';
import type { Context } from '../../refactor/transform';
import type { Span } from '../../syntax/nodes';
import type { LuaVersion } from '../../syntax/versions';
import { describeCrash, outcomesOf } from '../call-transform';
import { UserError } from '../errors';
import { toFinding } from '../findings';
import type { AppliedChange, Finding } from '../results';
import { type Catalog, selectSteps, type Step } from '../selection';
import type { TaskContext } from '../tasks';

/** `automatic` and `unsafe` ones are rewritten, `manual` ones are skipped, and `review` is a note that may not matter. */
export type Remedy = 'automatic' | 'unsafe' | 'manual' | 'review';

export interface Blocker extends Finding {
  readonly transform: string;
  readonly remedy: Remedy;
}

export type SurveyContext = Pick<TaskContext, 'isEditable' | 'onProgress'> & { readonly catalog: Catalog };

interface Found {
  readonly transform: string;
  readonly outcome: Outcome;
}

function remedyOf(outcome: Outcome): Remedy {
  if (outcome.kind === 'change') return outcome.unsafe === undefined ? 'automatic' : 'unsafe';
  return outcome.kind === 'skip' ? 'manual' : 'review';
}

function ask(step: Step, project: Project, { isEditable, onProgress }: SurveyContext): Found[] {
  const { transform, options, presets } = step;
  const context: Context = {
    project,
    options,
    canEdit: (span) => isEditable(span.file.path) && !suppressionAt(span, transform.name, presets),
    isNamed: () => false,
    isDeclined: () => false,
  };
  try {
    return outcomesOf(transform, context, (found) => onProgress?.(transform.name, found))
      .filter((outcome) => context.canEdit(outcome.at) && !(outcome.kind === 'note' && outcome.isUnknownSite))
      .map((outcome) => ({ transform: transform.name, outcome }));
  } catch (error) {
    throw new UserError(describeCrash(step, context, error), { cause: error });
  }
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

/** A survey lists places, and shows neither their lines nor their causes. */
export function withoutSource({ path, line, column, message, advice, transform }: Finding): Finding {
  return { path, line, column, message, advice, transform };
}

/** A change counts for each file that it edits. */
function toBlockers({ transform, outcome }: Found): Blocker[] {
  const edits = outcome.kind === 'change' ? outcome.edits : [];
  return [...groupBy([outcome.at, ...edits], ({ file }) => file).values()].map(([at = outcome.at]) => ({
    ...withoutSource(toFinding(transform, { ...outcome, at })),
    transform,
    remedy: remedyOf(outcome),
  }));
}

/** @param changes Those of the preset `modules`. */
export function convertedModuleCalls(version: LuaVersion, changes: readonly AppliedChange[]): Blocker[] {
  if (lacking('module', [version]).length === 0) return [];
  return changes
    .filter(({ transform }) => transform === 'module-to-local')
    .map(({ path, line, column, message, transform }) => ({
      transform,
      path,
      line,
      column,
      message: `module is not in ${describeVersions([version])}: ${message}`,
      remedy: 'automatic',
    }));
}

/** The projects of all versions have the same list of files, and so share one solve. */
export function blockersOf(
  version: LuaVersion,
  { files, otherFiles, settings, program }: Project,
  context: SurveyContext,
): Blocker[] {
  const targets = [version];
  const project = new Project(files, otherFiles, { ...settings, targets }, program);
  const steps = selectSteps(context.catalog, { transforms: ['port'], options: {}, targets });
  return withoutRepeats(steps.flatMap((step) => ask(step, project, context))).flatMap(toBlockers);
}
