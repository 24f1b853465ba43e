/** What is known of the functions that `module()` applies to the table, such as a test framework's. */
import type { Expression, FunctionNode } from '../../syntax/nodes';
import { findAll } from '../../syntax/walk';
import { assignedValue, definitionOf, lastNameOf } from '../../semantic/expressions';
import { bindingOf, isAssigned } from '../../semantic/scopes';
import type { Project } from '../../program/project';
import { usesOfValues } from '../../pointsto/value-uses';
import { filesDefining } from '../openings';

const ON_METATABLES = ['setmetatable', 'getmetatable', 'seeall'];

function touchesMetatables(option: FunctionNode): boolean {
  const table = option.parameters[0] && bindingOf(option.parameters[0]);
  const passed = usesOfValues(table?.references ?? []).flatMap((use) => (use.kind === 'argument' ? use.node : []));
  return [...findAll(option, 'Call'), ...passed].some(
    (call) => call.kind === 'Call' && ON_METATABLES.includes(lastNameOf(definitionOf(call.callee)) ?? ''),
  );
}

export function maySetMetatable(project: Project, option: Expression): boolean {
  const value = definitionOf(option);
  const definitions = filesDefining(project, option)
    .flatMap((file) => [...file.nodes('Member'), ...file.nodes('Name')])
    .flatMap(
      (target) => (isAssigned(target) && lastNameOf(target) === lastNameOf(value) && assignedValue(target)) || [],
    );
  const bodies = [value, ...definitions.map(definitionOf)].filter((body) => body.kind === 'Function');
  // lunit's, the usual one from outside the root, sets none.
  return bodies.length === 0 ? lastNameOf(value) !== 'testcase' : bodies.some(touchesMetatables);
}
