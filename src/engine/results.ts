/** What a run gives back: plain data, with places in the files as the user has them. */
import type { Consequence } from '../refactor/outcomes';
import type { Region, TextEdit } from '../syntax/printer';
import type { LuaVersion } from '../syntax/versions';

export interface Place {
  readonly path: string;
  readonly line: number;
  readonly column: number;
}

/** Something said about a place. */
export interface PlacedMessage extends Place {
  readonly message: string;
  readonly advice?: string | undefined;
  /** The line, without its indentation; of a long one, the part around the column. */
  readonly source?: string | undefined;
}

export interface Finding extends PlacedMessage {
  /** Undefined for a file that could not be read. */
  readonly transform?: string;
  /** Undefined for a finding that is its own cause. */
  readonly because?: { readonly cause: PlacedMessage; readonly consequence: Consequence } | undefined;
  /** A note on a site where a target may differ, which the analysis can neither prove nor rule out. */
  readonly isUnknownSite?: boolean | undefined;
}

/** The Lua version that a port took one program to run on today. */
export interface PortedProgram {
  readonly name: string;
  readonly fileCount: number;
  readonly version: LuaVersion;
  /** Follows the version: "its rockspec asks for lua >= 5.3". It does not name the place. */
  readonly reason: string;
  readonly place?: Place | undefined;
}

export interface SkipFinding extends Finding {
  /** The change is made if `--unsafe` is given. */
  readonly isUnsafe?: boolean;
}

/** What one change does to one file, against the text that its transform saw. */
export interface Patch {
  readonly path: string;
  /** Undefined for a new file. */
  readonly before: string | undefined;
  readonly edits: readonly TextEdit[];
  readonly movedTo?: string | undefined;
  readonly isDeleted?: boolean | undefined;
}

export interface AppliedChange extends Finding {
  readonly transform: string;
  /** The same in every run over the same files, whichever other changes are declined. */
  readonly id: string;
  /** The assumption that it rests on. */
  readonly unsafe: string | undefined;
  /** Empty for a clean rewrite. */
  readonly notes: readonly Finding[];
  readonly removesGlobals: readonly string[];
  readonly removesMembers?: readonly string[] | undefined;
  readonly patches: readonly Patch[];
}

/** Texts are bytes, one character each. */
export interface ChangedFile {
  readonly path: string;
  /** Undefined for a new file. */
  readonly before: string | undefined;
  readonly after: string;
  /** Outside these the two texts are equal. */
  readonly regions: readonly Region[];
  /** The path of a moved file before the run. `before` is its text there. */
  readonly movedFrom?: string | undefined;
  /** `after` is then empty. */
  readonly isDeleted?: boolean | undefined;
}

export interface RunResult {
  readonly luaFileCount: number;
  readonly changedFiles: readonly ChangedFile[];
  /** In the order in which they were applied. */
  readonly changes: readonly AppliedChange[];
  readonly skips: readonly SkipFinding[];
  /** Those that belong to no change. */
  readonly notes: readonly Finding[];
  readonly errors: readonly Finding[];
  /** Those that a port looked at. */
  readonly programs?: readonly PortedProgram[] | undefined;
}

export function byPlace(a: Place, b: Place): number {
  return Number(a.path > b.path) - Number(a.path < b.path) || a.line - b.line || a.column - b.column;
}

/** The paths at which a run leaves no file. */
export function vacatedPaths(files: readonly Pick<ChangedFile, 'path' | 'movedFrom' | 'isDeleted'>[]): string[] {
  return files.flatMap(({ path, movedFrom, isDeleted }) => (isDeleted ? path : (movedFrom ?? [])));
}
