const CODES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 } as const;

export type Paint = (colour: keyof typeof CODES, text: string) => string;

export const plain: Paint = (_colour, text) => text;
export const coloured: Paint = (colour, text) => `\x1b[${CODES[colour]}m${text}\x1b[0m`;

export function paintFor(stream: { readonly isTTY?: boolean }): Paint {
  const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
  if (NO_COLOR) return plain;
  return (FORCE_COLOR ? FORCE_COLOR !== '0' : stream.isTTY && TERM !== 'dumb') ? coloured : plain;
}

/** Control characters but the tab, line separators, and the marks that reorder text. */
const STEERING = /[\x00-\x08\x0a-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g;

const hex = (character: string, digits: number): string => character.charCodeAt(0).toString(16).padStart(digits, '0');

/** Spells out control characters, so that source text and file names cannot steer a terminal or mislead a reader. */
export function printable(text: string): string {
  return text.replace(STEERING, (odd) => (odd > '\xff' ? `\\u{${hex(odd, 4)}}` : `\\x${hex(odd, 2)}`));
}

/** JSON that is safe to show on a terminal. */
export function toJson(value: object, indent = 2): string {
  return `${JSON.stringify(value, undefined, indent).replace(STEERING, (odd) => (odd === '\n' ? odd : `\\u${hex(odd, 4)}`))}\n`;
}

export function count(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? '' : 's'}`;
}

/** All the names if there are at most so many, else "Shop, Hud, and 210 more". */
export function listed(names: readonly string[], most: number): string {
  return (names.length > most ? [...names.slice(0, most - 1), `and ${names.length - most + 1} more`] : names).join(
    ', ',
  );
}
