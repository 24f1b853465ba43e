/** Which statements each new file is for. The locals that they need follow later. */
import { definitionIn, functionDefinitionIn, isOnlyValue, rootNameOf } from '../../src/semantic/definitions';
import { type Definition, type Variable, variableOf } from '../../src/semantic/definitions';
import { definitionOf, fieldName, keyNameOf } from '../../src/semantic/expressions';
import { moduleShapeOf } from '../../src/semantic/module-shape';
import { isAssigned } from '../../src/semantic/scopes';
import { type Expression, loadAt, type Name, type Project, qualifiedName } from '../../src/refactor';
import { type SourceFile, type Statement, walk } from '../../src/refactor';
import { usesArgument } from '../../src/stdlib/library';
import { withoutParentheses } from '../../src/syntax/walk';
import { reachable, unique } from '../../src/util/collections';
import { stemOf } from './destinations';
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
    const { target, value } = definitionIn(step.statement) ?? {
      target: step.piece?.declaration,
      value: step.piece?.value,
    };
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
    if ((node.kind === 'Member' || node.kind === 'Index') && isAssigned(node)) add(rootNameOf(node));
    const isFilling = node.kind === 'Call' && usesArgument(qualifiedName(node.callee), 0, 'writes');
    if (isFilling && node.parent?.kind === 'CallStatement' && node.arguments[0]) add(rootNameOf(node.arguments[0]));
    return node.kind !== 'Function';
  });
  return filled;
}

export function exportedVariables(file: SourceFile): Set<Variable> {
  const last = file.tree.body.statements.at(-1);
  const names = moduleShapeOf(file)?.references ?? (last?.kind === 'Return' ? last.values.slice(0, 1) : []);
  return new Set(names.flatMap((name) => rootNameOf(name) ?? []).map(variableOf));
}

/** The definitions that a statement makes as it runs: its own, or those in its blocks. */
export function definitionsWithin(statement: Statement): Definition[] {
  const definitions: Definition[] = [];
  walk(statement, (node) => {
    const definition = node.parent?.kind === 'Block' ? definitionIn(node as Statement) : undefined;
    if (definition) definitions.push(definition);
    return !definition && node.kind !== 'Function';
  });
  return definitions;
}

/** Items of a list do not count. Nor do metamethods: a table with no others is some object's metatable, and goes where that is made. */
export function hasFunctions({ table, steps }: Part): boolean {
  const isFunction = (name: string | undefined, value: Expression): boolean =>
    definitionOf(value).kind === 'Function' && !name?.startsWith('__');
  const fields = table?.value.kind === 'Table' ? table.value.fields : [];
  return (
    fields.some(
      (field) =>
        field.key !== undefined && field.value.kind === 'Function' && isFunction(keyNameOf(field), field.value),
    ) ||
    steps
      .flatMap(({ statement }) => definitionsWithin(statement))
      .some(({ target, value }) => target.kind !== 'Name' && isFunction(fieldName(target), value))
  );
}

/** A local that is declared ahead, as it and one part need each other, belongs to that part: a class's constructor. */
function addForwardDeclared(
  { all, declarationOf, definitionOf: stepDefining, usersOf }: Steps,
  parts: readonly Part[],
): void {
  const owners = new Map(parts.flatMap((part) => part.steps.map((step) => [step, part] as const)));
  const needsOf = (step: Step): Step[] =>
    owners.has(step) ? [] : [...step.uses.keys()].map((used) => stepDefining(used) ?? declarationOf(used));
  for (const declaration of all) {
    const [binding, other] = declaration.declares;
    const definition = binding && !other ? stepDefining(binding) : undefined;
    if (!binding || !definition || definition === declaration || owners.has(definition)) continue;
    const [part, second] = unique([...reachable([definition], needsOf)].flatMap((step) => owners.get(step) ?? []));
    if (!part || second || !usersOf(binding).some((user) => owners.get(user) === part)) continue;
    part.steps.push(declaration, definition);
  }
}

/** A part for each table that has functions, but for the file's own: the one that it returns or is named after. */
export function partsByTable(steps: Steps, tables: ReadonlyMap<Variable, OwnTable>): Part[] {
  const exported = exportedVariables(steps.file);
  const parts = new Map<Variable, Part & { table: OwnTable }>();
  for (const [variable, table] of tables) {
    if (!exported.has(variable) && table.name !== stemOf(steps.file))
      parts.set(variable, { name: table.name, table, steps: [table.step] });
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
  const found = [...parts.values()].filter(hasFunctions);
  addForwardDeclared(steps, found);
  return found;
}
