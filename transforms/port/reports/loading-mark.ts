/** While a module loads, Lua 5.1 keeps a true value under its name in `package.loaded`. Later versions keep none. */
import { reachable } from '../../../src/util/collections';
import { moduleCallsIn } from '../../../src/semantic/environments';
import { aliasOf, definitionOf, fieldName } from '../../../src/semantic/expressions';
import { isArgumentOf } from '../../../src/semantic/qualified-names';
import { isAssigned } from '../../../src/semantic/scopes';
import { loadedWritesOf } from '../../../src/program/loaded-table';
import { loadedEntriesIn } from '../../../src/program/load-sites';
import { requireNameOf, requiresNamed } from '../../../src/program/module-graph';
import {
  enclosingFunction,
  type Expression,
  loadsIn,
  type Node,
  type Project,
  type SourceFile,
} from '../../../src/refactor';

/** Where in its file a module has put its own table in the entry. */
function registeredAt(project: Project, file: SourceFile, name: string): number {
  const writes = loadedWritesOf(project, file, name).filter((write) => write.file === file);
  return Math.min(...[...writes, ...moduleCallsIn(file).map(({ node }) => node)].map(({ end }) => end));
}

function isReadWhileMarked(project: Project, entry: Expression, name: string, module: SourceFile): boolean {
  const until = registeredAt(project, module, name);
  if (entry.file === module) return entry.start < until;
  const loaded = reachable([module], (file) =>
    loadsIn(project, file).flatMap(({ isLazy, call, candidates }) =>
      isLazy || (file === module && call.start > until) ? [] : candidates,
    ),
  );
  return loaded.has(entry.file);
}

/** Code that asks for the type takes the mark for no module on any version. */
function isTypeTested(entry: Expression): boolean {
  return [entry, ...(aliasOf(entry)?.references ?? [])].some((use) => isArgumentOf(use, 'type'));
}

export function readsOfLoadingMark(project: Project): Node[] {
  const entries = project.files.filter(({ text }) => text.includes('loaded')).flatMap(loadedEntriesIn);
  return entries.filter((entry) => {
    if (isAssigned(entry) || enclosingFunction(entry) || isTypeTested(entry)) return false;
    const isOwn = entry.kind === 'Index' && definitionOf(entry.index).kind === 'Vararg';
    const name = isOwn ? requireNameOf(project, entry.file) : fieldName(entry);
    if (name === undefined) return false;
    const modules = isOwn ? [entry.file] : requiresNamed(project, name).flatMap(({ candidates }) => candidates);
    return [...new Set(modules)].some((module) => isReadWhileMarked(project, entry, name, module));
  });
}
