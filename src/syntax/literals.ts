const SIMPLE_ESCAPES: Readonly<Record<string, string>> = {
  a: '\x07',
  b: '\b',
  f: '\f',
  n: '\n',
  r: '\r',
  t: '\t',
  v: '\v',
};

/** Matches each escape of a quoted string. */
export const ESCAPE = /\\(?:\d{1,3}|x[\da-fA-F]{2}|u\{[\da-fA-F]+\}|z[ \t-\r]*|\r\n|\n\r|[^])/g;

/**
 * Text as its UTF-8 bytes, one character each: the form in which source text is held.
 * A lone surrogate from U+DC80 to U+DCFF stands for one byte of a file name that is not UTF-8.
 */
export function toBytes(text: string): string {
  return text.replace(/[\udc80-\udcff]|[^\0-\x7f\udc80-\udcff]+/gu, (part) =>
    /^[\udc80-\udcff]/.test(part)
      ? String.fromCharCode(part.charCodeAt(0) & 0xff)
      : Buffer.from(part).toString('latin1'),
  );
}

/** Makes the UTF-8 sequences among source bytes readable, and leaves all else. */
export function fromBytes(bytes: string): string {
  return bytes.replace(/[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}/g, (sequence) =>
    Buffer.from(sequence, 'latin1').toString('utf8'),
  );
}

/** UTF-8 as Lua writes it: surrogates too, and up to six bytes. */
function encodePoint(point: number): string {
  if (point < 0x80) return String.fromCharCode(point);
  const tail: number[] = [];
  let rest = point;
  for (; rest > 0x3f >> tail.length; rest >>>= 6) tail.unshift(0x80 | (rest & 0x3f));
  return String.fromCharCode(((0xff80 >> tail.length) & 0xff) | rest, ...tail);
}

function decodeEscape(escape: string): string {
  const letter = escape.charAt(1);
  if (/\d/.test(letter)) return String.fromCharCode(Number(escape.slice(1)));
  if (letter === 'x' && escape.length > 2) return String.fromCharCode(parseInt(escape.slice(2), 16));
  if (letter === 'u' && escape.length > 2) return encodePoint(Math.min(parseInt(escape.slice(3), 16), 0x7fffffff));
  if (letter === 'z') return '';
  return letter === '\r' ? '\n' : (SIMPLE_ESCAPES[letter] ?? letter);
}

export function decodeString(raw: string): string {
  if (raw.startsWith('[')) {
    const bracket = raw.indexOf('[', 1) + 1;
    return raw
      .slice(bracket, -bracket)
      .replace(/\r\n?|\n\r/g, '\n')
      .replace(/^\n/, '');
  }
  const content = raw.slice(1, -1);
  return content.includes('\\') ? content.replace(ESCAPE, decodeEscape) : content;
}

export function encodeString(value: string, quote: string): string {
  const escaped = value.replace(/[\\"'\x00-\x1f]/g, (character) => {
    if (character === '\\' || character === quote) return `\\${character}`;
    if (character >= ' ') return character;
    const letter = Object.keys(SIMPLE_ESCAPES).find((key) => SIMPLE_ESCAPES[key] === character);
    return `\\${letter ?? String(character.charCodeAt(0)).padStart(3, '0')}`;
  });
  return quote + escaped + quote;
}

export function decodeNumber(raw: string): number {
  if (/^0b/i.test(raw)) return parseInt(raw.slice(2), 2);
  const hex = /^0x([\da-f]*)\.?([\da-f]*)(?:p([+-]?\d+))?/i.exec(raw);
  if (!hex) return parseFloat(raw);
  const [, whole = '', fraction = '', exponent = '0'] = hex;
  return parseInt(whole + fraction, 16) * 2 ** (Number(exponent) - 4 * fraction.length);
}
