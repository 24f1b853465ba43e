/** What a run gives back: plain data, with places in the files as the user has them. */
import type { Region, TextEdit } from '../syntax/printer';

export interface Finding {
  readonly path: string;
  readonly line: number;
  readonly column: number;
  readonly message: string;
  /** Undefined for a file that could not be read. */
  readonly transform?: string;
  readonly advice?: string | undefined;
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
}

export function byPlace(a: Finding, b: Finding): number {
  return Number(a.path > b.path) - Number(a.path < b.path) || a.line - b.line || a.column - b.column;
}
