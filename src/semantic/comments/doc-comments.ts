/** What the comment above a definition declares, in LDoc, LuaDoc or LuaCATS. */
import { leadingComments } from '../../syntax/comments';
import { startsLine } from '../../syntax/lines';
import type { Comment, FunctionNode, Node, Span } from '../../syntax/nodes';
import { countWhile } from '../../syntax/search';
import { skipTrivia } from '../../syntax/tokens';
import { memoized } from '../../util/memo';
import { alternativesOf, fromLdocType, takeType, typeInProse, typeOpening } from './doc-types';

export interface DocTag {
  /** Without the `@`. */
  readonly name: string;
  /** What stands in brackets after an LDoc tag: `opt=1`. */
  readonly modifiers: string;
  /** The rest of its first line. */
  readonly text: string;
  /** Its first line, from the dashes on. */
  readonly line: Span;
  /** What stands before the `@` on that line: `-- ` or `---`. */
  readonly prefix: string;
  /** Written as LuaCATS, with three dashes. */
  readonly isAnnotation: boolean;
}

/** A parameter, a field or a result. */
export interface DocEntry {
  readonly tag: DocTag;
  /** Empty for a result. */
  readonly name: string;
  /** The members of its union in LuaCATS spelling, with `nil` if it is optional; undefined if it states no type. */
  readonly types: readonly string[] | undefined;
  readonly isOptional: boolean;
}

export interface DocComment {
  readonly tags: readonly DocTag[];
  readonly parameters: readonly DocEntry[];
  readonly fields: readonly DocEntry[];
  readonly returns: readonly DocEntry[];
}

const TAG_LINE = /(?<=^|[\r\n])([ \t]*)((?:--+(?:\[=*\[-*)?)?[ \t]*)@(\w+)(?:\[([^\]\r\n]*)\])?[ \t]*([^\r\n]*)/g;
/** LDoc's `@string s` is short for `@tparam string s`. */
const TYPED_PARAMETER_TAGS = new Set(['string', 'number', 'int', 'bool', 'func', 'tab', 'thread', 'char']);
/** Only LDoc has these, so they are no annotations even after three dashes. */
const LDOC_TAGS = new Set([...TYPED_PARAMETER_TAGS, 'tparam', 'treturn', 'tfield']);

export function tagsIn(comment: Comment): DocTag[] {
  if (!comment.text.includes('@')) return [];
  const text = /^--\[=*\[/.test(comment.text) ? comment.text.replace(/-*\]=*\]$/, '') : comment.text;
  return Array.from(text.matchAll(TAG_LINE), (match) => {
    const [whole, indent = '', prefix = '', name = '', modifiers = '', rest = ''] = match;
    const start = comment.start + match.index;
    const line = comment.file.span(start + indent.length, start + whole.length);
    const isAnnotation = match.index === 0 && prefix.trimEnd() === '---' && !modifiers && !LDOC_TAGS.has(name);
    return { name, modifiers, text: rest.trimEnd(), line, prefix, isAnnotation };
  });
}

function entry(tag: DocTag, name: string, stated: readonly string[] | undefined, isMarked: boolean): DocEntry {
  const isOptional = isMarked || stated?.includes('nil') === true;
  const types = stated && isOptional && !stated.includes('nil') ? [...stated, 'nil'] : stated;
  return { tag, name, types, isOptional };
}

function takeName(text: string): [name: string, rest: string] {
  const [whole = '', name = ''] = /^(\.\.\.|\w+(?:\.\w+)*)?[:,]?\s*/.exec(text) ?? [];
  return [name, text.slice(whole.length)];
}

function readAnnotation(tag: DocTag, hasName: boolean): DocEntry {
  const text = tag.name === 'field' ? tag.text.replace(/^(?:public|protected|private|package)\s+/, '') : tag.text;
  const [name, rest] = hasName ? takeName(text) : ['', text];
  const isMarked = rest.startsWith('?');
  const [type] = takeType(rest.slice(Number(isMarked)));
  return entry(tag, name, typeOpening(rest) ?? (type ? alternativesOf(type) : undefined), isMarked);
}

/** The comment lines below a tag, up to the next tag. */
function continuationOf({ line }: DocTag): string {
  const lines = /(?:\r?\n[ \t]*--(?!-*[ \t]*@)[^\r\n]*)*/y;
  lines.lastIndex = line.end;
  return lines.exec(line.file.text)?.[0] ?? '';
}

function readLdocTag(tag: DocTag, hasName: boolean): DocEntry {
  const modifier = /(?:^|,)\s*type=([^,]+)/.exec(tag.modifiers)?.[1];
  const [type, text] = TYPED_PARAMETER_TAGS.has(tag.name)
    ? [tag.name, tag.text]
    : LDOC_TAGS.has(tag.name)
      ? takeType(tag.text)
      : [modifier, tag.text];
  const [name, description] = hasName ? takeName(text) : ['', text];
  const isMarked = /(?:^|,)\s*(?:opt|default)/.test(tag.modifiers) || /\(optional\)|^optional\b/i.test(description);
  const types =
    type === undefined
      ? (typeOpening(description) ?? typeInProse(description + continuationOf(tag)))
      : fromLdocType(type);
  return entry(tag, name, types, isMarked);
}

function entriesOf(tags: readonly DocTag[], kind: 'param' | 'field' | 'return'): DocEntry[] {
  return tags
    .filter(({ name }) => name === kind || name === `t${kind}` || (kind === 'param' && TYPED_PARAMETER_TAGS.has(name)))
    .map((tag) => (tag.isAnnotation ? readAnnotation : readLdocTag)(tag, kind !== 'return'));
}

/** LDoc and LuaDoc allow blank lines between a function and the comment that lists its parameters. */
function commentsAcrossGap({ file, start }: Node): Comment[] {
  const { comments } = file.tree;
  const last = comments[countWhile(comments, ({ end }) => end <= start) - 1];
  if (!last || !startsLine(file.text, last.start) || skipTrivia(file.text, last.end) !== start) return [];
  const block = [...leadingComments(last), last];
  const tags = block.flatMap(tagsIn);
  const isOfOther = tags.some(({ name }) => /^(?:module|function|name|class|table|signal|property|alias)$/.test(name));
  return !isOfOther && entriesOf(tags, 'param').some(({ tag }) => !tag.isAnnotation) ? block : [];
}

/** The comments right above a statement or a table's field. */
export const docCommentOf = memoized((definition: Node): DocComment => {
  const attached = leadingComments(definition);
  const comments = attached.length > 0 ? attached : commentsAcrossGap(definition);
  const tags = comments.flatMap(tagsIn);
  return {
    tags,
    parameters: entriesOf(tags, 'param'),
    fields: entriesOf(tags, 'field'),
    returns: entriesOf(tags, 'return'),
  };
});

/** The statement or field above which a function is documented; undefined where it defines more than the function. */
export function definitionSiteOf({ parent }: FunctionNode): Node | undefined {
  if (parent?.kind === 'FunctionStatement' || parent?.kind === 'LocalFunction' || parent?.kind === 'Field')
    return parent;
  return parent && 'values' in parent && parent.kind !== 'Global' && parent.values.length === 1 ? parent : undefined;
}

/** What is declared about a parameter. An annotation counts before an LDoc tag. */
export function documentedParameter({ parameters }: DocComment, name: string): DocEntry | undefined {
  const entries = parameters.filter((parameter) => parameter.name === name);
  return entries.find(({ tag }) => tag.isAnnotation) ?? entries[0];
}
