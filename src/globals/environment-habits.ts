/** What a program does with environments and with its table of globals. */
import type { Project } from '../program/project';
import { environmentOf, environmentsIn } from '../semantic/environments';
import { callOf, definitionOf } from '../semantic/expressions';
import { callsIn, isCallOf, qualifiedName } from '../semantic/qualified-names';
import { isExistenceTest } from '../semantic/value-uses';
import { hasEffect } from '../stdlib/library';
import type { Call, Expression, Node } from '../syntax/nodes';
import { isAssigned } from '../syntax/resolver';
import type { SourceFile } from '../syntax/source-file';
import { enclosingFunction } from '../syntax/walk';
import { memoized } from '../util/memo';
import { mayGuardGlobals } from './global-table-uses';
import { accessesTo, usesOf } from './library-uses';

/** The level that a call of `setfenv` or `getfenv` names with a numeral, or by default. */
export function constantLevelOf({ arguments: [level] }: Call): number | undefined {
  if (!level) return 1;
  return level.kind === 'Number' ? level.value : undefined;
}

/** Whether a file hands `setfenv` or `getfenv` on, names it in a string, or calls one that is a field. */
function hasUnseenUse(file: SourceFile, name: string): boolean {
  if (!file.text.includes(name)) return false;
  const isHandedOn = (use: Expression): boolean => !callOf(use) && !isExistenceTest(use) && !isAssigned(use);
  return (
    [name, `debug.${name}`].flatMap((each) => accessesTo(file, each).flatMap(usesOf)).some(isHandedOn) ||
    file.nodes('String').some(({ value }) => value.includes(name)) ||
    file
      .nodes('Member')
      .some((member) => member.key.name === name && !!callOf(member) && qualifiedName(member) !== name)
  );
}

export const environmentHabitsOf = memoized((project: Project) => {
  const set = project.callsTo('setfenv').map(constantLevelOf);
  const isOfOthers = (level: number | undefined): boolean => level !== 0 && level !== 1;
  const maySet = (file: SourceFile): boolean =>
    hasUnseenUse(file, 'setfenv') || environmentsIn(file).some(({ kind }) => kind !== '_ENV');
  return {
    sets: set.length > 0 || project.files.some(maySet),
    setsThread: set.includes(0),
    setsOthers: set.some(isOfOthers),
    readsOthers:
      project.callsTo('getfenv').map(constantLevelOf).some(isOfOthers) ||
      project.files.some((file) => hasUnseenUse(file, 'getfenv')),
  };
});

/** Whether reading a global that does not exist may raise an error or give a value, as under strict.lua. */
export const watchesGlobals = memoized((project: Project) =>
  project.files.some((file) => mayGuardGlobals(project, file)),
);

/** The call in `f()` and in `assert(f())`. */
export function assertedCall(value: Expression | undefined): Call | undefined {
  const call = isCallOf(value, 'assert') ? value.arguments[0] : value;
  return call?.kind === 'Call' ? call : undefined;
}

export function isOfLoadedChunk({ arguments: [chunk] }: Call): boolean {
  const call = assertedCall(chunk && definitionOf(chunk));
  return !!call && hasEffect(qualifiedName(call.callee), 'loads');
}

const movesFunctions = memoized((file: SourceFile) =>
  callsIn(file, 'setfenv').some((call) =>
    constantLevelOf(call) === undefined ? !isOfLoadedChunk(call) : !!enclosingFunction(call),
  ),
);

/** Whether a bare name here may be looked up in another table than the globals, by what its own file does. */
export function mayHaveOwnEnvironment(node: Node): boolean {
  return environmentOf(node) !== undefined || (movesFunctions(node.file) && !!enclosingFunction(node));
}
