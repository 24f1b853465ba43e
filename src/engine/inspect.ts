/** What a run says about the files as the user has them, whichever transforms it has. */
import type { Finding, RunResult } from './results';
import { findIdleSuppressions } from './suppression-notes';
import type { Task } from './tasks';

export const inspect: Task<undefined, Pick<RunResult, 'errors' | 'notes'>> = {
  name: 'inspect',
  run({ project }, _input, { isEditable, catalog, steps }) {
    const files = project.files.filter(({ path }) => isEditable(path));
    const errors = files.flatMap((file): Finding[] =>
      file.problem ? [{ path: file.path, ...file.positionOf(file.problem.offset), message: file.problem.message }] : [],
    );
    return { errors, notes: catalog ? findIdleSuppressions(files, catalog, steps) : [] };
  },
};
