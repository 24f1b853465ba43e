import type { Call, Span } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import type { LuaVersion } from '../syntax/versions';
import { callsTo } from './access-paths';
import type { Hosting } from './hosts';
import type { Observations } from './observations';

/** What the user has said about the program, beyond its files. */
export interface ProjectSettings {
  /** The versions that the result must run on; empty if the user named none. */
  readonly targets: readonly LuaVersion[];
  /** @internal The version that the code runs on today, if the user named it. */
  readonly from?: LuaVersion | undefined;
  /** @internal The setting `programs`: for each program, the folders and files that it is made of, from the root. */
  readonly programs?: readonly (readonly string[])[] | undefined;
  /** @internal The folders below the root that have a `.git` of their own. */
  readonly checkouts?: readonly string[] | undefined;
  /** Templates in the form of `package.path`, from the root: `src/?.lua`. */
  readonly modulePaths: readonly string[];
  /** Globals that the host provides or reads. */
  readonly hostGlobals: readonly string[];
  /** @internal The name of the root's own folder, with which module names start if the root is a package. */
  readonly rootName?: string | undefined;
  /** @internal For a file's path, the other paths by which symbolic links reach it. */
  readonly links?: ReadonlyMap<string, readonly string[]> | undefined;
  /** @internal What the hosts do with the files. */
  readonly hosting?: Hosting | undefined;
  /** @internal What `--observe` has shown so far. */
  readonly observations?: Observations | undefined;
  /** @internal Whether a port also rewrites the sites that stay unknown. */
  readonly defensive?: boolean | undefined;
  /** @internal What `isPublic` matches. */
  readonly publicGlobs?: readonly string[];
  /** @internal Whether code outside the root uses the file too. */
  isPublic(path: string): boolean;
  /** @internal Whether something is on disk at a path that is not analysed, as it is ignored or excluded. */
  isOccupied(path: string): boolean;
}

/** A range in a file of the root. */
export interface Location {
  readonly path: string;
  readonly start: number;
  readonly end: number;
}

/**
 * What makes a project one program among those under a root. Edits keep it. All but `root` is plain data, so that a
 * worker can follow a program without parsing the others.
 */
export interface ProgramIdentity {
  /** For the summary: its folder or, if that is the root's or it has just one, its first file. */
  readonly name: string;
  /** All files under the root, as they were when the programs were told apart. */
  readonly root: Project;
  /** The paths that each of its loads found in the root, by `keyOfLoad`. */
  readonly resolved: ReadonlyMap<string, readonly string[]>;
  /** By path, a require that is taken for a library's and may yet load that file. */
  readonly unlinked: ReadonlyMap<string, Location & { readonly name: string }>;
  /** For each of its words that another program uses as a global without defining it, one such place. Only a worker is told. */
  readonly borrowed?: ReadonlyMap<string, Location>;
}

/**
 * The files under the root, or those of one program, at one step of a run. It is immutable: each step that edits gives
 * a new one.
 */
export class Project {
  readonly #byPath: ReadonlyMap<string, SourceFile>;

  /** The Lua files, by path. Reading a file's tree parses it, so look at its text first where that can rule it out. */
  readonly files: readonly SourceFile[];
  /** Templates, rockspecs and all else. A binary file has no text. */
  readonly otherFiles: readonly SourceFile[];
  readonly settings: ProjectSettings;
  /** @internal Undefined for the whole root. */
  readonly program: ProgramIdentity | undefined;

  /** @internal */
  constructor(
    files: readonly SourceFile[],
    otherFiles: readonly SourceFile[],
    settings: ProjectSettings,
    program?: ProgramIdentity,
  ) {
    this.program = program;
    this.files = files;
    this.otherFiles = otherFiles;
    this.settings = settings;
    this.#byPath = new Map([...files, ...otherFiles].map((file) => [file.path, file]));
  }

  file(path: string): SourceFile | undefined {
    return this.#byPath.get(path);
  }

  /** Whether a new file at this path would overwrite something. */
  isTaken(path: string): boolean {
    return this.#byPath.has(path) || (this.program?.root.isTaken(path) ?? this.settings.isOccupied(path));
  }

  isPublic(file: SourceFile): boolean {
    return this.settings.isPublic(file.path) || this.settings.hosting?.publicPaths.has(file.path) === true;
  }

  /** The calls to a global function, a field of a global table or a module's function, through aliases too: `table.insert`. */
  callsTo(qualifiedName: string): Call[] {
    return callsTo(this, qualifiedName);
  }
}

/** All files under the root, for a project that may be one program of them. */
export function wholeRootOf(project: Project): Project {
  return project.program?.root ?? project;
}

export function locationOf({ file, start, end }: Span): Location {
  return { path: file.path, start, end };
}

export function spanAt(project: Project, { path, start, end }: Location): Span {
  return (wholeRootOf(project).file(path) as SourceFile).span(start, end);
}
