/** Decides where the engine's tasks run. Their results are the same either way. */
import { availableParallelism } from 'node:os';
import { withNewFiles } from '../../engine/run';
import type { Step } from '../../engine/selection';
import { finish, type TaskContext, type Work } from '../../engine/tasks';
import type { OpenProject } from '../open-project';
import { type Setup, shareTexts } from './messages';
import { BYTES_WORTH_A_WORKER, Pool } from './pool';

export type Perform = <Result>(work: Work<Result>, context: TaskContext) => Promise<Result>;

/** V8 compiles and collects garbage beside each worker, which keeps most of a second processor busy. */
const PROCESSORS_PER_WORKER = 2;

function setupFor({ project, location, isEditable }: OpenProject, steps: readonly Step[]): Setup {
  const paths = [...project.files, ...project.otherFiles].map(({ path }) => path);
  const settings = { ...project.settings, isPublic: undefined, isOccupied: undefined };
  return {
    ...shareTexts(project),
    root: location.root,
    settings,
    steps: steps.map(({ transform, ...step }) => ({ ...step, name: transform.name })),
    readOnlyPaths: new Set(paths.filter((path) => !isEditable(path))),
  };
}

export async function withWorkers<Result>(
  opened: OpenProject,
  steps: readonly Step[],
  jobs: number | undefined,
  use: (perform: Perform) => Promise<Result>,
): Promise<Result> {
  const { project } = opened;
  if (project.files.reduce((sum, { text }) => sum + text.length, 0) < BYTES_WORTH_A_WORKER) {
    const isEditable = withNewFiles(project, opened.isEditable);
    return use(async (work, context) => finish(work, { ...context, isEditable }));
  }
  const pool = new Pool(
    project,
    setupFor(opened, steps),
    jobs ?? Math.ceil(availableParallelism() / PROCESSORS_PER_WORKER),
  );
  try {
    return await use((work, context) => pool.finish(work, context));
  } finally {
    await pool.close();
  }
}
