/** Breaks a line that the explicit calls make too long for luacheck. */
import { groupBy } from '../../src/util/collections';
import { indentAt, lineEnd, lineStart } from '../../src/syntax/lines';
import { fromBytes } from '../../src/syntax/literals';
import type { Node } from '../../src/syntax/nodes';
import type { SourceFile } from '../../src/syntax/source-file';
import { ancestorsOf, textOf, walk } from '../../src/syntax/walk';
import { type Edit, replace } from '../../src/refactor/edits';
import { indentUnitOf, lineBreakOf } from '../../src/refactor/style';

/** luacheck's default. */
const LONGEST_LINE = 120;

/** In characters, as luacheck counts. */
const widthOf = (text: string): number => Array.from(fromBytes(text)).length;

/** Whether code may start a line of its own: an item of a list, the right side of an operator, a statement. */
function mayStartLine(node: Node): boolean {
  const { parent } = node;
  if (parent?.kind === 'Call' || parent?.kind === 'MethodCall')
    return parent.hasParentheses && parent.arguments.some((given) => given === node);
  if (parent?.kind === 'Assignment' || parent?.kind === 'Local') return parent.values[0] === node;
  return parent?.kind === 'Binary' ? parent.right === node : parent?.kind === 'Table' || parent?.kind === 'Block';
}

function breakOf(file: SourceFile, start: number, edits: readonly Edit[]): Edit | undefined {
  const { text } = file;
  const end = lineEnd(text, start);
  const width = widthOf(text.slice(start, end));
  if (width > LONGEST_LINE || edits.some((edit) => edit.end > end || /[\r\n]/.test(edit.text))) return undefined;
  const growth = (some: readonly Edit[]): number =>
    some.reduce((sum, edit) => sum + widthOf(edit.text) - widthOf(textOf(edit)), 0);
  const length = width + growth(edits);
  if (length <= LONGEST_LINE) return undefined;
  const indent = indentAt(text, start) + indentUnitOf(file);
  const places: { readonly offset: number; readonly depth: number }[] = [];
  walk(file.tree, (node) => {
    const offset = node.start - 1;
    if (offset > start + indent.length && offset < end && text[offset] === ' ' && mayStartLine(node)) {
      const column = widthOf(text.slice(start, offset)) + growth(edits.filter((edit) => edit.end <= offset));
      const fits = column <= LONGEST_LINE && indent.length + length - column - 1 <= LONGEST_LINE;
      if (fits && !edits.some((edit) => edit.start <= offset && offset < edit.end))
        places.push({ offset, depth: [...ancestorsOf(node)].length });
    }
    return node.start < end && node.end > start;
  });
  const [best] = places.sort((a, b) => a.depth - b.depth || b.offset - a.offset);
  return best && replace(file.span(best.offset, best.offset + 1), lineBreakOf(file) + indent);
}

/** The line breaks that some edits call for, each with an edit in its line. */
export function breaksFor(edits: readonly Edit[]): Map<Edit, Edit> {
  const breaks = new Map<Edit, Edit>();
  for (const [file, own] of groupBy(edits, (edit) => edit.file)) {
    for (const [start, inLine] of groupBy(own, (edit) => lineStart(file.text, edit.start))) {
      const found = breakOf(file, start, inLine);
      if (found) breaks.set(inLine[0] as Edit, found);
    }
  }
  return breaks;
}
