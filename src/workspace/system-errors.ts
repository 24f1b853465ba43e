import { messageOf } from '../engine/errors';

/** The cause of a failed file operation in plain words: "permission denied". */
export function causeOf(error: unknown): string {
  const message = messageOf(error);
  return /^E[A-Z]+: ([^,]+)/.exec(message)?.[1] ?? message;
}
