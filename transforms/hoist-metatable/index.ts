/**
 * Builds a constructor's metatable once, not on every call, and makes `T:new()` a plain function.
 * A metatable stays if it uses the call's variables, is changed later, or code could tell that objects share it.
 * `self` stays if anything inherits from T, or a caller cannot be rewritten.
 */
import type { Member } from '../../src/syntax/nodes';
import { isInCallback, statementOf } from '../../src/syntax/walk';
import { constantString, keyNameOf, nameGivenTo } from '../../src/semantic/expressions';
import { frameOf, MAX_LOCALS, usesName } from '../../src/semantic/scopes';
import { typeNameIn } from '../../src/program/type-names';
import {
  classOf,
  type Constructor,
  constructorsIn,
  definingTableOf,
  eventTargetsIn,
  receiverOf,
} from '../../src/pointsto/objects/constructors';
import { parentsOf } from '../../src/pointsto/objects/inheritance';
import { labelOf } from '../../src/pointsto/objects/table-names';
import { causeOf, pointsToOf } from '../../src/pointsto/solver';
import {
  change,
  type Context,
  defineTransform,
  type Edit,
  findAll,
  type Node,
  type Outcome,
  type Project,
  skip,
} from '../../src/refactor';
import { variableNamesFor } from '../../src/refactor/methods';
import { chooseName } from '../../src/refactor/names';
import { causedBy } from '../../src/refactor/outcomes';
import { colonMembersOf, dropSelf } from '../../src/refactor/receivers';
import { type Hoisting, hoistLiteral, literalOf } from './literals';
import { classOfEvent, hoistEvents } from './own-class';

const ADVICE = 'if all objects can share it, move it out of the function by hand';

const WEAK_NAMES: Readonly<Record<string, string>> = { k: 'weak_keys', v: 'weak_values', kv: 'weak_entries' };

/** What a metatable that only makes tables weak is about. */
function weaknessOf(metatable: Node): string {
  const [field, other] = metatable.kind === 'Table' ? metatable.fields : [];
  return (field && !other && keyNameOf(field) === '__mode' && WEAK_NAMES[constantString(field.value) ?? '']) || '';
}

function nameFor(project: Project, constructor: Constructor, metatable: Node, taken: ReadonlySet<string>): string {
  const { file } = constructor.node;
  const holder = definingTableOf(project, constructor.node);
  const type = holder ? labelOf(pointsToOf(project), holder) : typeNameIn('M', file);
  const purpose = nameGivenTo(constructor.node)?.replace(/^(?:new|make|create)_?/i, '') ?? '';
  const subjects = holder && /^[A-Z]/.test(type) ? [type, purpose] : [purpose, type];
  const candidates = [weaknessOf(metatable), ...subjects]
    .filter(Boolean)
    .flatMap((subject) => variableNamesFor(`${subject}_mt`, file).filter((name) => name !== 'mt'));
  return chooseName([...candidates, 'mt'], (name) => !usesName(file, name) && !taken.has(name));
}

/** Whether it makes objects of its own class, as other methods that set a metatable do not. */
function makesOwnInstances(project: Project, { node, calls }: Constructor): boolean {
  const pointsTo = pointsToOf(project);
  const holder = definingTableOf(project, node);
  const self = receiverOf(project, node);
  const isOnObjects =
    self && self.references.length > 0 && pointsTo.tablesOf(self).some((table) => !pointsTo.isSingle(table));
  if (!holder || !self || isOnObjects) return false;
  const name = nameGivenTo(node) ?? '';
  const made = calls.flatMap(({ arguments: [object] }) => (object ? pointsTo.tablesOf(object) : []));
  return (
    !name.startsWith('__') &&
    (/^(?:new|create)$/i.test(name) || made.some((table) => parentsOf(pointsTo, table).includes(holder)))
  );
}

/** What a file has been given so far. */
interface Hoisted {
  readonly taken: Set<string>;
  /** One local serves all tables that are weak in the same way. Each change that uses it carries its declaration. */
  readonly weak: Map<string, { readonly name: string; readonly declaration: readonly Edit[] }>;
}

function* convert(
  context: Pick<Context, 'project' | 'canEdit'>,
  constructor: Constructor,
  { taken, weak }: Hoisted,
): Generator<Outcome> {
  const { project } = context;
  const { node, calls } = constructor;
  const found = classOf(project, node);
  const own = typeof found === 'string' ? undefined : found;
  const edits: Edit[] = [];
  const moved: Node[] = [];
  const done: string[] = [];
  const removesMembers: string[] = [];
  function* attempt(at: Node, hoist: (name: string | undefined) => Hoisting | string): Generator<Outcome> {
    const isFull = frameOf(node.file.tree).maxLocals + taken.size >= MAX_LOCALS;
    const weakness = at.parent?.kind === 'Call' ? weaknessOf(at) : '';
    const earlier = weak.get(weakness);
    const name = earlier?.name ?? (isFull ? undefined : nameFor(project, constructor, at, taken));
    const result = hoist(name);
    if (typeof result === 'string')
      return yield skip(at, `the metatable is still built on each call, as ${result}`, ADVICE);
    if (name !== undefined) taken.add(name);
    const { declaration = [] } = result;
    if (name !== undefined && weakness && !earlier) weak.set(weakness, { name, declaration });
    const needed = (earlier?.declaration ?? declaration).filter((edit) => !edits.includes(edit));
    edits.push(...needed, ...result.edits.filter((edit) => !declaration.includes(edit)));
    moved.push(...result.moved);
    done[0] = 'build the metatable once';
  }
  for (const literal of calls.flatMap((call) => literalOf(call) ?? [])) {
    yield* attempt(literal.table, (name) =>
      name === undefined
        ? `its file has the ${MAX_LOCALS} locals that Lua allows`
        : hoistLiteral(project, literal, name, own),
    );
  }
  const events = eventTargetsIn(node).map((target) => ({
    target,
    of: classOfEvent(project, constructor, target, found),
  }));
  const indexed = events.find(({ of }) => of)?.of;
  const isAlike = (of: typeof indexed): boolean =>
    of === indexed || (typeof of === 'object' && typeof indexed === 'object' && of.table === indexed.table);
  const targets = events.filter(({ of }) => isAlike(of)).map(({ target }) => target);
  if (indexed)
    yield* attempt(statementOf(targets[0] as Member), (name) =>
      typeof indexed === 'string' ? indexed : hoistEvents(project, constructor, targets, name, indexed),
    );
  if (makesOwnInstances(project, constructor)) {
    const result = own ? dropSelf(context, node, own, moved) : (found as string);
    if (typeof result !== 'string') {
      edits.push(...result);
      if (own) removesMembers.push(...colonMembersOf(project, own.table, [nameGivenTo(node) ?? '']));
      done.push('make the constructor a plain function');
    } else if (typeof indexed !== 'string') {
      const advice = 'drop it by hand if no subclass shares the constructor';
      const remark = skip(node, `the constructor keeps its 'self', as ${result}`, advice);
      const escape = own ? undefined : pointsToOf(project).escapeOf(node);
      const consequence = { one: "constructor keeps its 'self'", many: "constructors keep their 'self'" };
      yield escape ? causedBy(remark, causeOf(escape), consequence) : remark;
    }
  }
  if (edits.length > 0)
    yield change(node, done.filter(Boolean).join(' and '), edits, {
      removesMembers,
      rebinds: findAll(node, 'Name').filter(({ name }) => name === 'self'),
    });
}

export default defineTransform({
  name: 'hoist-metatable',
  summary: 'Build a metatable once, outside its constructor',
  description: `A metatable that a function builds on every call becomes a private local of the file, built once. It may \
be written in the call of 'setmetatable', held in a local, or filled in field by field; its comments move with it. If it \
names functions that are defined further down, it is declared above the constructor and filled in below them.

'self.__index = self' goes the same way: the class gets a private metatable. A class that holds metamethods, or whose \
metatable other code can see, stays its own metatable, and each assignment of a metamethod moves out of the constructor.

'function T:new()' becomes 'function T.new()', with every call, where nothing inherits from T.`,
  example: {
    before: {
      'queue.lua': `local Queue = {}

function Queue:new()
  local queue = { items = {} }
  setmetatable(queue, self)
  self.__index = self
  return queue
end

function Queue:size() return #self.items end

return Queue
`,
      'main.lua': `local Queue = require "queue"
print(Queue:new():size())
`,
    },
    after: {
      'queue.lua': `local Queue = {}

local queue_mt = { __index = Queue }

function Queue.new()
  local queue = { items = {} }
  setmetatable(queue, queue_mt)
  return queue
end

function Queue:size() return #self.items end

return Queue
`,
      'main.lua': `local Queue = require "queue"
print(Queue.new():size())
`,
    },
  },
  limits: [
    'A metatable inside a function that is written as an argument, such as the body of a test, is left alone.',
    "A metatable stays if it uses the function's parameters or locals, is changed later, or is read with 'getmetatable'.",
    "One with its own '__eq', '__lt' or '__le' function stays, as sharing it would change comparisons in Lua 5.1.",
    "A constructor keeps 'self' if a class inherits it, if code that luashift cannot see may call it, or with --public.",
    'Code outside the root is taken not to change the metatable of an object that it is given, or to compare it.',
  ],
  repeats: true,
  scope: 'program',
  *run(context) {
    for (const file of context.project.files) {
      const hoisted: Hoisted = { taken: new Set(), weak: new Map() };
      for (const constructor of constructorsIn(file))
        if (!isInCallback(constructor.node)) yield* convert(context, constructor, hoisted);
    }
  },
});
