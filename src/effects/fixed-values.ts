/** Expressions that give the same value in any file and at any time, so that each file can have its own copy. */
import type { Expression, Member } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { enclosingFunction } from '../syntax/walk';
import { groupBy } from '../util/collections';
import { memoized } from '../util/memo';
import { rootNameOf } from '../semantic/definitions';
import { definitionOf, fieldName } from '../semantic/expressions';
import { moduleShapeOf } from '../semantic/module-shape';
import { isAssigned } from '../semantic/scopes';
import { loadAt, mayLeadTo } from '../program/module-graph';
import type { Project } from '../program/project';
import { filesWithWord } from '../program/words';
import { standardNameOf } from './standard-values';

/** The fields that a file assigns, but for those that it gives to tables of its own as it loads. */
const changedFieldsIn = memoized((file: SourceFile): ReadonlyMap<string | undefined, unknown> => {
  const changes = [...file.nodes('Member'), ...file.nodes('Index')].filter(isAssigned).filter((target) => {
    const root = rootNameOf(target);
    return root !== target.object || definitionOf(root).kind !== 'Table' || enclosingFunction(target);
  });
  return groupBy(changes, fieldName);
});

/** A member of a module in the project, which nothing that this file loads can replace. */
function isFixedMember(project: Project, { object, key, file }: Member): boolean {
  const module = loadAt(project, definitionOf(object))?.target;
  const definitions = (module && moduleShapeOf(module)?.members.get(key.name)) ?? [];
  if (!module || definitions.length === 0) return false;
  const isData = !definitions.some((definition) => definition.function);
  if (isData && changedFieldsIn(module).has(undefined)) return false;
  return !filesWithWord(project, key.name).some(
    (other) => (other === file || mayLeadTo(project, file, other)) && changedFieldsIn(other).has(key.name),
  );
}

/** `require "json"`, `math.floor`, `table.unpack or unpack`, or a member of a module that nothing replaces. */
export function isSameAnywhere(project: Project, value: Expression): boolean {
  if (value.kind === 'Binary')
    return value.operator === 'or' && isSameAnywhere(project, value.left) && isSameAnywhere(project, value.right);
  if (standardNameOf(project, value)) return true;
  if (value.kind === 'Member') return isFixedMember(project, value);
  const load = loadAt(project, value);
  return load?.loader === 'require' && !load.isProtected && load.name !== undefined;
}
