/** Recognises calls to the standard library in any spelling: through aliases and fields, and as methods. */
import type { Call, Expression, MethodCall } from '../../syntax/nodes';
import type { SourceFile } from '../../syntax/source-file';
import { findAll, textOf, withoutParentheses } from '../../syntax/walk';
import { memoizedByCode } from '../../program/code-facts';
import { unique } from '../../util/collections';
import { firstNameIn, qualifiedName } from '../../semantic/qualified-names';
import { bindingOf } from '../../semantic/scopes';
import { flowOf } from '../solver';
import { STANDARD_GLOBALS } from '../../stdlib/standard-globals';
import { memoized } from '../../util/memo';
import type { Project } from '../../program/project';

export interface LibraryCall {
  readonly node: Call | MethodCall;
  /** `string.rep`, `print`; `file.write` for a method of a file. `table.unpack` is `unpack`. */
  readonly name: string;
  /** With the receiver of a method first. */
  readonly arguments: readonly Expression[];
  /** Set where the receiver comes from outside and may be some other object with such a method. */
  readonly assumption: string | undefined;
}

const FOLLOWED_STRING_METHODS = new Set(
  'byte find format gmatch gsub len lower match rep reverse sub upper'.split(' '),
);
const FOLLOWED_FILE_METHODS = new Set('read seek setvbuf write'.split(' '));
/** Vectors, dates and collections have methods of these names too. */
const COMMON_METHODS = new Set('find format len match reverse sub'.split(' '));

export function argumentsOf(call: Call | MethodCall): readonly Expression[] {
  return call.kind === 'Call' ? call.arguments : [call.receiver, ...call.arguments];
}

function functionName(project: Project, callee: Expression): string | undefined {
  const written = qualifiedName(callee);
  if (written !== undefined && STANDARD_GLOBALS.has(firstNameIn(written))) return written;
  const values = flowOf(project)
    .valuesOf(callee)
    .filter(({ kind }) => kind !== 'nil' && kind !== 'false');
  const names = unique(
    values.map((value) => (value.kind === 'builtin' ? value.name.replace('table.unpack', 'unpack') : undefined)),
  );
  return names.length === 1 ? names[0] : undefined;
}

function isUsedAsString({ parent }: Expression): boolean {
  if (parent?.kind === 'MethodCall')
    return FOLLOWED_STRING_METHODS.has(parent.method.name) && !COMMON_METHODS.has(parent.method.name);
  if (parent?.kind === 'Call') return qualifiedName(parent.callee)?.startsWith('string.') === true;
  return (
    (parent?.kind === 'Unary' && parent.operator === '#') || (parent?.kind === 'Binary' && parent.operator === '..')
  );
}

function looksLikeString(project: Project, call: MethodCall): boolean {
  const {
    receiver,
    method,
    arguments: [first],
  } = call;
  if (
    flowOf(project)
      .valuesOf(receiver)
      .some(({ kind }) => kind === 'string')
  )
    return true;
  if (!COMMON_METHODS.has(method.name) || (first?.kind === 'String' && method.name !== 'format')) return true;
  if (method.name === 'sub' && first?.kind === 'Number' && first.value === 1) return true;
  const variable = withoutParentheses(receiver);
  if (variable.kind === 'Name' && bindingOf(variable)?.references.some(isUsedAsString)) return true;
  const lengths = call.arguments
    .flatMap((argument) => findAll(argument, 'Unary'))
    .filter(({ operator }) => operator === '#');
  return lengths.some(({ operand }) => textOf(operand) === textOf(receiver));
}

function describeMethodCall(project: Project, node: MethodCall): LibraryCall | undefined {
  const method = node.method.name;
  const type = FOLLOWED_STRING_METHODS.has(method) ? 'string' : FOLLOWED_FILE_METHODS.has(method) ? 'file' : undefined;
  if (!type) return undefined;
  const flow = flowOf(project);
  const kinds = new Set(flow.valuesOf(node.receiver).map(({ kind }) => kind));
  if (!kinds.has(type) && (kinds.has('table') || (kinds.size > 0 && !kinds.has('unknown')))) return undefined;
  const isShared = kinds.has('table') && flow.calleesOf(node).some(({ kind }) => kind === 'function');
  const isSure =
    !isShared && (type === 'file' ? kinds.has(type) || method === 'write' : looksLikeString(project, node));
  const assumption = isSure ? undefined : `the receiver of :${method}() is a ${type}`;
  return { node, name: `${type}.${method}`, arguments: argumentsOf(node), assumption };
}

const finder = memoizedByCode((project: Project) =>
  memoized((node: Call | MethodCall): LibraryCall | undefined => {
    if (node.kind === 'MethodCall') return describeMethodCall(project, node);
    const name = functionName(project, node.callee)?.replace('table.unpack', 'unpack');
    return name === undefined ? undefined : { node, name, arguments: node.arguments, assumption: undefined };
  }),
);

export function libraryCallAt(project: Project, node: Expression): LibraryCall | undefined {
  return node.kind === 'Call' || node.kind === 'MethodCall' ? finder(project)(node) : undefined;
}

export function libraryCallsIn(project: Project, file: SourceFile): LibraryCall[] {
  return [...file.nodes('Call'), ...file.nodes('MethodCall')].flatMap((node) => libraryCallAt(project, node) ?? []);
}
