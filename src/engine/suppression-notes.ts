import { DIRECTIVES, directivesIn } from '../semantic/comments/suppressions';
import type { SourceFile } from '../syntax/source-file';
import { describeUnknown } from './errors';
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
  return files.flatMap(directivesIn).flatMap(({ comment: { file, start }, word, transforms }) => {
    const unknownNames = transforms.filter((name) => !known.includes(name));
    const problems = DIRECTIVES.includes(word)
      ? unknownNames.slice(0, 1).map((name) => describeUnknown('transform', name, known, HINT))
      : [describeUnknown('directive', word, DIRECTIVES)];
    return problems.map((problem) => ({
      path: file.path,
      ...file.positionOf(start),
      message: `this comment has an ${problem}`,
    }));
  });
}
