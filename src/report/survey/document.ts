/** The survey as every format gives it. `--format json` prints this, and schemas/survey.schema.json describes it. */
import { groupBy, unique } from '../../util/collections';
import type { ModuleSurvey, Survey } from '../../engine/survey';
import type { Batch } from '../../engine/survey/batches';
import type { Structure } from '../../engine/survey/modules';
import type { LuaVersion } from '../../syntax/versions';
import { type Readiness, readinessOf, STRUCTURES } from './terms';

/** Goes up when a field is removed or changes its meaning. */
const VERSION = 1;

/** `modules`: how many have any. */
type Tally = Record<'count' | 'modules', number>;

export interface VersionTotals extends Record<Readiness, number> {
  readonly version: LuaVersion;
  /** The commonest blockers, with the number of modules that have each. */
  readonly commonest: readonly { readonly cause: string; readonly modules: number }[];
}

interface Totals extends Record<'leakedGlobals' | 'state' | 'colonMethods' | 'patches' | 'skips', Tally> {
  readonly modules: number;
  readonly lines: number;
  readonly structures: Readonly<Record<Structure, number>>;
  readonly versions: readonly VersionTotals[];
}

export interface SurveyDocument extends Omit<Survey, 'versions'> {
  readonly version: number;
  readonly root: string;
  readonly totals: Totals;
  readonly batches: readonly (Batch & { readonly number: number; readonly command: string })[];
}

const MOST_CAUSES = 5;

function versionTotals(version: LuaVersion, modules: readonly ModuleSurvey[]): VersionTotals {
  const totals = { version, ready: 0, automatic: 0, manual: 0 };
  const byModule = modules.map(({ blockers }) => blockers[version]?.filter(({ remedy }) => remedy !== 'review') ?? []);
  for (const own of byModule) totals[readinessOf(own)] += 1;
  const causes = byModule.flatMap((own) => unique(own.map(({ cause }) => cause)));
  const counted = [...groupBy(causes, (cause) => cause)].map(([cause, { length }]) => ({ cause, modules: length }));
  return { ...totals, commonest: counted.sort((a, b) => b.modules - a.modules).slice(0, MOST_CAUSES) };
}

export function documentOf(survey: Survey, root: string, commandFor: (batch: Batch) => string): SurveyDocument {
  const { modules, cycles, batches, errors } = survey;
  const tally = (countIn: (module: ModuleSurvey) => number): Tally => ({
    count: modules.reduce((sum, module) => sum + countIn(module), 0),
    modules: modules.filter(countIn).length,
  });
  const structures = Object.keys(STRUCTURES).map((name) => [
    name,
    modules.filter(({ structure }) => structure === name).length,
  ]);
  return {
    version: VERSION,
    root,
    totals: {
      modules: modules.length,
      lines: tally(({ lines }) => lines).count,
      structures: Object.fromEntries(structures) as Record<Structure, number>,
      leakedGlobals: tally(({ leakedGlobals }) => leakedGlobals.length),
      state: tally(({ state }) => state.length),
      colonMethods: tally(({ colonMethods }) => colonMethods.length),
      patches: tally(({ patches }) => patches.length),
      skips: tally(({ skips }) => skips.length),
      versions: survey.versions.map((version) => versionTotals(version, modules)),
    },
    cycles,
    batches: batches.map((batch, index) => ({
      number: index + 1,
      ...batch,
      paths: batch.paths.map((path) => path || '.'),
      command: commandFor(batch),
    })),
    modules,
    errors,
  };
}
