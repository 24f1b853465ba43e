/** Finds a module or a table by the name that a user gives it, and the references to its members across files. */
import { type Doubt, type References, referencesToMember, sitesIn } from '../pointsto/member-references';
import { heirsIn, isEvent, parentsOf } from '../pointsto/objects/inheritance';
import { pointsToOf, type TableValue } from '../pointsto/solver';
import { type AccessPath, denotes, filesNamed, readingsOf } from '../program/access-paths';
import { declaredNameOf } from '../program/load-sites';
import { loadsIn, requireNameOf, requiresNamed } from '../program/module-graph';
import { programOf } from '../program/programs';
import { Project } from '../program/project';
import { filesWithWord } from '../program/words';
import { embeddedReferences } from '../globals/embedded-lua';
import { globalReferencesIn } from '../globals/references';
import { mayRunWith } from '../globals/same-state';
import { moduleCallsIn } from '../semantic/environments';
import { moduleShapeOf } from '../semantic/module-shape';
import { firstNameIn } from '../semantic/qualified-names';
import { type Binding, bindingOf, lookup } from '../semantic/scopes';
import { STANDARD_ENTRIES } from '../stdlib/library';
import { STANDARD_LIBRARIES } from '../stdlib/standard-globals';
import { type SourceFile, where } from '../syntax/source-file';
import { contains } from '../syntax/walk';
import { reachable, unique } from '../util/collections';
import { type Edit, replace } from './edits';
import { UserError } from './errors';

export type { Doubt, Reference, References } from '../pointsto/member-references';

/** A module's table, a table in it, a global table, or the globals. */
export interface Owner {
  /** The files that make it. Empty if it lies outside the root. */
  readonly files: readonly SourceFile[];
  /** The names that the code gives it, with those of its ancestors and its heirs. */
  readonly members: readonly string[];
  /** Whether Lua gives the name its meaning: a standard function, or a metamethod. */
  isStandard(member: string): boolean;
  referencesTo(member: string): References;
}

/** Whether `require` has a module of this name before it looks for any file. */
export function isStandardLibrary(name: string): boolean {
  return STANDARD_LIBRARIES.has(name);
}

/** The name by which a file is required, or would be. */
export function moduleNameOf(project: Project, file: SourceFile): string {
  return requireNameOf(project, file);
}

/** The names of the files under the root, and of all else that they require. */
export function moduleNamesIn(project: Project): string[] {
  const required = project.files.flatMap((file) =>
    loadsIn(project, file).flatMap(({ loader, name }) => (loader === 'require' && name) || []),
  );
  return unique([...required, ...project.files.map((file) => moduleNameOf(project, file))]);
}

/**
 * The file of a module. Throws a `UserError` if the name fits several.
 * @param isWanted Chooses among several.
 */
export function findModule(
  project: Project,
  name: string,
  isWanted: (file: SourceFile) => boolean = () => true,
): SourceFile | undefined {
  const loads = requiresNamed(project, name);
  const found = loads.length > 0 ? unique(loads.flatMap(({ candidates }) => candidates)) : filesNamed(project, name);
  // The name of a file that nothing requires starts where those of its neighbours do.
  const named =
    loads.length > 0 ? found : found.filter((file) => [name, `${name}.init`].includes(moduleNameOf(project, file)));
  const fitting = named.length > 0 || !name.includes('.') ? named : found;
  const [file, other] = fitting.length > 1 && fitting.some(isWanted) ? fitting.filter(isWanted) : fitting;
  if (file && other)
    throw new UserError(
      `'${name}' may be ${file.path} or ${other.path}; give the folder of one as a path, or as --root`,
    );
  return file;
}

const mentionsOf = (project: Project, global: string): SourceFile[] =>
  filesWithWord(project, global).filter((file) => globalReferencesIn(file, global).length > 0);

/** The programs of these files, as one. */
function projectAround(root: Project, files: readonly SourceFile[]): Project {
  const programs = unique(files.map((file) => programOf(root, file)));
  if (programs.length === 1) return programs[0] as Project;
  return new Project(
    programs.flatMap((program) => program.files),
    programs.flatMap(({ otherFiles }) => otherFiles),
    root.settings,
  );
}

/** The strings of code and the templates that use a global, or a field of one. */
function doubtsInText(root: Project, [global = '', ...fields]: readonly string[]): Doubt[] {
  return (global ? embeddedReferences(root, global) : [])
    .filter(({ path }) => fields.every((field, index) => path[index + 1] === field))
    .map(({ at, message }) => ({
      at,
      message: `this ${message}`,
      assumption: `the code in the text at ${where(at)} does not use it`,
    }));
}

function ownerInRoot(
  root: Project,
  path: AccessPath,
  files: readonly SourceFile[],
  global: string | undefined,
): Owner | undefined {
  const users =
    global === undefined
      ? []
      : mentionsOf(root, global).filter(
          (user) => path.module === undefined || files.some((file) => mayRunWith(root, file, user)),
        );
  const project = projectAround(root, [...files, ...users]);
  const solved = pointsToOf(project);
  const start = path.module === undefined ? [solved.library('_G')] : solved.exportsOf(files[0] as SourceFile);
  const tables = path.fields
    .reduce(
      (values, field) => values.flatMap((value) => (value.kind === 'table' ? solved.fieldOf(value, field) : [])),
      start,
    )
    .filter((value): value is TableValue => value.kind === 'table');
  if (tables.length === 0) return undefined;
  const lineage = new Set(tables);
  for (const table of lineage) for (const parent of parentsOf(solved, table)) if (!parent.library) lineage.add(parent);
  const heirs = reachable(tables, (table) => (table.library ? [] : (heirsIn(solved).get(table) ?? [])));
  return {
    files,
    members: unique([...lineage, ...heirs].flatMap((table) => solved.fieldNames(table))),
    isStandard: (member) =>
      member === '__index' ||
      isEvent(member) ||
      (path.module === undefined && STANDARD_ENTRIES.has([...path.fields, member].join('.'))),
    referencesTo(member) {
      const found = referencesToMember(project, solved, path, unique(tables), member);
      const asGlobal = [
        ...(path.module === undefined
          ? []
          : global === undefined
            ? ['']
            : moduleShapeOf(files[0] as SourceFile)
              ? [global]
              : path.module.split('.')),
        ...path.fields,
        member,
      ];
      return { ...found, doubts: [...found.doubts, ...doubtsInText(root, asGlobal)] };
    },
  };
}

/** Of a table that cannot be seen, only the plain uses are found. */
function ownerOutside(project: Project, path: AccessPath): Owner {
  const sitesOf = (member: string): ReturnType<typeof sitesIn> =>
    filesWithWord(project, member)
      .flatMap((file) => sitesIn(file, member))
      .filter(({ object }) => object && denotes(project, object, path));
  return {
    files: [],
    members: [],
    isStandard: () => false,
    referencesTo: (member) => ({
      references: sitesOf(member),
      doubts: [],
      useOf: (other) => sitesOf(other).find(({ isDefinition }) => isDefinition)?.at,
    }),
  };
}

/**
 * The tables that could have a member with this dotted name, the likeliest first: for `a.b.f` the module `a.b`, the
 * field `b` of the module `a`, and the global `a.b`. For a plain name, the globals.
 * @param others Further names whose users count, where the owner is the globals.
 */
export function* ownersOf(
  project: Project,
  dottedName: string,
  isWanted?: (file: SourceFile) => boolean,
  others: readonly string[] = [],
): Generator<Owner> {
  for (const { module, fields } of readingsOf(dottedName)) {
    const path = { module, fields: fields.slice(0, -1) };
    const [first = ''] = fields;
    if (module !== undefined) {
      const file = findModule(project, module, isWanted);
      const global =
        file &&
        (moduleCallsIn(file).length > 0 ? firstNameIn(declaredNameOf(file) ?? module) : moduleShapeOf(file)?.global);
      const owner = file
        ? ownerInRoot(project, path, [file], global)
        : requiresNamed(project, module).length > 0 && ownerOutside(project, path);
      if (owner) yield owner;
      continue;
    }
    const users = [first, ...(fields.length === 1 ? others : [])].flatMap((name) => mentionsOf(project, name));
    const isMaker = (file: SourceFile): boolean =>
      globalReferencesIn(file, first).some(({ isWrite }) => isWrite) ||
      firstNameIn(declaredNameOf(file) ?? '') === first;
    const patchers = STANDARD_ENTRIES.has(first) ? filesWithWord(project, fields.at(-1) as string) : [];
    const all = unique([...users, ...patchers, ...filesWithWord(project, first).filter(isMaker)]);
    const owner = all.length > 0 && ownerInRoot(project, path, all, undefined);
    if (owner) yield { ...owner, files: all.filter(isMaker) };
    else if (users.length > 0) yield ownerOutside(project, path);
  }
}

/** The edits that give a local another name; undefined if some name would then mean another variable. */
export function renameLocal(binding: Binding, name: string): Edit[] | undefined {
  const { declaration, references, scope } = binding;
  if (!declaration) return undefined;
  const isHidden = references.some((reference) => (lookup(name, reference)?.scope.start ?? -1) >= scope.start);
  const hides = scope.file
    .nodes('Name')
    .some(
      (other) =>
        other.name === name &&
        (contains(scope, other) || other.parent === declaration.parent) &&
        (bindingOf(other)?.scope.start ?? -1) <= scope.start,
    );
  return isHidden || hides ? undefined : [declaration, ...references].map((mention) => replace(mention, name));
}
