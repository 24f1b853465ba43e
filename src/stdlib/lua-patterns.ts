/** Reads Lua's patterns, replacement strings and format strings. */

/** One step of a pattern. Captures are left out, as they match nothing themselves. */
export interface PatternItem {
  /** `a`, `%d`, `[^,]`, `%b()`, `%f[%w]`, `%1`, or an anchor. */
  readonly text: string;
  readonly offset: number;
  readonly kind: 'character' | 'balance' | 'frontier' | 'capture' | 'start' | 'end';
  /** `*`, `+`, `-`, `?` or nothing. */
  readonly quantifier: string;
}

const SET = String.raw`\[\^?(?:%[^]|[^%])(?:%[^]|[^%\]])*\]`;
const ITEM = new RegExp(String.raw`([()])|(%b[^]{2})|(%f${SET})|(%\d)|(${SET}|%[^]|[^])([*+?-]?)`, 'y');

export function patternItems(pattern: string): PatternItem[] {
  const items: PatternItem[] = pattern.startsWith('^') ? [{ text: '^', offset: 0, kind: 'start', quantifier: '' }] : [];
  ITEM.lastIndex = items.length;
  for (let match = ITEM.exec(pattern); match; match = ITEM.exec(pattern)) {
    const [whole, parenthesis, balance, frontier, capture, character, quantifier = ''] = match;
    if (parenthesis) continue;
    const isEnd = whole === '$' && match.index === pattern.length - 1;
    const kind = balance ? 'balance' : frontier ? 'frontier' : capture ? 'capture' : isEnd ? 'end' : 'character';
    items.push({ text: character ?? whole, offset: match.index, kind, quantifier });
  }
  return items;
}

/** The part of a pattern that each capture holds. Without any, the whole match is the one capture. */
export function capturesIn(pattern: string): string[] {
  const captures: { start: number; end: number }[] = [];
  const open: typeof captures = [];
  for (const { 1: parenthesis, index } of pattern.matchAll(new RegExp(ITEM, 'g'))) {
    const capture = parenthesis === ')' ? open.pop() : { start: index + 1, end: pattern.length };
    if (parenthesis === ')' && capture) capture.end = index;
    if (parenthesis !== '(' || !capture) continue;
    captures.push(capture);
    open.push(capture);
  }
  return captures.length > 0 ? captures.map(({ start, end }) => pattern.slice(start, end)) : [pattern];
}

function canBeEmpty({ kind, quantifier }: PatternItem): boolean {
  return kind === 'character' ? quantifier !== '' && quantifier !== '+' : kind !== 'balance';
}

export function matchesEmptyText(pattern: string): boolean {
  return patternItems(pattern).every(canBeEmpty);
}

/** Whether a search that goes on after one match can find an empty one right where that ended. */
export function matchesEmptyAfterMatch(pattern: string): boolean {
  const items = patternItems(pattern);
  if (!items.every((item) => canBeEmpty(item) && item.kind !== 'start')) return false;
  const isForced = items.some(({ kind }) => kind === 'end' || kind === 'frontier');
  return items.some(({ kind, quantifier }) => kind === 'character' && (quantifier !== '-' || isForced));
}

/** The offsets of each `%` that makes a class of `g` or `G`, which Lua 5.1 reads as the letter. */
export function graphicClassOffsets(pattern: string): number[] {
  return patternItems(pattern)
    .filter(({ kind }) => kind === 'character' || kind === 'frontier')
    .flatMap(({ text, offset }) =>
      [...text.matchAll(/%[^]/g)].filter(([escape]) => /g/i.test(escape)).map(({ index }) => offset + index),
    );
}

/** The offsets of each `%` in a replacement string that is followed by neither a digit nor another `%`. */
export function strayPercentOffsets(replacement: string): number[] {
  return [...replacement.matchAll(/%[^]?/g)].filter(([escape]) => !/^%[\d%]$/.test(escape)).map(({ index }) => index);
}

/** A `%…` of a format string that takes an argument. */
export interface Conversion {
  readonly text: string;
  readonly offset: number;
  readonly flags: string;
  readonly width: string;
  /** With its dot. */
  readonly precision: string;
  readonly letter: string;
}

export function conversionsIn(format: string): Conversion[] {
  return [...format.matchAll(/%%|%([-+ #0]*)(\d*)(\.\d*)?([^])/g)].flatMap((match) => {
    const [text, flags = '', width = '', precision = '', letter] = match;
    return letter === undefined ? [] : [{ text, offset: match.index, flags, width, precision, letter }];
  });
}
