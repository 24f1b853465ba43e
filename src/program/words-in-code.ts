/** What the lexer alone shows of a word in a file. Where that leaves any doubt, the caller asks the tree. */
import { decodeString } from '../syntax/literals';
import type { SourceFile } from '../syntax/source-file';
import { codeStart, commentEnd, isWordPart, stringEnd, type Token, tokensOf } from '../syntax/tokens';
import { memoized } from '../util/memo';

interface Occurrence {
  readonly end: number;
  /** The end of the code before it, without comments. A word that is all of a string has a dot, as it may be a key. */
  readonly before: string;
}

const OPENER = /--|["'[]|$/g;

function nextOpener(text: string, from: number): number {
  OPENER.lastIndex = from;
  return (OPENER.exec(text) as RegExpExecArray).index;
}

/** Enough for the two tokens before a word. */
const lastCode = (earlier: string, run: string): string =>
  `${earlier} ${run.trimEnd().slice(-32)}`.trimEnd().slice(-32);

/** It steps over comments and strings, and only as far as the word's last place in the text. */
function* occurrencesOf({ text }: SourceFile, word: string): Generator<Occurrence> {
  const first = codeStart(text);
  let [at, opener, code] = [first, -1, ''];
  for (let start = text.indexOf(word, at); start >= 0; start = text.indexOf(word, start + word.length)) {
    const end = start + word.length;
    if ((start > first && isWordPart(text.charCodeAt(start - 1))) || isWordPart(text.charCodeAt(end))) continue;
    while ((opener = opener < at ? nextOpener(text, at) : opener) < start) {
      const isComment = text[opener] === '-';
      code = isComment ? lastCode(code, text.slice(at, opener)) : text.charAt(opener);
      at = isComment ? commentEnd(text, opener) : (stringEnd(text, opener) ?? opener + 1);
    }
    if (at <= start) yield { end, before: lastCode(code, text.slice(at, start)) };
    else if (/^["'[]["'\]]$/.test(text.charAt(start - 1) + text.charAt(end))) yield { end, before: '].' };
  }
}

const isKey = ({ before }: Occurrence): boolean =>
  before.endsWith('.')
    ? /(?:[A-Za-z_]\w*|[)\]"'[])\s*\.$/.test(before)
    : before.endsWith(':') && !before.endsWith('::');

/** False if a file cannot index anything by a name that it spells out. */
export function mayNameField(file: SourceFile, name: string): boolean {
  for (const one of occurrencesOf(file, name)) if (isKey(one)) return true;
  return false;
}

function tokensAfter({ text }: SourceFile, { end }: Occurrence, count: number): Token[] {
  const tokens: Token[] = [];
  for (const token of tokensOf(text, end)) if (tokens.push(token) === count) break;
  return tokens;
}

const textAfter = (file: SourceFile, one: Occurrence): string => tokensAfter(file, one, 1)[0]?.text ?? '';

/** Whether the table of globals is indexed by a value, or given to a variable or a function. */
const mayPassGlobals = memoized((file: SourceFile) =>
  [...occurrencesOf(file, '_G'), ...occurrencesOf(file, '_ENV')].some((one) => {
    const next = textAfter(file, one);
    return next === '[' || (next !== '.' && /[=,(.]$/.test(one.before) && !/\blocal _G =$/.test(one.before));
  }),
);

function mayBeGlobal(file: SourceFile, one: Occurrence): boolean {
  return !isKey(one) || /\b_(?:G|ENV)\s*\.$/.test(one.before) || (one.before.endsWith('.') && mayPassGlobals(file));
}

function mayUseGlobal(file: SourceFile, name: string, fits: (one: Occurrence) => boolean): boolean {
  for (const one of occurrencesOf(file, name)) if (mayBeGlobal(file, one) && fits(one)) return true;
  return false;
}

/** False if a file cannot name a global, bare or as a key of `_G`. */
export function mayNameGlobal(file: SourceFile, name: string): boolean {
  return mayUseGlobal(file, name, () => true);
}

/** The same, where it is not only indexed or assigned. */
export function mayCallGlobal(file: SourceFile, name: string): boolean {
  return mayUseGlobal(file, name, (one) => !['.', ':', '[', '='].includes(textAfter(file, one)));
}

/** The same, where it may be assigned. */
export function mayAssignGlobal(file: SourceFile, name: string): boolean {
  return mayUseGlobal(
    file,
    name,
    (one) =>
      /(?:\.|function)$/.test(one.before) ||
      (!/\blocal$/.test(one.before) && ['=', ','].includes(textAfter(file, one))),
  );
}

const isVariable = (one: Occurrence): boolean => !isKey(one) && !/\b(?:local|function)$/.test(one.before);

/** The names in `require "a"`, `require("a")` and `pcall(require, "a")`; undefined if the file may load code in any other way. */
export const plainRequiresIn = memoized((file: SourceFile): readonly string[] | undefined => {
  if (mayCallGlobal(file, 'dofile') || mayCallGlobal(file, 'loadfile')) return undefined;
  const names: string[] = [];
  const isPcallPlain = (): boolean =>
    [...occurrencesOf(file, 'pcall')].every((one) => isVariable(one) && textAfter(file, one) === '(');
  for (const one of occurrencesOf(file, 'require')) {
    if (!mayBeGlobal(file, one)) continue;
    const [first, second, third] = isVariable(one) ? tokensAfter(file, one, 3) : [];
    const isProtected = first?.text === ',' && /(?<!\w)pcall\s*\($/.test(one.before) && isPcallPlain();
    const name = (first?.text === '(' || isProtected) && third?.text === ')' ? second : first;
    if (name?.kind !== 'string') return undefined;
    names.push(decodeString(name.text));
  }
  return names;
});
