/** The constructed types of a file: tables that a function makes the `__index` of new objects, and their fields. */
import { addTo, groupBy, reachable, unique } from '../../util/collections';
import { memoized } from '../../util/memo';
import type { Call, Expression, FunctionNode, Key, MethodCall, Statement } from '../../syntax/nodes';
import { isAssigned } from '../../syntax/resolver';
import type { SourceFile } from '../../syntax/source-file';
import { isIdentifier } from '../../syntax/tokens';
import { enclosingFunction, statementOf } from '../../syntax/walk';
import { docCommentOf, tagsIn } from '../../semantic/comments/doc-comments';
import { BASIC_TYPES } from '../../semantic/comments/doc-types';
import { activationOf } from '../../semantic/control-flow/activations';
import { isAlwaysEvaluated } from '../../semantic/control-flow/paths';
import { definitionIn, pathOf, topLevelLocalsOf } from '../../semantic/definitions';
import { assignedValue, definitionOf, keyNameOf } from '../../semantic/expressions';
import { moduleShapeOf } from '../../semantic/module-shape';
import { isArgumentOf, isCallOf } from '../../semantic/qualified-names';
import { bindingOf } from '../../semantic/scopes';
import { conventionalNameOf } from '../../program/module-names';
import { type Project, wholeRootOf } from '../../program/project';
import { filesWithWord, hasWord } from '../../program/words';
import { familiesIn } from '../objects/families';
import { ancestorsOfTable, hasMethodsIn, heirsIn, isTable, parentsOf } from '../objects/inheritance';
import { localsHolding, onlyTable, tableGiven } from '../objects/table-names';
import { pointsToOf, type TableValue, writesTo } from '../solver';
import { declaredTypeNameOf, declaredTypesIn } from './declared';

export interface Class {
  readonly table: TableValue;
  /** `Point`, `M.Point`. */
  readonly path: string;
  readonly statement: Statement;
  /** The calls of `setmetatable` that make its objects. */
  readonly constructions: readonly Call[];
}

export const classesIn = memoized((project: Project): ReadonlyMap<TableValue, Class> => {
  const pointsTo = pointsToOf(project);
  const classes = familiesIn(pointsTo).flatMap(({ methods: table, metatables }) => {
    const isList = table.node?.kind === 'Table' && table.node.fields.some(({ key }) => !key);
    if (!table.node || isList || enclosingFunction(table.node) || !pointsTo.isSingle(table)) return [];
    // The language server knows the methods that are defined through the annotated variable.
    const local = localsHolding(pointsTo, table, table.node.file).find(({ references }) =>
      references.some(({ parent }) => parent?.parent?.kind === 'FunctionStatement'),
    );
    const definition = definitionIn(statementOf(local?.value ?? table.node));
    if (!definition) return [];
    const { statement, target, value } = definition;
    const path = onlyTable(pointsTo.valuesOf(value)) === table && pathOf(target)?.join('.');
    const heirsOf = (parent: TableValue): readonly TableValue[] => heirsIn(pointsTo).get(parent) ?? [];
    const calls = unique([...reachable(heirsOf(table), heirsOf)].flatMap(({ metatableWrites }) => metatableWrites));
    const constructions = calls.filter(
      (call): call is Call => isCallOf(call, 'setmetatable') && call.file === value.file && !!enclosingFunction(call),
    );
    const isType = constructions.length > 0 && (hasMethodsIn(pointsTo)(table) || metatables.includes(table));
    return path && isType ? { table, path, statement, constructions } : [];
  });
  return new Map(classes.map((found) => [found.table, found]));
});

/** The nearest class that each of some tables is, or inherits from. */
export function classAmong(project: Project, tables: readonly TableValue[]): Class | undefined {
  const isBase = (base: TableValue): boolean =>
    tables.every((table) => table === base || ancestorsOfTable(pointsToOf(project), table).has(base));
  const lineage = tables[0] ? [tables[0], ...ancestorsOfTable(pointsToOf(project), tables[0])] : [];
  return classesIn(project).get(lineage.find((table) => classesIn(project).has(table) && isBase(table)) as TableValue);
}

/** The class of the objects that a call of `setmetatable` makes. */
export function classMadeBy(project: Project, { arguments: [, metatable] }: Call | MethodCall): Class | undefined {
  const pointsTo = pointsToOf(project);
  const metatables = metatable ? pointsTo.tablesOf(metatable) : [];
  return classAmong(
    project,
    metatables.flatMap((table) => pointsTo.ownField(table, '__index').filter(isTable)),
  );
}

export function parentClassOf(project: Project, { table }: Class): Class | undefined {
  const parents = parentsOf(pointsToOf(project), table).filter((parent) => parent !== table);
  const found = classAmong(project, parents);
  return found && !ancestorsOfTable(pointsToOf(project), found.table).has(table) && found.table !== table
    ? found
    : undefined;
}

/** The class of the object that a variable holds: `self` in a method, or the new object in a constructor. */
export function classOfVariable(project: Project, expression: Expression): Class | undefined {
  const binding = expression.kind === 'Name' ? bindingOf(expression) : undefined;
  if (!binding || binding.owner.kind === 'Chunk') return undefined;
  const values = [binding.value, ...binding.writes.map(assignedValue)];
  const given = binding.references.find((use) => isArgumentOf(use, 'setmetatable'))?.parent;
  const made = given ?? (values.every((value) => isCallOf(value, 'setmetatable')) ? values[0] : undefined);
  if (made) return classMadeBy(project, made as Call);
  const holder = binding.name === 'self' && binding.kind !== 'local' && tableGiven(binding.owner);
  return holder && binding.writes.length === 0 ? classAmong(project, pointsToOf(project).tablesOf(holder)) : undefined;
}

export function annotatedName({ statement }: Class): string | undefined {
  const tag = docCommentOf(statement).tags.find(({ name, isAnnotation }) => name === 'class' && isAnnotation);
  return tag && declaredTypeNameOf(tag);
}

const SAYS_NOTHING = /^_*(?:m|mt|meta|metatable|methods?|class|proto|prototype|index|lib|module)$/i;

function plainName(project: Project, found: Class): string {
  const { file } = found.statement;
  const { target } = definitionIn(found.statement) ?? {};
  const isModule = target !== undefined && moduleShapeOf(file)?.binding?.declaration === target;
  const tags = isModule ? file.tree.comments.flatMap(tagsIn).filter(({ name }) => name === 'classmod') : [];
  const documented = [...docCommentOf(found.statement).tags.filter(({ name }) => name === 'type'), ...tags][0];
  const name = /^[\w.]+/.exec(documented?.text ?? '')?.[0] ?? found.path.replace(/.*\./, '');
  if (!SAYS_NOTHING.test(name) && !BASIC_TYPES.has(name)) return name;
  return conventionalNameOf(project, file) + (isModule ? '' : `.${name}`);
}

const classesByName = memoized((project: Project) =>
  groupBy(classesIn(project).values(), (found) => annotatedName(found) ?? plainName(project, found)),
);

/** The names of types are global to a root, so one that two classes would have gets its module's name before it. */
export function classNameOf(project: Project, found: Class): string {
  const root = wholeRootOf(project);
  const name = annotatedName(found) ?? plainName(project, found);
  const mayDefineIt = (file: SourceFile): boolean =>
    !project.file(file.path) && hasWord(file, '__index') && topLevelLocalsOf(file).some((local) => local.name === name);
  const isShared =
    classesByName(project).get(name)?.length !== 1 ||
    declaredTypesIn(root).has(name) ||
    filesWithWord(root, name).some(mayDefineIt);
  const module = conventionalNameOf(project, found.statement.file);
  return (!isShared || annotatedName(found) || module === name ? name : `${module}.${name}`).replace(/[^\w.-]/g, '_');
}

export function isClassName(project: Project, name: string): boolean {
  return classesByName(project).get(name)?.length === 1 || declaredTypesIn(wholeRootOf(project)).has(name);
}

/** The class that a doc comment means by a name, which it may write in another case. */
export function classCalled(project: Project, name: string): Class | undefined {
  const [found, other] = classesByLowerName(project).get(name.toLowerCase()) ?? [];
  return other ? undefined : found;
}

const classesByLowerName = memoized((project: Project) =>
  groupBy(classesIn(project).values(), (found) => (annotatedName(found) ?? plainName(project, found)).toLowerCase()),
);

/** The objects of a class, with the subclasses that get no annotation of their own, and their objects. */
function objectsOf(project: Project, { table }: Class): TableValue[] {
  const heirsOf = (parent: TableValue): TableValue[] =>
    (heirsIn(pointsToOf(project)).get(parent) ?? []).filter((heir) => !classesIn(project).has(heir));
  return [...reachable(heirsOf(table), heirsOf)];
}

/** For each class, the names that follow an expression that is one of its objects, in any file. */
const namesUsedIn = memoized((project: Project): ReadonlyMap<Class | undefined, Key[]> => {
  const pointsTo = pointsToOf(project);
  const names = new Map<Class | undefined, Key[]>();
  const ownerOf = (object: Expression): Class | undefined =>
    classOfVariable(project, object) ?? classAmong(project, pointsTo.tablesOf(object));
  for (const file of project.files) {
    for (const { object, key } of file.nodes('Member')) addTo(names, ownerOf(object), key);
    for (const { receiver, method } of file.nodes('MethodCall')) addTo(names, ownerOf(receiver), method);
  }
  return names;
});

/** The names that the program uses on a class's objects, and that the class itself does not have. */
export function namesUsedOn(project: Project, owner: Class): Key[] {
  const pointsTo = pointsToOf(project);
  const lineage = [owner.table, ...ancestorsOfTable(pointsTo, owner.table)];
  return (namesUsedIn(project).get(owner) ?? []).filter(
    ({ name }) => !name.startsWith('__') && lineage.every((table) => pointsTo.ownField(table, name).length === 0),
  );
}

/** The function behind an operator of its objects, where they all have the same. */
export function handlerOf(project: Project, owner: Class, event: string): FunctionNode | undefined {
  const handlers = objectsOf(project, owner).flatMap((object) => pointsToOf(project).metamethodsOf(object, event));
  const [only, other] = unique(handlers.flatMap((handler) => (handler.kind === 'function' ? handler.node : [])));
  return only?.kind === 'Function' && !other ? only : undefined;
}

/** Whether its objects may have fields whose names the code does not spell out. */
export function hasOtherFields(project: Project, owner: Class): boolean {
  const pointsTo = pointsToOf(project);
  const isUnknown = ({ arguments: [object] }: Call): boolean =>
    !object || pointsTo.valuesOf(object).some(({ kind }) => kind === 'unknown');
  return (
    owner.constructions.some(isUnknown) ||
    objectsOf(project, owner).some((object) => pointsTo.unnamedFields(object).length > 0)
  );
}

export interface FieldSources {
  /** All that the file assigns to it. An undefined one is a later result of a call. */
  readonly values: readonly (Expression | undefined)[];
  /** Each constructor sets it, whatever its arguments. */
  readonly isAlwaysSet: boolean;
}

function literalFieldsOf(object: Expression | undefined): [string, Expression][] {
  const table = object && definitionOf(object);
  return (table?.kind === 'Table' ? table.fields : []).flatMap((field) => {
    const name = keyNameOf(field);
    return name === undefined ? [] : [[name, field.value]];
  });
}

/** A file's assignments to fields, by class; those on other tables by the name of the field. */
const assignmentFinder = memoized((project: Project) =>
  memoized((file: SourceFile) => {
    const byClass = groupBy(file.nodes('Member').filter(isAssigned), ({ object }) => classOfVariable(project, object));
    return { byClass, unknown: groupBy(byClass.get(undefined) ?? [], ({ key }) => key.name) };
  }),
);

export function fieldsOf(project: Project, owner: Class): ReadonlyMap<string, FieldSources> {
  const { byClass, unknown } = assignmentFinder(project)(owner.statement.file);
  const writes = byClass.get(owner) ?? [];
  const values = new Map<string, (Expression | undefined)[]>();
  const setByEach = owner.constructions.map((call) => {
    const literal = literalFieldsOf(call.arguments[0]);
    for (const [name, value] of literal) addTo(values, name, value);
    const assigned = writes.filter(
      (write) =>
        activationOf(write) === activationOf(call) &&
        (isAlwaysEvaluated(write) || statementOf(write).parent === statementOf(call).parent),
    );
    return new Set([...literal.map(([name]) => name), ...assigned.map(({ key }) => key.name)]);
  });
  for (const write of writes) addTo(values, write.key.name, assignedValue(write));
  const defaults = new Map(literalFieldsOf(definitionIn(owner.statement)?.value));
  const fields = new Map<string, FieldSources>();
  const objects = objectsOf(project, owner);
  for (const [name, own] of values) {
    if (!isIdentifier(name) || name.startsWith('__')) continue;
    const elsewhere = unknown.get(name) ?? [];
    const isInherited = writesTo(owner.table, name).some(({ at }) => !enclosingFunction(at));
    const isAlwaysSet = isInherited || setByEach.every((names) => names.has(name));
    const fallback = defaults.has(name) ? [defaults.get(name)] : [];
    // What another file assigns is not followed.
    const isShared = objects.some((object) =>
      writesTo(object, name).some(({ at }) => at.file !== owner.statement.file),
    );
    const foreign = isShared ? [undefined] : [];
    fields.set(name, { values: [...own, ...elsewhere.map(assignedValue), ...fallback, ...foreign], isAlwaysSet });
  }
  return fields;
}
