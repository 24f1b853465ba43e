/** Our columns count bytes. Editors and code hosts count UTF-16 code units, and do not count a byte-order mark. */
import { isUtf8 } from 'node:buffer';
import { memoized } from '../util/memo';
import type { Project } from '../program/project';
import type { Place } from '../engine/results';
import type { Position } from '../syntax/lines';
import { countWhile } from '../syntax/search';
import type { SourceFile } from '../syntax/source-file';

export interface TextPositions {
  columnOf(place: Place): number;
  positionOf(path: string, offset: number): Position;
}

export function isText(bytes: string): boolean {
  return isUtf8(Buffer.from(bytes, 'latin1'));
}

/** The mark's three bytes, the first trailing byte of a four-byte sequence excepted, and all other trailing bytes. */
const UNCOUNTED_BYTE = /^\xef(?=\xbb\xbf)|(?<![\xf0-\xf4])[\x80-\xbf]/g;

const layoutOf = memoized(({ text }: SourceFile) => ({
  lineStarts: [0, ...Array.from(text.matchAll(/\r\n?|\n/g), (match) => match.index + match[0].length)],
  uncounted: isText(text) ? Array.from(text.matchAll(UNCOUNTED_BYTE), ({ index }) => index) : [],
}));

export function createTextPositions(project: Project): TextPositions {
  const positionOf = (path: string, offset: number): Position => {
    const file = project.file(path);
    if (!file) return { line: 1, column: 1 };
    const { lineStarts, uncounted } = layoutOf(file);
    const unitsBefore = (end: number): number => end - countWhile(uncounted, (index) => index < end);
    const line = countWhile(lineStarts, (start) => start <= offset);
    return { line, column: unitsBefore(offset) - unitsBefore(lineStarts[line - 1] ?? 0) + 1 };
  };
  const columnOf = ({ path, line, column }: Place): number => {
    const file = column > 1 ? project.file(path) : undefined;
    const lineStart = file && layoutOf(file).lineStarts[line - 1];
    return lineStart === undefined ? column : positionOf(path, lineStart + column - 1).column;
  };
  return { positionOf, columnOf };
}
