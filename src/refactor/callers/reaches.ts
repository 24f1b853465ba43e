/** Finds the code that reaches each provider through its global, and what keeps that global from going. */
import { addTo, groupBy, unique } from '../../util/collections';
import { assignedValue } from '../../semantic/expressions';
import { firstNameIn } from '../../semantic/qualified-names';
import { isAssigned } from '../../semantic/scopes';
import { fieldChain, isDereferenced } from '../../semantic/value-uses';
import { embeddedUses } from '../../globals/embedded-lua';
import { computedReadOf, type GlobalUse, globalUses } from '../../globals/global-uses';
import { isLoadOf } from '../../program/load-order';
import { mentionsOf } from '../../program/mentions';
import { best, sharedDepth } from '../../program/module-names';
import { isLoadedWith, isRelated } from '../../program/programs';
import { type Expression, loadAt, loadsIn, type Project, type SourceFile } from '../index';
import { mayMeanGlobal } from './far-mentions';
import { withoutPrivateUses } from './private-uses';
import type { Need, Provider, Reach } from './provider';

export function fileOf({ source, scopes }: Provider): SourceFile | undefined {
  return typeof source === 'string' ? scopes[0]?.file : source;
}

/** Whether an expression is the target of `json = require "json"`, which sets the global to what it is already. */
export function isAssignedItself(project: Project, node: Expression, provider: Provider): boolean {
  const value =
    node.parent?.kind === 'Assignment' && node.parent.targets.length === 1 ? assignedValue(node) : undefined;
  const load = value && loadAt(project, value);
  return load !== undefined && !load.isProtected && provider.isReturned && isLoadOf(load, provider.source);
}

export class Reaches {
  private readonly reaches = new Map<Provider, Reach[]>();
  private readonly needs = new Map<Provider, Need>();
  private readonly replacements = new Map<Provider, Need>();
  private readonly namespaceUses = new Map<Provider, (Need & { at: Expression })[]>();
  private readonly sources = new Map<SourceFile, SourceFile[]>();
  private readonly byPath: Map<string, Provider[]>;
  /** For each path, the providers that lie below it. */
  private readonly below = new Map<string, Provider[]>();

  /** @param isDefinition Picks out the uses that are a provider's own doing, or are to be left alone. */
  constructor(
    private readonly project: Project,
    providers: readonly Provider[],
    isDefinition: (use: GlobalUse) => boolean,
  ) {
    this.byPath = groupBy(providers, ({ path }) => path);
    for (const provider of providers) {
      for (const { index } of provider.path.matchAll(/\./g)) addTo(this.below, provider.path.slice(0, index), provider);
    }
    const roots = [...new Set(providers.map(({ path }) => firstNameIn(path)))];
    const mentions = new Map(
      [...mentionsOf(project.files, roots)].map(([root, all]) => {
        const sources = this.sourcesOf(root);
        const own = (this.byPath.get(root) ?? []).flatMap(({ scopes }) => scopes.map(({ file }) => file));
        const isMember = (field: string): boolean =>
          this.isKnown(`${root}.${field}`) || own.some(({ text }) => text.includes(field));
        return [root, all.filter((mention) => mayMeanGlobal(project, mention, root, sources, isMember))];
      }),
    );
    for (const [root, uses] of globalUses(project, roots, mentions)) {
      for (const use of withoutPrivateUses(
        project,
        uses.filter((each) => !isDefinition(each)),
        this.sourcesOf(root),
      ))
        this.addUse(use);
    }
    for (const { path, at, reason } of [...embeddedUses(project, roots, mentions).values()].flat()) {
      const reached = path.findLastIndex((_field, index) => this.isKnown(path.slice(0, index + 1).join('.')));
      const prefix = path.slice(0, reached + 1).join('.');
      const isWhole = reached === path.length - 1;
      const found = [...(this.byPath.get(prefix) ?? []), ...(isWhole ? (this.below.get(prefix) ?? []) : [])];
      this.keep(this.likeliest(found, at.file), { at, reason, advice: 'give that code the module with require' });
    }
    for (const provider of providers) this.addOutsideNeeds(provider);
    for (const [provider, reaches] of this.reaches) {
      const source = fileOf(provider);
      for (const file of source ? unique(reaches.map(({ node }) => node.file)) : [])
        addTo(this.sources, file, source as SourceFile);
    }
  }

  of(provider: Provider): readonly Reach[] {
    return this.reaches.get(provider) ?? [];
  }

  /** The files of the providers that a file reaches, and so may come to require. */
  readonly sourcesFor = (file: SourceFile): readonly SourceFile[] => this.sources.get(file) ?? [];

  /** The places that need the table above the provider for a field of their own: `app.debug`, for a module `app.log`. */
  namespaceUsesOf(provider: Provider): readonly (Need & { at: Expression })[] {
    return this.namespaceUses.get(provider) ?? [];
  }

  /** The providers whose paths lead through this one's. */
  childrenOf(provider: Provider): Provider[] {
    const file = fileOf(provider);
    return file ? this.likeliest(this.below.get(provider.path) ?? [], file) : [];
  }

  /** Why the global has to stay. */
  needOf(provider: Provider): Need | undefined {
    return this.replacements.get(provider) ?? this.needs.get(provider);
  }

  /** Other code assigns the global, so that it does not always hold the provider's table. */
  replacementOf(provider: Provider): Need | undefined {
    return this.replacements.get(provider);
  }

  keep(providers: readonly Provider[], need: Need): void {
    for (const provider of providers) if (!this.needs.has(provider)) this.needs.set(provider, need);
  }

  private sourcesOf(root: string): SourceFile[] {
    return [...(this.byPath.get(root) ?? []), ...(this.below.get(root) ?? [])].flatMap((each) => fileOf(each) ?? []);
  }

  private isKnown(path: string): boolean {
    return this.byPath.has(path) || this.below.has(path);
  }

  /** Where several programs under the root have a module of one name: those that a file can mean. */
  private likeliest(providers: readonly Provider[], from: SourceFile): Provider[] {
    return [...groupBy(providers, ({ path }) => path).values()].flatMap((namesakes) => {
      if (namesakes.length === 1) return namesakes;
      const loads = loadsIn(this.project, from);
      const isNamed = (provider: Provider): boolean =>
        fileOf(provider) === from || loads.some((load) => isLoadOf(load, provider.source));
      const named = namesakes.filter(isNamed);
      if (named.length > 0) return named;
      const together = namesakes.filter((provider) => isLoadedWith(this.project, fileOf(provider) ?? from, from));
      return together.length > 0
        ? together
        : best(namesakes, (provider) => sharedDepth(fileOf(provider) ?? from, from));
    });
  }

  private addUse({ name, node: root, isWrite }: GlobalUse): void {
    let path = name;
    let node = root;
    for (const field of fieldChain(root)) {
      if (!this.isKnown(`${path}.${field.name}`)) break;
      path += `.${field.name}`;
      ({ node } = field);
    }
    const own = this.likeliest(this.byPath.get(path) ?? [], root.file);
    const inner = this.likeliest(this.below.get(path) ?? [], root.file);
    const [provider] = own;
    if ((node === root ? isWrite : isAssigned(node)) && !(provider && isAssignedItself(this.project, node, provider))) {
      const affected = [...own, ...inner].filter((other) =>
        isRelated(this.project, fileOf(other) ?? root.file, root.file),
      );
      for (const other of affected)
        if (!this.replacements.has(other)) this.replacements.set(other, { at: node, reason: `assigns '${path}' too` });
    } else if (provider) {
      for (const each of own) addTo(this.reaches, each, { node, root, isAmbiguous: own.length > 1 });
      if (own.length > 1)
        this.keep(own, { at: node, reason: `uses it, and may mean any of ${own.length} modules of that name` });
    } else {
      const [field] = fieldChain(node);
      // A field that is none of ours and is sure to be there comes from a module outside the root, with its namespace.
      if (field && isDereferenced(field.node)) return;
      const need = { at: node, reason: `uses '${path}' as a table`, advice: 'require its modules there instead' };
      if (field && node === root) for (const each of inner) addTo(this.namespaceUses, each, need);
      else this.keep(inner, need);
    }
  }

  private addOutsideNeeds(provider: Provider): void {
    const [own] = provider.scopes;
    if (!own) return;
    const { file } = own;
    const root = firstNameIn(provider.path);
    const open = provider.scopes.find((scope) => this.project.isPublic(scope.file));
    if (open)
      this.keep([provider, ...this.childrenOf(provider)], {
        at: open,
        reason: 'is public',
      });
    if (this.project.settings.hostGlobals.includes(root))
      this.keep([provider], { at: own, reason: 'sets one of the host globals' });
    const computed = this.needs.has(provider) ? undefined : computedReadOf(this.project, file, root);
    if (computed)
      this.keep([provider], {
        at: computed,
        reason: 'reads globals by a computed name',
        advice: 'use require or package.loaded there',
      });
  }
}
