/** The tables that `module()` calls make: their names, and the files that build each. */
import { addTo, groupBy, unique } from '../util/collections';
import { memoized } from '../util/memo';
import type { Call, Expression, FunctionNode } from '../syntax/nodes';
import { isAssigned } from '../syntax/resolver';
import type { SourceFile } from '../syntax/source-file';
import { enclosingFunction } from '../syntax/walk';
import { type ModuleCall, moduleCallsIn, portedModuleCallsIn } from '../semantic/environments';
import { assignedValue, constantString, definitionOf, fieldName } from '../semantic/expressions';
import { firstNameIn, qualifiedName } from '../semantic/qualified-names';
import { bindingOf } from '../semantic/scopes';
import { fieldChain } from '../semantic/value-uses';
import { loadsOf, requiredNamesOf } from '../program/module-graph';
import { conventionalNameOf, statedNamesOf } from '../program/module-names';
import { moduleSegmentsOf } from '../program/module-paths';
import type { Project } from '../program/project';
import { globalReferences } from './references';
import { hostedNamesakesFor, mayRunWith } from './same-state';
import { hostedFileOf } from '../program/hosts';
import { defaultNameOf } from '../program/load-sites';
import { mayHoldLua, namesRequiredByText } from '../program/foreign-text';

/** The calls of one function, or of one main chunk, that open one module. */
export interface ModulePart {
  readonly name: string;
  readonly file: SourceFile;
  readonly calls: readonly [ModuleCall, ...ModuleCall[]];
  /** It takes its name from `...`. */
  readonly isNamedByLoader: boolean;
  /** The name of the `package.preload` entry that runs it. */
  readonly preloadName: string | undefined;
  /** `require(name)` runs this part. */
  readonly isPrimary: boolean;
  /** Further names that its file is required by. With `module(...)` each makes a table and a global of its own. */
  readonly otherNames: readonly string[];
}

export interface LegacyModule {
  readonly name: string;
  /** The primary one first, if there is one. */
  readonly parts: readonly [ModulePart, ...ModulePart[]];
}

const preloadEntriesIn = memoized(
  (file: SourceFile) =>
    new Map(
      [...file.nodes('Index'), ...file.nodes('Member')].flatMap((entry): [Expression, string | undefined][] => {
        const loader = isAssigned(entry) && qualifiedName(entry.object) === 'package.preload' && assignedValue(entry);
        return loader ? [[definitionOf(loader), fieldName(entry)]] : [];
      }),
    ),
);

/** Whether an expression is the first argument that the loader got: `...`, a copy of it, or `... or "name"`. */
function isLoaderArgument(expression: Expression | undefined, loader: FunctionNode | undefined): boolean {
  if (!expression) return false;
  const value = definitionOf(expression);
  if (value.kind === 'Binary' && value.operator === 'or') return isLoaderArgument(value.left, loader);
  if (value.kind === 'Vararg') return enclosingFunction(value) === loader && !loader?.parameters.length;
  return (
    value.kind === 'Name' && loader?.parameters[0] !== undefined && bindingOf(value) === bindingOf(loader.parameters[0])
  );
}

/** Whether code that may run with a file uses a dotted name, from the globals. */
export function isUsedAsGlobal(project: Project, file: SourceFile, name: string): boolean {
  const [root = '', ...fields] = name.split('.');
  return globalReferences(project, root).some(({ node }) => {
    const chain = fieldChain(node);
    return fields.every((field, index) => chain[index]?.name === field) && mayRunWith(project, file, node.file);
  });
}

/** Those that are used as a global come first. */
function namesInUse(project: Project, file: SourceFile): string[] {
  const names = requiredNamesOf(project, file).toSorted();
  return names.length > 1 ? unique([...names.filter((name) => isUsedAsGlobal(project, file, name)), ...names]) : names;
}

/** The names that are required by scripts and templates that have no tree. */
const requiredInText = memoized(({ otherFiles }: Project) => {
  const texts = otherFiles.filter((file) => mayHoldLua(file) && file.text.includes('require'));
  return new Set(texts.flatMap(({ text }) => namesRequiredByText(text)));
});

/** For a file that nothing requires by a constant name: the end of its path that some other evidence spells. */
function attestedNameOf(project: Project, file: SourceFile): string | undefined {
  if (statedNamesOf(project, file).length > 0) return conventionalNameOf(project, file);
  const segments = moduleSegmentsOf(file);
  for (const { parts } of loadsOf(project, file)) {
    const folder = /^\W*([\w-]+)[./]/.exec(parts[0] ?? '')?.[1];
    if (folder && segments.includes(folder)) return segments.slice(segments.lastIndexOf(folder)).join('.');
  }
  const names = segments.map((_segment, index) => segments.slice(index).join('.'));
  const stated = [defaultNameOf(file) ?? [], hostedFileOf(project, file)?.names.toReversed() ?? []].flat();
  return (
    [...stated, ...names].find((name) => requiredInText(project).has(name)) ??
    [...stated, ...names].find((name) => isUsedAsGlobal(project, file, name)) ??
    stated[0]
  );
}

function presumedNameOf(project: Project, file: SourceFile): string {
  return attestedNameOf(project, file) ?? conventionalNameOf(project, file);
}

/** Whether nothing but the folders around a `module(...)` tell its name, and they leave a choice. */
export function isNameGuessed(project: Project, { file, name, isNamedByLoader, preloadName }: ModulePart): boolean {
  if (!isNamedByLoader || preloadName !== undefined || requiredNamesOf(project, file).length > 0) return false;
  return name.includes('.') && attestedNameOf(project, file) === undefined;
}

function hasPathOf(file: SourceFile, name: string): boolean {
  return `.${moduleSegmentsOf(file).join('.')}`.endsWith(`.${name}`);
}

function partsIn(project: Project, file: SourceFile): ModulePart[] {
  if (moduleCallsIn(file).length === 0) return [];
  const required = namesInUse(project, file);
  return [...groupBy(moduleCallsIn(file), ({ node }) => enclosingFunction(node))].flatMap(([loader, calls]) => {
    const preloadName = loader && preloadEntriesIn(file).get(loader);
    const takesLoaderName = ({ node }: ModuleCall): boolean => isLoaderArgument(node.arguments[0], loader);
    const nameOf = (call: ModuleCall): string | undefined => {
      if (!takesLoaderName(call)) return constantString(call.node.arguments[0]);
      return loader ? preloadName : (required[0] ?? presumedNameOf(project, file));
    };
    return [...groupBy(calls, nameOf)].flatMap(([name, own]): ModulePart[] => {
      if (name === undefined) return [];
      const isNamedByLoader = own.some(takesLoaderName);
      const isRequiredSo = required.length === 0 ? hasPathOf(file, name) : required.includes(name);
      const isPrimary = loader ? name === preloadName : isNamedByLoader || isRequiredSo;
      const otherNames = loader ? [] : required.filter((other) => other !== name);
      return [{ name, file, calls: own as [ModuleCall], isNamedByLoader, preloadName, isPrimary, otherNames }];
    });
  });
}

/** Two primary parts of one name are two modules, as `require` runs only one. Any other part joins those that it runs with. */
function joinParts(project: Project, name: string, parts: readonly ModulePart[]): LegacyModule[] {
  // A part that is only required under its declared name, and lies elsewhere, gives way to the file of that name.
  const leads = ({ isPrimary, file, preloadName, otherNames }: ModulePart): boolean =>
    isPrimary && (preloadName !== undefined || hasPathOf(file, name) || otherNames.length === 0);
  const modules = new Set(parts.filter(leads).map((part): [ModulePart, ...ModulePart[]] => [part]));
  for (const part of parts.filter((candidate) => !leads(candidate))) {
    const namesakes = hostedNamesakesFor(project, part.file, [...modules], ([{ file }]) => file);
    // The name of a `module(...)` that nothing requires is only presumed.
    const named = namesakes.filter(([lead]) => !lead.isNamedByLoader || requiredNamesOf(project, lead.file).length > 0);
    const [first, ...others] = named.length > 0 ? named : namesakes;
    // Where it may add to any of several, they all find their table in `package.loaded`, as the parts of one do.
    for (const other of others) modules.delete(other);
    if (first) first.push(...others.flat(), part);
    else modules.add([part]);
  }
  return Array.from(modules, (own) => ({ name, parts: own }));
}

/** Every module whose name is known. A call with a computed name belongs to none. */
export const legacyModulesOf = memoized((project: Project): readonly LegacyModule[] => {
  const parts = project.files.flatMap((file) => partsIn(project, file));
  return [...groupBy(parts, ({ name }) => name)].flatMap(([name, own]) => joinParts(project, name, own));
});

const callsByGlobal = memoized((project: Project) => {
  const calls = new Map<string, Call[]>();
  for (const { name, parts } of legacyModulesOf(project)) addTo(calls, firstNameIn(name), parts[0].calls[0].node);
  for (const call of project.files.flatMap(portedModuleCallsIn)) {
    const { file } = call;
    const name = constantString(call.arguments[0]) ?? namesInUse(project, file)[0] ?? presumedNameOf(project, file);
    addTo(calls, firstNameIn(name), call);
  }
  return calls;
});

/** A call of `module()`, or of its stand-in, that may run with a file and makes this global. */
export function moduleCallMaking(project: Project, file: SourceFile, name: string): Call | undefined {
  return callsByGlobal(project)
    .get(name)
    ?.find((call) => mayRunWith(project, call.file, file));
}
