/** Every place that spells the name of one member of a table: in its heirs and overrides too, and through any alias. */
import { type AccessPath, denotes, sourcesOf } from '../program/access-paths';
import { loadAt } from '../program/module-graph';
import type { Project } from '../program/project';
import { filesWithWord } from '../program/words';
import { assignmentsToGlobal } from '../semantic/definitions';
import { type Environment, environmentOf } from '../semantic/environments';
import {
  assignedValue,
  constantString,
  definitionOf,
  fieldName,
  keyNameOf,
  nameGivenTo,
} from '../semantic/expressions';
import { qualifiedName } from '../semantic/qualified-names';
import { bindingOf, globalsIn, isAssigned } from '../semantic/scopes';
import { STANDARD_ENTRIES } from '../stdlib/library';
import type { Call, Expression, Key, Name, Node, Span } from '../syntax/nodes';
import { type SourceFile, where } from '../syntax/source-file';
import { enclosingFunction, statementOf } from '../syntax/walk';
import { addTo, reachable, unique } from '../util/collections';
import { linkedGroups } from '../util/graphs';
import { memoized } from '../util/memo';
import { parentsOf } from './objects/inheritance';
import {
  argumentsOf,
  causeOf,
  fitsShape,
  isOfUncalled,
  parametersOf,
  type PointsTo,
  StringSearch,
  type StringShape,
  type TableValue,
  takesSelf,
  type Unknown,
  type Value,
  writesTo,
} from './solver';
import { metamethodsIn } from './values/metamethods';

export interface Reference {
  /** What spells the name: a key, a bare name, or an expression that is a constant string. */
  readonly at: Key | Expression;
  /** The access, the method call, the field of a constructor, the bare name, or the call of `rawget` or `rawset`. */
  readonly node: Node;
  readonly isDefinition: boolean;
  /** Set where the code does not prove that it means this member. Completes "this assumes that". */
  readonly assumption?: string | undefined;
}

/** A place that may reach the member without being among its references. */
export interface Doubt {
  readonly at: Span;
  readonly message: string;
  /** Set if the place spells the name, so that leaving it out needs an assumption. */
  readonly assumption?: string | undefined;
}

export interface References {
  readonly references: readonly Reference[];
  readonly doubts: readonly Doubt[];
  /** A place where one of the same tables has a member of another name, or is asked for it. */
  useOf(name: string): Span | undefined;
}

export interface Site extends Reference {
  /** What is indexed; undefined for a bare name. */
  readonly object: Expression | undefined;
}

const isRaw = ({ callee }: Call): boolean => ['rawget', 'rawset'].includes(qualifiedName(callee) ?? '');

export function sitesIn(file: SourceFile, name: string): Site[] {
  const site = (at: Site['at'], node: Node, object: Site['object'], isDefinition = isAssigned(node)): Site => ({
    at,
    node,
    object,
    isDefinition,
  });
  return [
    ...(globalsIn(file).get(name) ?? []).map((node) => site(node, node, undefined)),
    ...file.nodes('Member').flatMap((node) => (node.key.name === name ? site(node.key, node, node.object) : [])),
    ...file.nodes('Index').flatMap((node) => (fieldName(node) === name ? site(node.index, node, node.object) : [])),
    ...file
      .nodes('MethodCall')
      .flatMap((node) => (node.method.name === name ? site(node.method, node, node.receiver) : [])),
    ...file
      .nodes('Field')
      .flatMap((node) =>
        node.key && keyNameOf(node) === name ? site(node.key, node, node.parent as Expression, true) : [],
      ),
    ...file.nodes('Call').flatMap((node) => {
      const [object, key, value] = node.arguments;
      return key && constantString(key) === name && isRaw(node) ? site(key, node, object, value !== undefined) : [];
    }),
  ].sort((a, b) => a.at.start - b.at.start);
}

/** The constant strings that a file may have without the word: `"a" .. "b"`, `"\97b"`. */
const assembledStringsIn = memoized(
  (file: SourceFile) =>
    new Set([
      ...file
        .nodes('Binary')
        .flatMap((node) => (node.operator === '..' && node.parent?.kind !== 'Binary' && constantString(node)) || []),
      ...file.nodes('String').flatMap(({ value, start, end }) => (end - start > value.length + 2 ? value : [])),
    ]),
);

/** For each table, those that it inherits or copies its fields from. */
const sourcesIn = memoized((solved: PointsTo) => {
  const sources = new Map<TableValue, TableValue[]>();
  // A copy passes through a table that the code does not make.
  for (const table of reachable([solved.library('_G'), ...solved.tables], (one) => solved.dependentsOf(one))) {
    for (const parent of parentsOf(solved, table)) addTo(sources, table, parent);
    for (const dependent of solved.dependentsOf(table)) addTo(sources, dependent, table);
  }
  return memoized((table: TableValue) => [...reachable([table], (one) => sources.get(one) ?? [])]);
});

const tablesByWriter = memoized((solved: PointsTo) => {
  const tables = new Map<Node | undefined, TableValue[]>();
  for (const table of solved.tables) {
    // `module "a.b"` also makes `a`, and fills only the table that it gives an `_M`.
    const environments = table.writes.map(({ at, name }) =>
      at.kind === 'Name' ? environmentOf(at)?.node : name === '_M' ? at : undefined,
    );
    for (const node of unique(environments)) if (node) addTo(tables, node, table);
  }
  return tables;
});

function tablesOfEnvironment(solved: PointsTo, { kind, node }: Environment): readonly Value[] {
  const given =
    kind === 'setfenv'
      ? (node as Call).arguments[1]
      : kind === '_ENV'
        ? (bindingOf(node as Name) ?? assignedValue(node))
        : undefined;
  const made = tablesByWriter(solved).get(node) ?? [];
  return given ? [...made, ...solved.valuesOf(given)] : made.length > 0 ? made : solved.exportsOf(node.file);
}

/** Remembers the literals that it comes by. */
class KeySearch extends StringSearch {
  readonly literals = new Set<Expression>();

  override shapesOf(node: Expression): readonly StringShape[] {
    if (node.kind === 'String') this.literals.add(node);
    return super.shapesOf(node);
  }
}

interface ComputedKey {
  readonly at: Node;
  /** Some way back from it ends at the name. */
  readonly isSeen: boolean;
  mayTake(literal: Expression): boolean;
}

class Search {
  private readonly lineageOf;

  constructor(
    private readonly project: Project,
    private readonly solved: PointsTo,
    private readonly owner: AccessPath,
    private readonly roots: readonly TableValue[],
  ) {
    this.lineageOf = sourcesIn(solved);
  }

  private sitesOf(name: string): Site[] {
    const withWord = new Set(filesWithWord(this.project, name));
    return this.project.files
      .filter((file) => withWord.has(file) || assembledStringsIn(file).has(name))
      .flatMap((file) => sitesIn(file, name));
  }

  /** What a site indexes. A string's members are those of the library. */
  private readonly objectsOf = memoized(({ object, node, isDefinition }: Site): readonly Value[] => {
    const { solved } = this;
    if (object) {
      const isOwner = this.owner.module !== undefined && denotes(this.project, object, this.owner);
      const values = isOwner ? this.roots : solved.valuesOf(object);
      const isSeen = ({ kind }: Value): boolean =>
        kind !== 'unknown' || sourcesOf(this.project, object).at(-1)?.kind !== 'Table';
      return values.filter(isSeen).map((value) => (value.kind === 'string' ? solved.library('string') : value));
    }
    const environment = environmentOf(node);
    const own = environment ? tablesOfEnvironment(solved, environment) : [];
    // `x = x` in a module copies the global.
    const writes =
      globalsIn(node.file)
        .get((node as Name).name)
        ?.filter(isAssigned) ?? [];
    const isEarly =
      !isDefinition &&
      !enclosingFunction(node) &&
      writes.length > 0 &&
      writes.every((write) => statementOf(write).end >= node.end) &&
      writesTo(solved.library('_G'), (node as Name).name).length > 0;
    return environment?.isCertain && !isEarly ? own : [...(isEarly ? [] : own), solved.library('_G')];
  });

  private tablesOf(site: Site): TableValue[] {
    return this.objectsOf(site).filter((value) => value.kind === 'table');
  }

  /** The tables that define a name for this one: itself, and those that it would get it from otherwise. */
  private providersOf(table: TableValue, name: string): TableValue[] {
    const found = this.lineageOf(table).filter((one) => this.roots.includes(one) || writesTo(one, name).length > 0);
    // A module's own `insert` hides a global of that name, and does not override it.
    const nearer = found.filter(({ library }) => !library);
    return nearer.length > 0 && !table.library ? nearer : found;
  }

  private isStandard(value: Value, name: string): boolean {
    const library = value.kind === 'table' ? value.library : value.kind === 'file' ? 'file' : undefined;
    return library !== undefined && STANDARD_ENTRIES.has(library === '_G' ? name : `${library}.${name}`);
  }

  private *computedKeys(name: string, isOurs: (table: TableValue) => boolean): Generator<ComputedKey> {
    const { solved } = this;
    for (const file of this.project.files) {
      const accesses = [
        ...file.nodes('Index').map((node) => ({ node, object: node.object, key: node.index })),
        ...file
          .nodes('Call')
          .flatMap((node) =>
            node.arguments[1] && isRaw(node)
              ? { node, object: node.arguments[0] as Expression, key: node.arguments[1] }
              : [],
          ),
      ];
      for (const { node, object, key } of accesses) {
        if (constantString(key) !== undefined || !solved.tablesOf(object).some(isOurs) || isPassedOn(key)) continue;
        const search = new KeySearch(() => solved);
        const shapes = search.shapesOf(key).filter((shape) => fitsShape(name, shape));
        const isSeen = shapes.some(({ gap }) => !gap);
        const mayTake = (literal: Expression): boolean => search.literals.has(literal) || shapes.some(({ gap }) => gap);
        if (shapes.length > 0) yield { at: node, isSeen, mayTake };
      }
    }
  }

  /** A string that spells the name counts where a computed key may take it, or where it may be compared with a key. */
  private *stringsAsKeys(
    name: string,
    sites: readonly Site[],
    holders: readonly TableValue[],
    isOurs: (table: TableValue) => boolean,
  ): Generator<Doubt | Reference> {
    const keys = [...this.computedKeys(name, isOurs)];
    const key = keys.find(({ isSeen }) => isSeen) ?? keys[0];
    const spelled = new Set<Node>(sites.map(({ at }) => (at.kind === 'Key' ? at : definitionOf(at))));
    const literals = filesWithWord(this.project, name)
      .flatMap((file) => file.nodes('String'))
      .filter((at) => at.value === name && !spelled.has(at) && !goesNoFurther(this.project, at));
    const passed = literals
      .filter((at) => keys.some((one) => one.mayTake(at)))
      .filter(
        ({ parent }) =>
          (key && parent?.kind !== 'Binary') || (key?.isSeen && parent?.kind === 'Binary' && parent.operator === 'or'),
      );
    for (const at of passed) {
      const node = key?.at as Node;
      yield {
        at,
        node,
        isDefinition: false,
        assumption: `the string at ${where(at)} only serves as the key at ${where(node)}`,
      };
    }
    for (const { at, isSeen } of passed.length > 0 ? [] : keys) {
      const assumption = isSeen ? `the computed key at ${where(at)} is never '${name}'` : undefined;
      yield { at, message: `this computed key may be '${name}'`, assumption };
    }
    for (const at of holders.some((table) => this.solved.isEnumerated(table)) ? literals : []) {
      const { parent } = at;
      if (parent?.kind === 'Binary' && [parent.left, parent.right].some(isPassedOn))
        yield {
          at,
          message: `a key is compared with '${name}' here`,
          assumption: `the key at ${where(at)} is of another table`,
        };
    }
  }

  /** The loops over one of these tables that do more with its keys than index by them. */
  private *iterations(name: string, tables: ReadonlySet<TableValue>): Generator<Doubt> {
    const isListed = [...tables].some((table) => !table.library && this.solved.isEnumerated(table));
    for (const {
      variables: [key],
      iterators: [first, second],
    } of isListed ? this.project.files.flatMap((file) => file.nodes('GenericFor')) : []) {
      const subject = first?.kind === 'Call' ? first.arguments[0] : second;
      if (!key || !subject || !isPassedOn(key) || !this.solved.tablesOf(subject).some((table) => tables.has(table)))
        continue;
      const use = bindingOf(key)?.references.find(({ parent }) => parent?.kind !== 'Index');
      if (use)
        yield { at: use, message: `this key of a loop over the table can be '${name}', and would be the new name` };
    }
  }

  /** The `__newindex` functions of these tables that do more with the key than index by it. */
  private *handlers(name: string, tables: ReadonlySet<TableValue>): Generator<Doubt> {
    const metamethods = metamethodsIn(this.project);
    const handlers = [...tables].flatMap((table) => metamethods.handlersOf(table, '__newindex'));
    for (const handler of unique(handlers)) {
      const key = handler.kind === 'function' && handler.node.kind === 'Function' && parametersOf(handler.node)[1];
      const use = key && key.references.find((one) => !isKey(one));
      if (use) yield { at: use, message: `this key of a __newindex can be '${name}', and would be the new name` };
    }
  }

  /** `spy.on(geometry, "area")`. */
  private *namedInCalls(name: string, isOurs: (table: TableValue) => boolean): Generator<Reference> {
    for (const file of filesWithWord(this.project, name)) {
      for (const at of file.nodes('String').filter(({ value }) => value === name)) {
        const node = at.parent;
        if (
          (node?.kind !== 'Call' && node?.kind !== 'MethodCall') ||
          (node.kind === 'Call' && STANDARD_ENTRIES.has(qualifiedName(node.callee) ?? ''))
        )
          continue;
        const table = node.arguments[node.arguments.indexOf(at) - 1];
        const isUnseen = this.solved.calleesOf(node).every(({ kind }) => kind === 'unknown');
        if (table && isUnseen && this.solved.tablesOf(table).some(isOurs))
          yield { at, node, isDefinition: false, assumption: `the string at ${where(at)} names this member` };
      }
    }
  }

  referencesTo(name: string): References {
    const { solved, roots } = this;
    const sites = this.sitesOf(name);
    const functions = new Set<Value>(
      roots.flatMap((table) => solved.fieldOf(table, name)).filter(({ kind }) => kind === 'function'),
    );
    const providersAt = (site: Site): TableValue[] =>
      this.tablesOf(site).flatMap((table) => {
        const providers = this.providersOf(table, name);
        // An `__index` function or a computed key hands it on under its own name.
        return providers.length === 0 && solved.fieldOf(table, name).some((value) => functions.has(value))
          ? roots
          : providers;
      });
    const asked = { roots };
    const keysOf = memoized((item: Site | typeof asked): TableValue[] =>
      'at' in item ? providersAt(item) : [...roots, ...roots.flatMap((table) => this.providersOf(table, name))],
    );
    const [group = []] = linkedGroups<Site | typeof asked>([asked, ...sites], keysOf);
    const family = new Set(group.flatMap(keysOf));
    const isOurs = memoized((table: TableValue) => this.providersOf(table, name).some((one) => family.has(one)));
    const holders = unique([...roots, ...solved.tables.filter(isOurs)]);
    const escaped = holders.find((table) => (table.library ? solved.isHandedOver(table) : table.escape));
    const hasInstances = holders.some(
      (table) => !family.has(table) && parentsOf(solved, table).some((parent) => !parent.library),
    );
    const members = new Set(group);
    const hasNamesakes =
      sites.some((site) => site.isDefinition && !members.has(site) && this.tablesOf(site).length > 0) ||
      ['string', 'file'].some((library) => STANDARD_ENTRIES.has(`${library}.${name}`));

    const stored = [...family].flatMap((table) => solved.ownField(table, name));
    const isUsedAsMethod =
      hasInstances ||
      sites.some((site) => members.has(site) && site.node.kind === 'MethodCall') ||
      stored.some((value) => value.kind === 'function' && takesSelf(value.node));
    const isNoMethod =
      !isUsedAsMethod && stored.length > 0 && stored.every((value) => takesNoReceiver(solved, value, isOurs));

    const references: Reference[] = [];
    const doubts: Doubt[] = [];
    for (const site of sites) {
      const { at, node, isDefinition } = site;
      const objects = this.objectsOf(site);
      const unseen = objects.filter((value) => value.kind === 'unknown');
      const means = `'${name}' at ${where(at)} means this member`;
      if (members.has(site)) {
        // What calls a function that nothing here calls is outside the root, and is told of the new name like any caller.
        // So is a module outside the root that a computed name may load beside ours. No other type is passed for `self`.
        const isOutside = (value: Unknown): boolean =>
          isOfPlugin(this.project, value) || (!hasNamesakes && (isOfUncalled(value) || isSelf(site.object)));
        const isMixed = !unseen.every(isOutside) || objects.some((value) => this.isStandard(value, name));
        if (!isMixed && unseen.some((value) => isOfPlugin(this.project, value)))
          doubts.push({ at, message: `a module outside the root that gets here would need the new name too` });
        references.push({ at, node, isDefinition, assumption: isMixed ? `${means}, and no other` : undefined });
      } else if (
        (unseen.length > 0 && escaped) ||
        (hasInstances && (objects.length === 0 || unseen.some(isOfUncalled)))
      ) {
        if (site.object && isForeign(this.project, site.object)) continue;
        if (node.kind === 'MethodCall' && isNoMethod) continue;
        const isOtherKind = node.kind === 'MethodCall' && !isUsedAsMethod;
        if (!hasNamesakes && !isOtherKind) references.push({ at, node, isDefinition, assumption: means });
        else
          doubts.push({
            at,
            message: `this '${name}' may be the one that is renamed`,
            assumption: `'${name}' at ${where(at)} means something else`,
          });
      }
    }
    const ancestry = new Set(roots.flatMap(this.lineageOf).filter((table) => family.has(table)));
    for (const site of sites.filter((one) => one.isDefinition && members.has(one))) {
      const isRelated = this.tablesOf(site).some((table) => this.lineageOf(table).some((one) => ancestry.has(one)));
      if (!isRelated)
        doubts.push({
          at: site.at,
          message: `this '${name}' of another table goes with it, as one use may reach either`,
        });
    }
    const listed = new Set(references.map(({ at }) => at));
    for (const found of [
      ...this.stringsAsKeys(name, sites, holders, isOurs),
      ...this.namedInCalls(name, isOurs),
      ...this.iterations(name, family),
      ...this.handlers(name, family),
    ]) {
      if ('message' in found) doubts.push(found);
      else if (!listed.has(found.at) && listed.add(found.at)) references.push(found);
    }
    for (const file of filesWithWord(this.project, name).filter(({ problem }) => problem)) {
      const assumption = `${file.path}, which does not parse, does not use it`;
      doubts.push({
        at: file.span(file.text.indexOf(name)),
        message: `this file names '${name}', and does not parse`,
        assumption,
      });
    }
    if (escaped?.escape?.cause === 'outside') {
      const { at, message } = causeOf(escaped.escape);
      doubts.push({ at, message: `${message}; such code may use '${name}'` });
    }
    const touched = new Set([
      ...holders,
      ...sites.filter((site) => members.has(site)).flatMap((site) => this.tablesOf(site)),
    ]);
    const useOf = (other: string): Span | undefined => {
      const sources = new Set([...touched].flatMap(this.lineageOf).filter(({ library }) => !library));
      const found = this.sitesOf(other).filter((site) =>
        this.tablesOf(site).some((table) => touched.has(table) || (site.isDefinition && sources.has(table))),
      );
      return (found.find(({ isDefinition }) => isDefinition) ?? found[0])?.at;
    };
    return { references, doubts, useOf };
  }
}

/** The key of a loop that copies fields, or the one that an `__index` or `__newindex` function gets. */
function isPassedOn(key: Expression): boolean {
  const binding = key.kind === 'Name' ? bindingOf(key) : undefined;
  const holder = binding?.declaration?.parent;
  if (holder?.kind === 'GenericFor') {
    const [first] = holder.iterators;
    return (
      holder.variables[0] === binding?.declaration &&
      ['pairs', 'next'].includes((first && qualifiedName(first.kind === 'Call' ? first.callee : first)) ?? '')
    );
  }
  return holder?.kind === 'Function' && /^__(?:new)?index$/.test(nameGivenTo(holder) ?? '');
}

function isKey(use: Name): boolean {
  const { parent } = use;
  return parent?.kind === 'Index' || (parent?.kind === 'Call' && isRaw(parent) && parent.arguments[1] === use);
}

const isSelf = (object: Expression | undefined): boolean =>
  object?.kind === 'Name' && bindingOf(object)?.kind === 'self' && bindingOf(object)?.writes.length === 0;

/** Whether it comes from a `require` whose computed name fits files of the program. */
function isOfPlugin(project: Project, { origin }: Unknown): boolean {
  const load = 'kind' in origin ? loadAt(project, origin as Expression) : undefined;
  return load !== undefined && load.name === undefined && load.candidates.length > 0;
}

/** A function that is seen to get a string, a number or a function first, and never one of its own tables. */
function takesNoReceiver(solved: PointsTo, value: Value, isOwn: (table: TableValue) => boolean): boolean {
  const callers = value.kind === 'function' ? solved.callersOf(value.node) : [];
  const given = callers
    .flatMap((caller) => (solved.callsDirectly(caller) && argumentsOf(caller)[0]) || [])
    .flatMap((first) => solved.valuesOf(first));
  return (
    given.some(({ kind }) => ['string', 'number', 'function', 'builtin'].includes(kind)) &&
    !given.some((one) => one.kind === 'table' && isOwn(one))
  );
}

/** The name of a module, text that is printed, or the title in the host's `describe("name", function() ... end)`. */
function goesNoFurther(project: Project, { parent: call }: Expression): boolean {
  if (call?.kind !== 'Call') return false;
  const [, block, more] = call.arguments;
  const isTitled = block?.kind === 'Function' && !more && block.parameters.length === 0 && !block.isVararg;
  if (isTitled) return isForeign(project, call.callee) && !STANDARD_ENTRIES.has(qualifiedName(call.callee) ?? '');
  return loadAt(project, call) !== undefined || ['print', 'io.write'].includes(qualifiedName(call.callee) ?? '');
}

/** A library outside the root, or a global of the host's, and so no table of the project. */
function isForeign(project: Project, object: Expression): boolean {
  const source = sourcesOf(undefined, object).at(-1) as Expression;
  if (source.kind === 'Member' || source.kind === 'Index') return isForeign(project, source.object);
  return source.kind === 'Name'
    ? !bindingOf(source) &&
        filesWithWord(project, source.name).every((file) => assignmentsToGlobal(file, source.name).length === 0)
    : loadAt(project, source)?.name !== undefined && loadAt(project, source)?.candidates.length === 0;
}

/** @param roots The tables that the path names. */
export function referencesToMember(
  project: Project,
  solved: PointsTo,
  owner: AccessPath,
  roots: readonly TableValue[],
  name: string,
): References {
  return new Search(project, solved, owner, roots).referencesTo(name);
}
