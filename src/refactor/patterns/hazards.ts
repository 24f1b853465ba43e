/** What a replacement could change by the way in which it rearranges the code that it captures. */
import { directEffectsOf } from '../../effects/effects';
import { denotes, sourcesOf } from '../../program/access-paths';
import { dependenciesOf } from '../../program/module-graph';
import type { Project } from '../../program/project';
import { alwaysExits, returnsOf } from '../../semantic/control-flow/paths';
import { hasCall, isMultiValued, nameGivenTo } from '../../semantic/expressions';
import { isCallOf, qualifiedName } from '../../semantic/qualified-names';
import { type Binding, bindingOf, lookup } from '../../semantic/scopes';
import { isProvenFalse } from '../../semantic/answers';
import { hasOneResult, standardFunction } from '../../stdlib/library';
import type { Expression, FunctionNode, Name, Node } from '../../syntax/nodes';
import { type SourceFile, where } from '../../syntax/source-file';
import { ancestorsOf, contains, enclosingFunction, findAll, isLoop, textOf, walk } from '../../syntax/walk';
import { groupBy, reachable } from '../../util/collections';
import { memoized } from '../../util/memo';
import { fileAlone, isConstant, sideEffectsOf } from '../facts';
import { indexerInProgram, runsIndexerOfFile } from './field-reads';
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

/**
 * Whether no call can change its value.
 * @param isPlain Operators other than `#` are taken to work on numbers and strings.
 */
function isSteady(project: Project, node: Node, isPlain = false): boolean {
  if (isStatement(node)) return false;
  const isUntouched = (name: Name): boolean =>
    bindingOf(name)?.writes.every(
      (write) =>
        enclosingFunction(write) === bindingOf(name)?.owner || (!enclosingFunction(write) && !enclosingFunction(name)),
    ) === true;
  const inner = ungrouped(node);
  if (inner.kind === 'Name' && isUntouched(inner)) return true;
  return (
    directEffectsOf(fileAlone(project)(node.file), node).every((effect) =>
      effect.kind === 'variable'
        ? isUntouched(effect.at)
        : isPlain && effect.kind === 'contents' && effect.by.kind === 'Binary',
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

/** Whether a call is seen to give several values. */
function givesSeveral(project: Project, node: Node): boolean {
  if (node.kind !== 'Call') return node.kind === 'Vararg';
  const standard = standardFunction(qualifiedName(node.callee));
  const callee = sourcesOf(fileAlone(project)(node.file), node.callee).at(-1);
  if (standard)
    return standard.results.filter(({ types }) => !types.includes('nil')).length > 1 || /unpack$/.test(standard.name);
  return (
    callee?.kind === 'Function' &&
    returnsOf(callee).some(({ values }) => values.length > 1 && values[0]?.kind !== 'Nil')
  );
}

/** What one match's rewrite has to assume about the code that it captures. */
export class Rearrangement {
  private readonly before: readonly Hole[];
  private readonly after: readonly Hole[];

  /** @param nested The matches inside that are rewritten with it, and so count as their replacements. */
  constructor(
    private readonly project: Project,
    private readonly match: Match,
    private readonly replacement: Pattern,
    private readonly nested: readonly Match[],
  ) {
    this.before = [...match.pattern.holes.values()];
    this.after = [...replacement.holes.values()];
  }

  private codeOf({ node, name }: Hole): Capture {
    return (this.match.parts.get(node) ?? this.match.captures[name]) as Capture;
  }

  private acts({ nodes }: Capture, isRepeated = false): boolean {
    return nodes.some((node) => {
      const inner = this.nested.find((one) => one.nodes[0] === ungrouped(node));
      if (inner && !this.replacement.nodes.some(hasCall))
        return Object.values(inner.captures).some((code) => this.acts(code, isRepeated));
      return !isProvenFalse(sideEffectsOf(this.project, node)) || runsIndexerOfFile(this.project, node, isRepeated);
    });
  }

  private ofCount(code: Capture, holes: readonly Hole[], uses: readonly Hole[]): string | undefined {
    const free = (why: string): string => `${quote(code)} has no side effects, as ${why}`;
    const [hole, first] = [holes[0] as Hole, code.nodes[0] as Node];
    if (uses.length !== holes.length && this.acts(code, uses.length > holes.length))
      return free(
        uses.length === 0
          ? 'it is dropped'
          : `it is evaluated ${uses.length < holes.length ? 'less often' : 'more than once'}`,
      );
    if (uses.length > holes.length && code.nodes.some((node) => ['Table', 'Function'].includes(ungrouped(node).kind)))
      return `${quote(code)} may be made more than once`;
    const moved = !isStatement(first) && uses.find((use) => !holes.some((one) => guardsOf(one) === guardsOf(use)));
    if (moved && this.acts(code)) return free('it is evaluated under other conditions');
    const isDeferred = moved && guardsOf(moved).includes('f') && !guardsOf(hole).includes('f');
    const isFixed = (): boolean =>
      isConstant(this.project, first) || (first.kind === 'Name' && bindingOf(first)?.writes.length === 0);
    return isDeferred && !isFixed() ? `${quote(code)} keeps its value, as it is evaluated later` : undefined;
  }

  private ofValues(code: Capture, hole: Hole, uses: readonly Hole[]): string | undefined {
    const { project } = this;
    const last = code.nodes.at(-1) as Node;
    const call = last.parent?.kind === 'Call' ? last.parent : undefined;
    const callee = call && sourcesOf(undefined, call.callee).at(-1);
    const ignoresMore =
      callee?.kind === 'Function' && !callee.isVararg && callee.parameters.length <= (call?.arguments.length ?? 0);
    const isCut = !ignoresMore && isOpen(hole.node) && isOpen(last) && uses.some((use) => !isOpen(use.node));
    const isSpread = isCut && (hole.isList ? !givesOneValue(project, last, code.file) : givesSeveral(project, last));
    return isSpread ? `${quote({ ...code, start: last.start })} gives one value` : undefined;
  }

  /** @param other It follows `use` in the replacement. */
  private ofOrder(holes: readonly Hole[], use: Hole, other: Hole): string | undefined {
    const { project, before } = this;
    const [hole, original] = [holes[0] as Hole, before.find(({ name }) => name === other.name) as Hole];
    const [code, theirs] = [this.codeOf(hole), this.codeOf(other)];
    const areBranches = guardsOf(hole).includes('c') && guardsOf(original).includes('c');
    const isSwapped = before.indexOf(original) < before.indexOf(hole) && !areBranches;
    for (const [one, second] of isSwapped ? [[code, theirs] as const, [theirs, code] as const] : []) {
      if (second.nodes.every((node) => isSteady(project, node))) continue;
      const swap = `${quote(code)} may be evaluated before ${quote(theirs)}`;
      if (this.acts(one)) return swap;
      if (second.nodes.every((node) => isSteady(project, node, true))) continue;
      const [indexer] = one.nodes.flatMap((node) => indexerInProgram(project, node) ?? []);
      if (indexer) return `${swap}, though a read may run the __index of ${where(indexer)}`;
    }
    const mayChange = (node: Node): boolean =>
      hasCall(node) && !isStatement(node) && !isPrivateTable(code.nodes[0] as Node) && mayChangeTables(project, node);
    if (!looksInside(use) || holes.some(looksInside) || !theirs.nodes.some(mayChange)) return undefined;
    return `${quote(theirs)} does not change ${quote(code)}, which is now read before it`;
  }

  /** Undefined unless it drops, repeats or reorders something with side effects, or cuts values off. */
  get assumption(): string | undefined {
    for (const holes of groupBy(this.before, (hole) => (captures(hole) ? hole.name : hole)).values()) {
      const [hole] = holes as [Hole];
      const [code, uses] = [this.codeOf(hole), this.after.filter(({ name }) => name === hole.name)];
      if (code.nodes.length === 0) continue;
      const ofPairs = uses.flatMap((use) =>
        this.after
          .slice(this.after.indexOf(use))
          .flatMap((other) => (other.name !== use.name && this.ofOrder(holes, use, other)) || []),
      );
      const found = this.ofCount(code, holes, uses) ?? this.ofValues(code, hole, uses) ?? ofPairs[0];
      if (found !== undefined) return found;
    }
    const kept = [...pathsIn(this.replacement).values()].map(({ module }) => module);
    for (const [part, { module }] of pathsIn(this.match.pattern)) {
      const code = this.match.parts.get(part) as Capture;
      const isGetter = code.nodes.flatMap((node) => findAll(node, 'Call')).some((call) => !isCallOf(call, 'require'));
      if (isGetter && !kept.includes(module)) return `${quote(code)} has no side effects, as it is dropped`;
    }
    return undefined;
  }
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
          const around = [...ancestorsOf(node)].find((above) => isLoop(above) || above.kind === 'Function');
          if (
            !contains(capture, loop) &&
            (around?.kind === 'Function' || contains(match, loop) !== (around !== undefined))
          )
            throw new Obstacle("'break' would leave another loop");
        }
      });
    }
  }
  for (const use of ownLocals.flatMap(({ references }) => references))
    if (use.start >= match.end) check(use, replacement.span.end);
}

const functionsByName = memoized((file: SourceFile) => groupBy(file.nodes('Function'), nameGivenTo));

/** The functions that one names, directly or not, in its own file and in those that this loads. */
const calledFrom = memoized((project: Project) =>
  memoized((start: FunctionNode): ReadonlySet<Node> =>
    reachable([start], ({ body, file }) => [
      ...findAll(body, 'Name').flatMap((use) =>
        bindingOf(use)?.kind === 'parameter' ? [] : (functionsByName(file).get(use.name) ?? []),
      ),
      ...findAll(body, 'Key').flatMap(({ name }) =>
        [file, ...dependenciesOf(project, file)].flatMap((one) => functionsByName(one).get(name) ?? []),
      ),
    ]),
  ),
);

/** Throws if the replacement would call the very function that holds the match. */
export function checkRecursion(project: Project, match: Match, replacement: Pattern): void {
  const [first] = match.nodes as [Node];
  for (const path of pathsIn(replacement).values()) {
    const callee = enclosingFunction(first) && functionAt(project, path, match.file);
    if (!callee || ![...ancestorsOf(first)].some((above) => calledFrom(project)(callee).has(above))) continue;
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
