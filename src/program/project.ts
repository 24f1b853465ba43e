import type { Call } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import type { LuaVersion } from '../syntax/versions';
import { callsIn } from '../semantic/qualified-names';

/** What the user has said about the program, beyond its files. */
export interface ProjectSettings {
  /** The versions that the result must run on; empty if the user named none. */
  readonly targets: readonly LuaVersion[];
  /** Templates in the form of `package.path`, from the root: `src/?.lua`. */
  readonly modulePaths: readonly string[];
  /** Globals that the host provides or reads. */
  readonly hostGlobals: readonly string[];
  /** @internal The name of the root's own folder, with which module names start if the root is a package. */
  readonly rootName?: string | undefined;
  /** @internal For a file's path, the other paths by which symbolic links reach it. */
  readonly links?: ReadonlyMap<string, readonly string[]> | undefined;
  /** @internal Whether code outside the root uses the file too. */
  isPublic(path: string): boolean;
  /** @internal Whether something is on disk at a path that is not analysed, as it is ignored or excluded. */
  isOccupied(path: string): boolean;
}

/** All files under the root at one step of a run. It is immutable: each step that edits gives a new one. */
export class Project {
  readonly #byPath: ReadonlyMap<string, SourceFile>;

  /** The Lua files, by path. Reading a file's tree parses it, so look at its text first where that can rule it out. */
  readonly files: readonly SourceFile[];
  /** Templates, rockspecs and all else. A binary file has no text. */
  readonly otherFiles: readonly SourceFile[];
  readonly settings: ProjectSettings;

  /** @internal */
  constructor(files: readonly SourceFile[], otherFiles: readonly SourceFile[], settings: ProjectSettings) {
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
    return this.#byPath.has(path) || this.settings.isOccupied(path);
  }

  isPublic(file: SourceFile): boolean {
    return this.settings.isPublic(file.path);
  }

  /** The calls to a global function or to a field of a global table, through aliases too: `table.insert`. */
  callsTo(qualifiedName: string): Call[] {
    return this.files.flatMap((file) => callsIn(file, qualifiedName));
  }
}
