/** What passes between the main thread and its workers. Trees never do: each thread parses what it needs. */
import type { Permissions } from '../../engine/step-run';
import type { Step } from '../../engine/selection';
import { type ProgramPaths, sourceOf, type TaskResult } from '../../engine/tasks';
import type { Project, ProjectSettings } from '../../program/project';
import type { TextEdit } from '../../syntax/printer';
import { SourceFile } from '../../syntax/source-file';

/** Where the text of a file lies in the memory that all workers share. */
interface SharedFile {
  readonly path: string;
  readonly start: number;
  readonly end: number;
}

/** A file that the run has edited or made. */
export interface RevisedFile {
  readonly path: string;
  /** Where it was before the run, or where the run made it. */
  readonly firstPath: string;
  /** Only for a new file. */
  readonly firstText: string | undefined;
  readonly edits: readonly TextEdit[];
}

/** The first message to a worker. */
export interface Setup {
  readonly root: string;
  readonly bytes: SharedArrayBuffer;
  readonly files: readonly SharedFile[];
  readonly otherFiles: readonly SharedFile[];
  readonly settings: Omit<ProjectSettings, 'isPublic' | 'isOccupied'>;
  readonly steps: readonly (Omit<Step, 'transform'> & { readonly name: string })[];
  readonly readOnlyPaths: ReadonlySet<string>;
}

export type Revisions = Omit<TaskResult<unknown, RevisedFile>, 'output'>;

export interface Order {
  readonly task: string;
  readonly input: unknown;
  readonly program: ProgramPaths | undefined;
  readonly permissions: Omit<Permissions, 'isEditable'>;
  /** How the root differs from the user's files. Left out if the worker has been told already. */
  readonly revised: Revisions | undefined;
}

export type Reply =
  | { readonly kind: 'progress'; readonly transform: string; readonly found: number }
  | { readonly kind: 'done'; readonly result: TaskResult<unknown, RevisedFile> }
  | { readonly kind: 'failed'; readonly error: unknown; readonly isUserError: boolean };

export function shareTexts({ files, otherFiles }: Project): Pick<Setup, 'bytes' | 'files' | 'otherFiles'> {
  const bytes = new SharedArrayBuffer([...files, ...otherFiles].reduce((sum, { text }) => sum + text.length, 0));
  const buffer = Buffer.from(bytes);
  let end = 0;
  const share = ({ path, text }: SourceFile): SharedFile => {
    const start = end;
    end += buffer.write(text, start, 'latin1');
    return { path, start, end };
  };
  return { bytes, files: files.map(share), otherFiles: otherFiles.map(share) };
}

export function describeRevision(given: Project, file: SourceFile): RevisedFile {
  const { path, text, original, regions } = file;
  const edits = regions.map(({ oldStart, oldEnd, newStart, newEnd }, rank) => ({
    start: oldStart,
    end: oldEnd,
    text: text.slice(newStart, newEnd),
    rank,
  }));
  return { path, firstPath: original.path, firstText: sourceOf(given, file) ? undefined : original.text, edits };
}

export function restoreRevision(given: Project, { path, firstPath, firstText, edits }: RevisedFile): SourceFile {
  const first = firstText === undefined ? (given.file(firstPath) as SourceFile) : new SourceFile(firstPath, firstText);
  return first.edited(edits, path).file;
}

/** Replaces, in place, each value that is no list, map or plain object. */
function replaceLeaves(value: unknown, replace: (leaf: unknown) => unknown): unknown {
  if (typeof value !== 'object' || value === null || value instanceof String) return replace(value);
  const record = value as Record<string, unknown>;
  if (value instanceof Map) for (const [key, item] of value) value.set(key, replaceLeaves(item, replace));
  else for (const key of Object.keys(record)) record[key] = replaceLeaves(record[key], replace);
  return value;
}

const SHORTEST_SHARED_TEXT = 1000;

/** Every change names the text of each file that it edits. A message copies a string each time, but an object once. */
export function boxTexts(output: unknown): unknown {
  const boxes = new Map<string, object>();
  return replaceLeaves(output, (leaf) => {
    if (typeof leaf !== 'string' || leaf.length < SHORTEST_SHARED_TEXT) return leaf;
    if (!boxes.has(leaf)) boxes.set(leaf, Object(leaf) as object);
    return boxes.get(leaf);
  });
}

export function unboxTexts(output: unknown): unknown {
  return replaceLeaves(output, (leaf) => (leaf instanceof String ? leaf.valueOf() : leaf));
}
