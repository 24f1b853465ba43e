/**
 * The `*_by_lua_block` directives of nginx configuration. nginx compiles each as a chunk, so each is a Lua file of the
 * project. Its path leads through that of the configuration, and says where it starts: `nginx.conf/log_by_lua_block@7:1`.
 */
import { endsLine, lineStart, nextLineStart, type Position, startsLine } from './lines';
import { closingBracket } from './tokens';

/** Where a block stands. */
export interface BlockOrigin extends Position {
  /** Of the configuration. */
  readonly path: string;
  /** `content_by_lua_block`. */
  readonly directive: string;
}

export interface LuaBlock {
  readonly directive: string;
  /** All between the braces, less the blank rest of the first line and the indentation of the last. */
  readonly start: number;
  readonly end: number;
}

/** Templates of it count too: `nginx.conf.example`. */
export function isNginxConfiguration(path: string): boolean {
  return /\.(?:conf|nginx|vhost|inc)(?:\.\w+)?$|(?:^|\/)(?:sites-available|sites-enabled|conf\.d)\/[^/]+$/.test(path);
}

/** What a directive cannot start in, a comment or a quoted value, or else the head of one. `set_` names a variable. */
const DIRECTIVE =
  /(?<![^\s;{}])(?:#.*|"(?:\\[^]|[^"\\])*"|'(?:\\[^]|[^'\\])*'|(\w+_by_lua_block)(?:\s+\$\w+)?(?:\s|#.*[\r\n])*\{)/g;

export function luaBlocksIn(text: string): LuaBlock[] {
  const blocks: LuaBlock[] = [];
  if (!text.includes('_by_lua_block')) return blocks;
  const pattern = new RegExp(DIRECTIVE);
  for (let match = pattern.exec(text); match; match = pattern.exec(text)) {
    const [open, directive] = [pattern.lastIndex, match[1]];
    const close = directive === undefined ? undefined : closingBracket(text, open, '{', '}');
    if (directive === undefined || close === undefined) continue;
    const start = endsLine(text, open) ? nextLineStart(text, open) : open;
    blocks.push({ directive, start, end: startsLine(text, close) ? lineStart(text, close) : close });
    pattern.lastIndex = close + 1;
  }
  return blocks;
}

/** The ranges of the older form, `content_by_lua '...'`, whose code has the escapes of nginx and cannot be edited. */
export function quotedLuaIn(text: string): [number, number][] {
  const directives = text.includes('_by_lua')
    ? text.matchAll(/_by_lua\s+(?:\$\w+\s+)?(["'])(?:\\[^]|(?!\1)[^\\])*/g)
    : [];
  return Array.from(directives, ({ index, 0: { length } }) => [index, index + length]);
}

export function pathOfBlock({ path, directive, line, column }: BlockOrigin): string {
  return `${path}/${directive}@${line}:${column}`;
}

export function originOfBlock(blockPath: string): BlockOrigin | undefined {
  const [, path, directive = '', line, column] = /^([^]+)\/(\w+_by_lua_block)@(\d+):(\d+)$/.exec(blockPath) ?? [];
  return path === undefined ? undefined : { path, directive, line: Number(line), column: Number(column) };
}
