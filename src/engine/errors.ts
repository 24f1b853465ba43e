import { closest, distance } from 'fastest-levenshtein';

/** A failure that the user can act on. It is shown without a stack trace. */
export class UserError extends Error {}

export function messageOf(error: unknown): string {
  return typeof error === 'object' && error !== null && 'message' in error ? String(error.message) : String(error);
}

/** "unknown option 'nmae'; did you mean 'name'?" */
export function describeUnknown(what: string, name: string, known: readonly string[], otherwise?: string): string {
  const nearest = known.length > 0 ? closest(name, known) : undefined;
  const isNear = nearest !== undefined && distance(name, nearest) <= Math.max(2, name.length / 3);
  const guess = isNear ? nearest : known.find((candidate) => name.length > 2 && candidate.includes(name));
  const fallback = otherwise ?? (known.length > 0 ? `choose from ${known.join(', ')}` : 'there are none');
  return `unknown ${what} '${name}'; ${guess === undefined ? fallback : `did you mean '${guess}'?`}`;
}
