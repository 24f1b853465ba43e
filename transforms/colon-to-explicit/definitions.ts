/** The parameter that takes the place of `self`. */
import type { FunctionStatement, Member } from '../../src/syntax/nodes';
import type { SourceFile } from '../../src/syntax/source-file';
import { findAll, textOf } from '../../src/syntax/walk';
import { moduleShapeOf } from '../../src/semantic/module-shape';
import { bindingOf, lookup, selfOf } from '../../src/semantic/scopes';
import type { Project } from '../../src/program/project';
import { typeNameIn } from '../../src/program/type-names';
import { isTable } from '../../src/pointsto/objects/inheritance';
import { pointsToOf, takesClass } from '../../src/pointsto/solver';
import { receiverName, spellOutSelf, variableNamesFor } from '../../src/refactor/methods';
import { type Change, change } from '../../src/refactor/outcomes';

export function methodsIn(file: SourceFile): FunctionStatement[] {
  return file.nodes('FunctionStatement').filter(({ isMethod }) => isMethod);
}

export function parameterNameFor(project: Project, statement: FunctionStatement, chosen: string | undefined): string {
  if (chosen !== undefined) return receiverName(statement, [chosen]);
  const { file, function: method, target } = statement;
  // Linters pass over an unused argument only under such a name.
  if (selfOf(method)?.references.length === 0) {
    const usesOuter = findAll(method, 'Name').some((use) => use.name === '_' && bindingOf(use) === lookup('_', method));
    return usesOuter ? receiverName(statement, ['_self']) : '_';
  }
  const pointsTo = pointsToOf(project);
  // A call in the method may come to name a global table, or the module that the method moves into.
  const isFree = (name: string): boolean =>
    name !== moduleShapeOf(file)?.binding?.name && !pointsTo.ownField(pointsTo.library('_G'), name).some(isTable);
  const fromType = variableNamesFor(typeNameIn(textOf((target as Member).object), file), file);
  return receiverName(statement, takesClass(method) ? ['class', 'cls'] : fromType.filter(isFree));
}

export function convertDefinition(project: Project, statement: FunctionStatement, chosen: string | undefined): Change {
  const { key } = statement.target as Member;
  const name = parameterNameFor(project, statement, chosen);
  return change(key, `define '${textOf(statement.target)}' with a parameter '${name}'`, spellOutSelf(statement, name), {
    rebinds: selfOf(statement.function)?.references ?? [],
  });
}
