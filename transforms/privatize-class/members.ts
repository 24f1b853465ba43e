/** Sorts the members of a class into methods, metamethods and those of the module, and finds what could notice that. */
import { unique } from '../../src/util/collections';
import { memoizedByKey } from '../../src/util/memo';
import type { Expression, FunctionNode, Node, Statement, Table } from '../../src/syntax/nodes';
import { type Binding, isAssigned } from '../../src/syntax/resolver';
import { type SourceFile, where } from '../../src/syntax/source-file';
import { childrenOf, statementOf } from '../../src/syntax/walk';
import { definitionIn } from '../../src/semantic/definitions';
import { isSamePlace, keyNameOf, targetOf } from '../../src/semantic/expressions';
import { isArgumentOf, isCallOf } from '../../src/semantic/qualified-names';
import { bindingOf } from '../../src/semantic/scopes';
import type { Project } from '../../src/program/project';
import { definingTableOf, receiverOf } from '../../src/pointsto/objects/constructors';
import { heirsIn, isEvent, isTable, usersIn } from '../../src/pointsto/objects/inheritance';
import { onlyTable } from '../../src/pointsto/objects/table-names';
import {
  firstParameterOf,
  type PointsTo,
  pointsToOf,
  type TableValue,
  takesClass,
  type Value,
  type Write,
  writesTo,
} from '../../src/pointsto/solver';

export interface Class {
  readonly table: TableValue;
  /** The local that the file declares it with, and returns. */
  readonly binding: Binding;
  readonly statement: Statement;
  readonly instances: readonly TableValue[];
}

export type Home = 'methods' | 'metatable' | 'module';

export interface Layout {
  readonly homeOf: (name: string) => Home;
  /** The expressions that are surely the class. */
  readonly uses: readonly Expression[];
  /** The functions that stay in the module and have a receiver to lose. */
  readonly withReceiver: readonly FunctionNode[];
}

/** A table that a file returns, and that is both the metatable and the `__index` of objects, itself or through a function. */
export function classIn(project: Project, file: SourceFile): Class | undefined {
  const pointsTo = pointsToOf(project);
  const [table, other] = pointsTo.exportsOf(file).filter(isTable);
  const instances = (table && usersIn(pointsTo).get(table)) ?? [];
  if (!table || other || table.node?.kind !== 'Table' || table.node.file !== file || instances.length === 0)
    return undefined;
  const statement = statementOf(table.node);
  const target = statement.kind === 'Local' ? definitionIn(statement)?.target : undefined;
  const binding = target?.kind === 'Name' ? bindingOf(target) : undefined;
  const hasMethods = pointsTo.fieldNames(table).some((name) => {
    const isMethod = (node: FunctionNode): boolean => receiverOf(project, node) !== undefined;
    return name !== '__index' && !isEvent(name) && functionsUnder(pointsTo, table, name).some(isMethod);
  });
  const isOwnIndex =
    onlyTable(pointsTo.ownField(table, '__index')) === table || (hasMethods && hasIndexFunction(pointsTo, table));
  const isHeld =
    binding?.writes.length === 0 && binding.owner.kind === 'Chunk' && onlyTable(pointsTo.valuesOf(binding)) === table;
  return isHeld && isOwnIndex ? { table, binding, statement, instances } : undefined;
}

function functionsUnder(pointsTo: PointsTo, table: TableValue, name: string): FunctionNode[] {
  return pointsTo
    .ownField(table, name)
    .flatMap((value) => (value.kind === 'function' && value.node.kind === 'Function' ? value.node : []));
}

export function hasIndexFunction(pointsTo: PointsTo, table: TableValue): boolean {
  return functionsUnder(pointsTo, table, '__index').length > 0;
}

/** The `x == Class` beside a `getmetatable`. */
export function isTypeTest(use: Node): boolean {
  const { parent } = use;
  return (
    parent?.kind === 'Binary' &&
    /^[=~]=$/.test(parent.operator) &&
    [parent.left, parent.right].some((side) => isCallOf(side, 'getmetatable'))
  );
}

/** What needs the class to be one table, whatever its members are. */
function objectionTo(
  pointsTo: PointsTo,
  { table, binding, instances }: Class,
  uses: readonly Expression[],
): string | undefined {
  const { file } = binding.scope;
  if (table.escape?.cause === 'public') return 'it is public, so other code may rely on its form';
  if (!pointsTo.isSingle(table)) return 'its file may run twice';
  const heir =
    instances.find((instance) => heirsIn(pointsTo).has(instance)) ??
    heirsIn(pointsTo)
      .get(table)
      ?.find((other) => !instances.includes(other));
  if (heir) return `the table at ${where(heir.node ?? binding.scope)} inherits from it`;
  const isHooked = (metatable: Value): boolean =>
    !isTable(metatable) || pointsTo.fieldNames(metatable).some((name) => name.endsWith('index'));
  if (pointsTo.metatablesSetOn(table).some(isHooked)) return 'it inherits from another table';
  const isOwn = (node: Node | undefined): boolean => node?.file === file && uses.includes(node as Expression);
  const setter = instances
    .flatMap(({ metatableWrites }) => metatableWrites)
    .find((call) => !isCallOf(call, 'setmetatable') || !isOwn(call.arguments[1]));
  if (setter) return `the call at ${where(setter)} sets the metatable of its objects in a way that cannot follow`;
  const read = instances
    .flatMap(({ metatableReads }) => metatableReads)
    .find((call) => !isTypeTest(call) || !childrenOf(call.parent as Node).some(isOwn));
  if (read) return `'getmetatable' at ${where(read)} gives the class`;
  const other = uses.find((use) => !isPlainUse(use) && !(isOwn(use) && isUseAsMetatable(use, [table, ...instances])));
  return other && `it is used as a value at ${where(other)}`;
}

/** The class is indexed by a name, called, returned, given a metatable or given a name. */
function isPlainUse(use: Expression): boolean {
  const { parent } = use;
  if (parent?.kind === 'MethodCall') return parent.receiver === use;
  if (parent?.kind === 'Call')
    return (
      parent.callee === use ||
      isArgumentOf(use, 'setmetatable') ||
      (parent.arguments[0] === use && isOfSameTable(parent.callee, use))
    );
  return (
    ['Member', 'Paren', 'Local', 'Return', 'CallStatement'].includes(parent?.kind ?? '') ||
    (parent?.kind === 'Assignment' && (isAssigned(use) || targetOf(use)?.kind === 'Name'))
  );
}

/** `Class.new(Class)`. */
function isOfSameTable(callee: Expression, argument: Expression): boolean {
  return callee.kind === 'Member' && isSamePlace(callee.object, argument);
}

/** @param own The class and its objects. As the `__index` of any other table, it is a base class. */
function isUseAsMetatable(use: Expression, own: readonly TableValue[]): boolean {
  const isOwnIndex = own.flatMap((table) => writesTo(table, '__index')).some(({ at }) => at === targetOf(use));
  return isArgumentOf(use, 'setmetatable', 1) || isTypeTest(use) || isOwnIndex;
}

/** Gives the reason if the class cannot be taken apart. */
export function layoutOf(project: Project, found: Class): Layout | string {
  const pointsTo = pointsToOf(project);
  const { table, instances } = found;
  // Unseen code is taken to call a constructor on the class alone.
  const isClassParameter = (expression: Expression): boolean => {
    const binding = table.escape && expression.kind === 'Name' ? bindingOf(expression) : undefined;
    return (
      !!binding &&
      takesClass(binding.owner) &&
      firstParameterOf(binding.owner) === binding &&
      definingTableOf(project, binding.owner as FunctionNode) === table
    );
  };
  const isClass = (expression: Expression): boolean =>
    isClassParameter(expression) ||
    pointsTo.valuesOf(expression).every((value) => value === table || value.kind === 'nil' || value.kind === 'true');
  const expressions = unique(pointsTo.expressionsOf(table)).filter(
    (one) => one !== table.node && !isCallOf(one, 'getmetatable'),
  );
  const uses = expressions.filter(isClass);
  const objection = objectionTo(pointsTo, found, uses);
  if (objection !== undefined) return objection;
  // Unseen code is taken to call methods on objects; the analysis lets it pass the class too.
  const mixed = expressions.find(
    (one) => !isClass(one) && !(table.escape && pointsTo.tablesOf(one).some((other) => instances.includes(other))),
  );
  if (mixed) return `the expression at ${where(mixed)} may give the class or something else, and so cannot follow`;
  const readOnObjects = new Set(instances.flatMap((instance) => pointsTo.namesRead(instance)));
  const calledOnClass = new Set(
    uses.flatMap(({ parent }) => (parent?.kind === 'MethodCall' ? parent.method.name : [])),
  );
  const isMethod = (node: FunctionNode): boolean => {
    const first = firstParameterOf(node);
    return (
      !takesClass(node) &&
      (first?.kind === 'self' ||
        (receiverOf(project, node) !== undefined && pointsTo.callersOf(node).some(({ kind }) => kind === 'MethodCall')))
    );
  };
  // A constructor that holds defaults for the objects becomes the table of methods, with all its fields.
  const literal = (table.node as Table).fields.map(keyNameOf);
  const isDefaults = literal.some((name) => name !== undefined && readOnObjects.has(name));
  const homeOf = memoizedByKey((name: string): Home => {
    if (name === '__index' || isEvent(name)) return 'metatable';
    const isOfObjects =
      (isDefaults && literal.includes(name)) ||
      readOnObjects.has(name) ||
      functionsUnder(pointsTo, table, name).some(isMethod);
    return pointsTo.fieldNames(table).includes(name) && isOfObjects && !calledOnClass.has(name) ? 'methods' : 'module';
  });
  const names = pointsTo.fieldNames(table);
  const strings = instances.some((instance) => pointsTo.isEnumerated(instance))
    ? project.files.flatMap((file) => file.nodes('String'))
    : [];
  const lost = names.find(
    (name) => homeOf(name) !== 'methods' && (readOnObjects.has(name) || strings.some(({ value }) => value === name)),
  );
  if (lost !== undefined) return `its objects may be asked for '${lost}', which they would no longer have`;
  const isMisplaced = ({ at, name }: Write): boolean =>
    at.kind === 'Field' ? homeOf(name ?? '') !== (isDefaults ? 'methods' : 'module') : at.kind !== 'Member';
  const misplaced = table.writes.find(isMisplaced)?.at;
  if (misplaced) return `the member at ${where(misplaced)} is not defined by a statement of its own`;
  if (isDefaults && table.node?.parent !== found.statement) return 'it gets a metatable where its defaults are defined';
  const withReceiver = names
    .filter((name) => homeOf(name) === 'module')
    .flatMap((name) => functionsUnder(pointsTo, table, name))
    .filter((node) => receiverOf(project, node));
  return { homeOf, uses, withReceiver };
}
