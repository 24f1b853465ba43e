import type { Project } from '../program/project';
import type { Span } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import type { Outcome } from './outcomes';
import type { ProbeSite } from './probes';

export interface OptionRecord {
  readonly summary: string;
  readonly default?: string;
  readonly choices?: readonly string[];
  /** Says what is wrong with a value, if anything is. */
  check?(value: string): string | undefined;
}

export type OptionRecords = Readonly<Record<string, OptionRecord>>;

export type OptionValues<Records extends OptionRecords> = {
  readonly [Key in keyof Records]: Records[Key] extends { default: string; choices: readonly (infer Choice)[] }
    ? Choice
    : Records[Key] extends { default: string }
      ? string
      : string | undefined;
};

export interface Context<Records extends OptionRecords = OptionRecords> {
  readonly project: Project;
  readonly options: OptionValues<Records>;
  /** False outside the paths that the user gave, and where a comment says to ignore this transform. */
  readonly canEdit: (span: Span) => boolean;
  /** Whether the user gave this very file as a path, and not only a folder that holds it. */
  readonly isNamed: (file: SourceFile) => boolean;
  /**
   * Whether the change at this place will not be made: the user refused it, or it is unsafe or invalid. Ask only if
   * one change is written differently depending on another; the transform is then run again after each refusal.
   */
  readonly isDeclined: (at: Span) => boolean;
}

/** A small project before and after. `explain` and the docs show it, and the tests run its `main.lua`. */
export interface Example {
  readonly before: Readonly<Record<string, string>>;
  /** Only the files that change. */
  readonly after: Readonly<Record<string, string>>;
  /** What the example needs on the command line besides `-t`. */
  readonly flags?: readonly string[];
}

export interface Transform<Records extends OptionRecords = OptionRecords> {
  readonly name: string;
  /** One line, for `luashift list`. */
  readonly summary: string;
  readonly description?: string;
  readonly options?: Records;
  readonly example?: Example;
  /** When it skips or writes old behaviour out, and what it cannot see. */
  readonly limits?: readonly string[];
  /** Run again on its own result until nothing changes. */
  readonly repeats?: boolean;
  /** @internal With `program`, it runs once for each program, and its `project` holds that program's files alone. */
  readonly scope?: 'root' | 'program';
  /** @internal Neighbouring steps of one phase read the same snapshot, and their edits are merged. */
  readonly phase?: string;
  /** Whether a file may matter, by its text. If all transforms of a run say no, it is not checked for syntax errors. */
  concerns?(file: SourceFile): boolean;
  /** @internal What `--observe` is to watch, in the project as the whole run leaves it. */
  probes?(context: Pick<Context<Records>, 'project' | 'options'>): Iterable<ProbeSite>;
  run(context: Context<Records>): Iterable<Outcome>;
}

export function defineTransform<const Records extends OptionRecords = Record<never, never>>(
  transform: Transform<Records>,
): Transform {
  return transform as unknown as Transform;
}
