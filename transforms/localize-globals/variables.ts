/** A global as each file sees it, and the other files that see the same one. */
import { groupBy } from '../../src/util/collections';
import { environmentOf } from '../../src/semantic/environments';
import { writesReaching } from '../../src/semantic/reaching-writes';
import { isAssigned } from '../../src/semantic/scopes';
import { isOwnMember } from '../../src/globals/bare-names';
import { type GlobalUse, globalUses } from '../../src/globals/global-uses';
import { best, sharedDepth } from '../../src/program/module-names';
import { isLoadedWith, mayRunWith } from '../../src/program/programs';
import { interruptionFinder } from '../../src/effects/interruptions';
import {
  type Expression,
  globalsIn,
  loadsIn,
  loadsOf,
  type Name,
  type Project,
  type SourceFile,
} from '../../src/refactor';

/** The uses of one global in one file. */
export class Variable {
  readonly name: string;
  /** The bare names that are sure to mean the global, in source order. */
  readonly references: readonly Name[];
  readonly writes: readonly Name[];
  readonly reads: readonly Name[];
  /** `_G.name`, and bare names in another environment that may fall back on the global. */
  readonly indirect: readonly GlobalUse[];
  #expectations: Map<Name, readonly Name[] | undefined> | undefined;

  constructor(
    readonly file: SourceFile,
    readonly uses: readonly GlobalUse[],
  ) {
    this.name = (uses[0] as GlobalUse).name;
    this.references = uses.map(({ node }) => node).filter(isPlainGlobal);
    this.writes = this.references.filter(isAssigned);
    this.reads = this.references.filter((reference) => !isAssigned(reference));
    this.indirect = uses.filter(({ node }) => !isPlainGlobal(node));
  }

  /** For each read, the writes before it in the same call; undefined if it can be reached without one. */
  get expectations(): ReadonlyMap<Name, readonly Name[] | undefined> {
    return (this.#expectations ??= new Map(
      this.reads.map((read) => {
        const { writes, isCertain } = writesReaching(read, this.writes);
        return [read, isCertain ? writes : undefined];
      }),
    ));
  }

  /** A read that takes whatever value was left before its function was called. */
  get openRead(): Expression | undefined {
    const indirect = this.indirect.find(
      ({ isWrite, node }) => !isWrite && !(node.kind === 'Name' && isOwnMember(node)),
    );
    return indirect?.node ?? this.reads.find((read) => !this.expectations.get(read));
  }

  get firstWrite(): Expression | undefined {
    return this.uses.find(({ isWrite }) => isWrite)?.node;
  }
}

function isPlainGlobal(node: Expression): node is Name {
  return node.kind === 'Name' && !environmentOf(node);
}

/** A place in another file that passes a value to this one, or takes one from it. */
export interface Partner {
  readonly at: Expression;
  readonly verb: 'reads' | 'assigns';
  /** False where only a host can bring the two together, which may as well give each its own globals. */
  readonly isCertain: boolean;
}

/** One name in all the files that use it. */
export class Global {
  readonly variables: readonly Variable[];
  private readonly writers: readonly Variable[];
  #readers: readonly Reader[] | undefined;

  constructor(
    private readonly project: Project,
    uses: readonly GlobalUse[],
  ) {
    this.variables = [...groupBy(uses, ({ node }) => node.file)].map(([file, own]) => new Variable(file, own));
    this.writers = this.variables.filter(({ firstWrite }) => firstWrite);
  }

  partnerOf(variable: Variable): Partner | undefined {
    const { project } = this;
    const { file } = variable;
    const isReader = this.readers.some((reader) => reader.variable === variable);
    const candidates = [
      ...this.readers.map((reader) => ({ ...reader, verb: 'reads' as const })),
      ...(isReader ? this.writers : []).map((writer) => ({
        variable: writer,
        at: writer.firstWrite as Expression,
        isOrphan: false,
        verb: 'assigns' as const,
      })),
    ].filter((candidate) => candidate.variable !== variable);
    const certain = candidates.find(({ at }) => isLoadedWith(project, file, at.file));
    if (certain) return { ...certain, isCertain: true };
    const possible = candidates.filter(
      ({ at, isOrphan }) => isOrphan || mayRunWith(project, file, at.file) || mayRunWith(project, at.file, file),
    );
    const [nearest] = best(possible, ({ at, isOrphan }) => sharedDepth(file, at.file) + Number(isOrphan) / 2);
    const loadsAnything = loadsIn(project, file).some(({ loader, name }) => loader === 'require' && name === undefined);
    return (
      nearest && { ...nearest, isCertain: nearest.isOrphan && (loadsAnything || loadsOf(project, file).length > 0) }
    );
  }

  /** The files that can see a value which another file assigned. */
  private get readers(): readonly Reader[] {
    if (this.variables.length === 1) return [];
    return (this.#readers ??= this.variables.flatMap((variable) => {
      const at = variable.openRead ?? this.readAfterOtherFile(variable);
      const isOrphan =
        !variable.firstWrite && !this.writers.some(({ file }) => isLoadedWith(this.project, file, variable.file));
      return at ? [{ variable, at, isOrphan }] : [];
    }));
  }

  /** A read before which the function, having written the name, calls into a file that writes it too. */
  private readAfterOtherFile(variable: Variable): Name | undefined {
    if (variable.reads.length === 0) return undefined;
    const writes = this.writers.flatMap((other) =>
      other === variable ? [] : other.uses.filter(({ isWrite }) => isWrite),
    );
    if (writes.length === 0) return undefined;
    const interruptionOf = interruptionFinder(
      this.project,
      writes.map(({ node }) => node),
    );
    return variable.reads.find((read) => interruptionOf(read, variable.expectations.get(read) ?? []) === 'known');
  }
}

interface Reader {
  readonly variable: Variable;
  readonly at: Expression;
  /** No file of its own program assigns the name, so it counts on one that a host loads, wherever that lies. */
  readonly isOrphan: boolean;
}

/** The globals that some of these files assign by a bare name. */
export function globalsAssignedIn(project: Project, files: readonly SourceFile[]): Map<string, Global> {
  const names = files.flatMap((file) =>
    [...globalsIn(file)]
      .filter(([, uses]) => uses.some((use) => isAssigned(use) && !environmentOf(use)))
      .map(([name]) => name),
  );
  return new Map([...globalUses(project, names)].map(([name, uses]) => [name, new Global(project, uses)]));
}
