import { ASSUMPTIONS } from '../semantic/comments/assumptions';
import { DIRECTIVES, directivesIn } from '../semantic/comments/suppressions';
import type { SourceFile } from '../syntax/source-file';
import { describeUnknown } from './errors';
import { toPlacedMessage } from './findings';
import type { Finding } from './results';
import type { Catalog, Step } from './selection';

const HINT = "it protects nothing in this run; put '--' before a reason";

/** Notes on ignore comments with a mistyped word, which would otherwise fail in silence. */
export function findIdleSuppressions(
  files: readonly SourceFile[],
  catalog: Catalog,
  steps: readonly Step[],
): Finding[] {
  const known = [...catalog.transforms, ...catalog.presets, ...steps.map((step) => step.transform)].map(
    ({ name }) => name,
  );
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
