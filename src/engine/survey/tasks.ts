/** The parts of a survey that read code. Each gives plain data, so that trees and facts can go when it is done. */
import type { LuaVersion } from '../../syntax/versions';
import { runPhase, type StepResult } from '../run-step';
import { selectSteps, type Step } from '../selection';
import type { Task } from '../tasks';
import { type Blocker, blockersOf, type SurveyContext } from './blockers';
import { legacyModuleFilesIn, type ModuleFiles } from './families';
import { type Contents, contentsOf, type Outline, outlineOf } from './modules';

export const outlineFiles: Task<undefined, { outlines: Outline[]; legacy: ModuleFiles[] }> = {
  name: 'outline files',
  run: ({ project }, _input, { isEditable }) => ({
    outlines: project.files
      .filter((file) => isEditable(file.path) && !file.problem)
      .map((file) => outlineOf(project, file)),
    legacy: legacyModuleFilesIn(project),
  }),
};

/** Takes the name of one transform of the preset `modules`. */
export const migrateModules: Task<string, StepResult> = {
  name: 'migrate modules',
  run(head, name, context) {
    const step = moduleStepsOf(context as SurveyContext).filter(({ transform }) => transform.name === name);
    const { changes, remarks } = runPhase(head, step, { ...context, unsafe: false });
    return { changes, skips: remarks.get(name)?.skips ?? [], notes: [] };
  },
};

export function moduleStepsOf({ catalog }: Pick<SurveyContext, 'catalog'>): Step[] {
  return selectSteps(catalog, { transforms: ['modules'], options: {}, targets: [] });
}

interface ProgramSurvey {
  readonly contents: readonly (readonly [path: string, Contents])[];
  /** For each version. */
  readonly blockers: readonly (readonly Blocker[])[];
}

export const surveyProgram: Task<{ versions: readonly LuaVersion[]; scripts: ReadonlySet<string> }, ProgramSurvey> = {
  name: 'survey program',
  run({ project }, { versions, scripts }, context) {
    const files = project.files.filter((file) => context.isEditable(file.path) && !file.problem);
    if (files.length === 0) return { contents: [], blockers: [] };
    context.onProgress?.('state and globals', 0);
    return {
      contents: files.map((file) => [file.path, contentsOf(project, file, scripts.has(file.path))]),
      blockers: versions.map((version) => blockersOf(version, project, context as SurveyContext)),
    };
  },
};

export const SURVEY_TASKS = [outlineFiles, migrateModules, surveyProgram];
