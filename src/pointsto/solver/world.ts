/** The state of one solve. */
import type { Chunk, Expression, FunctionNode, Node, Span } from '../../syntax/nodes';
import { memoizedByNode, NodeMap } from '../../syntax/node-map';
import type { SourceFile } from '../../syntax/source-file';
import { unique } from '../../util/collections';
import { memoized, memoizedByKey } from '../../util/memo';
import { type Binding, bindingOf, globalsIn } from '../../semantic/scopes';
import type { Project } from '../../program/project';
import type { CallSite } from './calls';
import { type AbstractObject, Cell, NOTHING } from './cells';
import { escape } from './escapes';
import { literalCell } from './expressions';
import { AbstractTable, Callers, type Closure, type Context, Environment, type Frame, type Slot } from './objects';
import type { FieldTest } from './outside';
import { PointsTo } from './points-to';
import { StringSearch } from './strings';
import type { Escape, StrayChange } from './values';
import { Worklist } from './worklist';

/** In syntax nodes: for the bodies that are analysed again in a further context, and for the fields that loops copy. */
const BUDGET = { least: 200_000, perName: 2 } as const;

export function cached<Key, Value>(map: Map<Key, Value>, key: Key, create: () => Value): Value {
  let value = map.get(key);
  if (value === undefined) map.set(key, (value = create()));
  return value;
}

/** Returns whether it is the first. */
function addOne<Value extends object>(map: NodeMap<Value | Value[]>, node: Node, value: Value): boolean {
  const known = map.get(node);
  if (Array.isArray(known)) known.push(value);
  else map.set(node, known ? [known, value] : value);
  return !known;
}

/** The node that stands for a local. Neither a block nor a statement is an expression, so they are free for the implicit ones. */
function nodeOf({ declaration, kind, owner }: Binding): Node {
  return declaration ?? (kind === 'self' ? (owner.parent as Node) : owner.body);
}

/** The names in a file that start like a metamethod's, and those that its function statements define on tables. */
const namesIn = memoized((file: SourceFile) => {
  const isSpecial = (text: string): boolean => text.includes('__');
  const events = isSpecial(file.text)
    ? [
        ...file
          .nodes('Key')
          .filter(({ name }) => isSpecial(name))
          .map(({ name }) => name),
        ...[...globalsIn(file).keys()].filter(isSpecial),
        ...file
          .nodes('String')
          .filter(({ value }) => isSpecial(value))
          .map(({ value }) => value),
      ]
    : [];
  const targets = file.nodes('FunctionStatement').map(({ target }) => target);
  return {
    events: unique(events).flatMap((text) => text.match(/__[a-z]+/g) ?? []),
    methods: targets.filter((target) => target.kind === 'Member').map(({ key }) => key.name),
  };
});

/** What is worked out from the state between two rounds, and may be out of date in the next. */
class Findings {
  readonly round: number;
  readonly strings: StringSearch;
  readonly lineages = memoizedByKey<FieldTest, (name: string) => Map<AbstractTable, boolean>>(() =>
    memoizedByKey(() => new Map()),
  );

  constructor(world: World) {
    const solved = new PointsTo(world);
    this.round = world.round;
    this.strings = new StringSearch(() => solved);
  }
}

export class World extends Worklist {
  readonly tables: AbstractTable[] = [];
  readonly closures: Closure[] = [];
  readonly chunks = new Map<SourceFile, Closure>();
  /** What `require` gives for each file, and with no key for a name of which nothing is known. */
  readonly exports = new Map<SourceFile | undefined, Cell>();
  /** What the code puts into `package.loaded` under a name that is no file's. */
  readonly registered = memoizedByKey<string, Cell>(() => this.cell());
  /** The tables that `module` makes, by name. */
  readonly namespaces = new Map<string, AbstractTable>();
  /** The tables that `table.pack` makes, by call. */
  readonly packs = new Map<Node, AbstractTable>();
  /** An expression or a variable has one cell, and a call one site, for each context of its function. */
  private readonly cells = new NodeMap<Cell | Cell[]>();
  readonly sites = new NodeMap<CallSite | CallSite[]>();
  /** The expressions and variables that have a cell. */
  readonly subjects: (Expression | Binding)[] = [];
  readonly callersOf = memoizedByNode<FunctionNode | Chunk, Callers>(() => new Callers());
  /** The calls that run a function with other arguments than their own. */
  readonly relays = new Set<Node>();
  /** What the project assigns, under each name, to fields of objects that are unknown. */
  readonly strayWrites = memoizedByKey<string, Cell>(() => this.cell());
  readonly strayChanges: (Omit<StrayChange, 'values'> & { values: Cell })[] = [];
  /** What is taken to hold while solving, and is checked again at the end, as more values could refute it. */
  premises: { holds(): boolean; withdraw(): void }[] = [];
  readonly librariesHandedOver = new Set<AbstractTable>();
  /** Where the budget first ran out. */
  exhaustion: Escape | undefined;
  readonly thrown = this.cell();
  readonly globals: AbstractTable;
  /** For rules that belong to a table rather than to some code. */
  readonly nowhere: Frame;
  /** The metamethods that the project names. No rules are made for the others. */
  readonly events: ReadonlySet<string>;
  /** The names of the project's function statements on tables. */
  readonly methodNames: ReadonlySet<string>;
  /** The files with a function whose globals are set from outside it. */
  readonly sandboxed = new Set<SourceFile>();
  isSolved = false;
  private budget: number;
  private findings: Findings | undefined;
  /** For each cell, the one that is derived from it in some way, such as by reading a field. All such reads share it. */
  readonly derived = memoizedByKey<Slot, Map<Cell, Cell>>(() => new Map());
  readonly standardReads = memoizedByKey<string, Map<Cell, Cell>>(() => new Map());
  readonly library = memoizedByKey((name: string) => new AbstractTable(undefined, name, undefined));
  readonly builtin = memoizedByKey((name: string) => Cell.of({ kind: 'builtin', name }));

  /** @param isOpen The project is one file of a program, whose other files may use and replace any global. */
  constructor(
    readonly project: Project,
    readonly isOpen: boolean,
  ) {
    super();
    const { files } = project;
    this.budget = files.reduce((sum, file) => sum + BUDGET.perName * file.nodes('Name').length, BUDGET.least as number);
    this.globals = this.library('_G');
    this.nowhere = { world: this, context: undefined, environment: this.environmentOf(this.globals.cell) };
    this.methodNames = new Set(files.flatMap((file) => namesIn(file).methods));
    this.events = new Set(files.flatMap((file) => namesIn(file).events));
  }

  get anywhere(): Node {
    return (this.project.files[0] as SourceFile).tree;
  }

  get inThisRound(): Findings {
    if (this.findings?.round !== this.round) this.findings = new Findings(this);
    return this.findings;
  }

  escape(object: AbstractObject, how: Escape): void {
    escape(this, object, how);
  }

  /** Takes from the budget. Where that has run out, the place is reported. */
  affords(nodes: number, at: Span): boolean {
    const isAffordable = nodes <= this.budget;
    if (isAffordable) this.budget -= nodes;
    else this.exhaustion ??= { at, cause: 'budget' };
    return isAffordable;
  }

  table(node: Node, context?: Context): AbstractTable {
    const table = new AbstractTable(node, undefined, context);
    this.tables.push(table);
    return table;
  }

  unknown(origin: Span): Cell {
    return Cell.of({ kind: 'unknown', origin });
  }

  /** What is known of a value that has escaped in this way. */
  unknownBy({ at, cause }: Escape): Cell {
    return Cell.of({ kind: 'unknown', origin: at, isWidened: cause === 'widened' || cause === 'budget' });
  }

  environmentOf(tables: Cell): Environment {
    return new Environment(this, tables, this.union([tables]));
  }

  record(node: Expression, cell: Cell): Cell {
    if (addOne(this.cells, node, cell)) this.subjects.push(node);
    return cell;
  }

  recordLocal(binding: Binding, cell: Cell): Cell {
    if (addOne(this.cells, nodeOf(binding), cell)) this.subjects.push(binding);
    return cell;
  }

  recordSite(site: CallSite): void {
    addOne(this.sites, site.node, site);
  }

  /** The cell of an expression in the context that was analysed last. */
  latestCellOf(node: Expression): Cell | undefined {
    const cells = this.cells.get(node);
    return Array.isArray(cells) ? cells.at(-1) : cells;
  }

  /** All that an expression or a variable can be, in any context. */
  cellOf(subject: Expression | Binding): Cell {
    const node = subject as Expression;
    const binding = node.kind === 'Name' ? bindingOf(node) : node.file ? undefined : (subject as Binding);
    const key = binding ? nodeOf(binding) : node;
    const cells = (!binding && literalCell(node)) || this.cells.get(key);
    if (!Array.isArray(cells)) return cells ?? NOTHING;
    const merged = Cell.merged(cells);
    if (this.isSolved) this.cells.set(key, merged);
    return merged;
  }
}
