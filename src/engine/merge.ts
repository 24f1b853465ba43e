/** Applies the changes of one phase together: each whole, or not at all. */
import { addTo, groupBy, unique } from '../util/collections';
import type { Project } from '../program/project';
import { type Edit, isWrapping } from '../refactor/edits';
import { type Change, pathsVacatedBy } from '../refactor/outcomes';
import { countWhile } from '../syntax/search';
import { SourceFile } from '../syntax/source-file';
import { abridgedResult } from './abridge';
import { findNewCapture } from './captures';
import { withFiles } from './tasks';
import { type Fault, findCapture, validate } from './validate';

function overlaps(a: Edit, b: Edit): boolean {
  return a.start < b.end && b.start < a.end && !(a.start === b.start && a.end === b.end && a.text === b.text);
}

/** The edits taken so far, in order, for each file. */
class Claims {
  private readonly byFile = new Map<SourceFile, Edit[]>();

  private positionOf(edits: readonly Edit[], edit: Edit): number {
    return countWhile(edits, ({ start, end }) => start < edit.start || (start === edit.start && end <= edit.end));
  }

  collides(edit: Edit): boolean {
    const edits = this.byFile.get(edit.file) ?? [];
    const position = this.positionOf(edits, edit);
    return edits.slice(Math.max(0, position - 1), position + 1).some((neighbour) => overlaps(neighbour, edit));
  }

  add(edit: Edit): void {
    const edits = this.byFile.get(edit.file);
    if (edits) edits.splice(this.positionOf(edits, edit), 0, edit);
    else this.byFile.set(edit.file, [edit]);
  }
}

function wrappedPlacesOf({ edits }: Change): string[] {
  return edits.filter(isWrapping).map(({ file, start, rank }) => `${start} ${rank} ${file.path}`);
}

function canCreate(project: Project, path: string): boolean {
  const segments = path.split(/[/\\]/);
  const isUnderFile = segments.some((_segment, index) => project.file(segments.slice(0, index).join('/')));
  return (
    !project.isTaken(path) && !isUnderFile && !segments.some((segment) => ['', '.', '..', '.git'].includes(segment))
  );
}

function findMalformation(project: Project, change: Change): string | undefined {
  const { edits, creates = {}, moves = {} } = change;
  const own = new Claims();
  for (const edit of edits) {
    const { file, start, end, text } = edit;
    if (project.file(file.path) !== file || !(start >= 0 && start <= end && end <= file.text.length))
      return 'an edit lies outside the files';
    if (/[\u0100-\uffff]/.test(text)) return 'new code must be bytes: use Buffer.from(text).toString("latin1")';
    if (own.collides(edit)) return `two of its edits overlap at ${file.path}:${file.positionOf(start).line}`;
    own.add(edit);
  }
  const vacated = pathsVacatedBy(change);
  for (const path of vacated) {
    const file = project.file(path);
    if (!file) return `${path} is no file under the root`;
    // The journal could not bring back bytes that were never read.
    if (file.text === '' && !project.files.includes(file)) return `${path} is empty or binary, and so is left alone`;
    if (project.settings.links?.has(path)) return `a symbolic link leads to ${path}`;
  }
  const made = [...Object.keys(creates), ...Object.values(moves)];
  if (unique(made).length < made.length || unique(vacated).length < vacated.length) return 'it names a file twice';
  const isRefilled = (path: string): boolean => Object.hasOwn(moves, path) && Object.hasOwn(creates, path);
  const misplaced = made.find((path) => !isRefilled(path) && !canCreate(project, path));
  return misplaced === undefined ? undefined : `${misplaced} exists already, or is no path under the root`;
}

/** The transform that proposes a change. */
interface Author {
  readonly isUsersOwn: boolean;
}

type Proposals = ReadonlyMap<Change, Author>;

export interface Merged {
  readonly project: Project;
  readonly applied: readonly Change[];
  /** Left for the next round, as they touch code that an earlier change rewrites. */
  readonly deferred: readonly Change[];
}

function tryChanges(
  project: Project,
  file: SourceFile,
  changes: readonly Change[],
  proposals: Proposals,
  isLastStep: boolean,
): SourceFile | Fault {
  const edits = changes.flatMap((change) => change.edits.filter((edit) => edit.file === file));
  const whole = file.edited(edits);
  if (file.problem && project.otherFiles.includes(file)) return whole.file;
  const rebinds = new Set(changes.flatMap((change) => change.rebinds ?? []));
  const own = changes.filter((change) => proposals.get(change)?.isUsersOwn);
  const faultOf = ({ file: after, regions }: typeof whole): Fault | undefined => {
    const revision = { before: file, after, regions, rebinds };
    return (
      validate(revision, project.settings.targets) ??
      findCapture(project, revision, own) ??
      findNewCapture(project, file, after, regions)
    );
  };
  const abridged = isLastStep && own.length === 0 ? abridgedResult(file, edits) : undefined;
  return abridged && !faultOf(abridged) ? whole.file : (faultOf(whole) ?? whole.file);
}

/** Finds the first change with which a file fails, again and again, until the rest are valid. */
function isolateFaults(
  tryOut: (changes: readonly Change[]) => SourceFile | Fault,
  changes: readonly Change[],
  faults: Map<Change, Fault>,
): void {
  const left = [...changes];
  while (!(tryOut(left) instanceof SourceFile)) {
    const attempt = (last: number): SourceFile | Fault => tryOut(left.slice(0, last + 1));
    const culprit = countWhile([...left.keys()], (last) => attempt(last) instanceof SourceFile);
    faults.set(left[culprit] as Change, attempt(culprit) as Fault);
    left.splice(culprit, 1);
  }
}

/** Gives the next project or, if some changes are invalid, those with their faults. */
export function merge(project: Project, changes: Proposals, isLastStep: boolean): Merged | Map<Change, Fault> {
  const faults = new Map<Change, Fault>();
  const claims = new Claims();
  // Which of two transforms that wrap the same code belongs inside is not known, so the later one has to look again.
  const wrappers = new Map<string, object>();
  const created = new Map<string, SourceFile>();
  /** By path, where a file goes; undefined if it is deleted. */
  const vacated = new Map<string, string | undefined>();
  const filled = new Set<string>();
  const changesByFile = new Map<SourceFile, Change[]>();
  const applied: Change[] = [];
  const deferred: Change[] = [];
  for (const [change, author] of changes) {
    const reason = findMalformation(project, change);
    const creates = Object.entries(change.creates ?? {});
    if (reason !== undefined) {
      faults.set(change, { reason, isLimit: false });
    } else if (
      change.edits.some((edit) => claims.collides(edit)) ||
      wrappedPlacesOf(change).some((place) => (wrappers.get(place) ?? author) !== author) ||
      creates.some(([path, text]) => filled.has(path) || (created.get(path)?.text ?? text) !== text) ||
      pathsVacatedBy(change).some((path) => vacated.has(path)) ||
      Object.values(change.moves ?? {}).some((path) => filled.has(path) || created.has(path))
    ) {
      deferred.push(change);
    } else {
      applied.push(change);
      for (const place of wrappedPlacesOf(change)) wrappers.set(place, author);
      for (const edit of change.edits) claims.add(edit);
      for (const file of groupBy(change.edits, (edit) => edit.file).keys()) addTo(changesByFile, file, change);
      for (const path of change.deletes ?? []) vacated.set(path, undefined);
      for (const [from, to] of Object.entries(change.moves ?? {})) {
        vacated.set(from, to);
        filled.add(to);
      }
      for (const [path, text] of creates) {
        const after = new SourceFile(path, text);
        created.set(path, after);
        const revision = { before: undefined, after, regions: [], rebinds: new Set([]) };
        const fault = path.endsWith('.lua') && validate(revision, project.settings.targets);
        if (fault) faults.set(change, fault);
      }
    }
  }
  const next = new Map<string, SourceFile>();
  for (const [file, own] of changesByFile) {
    const tryOut = (some: readonly Change[]): SourceFile | Fault =>
      tryChanges(project, file, some, changes, isLastStep);
    const after = tryOut(own);
    if (after instanceof SourceFile) next.set(file.path, after);
    else isolateFaults(tryOut, own, faults);
  }
  if (faults.size > 0) return faults;
  for (const [from, to] of vacated) {
    const file = next.get(from) ?? project.file(from);
    next.delete(from);
    if (file && to !== undefined) next.set(to, file.edited([], to).file);
  }
  return {
    project: withFiles(project, [...next.values(), ...created.values()], [...vacated.keys()]),
    applied,
    deferred,
  };
}
