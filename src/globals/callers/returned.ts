import type { Node, Return } from '../../syntax/nodes';
import { ownerOf } from '../../syntax/walk';
import { returnsOf } from '../../semantic/control-flow/paths';

/** The `return`s that end the function or file around a node, from there on. */
export function returnsAfter(start: Node): Return[] {
  return returnsOf(ownerOf(start)).filter((node) => node.start > start.start);
}

export function givesNothing({ values: [value] }: Return): boolean {
  return !value || value.kind === 'Nil';
}
