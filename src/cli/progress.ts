/** One line on a terminal that says what is going on. It is drawn on request, as the engine lets no timer run. */
import { printable } from '../report/terminal';

const ERASE_LINE = '\r\x1b[K';
const REDRAW_MS = 100;

class Progress {
  isShown = process.stderr.isTTY && process.env['TERM'] !== 'dumb';
  private phase: string | undefined;
  private drawnAt = 0;

  show(phase: string, detail = ''): void {
    if (!this.isShown || (phase === this.phase && performance.now() - this.drawnAt < REDRAW_MS)) return;
    this.phase = phase;
    this.drawnAt = performance.now();
    // A line that wraps could not be erased.
    const width = (process.stderr.columns || 80) - 1;
    process.stderr.write(ERASE_LINE + printable(`${phase}... ${detail}`).slice(0, width));
  }

  clear(): void {
    if (this.phase !== undefined) process.stderr.write(ERASE_LINE);
    this.phase = undefined;
  }
}

export const progress = new Progress();
