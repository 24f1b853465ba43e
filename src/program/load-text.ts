/** What the text of a file says about the files that it loads. Most files need no parse for that. */
import { matchesInCode } from '../syntax/media';
import type { SourceFile } from '../syntax/source-file';
import { KEYWORDS, type Token, tokensOf } from '../syntax/tokens';
import { addTo, reachable } from '../util/collections';
import { memoized } from '../util/memo';
import type { Project } from './project';
import { isVariableAt, mayUseGlobalTable } from './mentions';

export const LOADERS = ['require', 'dofile', 'loadfile'] as const;
export type Loader = (typeof LOADERS)[number];

export interface LoadText {
  /** The loads whose name is one plain string. */
  readonly plain: readonly { readonly loader: Loader; readonly name: string }[];
  /** Whether there are others. */
  readonly isIrregular: boolean;
  /** The strings that their names may be made of. Without any, nothing is known of what they load. */
  readonly pieces: readonly string[];
}

const LOADER = /\b(?:require|dofile|loadfile)\b/g;
const PLAIN_NAME = /\s*["']([^"'\\\r\n]*)["']|\s*[(,]\s*["']([^"'\\\r\n]*)["']\s*[),]/y;
const SAME_NAME = /\b(\w+)\s*=\s*(?:\w+\.)?\1$/;

/** The tokens from an offset to the bracket that closes the one before it. */
function argumentTokens(text: string, from: number): Token[] {
  const tokens: Token[] = [];
  let depth = 0;
  for (const token of tokensOf(text, from)) {
    depth += Number(token.text === '(') - Number(token.text === ')');
    if (depth < 0) break;
    tokens.push(token);
  }
  return tokens;
}

/** The tokens of the `local` statements that give a name a value, as far as `..` and `,` carry each over lines. */
function definitionTokens(file: SourceFile, name: string): Token[] {
  const rest = String.raw`[^\r\n]*(?:(?:(?<=(?:\.\.|[,(=])[ \t]*)\s+|\s+(?=\.\.))[^\r\n]*)*`;
  const pattern = new RegExp(String.raw`\blocal\s+(?:\w+\s*,\s*)*${name}\b[\w\s,<>]{0,200}=(${rest})`, 'g');
  return matchesInCode(file, pattern).flatMap(([, value = '']) => [...tokensOf(value)]);
}

/** The strings among some tokens, and in the definitions of the locals among them. */
function stringsBehind(file: SourceFile, tokens: readonly Token[]): string[] {
  const variablesIn = (list: readonly Token[]): string[] =>
    list.flatMap(({ kind, text }, index) => {
      const isOperand = ![list[index - 1]?.text, list[index + 1]?.text].some((near) => near === '.' || near === ':');
      return kind === 'word' && isOperand && !KEYWORDS.has(text) && list[index + 1]?.text !== '(' ? text : [];
    });
  const all = [tokens];
  reachable(variablesIn(tokens), (name) => {
    const definition = definitionTokens(file, name);
    all.push(definition);
    return variablesIn(definition);
  });
  return all
    .flat()
    .flatMap(({ kind, text }) => (kind === 'string' ? text.replace(/^(?:["']|\[=*\[)|(?:["']|\]=*\])$/g, '') : []));
}

export const loadTextOf = memoized((file: SourceFile): LoadText => {
  const { text } = file;
  const plain: LoadText['plain'][number][] = [];
  const computed: Token[][] = [];
  for (const { index, 0: word } of matchesInCode(file, LOADER)) {
    if (!isVariableAt(file, index) && (text[index - 1] === ':' || !mayUseGlobalTable(file))) continue;
    const end = (PLAIN_NAME.lastIndex = index + word.length);
    const match = PLAIN_NAME.exec(text);
    const before = text.slice(Math.max(0, index - 40), end);
    const [next] = match ? [] : tokensOf(text, end);
    if (match) plain.push({ loader: word as Loader, name: match[1] ?? match[2] ?? '' });
    else if (next?.kind === 'string') computed.push([next]);
    else if (next?.text === '(' || /pcall\s*\(\s*[\w.]+$/.test(before))
      computed.push(argumentTokens(text, next?.end ?? end));
    // Under another name it may be called with any string of the file.
    else if (next?.text !== '=' && !SAME_NAME.test(before) && !/local [\w\s,]+$/.test(before))
      computed.push([...tokensOf(text)].filter(({ kind }) => kind === 'string'));
  }
  const pieces = computed.length > 0 ? stringsBehind(file, computed.flat()).filter((piece) => /\w/.test(piece)) : [];
  return { plain, isIrregular: computed.length > 0, pieces };
});

export interface LoadIndex {
  /** The files that load a plain name, by the last part of that name. */
  readonly byLastPart: ReadonlyMap<string, readonly SourceFile[]>;
  /** The files that load a computed name, by the words in its pieces. */
  readonly byPiece: ReadonlyMap<string, readonly SourceFile[]>;
  /** The parts of required names that stand before a dot, and so are folders inside a search path. */
  readonly packageFolders: ReadonlySet<string>;
}

export const loadIndexOf = memoized((project: Project): LoadIndex => {
  const byLastPart = new Map<string, SourceFile[]>();
  const byPiece = new Map<string, SourceFile[]>();
  const packageFolders = new Set<string>();
  for (const file of project.files) {
    const { plain, pieces } = loadTextOf(file);
    for (const { loader, name } of plain) {
      const parts = name.split(/[./]/);
      for (const part of parts.slice(name.endsWith('.lua') ? -2 : -1)) addTo(byLastPart, part, file);
      if (loader === 'require') for (const folder of parts.slice(0, -1)) packageFolders.add(folder);
    }
    for (const word of new Set(pieces.flatMap((piece) => piece.split(/[./\\]/)))) addTo(byPiece, word, file);
  }
  return { byLastPart, byPiece, packageFolders };
});
