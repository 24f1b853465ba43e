import type { Expression } from '../syntax/nodes';
import { isAssigned } from '../syntax/resolver';
import { definitionOf, fieldName, keyNameOf } from './expressions';
import { qualifiedName } from './qualified-names';

/** What a metatable lets through when its table serves as an environment. */
export type MetatableKind = 'showsGlobals' | 'hasNoIndex' | 'other';

const setsIndex = (target: Expression): boolean => isAssigned(target) && fieldName(target) === '__index';

export function kindOfMetatable(metatable: Expression | undefined): MetatableKind {
  const table = metatable && definitionOf(metatable);
  if (table?.kind !== 'Table') return 'other';
  const index = table.fields.find((field) => keyNameOf(field) === '__index');
  if (index) return qualifiedName(index.value) === '_G' ? 'showsGlobals' : 'other';
  // A table that has a name may be given the field later.
  const mayGetIndex =
    table !== metatable && [...table.file.nodes('Member'), ...table.file.nodes('Index')].some(setsIndex);
  return mayGetIndex ? 'other' : 'hasNoIndex';
}
