/** Which Lua versions compile a file, judged by the syntax that it uses. */
import { ESCAPE } from './literals';
import { SyntaxProblem } from './problem';

export const LUA_VERSIONS = ['5.1', 'jit', '5.2', '5.3', '5.4', '5.5'] as const;
export type LuaVersion = (typeof LUA_VERSIONS)[number];

const ACCEPTED_BY = {
  'goto or a label': ['jit', '5.2', '5.3', '5.4', '5.5'],
  "'goto' as a name": ['5.1', 'jit'],
  'an empty statement': ['5.2', '5.3', '5.4', '5.5'],
  "a statement after 'break'": ['5.2', '5.3', '5.4', '5.5'],
  'a call whose ( starts a line': ['5.2', '5.3', '5.4', '5.5'],
  'an integer operator': ['5.3', '5.4', '5.5'],
  'an attribute': ['5.4', '5.5'],
  'an attribute before the names': ['5.5'],
  'a global declaration': ['5.5'],
  'a named vararg': ['5.5'],
  'a number suffix': ['jit'],
  'a binary number': ['jit'],
  'a hexadecimal fraction': ['jit', '5.2', '5.3', '5.4', '5.5'],
  'a name beyond ASCII': ['jit'],
  'an unknown escape': ['5.1'],
  'a \\z before a line end': ['jit', '5.2', '5.3', '5.4', '5.5'],
  'a \\u escape': ['5.1', 'jit', '5.3', '5.4', '5.5'],
  'a \\u escape beyond Unicode': ['5.1', '5.4', '5.5'],
  '[[ inside [[ ]]': ['jit', '5.2', '5.3', '5.4', '5.5'],
  'a word right after a number': ['5.2', '5.3'],
  'a malformed number': [],
  'a decimal escape above 255': [],
  'two to-be-closed variables in one statement': [],
} as const satisfies Record<string, readonly LuaVersion[]>;

/** A use of syntax that some version refuses. */
export interface Feature {
  readonly name: keyof typeof ACCEPTED_BY;
  readonly offset: number;
}

const INTEGER_OPERATORS = new Set(['//', '&', '|', '~', '<<', '>>']);

export function featureOfOperator(operator: string): Feature['name'] | undefined {
  return INTEGER_OPERATORS.has(operator) ? 'an integer operator' : undefined;
}

export function featureOfName(name: string): Feature['name'] | undefined {
  if (name === 'goto') return "'goto' as a name";
  return /[\x80-\xff]/.test(name) ? 'a name beyond ASCII' : undefined;
}

/** For the letter that touches the end of a number, as in `1then`. */
export function featureOfTouch(letter: string): Feature['name'] {
  return /[a-f]/i.test(letter) ? 'a malformed number' : 'a word right after a number';
}

export function featureOfNumber(raw: string): Feature['name'] | undefined {
  if (/^(?:0x[\da-f]+|0b[01]+|\d+)(?:u?ll|llu)$/i.test(raw)) return 'a number suffix';
  if (/^(?:0x[\da-f.]+(?:p[+-]?\d+)?|(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)i$/i.test(raw)) return 'a number suffix';
  if (/^0b[01]+$/i.test(raw)) return 'a binary number';
  const isFraction = /^0x(?:(?:[\da-f]+\.[\da-f]*|\.[\da-f]+)(?:p[+-]?\d+)?|[\da-f]+p[+-]\d+)$/i.test(raw);
  return isFraction ? 'a hexadecimal fraction' : undefined;
}

function featureOfEscape(escape: string): Feature['name'] | undefined {
  if (/^\\\d/.test(escape)) return Number(escape.slice(1)) > 255 ? 'a decimal escape above 255' : undefined;
  if (escape.startsWith('\\z')) return /[\r\n]/.test(escape) ? 'a \\z before a line end' : undefined;
  if (escape.startsWith('\\u{')) {
    const point = parseInt(escape.slice(3), 16);
    if (point <= 0x7fffffff) return point > 0x10ffff ? 'a \\u escape beyond Unicode' : 'a \\u escape';
  }
  return /^\\(?:[abfnrtv\\"'\r\n]|x..)/.test(escape) ? undefined : 'an unknown escape';
}

/** Whether a long string or comment, whose bracket is at `start`, opens with `[[` and holds another. */
export function hasNestedBracket(raw: string, start: number): boolean {
  return raw.charCodeAt(start) === 91 && raw.charCodeAt(start + 1) === 91 && raw.includes('[[', start + 2);
}

export function addFeaturesOfString(raw: string, offset: number, features: Feature[]): void {
  if (hasNestedBracket(raw, 0)) features.push({ name: '[[ inside [[ ]]', offset });
  if (raw.startsWith('[') || !/\\[^abfnrtv\\"']/.test(raw)) return;
  for (const escape of raw.matchAll(ESCAPE)) {
    const name = featureOfEscape(escape[0]);
    if (name) features.push({ name, offset: offset + escape.index });
  }
}

export function accepts(version: LuaVersion, feature: Feature): boolean {
  return (ACCEPTED_BY[feature.name] as readonly LuaVersion[]).includes(version);
}

export function versionsAccepting(features: readonly Feature[]): LuaVersion[] {
  return LUA_VERSIONS.filter((version) => features.every((feature) => accepts(version, feature)));
}

/** The first use of syntax after which no version is left that compiles the file. */
export function findContradiction(features: readonly Feature[]): SyntaxProblem | undefined {
  let versions: readonly LuaVersion[] = LUA_VERSIONS;
  let narrowedBy: Feature | undefined;
  for (const feature of features) {
    const left = versions.filter((version) => accepts(version, feature));
    if (left.length === 0) {
      const isEverValid = ACCEPTED_BY[feature.name].length > 0;
      const other = narrowedBy && isEverValid ? ` together with ${narrowedBy.name}` : '';
      return new SyntaxProblem(`syntax error: no Lua version accepts ${feature.name}${other}`, feature.offset);
    }
    if (left.length < versions.length) narrowedBy = feature;
    versions = left;
  }
  return undefined;
}
