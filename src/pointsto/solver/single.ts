/** Which tables exist only once. Only for these do two expressions with the same value mean the same table. */
import type { Node } from '../../syntax/nodes';
import { mayRepeat } from '../../semantic/control-flow/paths';
import { loadsOf } from '../../program/module-graph';
import { runsOnce } from '../../program/reruns';
import type { AbstractTable, Context } from './objects';
import type { World } from './world';

/** The code outside any function that makes the table, itself or by calls; undefined if it may be made twice. */
export function originOf(world: World, table: AbstractTable): Node | undefined {
  // Without a context it is the table of a `module` call, or one that holds varargs or rows of data.
  if (!table.context) return table.node?.kind === 'Call' && !world.packs.has(table.node) ? table.node : undefined;
  const seen = new Set<Context>();
  let context: Context | undefined = table.context;
  for (let node = table.node as Node; context && !seen.has(context);) {
    seen.add(context);
    const { closure, site, siteCount, caller }: Context = context;
    const isChunk = closure.node.kind === 'Chunk';
    if (!isChunk && (siteCount !== 1 || site?.depth !== 0 || (closure.escape && !caller))) return undefined;
    // A path that is passed in runs the file in a way that the module graph does not show.
    if (isChunk && siteCount > loadsOf(world.project, node.file).filter(({ loader }) => loader !== 'require').length)
      return undefined;
    if (node.kind === 'GenericFor' || mayRepeat(node)) return undefined;
    if (isChunk || !site)
      return world.isOpen || runsOnce(world.project, node.file).kind === 'proven' ? node : undefined;
    ({ node } = site);
    ({ context } = site.frame);
  }
  return undefined;
}

export function isSingle(world: World, table: AbstractTable): boolean {
  return !table.node || originOf(world, table) !== undefined;
}
