/** Decides what files a project has, what each defines and what it loads, before any code is written. */
import { type Recipe, Tape } from './recipe';

/** The names overlap on purpose: with each other, with the names of modules, and with Lua's own. */
const MODULES = ['util', 'queue', 'app', 'app.core', 'app.net.url', 'lib.text', 'Stats', 'app.util'];
const MEMBERS = [
  'count',
  'size',
  'items',
  'run',
  'step',
  'reset',
  'type',
  'next',
  'new',
  'queue',
  'text',
  'value',
  'Max',
];
const CLASSES = ['Stack', 'Point', 'Account'];
export const LOCALS = ['a', 'b', 'n', 'count', 'value', 'util', 'queue', 'core', 'text', 'M', 'self', 'stack', 'app'];

const FORMS = [
  'seeall',
  'table',
  'global',
  'sealed',
  'seeall',
  'table',
  'global',
  'seeall',
  'table',
  'setfenv',
  'literal',
  'script',
] as const;
const KINDS = [
  'function',
  'number',
  'function',
  'list',
  'function',
  'number',
  'function',
  'class',
  'function',
  'class',
  'effect',
  'object',
  'patch',
] as const;

export interface Definition {
  readonly unit: Unit;
  readonly position: number;
  readonly kind: (typeof KINDS)[number];
  readonly name: string;
  readonly isPrivate: boolean;
  /** It runs only after all is loaded, so it may use what is defined later or loaded by others. */
  readonly isLate: boolean;
  /** Code calls only what has a lower rank, so every program ends. */
  readonly rank: number;
  /** For a function: its first parameter is an object. For a class: its constructor is called with a colon. */
  readonly isVariant: boolean;
  /** A class that is the module's own table. */
  readonly isUnit: boolean;
  readonly hasIdiom: boolean;
  readonly tape: Tape;
}

export interface Unit {
  readonly index: number;
  readonly name: string;
  readonly path: string;
  /** `sealed` is `module()` without `package.seeall`; `literal` returns a table of its locals. */
  readonly form: (typeof FORMS)[number] | 'main';
  /** What the file calls its own table. */
  readonly table: string;
  readonly returnsTable: boolean;
  readonly setsGlobal: boolean;
  readonly definitions: Definition[];
  /** What it requires at its top, and into which local. */
  readonly imports: Map<Unit, string | undefined>;
  readonly tape: Tape;
}

export const callsModule = ({ form }: Unit) => form === 'seeall' || form === 'sealed';
export const hasBareMembers = (unit: Unit) => callsModule(unit) || unit.form === 'setfenv' || unit.form === 'script';
const lastName = (name: string) => name.split('.').at(-1)!;

function takeFrom(pool: string[], tape: Tape): string | undefined {
  return pool.splice(tape.below(pool.length || 1), 1)[0];
}

function planUnit(index: number, names: string[], tape: Tape): Unit {
  const form = tape.of(FORMS);
  const name = takeFrom(names, tape) ?? `${tape.of(['', 'pack.', 'app.', 'pack.inner.'])}part${index}`;
  const ownTable = tape.of(['M', lastName(name), '_M']);
  const isModule = form === 'seeall' || form === 'sealed';
  return {
    index,
    name,
    path: `${name.replaceAll('.', '/')}${tape.oneIn(6) ? '/init' : ''}.lua`,
    form,
    table: isModule ? '_M' : form === 'global' ? name : ownTable,
    returnsTable: form === 'global' ? tape.oneIn(2) : form !== 'script',
    setsGlobal: isModule || form === 'global',
    definitions: [],
    imports: new Map(),
    tape,
  };
}

function planDefinitions(unit: Unit, tapes: number[][], isFocused: boolean): void {
  const members = MEMBERS.filter(
    (name) => name !== unit.table.split('.')[0] && !(unit.form === 'global' && name === 'queue'),
  );
  const classes = [...CLASSES];
  for (const [position, numbers] of tapes.entries()) {
    const tape = new Tape(numbers);
    const kind = isFocused ? 'function' : tape.of(KINDS);
    const isPrivate = !isFocused && tape.oneIn(kind === 'function' ? 4 : 2);
    const canBeUnit = kind === 'class' && members.includes('new') && unit.form !== 'script' && unit.form !== 'literal';
    const isUnit = canBeUnit && tape.oneIn(3);
    const taken = isUnit
      ? members.splice(members.indexOf('new'), 1)[0]
      : takeFrom(kind === 'class' ? classes : members, tape);
    if (!taken) continue;
    const isShared = kind === 'patch' || (unit.form === 'script' && !isPrivate);
    unit.definitions.push({
      unit,
      position,
      kind,
      name: isShared ? `${taken}${unit.index}` : taken,
      isPrivate: isPrivate && !isUnit && kind !== 'patch',
      isLate: kind === 'function' && tape.oneIn(2),
      rank: tape.below(4),
      isVariant: tape.oneIn(kind === 'class' ? 2 : 8),
      isUnit,
      hasIdiom: kind === 'function' && (isFocused || tape.oneIn(3)),
      tape,
    });
  }
}

function planImport(unit: Unit, other: Unit): void {
  const alias = unit.tape.of([lastName(other.name), `${lastName(other.name)}_lib`]);
  const isTaken = [
    unit.table.split('.')[0],
    ...unit.imports.values(),
    ...unit.definitions.map(({ name }) => name),
  ].includes(alias);
  const wantsAlias = other.returnsTable && (!other.setsGlobal || unit.tape.oneIn(3));
  unit.imports.set(other, wantsAlias ? (isTaken ? `${alias}${other.index}` : alias) : undefined);
}

export function planProject(recipe: Recipe): { units: Unit[]; main: Unit } {
  const names = [...MODULES];
  const units = recipe.units.map(({ head }, index) => planUnit(index, names, new Tape(head)));
  for (const unit of units) planDefinitions(unit, recipe.units[unit.index]!.definitions, recipe.isFocused);
  for (const unit of units) {
    // In a large project, a module requires its neighbours and a few that all share.
    for (const other of units.filter(({ index }) => index < 2 || Math.abs(index - unit.index) < 4)) {
      // A longer way round often passes a module that is not ready, and the program fails by itself.
      const isAhead =
        other.index > unit.index && (other.index < 4 || (other.index === unit.index + 1 && unit.index % 5 === 0));
      const makesCycle = isAhead && callsModule(unit) && callsModule(other) && unit.tape.oneIn(4);
      if (makesCycle || (other.index < unit.index && !unit.tape.oneIn(3))) planImport(unit, other);
    }
  }
  const tape = new Tape(recipe.main.head);
  const main: Unit = { ...planUnit(units.length, ['main'], new Tape([])), form: 'main', table: '', tape };
  for (const left = [...units]; left.length > 0;) {
    const other = left.splice(tape.below(left.length), 1)[0]!;
    const isLoadedAlready = [...main.imports.keys()].some(({ imports }) => imports.has(other));
    if (!isLoadedAlready || !tape.oneIn(2)) planImport(main, other);
  }
  return { units, main };
}
