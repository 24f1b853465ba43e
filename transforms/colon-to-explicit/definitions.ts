import { flowOf } from '../../src/analysis/flow';
import { selfOf } from '../../src/analysis/scopes';
import { heirsIn } from '../../src/analysis/receivers';
import { typeNameIn } from '../../src/analysis/table-names';
import {
  type Change,
  change,
  findAll,
  type FunctionStatement,
  type Member,
  type Project,
  textOf,
} from '../../src/authoring';
import { receiverName, spellOutSelf, variableNamesFor } from '../../src/authoring/methods';

/** In `function Account:new()`, `self` is the class and no account. */
function receivesClass(project: Project, { function: method, target }: FunctionStatement): boolean {
  const self = selfOf(method);
  const flow = flowOf(project);
  const holders = flow.tablesOf((target as Member).object);
  const makesHeirs = findAll(method.body, 'Name').some(({ name }) => name === 'setmetatable');
  if (!self || !makesHeirs || self.writes.length > 0) return false;
  const receivers = flow.tablesOf(self);
  return receivers.some((table) => holders.includes(table)) && receivers.every((table) => heirsIn(flow).has(table));
}

export function convertDefinition(project: Project, statement: FunctionStatement, chosen: string | undefined): Change {
  const { object, key } = statement.target as Member;
  const fromType = variableNamesFor(typeNameIn(textOf(object), statement.file), statement.file);
  const candidates =
    chosen === undefined ? (receivesClass(project, statement) ? ['class', 'cls'] : fromType) : [chosen];
  const name = receiverName(statement, candidates);
  return change(key, `define '${textOf(statement.target)}' with a parameter '${name}'`, spellOutSelf(statement, name), {
    rebinds: selfOf(statement.function)?.references ?? [],
  });
}
