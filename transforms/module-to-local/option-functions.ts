/** What is known of the functions that `module()` applies to the table, such as a test framework's. */
import { assignedValue, definitionOf, lastNameOf } from '../../src/semantic/expressions';
import { isAssigned } from '../../src/semantic/scopes';
import { filesDefining } from '../../src/globals/openings';
import { type Expression, type Project, textOf } from '../../src/refactor';

export function maySetMetatable(project: Project, option: Expression): boolean {
  const value = definitionOf(option);
  const definitions = filesDefining(project, option)
    .flatMap((file) => [...file.nodes('Member'), ...file.nodes('Name')])
    .flatMap(
      (target) => (isAssigned(target) && lastNameOf(target) === lastNameOf(value) && assignedValue(target)) || [],
    );
  const bodies = [value, ...definitions.map(definitionOf)].filter(({ kind }) => kind === 'Function');
  // lunit's, the usual one from outside the root, sets none.
  return bodies.length === 0
    ? lastNameOf(value) !== 'testcase'
    : bodies.some((body) => /metatable|seeall/.test(textOf(body)));
}
