/** What is in a tree, and in which order to migrate it. It detects nothing itself: the analysis and the transforms do. */
import { componentFinder, groupBy, unique } from '../../util/collections';
import { LUA_VERSIONS, type LuaVersion } from '../../syntax/versions';
import type { Finding } from '../results';
import { runStep } from '../run-step';
import { selectSteps } from '../selection';
import { type Batch, planBatches } from './batches';
import { type Blocker, blockersOf, type Migration, type SurveyRequest } from './blockers';
import { moduleFamiliesIn } from './families';
import { describeModule, type ModuleFacts, type Requirement } from './modules';
import { partsOf } from './parts';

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

function migrateModules(request: SurveyRequest): Migration {
  const head = { project: request.project };
  const steps = selectSteps(request.catalog, { transforms: ['modules'], options: {}, targets: [] });
  const results = steps.map((step) => runStep(head, step, { ...request, unsafe: false }));
  return {
    project: head.project,
    changes: results.flatMap(({ changes }) => changes),
    skips: results.flatMap(({ skips }) => skips),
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

function surveyModules(migration: Migration, versions: readonly LuaVersion[], request: SurveyRequest): ModuleSurvey[] {
  const { project, isEditable, onProgress } = request;
  const files = project.files.filter(
    ({ path, problem }) => isEditable(path) && !problem && migration.project.file(path),
  );
  if (files.length === 0) return [];
  const findings = byPath([...migration.changes, ...migration.skips]);
  onProgress?.('state and globals', 0);
  const facts = files.map((file) => describeModule(project, migration.project, file, findings.get(file.path) ?? []));
  const skips = byPath(
    migration.skips.map(({ path, line, column, message, advice, transform }) => ({
      path,
      line,
      column,
      message,
      advice,
      transform,
    })),
  );
  const blockers = versions.map((version) => [version, byPath(blockersOf(version, migration, request))] as const);
  return facts.map((module) => ({
    ...module,
    skips: skips.get(module.path) ?? [],
    blockers: Object.fromEntries(blockers.map(([version, found]) => [version, found.get(module.path) ?? []])),
  }));
}

/** @param paths Those that the user gave, from the root. */
export function survey(request: SurveyRequest, paths: readonly string[]): Survey {
  const { project, isEditable } = request;
  const { targets } = project.settings;
  const versions = targets.length > 0 ? targets : LUA_VERSIONS;
  const files = project.files.filter(({ path }) => isEditable(path));
  const migration = migrateModules(request);
  const surveyed: ModuleSurvey[] = [];
  for (const part of partsOf(migration.project))
    for (const module of surveyModules({ ...migration, project: part }, versions, request)) surveyed.push(module);
  const modules = surveyed.sort((a, b) => (a.path < b.path ? -1 : 1));
  const batches = planBatches(migration.changes, moduleFamiliesIn(project, migration.changes), isEditable).map(
    (batch) => ({
      ...batch,
      preset: 'modules' as const,
    }),
  );
  return {
    versions,
    modules,
    cycles: cyclesAmong(modules),
    batches: [...batches, ...(targets.length > 0 ? portBatch(modules, paths, batches) : [])],
    errors: files.flatMap((file) =>
      file.problem ? { path: file.path, ...file.positionOf(file.problem.offset), message: file.problem.message } : [],
    ),
  };
}
