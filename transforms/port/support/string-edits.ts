import { type Edit, replace, type StringLiteral, textOf } from '../../../src/refactor';
import { decodeString, ESCAPE } from '../../../src/syntax/literals';

const QUOTED_UNIT = new RegExp(`${ESCAPE.source}|[^]`, 'g');
const LONG_UNIT = /\r\n?|\n\r?|[^]/g;

/** For each byte of a literal's value, and for its end, the offset in the file. */
function offsetsOf(literal: StringLiteral): number[] {
  const raw = textOf(literal);
  const [opening = '"', level] = /^\[(=*)\[(?:\r\n?|\n\r?)?/.exec(raw) ?? [];
  const isLong = level !== undefined;
  const content = raw.slice(opening.length, isLong ? -level.length - 2 : -1);
  const start = literal.start + opening.length;
  const offsets = [...content.matchAll(isLong ? LONG_UNIT : QUOTED_UNIT)].flatMap(({ 0: unit, index }) =>
    Array<number>(isLong ? 1 : decodeString(`"${unit}"`).length).fill(start + index),
  );
  return [...offsets, start + content.length];
}

/** Replaces part of a literal's value with text that needs no escape, and leaves the rest as it is spelled. */
export function editString(literal: StringLiteral, offset: number, old: string, text: string): Edit[] {
  const offsets = offsetsOf(literal);
  return [replace(literal.file.span(offsets[offset] as number, offsets[offset + old.length]), text)];
}
