import { closest, distance } from 'fastest-levenshtein';

/** A failure that the user can act on. It is shown without a stack trace. */
export class UserError extends Error {}

export function messageOf(error: unknown): string {
  return typeof error === 'object' && error !== null && 'message' in error ? String(error.message) : String(error);
}

/** The known name that was probably meant. */
export function guessName(name: string, known: readonly string[]): string | undefined {
  const nearest = known.length > 0 ? closest(name, known) : undefined;
  const isNear = nearest !== undefined && distance(name, nearest) <= Math.max(2, name.length / 3);
  return isNear ? nearest : known.find((candidate) => name.length > 2 && candidate.includes(name));
}

/** "unknown option 'nmae'; did you mean 'name'?" */
export function describeUnknown(what: string, name: string, known: readonly string[], otherwise?: string): string {
  const guess = guessName(name, known);
  const fallback = otherwise ?? (known.length > 0 ? `choose from ${known.join(', ')}` : 'there are none');
  return `unknown ${what} '${name}'; ${guess === undefined ? fallback : `did you mean '${guess}'?`}`;
}

/** Runs a check, and says in its complaint where the bad value came from. */
export function checkedAt<Value>(place: string, check: () => Value): Value {
  try {
    return check();
  } catch (error) {
    throw error instanceof UserError ? new UserError(`${place}: ${error.message}`) : error;
  }
}
