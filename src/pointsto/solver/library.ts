/** What the standard library holds and gives. A function that has no model and keeps something counts as unseen code. */
import { STANDARD_ENTRIES, type StandardFunction, standardFunction, type StandardType } from '../../stdlib/library';
import { STANDARD_LIBRARIES } from '../../stdlib/standard-globals';
import { memoized } from '../../util/memo';
import { MODELS } from './builtins';
import { callOutside, type CallSite } from './calls';
import { Cell } from './cells';
import { type List, listOf, repeated } from './lists';
import type { AbstractTable } from './objects';
import type { PrimitiveKind } from './values';
import type { World } from './world';

const KINDS: Partial<Record<StandardType, PrimitiveKind[]>> = {
  nil: ['nil'],
  boolean: ['true', 'false'],
  string: ['string'],
  number: ['number'],
  integer: ['number'],
  float: ['number'],
  file: ['file'],
};

/** Undefined if one of the types is no primitive. */
function cellOf(types: readonly StandardType[]): Cell | undefined {
  return types.every((type) => KINDS[type])
    ? Cell.primitives(...types.flatMap((type) => KINDS[type] ?? []))
    : undefined;
}

/** The results of a function that gives only primitives, and keeps, changes and calls nothing that it is given. */
const plainResultsOf = memoized(({ parameters, results, effects }: StandardFunction): List | undefined => {
  const isInert = parameters.every(({ uses }) => uses.every((use) => use === 'reads'));
  const cells = results.flatMap(({ types }) => cellOf(types) ?? []);
  if (!isInert || cells.length < results.length || effects.includes('runs') || effects.includes('environment'))
    return undefined;
  return results.at(-1)?.repeats ? listOf(cells.slice(0, -1), repeated(cells.at(-1) as Cell)) : listOf(cells);
});

/** What a field of a standard table holds before the program starts, where that is known. */
export function standardField(world: World, { library }: AbstractTable, field: string): Cell | undefined {
  if (library === undefined) return undefined;
  if (library === 'string metatable') return field === '__index' ? world.library('string').cell : undefined;
  if (library === 'seeall') return field === '__index' ? world.globals.cell : undefined;
  if (library === '_G' && STANDARD_LIBRARIES.has(field)) return world.library(field).cell;
  const name = library === '_G' ? field : `${library}.${field}`;
  const entry = STANDARD_ENTRIES.get(name);
  if (entry?.kind === 'function' && (MODELS.has(name) || plainResultsOf(entry))) return world.builtin(name);
  const constant = entry?.kind === 'value' ? cellOf([entry.type]) : undefined;
  return constant ?? (entry && library === '_G' ? world.unknown(world.anywhere) : undefined);
}

export function callBuiltin(site: CallSite, name: string, given: List, isDirect: boolean): void {
  const model = MODELS.get(name);
  const entry = model ? undefined : standardFunction(name);
  const results = entry && plainResultsOf(entry);
  if (results) return site.add(results);
  if (!model) return callOutside(site, given);
  const { frame, node, depth } = site;
  const returned = model(frame.world, { frame, node, depth: depth + 1, given, isDirect, results: site }, given);
  if (returned) site.add(returned instanceof Cell ? listOf([returned]) : returned);
}
