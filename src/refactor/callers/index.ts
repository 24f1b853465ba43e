/** Gives the code that reached a table through a global a local for it. Shared by the transforms that remove globals. */
import { groupBy } from '../../util/collections';
import { isAssigned } from '../../semantic/scopes';
import { type Resolution, resolveRoughly } from '../../globals/bare-names';
import { sandboxAround } from '../../globals/sandboxes';
import {
  type Edit,
  type Expression,
  insertBefore,
  insertLinesAfter,
  insertLinesBefore,
  lookup,
  type Name,
  type Node,
  type Note,
  note,
  quoted,
  removeStatement,
  replace,
  requireCall,
  type Span,
  where,
} from '../index';
import { insertWithRequires } from '../requires';
import { Room } from '../room';
import { contains, topStatementOf } from '../../syntax/walk';
import { globalLines } from './global-lines';
import { type LocalNames, namesForPath, plainAliasOf, globalSpelling } from './local-names';
import { needsMember, type NewLocal, type Placement, Placer, type Surroundings } from './placement';
import type { Need, Provider, Reach } from './provider';
import type { Reaches } from './reaches';

/** A note that some old behaviour is written out, and for whose sake. */
export function explain(at: Span, what: string, { at: place, reason, advice }: Need): Note {
  return note(at, `${what}, as ${where(place)} ${reason}`, advice);
}

interface ChosenName {
  readonly name: string;
  readonly alias: ReturnType<typeof plainAliasOf>;
}

export class Callers {
  private readonly room = new Room();
  private readonly explained = new Set<Span>();
  private readonly chosen = new Map<NewLocal, ChosenName>();
  private readonly placements = new Map<Provider, Map<Reach, Placement>>();

  constructor(
    private readonly surroundings: Surroundings,
    private readonly reaches: Reaches,
    private readonly names: LocalNames,
  ) {}

  /** Plan every provider before any name is chosen: a name is free only once its other uses are known to go. */
  plan(
    provider: Provider,
    resolve = (name: Name): Resolution['kind'] => resolveRoughly(this.surroundings.project, name),
  ): void {
    const reaches = (this.reaches.replacementOf(provider) ? [] : this.reaches.of(provider)).filter(
      ({ root, isAmbiguous }) => {
        const kind = root.kind === 'Name' ? resolve(root) : 'global';
        if (kind === 'either')
          this.reaches.keep([provider], { at: root, reason: 'may mean it or a member of that name' });
        const sandbox = kind === 'global' ? sandboxAround(this.surroundings.project, root) : undefined;
        if (sandbox)
          this.reaches.keep([provider], { at: root, reason: `uses it in a function that ${where(sandbox)} sandboxes` });
        return kind === 'global' && !isAmbiguous && !sandbox;
      },
    );
    const children = this.reaches.childrenOf(provider);
    const { surroundings, room } = this;
    const placer = new Placer(surroundings, room, provider, reaches, this.reaches.sourcesFor, children.length > 0);
    const placements = new Map(
      [...groupBy(reaches, ({ node }) => node.file).values()].flatMap((own) => [...placer.place(own)]),
    );
    for (const [{ root, node }, placement] of placements) {
      if (placement.kind === 'stays') this.reaches.keep([provider, ...(needsMember(node) ? [] : children)], placement);
      else this.names.release(root);
    }
    this.placements.set(provider, placements);
    const { canEdit, seesGlobals } = surroundings;
    const stuck = this.reaches.namespaceUsesOf(provider).find(({ at }) => {
      const statement = topStatementOf(at);
      const start = statement.file.span(statement.start);
      return !canEdit(statement) || !(lookup('_G', start) ? globalSpelling('_G', start) === '_G' : seesGlobals(start));
    });
    if (stuck) this.reaches.keep([provider], stuck);
  }

  /** Where the provider's global goes, each file that keeps fields in the table above it makes that table. Its `need` is given once. */
  namespaceEdits(provider: Provider): { edits: Edit[]; need: Need | undefined } {
    const uses = this.reaches.needOf(provider) ? [] : this.reaches.namespaceUsesOf(provider);
    const edits = [...groupBy(uses, ({ at }) => at.file)].map(([file, [first]]) =>
      insertLinesBefore(
        topStatementOf((first as (typeof uses)[number]).at),
        globalLines(this.surroundings.project, file, provider.path).namespaces.slice(0, 1),
      ),
    );
    const need = uses.find(({ at }) => !this.explained.has(at));
    for (const { at } of uses) this.explained.add(at);
    return { edits, need };
  }

  private nodesWhere(provider: Provider, test: (placement: Placement) => boolean): Expression[] {
    return [...(this.placements.get(provider) ?? [])]
      .filter(([, placement]) => test(placement))
      .map(([{ node }]) => node);
  }

  /** The places in the provider's own file that will use its local. */
  ownUses(provider: Provider): Expression[] {
    return this.nodesWhere(provider, ({ kind }) => kind === 'own');
  }

  /** The places that will ask `require` or `package.loaded` for the table where nothing did before. */
  newRequires(provider: Provider): Node[] {
    return [...(this.placements.get(provider) ?? [])].flatMap(([{ node }, placement]): Node[] => {
      if (placement.kind === 'new') return placement.position === 'load' ? [] : [placement.statement];
      return placement.kind === 'inline' || placement.kind === 'ifLoaded' ? [node] : [];
    });
  }

  /** Whether a statement that only loads the provider becomes the declaration of a local. */
  declaresAt(provider: Provider, statement: Span): boolean {
    return (
      this.nodesWhere(
        provider,
        (placement) => placement.kind === 'new' && placement.position === 'load' && placement.statement === statement,
      ).length > 0
    );
  }

  edits(provider: Provider, ownName: (at: Span) => string): Edit[] {
    return [...(this.placements.get(provider) ?? [])].flatMap(([reach, placement]): Edit[] => {
      const { node } = reach;
      switch (placement.kind) {
        case 'new':
          return placement.reaches[0] === reach ? this.declare(provider, placement) : [];
        case 'own':
          return [replace(node, ownName(node))];
        case 'existing':
          return [replace(node, placement.name)];
        case 'inline':
          return [replace(node, this.valueAt(provider, node, !plainAliasOf(node)))];
        case 'ifLoaded':
          return [
            replace(
              node,
              `${globalSpelling('package', node)}.loaded[${quoted(node.file, provider.requireName(node.file) as string)}]`,
            ),
          ];
        case 'stays':
          return [];
      }
    });
  }

  private valueAt(provider: Provider, at: Span, isOperand: boolean): string {
    const name = provider.requireName(at.file) as string;
    const loader = globalSpelling('require', at);
    const call = isOperand
      ? `${loader}(${quoted(at.file, name)})`
      : requireCall(at.file, name).replace('require', loader);
    if (!provider.mayOnlySetGlobal) return call;
    return isOperand ? `(_G.${provider.path} or ${call})` : `_G.${provider.path} or ${call}`;
  }

  /** The name of a local that is to be declared for the provider and that can be used at a place. */
  newLocalAt(provider: Provider, at: Span): string | undefined {
    const local = [...(this.placements.get(provider)?.values() ?? [])].find(
      (placement): placement is NewLocal => placement.kind === 'new' && contains(placement.scope, at),
    );
    // One for the top goes below the file's requires, and so may come after this place.
    if (local?.position === 'top' && this.insertAtTop(local, []).start > at.start) return undefined;
    const name = local && this.nameFor(provider, local).name;
    return name !== undefined && !lookup(name, at) ? name : undefined;
  }

  private nameFor(provider: Provider, local: NewLocal): ChosenName {
    const known = this.chosen.get(local);
    if (known) return known;
    const { statement, scope, reaches } = local;
    const nodes = reaches.map(({ node }) => node);
    // `local cart = shop.cart` has chosen the name already, and is then no longer needed.
    const alias = nodes.map(plainAliasOf).find((copy) => {
      const isBeside = copy !== undefined && copy.statement.parent === statement.parent;
      return (
        isBeside && this.names.isFree(copy.binding.name, scope, [...nodes, ...copy.binding.references], copy.binding)
      );
    });
    const candidates = namesForPath(provider.path);
    const name = alias
      ? this.names.take(alias.binding.name, scope)
      : this.names.choose([...candidates, `${candidates[0]}_module`, 'loaded'], scope, nodes);
    this.chosen.set(local, { name, alias });
    return { name, alias };
  }

  private insertAtTop({ reaches }: NewLocal, lines: readonly string[]): Edit {
    return insertWithRequires((reaches[0] as Reach).node, lines, this.surroundings.seesGlobals);
  }

  private declare(provider: Provider, local: NewLocal): Edit[] {
    const { position, statement, scope, reaches } = local;
    const nodes = reaches.map(({ node }) => node);
    const { name, alias } = this.nameFor(provider, local);
    const uses = nodes.map((node) => {
      if (alias && node.parent === alias.statement) return removeStatement(alias.statement);
      return replace(node, isAssigned(node) ? `local ${name}` : name);
    });
    if (position === 'load')
      return statement.kind === 'CallStatement' ? [insertBefore(statement, `local ${name} = `), ...uses] : uses;
    const lines = [`local ${name} = ${this.valueAt(provider, position === 'before' ? statement : scope, false)}`];
    if (position === 'top') return [this.insertAtTop(local, lines), ...uses];
    return [position === 'after' ? insertLinesAfter(statement, lines) : insertLinesBefore(statement, lines), ...uses];
  }
}
