import type { Name, Span } from '../syntax/nodes';
import type { Edit } from './edits';

interface Remark {
  readonly at: Span;
  readonly message: string;
  /** What the user can do about it. */
  readonly advice: string | undefined;
}

/** A pattern that was found and left as it is. */
export interface Skip extends Remark {
  readonly kind: 'skip';
}

/** Something to know. On a change, it says which old behaviour was written out and why. */
export interface Note extends Remark {
  readonly kind: 'note';
}

export interface ChangeDetails {
  /** The assumption that the change rests on. It is then applied only with `--unsafe`. */
  readonly unsafe?: string | undefined;
  readonly notes?: readonly Note[];
  /** New files: text by path from the root. */
  readonly creates?: Readonly<Record<string, string>>;
  /** Names that the edits leave in place but mean to bind differently. Any other that does so fails validation. */
  readonly rebinds?: readonly Name[];
  readonly removesGlobals?: readonly string[];
}

/** Edits, in one file or many, that apply whole or not at all. */
export interface Change extends ChangeDetails {
  readonly kind: 'change';
  /** Also the change's identity: changes at one place are accepted or declined together. */
  readonly at: Span;
  readonly message: string;
  readonly edits: readonly Edit[];
}

export type Outcome = Change | Skip | Note;

export function change(at: Span, message: string, edits: readonly Edit[], details: ChangeDetails = {}): Change {
  return { ...details, kind: 'change', at, message, edits };
}

export function skip(at: Span, reason: string, advice?: string): Skip {
  return { kind: 'skip', at, message: reason, advice };
}

export function note(at: Span, message: string, advice?: string): Note {
  return { kind: 'note', at, message, advice };
}
