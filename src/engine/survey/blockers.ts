/**
 * What stands between the code and each Lua version: whatever the preset `port` finds for that target. Its transforms
 * are only asked. Applying their changes would have the project analysed anew after each one, for each version.
 */
import { describeVersions, lacking } from '../../analysis/library-versions';
import { Project } from '../../analysis/project';
import { suppressionAt } from '../../analysis/suppressions';
import type { Outcome } from '../../authoring/outcomes';
import type { Context } from '../../authoring/transform';
import type { LuaVersion } from '../../syntax/versions';
import { describeCrash, outcomesOf } from '../call-transform';
import { UserError } from '../errors';
import { toFinding } from '../findings';
import { byPlace, type Finding } from '../results';
import type { RunRequest } from '../run';
import type { StepResult } from '../run-step';
import { type Catalog, selectSteps, type Step } from '../selection';

/** `automatic` and `unsafe` ones are rewritten, `manual` ones are skipped, and `review` is a note that may not matter. */
export type Remedy = 'automatic' | 'unsafe' | 'manual' | 'review';

export interface Blocker extends Finding {
  readonly transform: string;
  readonly remedy: Remedy;
}

export type SurveyRequest = Pick<RunRequest, 'project' | 'isEditable' | 'onProgress'> & { readonly catalog: Catalog };

/** The result of the preset `modules`. */
export type Migration = Omit<StepResult, 'notes'>;

function remedyOf(outcome: Outcome): Remedy {
  if (outcome.kind === 'change') return outcome.unsafe === undefined ? 'automatic' : 'unsafe';
  return outcome.kind === 'skip' ? 'manual' : 'review';
}

function ask(step: Step, project: Project, { isEditable, onProgress }: SurveyRequest): Blocker[] {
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
      .map((outcome) => ({
        ...toFinding(transform.name, outcome),
        transform: transform.name,
        remedy: remedyOf(outcome),
      }));
  } catch (error) {
    throw new UserError(describeCrash(step, context, error), { cause: error });
  }
}

/** Of the transforms that find one place, the first that rewrites it would be the only one to see it. */
function withoutRepeats(blockers: readonly Blocker[]): Blocker[] {
  const placeOf = ({ path, line, column }: Blocker): string => `${line}:${column}:${path}`;
  const rewriters = new Map<string, string>();
  for (const blocker of blockers.toReversed())
    if (blocker.remedy === 'automatic') rewriters.set(placeOf(blocker), blocker.transform);
  return blockers.filter((blocker) => (rewriters.get(placeOf(blocker)) ?? blocker.transform) === blocker.transform);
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
  return [...convertedModuleCalls(version, migration), ...found].sort(byPlace);
}
