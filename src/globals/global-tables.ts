/** Files whose interface is a table that they put in a global: `name = {}` or `name = name or {}`. */
import { memoized } from '../util/memo';
import { groupBy } from '../util/collections';
import type { Assignment, Expression, Name, Span } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { enclosingFunction, withoutParentheses } from '../syntax/walk';
import { isAssigned } from '../syntax/resolver';
import { STANDARD_GLOBALS } from '../stdlib/standard-globals';
import { type Environment, environmentsIn } from '../semantic/environments';
import { qualifiedName } from '../semantic/qualified-names';
import { bindingOf, globalsIn } from '../semantic/scopes';
import { assignedValue } from '../semantic/expressions';
import { fieldChain } from '../semantic/value-uses';
import { moduleSegmentsOf } from '../program/module-paths';
import { linksTo } from '../program/module-graph';
import type { Project } from '../program/project';
import { givesNothing, returnsAfter } from './callers/defining-module';
import { globalReferences } from './references';
import { mayRunWith } from './same-state';
import type { Blocker } from './blockers';

export interface GlobalTable {
  readonly target: Name;
  readonly statement: Assignment;
  /** The `name` of `name or {}`. */
  readonly existing: Expression | undefined;
  /** What makes the table. */
  readonly table: Expression;
}

function makesTable(value: Expression | undefined): boolean {
  if (value?.kind === 'Call')
    return qualifiedName(value.callee) === 'setmetatable' && value.arguments[0]?.kind === 'Table';
  return value?.kind === 'Table';
}

const comparable = (name: string): string => name.toLowerCase().replace(/[^a-z\d]/g, '');

export function isNamedAfterFile(file: SourceFile, name: string): boolean {
  return comparable(name) === comparable(moduleSegmentsOf(file).at(-1) ?? '');
}

/** The first such statement for each name. Empty for a file that changes its environment. */
export const globalTablesIn = memoized((file: SourceFile): readonly GlobalTable[] => {
  const tables = new Map<string, GlobalTable>();
  for (const statement of file.tree.body.statements) {
    if (statement.kind !== 'Assignment' || statement.targets.length > 1 || statement.values.length > 1) continue;
    const [target] = statement.targets;
    if (target?.kind !== 'Name' || bindingOf(target) || STANDARD_GLOBALS.has(target.name) || tables.has(target.name))
      continue;
    const value = withoutParentheses(statement.values[0] as Expression);
    const isReused = value.kind === 'Binary' && value.operator === 'or' && qualifiedName(value.left) === target.name;
    const table = isReused ? value.right : value;
    if (makesTable(table))
      tables.set(target.name, { target, statement, existing: isReused ? value.left : undefined, table });
  }
  const coversFile = ({ node, region }: Environment): boolean =>
    !enclosingFunction(node) && region.end >= file.tree.body.end;
  return tables.size > 0 && environmentsIn(file).some(coversFile) ? [] : [...tables.values()];
});

export type Namespace = readonly [GlobalTable, ...GlobalTable[]];

function hasFunctions({ target, table }: GlobalTable): boolean {
  if (table.kind === 'Table' && table.fields.some(({ value }) => value.kind === 'Function')) return true;
  return (globalsIn(target.file).get(target.name) ?? []).some((name) => {
    const field = fieldChain(name).at(-1)?.node;
    return field !== undefined && assignedValue(field)?.kind === 'Function';
  });
}

function interfaceOf(project: Project, file: SourceFile): GlobalTable | Blocker | undefined {
  const returnsOnlyIt = ({ target }: GlobalTable): boolean =>
    returnsAfter(target).every(
      (node) =>
        givesNothing(node) ||
        (node.values.length === 1 && node.values[0] && qualifiedName(node.values[0]) === target.name),
    );
  const tables = globalTablesIn(file).filter(
    (table) => returnsOnlyIt(table) && !project.settings.hostGlobals.includes(table.target.name),
  );
  const named = tables.find(
    ({ target }) => returnsAfter(target).some((node) => !givesNothing(node)) || isNamedAfterFile(file, target.name),
  );
  if (named) return named;
  const isUsedElsewhere = ({ target: { name } }: GlobalTable): boolean =>
    globalReferences(project, name).some(({ node }) => node.file !== file && mayRunWith(project, file, node.file));
  const used = tables.filter(isUsedElsewhere);
  const isOnlyGlobal = ({ target }: GlobalTable): boolean =>
    [...globalsIn(file)].every(([name, uses]) => name === target.name || !uses.some(isAssigned));
  const [first, second] = used.some(hasFunctions) ? used.filter(hasFunctions) : used.filter(isOnlyGlobal);
  if (!first || !second) return first;
  const message = `'${first.target.name}' and '${second.target.name}' are both used by other files, and a file returns one table`;
  return { at: first.target, message, advice: 'give each a file of its own' };
}

/** A file that nothing under the root loads is the host's, and so are its globals. */
export function findNamespaces(
  project: Project,
  canEdit: (at: Span) => boolean,
): { namespaces: Namespace[]; undecided: Blocker[] } {
  const found = project.files
    .filter(
      (file) =>
        globalTablesIn(file).length > 0 &&
        canEdit(file.span(0)) &&
        linksTo(project, file).some(({ name }) => name !== undefined),
    )
    .flatMap((file) => interfaceOf(project, file) ?? []);
  const tables = found.filter((entry) => 'target' in entry).filter(({ statement }) => canEdit(statement));
  const namespaces = [...groupBy(tables, ({ target }) => target.name).values()].flatMap((namesakes) => {
    const groups: [GlobalTable, ...GlobalTable[]][] = [];
    for (const table of namesakes) {
      const group = groups.find((members) =>
        members.some(({ target }) => mayRunWith(project, target.file, table.target.file)),
      );
      if (group) group.push(table);
      else groups.push([table]);
    }
    return groups;
  });
  return { namespaces, undecided: found.filter((entry) => 'advice' in entry) };
}
