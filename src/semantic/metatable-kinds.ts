import type { Expression } from '../syntax/nodes';
import { definitionOf } from './expressions';
import { qualifiedName } from './qualified-names';

/** What a metatable lets through when its table serves as an environment. */
export type MetatableKind = 'showsGlobals' | 'hasNoIndex' | 'other';

export function kindOfMetatable(metatable: Expression | undefined): MetatableKind {
  const table = metatable && definitionOf(metatable);
  if (table?.kind !== 'Table') return 'other';
  const index = table.fields.find(({ key }) => key?.kind === 'Key' && key.name === '__index');
  if (index) return qualifiedName(index.value) === '_G' ? 'showsGlobals' : 'other';
  return table === metatable || !table.file.text.includes('__index') ? 'hasNoIndex' : 'other';
}
