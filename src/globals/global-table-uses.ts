/** What code does with the table of globals itself, under any of its names. */
import { memoized, memoizedByKey } from '../util/memo';
import { unique } from '../util/collections';
import type { Expression } from '../syntax/nodes';
import { isAssigned } from '../syntax/resolver';
import type { SourceFile } from '../syntax/source-file';
import { enclosingFunction } from '../syntax/walk';
import { standardFunction } from '../stdlib/library';
import { STANDARD_GLOBALS } from '../stdlib/standard-globals';
import { adviceToAssume, type Assumption, isAssumed } from '../semantic/comments/assumptions';
import { environmentOf, isOwnEnvironment, moduleCallsIn } from '../semantic/environments';
import { definitionOf, nameGivenTo } from '../semantic/expressions';
import { callsIn, qualifiedName } from '../semantic/qualified-names';
import { globalsIn } from '../semantic/scopes';
import { loadersOf, loadsIn } from '../program/module-graph';
import { programOf } from '../program/programs';
import { type Project, wholeRootOf } from '../program/project';
import { hasWord } from '../program/words';
import { declaredProgramOf } from '../program/folders';
import { mayShareState } from '../program/shared-state';
import { isIteration, usesOfValues, type ValueUse } from '../pointsto/value-uses';
import { type Blocker, mayBeKey } from './blockers';
import { inOneProgram } from './same-state';
import { globalTargetsIn } from './name-uses';
import { moduleCallMaking } from './legacy-modules';

/** The expressions that give the table by themselves. */
const handlesIn = memoized((file: SourceFile): ReadonlySet<Expression> => {
  const globals = globalsIn(file);
  return new Set([
    ...(globals.get('_G') ?? []).filter((name) => !isAssigned(name)),
    ...(globals.get('_ENV') ?? []).filter((name) => !isAssigned(name) && !environmentOf(name)),
    ...(file.text.includes('_G') ? callsIn(file, 'require') : []).filter((call) => qualifiedName(call) === '_G'),
    ...callsIn(file, 'getfenv').filter((call) => {
      const [level] = call.arguments;
      return isOwnEnvironment(call) ? !environmentOf(call) : level?.kind === 'Number' && level.value === 0;
    }),
  ]);
});

/** False for a parameter, and for a choice between it and another table. */
export function isSurelyGlobalTable(expression: Expression): boolean {
  const value = definitionOf(expression);
  if (value.kind === 'Binary')
    return isSurelyGlobalTable(value.right) && (value.operator === 'and' || isSurelyGlobalTable(value.left));
  return handlesIn(value.file).has(value) || qualifiedName(value) === '_G';
}

export const usesOfGlobalTable = memoized((file: SourceFile): readonly ValueUse[] => {
  const uses = usesOfValues(handlesIn(file));
  const again = uses.flatMap((use) => (use.kind === 'field' && use.name === '_G' && !use.isWrite ? use.node : []));
  return [...uses, ...usesOfValues(again)];
});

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
    const files = root.files.filter((file) => ['_G', '_ENV', 'getfenv'].some((word) => hasWord(file, word)));
    return files
      .map((file) => ({ file, accesses: accessesIn(file, assumption) }))
      .filter(({ accesses }) => accesses.length > 0);
  }),
);

/** Whether a program uses a global that a file outside it sets, and that none of its own does. */
function dependsOn(program: Project, outsider: SourceFile): boolean {
  return unique(globalTargetsIn(outsider).flatMap((target) => (environmentOf(target) ? [] : target.name))).some(
    (name) => {
      const uses = STANDARD_GLOBALS.has(name) ? [] : program.files.flatMap((file) => globalsIn(file).get(name) ?? []);
      return (
        uses[0] !== undefined && !uses.some(isAssigned) && !moduleCallMaking(wholeRootOf(program), uses[0].file, name)
      );
    },
  );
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
      const scans = homes.has(declaredProgramOf(root, file.path)) ? accesses.filter(({ isScan }) => isScan) : [];
      return scans.length > 0 && scansForOthers(root, file) ? scans : [];
    });
  }),
);

/** The places that may get at one of a file's globals without naming it. */
export function computedAccessesOf(
  project: Project,
  file: SourceFile,
  name: string,
  assumption: Assumption,
): ComputedAccess[] {
  const program = programOf(project, file);
  return [...accessFinder(program)(assumption), ...outsideAccessFinder(program)(assumption)].filter(
    ({ key }) => !key || mayBeKey(key, name),
  );
}

/** A place that may read one of a file's globals by a computed name, or by going through them all. */
export function computedReadOf(project: Project, file: SourceFile, name: string): Blocker | undefined {
  return computedAccessesOf(project, file, name, 'no-globals').find(({ isWrite }) => !isWrite);
}

const guardsOf = memoized((project: Project) =>
  project.files.filter(
    (file) =>
      usesOfGlobalTable(file).some(
        (use) => use.kind === 'argument' && (use.callee === 'setmetatable' || use.callee === 'getmetatable'),
      ) || loadsIn(project, file).some(({ name }) => name === 'strict' || name?.endsWith('.strict')),
  ),
);

/** Under a guard such as strict.lua, reading a global that is not set is an error. */
export function mayGuardGlobals(project: Project, file: SourceFile): boolean {
  return guardsOf(project).some((guard) => inOneProgram(project, file, guard));
}
