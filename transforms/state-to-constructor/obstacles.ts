/** What keeps a stateful module from being converted, and what its maintainer can do about it. */
import { environmentOf, environmentsIn } from '../../src/semantic/environments';
import { callOf } from '../../src/semantic/expressions';
import { isAssigned, selfOf } from '../../src/semantic/scopes';
import { type Mention, readsIn, valueGivenAt, type Variable } from '../../src/effects/module-state';
import { watchedFunctionsIn } from '../../src/effects/reflection';
import { causedBy } from '../../src/refactor/outcomes';
import {
  bindingOf,
  enclosingFunction,
  findAll,
  globalsIn,
  lookup,
  type Name,
  type Node,
  type Skip,
  skip,
  statementOf,
  where,
} from '../../src/refactor';
import { contains, isTopLevel, topStatementOf } from '../../src/syntax/walk';
import { memoized } from '../../src/util/memo';
import { isAliased, isOnlyTested } from './function-values';
import { isLifted, selfReadsIn } from './in-place';
import { interceptedMembers } from './inspections';
import { ownedMembersOf } from './instance-uses';
import { declares, isInBlock } from './partition';
import type { Part } from './parts';
import type { Placement } from './placement';
import type { Plan } from './plan';

/** `cause` says what the code does there, where one place can hold back many modules. */
type Obstacle = readonly [at: Node | undefined, reason: string, advice: string, cause?: string];

const KEEP = 'or leave its state on the module with the option keep';

function* shapeObstacles(plan: Plan): Generator<Obstacle> {
  const { module, partition } = plan;
  const { shape, uses } = module;
  yield [
    isTopLevel(statementOf(shape.table)) ? undefined : shape.table,
    'its table is made inside a block',
    'make the table at the top level',
  ];
  const method = [...shape.members.values()].flat().find(({ at, value }) => {
    if (value?.kind !== 'Function' || enclosingFunction(at) || uses.receivers.has(value) || !selfOf(value))
      return false;
    return partition.isStateful(partition.parts.at(at));
  });
  yield [
    method?.at,
    `it is a class whose objects share the state, through the method '${method?.name}'`,
    `give the state to each object in its constructor, ${KEEP}`,
  ];
  const generated = module.uses.computed.find(
    (use) => use.file === shape.file && isAssigned(use) && partition.pinned.has(partition.parts.at(use)),
  );
  yield [generated, 'members that use its state are defined under computed names', 'define each of them by name'];
  const supplied = interceptedMembers(plan).find((member) =>
    [...partition.moved].some((part) => partition.effectsOf(part).reads.has(member)),
  );
  yield [
    supplied?.mentions[0],
    `its set-up reads '${supplied?.name}', which its metatable may supply`,
    `give that member a value at the top level, ${KEEP}`,
  ];
}

/** For each name, the end of the first declaration that moves and stays a local. */
const movedLocalsOf = memoized(({ partition, names }: Plan): ReadonlyMap<string, number> => {
  const ends = new Map<string, number>();
  for (const { node, mentions } of partition.moved) {
    for (const [mention, variable] of node.kind === 'Field' ? [] : mentions) {
      if (declares(mention, variable) && (!names.fieldOf(variable) || names.mirrored.has(variable)))
        ends.set(variable.name, Math.min(node.end, ends.get(variable.name) ?? Infinity));
    }
  }
  return ends;
});

/** A name that would mean something else if its part stood after another statement. */
function findCapturedName(plan: Plan, part: Part, after: Node): Name | undefined {
  const { partition } = plan;
  const { file } = after;
  const place = file.span(after.end);
  const changesEnvironment = environmentOf(part.node) !== environmentOf(place);
  const isHiddenByLocal = ({ name, start }: Name): boolean => (movedLocalsOf(plan).get(name) ?? Infinity) <= start;
  return part.roots
    .flatMap((root) => findAll(root, 'Name'))
    .find((name) => {
      const binding = bindingOf(name);
      if (binding && contains(part.node, binding.declaration ?? binding.scope)) return false;
      if (binding?.declaration && partition.moved.has(partition.parts.at(binding.declaration))) return false;
      return (
        lookup(name.name, place) !== binding ||
        (!binding && changesEnvironment) ||
        (partition.moved.has(part) && isHiddenByLocal(name))
      );
    });
}

function* setUpObstacles(plan: Plan, { afterConstructor }: Placement): Generator<Obstacle> {
  const { module, partition } = plan;
  const { file, table } = module.shape;
  const { parts, moved, pinned, kept } = partition;
  const isSetUp = (node: Node): boolean => !enclosingFunction(node) && moved.has(parts.at(node));
  const closed = file.nodes('Local').filter(({ attributes }) => attributes.includes('close'));
  const jumps = [
    ...file.nodes('Return'),
    ...closed,
    ...environmentsIn(file)
      .filter(({ region }) => region.end === file.tree.body.end)
      .map(({ node }) => node),
    ...[...file.nodes('Goto'), ...file.nodes('Label')].filter(isTopLevel),
  ];
  yield [
    jumps.find(isSetUp),
    'its set-up returns, jumps or changes the environment',
    'separate that statement from the use of state',
  ];
  const isDefined = (name: Name): boolean => isAssigned(name) || statementOf(name).kind === 'FunctionStatement';
  const global = file.nodes('Name').find((name) => !bindingOf(name) && isSetUp(name) && isDefined(name));
  yield [
    global,
    `the global '${global?.name}' depends on its state`,
    'make it a local or a member first, for example with -t modules,localize-globals',
  ];
  const isOwnEnvironment = (name: Name): boolean => {
    const node = environmentOf(name)?.node;
    const given = node?.kind === 'Call' ? node.arguments : [node && valueGivenAt(node)];
    return given.some((value) => value?.kind === 'Name' && bindingOf(value) === module.shape.binding);
  };
  const isAffected = (name: Name): boolean =>
    isAssigned(name) || ownedMembersOf(partition).has(name.name) || name.name === plan.names.constructorName;
  yield [
    [...globalsIn(file).values()].flat().find((name) => isAffected(name) && isOwnEnvironment(name)),
    'some of its members are bare names, after setfenv or _ENV',
    'name them through its table; after setfenv, run -t setfenv-to-local,state-to-constructor --target 5.1,5.4',
  ];
  for (const part of parts.all) {
    const mentions = [...part.mentions];
    const [, held] =
      mentions.find(
        ([mention, variable]) =>
          kept.has(variable) && !enclosingFunction(mention) && (declares(mention, variable) || isAssigned(mention)),
      ) ?? [];
    const dependsOnState = moved.has(part) || mentions.some(([, variable]) => partition.owned.has(variable));
    if (held && dependsOnState)
      yield [
        part.node,
        `'${held.name}' is to be kept, but is set up with the state`,
        'take it out of the option keep, or declare it apart',
      ];
    const [declaration] =
      mentions.find(([mention, variable]) => partition.owned.has(variable) && declares(mention, variable)) ?? [];
    if (pinned.has(part) && declaration)
      yield [
        declaration,
        "its state is made from the module itself or from the file's ...",
        `put what it needs of them in a local first, ${KEEP}`,
      ];
    const after = moved.has(part) ? afterConstructor : isLifted(plan, part) ? topStatementOf(table) : undefined;
    const captured = after && findCapturedName(plan, part, after);
    yield [
      captured,
      `'${captured?.name}' would mean something else in the constructor`,
      'give it a local of its own, with a name that the file uses once',
    ];
  }
}

function* namingObstacles(plan: Plan, placement: Placement): Generator<Obstacle> {
  const { module, partition, names, callbacks } = plan;
  const { binding } = module.shape;
  const selves = partition.parts.all
    .filter((part) => partition.isStateful(part))
    .flatMap((part) => selfReadsIn(plan, part));
  const isHidden = (at: Node, offset: number): boolean =>
    ![binding, undefined].includes(lookup(names.module, at.file.span(offset)));
  const hidden =
    selves.find((self) => isHidden(self, self.start)) ??
    [placement.afterConstructor, placement.afterDefault].find((after) => isHidden(after, after.end));
  yield [hidden, `another variable hides '${names.module}'`, 'rename that variable'];
  const helper = [...callbacks.keys()].map((variable) => variable.binding?.declaration).find(isInBlock);
  yield [helper, 'a function that is passed as a value is declared in a block', 'declare it at the top level'];
}

function* defaultInstanceObstacles(plan: Plan): Generator<Obstacle> {
  const { partition, style, callbacks } = plan;
  const exported = [...partition.parts.functions].find(
    ([{ binding }, { original }]) => !binding && callbacks.has(original),
  );
  yield [
    style === 'explicit' ? exported?.[1].at : undefined,
    `the old interface must stay, and '${exported?.[0].name}' is also kept as a value`,
    'use the style methods or closure',
  ];
}

/** A wrapper is one more level of the stack on Lua 5.1, even as a tail call. */
function* wrapperObstacles(plan: Plan): Generator<Obstacle> {
  const { project, partition, sharing } = plan;
  const { targets } = project.settings;
  if (targets.length > 0 && !targets.includes('5.1')) return;
  const isWrapped = (variable: Variable): boolean =>
    (sharing.kind === 'default' && !variable.binding) ||
    readsIn([...variable.mentions, ...variable.outside]).some(
      (read) => !callOf(read) && !isOnlyTested(read) && !isAliased(plan, read as Mention),
    );
  for (const [variable, definition] of partition.parts.functions) {
    if (!partition.takesInstance(variable) || !isWrapped(variable)) continue;
    yield [
      watchedFunctionsIn(project).get(definition.function),
      `'${variable.name}' would be called through a wrapper, which a stack level counts`,
      'use the style closure, or name targets without 5.1',
      'counts the levels of the stack',
    ];
  }
}

function* obstaclesTo(plan: Plan, placement: Placement): Generator<Obstacle> {
  yield* shapeObstacles(plan);
  yield* setUpObstacles(plan, placement);
  yield [
    placement.tooEarly,
    'it is handed to other code before its state is set up',
    'move that statement to the end of the file',
  ];
  yield* namingObstacles(plan, placement);
  yield* wrapperObstacles(plan);
  if (plan.sharing.kind === 'default') yield* defaultInstanceObstacles(plan);
}

export function findObstacle(plan: Plan, placement: Placement, anchor: Node): Skip | undefined {
  for (const [at, reason, advice, message] of obstaclesTo(plan, placement)) {
    if (!at) continue;
    const skipped = skip(anchor, `${reason} (${where(at)})`, advice);
    const consequence = { subject: anchor.file.path, one: 'module keeps its state', many: 'modules keep their state' };
    return causedBy(skipped, { at, message: message ?? reason, advice }, consequence);
  }
  return undefined;
}
