/** What stands between the code and each Lua version: whatever the preset `port` finds for that target. */
import { Project } from '../../analysis/project';
import type { LuaVersion } from '../../syntax/versions';
import { byPlace, type Finding } from '../results';
import { run, type RunRequest } from '../run';
import { type Catalog, selectSteps } from '../selection';

/** `automatic` and `unsafe` ones are rewritten, `manual` ones are skipped, and `review` is a note that may not matter. */
export type Remedy = 'automatic' | 'unsafe' | 'manual' | 'review';

export interface Blocker extends Finding {
  readonly remedy: Remedy;
}

export type SurveyRequest = Pick<RunRequest, 'project' | 'isEditable' | 'onProgress'> & { readonly catalog: Catalog };

export function blockersOf(
  version: LuaVersion,
  { project, catalog, isEditable, onProgress }: SurveyRequest,
): Blocker[] {
  const targets = [version];
  const { changes, skips, notes } = run({
    project: new Project(project.files, project.otherFiles, { ...project.settings, targets }),
    steps: selectSteps(catalog, { transforms: ['port'], options: {}, targets }),
    isEditable,
    unsafe: false,
    onProgress,
  });
  const blocker = ({ path, line, column, message, advice, transform }: Finding, remedy: Remedy): Blocker => ({
    path,
    line,
    column,
    message,
    advice,
    transform,
    remedy,
  });
  return [
    ...changes.map((change) => blocker(change, 'automatic')),
    ...skips.map((skip) => blocker(skip, skip.isUnsafe ? 'unsafe' : 'manual')),
    ...notes.map((note) => blocker(note, 'review')),
  ].sort(byPlace);
}
