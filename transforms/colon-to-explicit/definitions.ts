import { selfOf } from '../../src/analysis/file/scopes';
import { takesClass } from '../../src/analysis/flow';
import { typeNameIn } from '../../src/analysis/modules/type-names';
import { type Change, change, type FunctionStatement, type Member, textOf } from '../../src/authoring';
import { receiverName, spellOutSelf, variableNamesFor } from '../../src/authoring/methods';

export function convertDefinition(statement: FunctionStatement, chosen: string | undefined): Change {
  const { object, key } = statement.target as Member;
  const fromType = variableNamesFor(typeNameIn(textOf(object), statement.file), statement.file);
  const candidates = chosen === undefined ? (takesClass(statement.function) ? ['class', 'cls'] : fromType) : [chosen];
  const name = receiverName(statement, candidates);
  return change(key, `define '${textOf(statement.target)}' with a parameter '${name}'`, spellOutSelf(statement, name), {
    rebinds: selfOf(statement.function)?.references ?? [],
  });
}
