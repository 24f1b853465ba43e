/** The ways in which a module's table can gain members that no assignment to it names. */
import { addTo, reachable } from '../util/collections';
import { memoized } from '../util/memo';
import type { Expression, FunctionNode, Node, Span } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { findAll } from '../syntax/walk';
import { LIBRARY_FIELDS, STANDARD_GLOBALS } from '../stdlib/standard-globals';
import { assignmentsToGlobal } from '../semantic/definitions';
import { assignedValue, definitionOf, lastNameOf } from '../semantic/expressions';
import { firstNameIn, qualifiedName } from '../semantic/qualified-names';
import { bindingOf } from '../semantic/scopes';
import { loadAt, loadersOf, loadsIn } from '../program/module-graph';
import type { Project } from '../program/project';
import { argumentFor, callsOf, fitsShape, stringShapesOf } from '../pointsto/solver';
import { usesOfValues, type ValueUse } from '../pointsto/value-uses';
import type { Opening } from './bare-names';
import { fieldDefinitionsIn } from './field-definitions';
import { moduleCallMaking } from './legacy-modules';
import { fieldWritesIn, filesAssigningField, targetsIn } from './name-uses';
import { filesSettingGlobal } from './references';
import { mayPassValues } from './same-state';

/** `require(name)` or `pcall(require, name)`. */
function isRequiring(call: Node | undefined): boolean {
  return call?.kind === 'Call' && [call.callee, ...call.arguments].some((part) => qualifiedName(part) === 'require');
}

/** The names that a file could give to a computed key: its strings, and the fields that it defines. */
const namesOfferedBy = memoized(
  (file: SourceFile): ReadonlySet<string> =>
    new Set([
      ...file.nodes('String').flatMap(({ value, parent }) => (isRequiring(parent) ? [] : [value, value.toLowerCase()])),
      ...file.nodes('Field').flatMap(({ key }) => (key?.kind === 'Key' ? key.name : [])),
      ...fieldWritesIn(file).keys(),
      ...file.nodes('FunctionStatement').flatMap(({ target }) => (target.kind === 'Name' ? target.name : [])),
    ]),
);

/** The files that may hold the code of a function; none if it comes from outside the root. */
export function filesDefining(project: Project, callee: Expression): readonly SourceFile[] {
  let root = definitionOf(callee);
  while (root.kind === 'Member' || root.kind === 'Index') root = definitionOf(root.object);
  const load = loadAt(project, root);
  const loaded = (files: readonly SourceFile[]): SourceFile[] =>
    files.flatMap((file) => [file, ...loadsIn(project, file).flatMap(({ candidates }) => candidates)]);
  if (load) return loaded(load.candidates);
  if (root.kind !== 'Name' || bindingOf(root)) return [callee.file];
  const { name } = root;
  const making = moduleCallMaking(project, callee.file, name);
  return [
    ...(making ? [making.file] : []),
    ...(assignmentsToGlobal(callee.file, name).length > 0 ? [callee.file] : []),
    ...filesSettingGlobal(project, callee.file, name),
    ...loadsIn(project, callee.file).flatMap((other) => (other.name === name ? loaded(other.candidates) : [])),
  ];
}

/** Whether a table of another file, or a standard library, may have a member that could be copied from it. */
function membersOf(project: Project, tables: readonly Expression[]): (name: string) => boolean {
  const libraries = tables.flatMap((table) => [...(LIBRARY_FIELDS.get(qualifiedName(table) ?? '') ?? [])]);
  const files = tables.flatMap((table) => filesDefining(project, table).filter((file) => file !== table.file));
  const defines = (file: SourceFile, name: string): boolean =>
    fieldDefinitionsIn(file, name).length + assignmentsToGlobal(file, name).length > 0;
  return (name) => libraries.includes(name) || files.some((file) => defines(file, name));
}

/** The tables whose keys a loop gives to a variable. For a parameter, those that its file or the loaders of that pass. */
function tablesKeyedBy(project: Project, key: Expression): Expression[] {
  const variable = definitionOf(key);
  const loop = variable.kind === 'Name' ? bindingOf(variable)?.declaration?.parent : undefined;
  if (loop?.kind !== 'GenericFor') return [];
  const tables = loop.iterators.flatMap((iterator) => (iterator.kind === 'Call' ? iterator.arguments : iterator));
  const argumentsFor = (table: Expression): Expression[] => {
    const value = definitionOf(table);
    const parameter = value.kind === 'Name' ? bindingOf(value)?.declaration : undefined;
    const owner = parameter?.parent;
    if (!parameter || owner?.kind !== 'Function') return [];
    return [owner.file, ...(owner.file === key.file ? loadersOf(project, key.file) : [])]
      .flatMap((file) => callsOf(owner, file, project))
      .flatMap((call) => argumentFor(call, owner, owner.parameters.indexOf(parameter)) ?? []);
  };
  return [...reachable(tables, argumentsFor)];
}

/** A function that is handed the table. It hides a known global only if its own code, or another argument, has that name. */
export function openingByFunction(
  project: Project,
  callee: Expression,
  at: Span,
  others: readonly Expression[] = [],
): Opening {
  const sources = filesDefining(project, callee);
  const isGiven = membersOf(project, others);
  const offers = (source: SourceFile, name: string): boolean =>
    STANDARD_GLOBALS.has(name)
      ? fieldWritesIn(source).has(name) || assignmentsToGlobal(source, name).length > 0
      : namesOfferedBy(source).has(name);
  const mayHide = (name: string): boolean =>
    sources.length === 0 ? name === 'assert' : sources.some((source) => offers(source, name));
  return {
    at,
    message: 'passes the table to a function',
    mayAdd: (name, isKnownGlobal) => !isKnownGlobal || mayHide(name) || isGiven(name),
  };
}

/** Once the table is out of sight, any assignment to a field of that name could be to it. */
export function openingByEscape(project: Project, at: Span): Opening {
  const isAssignedSomewhere = (name: string): boolean =>
    filesAssigningField(project, name).some((file) => mayPassValues(project, at.file, file));
  return {
    at,
    message: 'passes the table to code that luashift cannot see',
    mayAdd: (name, isKnownGlobal) => !isKnownGlobal && isAssignedSomewhere(name),
  };
}

export function isHandedToFunction(use: ValueUse): use is ValueUse & { kind: 'argument' } {
  return use.kind === 'argument' && !STANDARD_GLOBALS.has(firstNameIn(use.callee ?? ''));
}

/** Whether the table goes where its uses are no longer followed. */
export function isEscape(use: ValueUse): boolean {
  if (use.kind === 'argument') return isHandedToFunction(use) || use.position > 0;
  return use.kind === 'receiver' || use.kind === 'stored' || use.kind === 'returned';
}

/** Sorts a table's uses into writes of known members, added to `writes`, and openings. */
export function collectWrites(
  project: Project,
  uses: readonly ValueUse[],
  writes: Map<string, Expression[]>,
): Opening[] {
  const openings: Opening[] = [];
  for (const use of uses) {
    if (use.kind === 'field' && use.isWrite) addTo(writes, use.name, use.node);
    if (isHandedToFunction(use)) {
      const callee = use.node.kind === 'Call' ? use.node.callee : use.node.receiver;
      const others = use.node.arguments.filter((argument) => argument !== use.value);
      openings.push(openingByFunction(project, callee, use.value, others));
    }
    if (use.kind !== 'computed' || !use.isWrite) continue;
    const { key, node } = use;
    const shapes = stringShapesOf(key);
    for (const { prefix, gap } of shapes) if (!gap) addTo(writes, prefix, node);
    const open = shapes.filter(({ gap }) => gap);
    if (open.length === 0) continue;
    const isCopied = membersOf(project, tablesKeyedBy(project, key));
    const mayAdd: Opening['mayAdd'] = (name, isKnownGlobal) =>
      open.some((shape) => fitsShape(name, shape)) &&
      (!isKnownGlobal || namesOfferedBy(key.file).has(name) || isCopied(name));
    openings.push({ at: node, message: 'sets members by a computed name', mayAdd });
  }
  const escape = uses.find(isEscape);
  return escape ? [...openings, openingByEscape(project, escape.value)] : openings;
}

const ON_METATABLES = ['setmetatable', 'getmetatable', 'seeall'];

function touchesMetatables(option: FunctionNode): boolean {
  const table = option.parameters[0] && bindingOf(option.parameters[0]);
  const passed = usesOfValues(table?.references ?? []).flatMap((use) => (use.kind === 'argument' ? use.node : []));
  return [...findAll(option, 'Call'), ...passed].some(
    (call) => call.kind === 'Call' && ON_METATABLES.includes(lastNameOf(definitionOf(call.callee)) ?? ''),
  );
}

/** What the files that may define a function assign to its name. */
export function valuesGivenTo(project: Project, callee: Expression): Expression[] {
  const value = definitionOf(callee);
  if (value.kind === 'Function') return [value];
  return filesDefining(project, callee)
    .flatMap(targetsIn)
    .flatMap((target) => (lastNameOf(target) === lastNameOf(value) && assignedValue(target)) || [])
    .map(definitionOf);
}

/** For a function that `module()` applies to the table, such as a test framework's. */
export function maySetMetatable(project: Project, option: Expression): boolean {
  const bodies = valuesGivenTo(project, option).filter((body) => body.kind === 'Function');
  // lunit's, the usual one from outside the root, sets none.
  return bodies.length === 0 ? lastNameOf(definitionOf(option)) !== 'testcase' : bodies.some(touchesMetatables);
}
