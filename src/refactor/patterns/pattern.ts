/** Reads patterns and replacements: Lua with `$A` for one piece of code, and `$$$REST` for any number. */
import { type AccessPath, accessPath } from '../../program/access-paths';
import { bindingOf } from '../../semantic/scopes';
import { createLocator, lineEnd, lineStart } from '../../syntax/lines';
import { fromBytes, toBytes } from '../../syntax/literals';
import type { Expression, Node, Return, Span, Statement } from '../../syntax/nodes';
import { SourceFile } from '../../syntax/source-file';
import { KEYWORDS, type Token, tokensOf } from '../../syntax/tokens';
import { walk } from '../../syntax/walk';
import { memoized } from '../../util/memo';
import { UserError } from '../errors';

export interface Hole {
  /** Without the `$`. One that is empty or starts with `_` captures nothing. */
  readonly name: string;
  /** `$$$`. */
  readonly isList: boolean;
  readonly node: Node;
}

export interface Pattern {
  /** As it was written. */
  readonly source: string;
  /** The names that it captures, without the `$`. */
  readonly variables: readonly string[];
  /** @internal Undefined for statements. */
  readonly expression: Expression | undefined;
  /** @internal The expression, or the statements. */
  readonly nodes: readonly Node[];
  /** @internal In source order. */
  readonly holes: ReadonlyMap<Node, Hole>;
  /** @internal The whole of it, in a file of its own. */
  readonly span: Span;
}

interface Variable extends Omit<Hole, 'node'> {
  readonly start: number;
  readonly end: number;
  /** It stands by itself where a statement starts. */
  readonly isAlone: boolean;
}

export const captures = ({ name }: Pick<Hole, 'name'>): boolean => name !== '' && !name.startsWith('_');

function complaint(what: string, text: string, offset: number, problem: string): UserError {
  const { line } = createLocator(text)(offset);
  const before = fromBytes(text.slice(lineStart(text, offset), offset));
  const shown = before + fromBytes(text.slice(offset, lineEnd(text, offset)));
  const place = `${/[\r\n]./.test(text) ? `line ${line}, ` : ''}column ${before.length + 1}`;
  return new UserError(`the ${what} does not parse at ${place}: ${problem}`, {
    excerpt: [shown.replaceAll('\t', ' '), `${' '.repeat(before.length)}^`],
  });
}

const ENDS_CODE = new Set('do then else repeat end break true false nil ; :: ) ] } ... $'.split(' '));
const isValue = (token: Token): boolean => token.kind !== 'symbol' && !KEYWORDS.has(token.text);
const mayEndStatement = (token: Token | undefined): boolean => !token || isValue(token) || ENDS_CODE.has(token.text);
const mayFollowStatement = (token: Token | undefined): boolean =>
  !token || [';', '$', '::'].includes(token.text) || (token.kind === 'word' && !['and', 'or'].includes(token.text));

function variablesIn(what: string, text: string): Variable[] {
  const tokens = [...tokensOf(text)];
  return tokens.flatMap(({ text: first, start }, index): Variable[] => {
    if (first !== '$' || text[start - 1] === '$') return [];
    const [whole = '', dollars = '', name = ''] = /^(\$+)(\w*)/.exec(text.slice(start)) ?? [];
    if (!/^(?:\$[A-Za-z_]\w*|\$\$\$(?:[A-Za-z_]\w*)?)$/.test(whole))
      throw complaint(what, text, start, 'a variable is written $NAME, $_ or $$$NAME');
    const end = start + whole.length;
    const isAlone = mayEndStatement(tokens[index - 1]) && mayFollowStatement(tokens.find((next) => next.start >= end));
    return [{ name, isList: dollars.length === 3, start, end, isAlone }];
  });
}

interface Failure {
  readonly offset: number;
  readonly message: string;
}

/** A variable is parsed as a name, and as a call where it stands for statements. */
function parseWithin(
  opening: string,
  closing: string,
  text: string,
  variables: readonly Variable[],
): Pattern | Failure {
  const isExpression = opening === 'return ';
  let [code, copied] = [opening, 0];
  const placed = new Map<number, Variable>();
  for (const variable of variables) {
    const { start, end, isAlone } = variable;
    const isStatement = isAlone && !(isExpression && variable === variables[0] && text.slice(0, start).trim() === '');
    code += text.slice(copied, start);
    placed.set(code.length, { ...variable, isAlone: isStatement });
    code += text.slice(start, end).replaceAll('$', '_') + (isStatement ? '()' : '');
    copied = end;
  }
  code += text.slice(copied);
  const file = new SourceFile('pattern', code + closing);
  if (file.problem) {
    const { offset, message } = file.problem;
    const added = [...placed].filter(([start, { isAlone }]) => isAlone && start < offset).length * '()'.length;
    const spelled = (word: string): string => {
      const { start, end } = placed.get(offset) ?? {};
      return start === undefined ? word : `'${text.slice(start, end)}'`;
    };
    return {
      offset: Math.max(0, Math.min(text.length, offset - opening.length - added)),
      message: message.replace(/^syntax error: /, '').replace(/'_\w*'/, spelled),
    };
  }
  const { statements } = file.tree.body;
  const [first] = statements;
  const nodes = isExpression
    ? (first as Return).values
    : first?.kind === 'Repeat' && closing
      ? first.body.statements
      : statements;
  if (isExpression && nodes.length !== 1) return { offset: 0, message: 'it must be one expression, or statements' };
  const holes = new Map<Node, Hole>();
  walk(file.tree, (node) => {
    const variable = placed.get(node.start);
    const kinds: Node['kind'][] = variable?.isAlone ? ['CallStatement'] : ['Name', 'Key'];
    if (!variable || !kinds.includes(node.kind)) return true;
    holes.set(node, { name: variable.name, isList: variable.isList, node });
    return false;
  });
  const start = opening.length + code.slice(opening.length).search(/\S|$/);
  return {
    source: fromBytes(text),
    variables: [...new Set(variables.filter(captures).map(({ name }) => name))],
    expression: isExpression ? (nodes[0] as Expression) : undefined,
    nodes,
    holes,
    span: file.span(start, Math.max(start, code.trimEnd().length)),
  };
}

/** The node that a hole makes up in a list, which for an item of a table is its field. */
export function itemOf({ node }: Hole): Node {
  return node.parent?.kind === 'Field' && !node.parent.key ? node.parent : node;
}

function isInList(hole: Hole): boolean {
  const item = itemOf(hole);
  return Object.values(item.parent ?? {}).some((part) => Array.isArray(part) && part.includes(item));
}

function parseCode(what: string, source: string, mayBeExpression: boolean): Pattern {
  const text = toBytes(source);
  const variables = variablesIn(what, text);
  const attempts = [
    ...(mayBeExpression ? [parseWithin('return ', '', text, variables)] : []),
    parseWithin('', '', text, variables),
  ];
  // A `break` needs a loop around it.
  const parsed = [...attempts, parseWithin('repeat ', '\nuntil true', text, variables)].find((one) => 'holes' in one);
  if (!parsed) {
    const [furthest] = (attempts as Failure[]).toSorted((a, b) => b.offset - a.offset) as [Failure];
    throw complaint(what, text, furthest.offset, furthest.message);
  }
  const misplaced = [...parsed.holes.values()].findIndex(
    (hole) => hole.isList && (!isInList(hole) || hole.node === parsed.expression),
  );
  const start = variables[misplaced]?.start;
  if (start === undefined) return parsed;
  throw complaint(what, text, start, '$$$ stands for a list: arguments, parameters, values, fields or statements');
}

/** An expression, or a run of statements. Throws a `UserError` with the column if it is neither. */
export function parsePattern(source: string): Pattern {
  const pattern = parseCode('pattern', source, true);
  if (pattern.nodes.every((node) => pattern.holes.has(node)))
    throw new UserError('the pattern needs some Lua, besides variables, to look for');
  return pattern;
}

/** Code for the place of a pattern's matches. It may be empty, to remove statements. */
export function parseReplacement(pattern: Pattern, source: string): Pattern {
  const isOneList = /^\s*\$\$\$\w*\s*$/.test(source);
  const replacement = parseCode('replacement', source, pattern.expression !== undefined && !isOneList);
  const known = new Map([...pattern.holes.values()].filter(captures).map((hole) => [hole.name, hole]));
  const spelled = ({ name, isList }: Hole): string => (isList ? '$$$' : '$') + name;
  for (const hole of replacement.holes.values()) {
    const captured = known.get(hole.name);
    const offered = [...known.values()].map(spelled).join(', ') || 'none';
    if (captured?.isList !== hole.isList)
      throw new UserError(
        `the replacement has ${spelled(hole)}, which the pattern does not capture; it has ${offered}`,
      );
    if (isStatement(captured.node) !== isStatement(hole.node) && (hole.isList || isStatement(captured.node)))
      throw new UserError(`${spelled(hole)} stands for statements on one side of the rewrite, and not on the other`);
  }
  return replacement;
}

export function isStatement(node: Node): node is Statement {
  return node.parent?.kind === 'Block';
}

/** What a piece of a pattern names, if it is a global or a `require`, with any constant fields. */
export function pathAt(pattern: Pattern, node: Node): AccessPath | undefined {
  const { holes } = pattern;
  const fields: string[] = [];
  let root = node;
  for (; root.kind === 'Member' || root.kind === 'Index'; root = root.object) {
    const key = root.kind === 'Member' ? root.key : root.index;
    if (holes.has(key) || (key.kind !== 'Key' && key.kind !== 'String')) return undefined;
    fields.unshift(key.kind === 'Key' ? key.name : key.value);
  }
  const isFree = (name: Node): boolean => name.kind === 'Name' && !holes.has(name) && !bindingOf(name);
  if (root.kind === 'Name') return isFree(root) ? accessPath(undefined, [root.name, ...fields]) : undefined;
  if (root.kind !== 'Call' || !isFree(root.callee) || root.arguments.length !== 1) return undefined;
  const [name] = root.arguments;
  const isRequire = root.callee.kind === 'Name' && root.callee.name === 'require' && name?.kind === 'String';
  return isRequire ? accessPath(name.value, fields) : undefined;
}

/** The longest access paths in a pattern, in source order. */
export const pathsIn = memoized((pattern: Pattern): ReadonlyMap<Node, AccessPath> => {
  const paths = new Map<Node, AccessPath>();
  for (const root of pattern.nodes) {
    walk(root, (node) => {
      const path = pathAt(pattern, node);
      if (path) paths.set(node, path);
      return !path && !pattern.holes.has(node);
    });
  }
  return paths;
});

/** The modules that a pattern requires, each with the member that it takes from it, if any. */
export function requiresIn(pattern: Pattern): { module: string; member: string | undefined }[] {
  return [...pathsIn(pattern).values()].flatMap(({ module, fields: [member] }) =>
    module === undefined ? [] : { module, member },
  );
}
