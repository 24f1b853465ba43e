import { setImmediate } from 'node:timers/promises';

/** A signal that came during synchronous work is delivered only within the next full turn of the event loop. */
export async function stopIfAborted(signal: AbortSignal | undefined): Promise<void> {
  await setImmediate();
  await setImmediate();
  signal?.throwIfAborted();
}
