/** Where the objects of a class get their fields. */
import { addTo, groupBy } from '../../src/util/collections';
import { definitionIn } from '../../src/semantic/definitions';
import { assignedValue, definitionOf, keyNameOf } from '../../src/semantic/expressions';
import { isAssigned } from '../../src/semantic/scopes';
import { memoized } from '../../src/util/memo';
import { enclosingFunction, type Expression, type SourceFile, statementOf, textOf } from '../../src/refactor';
import { isIdentifier } from '../../src/syntax/tokens';
import { type Class, classesIn } from './classes';

export interface FieldSources {
  /** All that the file assigns to it. An undefined one is a later result of a call. */
  readonly values: readonly (Expression | undefined)[];
  /** Each constructor sets it, whatever its arguments. */
  readonly isAlwaysSet: boolean;
}

/** The assignments to fields in a file, by the class of the object, and those to unknown objects by name. */
const writesIn = memoized((file: SourceFile) => {
  const writes = file.nodes('Member').filter(isAssigned);
  const byClass = groupBy(writes, ({ object }) => classesIn(file).ofVariable(object));
  return { byClass, unknown: groupBy(byClass.get(undefined) ?? [], ({ key }) => key.name) };
});

function literalFieldsOf(object: Expression | undefined): [string, Expression][] {
  const table = object && definitionOf(object);
  return (table?.kind === 'Table' ? table.fields : []).flatMap((field) => {
    const name = keyNameOf(field);
    return name === undefined ? [] : [[name, field.value]];
  });
}

export const fieldsOf = memoized((owner: Class): ReadonlyMap<string, FieldSources> => {
  const { byClass, unknown } = writesIn(owner.statement.file);
  const writes = byClass.get(owner) ?? [];
  const values = new Map<string, (Expression | undefined)[]>();
  const setByEach = owner.constructions.map((call) => {
    const literal = literalFieldsOf(call.arguments[0]);
    for (const [name, value] of literal) addTo(values, name, value);
    const { body } = enclosingFunction(call) ?? {};
    const assigned = writes.filter((write) => statementOf(write).parent === body);
    return new Set([...literal.map(([name]) => name), ...assigned.map(({ key }) => key.name)]);
  });
  for (const write of writes) addTo(values, write.key.name, assignedValue(write));
  const { value: table } = definitionIn(owner.statement) ?? {};
  const defaults = new Map(literalFieldsOf(table));
  return new Map(
    [...values]
      .filter(([name]) => isIdentifier(name) && !name.startsWith('__'))
      .map(([name, own]) => {
        const elsewhere = unknown.get(name) ?? [];
        const isInherited = elsewhere.some((write) => !enclosingFunction(write) && textOf(write.object) === owner.path);
        const isAlwaysSet = isInherited || defaults.has(name) || setByEach.every((names) => names.has(name));
        return [
          name,
          {
            values: [...own, ...elsewhere.map(assignedValue), ...(defaults.has(name) ? [defaults.get(name)] : [])],
            isAlwaysSet,
          },
        ];
      }),
  );
});
