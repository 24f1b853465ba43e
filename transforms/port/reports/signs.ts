/** Finds the code that shows a program to depend on behaviour which differs between versions. */
import { redefinitionsOf } from '../../../src/globals/library-uses';
import {
  type Call,
  constantString,
  enclosingFunction,
  type Expression,
  findAll,
  type FunctionNode,
  type Node,
  type NodeKind,
  type NodeOfKind,
  type Project,
  qualifiedName,
  type SourceFile,
} from '../../../src/refactor';
import { assignedValue, definitionOf, fieldName, keyNameOf } from '../../../src/semantic/expressions';
import { frameOf } from '../../../src/semantic/scopes';
import { standardFunctionsWhere } from '../../../src/stdlib/library';
import { versionsWith } from '../../../src/stdlib/library-versions';
import { ancestorsOf } from '../../../src/syntax/walk';
import { groupBy } from '../../../src/util/collections';
import { memoized } from '../../../src/util/memo';

/** The nodes of a kind, in the files that have some text at all. */
export function nodesNear<Kind extends NodeKind>({ files }: Project, hint: string, kind: Kind): NodeOfKind<Kind>[] {
  return files.filter(({ text }) => text.includes(hint)).flatMap((file) => file.nodes(kind));
}

export function collectorCalls(project: Project, ...options: string[]): Call[] {
  return project.callsTo('collectgarbage').filter((call) => options.includes(constantString(call.arguments[0]) ?? ''));
}

/** The values that the program stores under the name of a metamethod. */
export function metafieldValues(project: Project, name: string): Expression[] {
  const fields = nodesNear(project, name, 'Field').filter((field) => keyNameOf(field) === name);
  const members = nodesNear(project, name, 'Member').filter((member) => fieldName(member) === name);
  return [...fields.map(({ value }) => value), ...members.flatMap((member) => assignedValue(member) ?? [])];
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

export function stringsMatching(project: Project, hint: string, pattern: RegExp): Node[] {
  return nodesNear(project, hint, 'String').filter(({ value }) => pattern.test(value));
}

/** A pattern that expects `file:line:` in a message, in a project that gives `assert` messages of its own. */
export function positionPatterns(project: Project): Node[] {
  const patterns = stringsMatching(project, '%d', /:\(?%d[+*]\)?:/);
  return patterns.length > 0 && project.callsTo('assert').some((call) => call.arguments.length > 1) ? patterns : [];
}

/** `{ "unpack", "setfenv" }`, as in the list of what a sandbox may use, in a file that looks globals up by name. */
export function listedNames(project: Project): Node[] {
  const isRemoved = (name: string): boolean =>
    !name.includes('.') && name !== 'module' && versionsWith(name).join() === '5.1,jit';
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

export function isTableValue(value: Expression): boolean {
  return definitionOf(value).kind === 'Table';
}

/** A label inside the block of another with its name. */
export function shadowingLabels(project: Project): Node[] {
  const labels = nodesNear(project, '::', 'Label');
  const byBlock = groupBy(labels, ({ parent }): Node | undefined => parent);
  return labels.filter((inner) =>
    [...ancestorsOf(inner)].some((block) =>
      byBlock
        .get(block)
        ?.some(
          (outer) =>
            outer.start < inner.start &&
            outer.label.name === inner.label.name &&
            enclosingFunction(outer) === enclosingFunction(inner),
        ),
    ),
  );
}
