/** Gives a file a library function that some target lacks, in the least intrusive way that is correct. */
import { watchesGlobals } from '../../../src/globals/environment-habits';
import { type Isolation, pinnedFunctionsIn } from '../../../src/globals/isolated-functions';
import { accessesTo, shortName } from '../../../src/globals/library-uses';
import { isOverridden, type MissingRead } from '../../../src/globals/missing-reads';
import {
  type Binding,
  type Change,
  change,
  type Context,
  type Edit,
  type Expression,
  freeName,
  globalsIn,
  insertAfter,
  type Local,
  lookup,
  type Name,
  note,
  type Project,
  quoted,
  removeStatement,
  replace,
  replaceWithLines,
  type SourceFile,
  type Span,
  textOf,
} from '../../../src/refactor';
import {
  addHelper,
  type Helper,
  helperLines,
  isNewCode,
  replacesSharedEnvironment,
} from '../../../src/refactor/helpers';
import { aliasDeclaredWith } from '../../../src/semantic/expressions';
import { isExistenceTest } from '../../../src/semantic/value-uses';
import { describeVersions, lacking } from '../../../src/stdlib/library-versions';
import { STANDARD_GLOBALS } from '../../../src/stdlib/standard-globals';
import { nextLineStart } from '../../../src/syntax/lines';
import { isAssigned } from '../../../src/syntax/resolver';
import { tokensOf } from '../../../src/syntax/tokens';
import { contains, isTopLevel, siblingsOf } from '../../../src/syntax/walk';
import { parenthesesFor } from './operators';
import { helperFor, isSuccessorEnough, standardNamesFor, type StandIn } from './stand-ins';
import { isStandardAt } from './standard-names';

type Plan = Pick<Change, 'edits' | 'rebinds'>;

/** A local that only renames a library function: `local unpack = unpack`. */
interface Alias {
  readonly binding: Binding;
  readonly statement: Local;
  readonly value: Expression;
}

/** The alias that is declared with a value, if nothing assigns to it and each name of its statement has a value. */
function constantAliasOf(value: Expression): Alias | undefined {
  const [binding, statement] = [aliasDeclaredWith(value), value.parent];
  if (!binding || statement?.kind !== 'Local') return undefined;
  const isPlain = statement.names.length === statement.values.length && !statement.attributes.some(Boolean);
  return isPlain ? { binding, statement, value } : undefined;
}

function firstOf(sites: readonly Expression[]): Expression {
  return sites.reduce((first, site) => (site.start < first.start ? site : first));
}

function withComma(items: readonly Span[], index: number): Span {
  const { file, start, end } = items[index] as Span;
  const next = items[index + 1];
  const endsLine = next !== undefined && /[\r\n]/.test(file.text.slice(end, next.start));
  const previous = items[index - 1];
  return previous && (!next || endsLine) ? file.span(previous.end, end) : file.span(start, next?.start ?? end);
}

function removeAlias({ statement, value }: Alias): Edit[] {
  if (statement.names.length === 1) return [removeStatement(statement)];
  const index = statement.values.indexOf(value);
  return [statement.names, statement.values].map((items) => replace(withComma(items, index), ''));
}

/** Whether each standard global that some code names means the same at a place as at the top of the file. */
function canStandAt(project: Project, code: string, at: Expression): boolean {
  const tokens = [...tokensOf(code)];
  return tokens.every(
    ({ text }, index) =>
      !STANDARD_GLOBALS.has(text) ||
      ['.', 'local', 'function'].includes(tokens[index - 1]?.text ?? '') ||
      isStandardAt(project, text, at),
  );
}

/** `math.mod` becomes `math.fmod`, `unpack` becomes `table.unpack`, and an alias gets `table.unpack or unpack`. */
function respell(project: Project, standIn: StandIn, site: Expression): Edit[] | undefined {
  if (!('successor' in standIn)) return undefined;
  const { name, successor } = standIn;
  const isInSameLibrary = name.includes('.') && successor.includes('.') && site.kind !== 'Name';
  if (isInSameLibrary && isSuccessorEnough(project, standIn)) {
    if (site.kind === 'Member') return [replace(site.key, shortName(successor))];
    if (site.kind === 'Index') return [replace(site.index, quoted(site.file, shortName(successor)))];
  }
  const spellings = standardNamesFor(project, standIn);
  const code = spellings.join(' or ').replace(/"(\w+)"/, (_, key: string) => quoted(site.file, key));
  if (spellings.length > 1 && site.parent?.kind !== 'Local') return undefined;
  return canStandAt(project, code, site) ? [replace(site, code)] : undefined;
}

/** A function that is dumped loses its upvalues, so it gets `(table.unpack or _G.unpack)` on the spot. */
function withoutUpvalue(project: Project, standIn: StandIn, site: Expression): Edit[] | undefined {
  const isDumped = ({ definition }: Isolation): boolean => contains(definition.body, site);
  if (!('successor' in standIn) || isOverridden(project, standIn.name)) return undefined;
  if (!pinnedFunctionsIn(project, site.file).some(isDumped)) return undefined;
  const names = standardNamesFor(project, standIn);
  const code = names.map((name) => (/^\w+$/.test(name) ? `_G.${name}` : name)).join(' or ');
  return names.length > 1 ? [replace(site, code), ...parenthesesFor(site, 'or')] : respell(project, standIn, site);
}

/** `local getn = table.getn` becomes the helper itself. */
function defineInPlace(project: Project, helper: Helper, site: Expression): Plan | undefined {
  const alias = constantAliasOf(site);
  if (!alias || alias.statement.names.length > 1 || !isTopLevel(alias.statement)) return undefined;
  const { name, references } = alias.binding;
  const lines = helperLines(site.file, helper, name);
  if (STANDARD_GLOBALS.has(name) && !helper.names.includes(name)) return undefined;
  if (replacesSharedEnvironment(site.file) || !canStandAt(project, lines.join('\n'), site)) return undefined;
  return { edits: [replaceWithLines(alias.statement, lines)], rebinds: references };
}

/** A function of several lines would split a run of one-line locals, so it goes above them if it keeps its name. */
function isAmidAliases(site: Expression, name: string): boolean {
  const alias = constantAliasOf(site);
  if (alias?.binding.name !== shortName(name)) return false;
  const { file, start, end } = alias.statement;
  const previous = siblingsOf(alias.statement).findLast((statement) => statement.end <= start);
  const isRightAbove = previous?.kind === 'Local' && nextLineStart(file.text, previous.end) === start;
  return isRightAbove || file.text.startsWith('local ', nextLineStart(file.text, end));
}

/** A helper at the top under the function's own short name, which leaves most uses as they are. */
function defineUnderOwnName(
  file: SourceFile,
  name: string,
  helper: Helper,
  sites: readonly Expression[],
): Plan | undefined {
  const local = shortName(name);
  const captured = globalsIn(file).get(local) ?? [];
  const ported = new Set(sites);
  const mustStayGlobal = (read: Name): boolean =>
    local !== name ||
    isAssigned(read) ||
    (!ported.has(read) && (isExistenceTest(read) || read.parent?.kind === 'Local'));
  if (captured.some(mustStayGlobal) || accessesTo(file, name).some(isAssigned)) return undefined;
  const edits = addHelper(firstOf(sites), helper, local);
  const rebinds = [...captured];
  for (const site of sites) {
    if (lookup(local, site)) return undefined;
    const alias = constantAliasOf(site);
    const removal = alias?.binding.name === local && isTopLevel(alias.statement) ? removeAlias(alias) : undefined;
    if (alias && removal) rebinds.push(...alias.binding.references);
    edits.push(...(removal ?? (textOf(site) === local ? [] : [replace(site, local)])));
  }
  return { edits, rebinds };
}

/** Reads what the program may have put in the function's place, and falls back on the helper. */
function addFallback(project: Project, site: Expression, fallback: string): Edit[] {
  const isWatched = site.kind === 'Name' && !lookup(site.name, site) && watchesGlobals(project);
  const probe =
    isWatched && canStandAt(project, 'rawget _G', site) ? `rawget(_G, ${quoted(site.file, site.name)})` : '';
  const edit = probe
    ? replace(site, `${probe} or ${fallback}`)
    : insertAfter(site.file.span(site.end), ` or ${fallback}`);
  return [edit, ...parenthesesFor(site, 'or')];
}

/** Where the file's own `local unpack = unpack` is in sight, other places can use that. */
function shareAlias(sites: readonly Expression[]): { edits: Edit[]; rest: readonly Expression[] } {
  const binding = sites.map(constantAliasOf).find((alias) => alias && isTopLevel(alias.statement))?.binding;
  if (!binding) return { edits: [], rest: sites };
  const canShare = (site: Expression): boolean => lookup(binding.name, site) === binding;
  return {
    edits: sites.filter(canShare).map((site) => replace(site, binding.name)),
    rest: sites.filter((site) => !canShare(site)),
  };
}

function freshName(file: SourceFile, name: string): string {
  return freeName(file, [shortName(name), `compat_${shortName(name)}`]);
}

/** Lets the places that read a standard name read a helper. `rename` may offer the last of them a plainer way. */
export function planLocal(
  project: Project,
  name: string,
  helper: Helper,
  sites: readonly Expression[],
  rename?: (site: Expression) => Edit[] | undefined,
): Plan {
  const { file } = firstOf(sites);
  const { edits: shared, rest } = shareAlias(sites);
  const [first, second] = rest;
  const alone = first && !second ? first : undefined;
  const renamed = alone && rename?.(alone);
  const preferred: Plan | undefined =
    (renamed && { edits: renamed }) ??
    (alone && !isAmidAliases(alone, name) ? defineInPlace(project, helper, alone) : undefined) ??
    defineUnderOwnName(file, name, helper, rest) ??
    (alone && defineInPlace(project, helper, alone));
  if (preferred) return { ...preferred, edits: [...preferred.edits, ...shared] };
  const local = freshName(file, name);
  return { edits: [...addHelper(firstOf(sites), helper, local), ...sites.map((site) => replace(site, local))] };
}

function plan(project: Project, file: SourceFile, standIn: StandIn, sites: readonly Expression[]): Plan {
  const helper = helperFor(project, standIn);
  if (isOverridden(project, standIn.name)) {
    const local = freshName(file, standIn.name);
    return {
      edits: [
        ...addHelper(firstOf(sites), helper, local),
        ...sites.flatMap((site) => addFallback(project, site, local)),
      ],
    };
  }
  const respelled = sites.map((site) => respell(project, standIn, site));
  if (respelled.every((edits) => edits !== undefined)) return { edits: respelled.flat() };
  return planLocal(project, standIn.name, helper, sites, (site) => respell(project, standIn, site));
}

/** One change for the reads of one name in one file, and one for each alias that nothing uses. */
export function* provide(
  { project, canEdit }: Context,
  standIn: StandIn,
  reads: readonly MissingRead[],
  extraEdits: readonly Edit[] = [],
): Generator<Change> {
  const { name } = standIn;
  const missing = `${name} is not in ${describeVersions(lacking(name, project.settings.targets))}`;
  const sites: Expression[] = [];
  for (const { mention, uses, isTested } of reads) {
    const alias = uses.length === 0 ? constantAliasOf(mention) : undefined;
    // Where an earlier rule put the alias depends on the layout, so it has no place of its own.
    const at = isNewCode(mention) ? mention.file.span(0) : mention;
    if (alias) yield change(at, `${missing}: removed an alias that nothing uses`, removeAlias(alias));
    else if (uses.length > 0) sites.push(...(isTested ? uses : [mention]).filter(canEdit));
  }
  const [first] = sites;
  if (!first) return;
  const inPlace = new Map(sites.map((site) => [site, withoutUpvalue(project, standIn, site)]));
  const rest = [...inPlace.keys()].filter((site) => !inPlace.get(site));
  const { edits: planned, rebinds = [] }: Plan =
    rest.length > 0 ? plan(project, first.file, standIn, rest) : { edits: [] };
  const edits = [...planned, ...[...inPlace.values()].flatMap((own) => own ?? [])];
  const caveat =
    'body' in standIn && (!standIn.caveatOn || project.settings.targets.includes(standIn.caveatOn)) && standIn.caveat;
  const remedy = 'successor' in standIn ? `uses ${standIn.successor} there` : 'added a local function in its place';
  yield change(first, `${missing}: ${remedy}`, [...edits, ...extraEdits.filter(canEdit)], {
    rebinds,
    notes: caveat ? [note(first, ...caveat)] : [],
  });
}
