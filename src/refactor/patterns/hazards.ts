/** What a replacement could change by the way in which it rearranges the code that it captures. */
import { directEffectsOf, isProvenFalse } from '../../effects/effects';
import { denotes, sourcesOf } from '../../program/access-paths';
import type { Project } from '../../program/project';
import { alwaysExits, returnsOf } from '../../semantic/control-flow/paths';
import { hasCall, isMultiValued, lastNameOf, targetOf } from '../../semantic/expressions';
import { isCallOf, qualifiedName } from '../../semantic/qualified-names';
import { type Binding, bindingOf, lookup } from '../../semantic/scopes';
import { hasOneResult, standardFunction } from '../../stdlib/library';
import type { Expression, FunctionNode, Name, Node } from '../../syntax/nodes';
import type { SourceFile } from '../../syntax/source-file';
import { ancestorsOf, contains, enclosingFunction, findAll, isLoop, textOf, walk } from '../../syntax/walk';
import { groupBy, reachable } from '../../util/collections';
import { memoized } from '../../util/memo';
import { fileAlone, isConstant, sideEffectsOf } from '../facts';
import { isOpen } from './layout';
import { type Capture, type Match, ungrouped } from './match';
import { captures, type Hole, isStatement, type Pattern, pathAt, pathsIn } from './pattern';
import { functionAt, Obstacle } from './spelling';

const LONGEST_QUOTE = 40;

export function quote(capture: Capture): string {
  const text = textOf(capture).replace(/\s+/g, ' ');
  return `'${text.length > LONGEST_QUOTE ? `${text.slice(0, LONGEST_QUOTE).replace(/[\x80-\xff]+$/, '')}...` : text}'`;
}

/** Whether code of the file, or of a replacement, surely gives exactly one value. */
export function givesOneValue(
  project: Project,
  node: Node,
  file: SourceFile,
  replacement?: Pattern,
  seen: Node[] = [],
): boolean {
  if (node.kind !== 'Call') return !isMultiValued(node as Expression);
  const path = replacement && pathAt(replacement, node.callee);
  if (replacement && pathAt(replacement, node)) return true;
  const standard = standardFunction(
    replacement ? (path?.module ? undefined : path?.fields.join('.')) : qualifiedName(node.callee),
  );
  if (standard) return hasOneResult(standard);
  const callee = replacement ? path && functionAt(project, path, file) : sourcesOf(project, node.callee).at(-1);
  if (callee?.kind !== 'Function' || seen.includes(callee) || !alwaysExits(callee.body)) return false;
  return returnsOf(callee).every(
    ({ values: [value, more] }) => value && !more && givesOneValue(project, value, file, undefined, [...seen, callee]),
  );
}

/** The conditions, loops and functions between a hole and the whole. */
function guardsOf({ node }: Hole): string {
  let [inner, guards] = [node, ''];
  for (const above of ancestorsOf(node)) {
    if (above.kind === 'Function') guards += 'f';
    else if (isLoop(above) && (inner.kind === 'Block' || 'condition' in above)) guards += 'l';
    else if (
      above.kind === 'If' &&
      (above.clauses[0] !== inner || !contains(above.clauses[0]?.condition ?? above, node))
    )
      guards += 'c';
    else if (above.kind === 'Binary' && above.right === inner && ['and', 'or'].includes(above.operator)) guards += 'c';
    inner = above;
  }
  return guards.replace(/c+/g, 'c');
}

/** Whether no call can change its value. */
function isSteady(project: Project, node: Node): boolean {
  if (isStatement(node)) return false;
  const isUntouched = (name: Name): boolean =>
    bindingOf(name)?.writes.every(
      (write) =>
        enclosingFunction(write) === bindingOf(name)?.owner || (!enclosingFunction(write) && !enclosingFunction(name)),
    ) === true;
  const inner = ungrouped(node);
  if (inner.kind === 'Name' && isUntouched(inner)) return true;
  return (
    directEffectsOf(fileAlone(project)(node.file), node).every(
      (effect) => effect.kind === 'variable' && isUntouched(effect.at),
    ) || isConstant(project, node)
  );
}

/** Whether a table that a local is made with is out of reach of any other function, until its own returns it. */
function isPrivateTable(node: Node): boolean {
  const binding = node.kind === 'Name' ? bindingOf(node) : undefined;
  if (binding?.value?.kind !== 'Table' || binding.writes.length > 0) return false;
  const loop = [...ancestorsOf(node)].findLast((above) => isLoop(above) && contains(binding.scope, above));
  return binding.references.every((use) => {
    const { parent } = use;
    if (enclosingFunction(use) !== enclosingFunction(binding.declaration as Name)) return false;
    if (use.start > (loop ?? node.parent ?? node).end || parent?.kind === 'Unary' || parent?.kind === 'Return')
      return true;
    if (parent?.kind === 'Member' || parent?.kind === 'Index') return parent.object === use;
    return (
      parent?.kind === 'Call' &&
      parent.arguments[0] === use &&
      /^(?:table\.|i?pairs$|next$)/.test(qualifiedName(parent.callee) ?? '')
    );
  });
}

const looksInside = ({ node }: Hole): boolean =>
  (node.parent?.kind === 'Unary' && node.parent.operator === '#') ||
  ((node.parent?.kind === 'Member' || node.parent?.kind === 'Index') &&
    node.parent.object === node &&
    node.parent.parent?.kind !== 'Assignment');

/** It follows only the calls of local functions, as a solve for each file would double the time of a rewrite. */
function mayChangeTables(project: Project, code: Node, seen = new Set<Node>()): boolean {
  return directEffectsOf(fileAlone(project)(code.file), code).some((effect) => {
    if (effect.kind !== 'call')
      return effect.kind === 'load' || (effect.kind !== 'variable' && 'isWrite' in effect && effect.isWrite);
    const callee = effect.at.kind === 'Call' ? sourcesOf(undefined, effect.at.callee).at(-1) : undefined;
    return (
      callee?.kind !== 'Function' || (!seen.has(callee) && mayChangeTables(project, callee.body, seen.add(callee)))
    );
  });
}

/** The assumption that a rewrite needs, if it drops, repeats or reorders something with side effects. */
export function assumptionFor(project: Project, match: Match, replacement: Pattern): string | undefined {
  const before = [...match.pattern.holes.values()];
  const after = [...replacement.holes.values()];
  const codeOf = (hole: Hole): Capture => (match.parts.get(hole.node) ?? match.captures[hole.name]) as Capture;
  const acts = memoized(({ nodes }: Capture) => nodes.some((node) => !isProvenFalse(sideEffectsOf(project, node))));
  const isSteadyCode = ({ nodes }: Capture): boolean => nodes.every((node) => isSteady(project, node));
  const firstOf = (holes: readonly Hole[], { name }: Hole): number => holes.findIndex((hole) => hole.name === name);
  for (const [, holes] of groupBy(before, (hole) => (captures(hole) ? hole.name : hole))) {
    const [hole] = holes as [Hole];
    const [code, uses] = [codeOf(hole), after.filter(({ name }) => name === hole.name)];
    const [first, last] = [code.nodes[0], code.nodes.at(-1)];
    if (!first || !last) continue;
    const free = (why: string): string => `${quote(code)} has no side effects, as ${why}`;
    if (uses.length < holes.length && acts(code))
      return free(uses.length === 0 ? 'it is dropped' : 'it is evaluated less often');
    if (uses.length > holes.length) {
      if (acts(code)) return free('it is evaluated more than once');
      if (code.nodes.some((node) => ['Table', 'Function'].includes(ungrouped(node).kind)))
        return `${quote(code)} may be made more than once`;
    }
    const moved = isStatement(first)
      ? undefined
      : uses.find((use) => !holes.some((one) => guardsOf(one) === guardsOf(use)));
    if (moved && acts(code)) return free('it is evaluated under other conditions');
    if (
      moved &&
      guardsOf(moved).includes('f') &&
      !guardsOf(hole).includes('f') &&
      !isConstant(project, first) &&
      !(first.kind === 'Name' && bindingOf(first)?.writes.length === 0)
    )
      return `${quote(code)} keeps its value, as it is evaluated later`;
    const isSpread =
      last.kind === 'Vararg' ||
      isCallOf(last, 'unpack') ||
      isCallOf(last, 'table.unpack') ||
      (hole.isList && !givesOneValue(project, last, match.file));
    if (isSpread && isOpen(hole.node) && uses.some((use) => !isOpen(use.node)))
      return `${quote({ ...code, start: last.start })} gives one value`;
    for (const use of uses) {
      const later = after.slice(after.indexOf(use) + 1).filter((other) => other.name !== use.name);
      for (const other of later) {
        const [theirs, original] = [codeOf(other), before[firstOf(before, other)] as Hole];
        const areBranches = guardsOf(hole).includes('c') && guardsOf(original).includes('c');
        const isSwapped = before.indexOf(original) < before.indexOf(hole) && !areBranches && theirs.nodes.length > 0;
        if (isSwapped && ((acts(code) && !isSteadyCode(theirs)) || (acts(theirs) && !isSteadyCode(code))))
          return `${quote(code)} may be evaluated before ${quote(theirs)}`;
        const mayChange = (node: Node): boolean =>
          hasCall(node) && !isStatement(node) && !isPrivateTable(first) && mayChangeTables(project, node);
        if (looksInside(use) && !holes.some(looksInside) && theirs.nodes.some(mayChange))
          return `${quote(theirs)} does not change ${quote(code)}, which is now read before it`;
      }
    }
  }
  return undefined;
}

const declarationsIn = (nodes: readonly Node[]): Binding[] =>
  nodes
    .flatMap((node) => findAll(node, 'Name'))
    .flatMap((name) => (bindingOf(name)?.declaration === name ? (bindingOf(name) as Binding) : []));

const localsOf = memoized(({ nodes }: Pattern) => declarationsIn(nodes));

const hasBlocks = ({ span }: Pattern): boolean => span.file.nodes('Block').length > 1;

/** Throws if a name in the code that stays would come to mean another variable, or none. */
export function checkScopes(match: Match, replacement: Pattern): void {
  const { pattern } = match;
  const namesFor = ({ name, declaration }: Binding): string[] => {
    const hole = replacement.holes.get(declaration as Name);
    return hole
      ? (match.captures[hole.name]?.nodes ?? []).map(textOf)
      : localsOf(pattern).some((own) => own.name === name)
        ? [name]
        : [];
  };
  const declares = (name: string, offset: number): boolean =>
    localsOf(replacement).some(
      (local) => namesFor(local).includes(name) && lookup(local.name, replacement.span.file.span(offset)) === local,
    );
  const ownLocals = localsOf(pattern).flatMap(({ declaration }) =>
    declarationsIn(match.parts.get(declaration as Name)?.nodes ?? []),
  );
  const check = (name: Name, offset: number): void => {
    const isOwn = ownLocals.includes(bindingOf(name) as Binding);
    if (isOwn && !declares(name.name, offset))
      throw new Obstacle(`'${name.name}' is still used, and the replacement does not declare it`);
    if (!isOwn && declares(name.name, offset))
      throw new Obstacle(`'${name.name}' would come to mean a local of the replacement`);
  };
  const hasLocals = ownLocals.length + localsOf(replacement).length > 0;
  for (const { name, node } of replacement.holes.values()) {
    const capture = match.captures[name] as Capture;
    const isDeclaration = node.kind === 'Name' && bindingOf(node)?.declaration === node;
    for (const root of isDeclaration || !(hasLocals || hasBlocks(pattern) || hasBlocks(replacement))
      ? []
      : capture.nodes) {
      walk(root, (inner) => {
        const declaration = inner.kind === 'Name' ? bindingOf(inner)?.declaration : undefined;
        if (inner.kind === 'Name' && !(declaration && declaration !== inner && contains(capture, declaration))) {
          if (declaration !== inner || root === inner) check(inner, node.start);
        } else if (inner.kind === 'Vararg' || inner.kind === 'Return') {
          const owner = enclosingFunction(inner);
          const wasInside = owner !== undefined && contains(match, owner);
          if (!(owner && contains(capture, owner)) && wasInside !== (enclosingFunction(node) !== undefined))
            throw new Obstacle(`'${inner.kind === 'Return' ? 'return' : '...'}' would move into another function`);
        } else if (inner.kind === 'Break') {
          const loop = [...ancestorsOf(inner)].find(isLoop) as Node;
          if (!contains(capture, loop) && contains(match, loop) !== [...ancestorsOf(node)].some(isLoop))
            throw new Obstacle("'break' would leave another loop");
        }
      });
    }
  }
  for (const use of ownLocals.flatMap(({ references }) => references))
    if (use.start >= match.end) check(use, replacement.span.end);
}

/** The functions of a file that one of them names, directly or not. */
const calledFrom = memoized((start: FunctionNode): ReadonlySet<Node> => {
  const byName = groupBy(
    start.file.nodes('Function'),
    (node) =>
      lastNameOf(targetOf(node)) ??
      (node.parent?.kind === 'Field' && node.parent.key?.kind === 'Key' ? node.parent.key.name : undefined),
  );
  return reachable([start], ({ body }) =>
    [...findAll(body, 'Name'), ...findAll(body, 'Key')].flatMap(({ name }) => byName.get(name) ?? []),
  );
});

/** Throws if the replacement would call the very function that holds the match. */
export function checkRecursion(project: Project, match: Match, replacement: Pattern): void {
  const [first] = match.nodes as [Node];
  for (const path of pathsIn(replacement).values()) {
    const callee = enclosingFunction(first) && functionAt(project, path, match.file);
    if (callee?.file !== match.file || ![...ancestorsOf(first)].some((above) => calledFrom(callee).has(above)))
      continue;
    const wasCalled = [...match.parts.values()].some(
      ({ nodes: [node] }) => node && denotes(project, node as Expression, path, true),
    );
    if (!wasCalled)
      throw new Obstacle(
        `'${path.fields.join('.')}' is built on this code, and would call itself`,
        'add -- luashift: ignore',
      );
  }
}
