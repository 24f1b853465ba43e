/** Values that never change once their file has loaded. */
import type { Expression, Node } from '../../syntax/nodes';
import { assignmentsToGlobal } from '../../semantic/definitions';
import { environmentOf } from '../../semantic/environments';
import { bindingOf } from '../../semantic/scopes';
import type { Project } from '../../program/project';
import { pointsToOf, writesTo } from '../solver';
import { onlyTable } from './table-names';

/** The assignments that give an expression its value; undefined if it can change or be computed in other ways. */
export function assignmentsBehind(project: Project, value: Expression): readonly Node[] | undefined {
  const pointsTo = pointsToOf(project);
  switch (value.kind) {
    case 'Name': {
      const binding = bindingOf(value);
      if (binding)
        return binding.writes.length > (binding.value ? 0 : 1)
          ? undefined
          : [binding.writes[0] ?? binding.declaration ?? binding.owner];
      const assigned = environmentOf(value)
        ? assignmentsToGlobal(value.file, value.name)
        : writesTo(pointsTo.library('_G'), value.name).map(({ at }) => at);
      const isStandard = pointsTo
        .valuesOf(value)
        .every((one) => one.kind === 'builtin' || (one.kind === 'table' && one.library));
      return assigned.length === 1 || (assigned.length === 0 && isStandard) ? assigned : undefined;
    }
    case 'Member': {
      const table = onlyTable(pointsTo.valuesOf(value.object));
      const above = assignmentsBehind(project, value.object);
      const writes = table ? [...writesTo(table, value.key.name), ...writesTo(table, undefined)] : [];
      return table && above && writes.length === (table.library ? 0 : 1)
        ? [...above, ...writes.map(({ at }) => at)]
        : undefined;
    }
    default:
      return ['Function', 'String', 'Number', 'Boolean', 'Nil'].includes(value.kind) ? [] : undefined;
  }
}
