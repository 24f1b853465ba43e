/** Files whose interface is a table that they put in a global: `name = {}` or `name = name or {}`. */
import { memoized } from '../util/memo';
import type { Assignment, Expression, Name } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { enclosingFunction, withoutParentheses } from '../syntax/walk';
import { STANDARD_GLOBALS } from '../stdlib/standard-globals';
import { type Environment, environmentsIn } from '../semantic/environments';
import { qualifiedName } from '../semantic/qualified-names';
import { bindingOf } from '../semantic/scopes';
import { moduleSegmentsOf } from '../program/module-paths';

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
