/** The places that spell a module's name or path, and the pieces that they make it from. */
import { moduleCallsIn } from '../semantic/environments';
import { definitionOf } from '../semantic/expressions';
import { callsIn, qualifiedName } from '../semantic/qualified-names';
import { toRegExp } from '../stdlib/lua-regexp';
import type { Expression, Key, StringLiteral } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { enclosingFunction, findAll } from '../syntax/walk';
import { loadSitesIn } from './load-sites';
import { linksFrom } from './module-graph';
import type { Project } from './project';
import { hasWord } from './words';
import { mayCallGlobal, mayNameGlobal, plainRequiresIn } from './words-in-code';

export interface NamePiece {
  /** Undefined if it is computed. */
  readonly text: string | undefined;
  /** The operand of the mention's own `..` that it comes from. */
  readonly operand: Expression | Key;
  /** The literal that starts with the text, which may stand elsewhere, in a local. */
  readonly literal?: StringLiteral | Key | undefined;
  /** It is made from the name of its own file. */
  readonly isRelative: boolean;
}

export interface ModuleMention {
  /** `entry` is one of `package.loaded` or `package.preload`, and `path` is given to `dofile` or `loadfile`. */
  readonly kind: 'require' | 'entry' | 'module' | 'path';
  readonly at: Expression | Key;
  /** @param ownName What `...` is in its file. */
  pieces(ownName: string): NamePiece[];
}

function isOwnName(value: Expression): boolean {
  if (value.kind === 'Vararg') return !enclosingFunction(value);
  return ['_NAME', '_PACKAGE', '_M._NAME', '_M._PACKAGE'].includes(qualifiedName(value) ?? '');
}

function usesOwnName(expression: Expression): boolean {
  const names = findAll(expression, 'Name').map(definitionOf);
  return (
    findAll(expression, 'Vararg').some(isOwnName) ||
    names.some(
      (value) => isOwnName(value) || (value.kind !== 'Name' && value.kind !== 'Function' && usesOwnName(value)),
    )
  );
}

type Constant = string | number | null;

function callOfString(
  method: string,
  [subject, first, second]: readonly (Constant | undefined)[],
): Constant | undefined {
  if (typeof subject !== 'string') return undefined;
  if (method === 'len') return subject.length;
  if (method === 'sub' && typeof first === 'number' && typeof (second ?? -1) === 'number') {
    const from = (position: number): number => (position < 0 ? subject.length + position + 1 : position);
    return subject.slice(Math.max(0, from(first) - 1), Math.max(0, from((second ?? -1) as number)));
  }
  const pattern = typeof first === 'string' ? toRegExp(first) : undefined;
  if (pattern && method === 'match') {
    const found = new RegExp(pattern, 's').exec(subject);
    return found && (found[1] ?? found[0]);
  }
  if (!pattern || method !== 'gsub' || typeof second !== 'string') return undefined;
  const replacement = second
    .replaceAll('$', '$$$$')
    .replace(/%(.)/gs, (_all, mark: string) => (mark === '0' ? '$&' : /\d/.test(mark) ? `$${mark}` : mark));
  return subject.replace(new RegExp(pattern, 'gs'), replacement);
}

/** What modules do to their own name. Null is nil, and undefined is anything else. */
function evaluate(expression: Expression, ownName: string): Constant | undefined {
  const value = definitionOf(expression);
  const of = (inner: Expression): Constant | undefined => evaluate(inner, ownName);
  if (isOwnName(value)) return qualifiedName(value)?.endsWith('_PACKAGE') ? ownName.replace(/[^.]*$/, '') : ownName;
  if (value.kind === 'String' || value.kind === 'Number') return value.value;
  if (value.kind === 'Unary') {
    const operand = of(value.operand);
    if (value.operator === '#') return typeof operand === 'string' ? operand.length : undefined;
    return value.operator === '-' && typeof operand === 'number' ? -operand : undefined;
  }
  if (value.kind === 'Binary') {
    const left = of(value.left);
    if (left === undefined) return undefined;
    if (value.operator === 'or' || value.operator === 'and')
      return (left === null) === (value.operator === 'or') ? of(value.right) : left;
    const right = of(value.right);
    if (typeof left === 'number' && typeof right === 'number')
      return { '+': left + right, '-': left - right }[value.operator];
    return value.operator === '..' && typeof left === 'string' && typeof right === 'string' ? left + right : undefined;
  }
  if (value.kind !== 'Call' && value.kind !== 'MethodCall') return undefined;
  const method =
    value.kind === 'MethodCall' ? value.method.name : /^string\.(\w+)$/.exec(qualifiedName(value.callee) ?? '')?.[1];
  const given =
    method === undefined
      ? [undefined]
      : (value.kind === 'MethodCall' ? [value.receiver, ...value.arguments] : value.arguments).map(of);
  return given.includes(undefined) || given.length > 3 ? undefined : callOfString(method as string, given);
}

export function piecesOf(expression: Expression, ownName: string, outer?: Expression): NamePiece[] {
  if (!outer && expression.kind === 'Binary' && expression.operator === '..')
    return [expression.left, expression.right].flatMap((side) => piecesOf(side, ownName));
  const [operand, value] = [outer ?? expression, definitionOf(expression)];
  if (value.kind === 'Binary' && value.operator === '..')
    return [value.left, value.right].flatMap((side) => piecesOf(side, ownName, operand));
  if (value.kind === 'String') return [{ text: value.value, operand, literal: value, isRelative: false }];
  const isFormat =
    value.kind === 'MethodCall'
      ? value.method.name === 'format'
      : value.kind === 'Call' && qualifiedName(value.callee) === 'string.format';
  const format = isFormat
    ? value.kind === 'MethodCall'
      ? value.receiver
      : 'arguments' in value
        ? value.arguments[0]
        : undefined
    : undefined;
  const literal = format && definitionOf(format);
  const isRelative = usesOwnName(value);
  if (literal?.kind === 'String')
    return [
      { text: literal.value.replace(/%.*/s, ''), operand, literal, isRelative: false },
      { text: undefined, operand, isRelative },
    ];
  const text = evaluate(value, ownName);
  return [{ text: typeof text === 'string' ? text : undefined, operand, isRelative }];
}

function mention(kind: ModuleMention['kind'], at: Expression | Key): ModuleMention {
  return {
    kind,
    at,
    pieces: (ownName) =>
      at.kind === 'Key' ? [{ text: at.name, operand: at, literal: at, isRelative: false }] : piecesOf(at, ownName),
  };
}

const isTableOfModules = (table: Expression | undefined): boolean =>
  ['package.loaded', 'package.preload'].includes((table && qualifiedName(table)) ?? '');

/** `require`, also under `pcall` and `xpcall`; `package.loaded`, `package.preload` and `package.searchpath`; `module`; `dofile` and `loadfile`. */
export function moduleMentionsIn(file: SourceFile): ModuleMention[] {
  const argumentsAt = (name: string, position: number, test: (first: Expression) => boolean): Expression[] =>
    callsIn(file, name).flatMap(({ arguments: given }) => (given[0] && test(given[0]) && given[position]) || []);
  return [
    ...loadSitesIn(file).map(({ loader, call, isProtected }) =>
      mention(loader === 'require' ? 'require' : 'path', call.arguments[Number(isProtected)] as Expression),
    ),
    ...[
      ...argumentsAt('xpcall', 2, (first) => qualifiedName(first) === 'require'),
      ...argumentsAt('package.searchpath', 0, () => true),
    ].map((at) => mention('require', at)),
    ...[
      ...file.nodes('Member').flatMap(({ object, key }) => (isTableOfModules(object) ? key : [])),
      ...file.nodes('Index').flatMap(({ object, index }) => (isTableOfModules(object) ? index : [])),
      ...['rawget', 'rawset'].flatMap((name) => argumentsAt(name, 1, isTableOfModules)),
    ].map((at) => mention('entry', at)),
    ...moduleCallsIn(file).flatMap(({ node }) => node.arguments.slice(0, 1).map((at) => mention('module', at))),
  ];
}

/**
 * False if a file has no mentions but plain requires, and none of those passes a test. It parses nothing.
 * @param isWanted Takes a name, and the files that it may load.
 */
export function mayMention(
  project: Project,
  file: SourceFile,
  isWanted: (name: string, candidates: readonly SourceFile[]) => boolean,
): boolean {
  return (
    !plainRequiresIn(file) ||
    mayCallGlobal(file, 'module') ||
    (mayNameGlobal(file, 'package') && ['loaded', 'preload', 'searchpath'].some((word) => hasWord(file, word))) ||
    linksFrom(project, file).some(({ name = '', candidates }) => isWanted(name, candidates))
  );
}
