/** Names for all that the rewrite adds, clear of those that are taken. */
import { selfOf, usesName } from '../../src/semantic/scopes';
import { pointsToOf } from '../../src/pointsto/solver';
import { STANDARD_GLOBALS } from '../../src/stdlib/standard-globals';
import { moduleSegmentsOf } from '../../src/program/module-paths';
import type { Variable } from '../../src/effects/module-state';
import { isIndexHandler, memberUseOf } from '../../src/effects/module-uses';
import { type Binding, bindingOf, findAll, type FunctionNode, lookup, type SourceFile } from '../../src/refactor';
import { chooseName } from '../../src/refactor/names';
import { contains } from '../../src/syntax/walk';
import { isUsedOutsideSetUp, mirroredAmong } from './mirrored-locals';
import { isInBlock } from './partition';
import type { Part } from './parts';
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

/** The `self` of a function that is called on the module. */
export function receiverOf({ module }: Subject, definition: FunctionNode): Binding | undefined {
  const [first] = definition.parameters;
  return module.uses.receivers.has(definition) ? (selfOf(definition) ?? (first && bindingOf(first))) : undefined;
}

export class Names {
  readonly module: string;
  readonly constructorName: string;
  /** The code for the constructor in the module's own file. */
  readonly constructorFunction: string;
  readonly methods: string;
  readonly metatable: string;
  readonly defaultInstance: string;
  /** The instance inside the constructor. */
  readonly made: string;
  /** The instance wherever it cannot be `self`. */
  readonly #instance: string;
  /** The locals that the constructor keeps under their names, and also stores in the instance. */
  readonly mirrored: ReadonlySet<Variable>;
  readonly #members: Set<string>;
  readonly #fields = new Map<Variable, string>();

  constructor(
    private readonly subject: Subject,
    readonly pool: NamePool,
    wantedConstructor: string,
    isHidden: boolean,
  ) {
    const { project, module, style, partition } = subject;
    const { shape, uses } = module;
    const { file } = shape;
    const pointsTo = pointsToOf(project);
    const used = [uses.own, ...uses.callers].flatMap(({ members }) => members);
    const strays = uses.strays
      .filter((stray) => pointsTo.tablesOf(stray).length === 1)
      .flatMap((stray) => memberUseOf(stray) ?? []);
    const readByHeirs = uses.whole.some(isIndexHandler) ? pointsTo.namesRead(uses.table) : [];
    this.#members = new Set([
      ...pointsTo.fieldNames(uses.table),
      ...readByHeirs,
      ...[...used, ...strays].map(({ name }) => name),
    ]);
    const isInherited = (name: string): boolean =>
      shape.metatables.length > 0 && pointsTo.fieldOf(uses.table, name).some(({ kind }) => kind === 'function');
    this.constructorName = chooseName(
      [wantedConstructor, 'new_instance', 'create'],
      (name) => !this.#members.has(name) && !(name === wantedConstructor && isInherited(name)),
    );
    this.module = shape.binding?.name ?? pool.take(file, [fileNameOf(file), 'M', '_M']);
    this.constructorFunction = isHidden
      ? pool.take(file, [this.constructorName, 'new_instance'])
      : `${this.module}.${this.constructorName}`;
    this.methods = pool.take(file, ['methods', 'instance_methods']);
    this.metatable = pool.take(file, ['metatable', 'instance_metatable']);
    this.defaultInstance = pool.take(file, ['default', 'default_instance']);
    const typeNames = [...lowered(this.module), fileNameOf(file).toLowerCase(), 'state'];
    this.#instance = pool.take(file, [...(style === 'explicit' ? typeNames : []), 'instance', 'this']);
    this.made =
      [...partition.moved].every((part) => this.allowsSelf(part)) && style !== 'explicit' ? 'self' : this.#instance;
    const locals = this.localsThatBecomeFields();
    this.mirrored = mirroredAmong(subject, locals);
    for (const variable of locals) {
      if (!this.mirrored.has(variable) || isUsedOutsideSetUp(subject, variable))
        this.#fields.set(variable, this.newField(variable.name, style === 'methods'));
    }
  }

  /** The field that a local becomes; undefined for one that stays a local, of the module or of the constructor. */
  fieldOf(variable: Variable): string | undefined {
    return this.#fields.get(variable);
  }

  newField(name: string, isPrivate: boolean): string {
    const hidden = name.replace(/^_*/, '_');
    const field = chooseName([isPrivate ? hidden : name, hidden], (one) => !this.#members.has(one));
    this.#members.add(field);
    return field;
  }

  /** What the instance is called in a part. */
  instanceIn(part: Part): string {
    const { partition, style } = this.subject;
    if (partition.moved.has(part)) return this.made;
    if (partition.pinned.has(part)) return this.defaultInstance;
    return style === 'methods' && this.allowsSelf(part) ? 'self' : this.#instance;
  }

  private allowsSelf(part: Part): boolean {
    const { partition } = this.subject;
    const definition =
      part.defines && !partition.moved.has(part) ? partition.parts.functions.get(part.defines)?.function : undefined;
    const receiver = definition && receiverOf(this.subject, definition);
    if (definition && !receiver && definition.parameters.some(({ name }) => name === 'self')) return false;
    const header = part.defines && partition.parts.functions.get(part.defines)?.at;
    const isFree = (binding: Binding | undefined): boolean => !binding || !contains(part.node, binding.scope);
    const selves = part.roots.flatMap((root) => findAll(root, 'Name')).filter(({ name }) => name === 'self');
    if (selves.some((name) => isFree(bindingOf(name)))) return false;
    return [...part.mentions].every(
      ([mention, variable]) =>
        !partition.owned.has(variable) || lookup('self', mention) === (mention === header ? undefined : receiver),
    );
  }

  /** A local that only the set-up uses can stay a local, unless it is declared together with one that cannot. */
  private localsThatBecomeFields(): Variable[] {
    const { module, style } = this.subject;
    if (style === 'closure') return this.localsWhere((variable) => isUsedOutsideSetUp(this.subject, variable));
    return this.localsWhere(
      (variable) =>
        module.changes.has(variable) ||
        isInBlock(variable.binding?.declaration) ||
        isUsedOutsideSetUp(this.subject, variable),
    );
  }

  private localsWhere(needsField: (variable: Variable) => boolean): Variable[] {
    const { partition, module } = this.subject;
    const locals = module.variables.filter((variable) => {
      const declaration = variable.binding?.declaration;
      if (!declaration || !partition.owned.has(variable) || partition.takesInstance(variable)) return false;
      return partition.parts.at(declaration).node === declaration.parent;
    });
    const statements = new Set(locals.filter(needsField).map(({ binding }) => binding?.declaration?.parent));
    return locals.filter(({ binding }) => statements.has(binding?.declaration?.parent));
  }
}
