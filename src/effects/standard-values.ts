/** Expressions whose value the standard library fixes. */
import type { Expression, Node } from '../syntax/nodes';
import { environmentOf } from '../semantic/environments';
import { firstNameIn, qualifiedName } from '../semantic/qualified-names';
import { STANDARD_ENTRIES } from '../stdlib/library';
import type { Project } from '../program/project';
import { programOf } from '../program/programs';
import { redefinitionsOf } from '../globals/library-uses';

/** Programs are meant to change these. */
const STATE = new Set(['_G', '_ENV', 'arg', 'package']);

/** Whether the program of the code at a place assigns to a standard name, other than as a member of another module. */
export function isRedefined(project: Project, name: string, { file }: Node): boolean {
  const isSeen = (write: Node): boolean => write.file === file || write.kind !== 'Name' || !environmentOf(write);
  const writes = redefinitionsOf(project, name).filter(isSeen);
  return writes.some((write) => programOf(project, write.file) === programOf(project, file));
}

/** The name of a standard function, constant or library that the program does not replace, so that it is always the same. */
export function standardNameOf(project: Project, expression: Expression): string | undefined {
  const name = qualifiedName(expression);
  const entry = name === undefined ? undefined : STANDARD_ENTRIES.get(name);
  if (!entry || (entry.kind === 'value' && STATE.has(firstNameIn(entry.name)))) return undefined;
  return [entry.name, firstNameIn(entry.name)].some((one) => isRedefined(project, one, expression)) ? undefined : name;
}
