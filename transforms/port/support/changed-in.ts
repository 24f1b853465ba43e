/** Picks out the code that a change of behaviour in some Lua version concerns. */
import { targetsToPortFor } from '../../../src/semantic/version-guards';
import { isAtLeast } from '../../../src/stdlib/library-versions';
import { type LibraryCall, libraryCallsIn } from '../../../src/pointsto/values/library-calls';
import type { LuaVersion, Node, Project, SourceFile } from '../../../src/refactor';

export class ChangedIn {
  /** The targets that have the new behaviour. */
  readonly targets: readonly LuaVersion[];

  constructor(
    private readonly project: Project,
    version: LuaVersion,
    lastVersion: LuaVersion = '5.5',
  ) {
    this.targets = project.settings.targets.filter(
      (target) => isAtLeast(target, version) && isAtLeast(lastVersion, target),
    );
  }

  /** The files whose text has a hint. One in the syntax of a later Lua was written for the new behaviour. */
  files(hint = /^/): SourceFile[] {
    if (this.targets.length === 0) return [];
    const isOld = ({ versions }: SourceFile): boolean => versions.includes('5.1') || versions.includes('jit');
    return this.project.files.filter((file) => hint.test(file.text) && isOld(file));
  }

  /** False where a test of the version keeps the code from meeting the new behaviour, or the old. */
  concerns(node: Node): boolean {
    return targetsToPortFor(node, this.targets).length > 0;
  }

  libraryCalls(file: SourceFile): LibraryCall[] {
    return libraryCallsIn(this.project, file).filter(({ node }) => this.concerns(node));
  }
}
