/**
 * An instance can stand in for its module: it inherits the members without state, and goes wherever the module went,
 * through parameters, fields and lists. All that changes there is that a call of a method needs a colon.
 */
import { groupBy } from '../../src/util/collections';
import { commentsIn } from '../../src/syntax/comments';
import { contains, findAll } from '../../src/syntax/walk';
import { callOf, targetOf } from '../../src/semantic/expressions';
import { isArgumentOf, isCallOf } from '../../src/semantic/qualified-names';
import { selfOf } from '../../src/semantic/scopes';
import { parametersOf, pointsToOf } from '../../src/pointsto/solver';
import { isAssignedElsewhere, type Variable } from '../../src/effects/module-state';
import { isIndexHandler, type MemberUse } from '../../src/effects/module-uses';
import {
  bindingOf,
  type Call,
  type Context,
  type Edit,
  enclosingFunction,
  type Expression,
  insertAfter,
  loadAt,
  type Project,
} from '../../src/refactor';
import { type FunctionNode, type Member, type Node, replace, statementOf, textOf } from '../../src/refactor';
import { chooseName } from '../../src/refactor/names';
import type { Part } from './parts';
import type { Module, Subject } from './plan';
import { expectsModule, ignoresArguments, isOnlyTested, redirect } from './references';

/** The standard functions that only test a value or pass it on. */
const PASSING = new Set(['assert', 'pcall', 'print', 'select', 'table.insert', 'tostring', 'type', 'xpcall']);

/** Whether code treats the module as more than a holder of named members, which an heir would be as well. */
function isUsedAsTable({ project, shape }: Module, use: Expression): boolean {
  const { parent } = use;
  const target = targetOf(use);
  if (isIndexHandler(use) || (target?.kind === 'Name' && target.name === '_ENV')) return true;
  if (parent?.kind === 'Unary') return parent.operator === '#';
  if (parent?.kind !== 'Call') return parent?.kind === 'GenericFor';
  if (callOf(use) || shape.metatables.some((metatable) => metatable.parent === parent)) return false;
  const callees = pointsToOf(project).calleesOf(parent);
  return callees.some((callee) => callee.kind === 'builtin' && !PASSING.has(callee.name));
}

/** Whether the module's metatable does nothing but make it callable, or give it another table to inherit from. */
function hasPlainMetatable({ project, shape, uses: { table } }: Module): boolean {
  const pointsTo = pointsToOf(project);
  const isSetHere = table.metatableWrites.every(
    (write) => !enclosingFunction(write) && shape.metatables.some(({ parent }) => parent === write),
  );
  const events = pointsTo
    .metatablesOf(table)
    .flatMap((metatable) => (metatable.kind === 'table' ? pointsTo.fieldNames(metatable) : '__unknown'));
  const isPlain = (event: string): boolean =>
    event === '__index'
      ? pointsTo.metamethodsOf(table, event).every(({ kind }) => kind === 'table')
      : event === '__call' || !event.startsWith('__');
  return isSetHere && table.metatableReads.length === 0 && events.every(isPlain);
}

/** Whether every way by which the module gets to other code starts at a `require` or in one of its functions. */
export function canStandIn(module: Module, kept: ReadonlySet<Variable>): boolean {
  const { project, shape, uses, variables, style } = module;
  const { table, own, whole, strays, computed } = uses;
  const isOnlyReturned = (use: Expression): boolean =>
    shape.returned.values[0] === use || shape.metatables.some(({ parent }) => parent === use.parent);
  const isSourceAtLoad = (use: Expression): boolean =>
    use.file === shape.file && !enclosingFunction(use) && !isOnlyReturned(use);
  const isOwnResult = (use: Expression): boolean =>
    shape.metatables.some(({ parent }) => parent === use) &&
    (statementOf(use) === shape.returned || use.parent?.kind === 'CallStatement' || use === shape.binding?.value);
  const isHiddenSource = (use: Expression): boolean =>
    ((isCallOf(use, 'require') || loadAt(project, use)) && !loadAt(project, use)?.target) ||
    (isSourceAtLoad(use) && !isOwnResult(use));
  const passesModule = ({ node, name }: MemberUse): boolean => {
    const variable = node.kind === 'MethodCall' && variables.find((one) => !one.binding && one.name === name);
    return !!variable && !expectsModule(module, variable) && !ignoresArguments(module, variable);
  };
  return (
    style !== 'explicit' &&
    computed.length === 0 &&
    table.writes.every(({ name }) => name !== undefined) &&
    hasPlainMetatable(module) &&
    !whole.some((use) => isUsedAsTable(module, use)) &&
    !own.whole.some(isSourceAtLoad) &&
    !own.members.some(passesModule) &&
    !strays.some(isHiddenSource) &&
    ![...kept].some(isAssignedElsewhere)
  );
}

/** What it takes to call the methods where the module is a parameter, a field or an item. */
export interface Following {
  /** The calls that get a colon, and the other functions that they reach, which get a parameter that they ignore. */
  readonly joined: ReadonlySet<Call | FunctionNode>;
  /** The methods for which that is not possible, each with the use in the way. */
  readonly blocked: ReadonlyMap<Variable, Node>;
}

/** The `a.f` of `a.f()` or `pcall(a.f)`. */
function calledMemberOf(call: Call): Member | undefined {
  const callee = isCallOf(call as Node, 'pcall') ? call.arguments[0] : call.callee;
  return callee?.kind === 'Member' ? callee : undefined;
}

/** Whether to evaluate an expression a second time gives the same, and runs no code. */
function isRepeatable(project: Project, value: Expression): boolean {
  if (value.kind !== 'Member') return value.kind === 'Name' && bindingOf(value) !== undefined;
  const pointsTo = pointsToOf(project);
  const isPlain = pointsTo
    .valuesOf(value.object)
    .every(
      (held) => held.kind === 'table' && pointsTo.metamethodsOf(held, '__index').every(({ kind }) => kind === 'table'),
    );
  return isPlain && commentsIn(value).length === 0 && isRepeatable(project, value.object);
}

/** The calls and functions that have to change if a call of a method gets a colon. Undefined if one of them cannot. */
function joinedWith(
  { project, uses, parts }: Subject,
  method: Variable,
  site: Node,
): (Call | FunctionNode)[] | undefined {
  const pointsTo = pointsToOf(project);
  const joined: (Call | FunctionNode)[] = [];
  const pending = new Set([site]);
  for (const call of pending) {
    const member = call.kind === 'Call' && calledMemberOf(call);
    if (!member) return undefined;
    const { object, key } = member;
    const isDirect = member === call.callee;
    if (isDirect ? !pointsTo.callsDirectly(call) : !isRepeatable(project, object)) return undefined;
    joined.push(call);
    for (const callee of isDirect ? pointsTo.calleesOf(call) : pointsTo.valuesOf(member)) {
      if (callee.kind !== 'function' || callee.node.kind !== 'Function') return undefined;
      const definition = callee.node;
      if (definition === parts.functions.get(method)?.function) {
        // Another table that holds the function holds a wrapper from now on.
        const holders = pointsTo.tablesOf(object).filter((table) => pointsTo.fieldOf(table, key.name).includes(callee));
        if (key.name !== method.name || holders.some((table) => table !== uses.table)) return undefined;
      } else if (definition.isVararg || parametersOf(definition).length > 0) {
        if (callee.escape || definition.file === uses.table.node?.file || selfOf(definition)) return undefined;
        joined.push(definition);
        for (const other of pointsTo.callersOf(definition)) pending.add(other);
      }
    }
  }
  return joined;
}

export function followStrays(subject: Subject, canEdit: Context['canEdit']): Following {
  const { file, uses, parts, partition, standsIn } = subject;
  // The text of the set-up and of the table's constructor is copied with the edits of its own part only.
  const isCopied = (part: Part): boolean =>
    part.isMoved ?? (part.node.kind === 'Field' || part.node.kind === 'Function');
  const isOpen = (node: Node): boolean =>
    canEdit(node) &&
    !(node.file === file && (isCopied(parts.at(node)) || contains(parts.call?.node ?? file.span(0), node)));
  const following = { joined: new Set<Call | FunctionNode>(), blocked: new Map<Variable, Node>() };
  const straysByName = groupBy(standsIn ? uses.strayMembers : [], ({ name }) => name);
  for (const method of partition.methods.filter((one) => !expectsModule(subject, one))) {
    const isRight = (node: Node): boolean =>
      isOnlyTested(node) || (node.kind === 'MethodCall' && ignoresArguments(subject, method));
    const wrong = (straysByName.get(method.name) ?? []).map(({ node }) => node).filter((node) => !isRight(node));
    const changes = wrong.map((node) =>
      joinedWith(subject, method, isArgumentOf(node, 'pcall') ? (node.parent as Call) : (callOf(node) ?? node)),
    );
    const blocked = wrong[changes.findIndex((nodes) => !nodes?.every(isOpen))];
    if (blocked) following.blocked.set(method, blocked);
    else for (const node of changes.flatMap((nodes) => nodes ?? [])) following.joined.add(node);
  }
  return following;
}

/** It replaces the whole header, so that a change to the function's own module waits for the next round. */
function ignoreReceiver(definition: FunctionNode): Edit {
  const { file, parent, parameters, parametersStart } = definition;
  const start = parent?.kind === 'FunctionStatement' ? parent.start : definition.start;
  const first = parameters[0]?.start ?? file.text.indexOf('...', parametersStart);
  const isFree = (name: string): boolean =>
    !findAll(definition, 'Name').some(
      (use) => use.name === name && !contains(definition, bindingOf(use)?.scope ?? file.tree),
    );
  const unused = chooseName(['_', '_self'], isFree);
  return replace(file.span(start, first + 1), `${file.text.slice(start, first)}${unused}, ${file.text.charAt(first)}`);
}

export function rewriteStrays({ joined }: Following): Edit[] {
  return [...joined].flatMap((node) => {
    if (node.kind === 'Function') return ignoreReceiver(node);
    const member = calledMemberOf(node) as Member;
    const object = textOf(member.object);
    return member === node.callee ? redirect(member, object, ':') : insertAfter(member, `, ${object}`);
  });
}
