/** The tables that `module()` calls make: their names, and the files that build each. */
import type { Call, Expression, FunctionNode } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { enclosingFunction } from '../syntax/walk';
import { addTo, groupBy, unique } from '../util/collections';
import { type ModuleCall, moduleCallsIn, portedModuleCallsIn } from '../semantic/environments';
import { assignedValue, constantString, definitionOf, fieldName } from '../semantic/expressions';
import { firstNameIn, qualifiedName } from '../semantic/qualified-names';
import { bindingOf, isAssigned } from '../semantic/scopes';
import { fieldChain } from '../semantic/value-uses';
import { memoized } from '../util/memo';
import { loadsOf } from '../program/module-graph';
import { best, conventionalNameOf, moduleSegmentsOf, sharedDepth, statedNamesOf } from '../program/module-names';
import { isRelated, mayRunWith, relatedFilesMentioning } from '../program/programs';
import type { Project } from '../program/project';
import { usesOfGlobalIn } from './global-uses';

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
function isLoaderArgument(expression: Expression, loader: FunctionNode | undefined): boolean {
  const value = definitionOf(expression);
  if (value.kind === 'Binary' && value.operator === 'or') return isLoaderArgument(value.left, loader);
  if (value.kind === 'Vararg') return enclosingFunction(value) === loader && !loader?.parameters.length;
  return (
    value.kind === 'Name' && loader?.parameters[0] !== undefined && bindingOf(value) === bindingOf(loader.parameters[0])
  );
}

/** Whether code near a file reads members through a dotted name. */
export function isUsedAsGlobal(project: Project, file: SourceFile, name: string): boolean {
  const [root = '', ...fields] = name.split('.');
  return relatedFilesMentioning(project, file, root).some((other) =>
    usesOfGlobalIn(other, root).some(({ node }) => {
      const chain = fieldChain(node);
      return fields.every((field, index) => chain[index]?.name === field) && mayRunWith(project, file, other);
    }),
  );
}

/** The one that is used as a global comes first, then the most frequent. */
function requiredNamesOf(project: Project, file: SourceFile): string[] {
  const all = loadsOf(project, file).flatMap(({ loader, name }) =>
    loader === 'require' && name !== undefined ? name : [],
  );
  const names = [...groupBy(all, (name) => name)].sort((a, b) => b[1].length - a[1].length).map(([name]) => name);
  const used = names.length > 1 ? names.filter((name) => isUsedAsGlobal(project, file, name)) : [];
  return unique([...used, ...names]);
}

/** For a file that nothing requires by a constant name: the longest end of its path that other files spell out. */
function presumedNameOf(project: Project, file: SourceFile): string {
  const segments = moduleSegmentsOf(file);
  if (statedNamesOf(project, file).length > 0) return conventionalNameOf(project, file);
  for (const { call } of loadsOf(project, file)) {
    const prefix = call.arguments
      .map((argument) => /^\W*([\w-]+)[./]/.exec(call.file.text.slice(argument.start, argument.end))?.[1])
      .find(Boolean);
    if (prefix && segments.includes(prefix)) return segments.slice(segments.lastIndexOf(prefix)).join('.');
  }
  const others = relatedFilesMentioning(project, file, segments.at(-1) ?? '').filter((other) => other !== file);
  const names = segments.map((_segment, index) => segments.slice(index).join('.'));
  const isUsed = (name: string): boolean =>
    others.some(({ text }) => text.includes(`${name}.`) || text.includes(`${name}:`));
  return names.find(isUsed) ?? conventionalNameOf(project, file);
}

function partsIn(project: Project, file: SourceFile): ModulePart[] {
  if (moduleCallsIn(file).length === 0) return [];
  const required = requiredNamesOf(project, file);
  return [...groupBy(moduleCallsIn(file), ({ node }) => enclosingFunction(node))].flatMap(([loader, calls]) => {
    const preloadName = loader && preloadEntriesIn(file).get(loader);
    const isNamedByLoader = ({
      node: {
        arguments: [name],
      },
    }: ModuleCall): boolean => name !== undefined && isLoaderArgument(name, loader);
    const nameOf = (call: ModuleCall): string | undefined => {
      if (!isNamedByLoader(call)) return constantString(call.node.arguments[0]);
      return loader ? preloadName : (required[0] ?? presumedNameOf(project, file));
    };
    return [...groupBy(calls, nameOf)].flatMap(([name, own]): ModulePart[] => {
      if (name === undefined) return [];
      const fitsPath = required.length === 0 && `.${moduleSegmentsOf(file).join('.')}`.endsWith(`.${name}`);
      const isPrimary = loader
        ? name === preloadName
        : own.some(isNamedByLoader) || fitsPath || required.includes(name);
      const otherNames = loader ? [] : required.filter((other) => other !== name);
      return [
        {
          name,
          file,
          calls: own as [ModuleCall],
          isNamedByLoader: own.some(isNamedByLoader),
          preloadName,
          isPrimary,
          otherNames,
        },
      ];
    });
  });
}

/** Two primary parts of one name are two modules, as `require` runs only one. Any other part joins the nearest. */
function joinParts(project: Project, name: string, parts: readonly ModulePart[]): LegacyModule[] {
  // A part that is only required under its declared name, and lies elsewhere, gives way to the file of that name.
  const hasItsPath = ({ file, preloadName }: ModulePart): boolean =>
    preloadName !== undefined || `.${moduleSegmentsOf(file).join('.')}`.endsWith(`.${name}`);
  const leads = (part: ModulePart): boolean => part.isPrimary && (hasItsPath(part) || part.otherNames.length === 0);
  const modules = parts.filter(leads).map((part): [ModulePart, ...ModulePart[]] => [part]);
  for (const part of parts.filter((candidate) => !leads(candidate))) {
    const related = modules.filter(([first]) => isRelated(project, first.file, part.file));
    const [nearest] = best(related, ([first]) => sharedDepth(first.file, part.file));
    if (nearest) nearest.push(part);
    else modules.push([part]);
  }
  return modules.map((own) => ({ name, parts: own }));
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
    const name =
      constantString(call.arguments[0]) ?? requiredNamesOf(project, file)[0] ?? presumedNameOf(project, file);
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
