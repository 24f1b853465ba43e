/** What `type()` says of the values that a declared type allows. */
import { unique } from '../../src/util/collections';
import { BASIC_TYPES } from '../../src/semantic/comments/doc-types';
import { declaredTypesIn } from '../../src/pointsto/types/declared';
import type { Project } from '../../src/refactor';

const SHAPES: readonly (readonly [RegExp, string])[] = [
  [/^(?:async )?fun\(/, 'function'],
  [/\[\]$|^\{|^\[|^table</, 'table'],
  [/^["']/, 'string'],
  [/^(?:integer|-?\d+)$/, 'number'],
  [/^(?:true|false)$/, 'boolean'],
  [/^(?:lightuserdata|file\*)$/, 'userdata'],
];

/** Undefined if a member is `any`, or a name that the project does not declare. */
export function runtimeTypesOf(project: Project, declared: readonly string[]): string[] | undefined {
  const types: string[] = [];
  const members = new Set(declared);
  for (const member of members) {
    const type = BASIC_TYPES.has(member) ? member : SHAPES.find(([shape]) => shape.test(member))?.[1];
    const meaning = type ? [] : declaredTypesIn(project.program?.root ?? project).get(member.replace(/<.*/, ''));
    if (!meaning || (!type && meaning.length === 0)) return undefined;
    if (type) types.push(type);
    for (const further of meaning) members.add(further);
  }
  return unique(types);
}
