/** Where a file gives a value to a field of some name, in whatever table. */
import { keyNameOf } from '../semantic/expressions';
import type { Field, Index, Member } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { fieldWritesIn } from './name-uses';

export type FieldDefinition = Field | Member | Index;

export function fieldDefinitionsIn(file: SourceFile, name: string): FieldDefinition[] {
  return [
    ...file.nodes('Field').filter((field) => keyNameOf(field) === name),
    ...(fieldWritesIn(file).get(name) ?? []),
  ];
}
