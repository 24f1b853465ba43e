/**
 * Takes apart a table that is class, metatable and module at once: its methods and its metamethods get private tables,
 * and its constructor becomes a plain function. Nothing may inherit from it, or use it as a value.
 */
import { groupBy, unique } from '../../src/util/collections';
import type { Member, Name, Node, Table } from '../../src/syntax/nodes';
import { isAssigned } from '../../src/syntax/resolver';
import { where } from '../../src/syntax/source-file';
import { contains, enclosingFunction, statementOf, textOf } from '../../src/syntax/walk';
import { docCommentOf } from '../../src/semantic/comments/doc-comments';
import { returnsOf } from '../../src/semantic/control-flow/paths';
import { definitionIn, pathOf } from '../../src/semantic/definitions';
import { callOf, keyNameOf, nameGivenTo } from '../../src/semantic/expressions';
import { isArgumentOf } from '../../src/semantic/qualified-names';
import { bindingOf } from '../../src/semantic/scopes';
import type { Project } from '../../src/program/project';
import { typeNameIn } from '../../src/program/type-names';
import { filesWithWord } from '../../src/program/words';
import { classOf, eventTargetsIn, receiverOf } from '../../src/pointsto/objects/constructors';
import { isEvent, isTable } from '../../src/pointsto/objects/inheritance';
import { labelOf } from '../../src/pointsto/objects/table-names';
import { type PointsTo, pointsToOf, type Value, writesTo } from '../../src/pointsto/solver';
import { type Edit, insertLinesAfter, insertLinesBefore, replace } from '../../src/refactor/edits';
import { setEventsOnce } from '../../src/refactor/metatables';
import { variableNamesFor } from '../../src/refactor/methods';
import { freeName } from '../../src/refactor/names';
import { type Change, change, skip } from '../../src/refactor/outcomes';
import { colonMembersOf, dropSelf } from '../../src/refactor/receivers';
import { removeParagraphs } from '../../src/refactor/removals';
import { type Context, defineTransform } from '../../src/refactor/transform';
import { type Class, classIn, hasIndexFunction, type Home, isTypeTest, type Layout, layoutOf } from './members';

type Names = Readonly<Record<Home, string>>;

/** `DictMethods` for `Dict`, and `dict_methods` or `dictMethods` for `dict`. */
function namesFor({ binding }: Class): Names {
  const { file } = binding.scope;
  const type = typeNameIn(binding.name, file);
  const nameWith = (capitalised: string, plain: string): string =>
    freeName(
      file,
      /^[A-Z]/.test(type)
        ? [type + capitalised]
        : variableNamesFor(`${type}_${plain}`, file).filter((name) => name !== plain),
    );
  return { module: binding.name, methods: nameWith('Methods', 'methods'), metatable: nameWith('Meta', 'mt') };
}

/** In another file, `Class.f(object, x)` becomes `object:f(x)`. */
function callOnObject(
  pointsTo: PointsTo,
  { instances }: Class,
  member: Member,
  homeOf: Layout['homeOf'],
): Edit | undefined {
  const call = callOf(member);
  const [object, next] = call?.arguments ?? [];
  const isObject = (value: Value): boolean =>
    isTable(value) &&
    instances.includes(value) &&
    pointsTo.ownField(value, member.key.name).length + pointsTo.computedFields(value).length === 0;
  if (
    !call ||
    !object ||
    !pathOf(object) ||
    member.object.kind !== 'Name' ||
    !pointsTo.valuesOf(object).every(isObject)
  )
    return undefined;
  // The local that holds the module must keep a use.
  if (
    !bindingOf(member.object)?.references.some(
      ({ parent }) => parent?.kind !== 'Member' || homeOf(parent.key.name) === 'module',
    )
  )
    return undefined;
  return replace(call.file.span(call.start, next?.start ?? object.end), `${textOf(object)}:${member.key.name}(`);
}

interface Moves {
  /** By the expression that each replaces. */
  readonly renames: ReadonlyMap<Node, Edit>;
  /** The methods that other files read from the module. */
  readonly kept: ReadonlySet<string>;
}

/** Points each use of a member, and of the class as a metatable, to its new table. */
function planMoves(project: Project, found: Class, { homeOf, uses }: Layout, names: Names): Moves | string {
  const pointsTo = pointsToOf(project);
  const renames = new Map<Node, Edit>();
  const kept = new Set<string>();
  for (const use of uses) {
    const member = use.parent?.kind === 'Member' ? use.parent : undefined;
    const home = member
      ? homeOf(member.key.name)
      : isArgumentOf(use, 'setmetatable', 1) || isTypeTest(use)
        ? 'metatable'
        : 'module';
    if (home === 'module') continue;
    if (member?.key.name === '__index' && !isAssigned(member)) return `'__index' is read at ${where(use)}`;
    if (use.file === found.statement.file) {
      if (use.kind !== 'Name') return `it is not named by a variable at ${where(use)}`;
      renames.set(use, replace(use, names[home]));
      continue;
    }
    const name = member?.key.name ?? '';
    const [write, second] = unique(writesTo(found.table, name).map(({ at }) => at));
    const isFixed = write?.file === found.statement.file && !second && !enclosingFunction(write);
    if (!member || !isFixed || home === 'metatable') return `another file uses '${name}' at ${where(use)}`;
    const call = callOnObject(pointsTo, found, member, homeOf);
    if (call) renames.set(use, call);
    else kept.add(name);
  }
  return { renames, kept };
}

function declarations(
  { statement, binding, table }: Class,
  { homeOf }: Layout,
  { module, methods, metatable }: Names,
): Edit[] {
  const { fields } = table.node as Table;
  const meta = `local ${metatable} = { __index = ${methods} }`;
  // The language server finds the methods of a class in the table below its annotation.
  const isAnnotated = docCommentOf(statement).tags.some(({ name, isAnnotation }) => name === 'class' && isAnnotation);
  if (fields.some((field) => homeOf(keyNameOf(field) ?? '') === 'methods'))
    return [replace(binding.declaration as Name, methods), insertLinesAfter(statement, [meta, `local ${module} = {}`])];
  const lines = [`local ${methods} = {}`, meta];
  return [
    isAnnotated ? insertLinesBefore(statement, lines, { belowComments: true }) : insertLinesAfter(statement, lines),
  ];
}

/** Removes `Class.__index = Class`, and moves the other metamethods that functions set to the top level. */
function planEvents(
  project: Project,
  { table, statement }: Class,
  renames: readonly Edit[],
): { edits: Edit[]; moved: Node[] } | string {
  const all = table.writes.flatMap(({ at, name = '' }) =>
    at.kind === 'Member' && (name === '__index' || (isEvent(name) && enclosingFunction(at))) ? at : [],
  );
  const targets = unique(all);
  const odd = targets.find((target) => {
    const owner = enclosingFunction(target);
    return owner ? !eventTargetsIn(owner).includes(target) : !definitionIn(statementOf(target));
  });
  if (odd) return `'${odd.key.name}' is not set by a statement of its own that always runs, at ${where(odd)}`;
  const indexes = targets.filter(({ key }) => key.name === '__index');
  const edits = removeParagraphs(indexes.map(statementOf));
  for (const own of groupBy(
    targets.filter((target) => !indexes.includes(target)),
    enclosingFunction,
  ).values()) {
    const hoisted = setEventsOnce(project, own, { table, sources: [statement] }, renames);
    if (typeof hoisted === 'string') return hoisted;
    edits.push(...hoisted);
  }
  return { edits, moved: targets.map(statementOf) };
}

function privatize(context: Pick<Context, 'project' | 'canEdit'>, found: Class): Change | string {
  const { project } = context;
  const pointsTo = pointsToOf(project);
  const { table, statement, binding } = found;
  if (hasIndexFunction(pointsTo, table)) return "its '__index' is a function, which may look for any member in it";
  const layout = layoutOf(project, found);
  if (typeof layout === 'string') return layout;
  const names = namesFor(found);
  const moves = planMoves(project, found, layout, names);
  if (typeof moves === 'string') return moves;
  const selves = layout.withReceiver
    .flatMap((node) => receiverOf(project, node)?.references ?? [])
    .filter((use) => !moves.renames.has(use));
  const events = planEvents(project, found, [
    ...moves.renames.values(),
    ...selves.map((use) => replace(use, binding.name)),
  ]);
  if (typeof events === 'string') return events;
  const edits = [...declarations(found, layout, names), ...events.edits];
  for (const [use, edit] of moves.renames) if (!events.moved.some((gone) => contains(gone, use))) edits.push(edit);
  for (const node of layout.withReceiver) {
    const name = nameGivenTo(node) ?? '';
    const own = classOf(project, node, { mayEscape: true });
    const stray =
      table.escape &&
      project.files
        .flatMap((file) => file.nodes('MethodCall'))
        .find(
          ({ method, receiver }) =>
            method.name === name && pointsTo.valuesOf(receiver).some(({ kind }) => kind === 'unknown'),
        );
    const dropped = stray
      ? `the receiver at ${where(stray)} is not known`
      : typeof own === 'string'
        ? own
        : dropSelf(context, node, own, [...events.moved, ...moves.renames.keys()]);
    if (typeof dropped === 'string') return `'${name}' needs its receiver: ${dropped}`;
    edits.push(...dropped);
  }
  if (moves.kept.size > 0) {
    const [returned, second] = returnsOf(statement.file.tree);
    if (!returned || second) return 'other files read its methods, and it is returned in several places';
    edits.push(
      insertLinesBefore(returned, [
        ...[...moves.kept].map((name) => `${binding.name}.${name} = ${names.methods}.${name}`),
        '',
      ]),
    );
  }
  const label = labelOf(pointsTo, table);
  const gone = pointsTo.fieldNames(table).filter((name) => layout.homeOf(name) === 'methods' && !moves.kept.has(name));
  return change(
    statement,
    `${label}: move its methods to '${names.methods}' and its metatable to '${names.metatable}'`,
    edits,
    {
      unsafe:
        table.escape &&
        `the code that gets one of its objects at ${where(table.escape.at)} only calls their methods and operators`,
      rebinds: [...selves, ...binding.references],
      removesMembers: [
        ...gone.map((name) => `${label}.${name}`),
        ...colonMembersOf(
          project,
          table,
          layout.withReceiver.map((node) => nameGivenTo(node) ?? ''),
        ),
      ],
    },
  );
}

export default defineTransform({
  name: 'privatize-class',
  summary: 'Part a class into a module, a private table of methods and a private metatable',
  description: `A table that a file returns, and that is also the metatable and the '__index' of its objects, becomes \
three. The methods, and the defaults that objects inherit, go to a private table. The metamethods go to a private \
metatable that is built once, also those that the constructor set on each call; a function that is both a method and an \
operator is defined once. The module keeps the rest.

'function T:new()' becomes 'function T.new()', with every call. In other files 'T.f(object)' becomes 'object:f()'; a \
method that they read in another way stays in the module as well. The new names come from the type: 'DictMethods' and \
'DictMeta' for 'Dict', 'dict_methods' and 'dict_mt' for 'dict'.`,
  example: {
    before: {
      'tally.lua': `local Tally = {}

function Tally:new(start)
  self.__index = self
  self.__add = Tally.plus
  return setmetatable({ total = start }, self)
end

function Tally:plus(other) return Tally:new(self.total + other.total) end

return Tally
`,
      'main.lua': `local Tally = require "tally"
print((Tally:new(1) + Tally:new(2)):plus(Tally:new(3)).total)
`,
    },
    after: {
      'tally.lua': `local Tally = {}
local TallyMethods = {}
local TallyMeta = { __index = TallyMethods }

function Tally.new(start)
  return setmetatable({ total = start }, TallyMeta)
end

function TallyMethods:plus(other) return Tally.new(self.total + other.total) end

TallyMeta.__add = TallyMethods.plus

return Tally
`,
      'main.lua': `local Tally = require "tally"
print((Tally.new(1) + Tally.new(2)):plus(Tally.new(3)).total)
`,
    },
  },
  limits: [
    "A class stays if it has a parent or a subclass, has a function as its '__index', is public, or is used as a value: iterated, indexed by a computed key, stored or passed on.",
    "It stays if another file sets it as a metatable, compares it with the result of 'getmetatable', or replaces one of its methods.",
    "It stays if its objects are asked for a member that remains in the module, as in 'self:new()'.",
    'If its objects are passed to code that luashift cannot see, the change is unsafe: that code could tell the tables apart.',
  ],
  scope: 'program',
  *run(context) {
    for (const file of filesWithWord(context.project, '__index')) {
      const found = classIn(context.project, file);
      const result = found && privatize(context, found);
      if (typeof result === 'string' && found)
        yield skip(
          found.statement,
          `${found.binding.name} stays one table, as ${result}`,
          'take it apart by hand if nothing needs that',
        );
      else if (typeof result === 'object') yield result;
    }
  },
});
