/** `local json = require "json"`, `local floor = math.floor`: each file that needs one can have its own copy. */
import { isSameAnywhere } from '../../src/effects/fixed-values';
import { type Binding, type Expression, findAll, type Project, textOf } from '../../src/refactor';
import type { Step, Steps } from './steps';

export function importsOf(project: Project, { all, declarationOf }: Steps): Set<Step> {
  const imports = new Set<Step>();
  for (const step of all) {
    const { statement, declares, uses } = step;
    if (statement.kind !== 'Local' || statement.values.length !== statement.names.length) continue;
    const isSelfContained = [...uses.keys()].every((used) => imports.has(declarationOf.get(used) as Step));
    if (
      isSelfContained &&
      declares.every(({ writes }) => writes.length === 0) &&
      statement.values.every((value) => isSameAnywhere(project, value))
    )
      imports.add(step);
  }
  return imports;
}

/** An import with only the names that a file needs. With none, it is what the statement loads. */
export function trimmedImport({ statement, declares }: Step, isNeeded: (name: Binding) => boolean): string | undefined {
  if (statement.kind !== 'Local' || declares.every(isNeeded) || statement.attributes.some(Boolean)) return undefined;
  const calls = findAll(statement, 'Call');
  const kept = declares.flatMap((binding, index) => (isNeeded(binding) ? [index] : []));
  if (kept.length === 0) return calls.length === 1 ? calls.map(textOf).join() : undefined;
  if (calls.length > 0) return undefined;
  const comma = /,\s/.test(textOf(statement)) ? ', ' : ',';
  const listOf = (nodes: readonly Expression[]): string =>
    kept.map((index) => textOf(nodes[index] as Expression)).join(comma);
  return `local ${listOf(statement.names)} = ${listOf(statement.values)}`;
}
