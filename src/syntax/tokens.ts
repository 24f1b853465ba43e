export interface Token {
  readonly kind: 'word' | 'number' | 'string' | 'comment' | 'symbol';
  readonly text: string;
  readonly start: number;
  readonly end: number;
}

export const KEYWORDS: ReadonlySet<string> = new Set(
  'and break do else elseif end false for function if in local nil not or repeat return then true until while'.split(
    ' ',
  ),
);

const WORD = /[A-Za-z_\x80-\xff][\w\x80-\xff]*/y;
const NUMBER = /0[xX][\w.]*(?:(?<=[pP])[+-][\w.]*)?|\.?\d[\w.]*(?:(?<=[\d.][eE])[+-][\w.]*)?/y;
const SYMBOL = /\.\.\.?|[=~<>]=|<<|>>|\/\/|::|[^]/y;
const LONG_BRACKET = /\[=*\[/y;
const REST_OF_LINE = /[^\r\n]*/y;

/** Whether every Lua version takes the text as a name. */
export function isIdentifier(text: string): boolean {
  return /^[A-Za-z_]\w*$/.test(text) && !KEYWORDS.has(text) && text !== 'goto' && text !== 'global';
}

export function isSpace(code: number): boolean {
  return code === 32 || (code >= 9 && code <= 13);
}

export function isWordPart(code: number): boolean {
  return (
    (code >= 97 && code <= 122) || (code >= 65 && code <= 90) || (code >= 48 && code <= 57) || code === 95 || code > 127
  );
}

function matchEnd(pattern: RegExp, text: string, offset: number): number | undefined {
  pattern.lastIndex = offset;
  return pattern.test(text) ? pattern.lastIndex : undefined;
}

function longBracketEnd(text: string, offset: number): number | undefined {
  const opened = text[offset] === '[' ? matchEnd(LONG_BRACKET, text, offset) : undefined;
  if (opened === undefined) return undefined;
  const closer = `]${'='.repeat(opened - offset - 2)}]`;
  const closed = text.indexOf(closer, opened);
  return closed < 0 ? text.length : closed + closer.length;
}

export function commentEnd(text: string, offset: number): number {
  return longBracketEnd(text, offset + 2) ?? matchEnd(REST_OF_LINE, text, offset) ?? text.length;
}

/** An unfinished string ends with its line. */
function quotedEnd(text: string, start: number): number {
  let offset = start + 1;
  while (offset < text.length) {
    const character = text[offset];
    if (character === text[start]) return offset + 1;
    if (character === '\n' || character === '\r') return offset;
    offset = character === '\\' ? (matchEnd(/\\(?:z[ \t-\r]*|\r\n|\n\r|[^]?)/y, text, offset) ?? offset) : offset + 1;
  }
  return text.length;
}

/** Undefined if no string starts there. */
export function stringEnd(text: string, start: number): number | undefined {
  return text[start] === '"' || text[start] === "'" ? quotedEnd(text, start) : longBracketEnd(text, start);
}

/** The offset of the next token that is no comment. */
export function skipTrivia(text: string, from: number): number {
  let offset = from;
  for (;;) {
    const code = text.charCodeAt(offset);
    if (isSpace(code)) offset += 1;
    else if (code === 45 && text.charCodeAt(offset + 1) === 45) offset = commentEnd(text, offset);
    else return offset;
  }
}

export function tokenAt(text: string, start: number): Token {
  const token = (kind: Token['kind'], end: number): Token => ({ kind, text: text.slice(start, end), start, end });
  if (text.startsWith('--', start)) return token('comment', commentEnd(text, start));
  let end = matchEnd(WORD, text, start);
  if (end !== undefined) return token('word', end);
  if ((end = matchEnd(NUMBER, text, start)) !== undefined) return token('number', end);
  if ((end = stringEnd(text, start)) !== undefined) return token('string', end);
  return token('symbol', matchEnd(SYMBOL, text, start) ?? start);
}

/** The tokens of a range, without comments. It never fails, so it also serves for text that does not parse. */
export function* tokensOf(text: string, from = 0, to = text.length): Generator<Token> {
  for (let offset = skipTrivia(text, from); offset < Math.min(to, text.length);) {
    const token = tokenAt(text, offset);
    yield token;
    offset = skipTrivia(text, token.end);
  }
}

/** The offset of the bracket that closes one which was opened before `from`. */
export function closingBracket(text: string, from: number, open: string, close: string): number | undefined {
  let depth = 1;
  for (const token of tokensOf(text, from)) {
    depth += Number(token.text === open) - Number(token.text === close);
    if (depth === 0) return token.start;
  }
  return undefined;
}

/** Where the Lua starts: after a byte-order mark and a first line that begins with `#`. */
export function codeStart(text: string): number {
  return matchEnd(/(?:\xef\xbb\xbf)?(?:#[^\r\n]*(?:\r\n?|\n)?)?/y, text, 0) ?? 0;
}
