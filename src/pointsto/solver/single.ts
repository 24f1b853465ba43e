/** Which tables exist only once. Only for these do two expressions with the same value mean the same table. */
import type { Node } from '../../syntax/nodes';
import type { SourceFile } from '../../syntax/source-file';
import { isInLoop, ownerOf } from '../../syntax/walk';
import { groupBy, unique } from '../../util/collections';
import { memoized } from '../../util/memo';
import { loadsOf } from '../../program/module-graph';
import type { Project } from '../../program/project';
import type { CallSite, Heap, Run } from './objects';
import type { World } from './world';

const labelsIn = memoized((file: SourceFile) => groupBy(file.nodes('Label'), ownerOf));

function mayRepeat(node: Node): boolean {
  const isAfterLabel = (labelsIn(node.file).get(ownerOf(node))?.[0]?.start ?? Infinity) < node.start;
  return isAfterLabel || node.kind === 'GenericFor' || isInLoop(node);
}

/** A file runs once for each name that it is required by. */
const countOfNames = memoized((project: Project) =>
  memoized(
    (file: SourceFile) =>
      unique(loadsOf(project, file).flatMap(({ loader, name }) => (loader === 'require' && name) || [])).length,
  ),
);

/** Whether a file may run again after it has loaded: under another name, by `dofile`, or once it is unloaded. */
export function mayRunTwice(world: World, file: SourceFile): boolean {
  const sites = world.chunks.get(file)?.shared?.sites ?? [];
  const isUnloaded = world.unloaded.has(file);
  return isUnloaded || sites.length + countOfNames(world.project)(file) > 1;
}

/** The code outside any function that makes the table, itself or by calls; undefined if it may be made twice. */
export function originOf(world: World, table: Heap): Node | undefined {
  // Without a run it is the table of a `module` call, or one that holds varargs or rows of data.
  if (!table.run) return table.node?.kind === 'Call' && !world.packs.has(table.node) ? table.node : undefined;
  const seen = new Set<Run>();
  let origin: Node | undefined;
  for (let run: Run | undefined = table.run, node = table.node; run && node && !seen.has(run) && !mayRepeat(node);) {
    seen.add(run);
    const current: Run = run;
    const { closure, sites } = current;
    const site: CallSite | undefined = current.sites[0];
    const isChunk = closure.node.kind === 'Chunk';
    if (isChunk ? mayRunTwice(world, node.file) : sites.length > 1) return undefined;
    if (closure.escape && !run.caller) return undefined;
    if (isChunk) origin ??= node;
    if (!site) return isChunk ? origin : undefined;
    if (site.depth > 0) return undefined;
    ({ run, node } = site);
  }
  return undefined;
}

export function isSingle(world: World, table: Heap): boolean {
  return !table.node || originOf(world, table) !== undefined;
}
