/** Whether new code can name a standard global where it stands, and what to write if it cannot. */
import { mayHaveOwnEnvironment, watchesGlobals } from '../../../src/globals/environment-habits';
import { isHidden, redefinitionsOf } from '../../../src/globals/library-uses';
import { enclosingFunction, lookup, type Node, type Project } from '../../../src/refactor';
import { captureOf, type HelperUse, replacesSharedEnvironment, useHelper } from '../../../src/refactor/helpers';

/** Whether the first part of a qualified name, written at a node, is the standard one. */
export function isStandardAt(project: Project, name: string, at: Node): boolean {
  const [root = name] = name.split('.');
  if (lookup(root, at)) return !isHidden(root, at);
  if (replacesSharedEnvironment(at.file) && enclosingFunction(at)) return false;
  return !mayHaveOwnEnvironment(at) && !redefinitionsOf(project, root).some(({ file }) => file === at.file);
}

/** A standard name as it is, or else through a local that takes it before the file can hide it. */
export function standardName(project: Project, name: string, at: Node): HelperUse {
  return isStandardAt(project, name, at) ? { name, edits: [] } : useHelper(at, captureOf(name));
}

/** Reads a standard name that some target lacks. */
export function probe(project: Project, name: string): string {
  return !name.includes('.') && watchesGlobals(project) ? `rawget(_G, "${name}")` : name;
}
