/** Recognises calls to the standard library in any spelling: through aliases and fields, and as methods. */
import { memoizedByCode, memoizedByFile } from '../../program/code-facts';
import type { Call, Expression, MethodCall } from '../../syntax/nodes';
import { memoizedByNode } from '../../syntax/node-map';
import type { SourceFile } from '../../syntax/source-file';
import { withoutParentheses } from '../../syntax/walk';
import { groupBy, NONE } from '../../util/collections';
import { FILE_METHODS, fieldsOfLibrary, STANDARD_GLOBALS } from '../../stdlib/standard-globals';
import { firstNameIn, qualifiedName } from '../../semantic/qualified-names';
import { bindingOf } from '../../semantic/scopes';
import { isTestedAs } from '../../semantic/type-tests';
import type { Project } from '../../program/project';
import { argumentsOf, pointsToOf } from '../solver';

export interface LibraryCall {
  readonly node: Call | MethodCall;
  /** `string.rep`, `print`; `file.write` for a method of a file. `table.unpack` is `unpack`. */
  readonly name: string;
  /** With the receiver of a method first. */
  readonly arguments: readonly Expression[];
  /** Set where the receiver comes from outside and may be some other object with such a method. */
  readonly assumption: string | undefined;
}

const STRING_METHODS = new Set(fieldsOfLibrary('string', '5.1'));

/** A method of one of these names, on a value that cannot be seen, is taken for the standard one. */
const TELLING_METHODS = new Set('byte gmatch gsub lower rep upper write'.split(' '));

const oneNameFor = (name: string): string => (name === 'table.unpack' ? 'unpack' : name);

function functionName(project: Project, callee: Expression): string | undefined {
  const written = qualifiedName(callee);
  if (written !== undefined && STANDARD_GLOBALS.has(firstNameIn(written))) return oneNameFor(written);
  let found: string | undefined;
  for (const value of pointsToOf(project).valuesOf(callee)) {
    if (value.kind === 'nil' || value.kind === 'false') continue;
    const name = value.kind === 'builtin' ? oneNameFor(value.name) : undefined;
    if (name === undefined || (found ?? name) !== name) return undefined;
    found = name;
  }
  return found;
}

/** A local that is tested to be a string, or that the same code gives to what only takes one. */
function isShownToBeString(receiver: Expression): boolean {
  const read = withoutParentheses(receiver);
  const binding = read.kind === 'Name' ? bindingOf(read) : undefined;
  const needsString = (use: Expression): boolean => {
    const { parent } = use;
    if (parent?.kind === 'MethodCall')
      return (
        parent.receiver === use && STRING_METHODS.has(parent.method.name) && TELLING_METHODS.has(parent.method.name)
      );
    return (
      parent?.kind === 'Call' && parent.arguments[0] === use && !!qualifiedName(parent.callee)?.startsWith('string.')
    );
  };
  return read.kind === 'Name' && (isTestedAs(read, 'string') ?? !!binding?.references.some(needsString));
}

function describeMethodCall(project: Project, node: MethodCall): LibraryCall | undefined {
  const method = node.method.name;
  const type = STRING_METHODS.has(method) ? 'string' : FILE_METHODS.has(method) ? 'file' : undefined;
  if (!type) return undefined;
  const pointsTo = pointsToOf(project);
  const values = pointsTo.valuesOf(node.receiver);
  const mayBe = (wanted: string): boolean => values.some(({ kind }) => kind === wanted);
  if (!mayBe(type) && (mayBe('table') || (values.length > 0 && !mayBe('unknown')))) return undefined;
  const isShared = mayBe('table') && pointsTo.calleesOf(node).some(({ kind }) => kind === 'function');
  const isSure =
    (type === 'string' && isShownToBeString(node.receiver)) ||
    (!isShared && (mayBe(type) || TELLING_METHODS.has(method)));
  const assumption = isSure ? undefined : `the receiver of :${method}() is a ${type}`;
  return { node, name: `${type}.${method}`, arguments: argumentsOf(node), assumption };
}

const finder = memoizedByCode((project: Project) =>
  memoizedByNode((node: Call | MethodCall): LibraryCall | undefined => {
    if (node.kind === 'MethodCall') return describeMethodCall(project, node);
    const name = functionName(project, node.callee);
    return name === undefined ? undefined : { node, name, arguments: node.arguments, assumption: undefined };
  }),
);

export function libraryCallAt(project: Project, node: Expression): LibraryCall | undefined {
  return node.kind === 'Call' || node.kind === 'MethodCall' ? finder(project)(node) : undefined;
}

const callsByName = memoizedByFile((file, project) => {
  const calls = [...file.nodes('Call'), ...file.nodes('MethodCall')].map(finder(project));
  const all = calls.filter((call) => call !== undefined);
  return { all, byName: groupBy(all, ({ name }) => name) };
});

/** The calls in a file of the functions with these names, or of any. */
export function libraryCallsIn(project: Project, file: SourceFile, ...names: string[]): readonly LibraryCall[] {
  const { all, byName } = callsByName(file, project);
  if (names.length === 0) return all;
  const called = names.filter((name) => byName.has(name));
  return called.length > 1 ? all.filter(({ name }) => called.includes(name)) : (byName.get(called[0] ?? '') ?? NONE);
}
