/** The state of one analysis. */
import type { Chunk, Expression, FunctionNode, Node, Span } from '../../syntax/nodes';
import type { SourceFile } from '../../syntax/source-file';
import { unique } from '../../util/collections';
import { type Binding, bindingOf } from '../../semantic/scopes';
import type { Project } from '../../program/project';
import { Cell, type Item, Solver } from './cells';
import { escape } from './escapes';
import { literalCell } from './expressions';
import { type Closure, Heap, type Place, type Run } from './objects';
import type { Builtin, StrayChange } from './values';

/** In steps of the solver. The upper limit keeps a very large project within Node's default heap. */
const BUDGET = { least: 300_000, most: 2_000_000 } as const;

export function cached<Key, Value>(map: Map<Key, Value>, key: Key, create: () => Value): Value {
  let value = map.get(key);
  if (value === undefined) map.set(key, (value = create()));
  return value;
}

export class World {
  readonly solver: Solver;
  readonly tables: Heap[] = [];
  readonly closures: Closure[] = [];
  readonly chunks = new Map<SourceFile, Closure>();
  /** What `require` gives for each file, and with no key for a name of which nothing is known. */
  readonly exports = new Map<SourceFile | undefined, Cell>();
  /** The tables that `module` makes, by name. */
  readonly namespaces = new Map<string, Heap>();
  /** The tables that `table.pack` makes, by call. */
  readonly packs = new Map<Node, Heap>();
  /** An expression or a variable has one cell for each run of its function. */
  readonly cells = new Map<Node | Binding, Cell | Cell[]>();
  readonly callees = new Map<Node, Set<Item>>();
  readonly callers = new Map<FunctionNode | Chunk, Set<Node>>();
  /** The calls that run a function with other arguments than their own. */
  readonly relays = new Set<Node>();
  readonly runCounts = new Map<FunctionNode | Chunk, number>();
  /** What the project assigns, under each name, to fields of objects that are unknown. */
  readonly strayWrites = new Map<string, Cell>();
  readonly strayChanges: (Omit<StrayChange, 'values'> & { values: Cell })[] = [];
  /** Flows that are left out as long as a fact holds, which more values could still refute. */
  premises: { holds(): boolean; withdraw(): void }[] = [];
  readonly librariesHandedOver = new Set<Heap>();
  readonly thrown: Cell;
  readonly globals: Heap;
  /** The metamethods that the project names. No rules are made for the others. */
  readonly events: ReadonlySet<string>;
  /** The names of the project's function statements on tables. */
  readonly methodNames: ReadonlySet<string>;
  /** The files with a function whose globals are set from outside it. */
  readonly sandboxed = new Set<SourceFile>();
  /** The files whose entry in `package.loaded` is cleared by name. */
  readonly unloaded = new Set<SourceFile>();
  readonly filesWithEnv: ReadonlySet<SourceFile>;
  private readonly libraries = new Map<string, Heap>();
  private readonly builtins = new Map<string, Builtin>();

  /** @param isOpen The project is one file of a program, whose other files may use and replace any global. */
  constructor(
    readonly project: Project,
    readonly isOpen: boolean,
  ) {
    const bytes = project.files.reduce((sum, { text }) => sum + text.length, 0);
    this.solver = new Solver(Math.min(BUDGET.least + bytes, BUDGET.most), (item) => {
      const at = item.node ?? this.anywhere;
      escape(this, item, { at, cause: 'crowd' });
      return { kind: 'unknown', origin: item.escape?.at ?? at };
    });
    this.thrown = this.solver.cell();
    this.globals = this.library('_G');
    this.filesWithEnv = new Set(project.files.filter(({ text }) => text.includes('_ENV')));
    const targets = project.files.flatMap((file) => file.nodes('FunctionStatement').map(({ target }) => target));
    this.methodNames = new Set(targets.flatMap((target) => (target.kind === 'Member' ? target.key.name : [])));
    this.events = new Set(project.files.flatMap(({ text }) => text.match(/__[a-z]+/g) ?? []));
  }

  /** Stands in where a value has no place in the code. */
  get anywhere(): Node {
    return (this.project.files[0] as SourceFile).tree;
  }

  table(node: Node, run?: Run): Heap {
    const table = new Heap(this.solver, node, undefined, run);
    this.tables.push(table);
    return table;
  }

  library(name: string): Heap {
    return cached(this.libraries, name, () => new Heap(this.solver, undefined, name));
  }

  builtin(name: string): Builtin {
    return cached(this.builtins, name, () => ({ kind: 'builtin', name }));
  }

  unknown(origin: Span): Cell {
    return Cell.of({ kind: 'unknown', origin });
  }

  /** For rules that belong to a table rather than to one place in the code. */
  placeOf(node: Node): Place {
    return { node, run: undefined, environment: this.solver.cell(this.globals), depth: 1 };
  }

  itemsOf(subject: Expression | Binding): readonly Item[] {
    const isNode = 'start' in subject;
    const key = isNode && subject.kind === 'Name' ? (bindingOf(subject) ?? subject) : subject;
    const cells = (isNode && literalCell(subject)) || this.cells.get(key);
    return Array.isArray(cells) ? unique(cells.flatMap(({ items }) => items)) : (cells?.items ?? []);
  }

  record(subject: Node | Binding, cell: Cell): Cell {
    const known = this.cells.get(subject);
    if (Array.isArray(known)) known.push(cell);
    else this.cells.set(subject, known ? [known, cell] : cell);
    return cell;
  }
}
