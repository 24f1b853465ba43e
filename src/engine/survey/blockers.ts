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
import { byPlace, type Finding } from '../results';
import type { RunRequest } from '../run';
import type { Head, StepResult } from '../run-step';
import { type Catalog, selectSteps, type Step } from '../selection';

/** `automatic` and `unsafe` ones are rewritten, `manual` ones are skipped, and `review` is a note that may not matter. */
export type Remedy = 'automatic' | 'unsafe' | 'manual' | 'review';

export interface Blocker extends Finding {
  readonly transform: string;
  readonly remedy: Remedy;
}

export type SurveyRequest = Pick<RunRequest, 'project' | 'isEditable' | 'onProgress'> & { readonly catalog: Catalog };

/** The result of the preset `modules`. */
export type Migration = Head & Omit<StepResult, 'notes'>;

interface Found {
  readonly transform: string;
  readonly outcome: Outcome;
}

function remedyOf(outcome: Outcome): Remedy {
  if (outcome.kind === 'change') return outcome.unsafe === undefined ? 'automatic' : 'unsafe';
  return outcome.kind === 'skip' ? 'manual' : 'review';
}

function ask(step: Step, project: Project, { isEditable, onProgress }: SurveyRequest): Found[] {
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
      .filter(({ at }) => context.canEdit(at))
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

/** A change counts for each file that it edits. */
function toBlockers({ transform, outcome }: Found): Blocker[] {
  const edits = outcome.kind === 'change' ? outcome.edits : [];
  return [...groupBy([outcome.at, ...edits], ({ file }) => file).values()].map(([at = outcome.at]) => ({
    ...toFinding(transform, { ...outcome, at }),
    transform,
    remedy: remedyOf(outcome),
  }));
}

function convertedModuleCalls(version: LuaVersion, { changes }: Migration): Blocker[] {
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

/** As with `--target`, the port starts from the result of the preset `modules`. */
export function blockersOf(version: LuaVersion, migration: Migration, request: SurveyRequest): Blocker[] {
  const targets = [version];
  const { files, otherFiles, settings } = migration.project;
  const project = new Project(files, otherFiles, { ...settings, targets });
  const steps = selectSteps(request.catalog, { transforms: ['port'], options: {}, targets });
  const found = withoutRepeats(steps.flatMap((step) => ask(step, project, request)));
  return [...convertedModuleCalls(version, migration), ...found.flatMap(toBlockers)].sort(byPlace);
}
