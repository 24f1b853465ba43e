/** Expressions whose value the standard library fixes. */
import type { Expression } from '../syntax/nodes';
import { qualifiedName } from '../semantic/qualified-names';
import { STANDARD_GLOBALS } from '../stdlib/standard-globals';
import type { Project } from '../program/project';
import { redefinitionsOf } from './library-uses';

/** A standard function or library that the project does not replace, so it is the same whenever it is read. */
export function isStandard(project: Project, expression: Expression): boolean {
  const name = qualifiedName(expression) ?? '';
  const isState = /^(?:_G|_ENV|arg|package)\b/.test(name);
  return !isState && STANDARD_GLOBALS.has(name.split('.')[0] ?? '') && redefinitionsOf(project, name).length === 0;
}
