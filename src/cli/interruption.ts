import { constants } from 'node:os';
import { setImmediate } from 'node:timers/promises';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT'] as const;

export class Interruption extends Error {
  /** As a shell reports it. */
  readonly exitCode: number;

  constructor(signal: NodeJS.Signals) {
    super('interrupted; nothing was changed');
    this.exitCode = 128 + constants.signals[signal];
  }
}

/** Runs work that has children to end and folders to remove before the process may stop. */
export async function interruptible<Value>(work: (signal: AbortSignal) => Promise<Value>): Promise<Value> {
  const controller = new AbortController();
  const interrupt = (signal: NodeJS.Signals): void => controller.abort(new Interruption(signal));
  for (const signal of SIGNALS) process.on(signal, interrupt);
  try {
    const value = await work(controller.signal);
    // A signal that came during synchronous work is delivered only within the next full turn of the event loop.
    await setImmediate();
    await setImmediate();
    controller.signal.throwIfAborted();
    return value;
  } catch (error) {
    throw controller.signal.aborted ? controller.signal.reason : error;
  } finally {
    for (const signal of SIGNALS) process.off(signal, interrupt);
  }
}
