/** Files whose interface is a table that they put in a global: `name = {}` or `name = name or {}`. */
import { matchesInCode } from '../syntax/media';
import type { Assignment, Expression, Name } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { enclosingFunction, withoutParentheses } from '../syntax/walk';
import { environmentsIn } from '../semantic/environments';
import { qualifiedName } from '../semantic/qualified-names';
import { bindingOf } from '../semantic/scopes';
import { STANDARD_GLOBALS } from '../stdlib/standard-globals';
import { memoized } from '../util/memo';
import { isVariableAt } from '../program/mentions';
import { moduleSegmentsOf } from '../program/module-names';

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

const ASSIGNED_TABLE = /=\s*(?:(?:_G\.)?\w+\s+or\s*)?(?:setmetatable\s*\(\s*)?\{/;
const DEFINITION_IN_TEXT = new RegExp(
  `${ASSIGNED_TABLE.source}(?<=(?:^(?:\\xef\\xbb\\xbf)?|;)([ \\t]*)(\\w+)[ \\t]*${ASSIGNED_TABLE.source})`,
  'gm',
);

/** From the text alone. An indented line is nearly always a field or in a function, so it must bear the file's name. */
export const mayDefineGlobalTable = memoized((file: SourceFile): boolean => {
  const { text } = file;
  const isGlobal = ({ index, 1: indent, 2: name = '' }: RegExpExecArray): boolean =>
    (!indent || isNamedAfterFile(file, name)) &&
    isVariableAt(file, text.lastIndexOf(name, index)) &&
    !matchesInCode(file, new RegExp(`^local (?:\\w+, *)*${name}\\b`, 'gm')).some((local) => local.index < index);
  const hasOwnEnvironment = text.includes('_ENV') && /^(?:local )?_ENV\s*=/m.test(text);
  return !hasOwnEnvironment && Array.from(text.matchAll(DEFINITION_IN_TEXT)).some(isGlobal);
});

/** The first such statement for each name. Empty for a file that changes its environment. */
export const globalTablesIn = memoized((file: SourceFile): readonly GlobalTable[] => {
  if (
    !mayDefineGlobalTable(file) ||
    environmentsIn(file).some(({ node, region }) => !enclosingFunction(node) && region.end === file.tree.body.end)
  )
    return [];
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
  return [...tables.values()];
});
