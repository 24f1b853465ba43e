/** Names what a file is, where it is not Lua. */
import { findExcess } from './limits';
import { lineEnd, lineStart } from './lines';
import { SyntaxProblem } from './problem';
import { codeStart, type Token, tokensOf } from './tokens';

const NON_TEXT: readonly (readonly [RegExp, string])[] = [
  [/^(?:#[^\n]*\n)?\x1b(?:Lua|LJ)/, 'this is compiled Lua bytecode; migrate its source instead'],
  [/^(?:\xff\xfe\0\0|\0\0\xfe\xff)/, 'this is UTF-32, which Lua cannot read; save it as UTF-8'],
  [/^(?:\xff\xfe|\xfe\xff|(?:[^\0]\0){2}|(?:\0[^\0]){2})/, 'this is UTF-16, which Lua cannot read; save it as UTF-8'],
  [/^FXAP/, 'this is an encrypted FiveM script; migrate its source instead'],
  [/^\0\x05\x16\x07/, 'this is macOS metadata (AppleDouble), not Lua; delete it, or leave it out with --exclude'],
];

/** Refuses a file without parsing it: by its first bytes, or as beyond a limit. */
export function refuseNonText(text: string): SyntaxProblem | undefined {
  const head = text.slice(0, 256);
  const message = NON_TEXT.find(([pattern]) => pattern.test(head))?.[1];
  return message === undefined ? findExcess(text) : new SyntaxProblem(message, 0);
}

const GLUA = "GLua (Garry's Mod)";
const LUAU = 'Luau (Roblox)';
const FIVEM = 'FiveM (CfxLua)';

/** Each is a pattern for a line without its strings and comments, what it shows, and whose syntax that is. */
const DIALECT_SIGNS: readonly (readonly [RegExp, string, string])[] = [
  [
    /^\s*\/\/|\/\/ *\w+ +(?!and\b|or\b|then\b|do\b|end\b)\w|[;,({] *\/\/|\b(?:then|do|else|end) *\/\//m,
    'a // comment',
    GLUA,
  ],
  [/\/\*/, 'a /* */ comment', `${GLUA} or ${FIVEM}`],
  [/`[\w.-]*`/, 'a hash in backticks', FIVEM],
  [/`/, 'an interpolated string', LUAU],
  [/\?[.[]/, 'safe navigation with ?', FIVEM],
  [/!=/, "'!='", GLUA],
  [/&&|\|\|/, "'&&' or '||'", GLUA],
  [/![ \w(]/, "'!' for not", GLUA],
  [/\.\.=|%=/, 'a compound assignment', LUAU],
  [/(?:[-+*/^|&]|<<|>>)=/, 'a compound assignment', `${LUAU} or ${FIVEM}`],
  [/(?<!(?:goto|::|[.:]) *)\bcontinue\b(?! *[=(.:[,])/, "'continue'", `${GLUA} or ${LUAU}`],
  [/^\s*(?:export +)?type +\w+ *[=<]/m, 'a type declaration', LUAU],
  [
    /\b(?:local|for) +[\w, ]+:|\bfunction\b[\w.: ]*(?:<|\([^()]*(?:\) *)?:(?!:))|^\s*\w+: +[\w{(]/m,
    'a type annotation',
    LUAU,
  ],
  [/[\w)}"] +:: +[\w{(]/, 'a type cast', LUAU],
  [/(?:[=(,]|\breturn) *if\b/, 'an if expression', LUAU],
  [/\b\d+_\d/, 'a _ in a number', LUAU],
  [/\blocal +[\w, ]+ in\b/, "'local … in'", FIVEM],
];

/** What an editor or a web page leaves in code, in UTF-8. Each looks like plain text, or like nothing. */
const LOOKALIKES: readonly (readonly [RegExp, string])[] = [
  [/\xc2\xa0/, 'a no-break space; replace it by a space'],
  [/\xe2\x80[\x98\x99\x9c\x9d]/, 'a typographic quotation mark; replace it by a straight one'],
  [/\xef\xbb\xbf|\xe2\x80\x8b/, 'an invisible character; delete it'],
];

/** Starts with no character of Lua's, and soon has a control code: an encrypted or compressed script. */
const BINARY_START = /^[^\t-\r -~\xef][^]{0,255}[\0-\x08\x0e-\x1f]/;

/** How much of a long line is searched for signs, on either side of the error. */
const REACH = 200;

/** The code on the line of an error, and on the line of the token before, which may be the true culprit. */
function codeAround(text: string, offset: number): { code: string; start: number } {
  const end = Math.min(lineEnd(text, offset), offset + REACH);
  let before = offset;
  let near: Token[] = [];
  for (const token of tokensOf(text, codeStart(text), end)) {
    if (token.start < offset) before = token.start;
    if (token.start >= offset - REACH) near.push(token);
  }
  const firstLine = lineStart(text, before);
  near = near.filter((token) => token.start >= firstLine);
  const start = near[0]?.start ?? offset;
  let code = '';
  for (const token of near) {
    const gap = text.slice(start + code.length, token.start).replace(/[^\r\n]/g, ' ');
    code += gap + (token.kind === 'string' ? '"'.repeat(Math.min(token.text.length, 2 * REACH)) : token.text);
  }
  return { code, start };
}

/** Replaces a syntax error by its likely cause, where the text shows one. */
export function explainFailure(text: string, error: SyntaxProblem): SyntaxProblem {
  const marker = /^(?:<{7}|>{7})(?: |$)/m.exec(text);
  if (marker) return new SyntaxProblem('this is a merge conflict marker; resolve the conflict first', marker.index);
  if (text[error.offset] === '\0' || BINARY_START.test(text))
    return new SyntaxProblem('this is binary data, not Lua source', error.offset);
  const { code, start } = codeAround(text, error.offset);
  for (const [pattern, what] of LOOKALIKES) {
    const sign = pattern.exec(code);
    if (sign) return new SyntaxProblem(`syntax error: this is ${what}`, start + sign.index);
  }
  for (const [pattern, what, dialect] of DIALECT_SIGNS) {
    const sign = pattern.exec(code);
    if (!sign) continue;
    const offset = start + sign.index + sign[0].search(/\S/);
    return new SyntaxProblem(
      `syntax error: ${what} is ${dialect} syntax; only standard Lua and LuaJIT are read`,
      offset,
    );
  }
  if (!/^--!(?:strict|nonstrict|nocheck|native)\b/m.test(text)) return error;
  return new SyntaxProblem(
    `${error.message}; this is ${LUAU}, and only standard Lua and LuaJIT are read`,
    error.offset,
  );
}
