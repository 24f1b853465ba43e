/** Earlier names, until their last users have switched. */
import type { Node, Span } from '../syntax/nodes';
import { bindingOf } from '../semantic/scopes';
import type { SourceFile } from '../syntax/source-file';
import type { Project } from '../program/project';
import { computedReadOf as blockerOf, usesOfGlobalTable as allUses } from './global-table-uses';
import { type GlobalReference, globalReferences } from './references';

const isSpelled = ({ node }: { node: Node }): boolean =>
  node.kind !== 'Member' || node.object.kind !== 'Name' || bindingOf(node.object)?.kind !== 'parameter';

export const usesOfGlobalTable: typeof allUses = (file) => allUses(file).filter(isSpelled);
export { type GlobalReference as GlobalUse, globalWriteFor, globalReferencesIn as usesOfGlobalIn } from './references';

export function globalUses(project: Project, names: Iterable<string>): Map<string, GlobalReference[]> {
  const all = [...new Set(names)].map((name): [string, GlobalReference[]] => [
    name,
    globalReferences(project, name).filter(isSpelled),
  ]);
  return new Map(all.filter(([, references]) => references.length > 0));
}

export function computedReadOf(project: Project, file: SourceFile, name: string): Span | undefined {
  return blockerOf(project, file, name)?.at;
}
