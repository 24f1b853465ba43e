/** The code that gets at globals without spelling their names: `_G[name]`, `pairs(_G)`. */
import { memoized, memoizedByKey } from '../util/memo';
import { unique } from '../util/collections';
import type { Expression, FunctionNode } from '../syntax/nodes';
import { isAssigned } from '../syntax/resolver';
import type { SourceFile } from '../syntax/source-file';
import { enclosingFunction } from '../syntax/walk';
import { standardFunction } from '../stdlib/library';
import { STANDARD_GLOBALS } from '../stdlib/standard-globals';
import { adviceToAssume, type Assumption, isAssumed } from '../semantic/comments/assumptions';
import { environmentOf, moduleCallsIn } from '../semantic/environments';
import { nameGivenTo } from '../semantic/expressions';
import { globalsIn } from '../semantic/scopes';
import { loadersOf } from '../program/module-graph';
import { programOf } from '../program/programs';
import { type Project, wholeRootOf } from '../program/project';
import { declaredProgramOf } from '../program/folders';
import { mayShareState } from '../program/shared-state';
import { isIteration, type ValueUse } from '../pointsto/value-uses';
import { fitsShape, pointsToIn, StringSearch } from '../pointsto/solver';
import type { Blocker } from './blockers';
import { globalTargetsIn } from './name-uses';
import { moduleCallMaking } from './legacy-modules';
import { mayNameGlobalTable, usesOfGlobalTable } from './global-table-uses';
import { isCalledOnlyInItsFile } from './sandboxes';
import { embeddedReferences } from './embedded-lua';

/** A place that gets at globals without spelling their names. */
export interface ComputedAccess extends Blocker {
  readonly isWrite: boolean;
  /** It goes through all of them. */
  readonly isScan?: boolean;
  /** Undefined where it can take any name. */
  readonly key?: Expression | undefined;
}

/** `__index = function(_, key) return _G[key] end` passes on names that the code spells out elsewhere. */
function isInMetamethod(node: Expression): boolean {
  const owner = enclosingFunction(node);
  const name = owner && nameGivenTo(owner);
  return name === '__index' || name === '__newindex';
}

function describe(use: ValueUse): string | undefined {
  if (use.kind === 'computed')
    return isInMetamethod(use.node) ? undefined : `${use.isWrite ? 'sets' : 'reads'} _G by a computed name`;
  if (isIteration(use)) return 'goes through all of _G';
  // A variable that starts as `_G` and moves on walks a dotted name.
  if (use.kind === 'reassigned') return 'reads _G by a computed name';
  const isUnseen = use.kind === 'argument' && !standardFunction(use.callee);
  return isUnseen ? 'passes _G to code that luashift cannot see' : undefined;
}

/** Those that no comment settles. */
function accessesIn(file: SourceFile, assumption: Assumption): ComputedAccess[] {
  return usesOfGlobalTable(file).flatMap((use) => {
    const message = describe(use);
    if (message === undefined || isAssumed(use.value, assumption) || isAssumed(use.value, 'no-globals')) return [];
    const key = use.kind === 'computed' ? use.key : undefined;
    const isWrite = use.kind === 'computed' && use.isWrite;
    return { at: use.value, message, advice: adviceToAssume(assumption), isWrite, key, isScan: isIteration(use) };
  });
}

const UNREADABLE = {
  message: 'is compiled or encrypted, and may use any global',
  advice: 'put its source in its place, or exclude it if it uses none',
  isWrite: false,
};

const accessFinder = memoized(({ files }: Project) =>
  memoizedByKey((assumption: Assumption): ComputedAccess[] => [
    ...files.flatMap((file) => accessesIn(file, assumption)),
    ...files.flatMap((file) => (file.problem && file.text.includes('\0') ? { at: file.span(0), ...UNREADABLE } : [])),
  ]),
);

const accessesByFile = memoized((root: Project) =>
  memoizedByKey((assumption: Assumption) => {
    const files = root.files.filter(mayNameGlobalTable);
    return files
      .map((file) => ({ file, accesses: accessesIn(file, assumption) }))
      .filter(({ accesses }) => accesses.length > 0);
  }),
);

/** Whether a program uses a global that a file outside it sets, and that none of its own does. */
function dependsOn(program: Project, outsider: SourceFile): boolean {
  const names = globalTargetsIn(outsider).flatMap((target) => (environmentOf(target) ? [] : target.name));
  return unique(names).some((name) => {
    const uses = STANDARD_GLOBALS.has(name) ? [] : program.files.flatMap((file) => globalsIn(file).get(name) ?? []);
    return uses[0] && !uses.some(isAssigned) && !moduleCallMaking(wholeRootOf(program), uses[0].file, name);
  });
}

/** Whether nothing loads a file, and no other file of its program makes a global: its scan is meant for other files. */
function scansForOthers(root: Project, scanner: SourceFile): boolean {
  const makesGlobals = (file: SourceFile): boolean => moduleCallsIn(file).length + globalTargetsIn(file).length > 0;
  return (
    loadersOf(root, scanner).length === 0 &&
    !programOf(root, scanner).files.some((file) => file !== scanner && makesGlobals(file))
  );
}

/** A file that no load ties to a program may still run with it, by `lua -l` or a host. */
const outsideAccessFinder = memoized((program: Project) =>
  memoizedByKey((assumption: Assumption): ComputedAccess[] => {
    const root = wholeRootOf(program);
    const homes = new Set(program.files.map(({ path }) => declaredProgramOf(root, path)));
    return accessesByFile(root)(assumption).flatMap(({ file, accesses }) => {
      if (program.file(file.path) || !mayShareState(root, program.files[0] ?? file, file)) return [];
      if (dependsOn(program, file)) return accesses;
      const scans = accesses.filter(({ isScan }) => isScan);
      if (scans.length === 0 || loadersOf(root, file).some((loader) => dependsOn(program, loader))) return scans;
      return homes.has(declaredProgramOf(root, file.path)) && scansForOthers(root, file) ? scans : [];
    });
  }),
);

/** A global function that only its own file calls, as far as the whole root shows, gets no other arguments. */
const shapeFinder = memoized((root: Project) => {
  const hasNoOtherCallers = (definition: FunctionNode): boolean =>
    isCalledOnlyInItsFile(root, definition) && embeddedReferences(root, nameGivenTo(definition) ?? '').length === 0;
  return memoized((key: Expression) => new StringSearch(() => pointsToIn(key.file), hasNoOtherCallers).shapesOf(key));
});

/** The places that may get at one of a file's globals without naming it. */
export function computedAccessesOf(
  project: Project,
  file: SourceFile,
  name: string,
  assumption: Assumption,
): ComputedAccess[] {
  const program = programOf(project, file);
  const shapesOf = shapeFinder(wholeRootOf(project));
  return [...accessFinder(program)(assumption), ...outsideAccessFinder(program)(assumption)].filter(
    ({ key }) => !key || shapesOf(key).some((shape) => fitsShape(name, shape)),
  );
}

/** A place that may read one of a file's globals by a computed name, or by going through them all. */
export function computedReadOf(project: Project, file: SourceFile, name: string): Blocker | undefined {
  return computedAccessesOf(project, file, name, 'no-globals').find(({ isWrite }) => !isWrite);
}
