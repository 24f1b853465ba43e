/** The survey as every format gives it. `--format json` prints this, and schemas/survey.schema.json describes it. */
import type { Finding } from '../../engine/results';
import type { Cycle, ModuleSurvey, Survey, SurveyBatch } from '../../engine/survey';
import type { Blocker } from '../../engine/survey/blockers';
import type { Structure } from '../../engine/survey/modules';
import type { LuaVersion } from '../../syntax/versions';
import { readinessOf, STRUCTURES } from './terms';

/** Goes up when a field is removed or changes its meaning. */
const VERSION = 1;

export interface Tally {
  readonly count: number;
  /** How many modules have any. */
  readonly modules: number;
}

export interface VersionTotals {
  readonly version: LuaVersion;
  readonly ready: number;
  readonly automatic: number;
  readonly manual: number;
  /** The commonest blockers, with the number of modules that have each. */
  readonly commonest: readonly { readonly cause: string; readonly modules: number }[];
}

export interface SurveyDocument {
  readonly version: number;
  readonly root: string;
  readonly totals: {
    readonly modules: number;
    readonly lines: number;
    readonly structures: Readonly<Record<Structure, number>>;
    readonly leakedGlobals: Tally;
    readonly state: Tally;
    readonly colonMethods: Tally;
    readonly patches: Tally;
    readonly skips: Tally;
    readonly versions: readonly VersionTotals[];
  };
  readonly cycles: readonly Cycle[];
  readonly batches: readonly (SurveyBatch & { readonly number: number; readonly command: string })[];
  readonly modules: readonly ModuleSurvey[];
  readonly errors: readonly Finding[];
}

const MOST_CAUSES = 5;

/** The name or the syntax that a version lacks, or else the transform that deals with it. */
function causeOf({ message, transform }: Blocker): string {
  const [, name, syntax] = /^(\S+) is not in Lua|^Lua.* cannot compile (.*?)(?: \(\d+ times.*)?$/.exec(message) ?? [];
  return name ?? syntax ?? transform;
}

function versionTotals(version: LuaVersion, modules: readonly ModuleSurvey[]): VersionTotals {
  const totals = { version, ready: 0, automatic: 0, manual: 0 };
  const causes = new Map<string, number>();
  for (const { blockers } of modules) {
    const own = blockers[version] ?? [];
    totals[readinessOf(own)] += 1;
    for (const cause of new Set(own.filter(({ remedy }) => remedy !== 'review').map(causeOf)))
      causes.set(cause, (causes.get(cause) ?? 0) + 1);
  }
  const commonest = [...causes].sort((a, b) => b[1] - a[1]).slice(0, MOST_CAUSES);
  return { ...totals, commonest: commonest.map(([cause, count]) => ({ cause, modules: count })) };
}

/** The page may be passed on, so it holds no source. */
function bare({ path, line, column, message, advice, transform }: Finding): Finding {
  return { path, line, column, message, advice, transform };
}

function withBareBlockers(module: ModuleSurvey): ModuleSurvey {
  const blockers = Object.entries(module.blockers).map(([version, own]) => [
    version,
    own.map((blocker) => ({ ...bare(blocker), remedy: blocker.remedy })),
  ]);
  return { ...module, blockers: Object.fromEntries(blockers) as ModuleSurvey['blockers'] };
}

export function documentOf(survey: Survey, root: string, commandFor: (batch: SurveyBatch) => string): SurveyDocument {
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
    modules: modules.map(withBareBlockers),
    errors: errors.map(bare),
  };
}
