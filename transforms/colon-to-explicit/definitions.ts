import { selfOf } from '../../src/semantic/scopes';
import { takesClass } from '../../src/pointsto/solver';
import { typeNameIn } from '../../src/program/type-names';
import { type Change, change, type FunctionStatement, type Member, type SourceFile, textOf } from '../../src/refactor';
import { receiverName, spellOutSelf, variableNamesFor } from '../../src/refactor/methods';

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
