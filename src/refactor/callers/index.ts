/** Gives the code that reached a table through a global a local for it. Shared by the transforms that remove globals. */
import { groupBy, unique } from '../../util/collections';
import { memoized } from '../../util/memo';
import type { Expression, Name, Node, Span } from '../../syntax/nodes';
import { isAssigned } from '../../syntax/resolver';
import { contains, topStatementOf } from '../../syntax/walk';
import type { SourceFile } from '../../syntax/source-file';
import { adviceToAssume } from '../../semantic/comments/assumptions';
import { lookup } from '../../semantic/scopes';
import { mayLeadTo } from '../../program/module-graph';
import { type Resolution, resolveRoughly } from '../../globals/bare-names';
import type { Blocker } from '../../globals/blockers';
import { type DefiningModule, fileOf } from '../../globals/callers/defining-module';
import type { ModuleReferences } from '../../globals/callers/module-references';
import type { Isolation } from '../../globals/isolated-functions';
import { sandboxAround } from '../../globals/sandboxes';
import { globalLines, loadedEntry } from './exports';
import { globalSpelling, type LocalNames, namesForPath, plainAliasOf } from './local-names';
import { needsMember, needsTable, type NewLocal, type Placement, Placer, type Surroundings } from './placement';
import { type Edit, insertBefore, insertLinesAfter, insertLinesBefore, removeStatement, replace } from '../edits';
import { insertWithRequires } from '../requires';
import { Room } from '../room';
import { quoted, requireCall } from '../style';

function isolationBlockerAt({ at, way }: Isolation): Blocker {
  const does = way === 'numbered' ? 'picks an upvalue by number from' : 'dumps or sandboxes';
  const uses = 'uses modules by their globals';
  return way === 'host'
    ? { at, message: `is run by the host in another environment, and ${uses}`, advice: 'require them inside it' }
    : { at, message: `${does} a function that ${uses}`, advice: adviceToAssume('usual-globals') };
}

export class Callers {
  private readonly room = new Room();
  private readonly explained = new Set<Span>();
  private readonly placements = new Map<DefiningModule, Map<Expression, Placement>>();
  private localsByFile: Map<SourceFile, NewLocal[]> | undefined;
  private readonly hastened: SourceFile[] = [];

  constructor(
    private readonly surroundings: Surroundings,
    readonly references: ModuleReferences,
    private readonly names: LocalNames,
  ) {}

  /** Finds a way to the table for each reference. One that has none keeps the global. */
  plan(
    module: DefiningModule,
    resolve = (name: Name): Resolution['kind'] => resolveRoughly(this.surroundings.project, name),
  ): void {
    const { surroundings, references } = this;
    const { project, canEdit, seesGlobals } = surroundings;
    const all = references.replacementOf(module) ? [] : references.of(module);
    const sure = all.filter(({ root, isAmbiguous }) => {
      const kind = root.kind === 'Name' ? resolve(root) : 'global';
      if (kind === 'either')
        references.keep([module], {
          at: root,
          message: 'may mean it or a member of that name',
          advice: 'write _G. or _M. before the name',
        });
      const sandbox = kind === 'global' ? sandboxAround(project, root) : undefined;
      if (sandbox) references.keep([module], isolationBlockerAt(sandbox));
      return kind === 'global' && !isAmbiguous && !sandbox;
    });
    const nodes = sure.map(({ node }) => node);
    const placer = new Placer(surroundings, this.room, module, references, !nodes.every(needsTable));
    const inOrder = (own: Expression[]): Expression[] => own.sort((a, b) => a.start - b.start);
    const placements = new Map(
      [...groupBy(nodes, ({ file }) => file)].flatMap(([file, own]) => [...placer.place(file, inOrder(own))]),
    );
    for (const [node, placement] of placements) {
      if (placement.kind === 'stays')
        references.keep([module, ...(needsMember(node) ? [] : references.childrenOf(module))], placement);
    }
    this.placements.set(module, placements);
    if (placer.loadsEarlier) this.hastened.push(fileOf(module) as SourceFile);
    const stuck = references.namespaceUsesOf(module).find(({ at }) => {
      const statement = topStatementOf(at);
      const start = statement.file.span(statement.start);
      return !canEdit(statement) || !(lookup('_G', start) ? globalSpelling('_G', start) === '_G' : seesGlobals(start));
    });
    if (stuck) references.keep([module], stuck);
  }

  /**
   * Call it once it is known which globals stay, and before any name is chosen: a name is free only if its other uses
   * go. Where the global stays, only the module's own code takes the local.
   */
  settle(keepsGlobal: (module: DefiningModule) => boolean): void {
    for (const [module, placements] of this.placements) {
      for (const { node, root } of this.references.of(module)) {
        const kind = placements.get(node)?.kind ?? 'stays';
        if (kind === 'own' || (kind !== 'stays' && !keepsGlobal(module))) this.names.release(root);
        else placements.delete(node);
      }
    }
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

  private placementsOf(module: DefiningModule): [Expression, Placement][] {
    return [...(this.placements.get(module) ?? [])];
  }

  /** Whether a new `require` may load a file before the code that has loaded it so far. */
  mayLoadEarlier(file: SourceFile): boolean {
    return this.hastened.some((source) => mayLeadTo(this.surroundings.project, source, file));
  }

  /** The places in the module's own file that will use its local. */
  ownUses(module: DefiningModule): Expression[] {
    return this.placementsOf(module).flatMap(([node, { kind }]) => (kind === 'own' ? node : []));
  }

  /** The places that will ask `require` or `package.loaded` for the table where nothing did before. */
  newRequires(module: DefiningModule): Node[] {
    return this.placementsOf(module).flatMap(([node, placement]): Node[] => {
      if (placement.kind === 'new') return placement.position === 'load' ? [] : [placement.statement];
      return placement.kind === 'inline' || placement.kind === 'ifLoaded' ? [node] : [];
    });
  }

  private newLocals(module: DefiningModule): NewLocal[] {
    return this.placementsOf(module).flatMap(([, placement]) => (placement.kind === 'new' ? placement : []));
  }

  /** Whether a statement that only loads the module becomes the declaration of a local. */
  declaresAt(module: DefiningModule, statement: Span): boolean {
    return this.newLocals(module).some((local) => local.position === 'load' && local.statement === statement);
  }

  /** Whether a local for any module is to be declared within some lines, which then must stay where they are. */
  declaresIn(lines: Span): boolean {
    this.localsByFile ??= groupBy(
      unique([...this.placements.keys()].flatMap((module) => this.newLocals(module))),
      ({ statement }) => statement.file,
    );
    return (this.localsByFile.get(lines.file) ?? []).some((local) => {
      const { start } = local.position === 'top' ? this.insertAtTop(local, []) : local.statement;
      return lines.start <= start && start < lines.end;
    });
  }

  edits(module: DefiningModule, ownName: (at: Span) => string): Edit[] {
    return this.placementsOf(module).flatMap(([node, placement]): Edit[] => {
      switch (placement.kind) {
        case 'new':
          return placement.uses[0] === node ? this.declare(module, placement) : [];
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
    const local = this.newLocals(module).find(({ scope }) => contains(scope, at));
    // One for the top goes below the file's requires, and so may come after this place.
    if (local?.position === 'top' && this.insertAtTop(local, []).start > at.start) return undefined;
    const name = local && this.nameFor(local).name;
    return name !== undefined && !lookup(name, at) ? name : undefined;
  }

  private readonly nameFor = memoized(({ path, statement, scope, uses }: NewLocal) => {
    // `local cart = shop.cart` has chosen the name already, and is then no longer needed.
    const alias = uses.map(plainAliasOf).find((copy) => {
      if (!copy || copy.statement.parent !== statement.parent) return false;
      return this.names.isFree(copy.binding.name, scope, [...uses, ...copy.binding.references], copy.binding);
    });
    const candidates = namesForPath(path);
    const name = alias
      ? this.names.take(alias.binding.name, scope)
      : this.names.choose([...candidates, `${candidates[0]}_module`, 'loaded'], scope, uses);
    return { name, alias };
  });

  private insertAtTop({ uses }: NewLocal, lines: readonly string[]): Edit {
    return insertWithRequires(uses[0] as Expression, lines, this.surroundings.seesGlobals);
  }

  private declare(module: DefiningModule, local: NewLocal): Edit[] {
    const { position, statement, scope } = local;
    const { name, alias } = this.nameFor(local);
    const uses = local.uses.map((node) => {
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
