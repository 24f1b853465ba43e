/** Finds the code that reaches each module through its global, and what keeps that global from going. */
import { addTo, groupBy, unique } from '../../util/collections';
import { memoizedByKey } from '../../util/memo';
import type { Expression } from '../../syntax/nodes';
import { isAssigned } from '../../syntax/resolver';
import type { SourceFile } from '../../syntax/source-file';
import { contains, enclosingFunction, isTopLevel, statementOf } from '../../syntax/walk';
import { firstNameIn } from '../../semantic/qualified-names';
import { fieldChain, isDereferenced, isProbed } from '../../semantic/value-uses';
import { hasSurelyRun } from '../../semantic/control-flow/paths';
import { isLoadOf } from '../../program/load-order';
import { isOpaque, type Load, loadsIn, loadsOf, mayLeadTo } from '../../program/module-graph';
import type { Project } from '../../program/project';
import { mayShareState } from '../../program/shared-state';
import { hostPublishing, isHostNamespace } from '../../program/hosts';
import type { Blocker } from '../blockers';
import { type DefiningModule, fileOf, isAssignedItself, type ModuleReference } from './defining-module';
import { type EmbeddedReference, embeddedReferences } from '../embedded-lua';
import { type ComputedAccess, computedAccessesOf } from '../computed-accesses';
import { moduleCallMaking } from '../legacy-modules';
import { filesSettingGlobal, type GlobalReference, globalReferences } from '../references';
import { inOneProgram, mayRunWith, namesakesFor } from '../same-state';

/**
 * Groups references by file. It leaves out the uses in a script that takes a global's name for a value of its own, from
 * there on, where no other file of that program can notice.
 * @param sources The files that set the global as modules.
 */
function withoutPrivateUses(
  project: Project,
  uses: readonly GlobalReference[],
  sources: readonly SourceFile[],
): GlobalReference[][] {
  const byFile = groupBy(uses, ({ node }) => node.file);
  const mayLoad = (loads: readonly Load[], files: readonly SourceFile[]): boolean =>
    loads.some(({ candidates }) => candidates.some((next) => files.some((file) => mayLeadTo(project, next, file))));
  return [...byFile].map(([file, own]) => {
    const write = own.find(({ isWrite }) => isWrite);
    if (!write || !isTopLevel(statementOf(write.node)) || sources.includes(file) || loadsOf(project, file).length > 0)
      return own;
    const statement = statementOf(write.node);
    const loads = loadsIn(project, file);
    const later = loads.filter(({ isLazy, call }) => isLazy || call.start > statement.end);
    const earlier = own.filter(({ node }) => node.start < statement.start);
    const isPrivate =
      !own.some((use) => use !== write && contains(statement, use.node) && !enclosingFunction(use.node)) &&
      !earlier.some(({ node }) => enclosingFunction(node)) &&
      !loads.some(isOpaque) &&
      !mayLoad(later, sources) &&
      !mayLoad(loads, [...byFile.keys()]);
    return isPrivate ? earlier : own;
  });
}

export class ModuleReferences {
  private readonly references = new Map<DefiningModule, ModuleReference[]>();
  private readonly blockers = new Map<DefiningModule, Blocker>();
  private readonly replacements = new Map<DefiningModule, Blocker>();
  private readonly namespaceUses = new Map<DefiningModule, (Blocker & { at: Expression })[]>();
  private readonly sources = new Map<SourceFile, SourceFile[]>();
  private readonly byPath: Map<string, DefiningModule[]>;
  /** For each path, the modules that lie below it. */
  private readonly below = new Map<string, DefiningModule[]>();

  /** @param isDefinition Picks out the references that are a module's own doing, or are to be left alone. */
  constructor(
    private readonly project: Project,
    modules: readonly DefiningModule[],
    isDefinition: (reference: GlobalReference) => boolean,
  ) {
    this.byPath = groupBy(modules, ({ path }) => path);
    for (const module of modules) {
      for (const { index } of module.path.matchAll(/\./g)) addTo(this.below, module.path.slice(0, index), module);
    }
    for (const root of unique(modules.map(({ path }) => firstNameIn(path)))) {
      const found = globalReferences(project, root).filter((reference) => !isDefinition(reference));
      for (const own of withoutPrivateUses(project, found, this.sourcesOf(root))) this.addAll(own);
      for (const embedded of embeddedReferences(project, root, 'no-modules')) this.addEmbedded(embedded);
    }
    for (const module of modules) this.addOutsideBlockers(module);
    for (const [module, references] of this.references) {
      const source = fileOf(module);
      if (source) for (const file of unique(references.map(({ node }) => node.file))) addTo(this.sources, file, source);
    }
  }

  of(module: DefiningModule): readonly ModuleReference[] {
    return this.references.get(module) ?? [];
  }

  /** Hands references over to a module further up their path. */
  redirect(
    from: DefiningModule,
    targetOf: (node: Expression) => { module: DefiningModule; node: Expression } | undefined,
  ): void {
    const all = this.of(from);
    this.references.delete(from);
    for (const reference of all) {
      const { module = from, node = reference.node } = (!reference.isAmbiguous && targetOf(reference.node)) || {};
      addTo(this.references, module, { ...reference, node });
      const source = module === from ? undefined : fileOf(module);
      if (source && !this.sourcesFor(node.file).includes(source)) addTo(this.sources, node.file, source);
    }
  }

  /** The files of the modules that a file refers to, and so may come to require. */
  readonly sourcesFor = (file: SourceFile): readonly SourceFile[] => this.sources.get(file) ?? [];

  /** The places that need the table above the module for a field of their own: `app.debug`, for a module `app.log`. */
  namespaceUsesOf(module: DefiningModule): readonly (Blocker & { at: Expression })[] {
    return this.namespaceUses.get(module) ?? [];
  }

  /** The modules whose paths lead through this one's. */
  childrenOf(module: DefiningModule): readonly DefiningModule[] {
    const file = fileOf(module);
    return file ? this.meantBy(file, this.below.get(module.path) ?? []) : [];
  }

  /**
   * A test such as `if app.extra then` counts on the table `app`, which any module below it makes. Where the test goes
   * on reading the global, they all keep theirs. Says whether one more does so now.
   */
  keepProbedNamespaces(): boolean {
    const kept = this.blockers.size;
    for (const [module, references] of this.references) {
      const probe = this.blockerOf(module) && references.find(({ node }) => isProbed(node))?.node;
      if (probe) this.keepMakersAbove(module.path, probe);
    }
    return this.blockers.size > kept;
  }

  private keepMakersAbove(path: string, probe: Expression): void {
    const above = path.replace(/\.[^.]*$/, '');
    const makers = this.meantBy(probe.file, [...(this.byPath.get(above) ?? []), ...(this.below.get(above) ?? [])]);
    const blocker = { at: probe, message: `counts on the table '${above}'`, advice: 'test package.loaded there' };
    this.keep(
      makers.filter((maker) => !this.blockerOf(maker)),
      blocker,
    );
  }

  /** Why the global has to stay. */
  blockerOf(module: DefiningModule): Blocker | undefined {
    return this.replacements.get(module) ?? this.blockers.get(module);
  }

  /** Other code may assign the global, so that it does not always hold the module's table. */
  replacementOf(module: DefiningModule): Blocker | undefined {
    return this.replacements.get(module);
  }

  /** All the places that may get at the module's global without naming it. */
  computedAccessesTo(module: DefiningModule): ComputedAccess[] {
    const file = module.scopes[0]?.file;
    return file ? computedAccessesOf(this.project, file, firstNameIn(module.path), 'no-modules') : [];
  }

  keep(modules: readonly DefiningModule[], blocker: Blocker): void {
    for (const module of modules) if (!this.blockers.has(module)) this.blockers.set(module, blocker);
  }

  /** For code that may assign their globals. */
  replace(modules: readonly DefiningModule[], blocker: Blocker): void {
    for (const module of modules) if (!this.replacements.has(module)) this.replacements.set(module, blocker);
  }

  private sourcesOf(root: string): SourceFile[] {
    return [...(this.byPath.get(root) ?? []), ...(this.below.get(root) ?? [])].flatMap((each) => fileOf(each) ?? []);
  }

  private isKnown(path: string): boolean {
    return this.byPath.has(path) || this.below.has(path);
  }

  private runsWith(module: DefiningModule, file: SourceFile): boolean {
    return mayRunWith(this.project, fileOf(module) ?? file, file);
  }

  /**
   * Where the root has several modules of one name: those that a file can mean. A file of another program means them
   * too, as a host may bring the two together, unless that program has a global of that name itself.
   */
  private meantBy(from: SourceFile, modules: readonly DefiningModule[]): readonly DefiningModule[] {
    const { project } = this;
    return [...groupBy(modules, ({ path }) => path)].flatMap(([path, namesakes]) => {
      const isNamed = (module: DefiningModule): boolean =>
        fileOf(module) === from || loadsIn(project, from).some((load) => isLoadOf(load, module.source));
      const named = namesakes.length > 1 ? namesakes.filter(isNamed) : [];
      const meant = named.length > 0 ? named : namesakesFor(project, from, namesakes, (each) => fileOf(each) ?? from);
      if (meant.length > 0) return meant;
      const root = firstNameIn(path);
      const makers = [...filesSettingGlobal(project, from, root), moduleCallMaking(project, from, root)?.file];
      const hasOwn = makers.some((maker) => maker && inOneProgram(project, from, maker));
      return namesakes.filter((module) =>
        hasOwn ? this.runsWith(module, from) : mayShareState(project, fileOf(module) ?? from, from),
      );
    });
  }

  private addEmbedded(embedded: EmbeddedReference): void {
    const { path } = embedded;
    const reached = path.findLastIndex((_field, index) => this.isKnown(path.slice(0, index + 1).join('.')));
    const prefix = path.slice(0, reached + 1).join('.');
    const inner = reached === path.length - 1 ? (this.below.get(prefix) ?? []) : [];
    this.keep(this.meantBy(embedded.at.file, [...(this.byPath.get(prefix) ?? []), ...inner]), embedded);
  }

  /** For the references of one file to one global. */
  private addAll(references: readonly GlobalReference[]): void {
    const file = references[0]?.node.file as SourceFile;
    const modulesAt = memoizedByKey((path: string) => this.meantBy(file, this.byPath.get(path) ?? []));
    const modulesBelow = memoizedByKey((path: string) => this.meantBy(file, this.below.get(path) ?? []));
    const proofs: Expression[] = [];
    for (const { name, node: root, isWrite, isUncertain = false } of references) {
      let path = name;
      let node = root;
      for (const field of this.below.has(name) ? fieldChain(root) : []) {
        const longer = `${path}.${field.name}`;
        if (!this.isKnown(longer) || modulesAt(longer).length + modulesBelow(longer).length === 0) break;
        path = longer;
        ({ node } = field);
      }
      const own = modulesAt(path);
      if ((node === root ? isWrite : isAssigned(node)) && !(own[0] && isAssignedItself(this.project, node, own[0]))) {
        const replaced = [...own, ...modulesBelow(path)].filter((module) => this.runsWith(module, file));
        const advice = 'if it means another variable, rename that or make it local';
        this.replace(replaced, { at: node, message: `assigns '${path}' too`, advice });
      } else if (own.length === 0) {
        this.addNamespaceUse(modulesBelow(path), path, node, proofs);
      } else {
        const isAmbiguous = own.length > 1 || isUncertain;
        for (const module of own) addTo(this.references, module, { node, root, isAmbiguous });
        if (!isAmbiguous) continue;
        const others = isUncertain ? 'a field of another table' : 'another module of that name';
        this.keep(own, { at: node, message: `may mean it or ${others}`, advice: 'require the one that it means' });
      }
    }
  }

  /** @param proofs The earlier uses in the file that show the table to be there without our modules. */
  private addNamespaceUse(inner: readonly DefiningModule[], path: string, at: Expression, proofs: Expression[]): void {
    const isGlobal = !path.includes('.');
    const [field] = fieldChain(at);
    // A field that is none of ours and is sure to be there comes from a module outside the root, with its namespace.
    if (field && isDereferenced(field.node)) {
      proofs.push(at);
      return;
    }
    if (field && (isHostNamespace(this.project, path) || (isGlobal && proofs.some((proof) => hasSurelyRun(proof, at)))))
      return;
    const blocker = { at, message: `uses '${path}' as a table`, advice: 'require its modules there instead' };
    if (field && isGlobal) for (const module of inner) addTo(this.namespaceUses, module, blocker);
    else this.keep(inner, blocker);
    if (!isGlobal && inner.length > 0 && isProbed(at)) this.keepMakersAbove(path, at);
  }

  private addOutsideBlockers(module: DefiningModule): void {
    const [own] = module.scopes;
    if (!own) return;
    const open = module.scopes.find((scope) => this.project.isPublic(scope.file));
    const host = open && hostPublishing(this.project, open.file);
    const message = host ? `is public under ${host}` : 'is public';
    const advice = `once its users take the result of require, ${host ? 'give --host a profile without it' : 'stop listing it as public'}`;
    if (open) this.keep([module, ...this.childrenOf(module)], { at: open, message, advice });
    if (this.project.settings.hostGlobals.includes(firstNameIn(module.path)))
      this.keep([module], {
        at: own,
        message: 'sets one of the host globals',
        advice: 'once the host no longer uses it, take it out of hostGlobals',
      });
    for (const access of this.computedAccessesTo(module)) {
      if (access.isWrite) this.replace([module], access);
      else this.keep([module], access);
    }
  }
}
