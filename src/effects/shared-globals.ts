/** A global as each file sees it, and the other files that see the same one. */
import type { Expression, Name } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { groupBy, unique } from '../util/collections';
import { isDefinitelyAssigned, writesReachingPlace } from '../semantic/control-flow/reaching';
import { environmentOf } from '../semantic/environments';
import { globalsIn, isAssigned } from '../semantic/scopes';
import { loadsIn, loadsOf } from '../program/module-graph';
import { definesAfresh } from '../program/outside-mentions';
import { type Project, wholeRootOf } from '../program/project';
import { isLoadedWith, mayShareState } from '../program/shared-state';
import { filesWithWord } from '../program/words';
import { isOwnMember } from '../globals/bare-names';
import { type GlobalReference, globalReferences, globalReferencesIn } from '../globals/references';
import { interruptionFinder } from './interruptions';

/** The uses of one global in one file. */
export class GlobalInFile {
  readonly name: string;
  /** The bare names that are sure to mean the global, in source order. */
  readonly references: readonly Name[];
  readonly writes: readonly Name[];
  readonly reads: readonly Name[];
  /** `_G.name`, and bare names in another environment that may fall back on the global. */
  readonly indirect: readonly GlobalReference[];
  #expectations: Map<Name, readonly Name[] | undefined> | undefined;

  constructor(
    readonly file: SourceFile,
    readonly uses: readonly GlobalReference[],
  ) {
    this.name = (uses[0] as GlobalReference).name;
    this.references = uses.map(({ node }) => node).filter(isPlainGlobal);
    this.writes = this.references.filter(isAssigned);
    this.reads = this.references.filter((reference) => !isAssigned(reference));
    this.indirect = uses.filter(({ node }) => !isPlainGlobal(node));
  }

  /** For each read, the writes before it in the same call; undefined if it can be reached without one. */
  get expectations(): ReadonlyMap<Name, readonly Name[] | undefined> {
    const expectedBy = (read: Name): Name[] | undefined =>
      isDefinitelyAssigned(read, this.writes) ? writesReachingPlace(read, this.writes) : undefined;
    return (this.#expectations ??= new Map(this.reads.map((read) => [read, expectedBy(read)])));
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
interface Partner {
  readonly at: Expression;
  readonly verb: 'reads' | 'assigns';
  /** False where only a host can bring the two together, which may as well give each its own globals. */
  readonly isCertain: boolean;
}

interface Reader {
  readonly variable: GlobalInFile;
  readonly at: Expression;
  /** No file that is loaded with it assigns the name, so it counts on one that a host loads. */
  readonly isOrphan: boolean;
  /** A file that is loaded with it gives the name a value of its own. */
  readonly hasOwn: boolean;
}

/** One name in all the files that use it, those of other programs too. */
export class SharedGlobal {
  /** In the program that asks. */
  readonly variables: readonly GlobalInFile[];
  private readonly all: readonly GlobalInFile[];
  private readonly writers: readonly GlobalInFile[];
  #readers: readonly Reader[] | undefined;

  constructor(
    private readonly project: Project,
    uses: readonly GlobalReference[],
  ) {
    this.all = [...groupBy(uses, ({ node }) => node.file)].map(([file, own]) => new GlobalInFile(file, own));
    this.variables = this.all.filter((variable) => this.isInside(variable));
    this.writers = this.all.filter(({ firstWrite }) => firstWrite);
  }

  private isInside({ file }: GlobalInFile): boolean {
    return this.project.file(file.path) === file;
  }

  private areLoadedTogether(a: GlobalInFile, b: GlobalInFile): boolean {
    if (this.isInside(a) !== this.isInside(b)) return false;
    return isLoadedWith(this.isInside(a) ? this.project : wholeRootOf(this.project), a.file, b.file);
  }

  partnerOf(variable: GlobalInFile): Partner | undefined {
    const { project } = this;
    const { file } = variable;
    const reader = this.readers.find((each) => each.variable === variable);
    const readers = this.readers.map((each) => ({ ...each, verb: 'reads' as const }));
    const writers = this.writers.flatMap((writer) =>
      reader ? { ...reader, variable: writer, at: writer.firstWrite as Expression, verb: 'assigns' as const } : [],
    );
    const candidates = [...readers, ...writers].filter((candidate) => candidate.variable !== variable);
    const certain = candidates.find((candidate) => this.areLoadedTogether(variable, candidate.variable));
    if (certain) return { ...certain, isCertain: true };
    const possible = candidates.filter(
      (other) => this.isInside(other.variable) || (!other.hasOwn && mayShareState(project, file, other.at.file)),
    );
    const partner = possible.find(({ isOrphan }) => isOrphan) ?? possible[0];
    const loadsAnything = loadsIn(project, file).some(({ loader, name }) => loader === 'require' && name === undefined);
    return (
      partner && { ...partner, isCertain: partner.isOrphan && (loadsAnything || loadsOf(project, file).length > 0) }
    );
  }

  /** The files that can see a value which another file assigned. */
  private get readers(): readonly Reader[] {
    if (this.all.length === 1) return [];
    return (this.#readers ??= this.all.flatMap((variable) => {
      const at = variable.openRead ?? this.readAfterOtherFile(variable);
      if (!at) return [];
      const writers = this.writers.filter((writer) => writer === variable || this.areLoadedTogether(writer, variable));
      const hasOwn = writers.some(({ uses }) => definesAfresh(uses.map(({ node }) => node)));
      return [{ variable, at, isOrphan: writers.length === 0, hasOwn }];
    }));
  }

  /** A read before which the function, having written the name, calls into a file that writes it too. */
  private readAfterOtherFile(variable: GlobalInFile): Name | undefined {
    if (variable.reads.length === 0 || !this.isInside(variable)) return undefined;
    const uses = this.variables.flatMap((other) => (other === variable ? [] : other.uses));
    const writes = uses.filter(({ isWrite }) => isWrite).map(({ node }) => node);
    if (writes.length === 0) return undefined;
    const interruptionOf = interruptionFinder(this.project, writes);
    return variable.reads.find((read) => interruptionOf(read, variable.expectations.get(read) ?? []) === 'known');
  }
}

/** The globals that some of these files assign by a bare name. */
export function globalsAssignedIn(project: Project, files: readonly SourceFile[]): Map<string, SharedGlobal> {
  const names = files.flatMap((file) =>
    [...globalsIn(file)]
      .filter(([, uses]) => uses.some((use) => isAssigned(use) && !environmentOf(use)))
      .map(([name]) => name),
  );
  const usesOf = (name: string): GlobalReference[] => [
    ...globalReferences(project, name),
    ...filesWithWord(wholeRootOf(project), name).flatMap((file) =>
      project.file(file.path) ? [] : globalReferencesIn(file, name),
    ),
  ];
  return new Map(unique(names).map((name) => [name, new SharedGlobal(project, usesOf(name))]));
}
