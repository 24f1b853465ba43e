/** Which calls of a function are analysed apart. That depends only on what the function does with its parameters. */
import type { Chunk, FunctionNode, Name, Node, Return } from '../../syntax/nodes';
import { findAll, walk } from '../../syntax/walk';
import { memoized } from '../../util/memo';
import { standardFunction } from '../../stdlib/library';
import { constantString, lastNameOf } from '../../semantic/expressions';
import { isArgumentOf, qualifiedName } from '../../semantic/qualified-names';
import { type Binding, bindingOf, isAssigned } from '../../semantic/scopes';
import { argumentsOf, parametersOf } from './arguments';
import type { CallSite } from './calls';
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
 * Whether a node shows that its function makes or passes on tables of whatever kind it is given: a class helper, an
 * inherited constructor, a copy, a wrapper. In one context for all calls, those kinds would run together.
 */
function showsPolymorphism(node: Node, owner: FunctionNode): boolean {
  switch (node.kind) {
    case 'Call': {
      const metatable = node.arguments[1];
      if (!metatable || lastNameOf(node.callee) !== 'setmetatable') return false;
      return findAll(metatable, 'Name').some((name) => isOwn(name, owner));
    }
    case 'Member':
      return node.key.name === '__index' && isAssigned(node) && isOwn(node.object, owner);
    case 'Index': {
      const key = node.index.kind === 'Name' && isAssigned(node) ? bindingOf(node.index)?.declaration : undefined;
      return key?.parent?.kind === 'GenericFor' && key.parent.variables[0] === key && isOwn(node.object, owner);
    }
    case 'Return': {
      const [value] = node.values;
      if (value?.kind === 'Name' && isOwn(value, owner) && isPreparedByCallbacks(value)) return true;
      return (
        value?.kind === 'Call' &&
        owner.body.statements.length === 1 &&
        value.arguments.some((given) => isPassedIn(given, owner))
      );
    }
    default:
      return false;
  }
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

/** The parameter `event` in `handlers[event](...)`. */
function selectorIn(node: Node, owner: FunctionNode): Binding | undefined {
  const key = node.kind === 'Call' && node.callee.kind === 'Index' ? node.callee.index : undefined;
  const binding = key?.kind === 'Name' && isPassedIn(key, owner) ? bindingOf(key) : undefined;
  return binding?.writes.length === 0 ? binding : undefined;
}

export interface FunctionTraits {
  /** In its own body, without the functions in that. */
  readonly nodes: number;
  readonly isContextSensitive: boolean;
  readonly returnedParameters: readonly number[];
  /** A parameter that names the function which it calls. */
  readonly selector?: Binding | undefined;
}

const traitsOf = memoized((owner: FunctionNode | Chunk): FunctionTraits => {
  if (owner.kind === 'Chunk') return { nodes: 0, isContextSensitive: false, returnedParameters: [] };
  const returned = new Set<number | undefined>();
  let [nodes, isPolymorphic, isLeaf, passesOn] = [0, false, true, false];
  let selector: Binding | undefined;
  walk(owner.body, (node) => {
    nodes += 1;
    selector ??= selectorIn(node, owner);
    isPolymorphic ||= showsPolymorphism(node, owner);
    if (node.kind === 'Return') {
      returned.add(parameterReturnedBy(node, owner));
      passesOn ||= node.values.some((value) => isPassedIn(value, owner));
    }
    if (isLeaf && (node.kind === 'MethodCall' || node.kind === 'Call'))
      isLeaf = node.kind === 'Call' && standardFunction(qualifiedName(node.callee)) !== undefined;
    return node.kind !== 'Function';
  });
  const returnedParameters = [...returned].filter((position) => position !== undefined);
  return { nodes, isContextSensitive: isPolymorphic || (isLeaf && passesOn), returnedParameters, selector };
});

export function createClosure(
  world: World,
  node: FunctionNode | Chunk,
  outer: Context | undefined,
  environment: Environment,
): Closure {
  const closure = new Closure(node, outer, environment, traitsOf(node));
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
const costOf = memoized((owner: FunctionNode | Chunk): number =>
  findAll(owner, 'Function').reduce((sum, inner) => sum + traitsOf(inner).nodes, 1),
);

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
