/** Whether loading a file earlier than before could be noticed. */
import { memoized } from '../util/memo';
import type { Expression, Name, Node } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { enclosingFunction } from '../syntax/walk';
import { STANDARD_GLOBALS } from '../stdlib/standard-globals';
import { type Answer, isProvenFalse, unknown } from '../semantic/answers';
import { assignmentsToGlobal, rootNameOf, type Variable, variableOf } from '../semantic/definitions';
import { environmentOf, moduleCallsIn } from '../semantic/environments';
import { aliasDeclaredWith, definitionOf, fieldName, keyNameOf, targetOf } from '../semantic/expressions';
import { firstNameIn, qualifiedName } from '../semantic/qualified-names';
import { bindingOf } from '../semantic/scopes';
import { isDereferenced } from '../semantic/value-uses';
import { overlap, singletonsOf, unionsOver } from '../program/file-sets';
import { type Load, loadsIn } from '../program/module-graph';
import type { Project } from '../program/project';
import { type Effect, hasSideEffects, isPrimitive } from './effects';
import { isRedefined } from './fixed-values';

/** Whether a bare name is one that the file sets as it loads. */
function isOwnName({ file, name }: Name): boolean {
  return name === '_M' || assignmentsToGlobal(file, name).some((write) => !enclosingFunction(write));
}

/** `_G`, a library or a part of one, or a string with its shared metatable. */
function isShared(value: Expression): boolean {
  const root = rootNameOf(definitionOf(value));
  if (root && !bindingOf(root) && isOwnName(root)) return false;
  return isPrimitive(value) || STANDARD_GLOBALS.has(firstNameIn(qualifiedName(value) ?? ''));
}

const ANY_FIELD = '(any)';

/** The variable, or the name of the field, that keeps the result of a load. */
function holderOf({ call }: Load): Variable | undefined {
  if (call.parent?.kind === 'Field') return keyNameOf(call.parent);
  const target = targetOf(call);
  return target?.kind === 'Name' ? variableOf(target) : target && fieldName(target);
}

/** A table from elsewhere can only come in through a global or a load. While none is looked at, all are the file's own. */
function isNoticed(project: Project, imports: ReadonlySet<Variable | undefined>, effect: Effect): boolean {
  switch (effect.kind) {
    case 'variable': {
      const { at, isWrite } = effect;
      if (isWrite) return !bindingOf(at) && !environmentOf(at);
      if (imports.has(variableOf(at))) return true;
      if (!bindingOf(at) && !isOwnName(at) && (!STANDARD_GLOBALS.has(at.name) || isRedefined(project, at.name, at)))
        return true;
      const isKept = isDereferenced(at) || at.parent?.kind === 'Field' || aliasDeclaredWith(at) !== undefined;
      return !isKept && !isPrimitive(at) && isShared(at);
    }
    case 'field':
      return isShared(effect.at.object) || (!effect.isWrite && imports.has(fieldName(effect.at) ?? ANY_FIELD));
    case 'contents':
      return isShared(effect.at) || imports.has(ANY_FIELD);
    case 'standard':
      return !moduleCallsIn(effect.at.file).some(({ node, options }) => node === effect.at && options.length === 0);
    case 'load': {
      const { loader, target, isProtected, isLazy, call } = effect.load;
      const isUnread =
        holderOf(effect.load) !== undefined || ['CallStatement', 'Return'].includes(call.parent?.kind ?? '');
      return loader !== 'require' || !target || isProtected || isLazy || !isUnread;
    }
    default:
      return false;
  }
}

const allowsNothing = (): boolean => false;

/** Whether a file's own code, as it loads, changes anything but its own tables, or reads anything that may change. */
export function loadsNoticeably(
  project: Project,
  file: SourceFile,
  isAllowed: (at: Node) => boolean = allowsNothing,
): Answer<boolean> {
  if (file.problem) return unknown(file.span(0), 'does not parse');
  const imports = new Set(loadsIn(project, file).flatMap((load) => holderOf(load) ?? []));
  if (loadsIn(project, file).some((load) => !load.isLazy && holderOf(load) && targetOf(load.call)?.kind !== 'Name'))
    imports.add(ANY_FIELD);
  const counts = (effect: Effect): boolean => !isAllowed(effect.at) && isNoticed(project, imports, effect);
  return hasSideEffects(project, 'file', file.tree.body, counts);
}

/** For a quiet file, the files that it requires as it loads. */
const quietDependencies = memoized((project: Project) =>
  memoized((file: SourceFile): readonly SourceFile[] | undefined =>
    isProvenFalse(loadsNoticeably(project, file))
      ? loadsIn(project, file).flatMap(({ isLazy, candidates }) => (isLazy ? [] : candidates))
      : undefined,
  ),
);

type NewLoads = (file: SourceFile) => readonly SourceFile[];

const NO_NEW_LOADS: NewLoads = () => [];

/** Stands in a set of files for "one of them is not quiet". */
const NOISE = '';

const loadedWithFinder = memoized((project: Project) =>
  memoized((willLoad: NewLoads) => {
    const [only, required] = [singletonsOf(project), quietDependencies(project)];
    const nextOf = memoized((file: SourceFile) => required(file)?.concat(willLoad(file)) ?? []);
    return unionsOver(nextOf, (file) => only(required(file) ? file : NOISE));
  }),
);

/**
 * Whether requiring a file from another only defines things, so that it makes no difference when that happens.
 * @param willLoad The files that a file may come to require by the same change. Answers are kept for each such function.
 */
export function loadsQuietly(project: Project, file: SourceFile, from: SourceFile, willLoad = NO_NEW_LOADS): boolean {
  const only = singletonsOf(project);
  return !overlap(loadedWithFinder(project)(willLoad)(file), only(from) | only(NOISE));
}
