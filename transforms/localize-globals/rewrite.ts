/** Places and writes the declarations of one file. Names that are declared at one statement change together. */
import { groupBy, unique } from '../../src/util/collections';
import { linkedGroups } from '../../src/util/graphs';
import { isAssigned } from '../../src/semantic/scopes';
import {
  type Block,
  type Change,
  change,
  type Edit,
  freeName,
  insertBefore,
  insertLinesBefore,
  type Name,
  type Node,
  note,
  type Statement,
  where,
} from '../../src/refactor';
import { Room } from '../../src/refactor/room';
import { contains, isTopLevel, ownerOf, textOf, topStatementOf } from '../../src/syntax/walk';
import type { Decided, Localized } from './verdicts';
import { activationOf } from '../../src/semantic/control-flow/activations';
import { websOf } from '../../src/semantic/control-flow/reaching';
import { countWhile } from '../../src/syntax/search';

/** One new local. */
interface Declaration {
  readonly name: string;
  /** It is declared by this statement or just before it. */
  readonly before: Statement;
  /** In source order. */
  readonly references: readonly Name[];
}

/** What a local in this block is visible to: the `until` of a `repeat` sees the locals of its body. */
function scopeOf(block: Block): Node {
  return block.parent?.kind === 'Repeat' ? block.parent : block;
}

/** The first statement of the innermost block that holds the whole web. */
function firstStatementOf(web: readonly Name[]): Statement {
  const [first, last] = [web[0], web.at(-1)] as [Name, Name];
  let block = first.parent as Node;
  while (block.kind !== 'Block' || !contains(scopeOf(block), last)) block = block.parent as Node;
  return block.statements[countWhile(block.statements, ({ end }) => end <= first.start)] as Statement;
}

/** For a variable that each function writes before it reads it: the narrowest locals, none declared twice over. */
function placeInBlocks(references: readonly Name[]): Declaration[] {
  return [...groupBy(references, activationOf).values()].flatMap((own) => {
    const webs = websOf(own)
      .map((web) => ({ web, before: firstStatementOf(web) }))
      .sort((a, b) => a.before.start - b.before.start);
    const placed: { name: string; before: Statement; references: Name[] }[] = [];
    for (const { web, before } of webs) {
      const open = placed.at(-1);
      if (open && contains(open.before.parent as Block, before)) open.references.push(...web);
      else placed.push({ name: (web[0] as Name).name, before, references: web });
    }
    for (const { references: names } of placed) names.sort((a, b) => a.start - b.start);
    return placed;
  });
}

/** One local of the file, before its first use. A `goto` may not jump over it, so among labels it comes first. */
function placeInFile(references: readonly Name[]): Declaration {
  const first = references[0] as Name;
  const { statements } = first.file.tree.body;
  const hasLabels = first.file.nodes('Label').some(isTopLevel);
  const before = hasLabels ? (statements[0] as Statement) : topStatementOf(first);
  return { name: first.name, before, references };
}

type Entry = Decided<Localized>;
type Placed = Entry & { readonly declarations: readonly Declaration[] };

export const placeOf = ({ variable }: Decided): Name => variable.writes[0] as Name;

const NAMES_PER_LINE = 6;

/** Whether `local` in front of the statement declares the name: it assigns it, and needs no earlier value. */
function isDeclaredBy(statement: Statement, { references: [first, second] }: Declaration): boolean {
  if (first?.parent !== statement || !isAssigned(first)) return false;
  return statement.kind === 'FunctionStatement' || !second || !contains(statement, second);
}

function declarationEdits(statement: Statement, declarations: readonly Declaration[]): Edit[] {
  const own = declarations.filter((declaration) => isDeclaredBy(statement, declaration));
  const isWhole = own.length === (statement.kind === 'Assignment' ? statement.targets.length : 1);
  const ahead = declarations
    .filter((declaration) => !isWhole || !own.includes(declaration))
    .sort((a, b) => (a.references[0] as Name).start - (b.references[0] as Name).start)
    .map(({ name }) => name);
  const lines = [...groupBy(ahead.entries(), ([index]) => Math.floor(index / NAMES_PER_LINE)).values()].map(
    (row) => `local ${row.map(([, name]) => name).join(', ')}`,
  );
  // A function that is set apart by blank lines stays so.
  const isSetApart = isTopLevel(statement) && /function\b[^]*[\r\n]/.test(textOf(statement));
  return [
    ...(lines.length > 0 ? [insertLinesBefore(statement, isSetApart ? [...lines, ''] : lines)] : []),
    ...(isWhole ? [insertBefore(statement, 'local ')] : []),
  ];
}

export function quotedList(names: readonly string[]): string {
  const quoted = names.map((name) => `'${name}'`);
  return quoted.length > 1 ? `${quoted.slice(0, -1).join(', ')} and ${quoted.at(-1)}` : quoted.join('');
}

/** The group is in source order. */
function changeOf(group: readonly Entry[], [one, several]: [string, string], edits: readonly Edit[]): Change {
  const names = group.map(({ variable }) => variable.name);
  const message =
    names.length === 1
      ? `the global ${quotedList(names)} becomes ${one}`
      : `the globals ${quotedList(names)} become ${several}`;
  const cause = group.find(({ doubt }) => doubt)?.doubt;
  return change(placeOf(group[0] as Entry), message, edits, {
    unsafe: cause && `${where(cause.at)}, which ${cause.message}, has no use for it`,
    unsafeBecause: cause && {
      cause,
      consequence: { subject: names.join(', '), one: 'temporary stays global', many: 'temporaries stay global' },
    },
    rebinds: group.flatMap(({ variable }) => variable.references),
    removesGlobals: names,
  });
}

function asLocals(group: readonly Placed[]): Change {
  const declarations = group.flatMap((entry) => entry.declarations);
  const edits = [...groupBy(declarations, ({ before }) => before)].flatMap(([at, own]) => declarationEdits(at, own));
  const place = group.every(({ kind }) => kind === 'file') ? ' of the file' : '';
  return changeOf(group, [`a local${place}`, `locals${place}`], edits);
}

/** One local table holds what Lua has no more locals or upvalues for. */
function asFields(overflow: readonly Entry[]): Change {
  const references = overflow.flatMap(({ variable }) => variable.references).sort((a, b) => a.start - b.start);
  const { before } = placeInFile(references);
  const table = freeName(before.file, ['private', 'internal']);
  const edits = [
    insertLinesBefore(before, [`local ${table} = {}`]),
    ...references.map((name) => insertBefore(name, `${table}.`)),
  ];
  const holder = `the local table '${table}'`;
  const message = `the table '${table}' takes the names for which Lua's limits on locals and upvalues leave no room`;
  const notes = [note(before, message, 'split the file')];
  return { ...changeOf(overflow, [`a field of ${holder}`, `fields of ${holder}`], edits), notes };
}

/** Left for the table that takes the overflow, for helpers of later transforms and for the maintainer's next edit. */
const SPARE_LOCALS = 5;

/** Counts one variable's declarations in, if all of them fit. */
function takeRoom(room: Room, declarations: readonly Declaration[]): boolean {
  const homes = unique(declarations.map(({ before }) => ownerOf(before)));
  const uses = declarations.flatMap(({ before, references }) =>
    references.map((use) => ({ use, home: ownerOf(before) })),
  );
  const fits =
    homes.every((home) => room.allowsLocalIn(home)) &&
    uses.every(({ use, home }) => room.allowsUse(use, declarations, home));
  if (!fits) return false;
  for (const home of homes) room.addLocal(home);
  for (const { use, home } of uses) room.addUse(use, declarations, home);
  return true;
}

export function* localize(entries: readonly Entry[]): Generator<Change> {
  const room = new Room(SPARE_LOCALS);
  const placed: Placed[] = [];
  const overflow: Entry[] = [];
  for (const entry of entries) {
    const { references } = entry.variable;
    const declarations = entry.kind === 'block' ? placeInBlocks(references) : [placeInFile(references)];
    if (takeRoom(room, declarations)) placed.push({ ...entry, declarations });
    else overflow.push(entry);
  }
  // A safe name is not held back by an unsafe one that is declared at the same statement.
  for (const alike of groupBy(placed, ({ doubt }) => doubt === undefined).values())
    yield* linkedGroups(alike, ({ declarations }) => declarations.map(({ before }) => before)).map(asLocals);
  if (overflow.length > 0) yield asFields(overflow);
}
