/** Makes a file, or a loader function, return its table. */
import { appendLines, type Edit, insertAfter, insertLinesAfter, type Node, replace, type Return } from '../index';
import { ownerOf } from '../../syntax/walk';

/** The `return`s that end the function or file around a node, from there on. */
export function returnsAfter(start: Node): Return[] {
  const owner = ownerOf(start);
  return start.file.nodes('Return').filter((node) => node.start > start.start && ownerOf(node) === owner);
}

export function givesNothing({ values: [value] }: Return): boolean {
  return !value || value.kind === 'Nil';
}

export function returnEdits(start: Node, tableName: string): Edit[] {
  const owner = ownerOf(start);
  const edits = returnsAfter(start)
    .filter(givesNothing)
    .map((node) => (node.values[0] ? replace(node.values[0], tableName) : insertAfter(node, ` ${tableName}`)));
  const last = owner.body.statements.at(-1);
  if (!last || last.kind === 'Return') return edits;
  const lines = [`return ${tableName}`];
  return [...edits, owner.kind === 'Chunk' ? appendLines(start.file, lines) : insertLinesAfter(last, lines)];
}
