/** What a run says about the files as the user has them, whichever transforms it has. */
import { ambiguousLoadsIn } from '../program/module-graph';
import { toPlacedMessage } from './findings';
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
    const ambiguous = ambiguousLoadsIn(project).filter(({ at }) => isEditable(at.file.path));
    const idle = catalog ? findIdleSuppressions(files, catalog, steps) : [];
    return { errors, notes: [...ambiguous.map(toPlacedMessage), ...idle] };
  },
};
