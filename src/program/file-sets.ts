/** Sets of modules as the bits of a number, so that a set for each file of a large program stays cheap. */
import type { SourceFile } from '../syntax/source-file';
import { componentFinder } from '../util/collections';
import { memoizedByKey } from '../util/memo';
import { memoizedByCode } from './code-facts';

/** A file, or the name of a module that has none under the root. */
export type Loadable = SourceFile | string;
export type ModuleSet = bigint;

/** Gives the set that holds just one module. */
export const singletonsOf = memoizedByCode((): ((module: Loadable) => ModuleSet) => {
  let count = 0n;
  return memoizedByKey(() => 1n << count++);
});

export function overlap(a: ModuleSet, b: ModuleSet): boolean {
  return (a & b) !== 0n;
}

/** For each file, the union of `ownOf` over all the files that it reaches, itself included. */
export function unionsOver(
  nextOf: (file: SourceFile) => readonly SourceFile[],
  ownOf: (file: SourceFile) => ModuleSet,
): (file: SourceFile) => ModuleSet {
  const unions = new Map<SourceFile, ModuleSet>();
  const explore = componentFinder(nextOf, (members) => {
    let union = 0n;
    for (const member of members) {
      union |= ownOf(member);
      for (const next of nextOf(member)) union |= unions.get(next) ?? 0n;
    }
    for (const member of members) unions.set(member, union);
  });
  return (file) => {
    if (!unions.has(file)) explore(file);
    return unions.get(file) as ModuleSet;
  };
}
