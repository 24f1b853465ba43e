/** Checks a file's next version before anyone sees it. */
import { type Binding, bindingOf, framesIn, MAX_LOCALS, MAX_UPVALUES } from '../semantic/scopes';
import type { Name } from '../syntax/nodes';
import { mapBack, mapForward, type Region } from '../syntax/printer';
import type { SourceFile } from '../syntax/source-file';
import { accepts, type LuaVersion } from '../syntax/versions';

export interface Fault {
  readonly reason: string;
  /** The edits are right, but the result would be more than Lua allows. */
  readonly isLimit: boolean;
}

export interface Revision {
  /** Undefined for a new file. */
  readonly before: SourceFile | undefined;
  readonly after: SourceFile;
  readonly regions: readonly Region[];
  readonly rebinds: ReadonlySet<Name>;
}

function findLostVersion({ before, after }: Revision, targets: readonly LuaVersion[]): string | undefined {
  if (!before || after.features.length === 0) return undefined;
  for (const version of before.versions.filter((known) => targets.length === 0 || targets.includes(known))) {
    const refused = after.features.find((feature) => !accepts(version, feature));
    if (refused) return `the result has ${refused.name}, which Lua ${version} refuses`;
  }
  return undefined;
}

/** For each name of the old text, by its id: the same name in the new text, if the edits left it. */
function keptNames(before: SourceFile, after: SourceFile, regions: readonly Region[]): (Name | undefined)[] {
  const candidates = after.nodes('Name');
  let next = 0;
  return before.nodes('Name').map(({ start, name }) => {
    const moved = mapForward(regions, start) ?? -1;
    while (next < candidates.length && (candidates[next] as Name).start < moved) next += 1;
    const now = candidates[next];
    return now?.start === moved && now.name === name ? now : undefined;
  });
}

function findRebinding({ before, after, regions, rebinds }: Revision): string | undefined {
  if (!before) return undefined;
  const kept = keptNames(before, after, regions);
  const anchorOf = (binding: Binding): number => binding.declaration?.start ?? binding.scope.start - 1;
  const isSame = (old: Binding | undefined, now: Binding | undefined): boolean => {
    if (!old || !now) return old === now;
    if (old.declaration && now.declaration && kept[old.declaration.id] === now.declaration) return true;
    const moved = mapForward(regions, anchorOf(old));
    // A declaration that an edit rewrote, or an implicit one, can only be matched to new code.
    const isRewritten = moved === undefined || !old.declaration || !now.declaration;
    return moved === anchorOf(now) || (isRewritten && mapBack(regions, anchorOf(now)).intoNewCode !== undefined);
  };
  for (const name of before.nodes('Name')) {
    const now = kept[name.id];
    if (!now) continue;
    const oldBinding = bindingOf(name);
    const newBinding = bindingOf(now);
    if (isSame(oldBinding, newBinding) || rebinds.has(name)) continue;
    if (newBinding?.declaration === now || oldBinding?.declaration === name) continue;
    return `'${name.name}' on line ${before.positionOf(name.start).line} would refer to another variable`;
  }
  return undefined;
}

function findExcess(file: SourceFile, targets: readonly LuaVersion[]): string | undefined {
  const frames = [...framesIn(file).values()];
  if (frames.some(({ maxLocals }) => maxLocals > MAX_LOCALS)) return `more than Lua's ${MAX_LOCALS} local variables`;
  if (frames.every(({ upvalues }) => upvalues.size <= MAX_UPVALUES)) return undefined;
  const versions = targets.length > 0 ? targets : file.versions;
  const limit = versions.includes('5.1') || versions.includes('jit') ? MAX_UPVALUES : 254;
  return frames.some(({ upvalues }) => upvalues.size > limit) ? `more than Lua's ${limit} upvalues` : undefined;
}

export function validate(revision: Revision, targets: readonly LuaVersion[]): Fault | undefined {
  const { before, after } = revision;
  const reason = after.problem
    ? `the result has a ${after.problem.message}`
    : (findLostVersion(revision, targets) ?? findRebinding(revision));
  if (reason !== undefined) return { reason: `in ${after.path}, ${reason}`, isLimit: false };
  const excess = findExcess(after, targets);
  if (excess === undefined || (before && findExcess(before, targets) === excess)) return undefined;
  return { reason: `a function in ${after.path} would have ${excess}`, isLimit: true };
}
