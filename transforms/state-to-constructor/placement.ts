/** Where the new code goes: always right after a top-level statement that stays. */
import { ownerOf, topStatementOf } from '../../src/syntax/walk';
import { callOf } from '../../src/semantic/expressions';
import { pointsToOf } from '../../src/pointsto/solver';
import { isIndexHandler } from '../../src/effects/module-uses';
import type { Node, Statement } from '../../src/syntax/nodes';
import { bindingOf, enclosingFunction } from '../../src/refactor';
import { namesIn, type Part } from './parts';
import type { Plan } from './plan';

export interface Placement {
  readonly afterMethodsTable: Statement;
  readonly afterConstructor: Statement;
  readonly afterCall: Statement;
  readonly afterDefault: Statement;
  /** Where the module is used from elsewhere before its state would exist. */
  readonly tooEarly: Node | undefined;
}

function latest(statements: readonly Statement[]): Statement {
  return statements.reduce((a, b) => (b.start > a.start ? b : a));
}

/** Where the module's own file may reach a member of the instance through a table that inherits from the module. */
function usesThroughHeirs({ file, uses, partition }: Plan): Node[] {
  if (!uses.whole.some(isIndexHandler)) return [];
  const direct = new Set<Node>(uses.own.members.map(({ node }) => node));
  return [...file.nodes('Member'), ...file.nodes('MethodCall')].filter((node) => {
    const { name } = node.kind === 'Member' ? node.key : node.method;
    return !direct.has(node) && partition.members.has(name);
  });
}

/** The first part that may give the module to other code. Until then, only its own file has it. */
function releaseOf({ uses, parts, partition }: Plan): Part | undefined {
  const asReceiver = uses.own.members.filter(({ node }) => node.kind === 'MethodCall').map(({ node }) => node);
  const releases = [...uses.own.whole, ...asReceiver];
  const direct = new Set(releases.filter((use) => !enclosingFunction(use)).map((use) => parts.at(use)));
  const owners = new Set(releases.flatMap((use) => enclosingFunction(use) ?? []));
  return parts.all.find((part) => direct.has(part) || partition.mayRun(part, owners));
}

/** The first part that may use the module's members by another way than by naming them. */
function firstExposingPart(plan: Plan): Part | undefined {
  const { project, file, uses, parts, partition } = plan;
  const pointsTo = pointsToOf(project);
  const { table, own, callers, strayMembers, raw, computed } = uses;
  const named = partition.ownedAmong([...strayMembers, ...callers.flatMap(({ members }) => members)]);
  const calls = partition.isCallStateful ? uses.whole.filter(callOf) : [];
  const indirect: Node[] = [...named.map(({ node }) => node), ...raw, ...computed, ...calls, ...usesThroughHeirs(plan)];
  const owners = new Set(indirect.map(ownerOf));
  const firstStateful = parts.all.find(partition.isStateful)?.node.start ?? 0;
  const isGivenAway = ({ parent, start }: Node): boolean =>
    start > firstStateful && parent !== undefined && pointsTo.calleesOf(parent).some(({ kind }) => kind === 'unknown');
  const interceptsWrites = pointsTo.metamethodsOf(table, '__newindex').some(({ kind }) => kind !== 'unknown');
  const direct = [...indirect, ...own.whole.filter(isGivenAway), ...(interceptsWrites ? table.metatableWrites : [])];
  const exposing = new Set(
    direct.filter((node) => node.file === file && !enclosingFunction(node)).map((node) => parts.at(node)),
  );
  const releasedAt = releaseOf(plan)?.node.start ?? Infinity;
  const runsIndirectUse = (part: Part): boolean => part.node.start >= releasedAt && partition.mayRun(part, owners);
  return parts.all.find((part) => part.isPinned || exposing.has(part) || runsIndirectUse(part));
}

export function placementOf(plan: Plan): Placement {
  const { file, shape, uses, parts, partition, callbacks } = plan;
  const { table, returned } = shape;
  const dropped = partition.isCallStateful && parts.wiring?.parent?.kind === 'CallStatement' && parts.wiring.parent;
  const staying = file.tree.body.statements.filter(
    (statement) => !partition.gone.has(statement) && statement !== dropped,
  );
  const tableStatement = topStatementOf(table);
  const before = ({ start }: Node): Statement => latest([tableStatement, ...staying.filter(({ end }) => end <= start)]);
  const needed = [
    ...[...partition.setUp, ...(plan.style === 'closure' && parts.call ? [parts.call] : [])]
      .flatMap(namesIn)
      .map(bindingOf),
    ...[...callbacks.keys()].map(({ binding }) => binding),
  ]
    .flatMap((binding) => binding?.declaration ?? [])
    .filter((declaration) => !parts.at(declaration).isMoved && !enclosingFunction(declaration))
    .map(topStatementOf);
  // A reader expects the constants that the set-up uses above it.
  const constants = partition.setUp
    .flatMap(({ node, mentions }) =>
      [...mentions.values()].flatMap(({ assignments: [at] }) => (at?.file === file && at.end <= node.start ? at : [])),
    )
    .filter((at) => !enclosingFunction(at) && !parts.at(at).isMoved && !parts.at(at).definition)
    .map(topStatementOf);
  const stateful = parts.all.filter(partition.isStateful);
  const afterConstructor = latest([
    before((partition.setUp[0] ?? stateful[0])?.node ?? returned),
    ...needed,
    ...constants,
  ]);
  const firstMethod = stateful.find(
    (part) => !part.isMoved && [...part.mentions.values()].some(({ binding }) => !binding),
  );
  const beforeMethods = firstMethod && before(firstMethod.node);
  const exposing = firstExposingPart(plan);
  // A forwarder looks its method up when it is called, so it may stand above it, unless the members are listed.
  const isNeededFirst = (part: Part): boolean =>
    plan.style !== 'methods' || part.isMoved || part.node.kind === 'Field' || uses.listing !== undefined;
  const ready = latest([afterConstructor, ...stateful.filter(isNeededFirst).map(({ node }) => topStatementOf(node))]);
  const isTooEarly = exposing !== undefined && exposing.node !== returned && exposing.node.start < ready.end;
  return {
    afterMethodsTable: beforeMethods && beforeMethods.start < afterConstructor.start ? beforeMethods : afterConstructor,
    afterConstructor,
    afterCall: latest([afterConstructor, before(parts.call ? topStatementOf(parts.call.node) : returned)]),
    afterDefault: before(exposing?.node ?? returned),
    tooEarly: isTooEarly ? exposing.node : undefined,
  };
}
