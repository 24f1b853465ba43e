/** Common words, such as `test`, name modules and locals alike. This spares the parse of files that have only the latter. */
import { isVariableAt, type Mention } from '../../program/mentions';
import { isRelated } from '../../program/programs';
import type { Project, SourceFile } from '../index';

const FIELD = /\s*[.:]\s*(\w+)/y;
const ASSIGNED = /\s*=(?!=)/y;
const DECLARING = /\b(?:local\s+(?:function\s+)?|for\s+|function[\w\s.:]*\(\s*)(?:\w+\s*,\s*)*$/;

function matchAt(pattern: RegExp, text: string, offset: number): RegExpExecArray | null {
  pattern.lastIndex = offset;
  return pattern.exec(text);
}

/**
 * False for a file of another program that has a local of that name, or no variable of it, and names no member.
 * @param sources The files that set the global; none if it comes from outside the root.
 */
export function mayMeanGlobal(
  project: Project,
  { file, offsets }: Mention,
  name: string,
  sources: readonly SourceFile[],
  isMember: (field: string) => boolean,
): boolean {
  if (sources.length === 0 || sources.some((source) => isRelated(project, source, file))) return true;
  const { text } = file;
  const fields = offsets.flatMap((offset) => matchAt(FIELD, text, offset + name.length)?.[1] ?? []);
  const variables = offsets.filter((offset) => isVariableAt(file, offset));
  const isRead = variables.some((offset) => !matchAt(ASSIGNED, text, offset + name.length));
  const isDeclared = variables.some((offset) => DECLARING.test(text.slice(Math.max(0, offset - 120), offset)));
  return fields.some(isMember) || (isRead && !isDeclared);
}
