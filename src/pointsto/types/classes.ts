/** The constructed types of a file: tables that a function makes the `__index` of new objects, and their fields. */
import { addTo, groupBy } from '../../util/collections';
import { docCommentOf, tagsIn } from '../../semantic/comments/doc-comments';
import { BASIC_TYPES } from '../../semantic/comments/doc-types';
import { activationOf } from '../../semantic/control-flow/activations';
import { isAlwaysEvaluated } from '../../semantic/control-flow/paths';
import { definitionIn, functionDefinitionIn, pathOf, rootNameOf } from '../../semantic/definitions';
import { assignedValue, definitionOf, keyNameOf } from '../../semantic/expressions';
import { moduleShapeOf } from '../../semantic/module-shape';
import { callsIn, isCallOf } from '../../semantic/qualified-names';
import { type Binding, bindingOf, isAssigned } from '../../semantic/scopes';
import { memoized } from '../../util/memo';
import { conventionalNameOf } from '../../program/module-names';
import { type Project, wholeRootOf } from '../../program/project';
import { filesWithWord } from '../../program/words';
import type { Call, Expression, Statement } from '../../syntax/nodes';
import type { SourceFile } from '../../syntax/source-file';
import { isIdentifier } from '../../syntax/tokens';
import { enclosingFunction, statementOf } from '../../syntax/walk';
import { declaredTypesIn, declaredTypeNameOf } from './declared';

export interface Class {
  /** `Point`, `M.Point`. */
  readonly path: string;
  readonly statement: Statement;
  /** The calls of `setmetatable` that make its objects. */
  readonly constructions: Call[];
}

/** The path of the top-level table that an expression names. `self` stands for the table that has the method. */
function tablePathOf(expression: Expression | undefined): string | undefined {
  const root = expression && rootNameOf(expression);
  const binding = root && bindingOf(root);
  if (!root || !binding || binding.owner.kind === 'Chunk') return root && pathOf(expression)?.join('.');
  const method = binding.owner.parent;
  const target = method?.parent?.kind === 'Block' ? functionDefinitionIn(method as Statement)?.target : undefined;
  return root === expression && root.name === 'self' && target?.kind === 'Member'
    ? tablePathOf(target.object)
    : undefined;
}

class Classes {
  readonly all = new Map<string, Class>();
  private readonly definitions = new Map<string | undefined, Statement[]>();
  /** What each table has as its `__index`. */
  private readonly indexes = new Map<string | undefined, Expression | undefined>();
  private readonly metatables = new Map<string | undefined, Expression | undefined>();
  /** The call that makes each variable an object. */
  private readonly givenMetatable = new Map<Binding | undefined, Call>();

  constructor(file: SourceFile) {
    const owners = new Set<string | undefined>();
    for (const statement of file.tree.body.statements) {
      const { target, value } = definitionIn(statement) ?? {};
      if (value?.kind === 'Function') owners.add(target?.kind === 'Member' ? tablePathOf(target.object) : undefined);
      else if (target && value) addTo(this.definitions, tablePathOf(target), statement);
      if (value?.kind === 'Table') this.indexes.set(tablePathOf(target), this.indexOf(value));
      if (value?.kind === 'Table' && value.fields.some((field) => field.value.kind === 'Function'))
        owners.add(tablePathOf(target));
      if (isCallOf(value, 'setmetatable')) this.metatables.set(tablePathOf(target), value.arguments[1]);
    }
    for (const member of file.nodes('Member'))
      if (member.key.name === '__index' && isAssigned(member))
        this.indexes.set(tablePathOf(member.object), assignedValue(member));
    for (const table of [this.indexes, this.metatables, this.definitions]) table.delete(undefined);
    for (const call of callsIn(file, 'setmetatable')) {
      const [object, metatable] = call.arguments;
      const path = tablePathOf(this.indexOf(metatable));
      const [statement, second] = this.definitions.get(path) ?? [];
      if (!enclosingFunction(call)) this.metatables.set(tablePathOf(object) ?? '', metatable);
      else if (path && statement && !second && (owners.has(path) || path === tablePathOf(metatable))) {
        const found = this.all.get(path) ?? { path, statement, constructions: [] };
        found.constructions.push(call);
        this.all.set(path, found);
        if (object?.kind === 'Name') this.givenMetatable.set(bindingOf(object), call);
      }
    }
  }

  private indexOf(metatable: Expression | undefined): Expression | undefined {
    const path = tablePathOf(metatable);
    if (path !== undefined) return this.indexes.get(path);
    const value = metatable && definitionOf(metatable);
    return value?.kind === 'Table' ? value.fields.find((field) => keyNameOf(field) === '__index')?.value : undefined;
  }

  /** The class of the objects that have this metatable. */
  withMetatable(metatable: Expression | undefined): Class | undefined {
    return this.all.get(tablePathOf(this.indexOf(metatable)) ?? '');
  }

  parentOf(child: Class): Class | undefined {
    const parent = this.withMetatable(this.metatables.get(child.path));
    return parent === child ? undefined : parent;
  }

  /** The class of the object that a variable holds: `self` in a method, or the new object in a constructor. */
  ofVariable(expression: Expression): Class | undefined {
    const binding = expression.kind === 'Name' ? bindingOf(expression) : undefined;
    if (!binding || binding.owner.kind === 'Chunk') return undefined;
    const values = [binding.value, ...binding.writes.map(assignedValue)];
    const made = values.every((value) => isCallOf(value, 'setmetatable')) ? (values[0] as Call) : undefined;
    const given = this.givenMetatable.get(binding);
    if (given ?? made) return this.withMetatable((given ?? made)?.arguments[1]);
    return binding.kind !== 'local' && binding.writes.length === 0
      ? this.all.get(tablePathOf(expression) ?? '')
      : undefined;
  }
}

export const classesIn = memoized((file: SourceFile) => new Classes(file));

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

/** The classes under a root, by the name that each would have if it were alone. */
const classesByName = memoized((root: Project) => {
  const classes = filesWithWord(root, '__index').flatMap((file) => [...classesIn(file).all.values()]);
  return groupBy(classes, (found) => annotatedName(found) ?? plainName(root, found));
});

/** The names of types are global to a root, so one that two classes would have gets its module's name before it. */
export function classNameOf(project: Project, found: Class): string {
  const root = wholeRootOf(project);
  const name = annotatedName(found) ?? plainName(project, found);
  const isShared = (classesByName(root).get(name)?.length ?? 0) > 1 || declaredTypesIn(root).has(name);
  const module = conventionalNameOf(project, found.statement.file);
  return (!isShared || annotatedName(found) || module === name ? name : `${module}.${name}`).replace(/[^\w.-]/g, '_');
}

export function isClassName(project: Project, name: string): boolean {
  const root = wholeRootOf(project);
  return classesByName(root).get(name)?.length === 1 || declaredTypesIn(root).has(name);
}

interface FieldSources {
  /** All that the file assigns to it. An undefined one is a later result of a call. */
  readonly values: readonly (Expression | undefined)[];
  /** Each constructor sets it, whatever its arguments. */
  readonly isAlwaysSet: boolean;
}

/** The assignments to fields in a file, by the class of the object, and those to unknown objects by name. */
const writesIn = memoized((file: SourceFile) => {
  const writes = file.nodes('Member').filter(isAssigned);
  const byClass = groupBy(writes, ({ object }) => classesIn(file).ofVariable(object));
  return { byClass, unknown: groupBy(byClass.get(undefined) ?? [], ({ key }) => key.name) };
});

function literalFieldsOf(object: Expression | undefined): [string, Expression][] {
  const table = object && definitionOf(object);
  return (table?.kind === 'Table' ? table.fields : []).flatMap((field) => {
    const name = keyNameOf(field);
    return name === undefined ? [] : [[name, field.value]];
  });
}

export const fieldsOf = memoized((owner: Class): ReadonlyMap<string, FieldSources> => {
  const { byClass, unknown } = writesIn(owner.statement.file);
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
  for (const [name, own] of values) {
    if (!isIdentifier(name) || name.startsWith('__')) continue;
    const elsewhere = unknown.get(name) ?? [];
    const isInherited = elsewhere.some(
      (write) => !enclosingFunction(write) && tablePathOf(write.object) === owner.path,
    );
    const isAlwaysSet = isInherited || defaults.has(name) || setByEach.every((names) => names.has(name));
    const fallback = defaults.has(name) ? [defaults.get(name)] : [];
    fields.set(name, { values: [...own, ...elsewhere.map(assignedValue), ...fallback], isAlwaysSet });
  }
  return fields;
});
