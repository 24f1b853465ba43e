/** What code does with the table of globals itself, under any of its names. */
import { memoized } from '../util/memo';
import type { Expression } from '../syntax/nodes';
import { isAssigned } from '../syntax/resolver';
import type { SourceFile } from '../syntax/source-file';
import { environmentOf, isOwnEnvironment } from '../semantic/environments';
import { definitionOf } from '../semantic/expressions';
import { callsIn, qualifiedName } from '../semantic/qualified-names';
import { globalsIn } from '../semantic/scopes';
import { standardFunction } from '../stdlib/library';
import { type Load, loadsIn } from '../program/module-graph';
import type { Project } from '../program/project';
import { hasWord } from '../program/words';
import { usesOfValues, type ValueUse } from '../pointsto/value-uses';
import { inOneProgram } from './same-state';

/** By its text alone. */
export const mayNameGlobalTable = (file: SourceFile): boolean =>
  ['_G', '_ENV', 'getfenv'].some((word) => hasWord(file, word));

/** The expressions that give the table by themselves. */
const handlesIn = memoized((file: SourceFile): ReadonlySet<Expression> => {
  const globals = globalsIn(file);
  return new Set([
    ...(globals.get('_G') ?? []).filter((name) => !isAssigned(name)),
    ...(globals.get('_ENV') ?? []).filter((name) => !isAssigned(name) && !environmentOf(name)),
    ...(/_G["'\]]/.test(file.text) ? callsIn(file, 'require') : []).filter((call) => qualifiedName(call) === '_G'),
    ...(['fenv', 'upvalue'].some((word) => file.text.includes(word)) ? callsIn(file, 'getfenv') : []).filter((call) => {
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

const ON_METATABLES = ['setmetatable', 'getmetatable', 'debug.setmetatable', 'debug.getmetatable'];

function mayGiveMetatable(use: ValueUse): boolean {
  return use.kind === 'argument' && (ON_METATABLES.includes(use.callee ?? '') || !standardFunction(use.callee));
}

/** What a file under the root does is seen there. Of the libraries outside it, `strict` is known to guard. */
const isGuardingLibrary = ({ name = '', candidates }: Load): boolean =>
  candidates.length === 0 && name.split('.').at(-1) === 'strict';

const guardsOf = memoized((project: Project) =>
  project.files.filter(
    (file) => usesOfGlobalTable(file).some(mayGiveMetatable) || loadsIn(project, file).some(isGuardingLibrary),
  ),
);

/** Under a guard such as strict.lua, reading a global that is not set is an error. */
export function mayGuardGlobals(project: Project, file: SourceFile): boolean {
  return guardsOf(project).some((guard) => inOneProgram(project, file, guard));
}
