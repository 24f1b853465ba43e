/** Names for all that the rewrite adds, clear of those that are taken. */
import { groupBy } from '../../src/util/collections';
import { contains, topStatementOf } from '../../src/syntax/walk';
import { STANDARD_GLOBALS } from '../../src/stdlib/standard-globals';
import { usesName } from '../../src/semantic/scopes';
import { moduleSegmentsOf } from '../../src/program/module-paths';
import { typeNameIn } from '../../src/program/type-names';
import { parametersOf, pointsToOf } from '../../src/pointsto/solver';
import type { Variable } from '../../src/effects/module-state';
import { isIndexHandler } from '../../src/effects/module-uses';
import type { FunctionNode, Node } from '../../src/syntax/nodes';
import { type Binding, bindingOf, lookup, type SourceFile } from '../../src/refactor';
import { variableNamesFor } from '../../src/refactor/methods';
import { chooseName } from '../../src/refactor/names';
import { fieldNamesOf } from './objects';
import { isInBlock, namesIn, type Part } from './parts';
import type { Subject } from './plan';

/** Hands out variable names, so that two changes to one file never pick the same. */
export class NamePool {
  readonly #given = new Map<SourceFile, Set<string>>();

  take(file: SourceFile, candidates: readonly string[]): string {
    const given = this.#given.get(file) ?? new Set();
    const name = chooseName(candidates, (one) => !given.has(one) && !usesName(file, one) && !STANDARD_GLOBALS.has(one));
    this.#given.set(file, given.add(name));
    return name;
  }
}

/** `Timer` gives `timer`. A name that is lower case already, or as empty as `M`, gives nothing. */
export function lowered(name: string): string[] {
  if (!/^[A-Z]\w{2,}/.test(name)) return [];
  return [name.replace(/^[A-Z]+(?![a-z])|^[A-Z]/, (capitals) => capitals.toLowerCase())];
}

export function fileNameOf(file: SourceFile): string {
  return (moduleSegmentsOf(file).at(-1) ?? '').replace(/\W/g, '_');
}

/** `DictMethods` for `Dict`, and `dict_methods` or `dictMethods` for `dict`, as the file writes its other names. */
export function nameAfter(variable: string, role: string, file: SourceFile): string {
  const type = typeNameIn(variable.length > 1 ? variable : 'M', file);
  if (/^[A-Z]\w*[a-z]/.test(type)) return type + role;
  const name = variableNamesFor(`${type} ${role}`, file).reduce((a, b) => (b.length > a.length ? b : a));
  // A digit starts no word: `xml2lua` keeps its spelling.
  return /^[a-z\d]+$/.test(type) ? type + (name.endsWith(role) ? role : `_${role.toLowerCase()}`) : name;
}

/** The `self` of a function that is called on the module. */
export function receiverOf({ uses }: Subject, definition: FunctionNode): Binding | undefined {
  return uses.receivers.has(definition) ? parametersOf(definition)[0] : undefined;
}

/** A declaration whose locals only the set-up uses can stay as it is. */
function localsThatBecomeFields(subject: Subject): Variable[] {
  const { parts, partition, variables, changing, style } = subject;
  const statementFor = ({ binding }: Variable): Node | undefined => binding?.declaration?.parent;
  const isData = (variable: Variable): boolean => partition.owned.has(variable) && !partition.takesInstance(variable);
  const isDeclaredByPart = ({ binding }: Variable): boolean =>
    binding?.declaration !== undefined && parts.at(binding.declaration).node === binding.declaration.parent;
  const isLeavingBlock = (variable: Variable): boolean =>
    isInBlock(variable) && !partition.gone.has(topStatementOf(variable.mentions[0] as Node));
  const needsField = (variable: Variable): boolean =>
    variable.mentions.some((mention) => !parts.at(mention).isMoved) ||
    (style !== 'closure' && (changing.has(variable) || isLeavingBlock(variable)));
  const declarations = groupBy(variables.filter(isData).filter(isDeclaredByPart), statementFor);
  return [...declarations.values()].filter((locals) => locals.some(needsField)).flat();
}

export class Names {
  readonly module: string;
  readonly constructorName: string;
  readonly methods: string;
  readonly metatable: string;
  readonly defaultInstance: string;
  /** The instance inside the constructor. */
  readonly made: string;
  /** The instance wherever it cannot be `self`. */
  readonly #instance: string;
  /** The field that a local becomes. One without stays a local, of the module or of the constructor. */
  readonly fields = new Map<Variable, string>();
  /** The field in which the objects of a class hold the instance. */
  readonly owner: string;
  readonly #members: Set<string>;

  constructor(
    private readonly subject: Subject,
    readonly pool: NamePool,
    wantedConstructor: string,
  ) {
    const { project, file, shape, uses, style, partition } = subject;
    const pointsTo = pointsToOf(project);
    const strays = uses.strayMembers.filter(({ object }) => subject.standsIn || pointsTo.tablesOf(object).length === 1);
    const used = [...[uses.own, ...uses.callers].flatMap(({ members }) => members), ...strays].map(({ name }) => name);
    const readByHeirs = uses.whole.some(isIndexHandler) ? pointsTo.namesRead(uses.table) : [];
    this.#members = new Set([...pointsTo.fieldNames(uses.table), ...readByHeirs, ...used]);
    const isInherited = (name: string): boolean =>
      shape.metatables.length > 0 && pointsTo.fieldOf(uses.table, name).some(({ kind }) => kind === 'function');
    this.constructorName = chooseName(
      [wantedConstructor, 'new_instance', 'create'],
      (name) => !this.#members.has(name) && !(name === wantedConstructor && isInherited(name)),
    );
    this.module = shape.binding?.name ?? pool.take(file, [fileNameOf(file), 'M', '_M']);
    this.methods = pool.take(file, [nameAfter(this.module, 'Methods', file), 'methods']);
    this.metatable = pool.take(file, [nameAfter(this.module, 'Metatable', file), 'metatable']);
    this.defaultInstance = pool.take(file, ['default', 'default_instance']);
    const typeNames =
      style === 'explicit'
        ? [...lowered(this.module), fileNameOf(file).toLowerCase(), 'state']
        : [...lowered(this.module), nameAfter(lowered(this.module)[0] ?? this.module, 'Instance', file)];
    this.#instance = pool.take(file, [...typeNames, 'instance', 'this']);
    const inside = [...partition.setUp, ...(style === 'closure' && subject.parts.call ? [subject.parts.call] : [])];
    const isSelf = style !== 'explicit' && inside.every((part) => this.allowsSelf(part));
    this.made = isSelf ? 'self' : this.#instance;
    const taken = fieldNamesOf(
      subject,
      subject.parts.all.flatMap(({ objects }) => objects),
    );
    this.owner = chooseName([`_${fileNameOf(file)}`, '_owner'], (name) => !taken.includes(name));
    for (const variable of localsThatBecomeFields(subject))
      this.fields.set(variable, this.newField(variable.name, style === 'methods'));
  }

  newField(name: string, isPrivate: boolean): string {
    const hidden = name.replace(/^_*/, '_');
    const field = chooseName([isPrivate ? hidden : name, hidden], (one) => !this.#members.has(one));
    this.#members.add(field);
    return field;
  }

  /** What the instance is called in a part. */
  instanceIn(part: Part): string {
    if (part.isMoved || (part.node.kind === 'Function' && this.subject.style === 'closure')) return this.made;
    if (part.isPinned) return this.defaultInstance;
    if (part.method) return `${part.method.receiver}.${this.owner}`;
    if (this.subject.style !== 'methods') return this.#instance;
    return this.allowsSelf(part) ? 'self' : this.allowsModuleName(part) ? this.module : this.#instance;
  }

  /** Above the module's table, its name is still free. */
  private allowsModuleName(part: Part): boolean {
    const isAbove = part.node.end <= topStatementOf(this.subject.shape.table).start;
    const isTaken = lookup(this.module, part.node) ?? namesIn(part).find(({ name }) => name === this.module);
    return isAbove && !isTaken && /^[a-z]\w{2}/.test(this.module);
  }

  private allowsSelf(part: Part): boolean {
    const definition = part.node.kind === 'Function' ? part.node : part.isMoved ? undefined : part.definition?.function;
    const receiver = definition && receiverOf(this.subject, definition);
    if (definition && !receiver && definition.parameters.some(({ name }) => name === 'self')) return false;
    const isFree = (binding: Binding | undefined): boolean => !binding || !contains(part.node, binding.scope);
    if (namesIn(part).some((name) => name.name === 'self' && isFree(bindingOf(name)))) return false;
    const owned = [...part.mentions].filter(([, variable]) => this.subject.partition.owned.has(variable));
    const uses = [...owned.map(([mention]) => mention), ...part.wholeUses, ...part.objects];
    return uses.every((use) => [undefined, receiver].includes(lookup('self', use)));
  }
}
