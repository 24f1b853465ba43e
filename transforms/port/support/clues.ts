/**
 * How much guessing a rewrite may rest on. Each of these rewrites is harmless where it is needless, so the limits only
 * weigh a missed difference against a diff full of conversions, which one stray float can cause in generic code.
 */
import { flowOf } from '../../../src/pointsto/solver';
import { isLoadedWith } from '../../../src/program/programs';
import { doubtAmongTables } from '../../../src/pointsto/provenance/junctions';
import type { Clue } from '../../../src/pointsto/provenance/traits';
import type { Expression, Node, Project } from '../../../src/refactor';

const MOST_DOUBT = {
  /** The code takes the value for a string, and a number would be an accident. */
  unexpected: 1,
  /** Such a value is at home here, among others. */
  plausible: 4,
  /** The code is made for numbers. */
  expected: 7,
  /** The code is made for values of any type. */
  generic: 8,
  /** The code has found the value to be a number. */
  tested: Infinity,
} as const;

export type Setting = keyof typeof MOST_DOUBT;

/** That a value gets from one file to another which nothing is known to load with it. */
const OTHER_PROGRAM_DOUBT = 3;

/** Where value flow puts many tables in a place that takes a few, or none, it has lost its way. */
function doubtAt(project: Project, value: Expression, { origin, doubt }: Clue, setting: Setting): number {
  if (doubt === 0 || !origin) return doubt;
  const crowding = setting === 'generic' ? 0 : doubtAmongTables(flowOf(project).tablesOf(value));
  return doubt + crowding + (isLoadedWith(project, value.file, origin.file) ? 0 : OTHER_PROGRAM_DOUBT);
}

/** The origin of the first clue about a value that is good enough. */
export function originAmong(
  project: Project,
  value: Expression,
  clues: readonly (Clue | undefined)[],
  setting: Setting,
): Node | undefined {
  return clues.find((clue) => clue?.origin && doubtAt(project, value, clue, setting) <= MOST_DOUBT[setting])?.origin;
}
