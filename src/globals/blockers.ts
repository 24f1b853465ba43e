import type { Span } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import type { Cause } from '../semantic/answers';
import type { Project } from '../program/project';
import { reentryCause } from '../program/reentry';
import { runsOnce } from '../program/reruns';
import { mayBeString } from '../pointsto/solver';

/** A place for whose sake some old behaviour stays, with what the user can do there. The message completes "FILE:LINE ". */
export interface Blocker extends Cause {
  readonly advice: string;
}

export function publicBlockerAt(at: Span): Blocker {
  return { at, message: 'is public', advice: 'once its users take the result of require, stop listing it as public' };
}

function asBlocker(cause: Cause): Blocker {
  return { ...cause, advice: cause.advice ?? 'convert this by hand' };
}

/** A place that may run a file again in one Lua state. */
export function rerunBlockerOf(project: Project, file: SourceFile): Blocker | undefined {
  const once = runsOnce(project, file, mayBeString);
  return once.kind === 'unknown' ? asBlocker(once.cause) : undefined;
}

/** For a place that may ask for a module while its file is still loading. */
export function reentryBlockerOf(project: Project, file: SourceFile, at: Span): Blocker {
  return asBlocker(reentryCause(project, file, at));
}
