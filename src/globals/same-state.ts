/** Whose globals a file may see. */
import type { SourceFile } from '../syntax/source-file';
import { loadersOf } from '../program/module-graph';
import { programOf } from '../program/programs';
import type { Project } from '../program/project';
import { isLoadedWith, mayShareState } from '../program/shared-state';
import { declaredProgramOf } from '../program/folders';

/** What code does by a computed name, or to environments, is taken to concern its own program only. */
export function inOneProgram(project: Project, file: SourceFile, other: SourceFile): boolean {
  return programOf(project, file) === programOf(project, other);
}

/** For what is spelled by name: a file that nothing loads is the host's, which may load any other with it. */
export function mayRunWith(project: Project, file: SourceFile, other: SourceFile): boolean {
  return (
    inOneProgram(project, file, other) || (loadersOf(project, file).length === 0 && mayShareState(project, file, other))
  );
}

/** A table gets from one file to another through a host only where no marker, such as a rockspec, sets the two apart. */
export function mayPassValues(project: Project, file: SourceFile, other: SourceFile): boolean {
  const isBeside = declaredProgramOf(project, file.path) === declaredProgramOf(project, other.path);
  return (isBeside ? mayRunWith : inOneProgram)(project, file, other);
}

/** Of several things of one name, those that a file can mean: the ones loaded with it, else those of its program. */
export function namesakesFor<Item>(
  project: Project,
  from: SourceFile,
  items: readonly Item[],
  fileOf: (item: Item) => SourceFile,
): Item[] {
  const own = items.filter((item) => inOneProgram(project, fileOf(item), from));
  const together = own.length > 1 ? own.filter((item) => isLoadedWith(project, fileOf(item), from)) : [];
  return together.length > 0 ? together : own;
}

/** The same; failing those, the ones that a host may load with the file. */
export function hostedNamesakesFor<Item>(
  project: Project,
  from: SourceFile,
  items: readonly Item[],
  fileOf: (item: Item) => SourceFile,
): Item[] {
  const own = namesakesFor(project, from, items, fileOf);
  const isHosted = (other: SourceFile): boolean => mayRunWith(project, from, other) || mayRunWith(project, other, from);
  return own.length > 0 ? own : items.filter((item) => isHosted(fileOf(item)));
}
