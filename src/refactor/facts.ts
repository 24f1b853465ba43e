/** What the analysis can tell a transform of the user's own about a value. */
import { changesState, type Effect, hasSideEffects, isTimeless } from '../effects/effects';
import { causeOf, pointsToOf, stringsOf as stringsInFile, type Value } from '../pointsto/solver';
import { parameterTypesOf } from '../pointsto/types/inference';
import { programOf } from '../program/programs';
import { Project } from '../program/project';
import { type Answer, assumed, proven, unknown } from '../semantic/answers';
import { definitionOf, hasCall } from '../semantic/expressions';
import { bindingOf } from '../semantic/scopes';
import type { Expression, Node } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { memoized } from '../util/memo';
import { findAll } from '../syntax/walk';
import { unique } from '../util/collections';
import { demandsOn } from '../pointsto/types/demands';

export type TypeName = 'nil' | 'boolean' | 'number' | 'string' | 'table' | 'function' | 'file';

const TYPE_NAMES: readonly TypeName[] = ['nil', 'boolean', 'number', 'string', 'table', 'function', 'file'];

/** Reading the clock or a file counts, as doing it twice gives another result. */
const isNoticed = (effect: Effect): boolean => effect.kind === 'standard' || changesState(effect);

/** The effects that one file shows need no other, and finding what its requires load would parse them all. */
export const fileAlone = memoized((project: Project) =>
  memoized((file: SourceFile) => new Project([file], [], project.settings)),
);

/** Whether running some code can be noticed. Metamethods are taken to only read. */
export function sideEffectsOf(project: Project, node: Node): Answer<boolean> {
  if (node.parent?.kind === 'Block' && node.kind !== 'CallStatement') return proven(true, [node]);
  return hasCall(node) ? hasSideEffects(fileAlone(project)(node.file), 'file', node, isNoticed) : proven(false);
}

/** Whether an expression has the same value whenever it runs: literals, and locals and operators on those. */
export function isConstant(project: Project, node: Node): boolean {
  return (
    findAll(node, 'Table').length + findAll(node, 'Function').length + findAll(node, 'Vararg').length === 0 &&
    isTimeless(fileAlone(project)(node.file), node)
  );
}

function valuesOf(project: Project, expression: Expression): Answer<readonly Value[]> {
  const { kind } = definitionOf(expression);
  if (kind === 'String' || kind === 'Number') return proven([{ kind: kind === 'String' ? 'string' : 'number' }]);
  const values = pointsToOf(programOf(project, expression.file)).valuesOf(expression);
  const unseen = values.find((value) => value.kind === 'unknown');
  if (unseen) return { kind: 'unknown', cause: causeOf(unseen) };
  return values.length > 0 ? proven(values) : unknown(expression, 'no value is seen to get here');
}

function typeNamesAmong(types: readonly string[] | undefined): TypeName[] | undefined {
  const names = types?.map(
    (type) =>
      ({ integer: 'number', 'file*': 'file' })[type] ??
      type.replace(/^fun\(.*/, 'function').replace(/^table<.*|.*\[\]$/, 'table'),
  );
  return names?.every((name): name is TypeName => TYPE_NAMES.includes(name as TypeName)) ? unique(names) : undefined;
}

/**
 * The types that an expression can have. For a parameter that gets values from unseen code, what its function demands
 * is proven, and what a doc comment says is assumed.
 */
export function typesOf(project: Project, expression: Expression): Answer<readonly TypeName[]> {
  const values = valuesOf(project, expression);
  const nameOf = ({ kind }: Value): TypeName =>
    (({ true: 'boolean', false: 'boolean', builtin: 'function' })[kind as string] as TypeName) ?? kind;
  if (values.kind !== 'unknown') return proven(unique(values.value.map(nameOf)));
  const parameter = expression.kind === 'Name' ? bindingOf(expression) : undefined;
  if (parameter?.kind !== 'parameter' || parameter.writes.length > 0) return values;
  const program = programOf(project, expression.file);
  const demanded = typeNamesAmong(demandsOn(program, parameter));
  if (demanded) return proven(demanded, [expression]);
  const documented = typeNamesAmong(parameterTypesOf(program, parameter));
  return documented ? assumed(documented, expression, `'${parameter.name}' is as its doc comment says`) : values;
}

/** Whether an expression can be a table with a metatable. */
export function hasMetatable(project: Project, expression: Expression): Answer<boolean> {
  const values = valuesOf(project, expression);
  if (values.kind === 'unknown') return values;
  const solved = (): ReturnType<typeof pointsToOf> => pointsToOf(programOf(project, expression.file));
  const tables = values.value.filter((value) => value.kind === 'table');
  const [setting] = tables.flatMap(({ metatableWrites }) => metatableWrites);
  if (setting && tables.some((table) => solved().metatablesSetOn(table).length > 0)) return proven(true, [setting]);
  const escape = tables.find((table) => table.escape)?.escape;
  return escape ? { kind: 'unknown', cause: causeOf(escape) } : proven(false);
}

/** All the strings that an expression can be, as far as its own file shows. */
export function stringsOf(expression: Expression): Answer<readonly string[]> {
  return stringsInFile(expression);
}
