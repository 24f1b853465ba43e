/** No transform has to think of a comment in the middle of the code that it replaces, as in `a --[[why]] .b`. */
import type { Edit } from '../refactor/edits';
import type { Change } from '../refactor/outcomes';
import { lineBreakOf } from '../refactor/style';
import { commentsIn } from '../syntax/comments';
import { indentAt } from '../syntax/lines';
import type { Comment } from '../syntax/nodes';
import { isSpace, skipTrivia } from '../syntax/tokens';

/** An edit that takes nothing but comments means to. */
function commentsTakenWithCode(edit: Edit): Comment[] {
  const { file, start, end } = edit;
  const takesBoth = file.text.slice(start, end).includes('--') && skipTrivia(file.text, start) < end;
  return takesBoth ? commentsIn(edit) : [];
}

/** Stays the same when a comment is moved and indented anew. */
function firstLineOf({ text }: Comment): string {
  return text.replace(/\s*[\r\n][^]*/, '').trimEnd();
}

function withComments(edit: Edit, comments: readonly Comment[]): Edit {
  const { file, start, end, text } = edit;
  // Lua 5.1 refuses a line end before the parenthesis of a call.
  const mayEndLine = (text.trimStart()[0] ?? file.text[skipTrivia(file.text, end)]) !== '(';
  const kept = comments.map((comment) => {
    if (/^--\[=*\[/.test(comment.text)) return `${comment.text} `;
    if (mayEndLine) return comment.text + lineBreakOf(file) + indentAt(file.text, start);
    const level = '='.repeat(comment.text.split('=').length * Number(/[[\]]/.test(comment.text)));
    return `--[${level}[${comment.text.slice(2)} ]${level}] `;
  });
  const gap = start === 0 || isSpace(file.text.charCodeAt(start - 1)) ? '' : ' ';
  return { ...edit, text: gap + kept.join('') + text };
}

/** Puts each comment that a change would lose before the new code that takes its place. */
export function keepingComments(change: Change): Change {
  const taken = change.edits.map(commentsTakenWithCode);
  if (taken.every((comments) => comments.length === 0)) return change;
  const written = [...change.edits.map(({ text }) => text), ...Object.values(change.creates ?? {})].join('\n');
  const lineEnds = new Set(Array.from(written.matchAll(/--[^\r\n]*/g), ([rest]) => rest.trimEnd()));
  const isLost = (line: string): boolean => !lineEnds.has(line) && !written.includes(line);
  const edits = change.edits.map((edit, index) => {
    const lost = taken[index]?.filter((comment) => isLost(firstLineOf(comment))) ?? [];
    return lost.length > 0 ? withComments(edit, lost) : edit;
  });
  return { ...change, edits };
}
