/** Where the objects of a class get their fields. */
import { addTo, groupBy } from '../../util/collections';
import { definitionIn, pathOf } from '../../semantic/definitions';
import { assignedValue, definitionOf, keyNameOf } from '../../semantic/expressions';
import { isAssigned } from '../../semantic/scopes';
import { memoized } from '../../util/memo';
import { activationOf } from '../../semantic/control-flow/activations';
import { isAlwaysEvaluated } from '../../semantic/control-flow/paths';
import type { Expression } from '../../syntax/nodes';
import type { SourceFile } from '../../syntax/source-file';
import { enclosingFunction, statementOf } from '../../syntax/walk';
import { isIdentifier } from '../../syntax/tokens';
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
    const assigned = writes.filter(
      (write) =>
        activationOf(write) === activationOf(call) &&
        (isAlwaysEvaluated(write) || statementOf(write).parent === statementOf(call).parent),
    );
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
        const isInherited = elsewhere.some(
          (write) => !enclosingFunction(write) && pathOf(write.object)?.join('.') === owner.path,
        );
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
