/** What keeps a stateful module from being converted, and what its maintainer can do about it. */
import { memoized } from '../../src/util/memo';
import { ancestorsOf, contains, findAll, isTopLevel, topStatementOf } from '../../src/syntax/walk';
import type { Cause } from '../../src/semantic/answers';
import { returnsOf } from '../../src/semantic/control-flow/paths';
import { environmentOf, environmentsIn, moduleCallsIn } from '../../src/semantic/environments';
import { callOf, definitionOf, nameGivenTo, targetOf } from '../../src/semantic/expressions';
import { mayRunAfterLoad } from '../../src/semantic/load-time';
import { isAssigned, selfOf } from '../../src/semantic/scopes';
import { pointsToOf } from '../../src/pointsto/solver';
import { readsIn, valueGivenAt, type Variable } from '../../src/effects/module-state';
import { isIndexHandler } from '../../src/effects/module-uses';
import { functionsRunBy, mutationsThrough } from '../../src/effects/mutations';
import { watchedFunctionsIn } from '../../src/effects/reflection';
import type { Expression, FunctionNode, Name, Node, Span } from '../../src/syntax/nodes';
import {
  bindingOf,
  enclosingFunction,
  globalsIn,
  loadsOf,
  lookup,
  type Project,
  type Skip,
  skip,
  type SourceFile,
  statementOf,
  where,
} from '../../src/refactor';
import { causedBy } from '../../src/refactor/outcomes';
import { isIntercepted, mayBeReplaced } from './default-instance';
import { isLifted, selfReadsIn } from './in-place';
import { declares, type FunctionDefinition, isInBlock, namesIn, type Part } from './parts';
import type { Placement } from './placement';
import type { Plan } from './plan';
import { isAliased, isOnlyTested } from './references';

/** `cause` says what the code does there, where one place can hold back many modules. */
type Obstacle = readonly [at: Span | undefined, reason: string, advice: string, cause?: string];

const KEEP = 'or leave its state on the module with the option keep';

function* shapeObstacles(plan: Plan): Generator<Obstacle> {
  const { file, shape, uses, parts, partition } = plan;
  if (!isTopLevel(statementOf(shape.table)))
    yield [shape.table, 'its table is made inside a block', 'make the table at the top level'];
  for (const { at, name, value } of [...shape.members.values()].flat()) {
    if (value?.kind !== 'Function' || enclosingFunction(at) || uses.receivers.has(value) || !selfOf(value)) continue;
    const reason = `it is a class whose objects share the state, through the method '${name}'`;
    if (partition.isStateful(parts.at(at)))
      yield [at, reason, `give the state to each object in its constructor, ${KEEP}`];
  }
  const pointsTo = pointsToOf(plan.project);
  const isInherited = (table: Expression): boolean =>
    pointsTo.tablesOf(table).some((value) => pointsTo.expressionsOf(value).some(isIndexHandler));
  const isClassMethod = (method: FunctionNode): boolean => {
    const target = targetOf(method);
    const holder = target?.kind === 'Member' ? target.object : method.parent?.parent;
    if (enclosingFunction(method) || parts.at(method).definition || uses.receivers.has(method)) return false;
    if (nameGivenTo(method)?.startsWith('__') || (target?.kind !== 'Member' && holder?.kind !== 'Table')) return false;
    return selfOf(method) !== undefined || isInherited(holder as Expression);
  };
  const method = partition.setUp.flatMap(({ node }) => findAll(node, 'Function')).find(isClassMethod);
  const advice = `give the state to each object in its constructor, ${KEEP}`;
  yield [method, 'the objects of a class in it share the state', advice];
  const replacesItself = ({ assignments }: Variable): Node | undefined => {
    const values = assignments.flatMap((at) => valueGivenAt(at) ?? []);
    return assignments.find((at) => [...ancestorsOf(at)].some((around) => values.includes(around as Expression)));
  };
  yield [
    plan.style === 'closure' ? undefined : [...partition.members.values()].map(replacesItself).find(Boolean),
    'a function replaces itself, and so would have to be defined inside the constructor',
    `have it test a flag instead, use the style closure, ${KEEP}`,
  ];
  const generated = uses.computed.find((use) => use.file === file && isAssigned(use) && parts.at(use).isPinned);
  yield [generated, 'members that use its state are defined under computed names', 'define each of them by name'];
  const [called] = uses.called;
  const readsState = (definition: Node): boolean =>
    definition.file === file &&
    !enclosingFunction(definition) &&
    (partition.isStateful(parts.at(definition)) || parts.at(definition).isPinned === true) &&
    [...parts.at(definition).mentions].some(
      ([mention, used]) => contains(definition, mention) && partition.owned.has(used),
    );
  if (!parts.call && uses.called.some(readsState))
    yield [
      called,
      'its instances could not be called as it is',
      'write its __call as function(self, ...) in the metatable',
    ];
  if (partition.isCallStateful && plan.style === 'explicit')
    yield [called, 'calling it uses its state, and plain data cannot be called', 'use the style methods or closure'];
  const isOfState = (metatable: Node): boolean =>
    parts.at(metatable).isMoved ??
    partition.ownedAmong(uses.strayMembers).some(({ node }) => contains(metatable, node));
  const metatable = shape.metatables.map(definitionOf).find((one) => !enclosingFunction(one) && isOfState(one));
  yield [metatable, 'its metatable uses its state', `look the state up in a function of the module, ${KEEP}`];
  const supplied = [...partition.members.values()].find((member) => isIntercepted(plan, member));
  yield [supplied?.mentions[0], `its metatable may supply '${supplied?.name}'`, `give that member a value, ${KEEP}`];
}

/** A default instance can stand behind the module's functions. Behind a field that changes, it would take a proxy. */
function* defaultObstacles(plan: Plan, { at, message, advice }: Cause): Generator<Obstacle> {
  const { partition, style } = plan;
  const field = [...partition.members.values()].find(
    (one) => !partition.takesInstance(one) && mayBeReplaced(plan, one),
  );
  const shared = `${advice}, put the field in a local behind functions, ${KEEP}`;
  if (field)
    yield [
      at,
      `its field '${field.name}' has to stay on the module: ${message}`,
      shared,
      `${message}, and a field that changes has to stay on the module`,
    ];
  if (style === 'explicit')
    yield [
      at,
      `its old functions have to stay: ${message}`,
      'use the style methods or closure',
      `${message}, and the style explicit has no default instance`,
    ];
}

function* setUpObstacles({ file, shape, parts, partition, names }: Plan): Generator<Obstacle> {
  const isSetUp = (node: Node): boolean => !enclosingFunction(node) && parts.at(node).isMoved === true;
  const jump = [
    ...file.nodes('Return'),
    ...file.nodes('Local').filter(({ attributes }) => attributes.includes('close')),
    ...environmentsIn(file).flatMap(({ region, node }) => (region.end === file.tree.body.end ? node : [])),
    ...[...file.nodes('Goto'), ...file.nodes('Label')].filter(isTopLevel),
  ].find(isSetUp);
  yield [jump, 'its set-up returns, jumps or changes the environment', 'separate that statement from the use of state'];
  const globals = file.nodes('Name').filter((name) => !bindingOf(name));
  const isDefined = (name: Name): boolean => isAssigned(name) || statementOf(name).kind === 'FunctionStatement';
  const global = globals.find((name) => isSetUp(name) && isDefined(name));
  const localize = 'make it a local or a member first, for example with -t modules,localize-globals';
  yield [global, `the global '${global?.name}' depends on its state`, localize];
  const isOwnEnvironment = (name: Name): boolean => {
    const node = environmentOf(name)?.node;
    const given = node?.kind === 'Call' ? node.arguments : [node && valueGivenAt(node)];
    return given.some((value) => value?.kind === 'Name' && bindingOf(value) === shape.binding);
  };
  const isAffected = (name: Name): boolean =>
    isAssigned(name) || partition.members.has(name.name) || name.name === names.constructorName;
  yield [
    globals.find((name) => isAffected(name) && isOwnEnvironment(name)),
    'some of its members are bare names, after setfenv or _ENV',
    'name them through its table; after setfenv, run -t setfenv-to-local,state-to-constructor --target 5.1,5.4',
  ];
}

/** For each name, the end of the first declaration that moves and stays a local. */
const movedLocalsOf = memoized(({ partition, names }: Plan): ReadonlyMap<string, number> => {
  const ends = new Map<string, number>();
  for (const { node, mentions } of partition.setUp) {
    for (const [mention, variable] of node.kind === 'Field' ? [] : mentions) {
      if (declares(mention, variable) && !names.fields.has(variable))
        ends.set(variable.name, Math.min(node.end, ends.get(variable.name) ?? Infinity));
    }
  }
  return ends;
});

/** A name that would mean something else if its part stood after another statement. */
function findCapturedName(plan: Plan, part: Part, after: Node): Name | undefined {
  const place = plan.file.span(after.end);
  const changesEnvironment = environmentOf(part.node) !== environmentOf(place);
  return namesIn(part).find((name) => {
    const binding = bindingOf(name);
    if (binding && contains(part.node, binding.declaration ?? binding.scope)) return false;
    if (binding?.declaration && plan.parts.at(binding.declaration).isMoved) return false;
    const isHiddenByLocal = part.isMoved && (movedLocalsOf(plan).get(name.name) ?? Infinity) <= name.start;
    return lookup(name.name, place) !== binding || (!binding && changesEnvironment) || isHiddenByLocal;
  });
}

function* partObstacles(plan: Plan, part: Part, { afterConstructor, afterCall }: Placement): Generator<Obstacle> {
  const { kept, owned } = plan.partition;
  const dependsOnState = part.isMoved ?? [...part.mentions.values()].some((variable) => owned.has(variable));
  for (const [mention, variable] of dependsOnState ? part.mentions : []) {
    if (kept.has(variable) && !enclosingFunction(mention) && (declares(mention, variable) || isAssigned(mention))) {
      const reason = `'${variable.name}' is to be kept, but is set up with the state`;
      yield [part.node, reason, 'take it out of the option keep, or declare it apart'];
    }
    if (part.isPinned && owned.has(variable) && declares(mention, variable)) {
      const reason = "its state is made from the module itself or from the file's ...";
      yield [mention, reason, `put what it needs of them in a local first, ${KEEP}`];
    }
  }
  const isCall = part === plan.parts.call;
  if (!part.isMoved && !isLifted(plan, part) && !isCall) return;
  const inConstructor = part.isMoved ?? (isCall && plan.style === 'closure');
  const captured = findCapturedName(
    plan,
    part,
    inConstructor ? afterConstructor : isCall ? afterCall : topStatementOf(plan.shape.table),
  );
  const advice = 'give it a local of its own, with a name that the file uses once';
  yield [captured, `'${captured?.name}' would mean something else in the constructor`, advice];
}

function* namingObstacles(plan: Plan, { afterConstructor, afterDefault }: Placement): Generator<Obstacle> {
  const { file, shape, parts, partition, names, callbacks } = plan;
  const selves = parts.all.filter(partition.isStateful).flatMap((part) => selfReadsIn(plan, part));
  const isHiddenAt = (offset: number): boolean =>
    ![shape.binding, undefined].includes(lookup(names.module, file.span(offset)));
  const hidden =
    selves.find(({ start }) => isHiddenAt(start)) ??
    [afterConstructor, afterDefault].find(({ end }) => isHiddenAt(end));
  yield [hidden, `another variable hides '${names.module}'`, 'rename that variable'];
  const helper = [...callbacks.keys()].find(isInBlock)?.binding?.declaration;
  yield [helper, 'a function that is passed as a value is declared in a block', 'declare it at the top level'];
}

function* functionObstacles(plan: Plan, definition: FunctionDefinition): Generator<Obstacle> {
  const { project, sharing } = plan;
  const { variable } = definition;
  const isForwarded = sharing.kind === 'default' && !variable.binding;
  const isTaken = (read: Expression): boolean => !callOf(read) && !isOnlyTested(read) && !isAliased(plan, read);
  const isWrapped = isForwarded || readsIn([...variable.mentions, ...variable.outside]).some(isTaken);
  const { targets } = project.settings;
  // A wrapper is one more level of the stack on Lua 5.1, even as a tail call.
  if (isWrapped && (targets.length === 0 || targets.includes('5.1'))) {
    yield [
      watchedFunctionsIn(project).get(definition.function),
      `'${variable.name}' would be called through a wrapper, which a stack level counts`,
      'use the style closure, or name targets without 5.1',
      'counts the levels of the stack',
    ];
  }
}

function* obstaclesTo(plan: Plan, placement: Placement): Generator<Obstacle> {
  const { parts, partition } = plan;
  yield* shapeObstacles(plan);
  yield* setUpObstacles(plan);
  const call = parts.call && partition.isCallStateful ? [parts.call] : [];
  for (const part of [...parts.all, ...call]) yield* partObstacles(plan, part, placement);
  const advice = 'move that statement to the end of the file';
  yield [placement.tooEarly, 'it is handed to other code before its state is set up', advice];
  if (plan.sharing.kind === 'default') yield* defaultObstacles(plan, plan.sharing.cause);
  yield* namingObstacles(plan, placement);
  for (const [variable, definition] of parts.functions)
    if (partition.takesInstance(variable)) yield* functionObstacles(plan, definition);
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

/** A global that the file defines as it loads, and changes later. */
function findGlobalState(project: Project, file: SourceFile, kept: ReadonlySet<string>): Name | undefined {
  // The analysis merges the bare names of all files that get their environment from one function.
  const isOwnDoing = ({ parent }: Node): boolean =>
    parent?.kind !== 'MethodCall' || functionsRunBy(project, parent).every((callee) => callee.file === file);
  for (const [name, uses] of globalsIn(file)) {
    const definition = uses.find((use) => isAssigned(use) && !enclosingFunction(use));
    const changes = (use: Name): boolean =>
      (isAssigned(use) ? [use] : mutationsThrough(project, use).filter(isOwnDoing)).some(mayRunAfterLoad);
    if (definition && name !== '_ENV' && !kept.has(name) && uses.some(changes)) return definition;
  }
  return undefined;
}

/** For a file that returns no table of its own. Nothing for a script, or for a module without state. */
export function skipOtherForm(project: Project, file: SourceFile, kept: Set<string>, local?: Node): Skip | undefined {
  const last = file.tree.body.statements.at(-1);
  const [returned] = last?.kind === 'Return' ? last.values : [];
  const usesModule = moduleCallsIn(file).length > 0;
  if (!returned && !usesModule && !loadsOf(project, file).some(({ target }) => target === file)) return undefined;
  const at = local ?? findGlobalState(project, file, kept);
  if (!at) return undefined;
  const skipAs = (form: string, advice: string): Skip => skip(at, `it has state, but ${form}`, advice);
  const modulesFirst = 'convert it first: -t modules,state-to-constructor';
  if (usesModule) return skipAs('is declared with module()', modulesFirst);
  if (returned?.kind === 'Name' && returned.name === '_ENV')
    return skipAs('its members are bare names in _ENV', 'define them in a local table, and return that');
  if (!returned && returnsOf(file.tree).some(({ values }) => values.length > 0))
    return skipAs('returns from inside a block', 'make its table at the top level, and return it at the end');
  if (!returned || (returned.kind === 'Name' && !bindingOf(returned)))
    return skipAs(
      'exports globals or nothing',
      `return its functions in a local table; for a global table, ${modulesFirst}`,
    );
  const [write] = (returned.kind === 'Name' && bindingOf(returned)?.writes.filter(mayRunAfterLoad)) || [];
  if (write) return skipAs(`the variable that it returns is assigned again (${where(write)})`, 'assign it only once');
  const advice = 'put the state and the functions that use it in a module that returns a table of its own';
  return skipAs('returns a function or a table that is made elsewhere', advice);
}
