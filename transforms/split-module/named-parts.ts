/** The option `parts`, and the functions that its patterns select. */
import picomatch from 'picomatch';
import { type Definition, pathOf, variableOf } from '../../src/semantic/definitions';
import { definitionOf } from '../../src/semantic/expressions';
import { moduleShapeOf } from '../../src/semantic/module-shape';
import { isCallOf } from '../../src/semantic/qualified-names';
import { bindingOf, type Expression, type Skip, skip } from '../../src/refactor';
import { definitionsWithin, exportedVariables, type Part } from './parts';
import type { Steps } from './steps';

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

interface NamedPart extends Part {
  readonly matches: (name: string) => boolean;
  /** Only by the patterns that name a table: `util.add*`. */
  readonly matchesInFull: (name: string) => boolean;
}

function emptyParts(option: string): NamedPart[] {
  return entriesOf(option).map((entry) => {
    const [, name = '', list = ''] = PART.exec(entry) ?? [];
    const patterns = list.split(/\s*,\s*/);
    const matchesInFull = picomatch(patterns.filter((pattern) => pattern.includes('.')));
    return { name, table: undefined, steps: [], matches: picomatch(patterns), matchesInFull };
  });
}

const isLocal = ({ target }: Definition): boolean => target.kind === 'Name' && bindingOf(target) !== undefined;

/**
 * A function goes to the first part that has a pattern for it, with the `do` or `if` around it and with its aliases.
 * Private functions follow their callers, so patterns select them only for a part that has no public one.
 */
export function partsByPattern({ file, all }: Steps, option: string): Part[] {
  const exportedAs = new Map<Expression | undefined, string>();
  for (const [name, [member]] of moduleShapeOf(file)?.members ?? []) exportedAs.set(member?.function, name);
  const isModule = file.tree.body.statements.at(-1)?.kind === 'Return';
  const exported = exportedVariables(file);
  // Callers do not get from this file what it puts in another module's table, such as that of an earlier split.
  const isBorrowed = (table: Expression): boolean =>
    table.kind === 'Name' && isCallOf(definitionOf(table), 'require') && isModule && !exported.has(variableOf(table));
  const fits = ({ matches, matchesInFull }: NamedPart, definition: Definition): boolean => {
    const { target, value } = definition;
    if (isLocal(definition)) return exportedAs.has(value) && matches(exportedAs.get(value) as string);
    const path = pathOf(target);
    if (!path || definitionOf(value).kind !== 'Function') return false;
    if (target.kind === 'Member' && isBorrowed(target.object)) return matchesInFull(path.join('.'));
    return matches(path.at(-1) as string) || matches(path.join('.'));
  };
  const parts = emptyParts(option);
  const partOfPath = new Map<string | undefined, Part>();
  const left = all.filter((step) => {
    const definitions = definitionsWithin(step.statement);
    const [only] = definitions.filter(({ statement }) => statement === step.statement);
    const aliased = only && !isLocal(only) ? partOfPath.get(pathOf(only.value)?.join('.') ?? '') : undefined;
    const part = aliased ?? parts.find((named) => definitions.some((definition) => fits(named, definition)));
    if (part) for (const { target } of definitions) partOfPath.set(pathOf(target)?.join('.'), part);
    part?.steps.push(step);
    return !part;
  });
  const unused = parts.filter(({ steps }) => steps.length === 0);
  for (const step of left) {
    const [declared, other] = step.declares;
    if (declared?.value?.kind !== 'Function' || other || exportedAs.has(declared.value)) continue;
    unused.find(({ matches }) => matches(declared.name))?.steps.push(step);
  }
  return parts;
}

/** The functions that a pattern selects but that are no statements. */
export function* unmovableMatches({ file }: Steps, option: string): Generator<Skip> {
  const parts = emptyParts(option);
  for (const [name, [member]] of moduleShapeOf(file)?.members ?? []) {
    if (member?.at.kind !== 'Field' || member.value?.kind !== 'Function') continue;
    if (!parts.some(({ matches }) => matches(name))) continue;
    yield skip(member.at, `'${name}' stays: it is written inside the table's constructor`, 'define it below the table');
  }
}
