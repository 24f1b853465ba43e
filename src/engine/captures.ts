/** Whatever the transform, a function that may be dumped must gain no upvalue: it would be nil once loaded again. */
import { dumpedFunctionsIn } from '../globals/isolated-functions';
import type { Project } from '../program/project';
import { frameOf } from '../semantic/scopes';
import type { FunctionNode } from '../syntax/nodes';
import { mapForward, type Region } from '../syntax/printer';
import { type SourceFile, where } from '../syntax/source-file';
import type { Fault } from './validate';

const capturedBy = (definition: FunctionNode): string[] => Array.from(frameOf(definition).upvalues, ({ name }) => name);

export function findNewCapture(
  project: Project,
  before: SourceFile,
  after: SourceFile,
  regions: readonly Region[],
): (Fault & { advice: string }) | undefined {
  const byEnd = new Map(after.nodes('Function').map((node) => [node.end - 1, node]));
  const gainedBy = (definition: FunctionNode): string | undefined => {
    const now = byEnd.get(mapForward(regions, definition.end - 1) ?? -1);
    return now && capturedBy(now).find((name) => !capturedBy(definition).includes(name));
  };
  // Finding the dumped functions may take a solve.
  if (!before.nodes('Function').some(gainedBy)) return undefined;
  for (const { definition, at } of dumpedFunctionsIn(project, before)) {
    const gained = gainedBy(definition);
    if (gained === undefined) continue;
    const dumper = at === definition ? 'the host' : where(at);
    const reason = `the function at ${where(definition)} would need the upvalue '${gained}', and ${dumper} may dump it`;
    return { reason, isLimit: true, advice: 'make this change by hand, with a local inside that function' };
  }
  return undefined;
}
