/** Where the new code goes: always right after a top-level statement that stays. */
import { pointsToOf } from '../../src/pointsto/solver';
import { isIndexHandler } from '../../src/effects/module-uses';
import { enclosingFunction, findAll, bindingOf, type Node, type Statement } from '../../src/refactor';
import { ownerOf, topStatementOf } from '../../src/syntax/walk';
import { ownedMembersOf, ownedUses, strayUses } from './instance-uses';
import type { Part } from './parts';
import type { Plan } from './plan';

export interface Placement {
  readonly afterMethodsTable: Statement;
  readonly afterConstructor: Statement;
  readonly afterDefault: Statement;
  /** The last statement before the `return`. */
  readonly last: Statement;
  /** Where the module is used from elsewhere before its state would exist. */
  readonly tooEarly: Node | undefined;
}

function latest(statements: readonly Statement[]): Statement {
  return statements.reduce((a, b) => (b.start > a.start ? b : a));
}

/** The statements of which nothing is left. */
export function vanishing({ partition: { parts, moved } }: Plan): Set<Node> {
  const staying = new Set(parts.all.filter((part) => !moved.has(part)).map(({ node }) => node));
  return new Set([...moved].map(({ node }) => node).filter((node) => !staying.has(node)));
}

/** Where the module's own file may reach a member of the instance through a table that inherits from the module. */
function usesThroughHeirs({ module, partition }: Plan): Node[] {
  if (!module.uses.whole.some(isIndexHandler)) return [];
  const { file } = module.shape;
  const direct = new Set<Node>(module.uses.own.members.map(({ node }) => node));
  return [...file.nodes('Member'), ...file.nodes('MethodCall')].filter((node) => {
    const { name } = node.kind === 'Member' ? node.key : node.method;
    return !direct.has(node) && ownedMembersOf(partition).has(name);
  });
}

/** The first part that may give the module to other code. Until then, only its own file has it. */
function releaseOf({ module: { uses }, partition }: Plan): Part | undefined {
  const asReceiver = uses.own.members.filter(({ node }) => node.kind === 'MethodCall').map(({ node }) => node);
  const releases = [...uses.own.whole, ...asReceiver];
  const direct = new Set(releases.filter((use) => !enclosingFunction(use)).map((use) => partition.parts.at(use)));
  const owners = new Set(releases.flatMap((use) => enclosingFunction(use) ?? []));
  return partition.parts.all.find((part) => direct.has(part) || partition.mayRun(part, owners));
}

/** The parts that may use the module's members by another way than by naming them. */
function exposingParts(plan: Plan): Part[] {
  const { project, module, partition } = plan;
  const { parts, pinned } = partition;
  const pointsTo = pointsToOf(project);
  const { table, own, callers } = module.uses;
  const named = [
    ...strayUses(plan),
    ...ownedUses(
      plan,
      callers.flatMap(({ members }) => members),
    ),
  ].map(({ node }) => node);
  const indirect: Node[] = [...named, ...module.uses.raw, ...module.uses.computed, ...usesThroughHeirs(plan)];
  const owners = new Set(indirect.map(ownerOf));
  const firstStateful = parts.all.find((part) => partition.isStateful(part))?.node.start ?? 0;
  const isGivenAway = ({ parent, start }: Node): boolean =>
    start > firstStateful && parent !== undefined && pointsTo.calleesOf(parent).some(({ kind }) => kind === 'unknown');
  const interceptsWrites = pointsTo.metamethodsOf(table, '__newindex').some(({ kind }) => kind !== 'unknown');
  const direct = [...indirect, ...own.whole.filter(isGivenAway), ...(interceptsWrites ? table.metatableWrites : [])];
  const exposing = new Set(
    direct.filter((node) => node.file === module.shape.file && !enclosingFunction(node)).map((node) => parts.at(node)),
  );
  const releasedAt = releaseOf(plan)?.node.start ?? Infinity;
  const runsIndirectUse = (part: Part): boolean => part.node.start >= releasedAt && partition.mayRun(part, owners);
  return parts.all.filter((part) => pinned.has(part) || exposing.has(part) || runsIndirectUse(part));
}

export function placementOf(plan: Plan): Placement {
  const { module, partition, callbacks } = plan;
  const { parts, moved } = partition;
  const { file, table, returned } = module.shape;
  const gone = vanishing(plan);
  const staying = file.tree.body.statements.filter((statement) => !gone.has(statement));
  const tableStatement = topStatementOf(table);
  const before = ({ start }: Node): Statement => latest([tableStatement, ...staying.filter(({ end }) => end <= start)]);
  const setUp = parts.all.filter((part) => moved.has(part));
  const named = setUp.flatMap(({ roots }) => roots.flatMap((root) => findAll(root, 'Name')));
  const needed = [...named.map(bindingOf), ...[...callbacks.keys()].map(({ binding }) => binding)]
    .flatMap((binding) => binding?.declaration ?? [])
    .filter((declaration) => !moved.has(parts.at(declaration)))
    .map(topStatementOf);
  const stateful = parts.all.filter((part) => partition.isStateful(part));
  const afterConstructor = latest([before((setUp[0] ?? stateful[0])?.node ?? returned), ...needed]);
  const firstMethod = stateful.find(
    (part) => !moved.has(part) && [...part.mentions.values()].some(({ binding }) => !binding),
  );
  const beforeMethods = firstMethod && before(firstMethod.node);
  const [exposing] = exposingParts(plan);
  // A forwarder looks its method up when it is called, so it may stand above it, unless the members are listed.
  const isNeededFirst = (part: Part): boolean =>
    plan.style !== 'methods' || moved.has(part) || part.node.kind === 'Field' || module.uses.listing !== undefined;
  const ready = latest([afterConstructor, ...stateful.filter(isNeededFirst).map(({ node }) => topStatementOf(node))]);
  const isTooEarly = exposing !== undefined && exposing.node !== returned && exposing.node.start < ready.end;
  return {
    afterMethodsTable: beforeMethods && beforeMethods.start < afterConstructor.start ? beforeMethods : afterConstructor,
    afterConstructor,
    afterDefault: before(exposing?.node ?? returned),
    last: before(returned),
    tooEarly: isTooEarly ? exposing.node : undefined,
  };
}
