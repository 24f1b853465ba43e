/** The functions of a file that other files can call by name, whichever way the file exports them. */
import { reachable } from '../../util/collections';
import { memoized } from '../../util/memo';
import type { Expression, FunctionNode, Node } from '../../syntax/nodes';
import type { SourceFile } from '../../syntax/source-file';
import { enclosingFunction, isInCallback } from '../../syntax/walk';
import { returnsOf } from '../../semantic/control-flow/paths';
import { lastNameOf, nameGivenTo, targetOf } from '../../semantic/expressions';
import { bindingOf } from '../../semantic/scopes';
import type { Project } from '../../program/project';
import { tableGiven } from '../objects/table-names';
import { type PointsTo, pointsToOf, type Value } from '../solver';
import { docSiteOf, readsOfFunction } from './declared';

export interface ExportedFunction {
  readonly function: FunctionNode;
  /** The field or global that callers name. */
  readonly name: string;
  /** The statement or field that its doc comment stands above, or would. */
  readonly site: Node;
}

function valuesBehind(pointsTo: PointsTo, value: Value): readonly Value[] {
  if (value.kind === 'table') return [...pointsTo.contentsOf(value), ...pointsTo.metatablesSetOn(value)];
  const results = value.kind === 'function' ? returnsOf(value.node).flatMap(({ values }) => values) : [];
  return results.flatMap((result) => pointsTo.tablesOf(result).flatMap((table) => pointsTo.metatablesSetOn(table)));
}

/** All that the modules and the globals lead to. The objects that a function returns bring their methods. */
export const visibleValuesOf = memoized((project: Project): ReadonlySet<Value> => {
  const pointsTo = pointsToOf(project);
  const starts = [pointsTo.library('_G'), ...project.files.flatMap((file) => pointsTo.exportsOf(file))];
  return reachable(starts, (value) => valuesBehind(pointsTo, value));
});

/** The name under which the place where a value stands offers it to other files. */
function exportedNameAt(project: Project, value: Expression): string | undefined {
  // What is put into a table from elsewhere can be seen there.
  const isVisible = (one: Value): boolean =>
    one.kind === 'unknown' || (one.kind === 'table' && !!one.library) || visibleValuesOf(project).has(one);
  const { parent, file } = value;
  // What a function returns or assigns is a callback or state, and no part of the interface.
  if (parent?.kind !== 'Field' && enclosingFunction(value)) return undefined;
  if (parent?.kind === 'Return')
    return lastNameOf(value) ?? file.path.replace(/\/init\.lua$/, '').replace(/.*\/|\.lua$/g, '');
  const target = targetOf(value);
  if (target?.kind === 'Name') return bindingOf(target) ? undefined : target.name;
  const holder = tableGiven(value);
  return holder && pointsToOf(project).valuesOf(holder).some(isVisible) ? nameGivenTo(value) : undefined;
}

export function exportedFunctionsOf(project: Project, file: SourceFile): ExportedFunction[] {
  return file.nodes('Function').flatMap((node) => {
    const site = docSiteOf(node);
    const places = site && !isInCallback(node) ? [node, ...readsOfFunction(node)] : [];
    const name = places.map((place) => exportedNameAt(project, place)).find((one) => one !== undefined);
    return site && name !== undefined ? [{ function: node, name, site }] : [];
  });
}
