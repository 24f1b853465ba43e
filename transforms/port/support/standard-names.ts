/** Whether new code can name a standard global where it stands, and what to write if it cannot. */
import { mayBeSandboxed, watchesGlobals } from '../../../src/globals/environment-habits';
import { redefinitionsOf, shortName } from '../../../src/globals/library-uses';
import { lookup, type Node, Project, qualifiedName } from '../../../src/refactor';
import { type Helper, type HelperUse, useHelper } from '../../../src/refactor/helpers';

/** Whether the first part of a qualified name, written at a node, is the standard one. */
export function isStandardAt(project: Project, name: string, at: Node): boolean {
  const [root = name] = name.split('.');
  const local = lookup(root, at);
  if (local) return local.writes.length === 0 && !!local.value && qualifiedName(local.value) === root;
  return !mayBeSandboxed(at) && !redefinitionsOf(project, root).some(({ file }) => file === at.file);
}

const captures = new Map<string, Helper>();

/** A standard name as it is, or else through a local that takes it before the file can hide it. */
export function standardName(project: Project, name: string, at: Node): HelperUse {
  if (isStandardAt(project, name, at)) return { name, edits: [] };
  const capture = captures.get(name) ?? {
    names: [name === '_G' ? 'globals' : `lua_${shortName(name)}`],
    define: (local: string) => [`local ${local} = ${name}`],
  };
  captures.set(name, capture);
  return useHelper(at, capture);
}

/** Reads a standard name that some target lacks. */
export function probe(project: Project, name: string): string {
  return !name.includes('.') && watchesGlobals(project) ? `rawget(_G, "${name}")` : name;
}
