/** Checks a file's next version before anyone sees it. */
import type { Project } from '../program/project';
import { filesWithWord } from '../program/words';
import type { Because, Change } from '../refactor/outcomes';
import { qualifiedName } from '../semantic/qualified-names';
import { type Binding, bindingOf, framesIn, globalsIn, lookup, MAX_LOCALS, MAX_UPVALUES } from '../semantic/scopes';
import { STANDARD_GLOBALS } from '../stdlib/standard-globals';
import type { Name } from '../syntax/nodes';
import { mapBack, mapForward, type Region } from '../syntax/printer';
import type { SourceFile } from '../syntax/source-file';
import { accepts, type LuaVersion } from '../syntax/versions';
import { contains } from '../syntax/walk';

export interface Fault {
  readonly reason: string;
  /** The edits are right, but the result would be more than Lua allows. */
  readonly isLimit: boolean;
  readonly advice?: string;
  readonly because?: Because;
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

function isGlobalName(project: Project, name: string): boolean {
  return (
    STANDARD_GLOBALS.has(name) ||
    project.settings.hostGlobals.includes(name) ||
    filesWithWord(project, name).some((file) => globalsIn(file).has(name))
  );
}

/**
 * A name in new code that finds a local of the old code, where it may have been meant for a global. The local is taken
 * to be meant if the change says so, or if the code that it rewrites names that local too.
 */
export function findCapture(
  project: Project,
  { before, after, regions }: Revision,
  changes: readonly Change[],
): Fault | undefined {
  if (!before || changes.length === 0) return undefined;
  const isNew = (offset: number): boolean => mapBack(regions, offset).intoNewCode !== undefined;
  for (const node of after.nodes('Name')) {
    const { name, start } = node;
    const found = isNew(start) ? bindingOf(node) : undefined;
    if (!found?.declaration || isNew(found.declaration.start) || qualifiedName(node) === name) continue;
    const place = before.span(mapBack(regions, start).offset);
    const local = lookup(name, place);
    const mentions = local?.declaration ? [local.declaration, ...local.references] : [];
    const mayMeanGlobal = ({ at, edits, globals, locals }: Change): boolean =>
      edits.some((edit) => edit.file === before && edit.start === place.start) &&
      (globals?.includes(name) ||
        (locals !== 'all' &&
          !locals?.includes(local as Binding) &&
          !mentions.some((mention) => [at, ...edits].some((span) => contains(span, mention))) &&
          isGlobalName(project, name)));
    if (local && changes.some(mayMeanGlobal)) {
      const { line } = after.positionOf(found.declaration.start);
      return { reason: `in ${after.path}, the local on line ${line} would capture the new '${name}'`, isLimit: false };
    }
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
