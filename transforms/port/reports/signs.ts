/** Finds the code that shows a program to depend on behaviour which differs between versions. */
import { fieldDefinitionsIn } from '../../../src/globals/field-definitions';
import { redefinitionsOf, usesOf } from '../../../src/globals/library-uses';
import { loadedEntriesIn } from '../../../src/program/load-sites';
import { loadedWritesOf } from '../../../src/program/loaded-table';
import { requireNameOf, requiresNamed } from '../../../src/program/module-graph';
import { filesWithWord } from '../../../src/program/words';
import {
  bindingOf,
  type Call,
  constantString,
  enclosingFunction,
  type Expression,
  findAll,
  type FunctionNode,
  type GenericFor,
  type Label,
  loadsIn,
  type Node,
  type NodeKind,
  type NodeOfKind,
  type Project,
  qualifiedName,
  type SourceFile,
  statementOf,
} from '../../../src/refactor';
import { moduleCallsIn } from '../../../src/semantic/environments';
import { assignedValue, definitionOf, fieldName, isSamePlace } from '../../../src/semantic/expressions';
import { callsIn, isArgumentOf, isCallOf } from '../../../src/semantic/qualified-names';
import { frameOf } from '../../../src/semantic/scopes';
import { standardFunctionsWhere } from '../../../src/stdlib/library';
import { LIBRARY_DIFFERENCES } from '../../../src/stdlib/library-versions';
import { isAssigned } from '../../../src/syntax/resolver';
import { ancestorsOf, ownerOf } from '../../../src/syntax/walk';
import { groupBy, reachable, unique } from '../../../src/util/collections';
import { memoized } from '../../../src/util/memo';

/** The nodes of a kind, in the files that have a word at all. */
export function nodesNear<Kind extends NodeKind>(project: Project, word: string, kind: Kind): NodeOfKind<Kind>[] {
  return filesWithWord(project, word).flatMap((file) => file.nodes(kind));
}

export function collectorCalls(project: Project, ...options: string[]): Call[] {
  return project.callsTo('collectgarbage').filter((call) => options.includes(constantString(call.arguments[0]) ?? ''));
}

/** The values that the program stores under the name of a metamethod. */
export function metafieldValues(project: Project, name: string): Expression[] {
  return filesWithWord(project, name)
    .flatMap((file) => fieldDefinitionsIn(file, name))
    .flatMap((place) => (place.kind === 'Field' ? place.value : (assignedValue(place) ?? [])));
}

/** A function that is made many times from the same variables. Lua 5.2 and 5.3 then give the last one again. */
export function isCached(closure: FunctionNode): boolean {
  const maker = enclosingFunction(closure);
  return !!maker && [...frameOf(closure).upvalues].every(({ owner }) => owner !== maker);
}

/** Such a function that leaves its maker or is used as a key. */
export function isReusableClosure(closure: FunctionNode): boolean {
  return (closure.parent?.kind === 'Return' || closure.parent?.kind === 'Index') && isCached(closure);
}

export function versionedSearchPaths(project: Project): Node[] {
  return ['package.path', 'package.cpath']
    .flatMap((name) => redefinitionsOf(project, name))
    .flatMap((write) => (write.parent ? findAll(write.parent, 'String') : []))
    .filter(({ value }) => /\b(?:lua)?5\.?[1-5]\b/.test(value));
}

/** A pattern that expects `file:line:` in a message, in a project that gives `assert` messages of its own. */
export function positionPatterns(project: Project): Node[] {
  const patterns = project.files
    .flatMap((file) => (file.text.includes('%d') ? file.nodes('String') : []))
    .filter(({ value }) => /:\(?%d[+*]\)?:/.test(value));
  return patterns.length > 0 && project.callsTo('assert').some((call) => call.arguments.length > 1) ? patterns : [];
}

/** `{ "unpack", "setfenv" }`, as in the list of what a sandbox may use, in a file that looks globals up by name. */
export function listedNames(project: Project): Node[] {
  const isRemoved = (name: string): boolean =>
    !name.includes('.') && name !== 'module' && LIBRARY_DIFFERENCES.get(name)?.join() === '5.1,jit';
  const looksUp = (file: SourceFile): boolean =>
    file.nodes('Index').some((index) => fieldName(index) === undefined && qualifiedName(index.object) === '_G');
  return nodesNear(project, '_G', 'String').filter(
    ({ value, parent, file }) => parent?.kind === 'Field' && !parent.key && isRemoved(value) && looksUp(file),
  );
}

const namesSurrogate = memoized(
  (file: SourceFile) =>
    file.nodes('Number').some(({ value }) => value >= 0xd800 && value <= 0xdfff) ||
    file.nodes('String').some(({ value }) => /\xed[\xa0-\xbf]/.test(value)),
);

/** Calls without the argument `lax`, in a file that deals with surrogates. */
export function strictDecodings(project: Project): Node[] {
  return standardFunctionsWhere(({ parameters }) => parameters.at(-1)?.name === 'lax').flatMap(({ name, parameters }) =>
    project.callsTo(name).filter((call) => call.arguments.length < parameters.length && namesSurrogate(call.file)),
  );
}

/** A label inside the block of another with its name. */
export function shadowingLabels({ files }: Project): Node[] {
  const labels = files.flatMap((file) => (file.text.includes('::') ? file.nodes('Label') : []));
  const byBlock = groupBy(labels, ({ parent }): Node | undefined => parent);
  const hides = (inner: Label, outer: Label): boolean =>
    outer.start < inner.start && outer.label.name === inner.label.name && ownerOf(outer) === ownerOf(inner);
  return labels.filter((inner) =>
    [...ancestorsOf(inner)].some((block) => byBlock.get(block)?.some((outer) => hides(inner, outer))),
  );
}

/** The list or text that a key is added to: `table.insert(list, x)`, `list[#list + 1] = x` or `text = text .. x`. */
function collectorOf(use: Expression): Expression | undefined {
  const statement = statementOf(use);
  if (statement.kind === 'CallStatement') {
    const list = isCallOf(statement.call, 'table.insert') ? statement.call.arguments[0] : undefined;
    return list && use.start > list.end ? list : undefined;
  }
  if (statement.kind !== 'Assignment') return undefined;
  const [[target], [value]] = [statement.targets, statement.values];
  if (!target || !value || use.start < value.start) return undefined;
  if (target.kind === 'Index') {
    const length = target.index.kind === 'Binary' ? target.index.left : target.index;
    return length.kind === 'Unary' && length.operator === '#' ? target.object : undefined;
  }
  return value.kind === 'Binary' && value.operator === '..' && isSamePlace(value.left, target) ? target : undefined;
}

/** A `pairs` loop that adds each key to a text, or to a list that its file does not sort. */
export function keepsOrder({ iterators: [iterator], variables: [key], file }: GenericFor): boolean {
  const uses = key && isCallOf(iterator, 'pairs') ? (bindingOf(key)?.references ?? []) : [];
  const isSorted = (list: Expression): boolean =>
    callsIn(file, 'table.sort').some((call) => isSamePlace(call.arguments[0], list));
  return uses.map(collectorOf).some((list) => list && !isSorted(list));
}

function isReadWhileMarked(project: Project, entry: Expression, name: string, module: SourceFile): boolean {
  // The mark lasts until the module puts its own table in the entry.
  const writes = loadedWritesOf(project, module, name).filter(({ file }) => file === module);
  const until = Math.min(...[...writes, ...moduleCallsIn(module).map(({ node }) => node)].map(({ end }) => end));
  if (entry.file === module) return entry.start < until;
  const loadedMeanwhile = (file: SourceFile): SourceFile[] =>
    loadsIn(project, file).flatMap(({ isLazy, call, candidates }) =>
      isLazy || (file === module && call.start > until) ? [] : candidates,
    );
  return reachable([module], loadedMeanwhile).has(entry.file);
}

/** While a module loads, Lua 5.1 keeps a true value under its name in `package.loaded`. Later versions keep none. */
export function readsOfLoadingMark(project: Project): Node[] {
  const entries = filesWithWord(project, 'loaded').flatMap(loadedEntriesIn);
  return entries.filter((entry) => {
    // Code that asks for the type takes the mark for no module on any version.
    if (isAssigned(entry) || enclosingFunction(entry) || usesOf(entry).some((use) => isArgumentOf(use, 'type')))
      return false;
    const isOwn = entry.kind === 'Index' && definitionOf(entry.index).kind === 'Vararg';
    const name = isOwn ? requireNameOf(project, entry.file) : fieldName(entry);
    if (name === undefined) return false;
    const modules = isOwn ? [entry.file] : requiresNamed(project, name).flatMap(({ candidates }) => candidates);
    return unique(modules).some((module) => isReadWhileMarked(project, entry, name, module));
  });
}
