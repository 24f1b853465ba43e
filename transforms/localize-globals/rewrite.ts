/** Writes the declarations of one file. Names that are declared at one statement change together. */
import { groupBy, reachable, unique } from '../../src/util/collections';
import type { Cause } from '../../src/semantic/answers';
import { isAssigned } from '../../src/semantic/scopes';
import {
  type Change,
  change,
  type Edit,
  freeName,
  insertBefore,
  insertLinesBefore,
  type Name,
  note,
  type Statement,
  where,
} from '../../src/refactor';
import { Room } from '../../src/refactor/room';
import { contains, isTopLevel, ownerOf, textOf } from '../../src/syntax/walk';
import { type Declaration, placeInBlocks, placeInFile } from './placement';
import type { GlobalInFile } from '../../src/effects/shared-globals';

export interface Localized {
  readonly variable: GlobalInFile;
  readonly scope: 'block' | 'file';
  /** A place that may reach the global all the same. */
  readonly doubt: Cause | undefined;
}

interface Placed extends Localized {
  readonly declarations: readonly Declaration[];
}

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

function changeOf(
  group: readonly Localized[],
  outcome: [one: string, several: string],
  edits: readonly Edit[],
  notes: Change['notes'] = [],
): Change {
  const variables = group
    .map(({ variable }) => variable)
    .sort((a, b) => (a.writes[0] as Name).start - (b.writes[0] as Name).start);
  const names = variables.map(({ name }) => name);
  const message =
    names.length === 1
      ? `the global ${quotedList(names)} becomes ${outcome[0]}`
      : `the globals ${quotedList(names)} become ${outcome[1]}`;
  const cause = group.find(({ doubt }) => doubt)?.doubt;
  return change(variables[0]?.writes[0] as Name, message, edits, {
    unsafe: cause && `${where(cause.at)}, which ${cause.message}, has no use for it`,
    unsafeBecause: cause && {
      cause,
      consequence: { subject: names.join(', '), one: 'temporary stays global', many: 'temporaries stay global' },
    },
    rebinds: variables.flatMap(({ references }) => references),
    removesGlobals: names,
    notes,
  });
}

function* asLocals(placed: readonly Placed[]): Generator<Change> {
  const sharing = groupBy(
    placed.flatMap((entry) => entry.declarations.map(({ before }) => ({ before, entry }))),
    ({ before }) => before,
  );
  const done = new Set<Placed>();
  for (const first of placed) {
    if (done.has(first)) continue;
    const statements = reachable(
      first.declarations.map(({ before }) => before),
      (statement) =>
        (sharing.get(statement) ?? []).flatMap(({ entry }) => entry.declarations.map(({ before }) => before)),
    );
    const group = unique(
      [...statements].flatMap((statement) => (sharing.get(statement) ?? []).map(({ entry }) => entry)),
    );
    for (const entry of group) done.add(entry);
    const byStatement = groupBy(
      group.flatMap(({ declarations }) => declarations),
      ({ before }) => before,
    );
    const place = group.every(({ scope }) => scope === 'file') ? ' of the file' : '';
    yield changeOf(
      group,
      [`a local${place}`, `locals${place}`],
      [...byStatement].flatMap(([statement, own]) => declarationEdits(statement, own)),
    );
  }
}

/** One local table holds what Lua has no more locals or upvalues for. */
function asFields(overflow: readonly Localized[]): Change {
  const references = overflow.flatMap(({ variable }) => variable.references).sort((a, b) => a.start - b.start);
  const { before } = placeInFile(references);
  const table = freeName(before.file, ['private', 'internal']);
  const edits = [
    insertLinesBefore(before, [`local ${table} = {}`]),
    ...references.map((name) => insertBefore(name, `${table}.`)),
  ];
  return changeOf(overflow, [`a field of the local table '${table}'`, `fields of the local table '${table}'`], edits, [
    note(
      before,
      `the table '${table}' takes the names for which Lua's limits on locals and upvalues leave no room`,
      'split the file',
    ),
  ]);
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

export function* localize(entries: readonly Localized[]): Generator<Change> {
  const room = new Room(SPARE_LOCALS);
  const placed: Placed[] = [];
  const overflow: Localized[] = [];
  for (const entry of entries) {
    const { references } = entry.variable;
    const declarations = entry.scope === 'block' ? placeInBlocks(references) : [placeInFile(references)];
    if (takeRoom(room, declarations)) placed.push({ ...entry, declarations });
    else overflow.push(entry);
  }
  // A safe name is not held back by an unsafe one that is declared at the same statement.
  for (const alike of groupBy(placed, ({ doubt }) => doubt === undefined).values()) yield* asLocals(alike);
  if (overflow.length > 0) yield asFields(overflow);
}
