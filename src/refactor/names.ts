import { usesName } from '../semantic/scopes';
import { STANDARD_GLOBALS } from '../stdlib/standard-globals';
import type { SourceFile } from '../syntax/source-file';
import { isIdentifier } from '../syntax/tokens';

/** The first candidate that is an identifier and is free, else the first of them with a number. */
export function chooseName(candidates: readonly string[], isFree: (name: string) => boolean): string {
  const usable = candidates.filter(isIdentifier);
  let name = usable.find(isFree);
  for (let number = 2; name === undefined; number += 1) {
    const numbered = `${usable[0] ?? 'value'}${number}`;
    if (isFree(numbered)) name = numbered;
  }
  return name;
}

/** A name for a new variable that no variable in the file has, and that hides no standard global. */
export function freeName(file: SourceFile, candidates: readonly string[]): string {
  return chooseName(candidates, (name) => !usesName(file, name) && !STANDARD_GLOBALS.has(name));
}

/** The names in the value of an option, such as `cache, pool`. */
export function namesInOption(list: string | undefined): string[] {
  return list?.split(/[\s,]+/).filter(Boolean) ?? [];
}
