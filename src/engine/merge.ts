/** Applies the changes of one phase together: each whole, or not at all. */
import { addTo, groupBy } from '../util/collections';
import type { Project } from '../program/project';
import { type Edit, isWrapping } from '../refactor/edits';
import type { Change } from '../refactor/outcomes';
import { countWhile } from '../syntax/search';
import { SourceFile } from '../syntax/source-file';
import { withFiles } from './tasks';
import { type Fault, validate } from './validate';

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

function findMalformation(project: Project, { edits, creates = {} }: Change): string | undefined {
  const own = new Claims();
  for (const edit of edits) {
    const { file, start, end, text } = edit;
    if (project.file(file.path) !== file || !(start >= 0 && start <= end && end <= file.text.length))
      return 'an edit lies outside the files';
    if (/[\u0100-\uffff]/.test(text)) return 'new code must be bytes: use Buffer.from(text).toString("latin1")';
    if (own.collides(edit)) return `two of its edits overlap at ${file.path}:${file.positionOf(start).line}`;
    own.add(edit);
  }
  const misplaced = Object.keys(creates).find((path) => !canCreate(project, path));
  return misplaced === undefined ? undefined : `${misplaced} exists already, or is no path under the root`;
}

export interface Merged {
  readonly project: Project;
  readonly applied: readonly Change[];
  /** Left for the next round, as they touch code that an earlier change rewrites. */
  readonly deferred: readonly Change[];
}

function tryChanges(project: Project, file: SourceFile, changes: readonly Change[]): SourceFile | Fault {
  const { file: after, regions } = file.edited(
    changes.flatMap(({ edits }) => edits.filter((edit) => edit.file === file)),
  );
  if (file.problem && project.otherFiles.includes(file)) return after;
  const rebinds = new Set(changes.flatMap((change) => change.rebinds ?? []));
  return validate({ before: file, after, regions, rebinds }, project.settings.targets) ?? after;
}

/** Finds the first change with which the file fails, again and again, until the rest are valid. */
function isolateFaults(
  project: Project,
  file: SourceFile,
  changes: readonly Change[],
  faults: Map<Change, Fault>,
): void {
  const left = [...changes];
  while (!(tryChanges(project, file, left) instanceof SourceFile)) {
    const attempt = (last: number): SourceFile | Fault => tryChanges(project, file, left.slice(0, last + 1));
    const culprit = countWhile([...left.keys()], (last) => attempt(last) instanceof SourceFile);
    faults.set(left[culprit] as Change, attempt(culprit) as Fault);
    left.splice(culprit, 1);
  }
}

/**
 * Gives the next project or, if some changes are invalid, those with their faults.
 * @param changes Each with the transform that proposes it.
 */
export function merge(project: Project, changes: ReadonlyMap<Change, object>): Merged | Map<Change, Fault> {
  const faults = new Map<Change, Fault>();
  const claims = new Claims();
  // Which of two transforms that wrap the same code belongs inside is not known, so the later one has to look again.
  const wrappers = new Map<string, object>();
  const created = new Map<string, SourceFile>();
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
      creates.some(([path, text]) => (created.get(path)?.text ?? text) !== text)
    ) {
      deferred.push(change);
    } else {
      applied.push(change);
      for (const place of wrappedPlacesOf(change)) wrappers.set(place, author);
      for (const edit of change.edits) claims.add(edit);
      for (const file of groupBy(change.edits, (edit) => edit.file).keys()) addTo(changesByFile, file, change);
      for (const [path, text] of creates) {
        const after = new SourceFile(path, text);
        created.set(path, after);
        const revision = { before: undefined, after, regions: [], rebinds: new Set([]) };
        const fault = path.endsWith('.lua') && validate(revision, project.settings.targets);
        if (fault) faults.set(change, fault);
      }
    }
  }
  const next = new Map<SourceFile, SourceFile>();
  for (const [file, own] of changesByFile) {
    const after = tryChanges(project, file, own);
    if (after instanceof SourceFile) next.set(file, after);
    else isolateFaults(project, file, own, faults);
  }
  if (faults.size > 0) return faults;
  return { project: withFiles(project, [...next.values(), ...created.values()]), applied, deferred };
}
