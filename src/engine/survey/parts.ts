/** Following values through a project costs more than the sum of its parts, so a very large one is divided. */
import { addTo, componentFinder, groupBy } from '../../util/collections';
import { loadsIn } from '../../program/module-graph';
import { Project } from '../../program/project';
import type { SourceFile } from '../../syntax/source-file';

/** A smaller project stays whole, so that the survey sees just what a migration would. */
const MOST_BYTES = 4 * 1024 * 1024;

const topFolderOf = ({ path }: SourceFile): string => path.slice(0, path.indexOf('/') + 1);

/** Top-level folders are in one part if a file of one loads a file of the other. */
export function* partsOf(project: Project): Generator<Project> {
  const { files, otherFiles, settings } = project;
  if (files.reduce((sum, { text }) => sum + text.length, 0) <= MOST_BYTES) return yield project;
  const neighbours = new Map<string, string[]>();
  for (const file of files) {
    for (const { target = file } of loadsIn(project, file)) {
      addTo(neighbours, topFolderOf(file), topFolderOf(target));
      addTo(neighbours, topFolderOf(target), topFolderOf(file));
    }
  }
  const linkedTo = componentFinder((folder: string) => neighbours.get(folder) ?? []);
  const partOf = (file: SourceFile): ReadonlySet<string> => linkedTo(topFolderOf(file));
  const others = groupBy(otherFiles, partOf);
  for (const [part, own] of groupBy(files, partOf)) yield new Project(own, others.get(part) ?? [], settings);
}
