/** Names for values that are reached from the globals, whatever alias the code uses. */
import { STANDARD_LIBRARIES } from '../stdlib/standard-globals';
import type { Call, Expression, FunctionNode, Index, Member, Node } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { findAll } from '../syntax/walk';
import { groupBy } from '../util/collections';
import { memoized } from '../util/memo';
import { assignedValue, constantString, definitionOf, fieldName, lastNameOf } from './expressions';
import { type Binding, bindingOf } from './scopes';

/**
 * The dotted path from the globals: `table.insert` for itself, for `_G.table["insert"]`, for
 * `require("table").insert`, and for `insert` after `local insert = table.insert`.
 */
export function qualifiedName(expression: Expression): string | undefined {
  const whole = definitionOf(expression);
  let root = whole;
  while (root.kind === 'Member' || root.kind === 'Index') root = definitionOf(root.object);
  const first = rootName(root);
  if (first === undefined || root === whole) return first;
  let fields = '';
  for (let current = whole; current !== root; current = definitionOf((current as Member | Index).object)) {
    const field = fieldName(current);
    if (field === undefined) return undefined;
    fields = `.${field}${fields}`;
  }
  return first === '_G' ? (first + fields).replace(/^(?:_G\.)+/, '') : first + fields;
}

function rootName(root: Expression): string | undefined {
  if (root.kind === 'Name') return bindingOf(root) ? undefined : root.name;
  if (root.kind !== 'Call') return undefined;
  const library = constantString(root.arguments[0]);
  const isLibrary = library !== undefined && STANDARD_LIBRARIES.has(library) && root.callee.kind !== 'Call';
  return isLibrary && qualifiedName(root.callee) === 'require' ? library : undefined;
}

type StandIn = 'setfenv' | 'getfenv' | 'module';

/** What a function of the file does, if it reaches the `_ENV` upvalue of the function that it is given, or of its caller. */
function emulatedBy(definition: FunctionNode): StandIn | undefined {
  const calls = findAll(definition.body, 'Call');
  const given = definition.parameters[0] && bindingOf(definition.parameters[0]);
  const isOnGiven = ({ arguments: [first] }: Call): boolean =>
    first !== undefined && findAll(first, 'Name').some((name) => given && bindingOf(name) === given);
  const setter = calls.find((call) => isCallOf(call, 'debug.upvaluejoin') || isCallOf(call, 'debug.setupvalue'));
  if (setter && isOnGiven(setter)) return 'setfenv';
  if (setter)
    return findAll(definition.body, 'Member').some((member) => qualifiedName(member) === 'package.loaded')
      ? 'module'
      : undefined;
  return calls.some((call) => isCallOf(call, 'debug.getupvalue') && isOnGiven(call)) ? 'getfenv' : undefined;
}

function standInAmong(values: readonly (Expression | undefined)[]): StandIn | undefined {
  const choices = new Set(values);
  for (const choice of choices) {
    const value = choice && definitionOf(choice);
    if (value?.kind === 'Binary') choices.add(value.left).add(value.right);
    if (value?.kind === 'Call' && isCallOf(value, 'rawget')) choices.add(value.arguments[1]);
    const isLocal = value?.kind === 'Name' && bindingOf(value);
    const name = value?.kind === 'String' ? value.value : isLocal ? undefined : lastNameOf(value);
    if (name === 'setfenv' || name === 'getfenv') return name;
    if (name === 'module' && value?.kind === 'Member' && isCallOf(value.object, 'require')) return name;
    const emulated = value?.kind === 'Function' && value.file.text.includes('_ENV') && emulatedBy(value);
    if (emulated) return emulated;
  }
  return undefined;
}

const standInHeldBy = memoized(({ value, writes }: Binding) => standInAmong([value, ...writes.map(assignedValue)]));

const mayHaveStandIns = memoized(({ text }: SourceFile) =>
  ['fenv', 'upvalue', ').module'].some((word) => text.includes(word)),
);

/** The function of Lua 5.1 that a local stands in for, whether a port or its author wrote it. */
export function standInFor(callee: Expression): StandIn | undefined {
  const binding = callee.kind === 'Name' && mayHaveStandIns(callee.file) ? bindingOf(callee) : undefined;
  return binding && standInHeldBy(binding);
}

const callsByName = memoized((file: SourceFile) =>
  groupBy(file.nodes('Call'), ({ callee }) => qualifiedName(callee) ?? standInFor(callee)),
);

/** The calls in a file to the function with this qualified name, or to a stand-in for it. */
export function callsIn(file: SourceFile, name: string): readonly Call[] {
  return callsByName(file).get(name) ?? [];
}

export function isCallOf(node: Node | undefined, name: string): node is Call {
  return node?.kind === 'Call' && qualifiedName(node.callee) === name;
}

/** Whether a node is the argument at this position, from 0, in a call of a standard function. */
export function isArgumentOf(node: Node, name: string, position = 0): boolean {
  const call = node.parent;
  return call?.kind === 'Call' && call.arguments[position] === node && isCallOf(call, name);
}

/** The qualified name of the function that is called with a node as its first argument. */
export function functionGivenFirst(node: Node): string | undefined {
  const call = node.parent;
  return call?.kind === 'Call' && call.arguments[0] === node ? qualifiedName(call.callee) : undefined;
}

/** The `a` of `a.b.c`. */
export function firstNameIn(path: string): string {
  const dot = path.indexOf('.');
  return dot < 0 ? path : path.slice(0, dot);
}
