/** Which tables exist only once. Only for these do two expressions with the same value mean the same table. */
import type { Node } from '../../syntax/nodes';
import { ownerOf } from '../../syntax/walk';
import { unique } from '../collections';
import { isInLoop } from '../environments';
import { loadsOf } from '../module-graph';
import type { CallSite, Heap, Run } from './objects';
import type { World } from './world';

function mayRepeat(node: Node): boolean {
  const owner = ownerOf(node);
  const isAfterLabel = node.file.nodes('Label').some((label) => label.start < node.start && ownerOf(label) === owner);
  return isAfterLabel || node.kind === 'GenericFor' || isInLoop(node);
}

export function isSingle({ project, packs }: World, table: Heap): boolean {
  if (!table.node) return true;
  // Without a run it is the table of a `module` call, or one that holds varargs.
  if (!table.run) return table.node.kind === 'Call' && !packs.has(table.node);
  const seen = new Set<Run>();
  for (let run: Run | undefined = table.run, node = table.node; run && !seen.has(run) && !mayRepeat(node);) {
    seen.add(run);
    const current: Run = run;
    const { closure, sites } = current;
    const site: CallSite | undefined = current.sites[0];
    const loads = closure.node.kind === 'Chunk' ? loadsOf(project, closure.node.file) : [];
    const names = unique(loads.flatMap(({ loader, name }) => (loader === 'require' && name) || []));
    if (sites.length + names.length > 1 || (closure.escape && run === closure.shared)) return false;
    if (!site) return closure.node.kind === 'Chunk';
    if (site.depth > 0) return false;
    ({ run, node } = site);
  }
  return false;
}
