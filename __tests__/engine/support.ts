import { type Context, defineTransform, type Outcome, type Transform } from '../../src/refactor';
import { run, type RunRequest } from '../../src/engine/run';
import { projectOf } from '../support/migrate';
import type { Tree } from '../support/trees';

export function transformOf(name: string, body: (context: Context) => Iterable<Outcome>): Transform {
  return defineTransform({ name, summary: '', run: body });
}

export function runOn(tree: Tree, transforms: Transform[], request: Partial<RunRequest> = {}) {
  const steps = transforms.map((transform) => ({ transform, options: {} }));
  const result = run({ project: projectOf(tree), steps, isEditable: () => true, unsafe: false, ...request });
  const after: Tree = { ...tree, ...Object.fromEntries(result.changedFiles.map((file) => [file.path, file.after])) };
  return { ...result, after };
}
