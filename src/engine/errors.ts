import { UserError } from '../refactor/errors';

export { describeUnknown, guessName, UserError } from '../refactor/errors';

export function messageOf(error: unknown): string {
  return typeof error === 'object' && error !== null && 'message' in error ? String(error.message) : String(error);
}

/** Runs a check, and says in its complaint where the bad value came from. */
export function checkedAt<Value>(place: string, check: () => Value): Value {
  try {
    return check();
  } catch (error) {
    throw error instanceof UserError ? new UserError(`${place}: ${error.message}`, { excerpt: error.excerpt }) : error;
  }
}
