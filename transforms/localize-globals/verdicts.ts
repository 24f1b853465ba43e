/** Decides what becomes of one file's global. */
import type { Cause } from '../../src/semantic/answers';
import { environmentOf, environmentsIn } from '../../src/semantic/environments';
import { assignedValue, definitionOf, evaluatedAfter, hasCall, targetOf } from '../../src/semantic/expressions';
import { mayBeString, pointsToOf } from '../../src/pointsto/solver';
import { runsOnce } from '../../src/program/reruns';
import { interruptionFinder } from '../../src/effects/interruptions';
import {
  enclosingFunction,
  findAll,
  globalsIn,
  loadsOf,
  lookup,
  type Name,
  type Project,
  qualifiedName,
  type SourceFile,
  type Span,
  statementOf,
  where,
} from '../../src/refactor';
import { ownerOf } from '../../src/syntax/walk';
import type { HiddenReferences } from '../../src/effects/hidden-references';
import type { GlobalInFile, SharedGlobal } from '../../src/effects/shared-globals';
import { activationOf } from '../../src/semantic/control-flow/activations';
import { isDereferenced } from '../../src/semantic/value-uses';
import { STANDARD_GLOBALS } from '../../src/stdlib/standard-globals';
import { mayRepeat } from '../../src/semantic/control-flow/paths';
import { wholeRootOf } from '../../src/program/project';
import { globalsDeclaredToLuacheck } from '../../src/program/luacheck-globals';
import { hostedFileOf, hostProfilesOf } from '../../src/program/hosts';
import { sandboxAround } from '../../src/globals/sandboxes';
import { globalReferencesIn } from '../../src/globals/references';
import { writesReachingPlace } from '../../src/semantic/control-flow/reaching';

export interface Localized {
  readonly kind: 'block' | 'file';
  /** A place that may reach the global all the same. */
  readonly doubt?: Cause | undefined;
}

export interface Staying {
  readonly kind: 'shared' | 'kept';
  /** Completes "… stays global, as ". */
  readonly reason: string;
  /** What blocks a change. Without it, the global is meant to be one. */
  readonly cause?: Cause;
}

export type Verdict = Localized | Staying;

/** A verdict with its global. */
export type Decided<Kind extends Verdict = Verdict> = Kind & { readonly variable: GlobalInFile };

export interface Evidence {
  readonly project: Project;
  readonly kept: ReadonlySet<string>;
  readonly hidden: HiddenReferences;
}

/** Who has said that the global is meant to be one. Completes "… stays global, as ". */
function declarationOf(project: Project, name: string, kept: ReadonlySet<string>): string | undefined {
  if (STANDARD_GLOBALS.has(name)) return 'Lua itself defines it';
  if (kept.has(name)) return "the option 'keep' lists it";
  const host = hostProfilesOf(project).find(({ globals }) => globals?.includes(name));
  if (host) return `${host.title ?? host.name} provides or reads it`;
  if (project.settings.hostGlobals.includes(name)) return "the setting 'hostGlobals' lists it";
  const declared = globalsDeclaredToLuacheck(wholeRootOf(project)).get(name);
  return declared && `${where(declared)} declares it to luacheck`;
}

function returnsInterface(file: SourceFile): boolean {
  const last = file.tree.body.statements.at(-1);
  const [value] = last?.kind === 'Return' ? last.values : [];
  return value !== undefined && (value.kind === 'Name' || ['Table', 'Function'].includes(definitionOf(value).kind));
}

/** A file that nothing under the root loads by name, and that does not hand its interface over with `return`. */
function isEntryScript(project: Project, file: SourceFile): boolean {
  if (hostedFileOf(project, file)?.entry) return true;
  return !returnsInterface(file) && loadsOf(project, file).every(({ name }) => name === undefined);
}

const isAtTopLevel = (name: Name): boolean => activationOf(name).kind === 'Chunk';

/** `_, count = text:gsub(…)`: the name only fills a place. */
function isPlaceholder(write: Name): boolean {
  const { parent } = write;
  const hasSeveral = parent?.kind === 'Assignment' && parent.targets.length > parent.values.length;
  return write.name === '_' || (hasSeveral && !isAtTopLevel(write));
}

/** It defines a function, or stands in a global function that its file never calls. */
function speaksToHost(write: Name): boolean {
  const owner = enclosingFunction(write);
  const target = owner && targetOf(owner);
  const name = target && qualifiedName(target);
  const uses = name === undefined ? [] : globalReferencesIn(write.file, name);
  const isHook = uses.length > 0 && uses.every(({ isWrite }) => isWrite);
  return isHook || assignedValue(write)?.kind === 'Function';
}

function needsValue(read: Name): boolean {
  const { parent } = read;
  return isDereferenced(read) || (parent?.kind === 'Binary' && !['and', 'or', '==', '~='].includes(parent.operator));
}

/** Whether the file counts on a value that it never makes: `n = n + 1`, or `config = config or {}` as it loads. */
function expectsValue({ writes, reads, expectations }: GlobalInFile): boolean {
  const [first] = writes as [Name];
  if (reads.some((read) => isAtTopLevel(read) && !mayRepeat(read) && read.start < statementOf(first).end)) return true;
  const givesFirstValue = (write: Name): boolean => {
    const value = assignedValue(write);
    if (value?.kind === 'Nil' || (value?.kind === 'Boolean' && !value.value)) return false;
    const isUpdate = (name: Name): boolean => name.name === write.name && !expectations.get(name) && needsValue(name);
    return (
      !value ||
      value.kind === 'Function' ||
      findAll(value, 'Binary').some(({ operator }) => operator === 'and' || operator === 'or') ||
      !findAll(value, 'Name').some(isUpdate)
    );
  };
  return reads.some((read) => !expectations.get(read)) && !writes.some(givesFirstValue);
}

/** Why the host may be using a global that no other file does. Completes "… stays global, as ". */
function hostUseOf(project: Project, variable: GlobalInFile, isTemporary: boolean): string | undefined {
  const { file, writes, reads } = variable;
  const isOffered = writes.some(
    (write) => isAtTopLevel(write) && !isPlaceholder(write) && !(isTemporary && mayRepeat(write) && reads.length > 0),
  );
  if (project.isPublic(file) && (isOffered || !isTemporary)) return 'the file is public';
  if (isEntryScript(project, file) && isOffered)
    return 'nothing under the root loads the file, so its host may use its top-level names';
  // What a module's function assigns and nothing reads is a slip, such as a misspelt name.
  const isMeant = isOffered || project.isPublic(file) || isEntryScript(project, file) || writes.some(speaksToHost);
  if (reads.length === 0 && isMeant && !writes.every(isPlaceholder))
    return 'nothing under the root reads it, so only the host can';
  return expectsValue(variable) ? 'the file expects the host to give it a value' : undefined;
}

const ADVICE = {
  byHand: 'declare it local by hand if nothing else needs it',
  programs: 'if they are separate programs, list them under the setting programs',
  environment: 'run module-to-local first, or rename one of them',
  order: 'make that call in a statement of its own',
};

function blocked(at: Span, reason: string, advice = ADVICE.byHand): Verdict {
  return { kind: 'kept', reason: `${where(at)} ${reason}`, cause: { at, message: reason, advice } };
}

/** Whether each read gets its value from the same call, and no other call can assign in between. */
function isTemporary(project: Project, { writes, reads, expectations, openRead }: GlobalInFile): boolean {
  if (openRead) return false;
  const interruptionOf = interruptionFinder(project, writes);
  return reads.every((read) => !interruptionOf(read, expectations.get(read) ?? []));
}

/** A read that counts on what its own call has assigned, although other coroutines may have run since. */
export function racingReadOf(project: Project, { file, reads, writes, openRead }: GlobalInFile): Name | undefined {
  const entry = hostedFileOf(project, file)?.entry;
  // A value that one function leaves for another is meant to be shared.
  const isHandedOn = openRead && new Set([...reads, ...writes].map(activationOf)).size > 1;
  if (isHandedOn || entry?.ownEnvironment) return undefined;
  const hostYields = hostProfilesOf(project).some(({ yields }) => yields);
  const switchBefore = interruptionFinder(project, []);
  return reads.find((read) => {
    if (isAtTopLevel(read) && !entry?.repeats) return false;
    const found = switchBefore(read, writesReachingPlace(read, writes));
    return found === 'known' || (found === 'possible' && hostYields);
  });
}

/** `total + count()` at the top level, where a function assigns `total`. */
function readBeforeCall({ writes, reads }: GlobalInFile): Name | undefined {
  if (writes.every((write) => ownerOf(write).kind === 'Chunk')) return undefined;
  return reads.find((read) => ownerOf(read).kind === 'Chunk' && evaluatedAfter(read).some(hasCall));
}

function sharingOf(variable: GlobalInFile, global: SharedGlobal): Verdict | undefined {
  const partner = global.partnerOf(variable);
  if (partner && !partner.isCertain)
    return blocked(partner.at, `${partner.verb} it, and a host may load both files`, ADVICE.programs);
  const [indirect] = variable.indirect.filter(({ node }) => node.kind !== 'Name');
  const use = partner
    ? `${where(partner.at)} ${partner.verb} it`
    : indirect && `${where(indirect.node)} uses it through _G`;
  if (use === undefined) return undefined;
  const hiding = variable.writes
    .map((write) => lookup('_G', write))
    .find((local) => local && !(local.value && qualifiedName(local.value) === '_G'));
  return hiding ? blocked(hiding.scope, `hides _G, and ${use}`, 'rename that local') : { kind: 'shared', reason: use };
}

export function verdictOf({ project, kept, hidden }: Evidence, variable: GlobalInFile, global: SharedGlobal): Verdict {
  const { file, name } = variable;
  const declared = declarationOf(project, name, kept);
  if (declared !== undefined) return { kind: 'kept', reason: declared };
  const hosted = hostedFileOf(project, file);
  if (hosted?.entry?.ownEnvironment)
    return { kind: 'kept', reason: `${hosted.host} gives the file an environment of its own` };
  if (pointsToOf(project).hasOtherGlobals(file) && environmentsIn(file).length === 0) {
    return { kind: 'kept', reason: 'the file may be run in an environment of its own' };
  }
  const isolated = variable.references.flatMap((use) => sandboxAround(project, use)?.at ?? [])[0];
  if (isolated && (!isTemporary(project, variable) || global.partnerOf(variable)))
    return blocked(isolated, 'may take a function that uses it out of its file');
  const shared = sharingOf(variable, global);
  if (shared) return shared;
  const isBrief = isTemporary(project, variable);
  const hostUse = hostUseOf(project, variable, isBrief);
  if (hostUse !== undefined) return { kind: 'kept', reason: hostUse };
  const elsewhere = globalsIn(file).get(name)?.find(environmentOf);
  if (elsewhere) return blocked(elsewhere, 'uses the name in another environment', ADVICE.environment);
  const named = hidden.named(variable);
  if (named) return blocked(named.at, named.message, named.advice);
  const computed = hidden.computed(variable);
  if (computed && !isBrief) return blocked(computed.at, computed.message, computed.advice);
  const early = readBeforeCall(variable);
  if (early)
    return blocked(early, 'reads it before a call that may assign it, and would read a local after', ADVICE.order);
  if (isBrief) return { kind: 'block', doubt: computed };
  const once = runsOnce(project, file, mayBeString);
  if (once.kind !== 'unknown') return { kind: 'file' };
  return blocked(once.cause.at, 'may run the file again, which would start a local afresh', once.cause.advice);
}
