/** What a run says about the files as the user has them, whichever transforms it has. */
import { ambiguousLoadsIn } from '../program/module-graph';
import { RULE_KINDS } from '../refactor/rules';
import { ASSUMPTIONS } from '../semantic/comments/assumptions';
import { DIRECTIVES, directivesIn } from '../semantic/comments/suppressions';
import type { SourceFile } from '../syntax/source-file';
import { describeUnknown } from './errors';
import { toPlacedMessage } from './findings';
import type { Finding, RunResult } from './results';
import type { Catalog, Step } from './selection';
import type { Task } from './tasks';

const HINT = "it protects nothing in this run; put '--' before a reason";

/** Notes on ignore comments with a mistyped word, which would otherwise fail in silence. */
function findIdleSuppressions(files: readonly SourceFile[], catalog: Catalog, steps: readonly Step[]): Finding[] {
  const known = [
    ...[...catalog.transforms, ...catalog.presets].map(({ name }) => name),
    ...steps.flatMap(({ transform, presets = [] }) => [transform.name, ...presets]),
    ...RULE_KINDS,
  ];
  return files.flatMap(directivesIn).flatMap(({ comment, word, names }) => {
    const [what, valid, hint] =
      word === 'assume' ? ['assumption', Object.keys(ASSUMPTIONS), undefined] : ['transform', known, HINT];
    const unknownNames = names.filter((name) => !valid.includes(name));
    const problems = DIRECTIVES.includes(word)
      ? unknownNames.slice(0, 1).map((name) => describeUnknown(what, name, valid, hint))
      : [describeUnknown('directive', word, DIRECTIVES)];
    return problems.map((problem) => toPlacedMessage({ at: comment, message: `this comment has an ${problem}` }));
  });
}

export const inspect: Task<undefined, Pick<RunResult, 'errors' | 'notes'>> = {
  name: 'inspect',
  run({ project }, _input, { isEditable, catalog, steps }) {
    const isSelective = steps.length > 0 && steps.every(({ transform }) => transform.concerns);
    const matters = (file: SourceFile): boolean =>
      !isSelective || steps.some(({ transform }) => transform.concerns?.(file));
    const files = project.files.filter((file) => isEditable(file.path) && matters(file));
    const errors = files.flatMap((file): Finding[] =>
      file.problem ? [{ path: file.path, ...file.positionOf(file.problem.offset), message: file.problem.message }] : [],
    );
    const ambiguous = (isSelective ? [] : ambiguousLoadsIn(project)).filter(({ at }) => isEditable(at.file.path));
    const idle = catalog ? findIdleSuppressions(files, catalog, steps) : [];
    return { errors, notes: [...ambiguous.map(toPlacedMessage), ...idle] };
  },
};
