/** Gives the code that reached a table through a global a local for it. Shared by the transforms that remove globals. */
import { groupBy } from '../../util/collections';
import type { Expression, Name, Node, Span } from '../../syntax/nodes';
import { isAssigned } from '../../syntax/resolver';
import { contains, topStatementOf } from '../../syntax/walk';
import { adviceToAssume } from '../../semantic/comments/assumptions';
import { lookup } from '../../semantic/scopes';
import { type Resolution, resolveRoughly } from '../../globals/bare-names';
import type { Blocker } from '../../globals/blockers';
import type { DefiningModule, ModuleReference } from '../../globals/callers/defining-module';
import type { ModuleReferences } from '../../globals/callers/module-references';
import { sandboxAround } from '../../globals/sandboxes';
import { globalLines, loadedEntry } from './exports';
import { globalSpelling, type LocalNames, namesForPath, plainAliasOf } from './local-names';
import { needsMember, type NewLocal, type Placement, Placer, type Surroundings } from './placement';
import { type Edit, insertBefore, insertLinesAfter, insertLinesBefore, removeStatement, replace } from '../edits';
import { insertWithRequires } from '../requires';
import { Room } from '../room';
import { quoted, requireCall } from '../style';

interface ChosenName {
  readonly name: string;
  readonly alias: ReturnType<typeof plainAliasOf>;
}

export class Callers {
  private readonly room = new Room();
  private readonly explained = new Set<Span>();
  private readonly chosen = new Map<NewLocal, ChosenName>();
  private readonly placements = new Map<DefiningModule, Map<ModuleReference, Placement>>();

  constructor(
    private readonly surroundings: Surroundings,
    private readonly references: ModuleReferences,
    private readonly names: LocalNames,
  ) {}

  /** Plan every module before any name is chosen: a name is free only once its other uses are known to go. */
  plan(
    module: DefiningModule,
    resolve = (name: Name): Resolution['kind'] => resolveRoughly(this.surroundings.project, name),
  ): void {
    const references = (this.references.replacementOf(module) ? [] : this.references.of(module)).filter(
      ({ root, isAmbiguous }) => {
        const kind = root.kind === 'Name' ? resolve(root) : 'global';
        if (kind === 'either')
          this.references.keep([module], {
            at: root,
            message: 'may mean it or a member of that name',
            advice: 'write _G. or _M. before the name',
          });
        const sandbox = kind === 'global' ? sandboxAround(this.surroundings.project, root) : undefined;
        if (sandbox)
          this.references.keep([module], {
            at: sandbox,
            message: 'sandboxes a function that uses modules by their globals',
            advice: adviceToAssume('usual-globals'),
          });
        return kind === 'global' && !isAmbiguous && !sandbox;
      },
    );
    const children = this.references.childrenOf(module);
    const { surroundings, room } = this;
    const placer = new Placer(surroundings, room, module, references, this.references.sourcesFor, children.length > 0);
    const placements = new Map(
      [...groupBy(references, ({ node }) => node.file).values()].flatMap((own) => [...placer.place(own)]),
    );
    for (const [{ root, node }, placement] of placements) {
      if (placement.kind === 'stays') this.references.keep([module, ...(needsMember(node) ? [] : children)], placement);
      else this.names.release(root);
    }
    this.placements.set(module, placements);
    const { canEdit, seesGlobals } = surroundings;
    const stuck = this.references.namespaceUsesOf(module).find(({ at }) => {
      const statement = topStatementOf(at);
      const start = statement.file.span(statement.start);
      return !canEdit(statement) || !(lookup('_G', start) ? globalSpelling('_G', start) === '_G' : seesGlobals(start));
    });
    if (stuck) this.references.keep([module], stuck);
  }

  /** Where the module's global goes, each file that keeps fields in the table above it makes that table. Its blocker is given once. */
  namespaceEdits(module: DefiningModule): { edits: Edit[]; blocker: Blocker | undefined } {
    const uses = this.references.blockerOf(module) ? [] : this.references.namespaceUsesOf(module);
    const edits = [...groupBy(uses, ({ at }) => at.file)].map(([file, [first]]) =>
      insertLinesBefore(
        topStatementOf((first as (typeof uses)[number]).at),
        globalLines(this.surroundings.project, file, module.path).namespaces.slice(0, 1),
      ),
    );
    const blocker = uses.find(({ at }) => !this.explained.has(at));
    for (const { at } of uses) this.explained.add(at);
    return { edits, blocker };
  }

  private nodesWhere(module: DefiningModule, test: (placement: Placement) => boolean): Expression[] {
    return [...(this.placements.get(module) ?? [])]
      .filter(([, placement]) => test(placement))
      .map(([{ node }]) => node);
  }

  /** The places in the module's own file that will use its local. */
  ownUses(module: DefiningModule): Expression[] {
    return this.nodesWhere(module, ({ kind }) => kind === 'own');
  }

  /** The places that will ask `require` or `package.loaded` for the table where nothing did before. */
  newRequires(module: DefiningModule): Node[] {
    return [...(this.placements.get(module) ?? [])].flatMap(([{ node }, placement]): Node[] => {
      if (placement.kind === 'new') return placement.position === 'load' ? [] : [placement.statement];
      return placement.kind === 'inline' || placement.kind === 'ifLoaded' ? [node] : [];
    });
  }

  /** Whether a statement that only loads the module becomes the declaration of a local. */
  declaresAt(module: DefiningModule, statement: Span): boolean {
    return (
      this.nodesWhere(
        module,
        (placement) => placement.kind === 'new' && placement.position === 'load' && placement.statement === statement,
      ).length > 0
    );
  }

  edits(module: DefiningModule, ownName: (at: Span) => string): Edit[] {
    return [...(this.placements.get(module) ?? [])].flatMap(([reference, placement]): Edit[] => {
      const { node } = reference;
      switch (placement.kind) {
        case 'new':
          return placement.references[0] === reference ? this.declare(module, placement) : [];
        case 'own':
          return [replace(node, ownName(node))];
        case 'existing':
          return [replace(node, placement.name)];
        case 'inline':
          return [replace(node, this.valueAt(module, node, !plainAliasOf(node)))];
        case 'ifLoaded':
          return [replace(node, loadedEntry(node, module.requireName(node.file) as string))];
        case 'stays':
          return [];
      }
    });
  }

  private valueAt(module: DefiningModule, at: Span, isOperand: boolean): string {
    const name = module.requireName(at.file) as string;
    const loader = globalSpelling('require', at);
    const call = isOperand
      ? `${loader}(${quoted(at.file, name)})`
      : requireCall(at.file, name).replace('require', loader);
    if (!module.mayOnlySetGlobal) return call;
    return isOperand ? `(_G.${module.path} or ${call})` : `_G.${module.path} or ${call}`;
  }

  /** The name of a local that is to be declared for the module and that can be used at a place. */
  newLocalAt(module: DefiningModule, at: Span): string | undefined {
    const local = [...(this.placements.get(module)?.values() ?? [])].find(
      (placement): placement is NewLocal => placement.kind === 'new' && contains(placement.scope, at),
    );
    // One for the top goes below the file's requires, and so may come after this place.
    if (local?.position === 'top' && this.insertAtTop(local, []).start > at.start) return undefined;
    const name = local && this.nameFor(module, local).name;
    return name !== undefined && !lookup(name, at) ? name : undefined;
  }

  private nameFor(module: DefiningModule, local: NewLocal): ChosenName {
    const known = this.chosen.get(local);
    if (known) return known;
    const { statement, scope, references } = local;
    const nodes = references.map(({ node }) => node);
    // `local cart = shop.cart` has chosen the name already, and is then no longer needed.
    const alias = nodes.map(plainAliasOf).find((copy) => {
      const isBeside = copy !== undefined && copy.statement.parent === statement.parent;
      return (
        isBeside && this.names.isFree(copy.binding.name, scope, [...nodes, ...copy.binding.references], copy.binding)
      );
    });
    const candidates = namesForPath(module.path);
    const name = alias
      ? this.names.take(alias.binding.name, scope)
      : this.names.choose([...candidates, `${candidates[0]}_module`, 'loaded'], scope, nodes);
    this.chosen.set(local, { name, alias });
    return { name, alias };
  }

  private insertAtTop({ references }: NewLocal, lines: readonly string[]): Edit {
    return insertWithRequires((references[0] as ModuleReference).node, lines, this.surroundings.seesGlobals);
  }

  private declare(module: DefiningModule, local: NewLocal): Edit[] {
    const { position, statement, scope, references } = local;
    const nodes = references.map(({ node }) => node);
    const { name, alias } = this.nameFor(module, local);
    const uses = nodes.map((node) => {
      if (alias && node.parent === alias.statement) return removeStatement(alias.statement);
      return replace(node, isAssigned(node) ? `local ${name}` : name);
    });
    if (position === 'load')
      return statement.kind === 'CallStatement' ? [insertBefore(statement, `local ${name} = `), ...uses] : uses;
    const lines = [`local ${name} = ${this.valueAt(module, position === 'before' ? statement : scope, false)}`];
    if (position === 'top') return [this.insertAtTop(local, lines), ...uses];
    return [position === 'after' ? insertLinesAfter(statement, lines) : insertLinesBefore(statement, lines), ...uses];
  }
}
