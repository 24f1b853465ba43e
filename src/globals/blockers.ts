import { memoized } from '../util/memo';
import type { Expression, Span } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import type { Cause } from '../semantic/answers';
import type { KeyTest } from '../program/loaded-table';
import { loadsIn } from '../program/module-graph';
import type { Project } from '../program/project';
import { reentryCause } from '../program/reentry';
import { runsOnce } from '../program/reruns';
import { fitsShape, stringShapesOf } from '../pointsto/solver';
import { hiddenReloadOf } from './reloads';

/** A place for whose sake some old behaviour stays, with what the user can do there. The message completes "FILE:LINE ". */
export interface Blocker extends Cause {
  readonly advice: string;
}

const shapesOf = memoized((key: Expression) => stringShapesOf(key));

/** `mayBeString`, for a key that is asked about for each module. */
export const mayBeKey: KeyTest = (key, name) => shapesOf(key).some((shape) => fitsShape(name, shape));

function asBlocker(cause: Cause): Blocker {
  return { ...cause, advice: cause.advice ?? 'convert this by hand' };
}

/** A place that may run a file again in one Lua state. */
export function rerunBlockerOf(project: Project, file: SourceFile): Blocker | undefined {
  const once = runsOnce(project, file, mayBeKey);
  if (once.kind !== 'unknown') return hiddenReloadOf(project, file);
  // One computed name is one cause, however many files it fits.
  const load = loadsIn(project, once.cause.at.file).find(({ call }) => call === once.cause.at);
  return asBlocker(load && load.name === undefined ? { ...once.cause, message: 'may run files again' } : once.cause);
}

/** For a place that may ask for a module while its file is still loading. */
export function reentryBlockerOf(project: Project, file: SourceFile, at: Span): Blocker {
  return asBlocker(reentryCause(project, file, at));
}
