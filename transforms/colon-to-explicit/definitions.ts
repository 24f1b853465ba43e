import { selfOf } from '../../src/analysis/file/scopes';
import { takesClass } from '../../src/analysis/flow';
import { typeNameIn } from '../../src/analysis/modules/type-names';
import { type Change, change, type FunctionStatement, type Member, type SourceFile, textOf } from '../../src/authoring';
import { receiverName, spellOutSelf, variableNamesFor } from '../../src/authoring/methods';

export function methodsIn(file: SourceFile): FunctionStatement[] {
  return file.nodes('FunctionStatement').filter(({ isMethod }) => isMethod);
}

export function parameterNameFor(statement: FunctionStatement, chosen: string | undefined): string {
  const { object } = statement.target as Member;
  const fromType = variableNamesFor(typeNameIn(textOf(object), statement.file), statement.file);
  const candidates = chosen === undefined ? (takesClass(statement.function) ? ['class', 'cls'] : fromType) : [chosen];
  return receiverName(statement, candidates);
}

export function convertDefinition(statement: FunctionStatement, chosen: string | undefined): Change {
  const { key } = statement.target as Member;
  const name = parameterNameFor(statement, chosen);
  return change(key, `define '${textOf(statement.target)}' with a parameter '${name}'`, spellOutSelf(statement, name), {
    rebinds: selfOf(statement.function)?.references ?? [],
  });
}
