/** Which statements each new file is for. The locals that they need follow later. */
import picomatch from 'picomatch';
import { definitionIn, functionDefinitionIn, isOnlyValue, pathOf, rootOf } from '../../src/analysis/definitions';
import { type Variable, variableOf } from '../../src/analysis/definitions';
import { moduleShapeOf } from '../../src/analysis/module-shape';
import { isAssigned } from '../../src/analysis/scopes';
import { bindingOf, type Expression, loadAt, type Name, type Project, qualifiedName, walk } from '../../src/authoring';
import { withoutParentheses } from '../../src/syntax/walk';
import type { Step, Steps } from './steps';

export interface OwnTable {
  readonly name: string;
  readonly variable: Variable;
  /** The statement that makes the table. */
  readonly step: Step;
  readonly value: Expression;
}

export interface Part {
  readonly name: string;
  /** The table that the file is for. A named part has none: it fills a table that all parts share. */
  readonly table: OwnTable | undefined;
  readonly steps: Step[];
}

/** A constructor, `T or {}`, or a call such as `class()`. */
function makesTable(project: Project, written: Expression): boolean {
  const value = withoutParentheses(written);
  if (value.kind === 'Binary') return value.operator === 'or' && value.right.kind === 'Table';
  return value.kind === 'Table' || value.kind === 'MethodCall' || (value.kind === 'Call' && !loadAt(project, value));
}

/** The variables that get one value as the file loads, which may be a new table. */
export function ownTablesOf(project: Project, { all }: Steps): Map<Variable, OwnTable> {
  const tables = new Map<Variable, OwnTable>();
  for (const step of all) {
    const { declaration, value: pieceValue } = (step.piece && step.declares[0]) || {};
    const { target, value } = definitionIn(step.statement) ?? { target: declaration, value: pieceValue };
    if (target?.kind !== 'Name' || !value || !isOnlyValue(target) || !makesTable(project, value)) continue;
    tables.set(variableOf(target), { name: target.name, variable: variableOf(target), step, value });
  }
  return tables;
}

/** The variables whose tables a statement fills as it runs. */
export function filledBy({ statement }: Step): Set<Variable> {
  const filled = new Set<Variable>();
  const add = (root: Name | undefined): unknown => root && filled.add(variableOf(root));
  walk(statement, (node) => {
    if ((node.kind === 'Member' || node.kind === 'Index') && isAssigned(node)) add(rootOf(node));
    const isFilling = node.kind === 'Call' && /^(?:setmetatable|table\.insert)$/.test(qualifiedName(node.callee) ?? '');
    if (isFilling && node.parent?.kind === 'CallStatement' && node.arguments[0]) add(rootOf(node.arguments[0]));
    return node.kind !== 'Function';
  });
  return filled;
}

function exportedVariables({ file }: Steps): Set<Variable> {
  const last = file.tree.body.statements.at(-1);
  const names = moduleShapeOf(file)?.references ?? (last?.kind === 'Return' ? last.values.slice(0, 1) : []);
  return new Set(names.filter((name) => name.kind === 'Name').map(variableOf));
}

function hasFunctions({ table, steps }: Part): boolean {
  const fields = table?.value.kind === 'Table' ? table.value.fields : [];
  return (
    fields.some(({ value }) => value.kind === 'Function') || steps.some((step) => functionDefinitionIn(step.statement))
  );
}

/** A part for each table that has functions, but for the one that the file returns. */
export function partsByTable(steps: Steps, tables: ReadonlyMap<Variable, OwnTable>): Part[] {
  const exported = exportedVariables(steps);
  const parts = new Map<Variable, Part & { table: OwnTable }>();
  for (const [variable, table] of tables) {
    if (!exported.has(variable)) parts.set(variable, { name: table.name, table, steps: [table.step] });
  }
  for (const step of steps.all) {
    const [variable, ...others] = filledBy(step);
    const part = variable && others.length === 0 ? parts.get(variable) : undefined;
    if (!part || step.index <= part.table.step.index) continue;
    // `ball.target = walls`, below both, is the program wiring its objects together.
    const isWiring = [...step.uses.keys()].some((used) => {
      const other = parts.get(used);
      return other !== undefined && other.table.step.index > part.table.step.index && hasFunctions(other);
    });
    if (functionDefinitionIn(step.statement) || !isWiring) part.steps.push(step);
  }
  return [...parts.values()].filter(hasFunctions);
}

const PART = /^\s*([A-Za-z_][\w-]*)\s*:\s*([^\s:,]+(?:\s*,\s*[^\s:,]+)*)\s*$/;

function entriesOf(option: string): string[] {
  return option.split(';').filter((entry) => entry.trim() !== '');
}

export function checkPartsOption(option: string): string | undefined {
  const entries = entriesOf(option);
  const malformed = entries.length === 0 ? option : entries.find((entry) => !PART.test(entry));
  if (malformed !== undefined) return `'${malformed}' is not NAME:PATTERN, as in data:add*,remove*;render:render*`;
  const names = entries.map((entry) => PART.exec(entry)?.[1]?.toLowerCase());
  const repeated = names.find((name, index) => names.indexOf(name) !== index);
  return repeated && `the part '${repeated}' is named twice; list its patterns with commas`;
}

/** The names by which callers know the function that a statement defines or exports. */
function publicNamesOf({ statement }: Step, exportedAs: ReadonlyMap<Expression, string>): string[] {
  const { target, value } = definitionIn(statement) ?? {};
  if (!target || !value) return [];
  const path = pathOf(target) ?? [];
  if (target.kind === 'Name' && bindingOf(target))
    return exportedAs.has(value) ? [exportedAs.get(value) as string] : [];
  const isFunction =
    value.kind === 'Function' || (value.kind === 'Name' && bindingOf(value)?.value?.kind === 'Function');
  return isFunction ? [...path.slice(-1), path.join('.')] : [];
}

/** The parts that the option names. A function goes to the first that has a pattern for it. */
export function partsByPattern(steps: Steps, option: string): Part[] {
  const exportedAs = new Map<Expression, string>();
  for (const [name, [member]] of moduleShapeOf(steps.file)?.members ?? []) {
    if (member?.function) exportedAs.set(member.function, name);
  }
  const parts = entriesOf(option).map((entry) => {
    const [, name = '', patterns = ''] = PART.exec(entry) ?? [];
    return { name, table: undefined, steps: [] as Step[], matches: picomatch(patterns.split(/\s*,\s*/)) };
  });
  for (const step of steps.all) {
    const names = publicNamesOf(step, exportedAs);
    parts.find(({ matches }) => names.some((name) => matches(name)))?.steps.push(step);
  }
  return parts;
}
