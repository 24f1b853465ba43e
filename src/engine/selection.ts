/** Turns names of transforms and presets, and their options, into the steps of a run. */
import type { Rule } from '../refactor/rules';
import type { Transform } from '../refactor/transform';
import { LUA_VERSIONS, type LuaVersion } from '../syntax/versions';
import { unique } from '../util/collections';
import { describeUnknown, UserError } from './errors';

export interface Preset {
  readonly name: string;
  readonly summary: string;
  readonly transforms: readonly Transform[];
}

export interface Catalog {
  readonly transforms: readonly Transform[];
  readonly presets: readonly Preset[];
}

export interface Step {
  readonly transform: Transform;
  readonly options: Readonly<Record<string, string | undefined>>;
  /** The presets that hold it: an ignore comment may name those too. */
  readonly presets?: readonly string[];
  /** The file that it was loaded from, if it is the user's own. */
  readonly source?: string | undefined;
  /** The rule that the transform was made from, as plain data. */
  readonly rule?: Rule | undefined;
}

export interface Selection {
  /** Empty for the default preset. */
  readonly transforms: readonly (string | Transform)[];
  /** By transform, then by key. */
  readonly options: Readonly<Record<string, Readonly<Record<string, string>>>>;
  readonly targets: readonly LuaVersion[];
}

const DEFAULT_PRESET = 'modules';
const TARGET_PRESET = 'port';

export function findInCatalog({ transforms, presets }: Catalog, name: string): Transform | Preset {
  const entries = [...transforms, ...presets];
  const entry = entries.find((candidate) => candidate.name === name);
  if (entry) return entry;
  const names = entries.map((candidate) => candidate.name);
  throw new UserError(describeUnknown('transform', name, names, "'luashift list' shows them all"));
}

/** @param what What the version is for, in a complaint. */
export function parseVersion(name: string, what = 'version'): LuaVersion {
  const wanted = name.toLowerCase().replace(/^lua/, '');
  const version = LUA_VERSIONS.find((known) => known === wanted);
  if (!version) throw new UserError(`unknown ${what} '${wanted}'; choose from ${LUA_VERSIONS.join(', ')}`);
  return version;
}

export function parseTargets(names: readonly string[]): LuaVersion[] {
  const wanted = names.map((name) => parseVersion(name, 'target'));
  return LUA_VERSIONS.filter((version) => wanted.includes(version));
}

function optionsFor(transform: Transform, given: Readonly<Record<string, string>>): Step['options'] {
  const records = new Map(Object.entries(transform.options ?? {}));
  for (const [key, value] of Object.entries(given)) {
    const record = records.get(key);
    if (!record) throw new UserError(describeUnknown(`option of ${transform.name}`, key, [...records.keys()]));
    if (record.choices && !record.choices.includes(value)) {
      throw new UserError(describeUnknown(`value for ${transform.name}.${key}`, value, record.choices));
    }
    const problem = record.check?.(value);
    if (problem !== undefined) throw new UserError(`${transform.name}.${key}: ${problem}`);
  }
  return Object.fromEntries(
    [...records].map(([key, record]) => [key, Object.hasOwn(given, key) ? given[key] : record.default]),
  );
}

/** An option that is given to a preset goes to each of its transforms that has it, unless that is given its own. */
export function spreadOptions({ presets }: Catalog, given: Selection['options']): Selection['options'] {
  const spread = new Map(Object.entries(given));
  for (const { name, transforms } of presets) {
    for (const [key, value] of Object.entries(spread.get(name) ?? {})) {
      const takers = transforms.filter(({ options = {} }) => Object.hasOwn(options, key));
      const keys = unique(transforms.flatMap(({ options = {} }) => Object.keys(options)));
      if (takers.length === 0) throw new UserError(describeUnknown(`option of ${name}`, key, keys));
      for (const taker of takers) spread.set(taker.name, { [key]: value, ...spread.get(taker.name) });
    }
    spread.delete(name);
  }
  return Object.fromEntries(spread);
}

export function checkOptions(known: readonly Transform[], name: string, given: Readonly<Record<string, string>>): void {
  const transform = known.find((candidate) => candidate.name === name);
  const names = known.map((candidate) => candidate.name);
  if (!transform) throw new UserError(describeUnknown('transform', name, names, "see 'luashift list'"));
  optionsFor(transform, given);
}

/** Options of a transform that does not run are checked all the same, as a settings file may hold them for later. */
export function selectSteps(catalog: Catalog, { transforms, options, targets }: Selection): Step[] {
  const wanted = [
    ...(transforms.length > 0 ? transforms : [DEFAULT_PRESET]),
    ...(targets.length > 0 ? [TARGET_PRESET] : []),
  ];
  const entries = wanted.map((entry) => (typeof entry === 'string' ? findInCatalog(catalog, entry) : entry));
  if (targets.length === 0 && entries.some(({ name }) => name === TARGET_PRESET)) {
    throw new UserError(`preset '${TARGET_PRESET}' needs --target, for example --target 5.1,5.4`);
  }
  const chosen = [...new Set(entries.flatMap((entry) => ('run' in entry ? [entry] : entry.transforms)))];
  const twin = chosen.find((transform) => chosen.find(({ name }) => name === transform.name) !== transform);
  if (twin) throw new UserError(`two transforms are named '${twin.name}'; rename one`);
  const known = [...chosen, ...catalog.transforms];
  const givenOptions = new Map(Object.entries(spreadOptions(catalog, options)));
  for (const [name, given] of givenOptions) checkOptions(known, name, given);
  return chosen.map((transform) => ({
    transform,
    options: optionsFor(transform, givenOptions.get(transform.name) ?? {}),
    presets: catalog.presets.filter((preset) => preset.transforms.includes(transform)).map(({ name }) => name),
  }));
}
