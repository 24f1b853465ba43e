/** Finds a module or a table by the name that a user gives it, and the references to its members across files. */
import { type Doubt, type References, referencesToMember, sitesIn } from '../pointsto/member-references';
import { heirsIn, isEvent, parentsOf } from '../pointsto/objects/inheritance';
import { type PointsTo, pointsToOf, type TableValue, type Value, writesTo } from '../pointsto/solver';
import { type AccessPath, denotes, filesNamed, readingsOf } from '../program/access-paths';
import { declaredNameOf } from '../program/load-sites';
import { linksFrom, linksNamed, requireNameOf } from '../program/module-graph';
import { programOf } from '../program/programs';
import { Project } from '../program/project';
import { filesWithWord } from '../program/words';
import { embeddedReferences } from '../globals/embedded-lua';
import { globalReferencesIn } from '../globals/references';
import { mayRunWith } from '../globals/same-state';
import { moduleCallsIn } from '../semantic/environments';
import { moduleShapeOf } from '../semantic/module-shape';
import { firstNameIn } from '../semantic/qualified-names';
import { type Binding, bindingOf, bindingsIn, lookup } from '../semantic/scopes';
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
  /** Whether Lua gives the name its meaning: a standard function, a metamethod, or a field that `module` sets. */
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
    linksFrom(project, file).flatMap(({ loader, name }) => (loader === 'require' && name) || []),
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
  const loads = linksNamed(project, name);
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

const tablesAmong = (values: readonly Value[]): TableValue[] =>
  unique(values.filter((value) => value.kind === 'table'));

function tablesAt(solved: PointsTo, start: readonly Value[], fields: readonly string[]): TableValue[] {
  return fields.reduce(
    (tables, field) => tablesAmong(tables.flatMap((table) => solved.fieldOf(table, field))),
    tablesAmong(start),
  );
}

interface Holding extends Pick<Owner, 'files'> {
  readonly tables: readonly TableValue[];
  /** How code outside its file names it; without a module or fields if it cannot. */
  readonly path: AccessPath;
  /** Its path from the globals, if it has one. */
  readonly asGlobal: readonly string[] | undefined;
}

function ownerOf(root: Project, project: Project, { files, tables, path, asGlobal }: Holding): Owner {
  const solved = pointsToOf(project);
  const lineage = reachable(tables, (table) => parentsOf(solved, table).filter(({ library }) => !library));
  const heirs = reachable(tables, (table) => (table.library ? [] : (heirsIn(solved).get(table) ?? [])));
  return {
    files,
    members: unique([...lineage, ...heirs].flatMap((table) => solved.fieldNames(table))),
    isStandard: (member) =>
      member === '__index' ||
      isEvent(member) ||
      (['_M', '_NAME', '_PACKAGE'].includes(member) && files.some((file) => moduleCallsIn(file).length > 0)) ||
      (!!asGlobal && STANDARD_ENTRIES.has([...asGlobal, member].join('.'))),
    referencesTo(member) {
      const found = referencesToMember(project, solved, path, tables, member);
      return { ...found, doubts: [...found.doubts, ...(asGlobal ? doubtsInText(root, [...asGlobal, member]) : [])] };
    },
  };
}

/** The module's table, or one in it. Then the classes that its file keeps in locals: the one named, or those with the member. */
function* ownersInModule(
  root: Project,
  file: SourceFile,
  module: string,
  fields: readonly string[],
  members: readonly string[],
): Generator<Owner> {
  const global = moduleCallsIn(file).length > 0 ? (declaredNameOf(file) ?? module) : moduleShapeOf(file)?.global;
  const users = global === undefined ? [] : mentionsOf(root, firstNameIn(global));
  const project = projectAround(root, [file, ...users.filter((user) => mayRunWith(root, file, user))]);
  const solved = pointsToOf(project);
  const files = [file];
  const tables = tablesAt(solved, solved.exportsOf(file), fields);
  if (tables.length > 0)
    yield ownerOf(root, project, {
      files,
      tables,
      path: { module, fields },
      asGlobal: global?.split('.').concat(fields),
    });
  const [first, ...rest] = fields;
  const defines = (table: TableValue): boolean =>
    members.some((member) => writesTo(table, member).some(({ at }) => at.file === file));
  const classes = bindingsIn(file)
    .filter(
      ({ kind, name, owner }) => kind === 'local' && (first === undefined ? owner.kind === 'Chunk' : name === first),
    )
    .map((local) => ({ name: local.name, tables: tablesAt(solved, solved.valuesOf(local), rest) }))
    .filter((one) => one.tables.length > 0 && (first !== undefined || one.tables.some(defines)));
  const [chosen] = classes;
  const other = classes.find((one) => !one.tables.some((table) => chosen?.tables.includes(table)));
  if (chosen && other && first === undefined)
    throw new UserError(
      `'${members[0]}' may be ${module}.${chosen.name}:${members[0]} or ${module}.${other.name}:${members[0]}; name one`,
    );
  if (chosen) yield ownerOf(root, project, { files, tables: chosen.tables, path: { fields: [] }, asGlobal: undefined });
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
 * field or the local `b` of the module `a`, and the global `a.b`. For a plain name, the globals.
 * @param others Further names that the member may have by now.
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
      if (file) yield* ownersInModule(project, file, module, path.fields, [fields.at(-1) as string, ...others]);
      else if (linksNamed(project, module).length > 0) yield ownerOutside(project, path);
      continue;
    }
    const users = [first, ...(fields.length === 1 ? others : [])].flatMap((name) => mentionsOf(project, name));
    const isMaker = (file: SourceFile): boolean =>
      globalReferencesIn(file, first).some(({ isWrite }) => isWrite) ||
      firstNameIn(declaredNameOf(file) ?? '') === first;
    const patchers = STANDARD_ENTRIES.has(first) ? filesWithWord(project, fields.at(-1) as string) : [];
    const all = unique([...users, ...patchers, ...filesWithWord(project, first).filter(isMaker)]);
    if (all.length === 0) return;
    const around = projectAround(project, all);
    const tables = tablesAt(pointsToOf(around), [pointsToOf(around).library('_G')], path.fields);
    if (tables.length > 0)
      yield ownerOf(project, around, { files: all.filter(isMaker), tables, path, asGlobal: path.fields });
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
