/** Findings as code hosts and editors take them: with a severity, a path from the checkout, and their own columns. */
import { isAbsolute, relative, sep } from 'node:path';
import { memoized } from '../util/memo';
import type { Project } from '../program/project';
import type { Place } from '../engine/results';
import { lineStartsOf, type Position } from '../syntax/lines';
import { countWhile } from '../syntax/search';
import type { SourceFile } from '../syntax/source-file';
import { isText } from './diff';
import type { Entry } from './facts';

export function severityOf({ change, outcome }: Entry): 'warning' | 'error' | 'note' {
  if (change) return 'warning';
  return outcome === 'error' ? 'error' : 'note';
}

/** GitHub reads paths from the top of its checkout, which may lie above the root. `prefix` leads from there to it. */
export function checkoutOf(root: string): { folder: string; prefix: string } {
  const folder = process.env['GITHUB_WORKSPACE'];
  const steps = folder ? relative(folder, root) : '';
  if (!folder || steps === '' || isAbsolute(steps) || steps.split(sep)[0] === '..') return { folder: root, prefix: '' };
  return { folder, prefix: `${steps.replaceAll(sep, '/')}/` };
}

/** The mark's three bytes, the first trailing byte of a four-byte sequence excepted, and all other trailing bytes. */
const UNCOUNTED_BYTE = /^\xef(?=\xbb\xbf)|(?<![\xf0-\xf4])[\x80-\xbf]/g;

const layoutOf = memoized(({ text }: SourceFile) => ({
  lineStarts: lineStartsOf(text),
  uncounted: isText(text) ? Array.from(text.matchAll(UNCOUNTED_BYTE), ({ index }) => index) : [],
}));

/** Our columns count bytes. Theirs count UTF-16 code units, and do not count a byte-order mark. */
export function textPositionOf(file: SourceFile | undefined, offset: number): Position {
  if (!file) return { line: 1, column: 1 };
  const { lineStarts, uncounted } = layoutOf(file);
  const unitsBefore = (end: number): number => end - countWhile(uncounted, (index) => index < end);
  const line = countWhile(lineStarts, (start) => start <= offset);
  return { line, column: unitsBefore(offset) - unitsBefore(lineStarts[line - 1] ?? 0) + 1 };
}

export function textColumnOf(project: Project, { path, line, column }: Place): number {
  const file = column > 1 ? project.file(path) : undefined;
  const lineStart = file && layoutOf(file).lineStarts[line - 1];
  return lineStart === undefined ? column : textPositionOf(file, lineStart + column - 1).column;
}
