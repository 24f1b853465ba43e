import { closest, distance } from 'fastest-levenshtein';

/** A failure that the user can act on. It is shown without a stack trace. */
export class UserError extends Error {
  /** Lines to show below the message. */
  readonly excerpt: readonly string[];

  constructor(message: string, options: { cause?: unknown; excerpt?: readonly string[] } = {}) {
    super(message, options);
    this.excerpt = options.excerpt ?? [];
  }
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
