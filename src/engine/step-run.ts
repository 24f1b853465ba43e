/** One transform's part in a phase: what it proposes, and which of that may be made. */
import { type Suppression, suppressionAt } from '../semantic/comments/suppressions';
import type { Project } from '../program/project';
import { causedBy, type Change, type Outcome, pathsVacatedBy, type Skip, skip } from '../refactor/outcomes';
import type { Span } from '../syntax/nodes';
import { type SourceFile, where } from '../syntax/source-file';
import { describeCrash, outcomesOf } from './call-transform';
import { UserError } from './errors';
import { idOf, toFinding } from './findings';
import type { Finding, SkipFinding } from './results';
import type { Catalog, Step } from './selection';
import type { Fault } from './validate';

/** Which changes may be made. */
export interface Permissions {
  /** Whether a file lies under the paths that the user gave. */
  readonly isEditable: (path: string) => boolean;
  readonly unsafe: boolean;
  /** The ids of changes to leave out. */
  readonly declined?: ReadonlySet<string> | undefined;
  /** If given, the ids of the only changes that may be made. Declining one can bring up others that no one has seen. */
  readonly approved?: ReadonlySet<string> | undefined;
  /** The paths as the user gave them, from the root. */
  readonly namedPaths?: readonly string[];
}

export interface StepRequest extends Permissions {
  readonly catalog?: Catalog | undefined;
  readonly steps?: readonly Step[];
  /** Called as a transform starts, and for each pattern that it finds. */
  readonly onProgress?: (transform: string, found: number) => void;
}

export interface Remarks {
  readonly skips: readonly SkipFinding[];
  readonly notes: readonly Finding[];
}

export const INVALID_CHANGE = 'a change was dropped as invalid';

export class StepRun {
  readonly name: string;
  private readonly namedPaths: ReadonlySet<string>;
  private readonly refusals = new Map<string, SkipFinding | undefined>();
  /** The transform has asked which changes are declined, so it must plan again when that changes. */
  private dependsOnRefusals = false;
  private outcomes: Outcome[] = [];
  /** How many refusals there were when the outcomes were proposed; undefined if this round has none yet. */
  private plannedAround: number | undefined;

  constructor(
    readonly step: Step,
    private readonly request: StepRequest,
  ) {
    this.name = step.transform.name;
    this.namedPaths = new Set(request.namedPaths);
  }

  /** New code of the built-in transforms is tested for captures, so only that of others is searched for them. */
  get isUsersOwn(): boolean {
    return !this.step.rule && this.request.catalog?.transforms.includes(this.step.transform) === false;
  }

  get isLast(): boolean {
    return this.request.steps?.at(-1) === this.step;
  }

  private isIgnored(span: Span): boolean {
    return this.suppressionAt(span) !== undefined;
  }

  private suppressionAt(span: Span): Suppression | undefined {
    return suppressionAt(span, this.name, this.step.presets);
  }

  readonly canEdit = (span: Span): boolean => this.request.isEditable(span.file.path) && !this.isIgnored(span);

  private readonly isNamed = (file: SourceFile): boolean => this.namedPaths.has(file.path);

  private isRefused(at: Span): boolean {
    if (this.refusals.size === 0 && !this.request.declined?.size) return false;
    const id = idOf(this.name, at);
    return this.refusals.has(id) || this.request.declined?.has(id) === true;
  }

  private refuse({ at }: Change, refusal?: Skip, isUnsafe = false): void {
    this.refusals.set(idOf(this.name, at), refusal && { ...toFinding(this.name, refusal), isUnsafe });
  }

  private skipForEdit({ at }: Change, blocked: Span): Skip {
    const comment = this.suppressionAt(blocked)?.comment;
    const [why, cause] = comment
      ? [
          'which a comment says to ignore',
          { at: comment, message: 'keeps code from being edited', advice: 'remove that comment' },
        ]
      : [
          'outside the given paths',
          { at: blocked, message: 'lies outside the given paths', advice: 'add that file to the paths' },
        ];
    const consequence = {
      one: 'change that needs an edit there is skipped',
      many: 'changes that need an edit there are skipped',
    };
    return causedBy(skip(at, `it needs an edit at ${where(blocked)}, ${why}`), cause, consequence);
  }

  private checkPermission(project: Project, change: Change): void {
    if (!this.canEdit(change.at)) return this.refuse(change);
    // A rockspec must list new files, whether or not it is among the paths.
    const isManifest = ({ file }: Span): boolean =>
      (change.creates ?? change.moves ?? change.deletes) !== undefined && file.path.endsWith('.rockspec');
    const vacating = pathsVacatedBy(change).flatMap((path) => project.file(path)?.span(0) ?? []);
    const blocked = [...change.edits, ...vacating].find((at) =>
      isManifest(at) ? this.isIgnored(at) : !this.canEdit(at),
    );
    if (blocked) {
      this.refuse(change, this.skipForEdit(change, blocked));
    } else if (change.unsafe !== undefined && !this.request.unsafe) {
      const reason = `${change.message}; this assumes that ${change.unsafe}`;
      const advice = change.unsafeBecause?.cause.advice ?? 'if that holds, add --unsafe';
      this.refuse(change, { ...skip(change.at, reason, advice), because: change.unsafeBecause }, true);
    } else if (this.request.approved?.has(idOf(this.name, change.at)) === false) {
      this.refuse(change);
    }
  }

  refuseFaulty(change: Change, { reason, isLimit, advice, because }: Fault): void {
    if (isLimit)
      this.refuse(change, { ...skip(change.at, reason, advice ?? 'split that function or file first'), because });
    else
      this.refuse(
        change,
        skip(change.at, `${INVALID_CHANGE}: ${reason}`, `this is a bug in ${this.name}; please report it`),
      );
  }

  propose(project: Project): Outcome[] {
    const isDeclined = (at: Span): boolean => {
      this.dependsOnRefusals = true;
      return this.isRefused(at);
    };
    const { transform, options } = this.step;
    const context = { project, options, canEdit: this.canEdit, isNamed: this.isNamed, isDeclined };
    try {
      return outcomesOf(transform, context, (found) => this.request.onProgress?.(this.name, found));
    } catch (error) {
      if (error instanceof UserError) throw error;
      throw new UserError(describeCrash(this.step, context, error), { cause: error });
    }
  }

  /** The changes that may be made. */
  proposeFor(project: Project): Change[] {
    const open = (): Change[] =>
      this.outcomes
        .filter((outcome) => outcome.kind === 'change')
        .filter((change) => change.edits.length > 0 || change.creates || pathsVacatedBy(change).length > 0)
        .filter(({ at }) => !this.isRefused(at));
    do {
      if (this.plannedAround === undefined || this.isOutdated) this.outcomes = this.propose(project);
      this.plannedAround = this.refusals.size;
      for (const change of open()) this.checkPermission(project, change);
    } while (this.isOutdated);
    return open();
  }

  private get isOutdated(): boolean {
    return this.dependsOnRefusals && this.refusals.size !== this.plannedAround;
  }

  startRound(): void {
    // What the last round applied may have proven an assumption.
    for (const [id, finding] of this.refusals) if (finding?.isUnsafe) this.refusals.delete(id);
    this.plannedAround = undefined;
  }

  /** Lets go of the outcomes, which hold the trees of the project that they are about. */
  endRound(): Remarks {
    const remarks = (kind: 'skip' | 'note'): Finding[] =>
      this.outcomes
        .filter((outcome) => outcome.kind === kind && this.canEdit(outcome.at))
        .map((outcome) => toFinding(this.name, outcome));
    const refused = [...this.refusals.values()].filter((finding) => finding !== undefined);
    const found = { skips: [...remarks('skip'), ...refused], notes: remarks('note') };
    this.outcomes = [];
    return found;
  }
}
