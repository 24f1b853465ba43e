/** Signs that a global belongs to the program which runs the code: an engine, a test runner, a library's user. */
import { definitionOf, assignedValue } from '../../src/semantic/expressions';
import { activationOf } from '../../src/semantic/control-flow/activations';
import { isDereferenced } from '../../src/semantic/value-uses';
import { STANDARD_GLOBALS } from '../../src/stdlib/standard-globals';
import { findAll, loadsOf, type Name, type Project, type SourceFile, statementOf, where } from '../../src/refactor';
import { mayRepeat } from '../../src/semantic/control-flow/paths';
import { wholeRootOf } from '../../src/program/project';
import { globalsDeclaredToLuacheck } from '../../src/program/luacheck-globals';
import type { GlobalInFile } from '../../src/effects/shared-globals';

/** Who has said that the global is meant to be one. Completes "… stays global, as ". */
export function declarationOf(project: Project, name: string, kept: ReadonlySet<string>): string | undefined {
  if (STANDARD_GLOBALS.has(name)) return 'Lua itself defines it';
  if (kept.has(name)) return "the option 'keep' lists it";
  if (project.settings.hostGlobals.includes(name)) return "the setting 'hostGlobals' lists it";
  const declared = globalsDeclaredToLuacheck(wholeRootOf(project)).get(name);
  return declared && `${where(declared)} declares it to luacheck`;
}

function returnsInterface(file: SourceFile): boolean {
  const last = file.tree.body.statements.at(-1);
  const [value] = last?.kind === 'Return' ? last.values : [];
  return value !== undefined && (value.kind === 'Name' || ['Table', 'Function'].includes(definitionOf(value).kind));
}

/** A file that nothing under the root loads by name, and that does not hand its interface over with `return`. */
function isEntryScript(project: Project, file: SourceFile): boolean {
  return !returnsInterface(file) && loadsOf(project, file).every(({ name }) => name === undefined);
}

const isAtTopLevel = (name: Name): boolean => activationOf(name).kind === 'Chunk';

/** `_, count = text:gsub(…)`: the name only fills a place. */
function isPlaceholder(write: Name): boolean {
  const { parent } = write;
  const hasSeveral = parent?.kind === 'Assignment' && parent.targets.length > parent.values.length;
  return write.name === '_' || (hasSeveral && !isAtTopLevel(write));
}

function needsValue(read: Name): boolean {
  const { parent } = read;
  return isDereferenced(read) || (parent?.kind === 'Binary' && !['and', 'or', '==', '~='].includes(parent.operator));
}

/** Whether the file counts on a value that it never makes: `n = n + 1`, or `config = config or {}` as it loads. */
function expectsValue({ writes, reads, expectations }: GlobalInFile): boolean {
  const [first] = writes as [Name];
  if (reads.some((read) => isAtTopLevel(read) && !mayRepeat(read) && read.start < statementOf(first).end)) return true;
  const givesFirstValue = (write: Name): boolean => {
    const value = assignedValue(write);
    if (value?.kind === 'Nil' || (value?.kind === 'Boolean' && !value.value)) return false;
    const isUpdate = (name: Name): boolean => name.name === write.name && !expectations.get(name) && needsValue(name);
    return (
      !value ||
      value.kind === 'Function' ||
      findAll(value, 'Binary').some(({ operator }) => operator === 'and' || operator === 'or') ||
      !findAll(value, 'Name').some(isUpdate)
    );
  };
  return reads.some((read) => !expectations.get(read)) && !writes.some(givesFirstValue);
}

/** Why the host may be using a global that no other file does. Completes "… stays global, as ". */
export function hostUseOf(project: Project, variable: GlobalInFile, isTemporary: boolean): string | undefined {
  const { file, writes, reads } = variable;
  const isOffered = writes.some(
    (write) => isAtTopLevel(write) && !isPlaceholder(write) && !(isTemporary && mayRepeat(write) && reads.length > 0),
  );
  if (project.isPublic(file) && (isOffered || !isTemporary)) return 'the file is public';
  if (isEntryScript(project, file) && isOffered)
    return 'nothing under the root loads the file, so its host may use its top-level names';
  if (reads.length === 0 && !writes.every(isPlaceholder))
    return 'nothing under the root reads it, so only the host can';
  return expectsValue(variable) ? 'the file expects the host to give it a value' : undefined;
}
