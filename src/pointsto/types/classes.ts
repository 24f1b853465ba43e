/** The constructed types of a file: tables that a function makes the `__index` of new objects. */
import { addTo, groupBy } from '../../util/collections';
import { docCommentOf, tagsIn } from '../../semantic/comments/doc-comments';
import { BASIC_TYPES } from '../../semantic/comments/doc-types';
import { definitionIn, functionDefinitionIn, pathOf, rootNameOf } from '../../semantic/definitions';
import { assignedValue, definitionOf, keyNameOf } from '../../semantic/expressions';
import { moduleShapeOf } from '../../semantic/module-shape';
import { callsIn, isCallOf } from '../../semantic/qualified-names';
import { type Binding, bindingOf, isAssigned } from '../../semantic/scopes';
import { memoized } from '../../util/memo';
import { conventionalNameOf } from '../../program/module-names';
import type { Project } from '../../program/project';
import { filesWithWord } from '../../program/words';
import type { Call, Expression, Statement } from '../../syntax/nodes';
import type { SourceFile } from '../../syntax/source-file';
import { enclosingFunction } from '../../syntax/walk';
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
    for (const member of file
      .nodes('Member')
      .filter(({ key }) => key.name === '__index')
      .filter(isAssigned)) {
      this.indexes.set(tablePathOf(member.object), assignedValue(member));
    }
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
  const root = project.program?.root ?? project;
  const name = annotatedName(found) ?? plainName(project, found);
  const isShared = (classesByName(root).get(name)?.length ?? 0) > 1 || declaredTypesIn(root).has(name);
  const module = conventionalNameOf(project, found.statement.file);
  return (!isShared || annotatedName(found) || module === name ? name : `${module}.${name}`).replace(/[^\w.-]/g, '_');
}

export function isClassName(project: Project, name: string): boolean {
  const root = project.program?.root ?? project;
  return classesByName(root).get(name)?.length === 1 || declaredTypesIn(root).has(name);
}
