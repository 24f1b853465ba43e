/** What is in a tree, and in which order to migrate it. It detects nothing itself: the analysis and the transforms do. */
import { componentFinder, groupBy, unique } from '../../util/collections';
import { LUA_VERSIONS, type LuaVersion } from '../../syntax/versions';
import type { Project } from '../../program/project';
import { inspect } from '../inspect';
import { type AppliedChange, byPlace, type Finding } from '../results';
import type { Head, StepResult } from '../run-step';
import { onEachProgram, onRoot, type Work } from '../tasks';
import { type Batch, planBatches } from './batches';
import { type Blocker, convertedModuleCalls, type SurveyContext, withoutSource } from './blockers';
import { familiesAmong } from './families';
import { describeModule, type ModuleFacts, type Outline, type Requirement, withFindings } from './modules';
import { migrateModules, moduleStepsOf, outlineFiles, surveyProgram } from './tasks';

export { SURVEY_TASKS } from './tasks';

export type SurveyRequest = SurveyContext & { readonly project: Project };

export interface ModuleSurvey extends ModuleFacts {
  /** Why the preset `modules` leaves it, or a part of it, as it is. */
  readonly skips: readonly Finding[];
  readonly blockers: Partial<Record<LuaVersion, readonly Blocker[]>>;
}

export interface Cycle {
  readonly modules: readonly string[];
  /** False if every way round passes a require inside a function. */
  readonly atLoad: boolean;
}

export interface SurveyBatch extends Batch {
  readonly preset: 'modules' | 'port';
}

export interface Survey {
  readonly versions: readonly LuaVersion[];
  readonly modules: readonly ModuleSurvey[];
  readonly cycles: readonly Cycle[];
  readonly batches: readonly SurveyBatch[];
  readonly errors: readonly Finding[];
}

const byPath = <Item extends Finding>(items: readonly Item[]): Map<string, Item[]> =>
  groupBy(items, ({ path }) => path);

/** The result of the preset `modules`. As with `--target`, the port starts from it. */
interface Migration {
  readonly changes: readonly AppliedChange[];
  readonly skips: readonly Finding[];
}

function* migrate(head: Head, request: SurveyRequest): Work<Migration> {
  const results: StepResult[][] = [];
  for (const { transform } of moduleStepsOf(request)) {
    const { name, scope } = transform;
    results.push(
      scope === 'program'
        ? yield* onEachProgram(head, migrateModules, name)
        : [yield* onRoot(head, migrateModules, name)],
    );
  }
  return {
    changes: results.flat().flatMap(({ changes }) => changes),
    skips: results.flat().flatMap(({ skips }) => skips),
  };
}

function cyclesAmong(modules: readonly ModuleFacts[]): Cycle[] {
  const requires = new Map(modules.map((module) => [module.path, module.requires]));
  const finder = (counts: (requirement: Requirement) => boolean): ((path: string) => ReadonlySet<string>) =>
    componentFinder((path) => (requires.get(path) ?? []).filter(counts).map((required) => required.path));
  const cycleAtLoadOf = finder(({ lazy }) => !lazy);
  return unique([...requires.keys()].map(finder(() => true)))
    .filter(({ size }) => size > 1)
    .map((cycle) => ({ modules: [...cycle].sort(), atLoad: [...cycle].some((path) => cycleAtLoadOf(path).size > 1) }))
    .sort((a, b) => b.modules.length - a.modules.length);
}

/** Porting comes last and in one piece, as it can write plainer code once `module()` is gone. */
function portBatch(
  modules: readonly ModuleSurvey[],
  paths: readonly string[],
  earlier: readonly Batch[],
): SurveyBatch[] {
  const ported = modules.filter(({ blockers }) =>
    Object.values(blockers).some((own) => own.some(({ remedy }) => remedy === 'automatic')),
  );
  const awaited = new Set(earlier.flatMap(({ after }) => after));
  const after = earlier.map((_batch, index) => index + 1).filter((number) => !awaited.has(number));
  return ported.length > 0 ? [{ preset: 'port', modules: ported.map(({ path }) => path), paths, after }] : [];
}

function* surveyModules(
  head: Head,
  found: readonly Outline[],
  migration: Migration,
  versions: readonly LuaVersion[],
): Work<ModuleSurvey[]> {
  const findings = byPath([...migration.changes, ...migration.skips]);
  const outlines = found.map((outline) => withFindings(outline, findings.get(outline.path) ?? []));
  const scripts = new Set(outlines.filter(({ structure }) => structure === 'script').map(({ path }) => path));
  const programs = yield* onEachProgram(head, surveyProgram, { versions, scripts });
  const contents = new Map(programs.flatMap((program) => program.contents));
  const skips = byPath(migration.skips.map(withoutSource));
  const blockers = versions.map((version, index) => {
    const ported = programs.flatMap((program) => program.blockers[index] ?? []);
    return [version, byPath([...convertedModuleCalls(version, migration.changes), ...ported].sort(byPlace))] as const;
  });
  return outlines.map((outline) => ({
    ...describeModule(outline, contents.get(outline.path) ?? { state: [], patches: [] }),
    skips: skips.get(outline.path) ?? [],
    blockers: Object.fromEntries(blockers.map(([version, own]) => [version, own.get(outline.path) ?? []])),
  }));
}

/** @param paths Those that the user gave, from the root. */
export function* planSurvey(request: SurveyRequest, paths: readonly string[]): Work<Survey> {
  const head = { project: request.project };
  const { targets } = head.project.settings;
  const versions = targets.length > 0 ? targets : LUA_VERSIONS;
  const { errors } = yield* onRoot(head, inspect, undefined);
  const { outlines, legacy } = yield* onRoot(head, outlineFiles, undefined);
  const migration = yield* migrate(head, request);
  const modules = yield* surveyModules(head, outlines, migration, versions);
  const batches = planBatches(migration.changes, familiesAmong(legacy, migration.changes), request.isEditable).map(
    (batch) => ({ ...batch, preset: 'modules' as const }),
  );
  return {
    versions,
    modules,
    cycles: cyclesAmong(modules),
    batches: [...batches, ...(targets.length > 0 ? portBatch(modules, paths, batches) : [])],
    errors,
  };
}
