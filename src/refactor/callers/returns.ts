/** Makes a file, or a loader function, return its table. */
import type { Node } from '../../syntax/nodes';
import { ownerOf } from '../../syntax/walk';
import { givesNothing, returnsAfter } from '../../globals/callers/returned';
import { appendLines, type Edit, insertAfter, insertLinesAfter, replace } from '../edits';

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
