/** Words for why a value is unknown or has escaped. */
import type { Cause } from '../../semantic/answers';
import { MOST_OBJECTS } from './cells';
import type { Escape, Unknown } from './values';

const BY_HAND = 'make these changes by hand, or split the program with the setting "programs"';

const ESCAPES: Readonly<Record<Escape['cause'], Omit<Cause, 'at'>>> = {
  outside: { message: 'a value is passed to code that luashift cannot see' },
  public: {
    message: 'this is public, so code that luashift cannot see may use it',
    advice: 'leave the file out of --public if all its users are under the root',
  },
  text: { message: 'code that luashift cannot parse names a value of the program' },
  unlinked: {
    message: 'this may load a library or a file of the program',
    advice: 'name the folders of the search path in the setting "modulePaths"',
  },
  budget: { message: "the program's budget for analysis ran out here", advice: BY_HAND },
  widened: { message: `more than ${MOST_OBJECTS} tables and functions meet here, too many to follow`, advice: BY_HAND },
};

/** Whether a value is unknown only because it is an argument of a function that nothing calls. */
export function isOfUncalled({ origin }: Unknown): boolean {
  return 'kind' in origin && origin.kind === 'Function';
}

/** The place to show for all that follows from an escape or from an unknown value. */
export function causeOf(reason: Escape | Unknown): Cause {
  if ('cause' in reason) return { at: reason.at, ...ESCAPES[reason.cause] };
  const at = reason.origin;
  if (reason.isWidened) return { at, ...ESCAPES.widened };
  if (isOfUncalled(reason)) return { at, message: 'a function is defined that no code in sight calls' };
  return { at, message: 'a value comes from code that luashift cannot see' };
}
