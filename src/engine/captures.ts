/**
 * Whatever the transform, no code may come to need a local that it will not have: a function that is dumped loses its
 * upvalues, and a piece of a file that is compiled alone sees no local of the other pieces.
 */
import { pinnedFunctionsIn } from '../globals/isolated-functions';
import { piecewiseRunnerOf } from '../globals/piecewise-runs';
import type { Project } from '../program/project';
import { adviceToAssume } from '../semantic/comments/assumptions';
import { topLevelLocalsOf } from '../semantic/definitions';
import { type Binding, frameOf, framesIn } from '../semantic/scopes';
import type { Chunk, FunctionNode } from '../syntax/nodes';
import { mapBack, mapForward, type Region } from '../syntax/printer';
import { type SourceFile, where } from '../syntax/source-file';
import type { Fault } from './validate';

type Capture = (Fault & { advice: string }) | undefined;

function findNewUpvalue(project: Project, before: SourceFile, after: SourceFile, regions: readonly Region[]): Capture {
  const byEnd = new Map(
    [...framesIn(after).keys()].flatMap((node) => (node.kind === 'Function' ? [[node.end - 1, node]] : [])),
  );
  const gainedBy = (definition: FunctionNode | Chunk): string | undefined => {
    const now = byEnd.get(mapForward(regions, definition.end - 1) ?? -1);
    if (!now || definition.kind === 'Chunk') return undefined;
    const old = [...frameOf(definition).upvalues];
    // A local that is renamed is declared where it was.
    const isNew = ({ name, declaration }: Binding): boolean =>
      !old.some((each) => each.name === name) &&
      !old.some((each) => declaration && each.declaration?.start === mapBack(regions, declaration.start).offset);
    return [...frameOf(now).upvalues].find(isNew)?.name;
  };
  // Finding the dumped functions may take a solve.
  if (![...framesIn(before).keys()].some(gainedBy)) return undefined;
  for (const { definition, at, way } of pinnedFunctionsIn(project, before)) {
    const gained = gainedBy(definition);
    if (gained === undefined) continue;
    const threat = `${way === 'host' ? 'the host' : where(at)} may ${way === 'numbered' ? 'pick its upvalues by number' : 'dump it'}`;
    const reason = `the function at ${where(definition)} would need the upvalue '${gained}', and ${threat}`;
    return { reason, isLimit: true, advice: 'make this change by hand, with a local inside that function' };
  }
  return undefined;
}

function findNewLocal(project: Project, before: SourceFile, after: SourceFile, regions: readonly Region[]): Capture {
  const isNew = (offset: number): boolean => mapBack(regions, offset).intoNewCode !== undefined;
  const local = topLevelLocalsOf(after).find(
    ({ declaration, references }) => declaration?.parent && isNew(declaration.parent.start) && references.length > 0,
  );
  const runner = local && piecewiseRunnerOf(project, before);
  if (!runner) return undefined;
  const advice = `make these changes by hand, inside each piece; ${adviceToAssume('other-files')}`;
  const cause = { at: runner, message: 'may run Lua files in pieces, and a piece sees no local of another', advice };
  const because = { cause, consequence: { one: 'change is not made', many: 'changes are not made' } };
  return { reason: `${before.path} would need the new local '${local.name}'`, isLimit: true, advice, because };
}

export function findNewCapture(
  project: Project,
  before: SourceFile,
  after: SourceFile,
  regions: readonly Region[],
): Capture {
  return findNewUpvalue(project, before, after, regions) ?? findNewLocal(project, before, after, regions);
}
