/** The option `parts`, and the functions that its patterns select. */
import picomatch from 'picomatch';
import { type Definition, pathOf } from '../../src/semantic/definitions';
import { constantString, definitionOf } from '../../src/semantic/expressions';
import { moduleShapeOf } from '../../src/semantic/module-shape';
import { bindingOf, type Expression, type Skip, skip } from '../../src/refactor';
import { definitionsWithin, type Part } from './parts';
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
}

function emptyParts(option: string): NamedPart[] {
  return entriesOf(option).map((entry) => {
    const [, name = '', patterns = ''] = PART.exec(entry) ?? [];
    return { name, table: undefined, steps: [], matches: picomatch(patterns.split(/\s*,\s*/)) };
  });
}

const isLocal = ({ target }: Definition): boolean => target.kind === 'Name' && bindingOf(target) !== undefined;

/** A private function that an earlier split has put in the table which its parts share. */
function isShared({ target }: Definition): boolean {
  const table = target.kind === 'Member' ? definitionOf(target.object) : undefined;
  return table?.kind === 'Call' && /(?:^|[._/])(?:shared|private)$/.test(constantString(table.arguments[0]) ?? '');
}

/** The names by which callers know the function that is defined or exported. */
function publicNamesOf(definition: Definition, exportedAs: ReadonlyMap<Expression, string>): string[] {
  const { target, value } = definition;
  if (isLocal(definition)) return [exportedAs.get(value) ?? []].flat();
  const path = isShared(definition) ? undefined : pathOf(target);
  return path && definitionOf(value).kind === 'Function' ? [...path.slice(-1), path.join('.')] : [];
}

/**
 * A function goes to the first part that has a pattern for it, with the `do` or `if` around it and with its aliases.
 * Private functions follow their callers, so patterns select them only for a part that has no public one.
 */
export function partsByPattern({ file, all }: Steps, option: string): Part[] {
  const exportedAs = new Map<Expression, string>();
  for (const [name, [member]] of moduleShapeOf(file)?.members ?? []) {
    if (member?.function) exportedAs.set(member.function, name);
  }
  const parts = emptyParts(option);
  const partOfPath = new Map<string | undefined, Part>();
  const left = all.filter((step) => {
    const definitions = definitionsWithin(step.statement);
    const names = definitions.flatMap((definition) => publicNamesOf(definition, exportedAs));
    const [only] = definitions.filter(({ statement }) => statement === step.statement);
    const aliased = only && !isLocal(only) ? partOfPath.get(pathOf(only.value)?.join('.') ?? '') : undefined;
    const part = aliased ?? parts.find(({ matches }) => names.some((name) => matches(name)));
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
