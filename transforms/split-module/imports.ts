/** `local json = require "json"`, `local floor = math.floor`: each file that needs one can have its own copy. */
import { reachable } from '../../src/util/collections';
import { rootNameOf } from '../../src/semantic/definitions';
import { definitionOf, fieldName } from '../../src/semantic/expressions';
import { moduleShapeOf } from '../../src/semantic/module-shape';
import { isAssigned } from '../../src/semantic/scopes';
import { standardNameOf } from '../../src/effects/standard-values';
import { memoized } from '../../src/util/memo';
import { dependenciesOf } from '../../src/program/module-graph';
import { type Binding, constantString, enclosingFunction, type Expression, findAll, loadAt } from '../../src/refactor';
import { type Member, type Project, type SourceFile, textOf } from '../../src/refactor';
import type { Step, Steps } from './steps';

/** The fields that a file assigns, but for those that it gives to tables of its own as it loads. */
const changedFieldsIn = memoized((file: SourceFile): ReadonlySet<string | undefined> => {
  const changes = [...file.nodes('Member'), ...file.nodes('Index')].filter(isAssigned).filter((target) => {
    const root = rootNameOf(target);
    return root !== target.object || definitionOf(root).kind !== 'Table' || enclosingFunction(target);
  });
  return new Set(changes.map(fieldName));
});

/** A member of a module in the project, which nothing that this file loads can replace. */
function isFixedMember(project: Project, { object, key, file }: Member): boolean {
  const module = loadAt(project, definitionOf(object))?.target;
  const definitions = (module && moduleShapeOf(module)?.members.get(key.name)) ?? [];
  if (!module || definitions.length === 0) return false;
  const isData = !definitions.some((definition) => definition.function);
  if (isData && changedFieldsIn(module).has(undefined)) return false;
  return !loadedWith(project)(file).some((loaded) => changedFieldsIn(loaded).has(key.name));
}

const loadedWith = memoized((project: Project) =>
  memoized((file: SourceFile) => [...reachable([file], (next) => dependenciesOf(project, next))]),
);

export function importsOf(project: Project, { all, declarationOf }: Steps): Set<Step> {
  const imports = new Set<Step>();
  const isSameAnywhere = (value: Expression): boolean => {
    if (value.kind === 'Binary')
      return value.operator === 'or' && isSameAnywhere(value.left) && isSameAnywhere(value.right);
    if (standardNameOf(project, value)) return true;
    if (value.kind === 'Member') return isFixedMember(project, value);
    const load = loadAt(project, value);
    return load?.loader === 'require' && !load.isProtected && constantString(load.call.arguments[0]) !== undefined;
  };
  for (const step of all) {
    const { statement, declares, uses } = step;
    if (statement.kind !== 'Local' || statement.values.length !== statement.names.length) continue;
    const isSelfContained = [...uses.keys()].every((used) => imports.has(declarationOf.get(used) as Step));
    if (
      isSelfContained &&
      declares.every(({ writes }) => writes.length === 0) &&
      statement.values.every(isSameAnywhere)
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
