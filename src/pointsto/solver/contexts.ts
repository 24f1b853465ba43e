/** Which calls of a function are analysed apart. That depends only on what the function does with its parameters. */
import type { Chunk, Expression, FunctionNode, Name, Node, Return } from '../../syntax/nodes';
import type { SourceFile } from '../../syntax/source-file';
import { enclosingFunction, findAll, walk } from '../../syntax/walk';
import { NONE, unique } from '../../util/collections';
import { memoized } from '../../util/memo';
import { standardFunction } from '../../stdlib/library';
import { returnsOf } from '../../semantic/control-flow/paths';
import { constantString, lastNameOf } from '../../semantic/expressions';
import { isArgumentOf, qualifiedName } from '../../semantic/qualified-names';
import { type Binding, bindingOf, isAssigned } from '../../semantic/scopes';
import { argumentsOf, parametersOf } from './arguments';
import type { CallSite } from './calls';
import { mayBeMethod, takesClass, takesSelf } from './method-signs';
import { type AbstractTable, Closure, Context, type Environment } from './objects';
import { analyseBody } from './statements';
import { cached, type World } from './world';

/** How many calls in a row a context tells apart. Calls at load get more, as they are what makes classes. */
const LONGEST_CALL_STRING = { atLoad: 4, later: 2 } as const;
/** A call that reaches more functions is a dispatch, whose results run together anyway. */
const MOST_CALLEES_APART = 2;

/** A new table that is handed to functions from a list, as a replacement for `module` does with its options. */
function isPreparedByCallbacks(table: Name): boolean {
  const binding = bindingOf(table);
  return (
    binding?.value?.kind === 'Table' &&
    binding.references.some(({ parent }) => parent?.kind === 'Call' && parent.callee.kind === 'Index')
  );
}

/** Whether the result of a call gets a new metatable, as when a subclass builds on its parent's constructor. */
function retypesResult(call: Node): boolean {
  const isRetyped = (value: Node): boolean => isArgumentOf(value, 'setmetatable');
  const { parent } = call;
  const name = parent?.kind === 'Local' && parent.values[0] === call ? parent.names[0] : undefined;
  return isRetyped(call) || (name !== undefined && (bindingOf(name)?.references.some(isRetyped) ?? false));
}

/**
 * The functions that make or pass on tables of whatever kind they are given: a class helper, an inherited constructor,
 * a copy. In one context for all calls, those kinds would run together.
 */
const polymorphicIn = memoized((file: SourceFile): ReadonlySet<Node> => {
  const metatables = file
    .nodes('Call')
    .filter((call) => call.arguments.length > 1 && lastNameOf(call.callee) === 'setmetatable')
    .flatMap((call) => findAll(call.arguments[1] as Node, 'Name').map((name) => ownerOfUse(name, call)));
  const filled = [
    ...file.nodes('Member').filter((member) => member.key.name === '__index' && isAssigned(member)),
    ...file.nodes('Index').filter((index) => isAssigned(index) && isLoopKey(index.index)),
  ].map((target) => ownerOfUse(target.object, target));
  return new Set([...metatables, ...filled].filter((owner) => !!owner));
});

/** The function around a place, if a node names one of its locals. */
function ownerOfUse(node: Node, place: Node): FunctionNode | undefined {
  const owner = enclosingFunction(place);
  return owner && isOwn(node, owner) ? owner : undefined;
}

function isLoopKey(node: Node): boolean {
  const key = node.kind === 'Name' ? bindingOf(node)?.declaration : undefined;
  return key?.parent?.kind === 'GenericFor' && key.parent.variables[0] === key;
}

/** The same, shown by what is returned: a table that callbacks prepare, or the call that is all of a wrapper. */
function isPolymorphicResult(value: Expression | undefined, owner: FunctionNode): boolean {
  if (value?.kind === 'Name') return isOwn(value, owner) && isPreparedByCallbacks(value);
  return (
    value?.kind === 'Call' &&
    owner.body.statements.length === 1 &&
    value.arguments.some((given) => isPassedIn(given, owner))
  );
}

function callsOnlyStandard({ body }: FunctionNode): boolean {
  let isLeaf = true;
  walk(body, (node) => {
    if (isLeaf && (node.kind === 'MethodCall' || node.kind === 'Call'))
      isLeaf = node.kind === 'Call' && standardFunction(qualifiedName(node.callee)) !== undefined;
    return isLeaf && node.kind !== 'Function';
  });
  return isLeaf;
}

function isOwn(node: Node, owner: FunctionNode): node is Name {
  return node.kind === 'Name' && bindingOf(node)?.owner === owner;
}

function isPassedIn(node: Node, owner: FunctionNode): boolean {
  return node.kind === 'Vararg' || (isOwn(node, owner) && bindingOf(node)?.kind === 'parameter');
}

/** The position of the parameter that a `return` gives back unchanged as its first result. Each call gets its own. */
export function parameterReturnedBy({ values: [value] }: Return, owner: FunctionNode | Chunk): number | undefined {
  const binding = value?.kind === 'Name' ? bindingOf(value) : undefined;
  if (!binding || binding.owner !== owner || owner.kind === 'Chunk' || binding.writes.length > 0) return undefined;
  const position = binding.kind === 'local' ? -1 : parametersOf(owner).indexOf(binding);
  return position < 0 ? undefined : position;
}

/** For each function, its first parameter like the `event` in `handlers[event](...)`. */
const selectorsIn = memoized((file: SourceFile): ReadonlyMap<Node, Binding> => {
  const selectors = new Map<Node, Binding>();
  for (const { callee } of file.nodes('Call')) {
    const key = callee.kind === 'Index' && callee.index.kind === 'Name' ? bindingOf(callee.index) : undefined;
    if (key?.kind !== 'parameter' || key.writes.length > 0 || key.owner !== enclosingFunction(callee)) continue;
    if (!selectors.has(key.owner)) selectors.set(key.owner, key);
  }
  return selectors;
});

export interface FunctionTraits {
  readonly isContextSensitive: boolean;
  readonly returnedParameters: readonly number[];
  /** A parameter that names the function which it calls. */
  readonly selector: Binding | undefined;
  readonly mayBeMethod: boolean;
  readonly takesSelf: boolean;
  readonly takesClass: boolean;
}

function isContextSensitive(owner: FunctionNode): boolean {
  const returns = returnsOf(owner);
  return (
    polymorphicIn(owner.file).has(owner) ||
    returns.some(({ values }) => isPolymorphicResult(values[0], owner)) ||
    (returns.some(({ values }) => values.some((value) => isPassedIn(value, owner))) && callsOnlyStandard(owner))
  );
}

const traitsOf = memoized((owner: FunctionNode | Chunk): FunctionTraits => {
  const returned = returnsOf(owner)
    .map((exit) => parameterReturnedBy(exit, owner))
    .filter((position) => position !== undefined);
  return {
    isContextSensitive: owner.kind === 'Function' && isContextSensitive(owner),
    returnedParameters: returned.length > 0 ? unique(returned) : NONE,
    selector: selectorsIn(owner.file).get(owner),
    mayBeMethod: mayBeMethod(owner),
    takesSelf: takesSelf(owner),
    takesClass: takesClass(owner),
  };
});

export function createClosure(
  world: World,
  node: FunctionNode | Chunk,
  outer: Context | undefined,
  environment: Environment,
): Closure {
  const closure = new Closure(node, outer, environment, traitsOf(node), world.callersOf(node));
  world.closures.push(closure);
  if (!closure.traits.isContextSensitive) sharedContextOf(world, closure);
  return closure;
}

function startContext(world: World, closure: Closure, caller: Context | undefined): Context {
  const context = new Context(world, closure, caller);
  world.later(() => analyseBody(world, context));
  return context;
}

export function sharedContextOf(world: World, closure: Closure): Context {
  return (closure.shared ??= startContext(world, closure, undefined));
}

/** A further context costs the nodes of the function, with those of the functions that it makes. */
const costOf = memoized((owner: FunctionNode | Chunk): number => {
  let nodes = 1;
  for (const { body } of findAll(owner, 'Function')) {
    walk(body, (node) => {
      nodes += 1;
      return node.kind !== 'Function';
    });
  }
  return nodes;
});

/** The context that the calls of a constructor on one class share. */
export function contextForClass(world: World, closure: Closure, table: AbstractTable): Context {
  return cached((closure.contextsByClass ??= new Map<AbstractTable, Context>()), table, () =>
    world.affords(costOf(closure.node), closure.node)
      ? startContext(world, closure, undefined)
      : sharedContextOf(world, closure),
  );
}

/** The calls of a dispatcher with one name share a context, so that each handler gets only its own arguments. */
export function contextForSelector({ frame: { world }, node }: CallSite, closure: Closure): Context | undefined {
  const { selector } = closure.traits;
  if (!selector || (node.kind !== 'Call' && node.kind !== 'MethodCall')) return undefined;
  const name = constantString(argumentsOf(node)[parametersOf(closure.node as FunctionNode).indexOf(selector)]);
  if (name === undefined) return undefined;
  return cached((closure.contextsBySelector ??= new Map<string, Context>()), name, () => {
    if (!world.affords(costOf(closure.node), closure.node)) return sharedContextOf(world, closure);
    const context = startContext(world, closure, undefined);
    context.selected = name;
    return context;
  });
}

/** @param type The class, in a call of a constructor such as `Account:new()`. */
export function contextFor(
  { frame, node, callees }: CallSite,
  closure: Closure,
  type: AbstractTable | undefined,
): Context {
  const { world, context: caller } = frame;
  const isApart = closure.traits.isContextSensitive || (closure.node.kind === 'Function' && retypesResult(node));
  if (caller && isApart) {
    let outermost = caller;
    for (let context: Context | undefined = caller; context; context = context.caller) {
      if (context.closure === closure) return context;
      outermost = context;
    }
    const longest = LONGEST_CALL_STRING[outermost.closure.node.kind === 'Chunk' ? 'atLoad' : 'later'];
    const hasRoom = caller.depth < longest && callees.length < MOST_CALLEES_APART;
    if (hasRoom && world.affords(costOf(closure.node), closure.node)) return startContext(world, closure, caller);
  }
  return type ? contextForClass(world, closure, type) : sharedContextOf(world, closure);
}
