import type { Cause } from '../semantic/answers';
import type { Binding } from '../semantic/scopes';
import type { Name, Span } from '../syntax/nodes';
import type { Edit } from './edits';

/** How a report words what one cause costs: "So 212 modules keep their global (Shop, Hud, and 210 more)." */
export interface Consequence {
  /** What is affected: `Shop`. Without it, the report names the place. */
  readonly subject?: string | undefined;
  /** Follows "1": "module keeps its global". */
  readonly one: string;
  /** Follows any other count: "modules keep their global". */
  readonly many: string;
}

export interface Because {
  readonly cause: Cause;
  readonly consequence: Consequence;
}

interface Remark {
  readonly at: Span;
  readonly message: string;
  /** What the user can do about it. */
  readonly advice: string | undefined;
  /** @internal Remarks with one cause are reported together, at its place. */
  readonly because?: Because | undefined;
}

/** A pattern that was found and left as it is. */
export interface Skip extends Remark {
  readonly kind: 'skip';
}

/** Something to know. On a change, it says which old behaviour was written out and why. */
export interface Note extends Remark {
  readonly kind: 'note';
  /** @internal A site of a port that the code leaves open. Reports count these, and list them on request. */
  readonly isUnknownSite?: boolean | undefined;
}

export interface ChangeDetails {
  /** The assumption that the change rests on. It is then applied only with `--unsafe`. */
  readonly unsafe?: string | undefined;
  /** @internal The place that calls for the assumption. */
  readonly unsafeBecause?: Because | undefined;
  readonly notes?: readonly Note[];
  /** New files: text by path from the root. */
  readonly creates?: Readonly<Record<string, string>>;
  /** Files that move, with their edits: the new path by the old. `creates` may put another file at the old one. */
  readonly moves?: Readonly<Record<string, string>>;
  readonly deletes?: readonly string[];
  /** Names in new code that stand for globals. One that a local would capture fails validation. */
  readonly globals?: readonly string[];
  /** Locals that new code means to use although a global has the same name. Any other such use fails validation. */
  readonly locals?: readonly Binding[] | 'all';
  /** Names that the edits leave in place but mean to bind differently. Any other that does so fails validation. */
  readonly rebinds?: readonly Name[];
  /** @internal Run the transform again on the result, as `Transform.repeats` does after every change. */
  readonly repeats?: boolean;
  readonly removesGlobals?: readonly string[];
  /** @internal Qualified names that leave a module's interface: `shop.cart.total`. */
  readonly removesMembers?: readonly string[];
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

/** The paths of the files that a change moves or deletes. */
export function pathsVacatedBy({ moves = {}, deletes = [] }: Change): string[] {
  return [...Object.keys(moves), ...deletes];
}

export function change(at: Span, message: string, edits: readonly Edit[], details: ChangeDetails = {}): Change {
  return { ...details, kind: 'change', at, message, edits };
}

export function skip(at: Span, reason: string, advice?: string): Skip {
  return { kind: 'skip', at, message: reason, advice };
}

export function note(at: Span, message: string, advice?: string): Note {
  return { kind: 'note', at, message, advice };
}

/** Ties a skip or a note to its cause. Its own message must still read well alone, as `--verbose` and JSON show it. */
export function causedBy<Found extends Skip | Note>(remark: Found, cause: Cause, consequence: Consequence): Found {
  return { ...remark, advice: remark.advice ?? cause.advice, because: { cause, consequence } };
}
