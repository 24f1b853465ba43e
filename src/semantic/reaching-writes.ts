/** Superseded by `control-flow/`. */
import type { Block, Name, Node } from '../syntax/nodes';
import { isLoop } from '../syntax/walk';
import { isDefinitelyAssigned, writesReachingPlace } from './control-flow/reaching';
import { isCallOf } from './qualified-names';

export { activationOf } from './control-flow/activations';
export { nodesWithin } from './source-order';

export function repeats(node: Node): boolean {
  return isLoop(node) || node.kind === 'Function';
}

export function isAmongLabels({ file }: Node): boolean {
  return file.tree.body.statements.some(({ kind }) => kind === 'Label');
}

export function writesReaching(read: Name, writes: readonly Name[]): { writes: readonly Name[]; isCertain: boolean } {
  const isCertain = isDefinitelyAssigned(read, writes);
  return { writes: isCertain ? writesReachingPlace(read, writes) : writes, isCertain };
}

export function leavesEarly({ statements }: Block): boolean {
  const last = statements.at(-1);
  if (last?.kind === 'CallStatement') return isCallOf(last.call, 'error');
  return last?.kind === 'Return' || last?.kind === 'Break';
}
