/** What is in a tree, and in which order to migrate it. It detects nothing itself: the analysis and the transforms do. */
import { componentFinder, groupBy, unique } from '../../util/collections';
import { LUA_VERSIONS, type LuaVersion } from '../../syntax/versions';
import type { SourceFile } from '../../syntax/source-file';
import type { Project } from '../../program/project';
import { legacyModulesOf } from '../../globals/legacy-modules';
import { byPlace, type Finding, type RunResult } from '../results';
import { planRun, type RunRequest } from '../run';
import type { Head } from '../run-step';
import { onEachProgram, onRoot, type Task, type TaskContext, type Work } from '../tasks';
import { type Batch, type ModuleFiles, planBatches } from './batches';
import { type Blocker, blockersOf, convertedModuleCalls, withoutSource } from './blockers';
import {
  type Contents,
  contentsOf,
  describeModule,
  type ModuleFacts,
  type Outline,
  outlineOf,
  type Requirement,
  withFindings,
} from './modules';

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

export interface Survey {
  readonly versions: readonly LuaVersion[];
  readonly modules: readonly ModuleSurvey[];
  readonly cycles: readonly Cycle[];
  readonly batches: readonly Batch[];
  readonly errors: readonly Finding[];
}

const byPath = <Item extends Finding>(items: readonly Item[]): Map<string, Item[]> =>
  groupBy(items, ({ path }) => path);

const filesToSurvey = ({ files }: Project, { isEditable }: TaskContext): SourceFile[] =>
  files.filter((file) => isEditable(file.path) && !file.problem && !file.block);

const outlineFiles: Task<undefined, { outlines: Outline[]; legacy: ModuleFiles[] }> = {
  name: 'outline files',
  run: ({ project }, _input, context) => ({
    outlines: filesToSurvey(project, context).map((file) => outlineOf(project, file)),
    legacy: legacyModulesOf(project).map(({ name, parts }) => ({ name, paths: parts.map(({ file }) => file.path) })),
  }),
};

interface ProgramSurvey {
  readonly contents: readonly (readonly [path: string, Contents])[];
  /** For each version. */
  readonly blockers: readonly (readonly Blocker[])[];
}

const surveyProgram: Task<{ versions: readonly LuaVersion[]; scripts: ReadonlySet<string> }, ProgramSurvey> = {
  name: 'survey program',
  run({ project }, { versions, scripts }, context) {
    const files = filesToSurvey(project, context);
    context.onProgress?.('state and globals', 0);
    return {
      contents: files.map((file) => [file.path, contentsOf(project, file, scripts.has(file.path))]),
      blockers: files.length > 0 ? versions.map((version) => blockersOf(version, project, context)) : [],
    };
  },
};

/** The parts that read code. Each gives plain data, so that trees and facts can go when it is done. */
export const SURVEY_TASKS = [outlineFiles, surveyProgram];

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
function portBatch(modules: readonly ModuleSurvey[], paths: readonly string[], earlier: readonly Batch[]): Batch[] {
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
  migration: RunResult,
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

/** The request's steps are those of the preset `modules`. As with `--target`, the port starts from their result. */
export function* planSurvey(request: RunRequest, paths: readonly string[]): Work<Survey> {
  const head = { project: request.project };
  const { targets } = head.project.settings;
  const versions = targets.length > 0 ? targets : LUA_VERSIONS;
  const { outlines, legacy } = yield* onRoot(head, outlineFiles, undefined);
  const migration = yield* planRun(request, head);
  const modules = yield* surveyModules(head, outlines, migration, versions);
  const batches = planBatches(migration.changes, legacy, request.isEditable);
  return {
    versions,
    modules,
    cycles: cyclesAmong(modules),
    batches: [...batches, ...(targets.length > 0 ? portBatch(modules, paths, batches) : [])],
    errors: migration.errors,
  };
}
