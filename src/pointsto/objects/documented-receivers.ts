/** What LuaCATS and LDoc comments say of a receiver. A comment can be wrong, so this is evidence and no proof. */
import { addTo, unique } from '../../util/collections';
import { memoized } from '../../util/memo';
import type { Expression, FunctionNode } from '../../syntax/nodes';
import { statementOf } from '../../syntax/walk';
import { docCommentOf, documentedParameter } from '../../semantic/comments/doc-comments';
import { alternativesOf, BASIC_TYPES, takeType } from '../../semantic/comments/doc-types';
import { definitionOf } from '../../semantic/expressions';
import { bindingOf } from '../../semantic/scopes';
import type { Project } from '../../program/project';
import { type PointsTo, pointsToOf, type TableValue } from '../solver';
import { declaredTypeNameOf, docCommentOfFunction, documentedResults } from '../types/declared';
import { type Types, withoutNil } from '../types/unions';
import { ancestorsOfTable, hasMethodsIn } from './inheritance';
import { labelOf } from './table-names';

/** The types of a parameter, of a local with a `---@type`, or of the result of a function. */
function documentedTypesOf(project: Project, receiver: Expression): Types {
  const binding = receiver.kind === 'Name' ? bindingOf(receiver) : undefined;
  const statement = binding?.declaration?.parent;
  if (binding?.kind === 'parameter' && binding.writes.length === 0)
    return documentedParameter(docCommentOfFunction(binding.owner as FunctionNode), binding.name)?.types;
  const tags = statement?.kind === 'Local' && statement.names.length === 1 ? docCommentOf(statement).tags : [];
  const tag = tags.find(({ name, isAnnotation }) => name === 'type' && isAnnotation);
  if (tag) return alternativesOf(takeType(tag.text)[0]);
  const [callee, other] = pointsToOf(project).calleesOf(definitionOf(receiver));
  return !other && callee?.kind === 'function' && callee.node.kind === 'Function'
    ? documentedResults(callee.node)[0]
    : undefined;
}

const shortened = (type: string): string => type.replace(/.*\./, '').toLowerCase();

/** The tables by the names that comments may call them: that of their variable, or that in a tag above it. */
const tablesByTypeName = memoized((pointsTo: PointsTo) => {
  const tables = new Map<string, TableValue[]>();
  for (const table of pointsTo.tables.filter(hasMethodsIn(pointsTo))) {
    const made = pointsTo.originOf(table) ?? table.node;
    const tags = made
      ? docCommentOf(statementOf(made)).tags.filter(({ name }) => /^(?:class|type|classmod)$/.test(name))
      : [];
    const names = [labelOf(pointsTo, table), ...tags.flatMap((tag) => declaredTypeNameOf(tag) ?? [])];
    for (const name of unique(names.map(shortened))) addTo(tables, name, table);
  }
  return tables;
});

/** Those of some tables in which a value of the documented type could find a method; undefined if no comment tells. */
export function documentedTypesAmong(
  project: Project,
  receiver: Expression,
  tables: readonly TableValue[],
): TableValue[] | undefined {
  const pointsTo = pointsToOf(project);
  const named = withoutNil(documentedTypesOf(project, receiver))?.map((type) =>
    ['string', 'userdata', 'file*'].includes(type)
      ? []
      : BASIC_TYPES.has(type)
        ? undefined
        : tablesByTypeName(pointsTo).get(shortened(type)),
  );
  if (!named?.length || !named.every((types) => types !== undefined)) return undefined;
  const inherits = (heir: TableValue, base: TableValue): boolean =>
    heir === base || ancestorsOfTable(pointsTo, heir).has(base);
  return tables.filter((table) => named.flat().some((type) => inherits(type, table) || inherits(table, type)));
}
