/** Finds the code that shows a program to depend on behaviour which differs between versions. */
import { groupBy } from '../../../src/util/collections';
import { assignedValue, definitionOf, fieldName } from '../../../src/semantic/expressions';
import { frameOf, isAssigned } from '../../../src/semantic/scopes';
import { redefinitionsOf } from '../../../src/globals/library-uses';
import { memoized } from '../../../src/util/memo';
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
  type SourceFile,
} from '../../../src/refactor';
import { ancestorsOf } from '../../../src/syntax/walk';

export function nodesNear<Kind extends NodeKind>({ files }: Project, hint: RegExp, kind: Kind): NodeOfKind<Kind>[] {
  return files.filter(({ text }) => hint.test(text)).flatMap((file) => file.nodes(kind));
}

export function collectorCalls(project: Project, ...options: string[]): Call[] {
  return project.callsTo('collectgarbage').filter((call) => options.includes(constantString(call.arguments[0]) ?? ''));
}

/** The values that the program stores under the name of a metamethod. */
export function metafieldValues(project: Project, name: string): Expression[] {
  const hint = new RegExp(name);
  const fields = nodesNear(project, hint, 'Field').filter(({ key }) => key?.kind === 'Key' && key.name === name);
  const members = nodesNear(project, hint, 'Member').filter((member) => fieldName(member) === name);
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
    .flatMap((write) => (isAssigned(write) && write.parent ? findAll(write.parent, 'String') : []))
    .filter(({ value }) => /5\.?1/.test(value));
}

export function stringsMatching(project: Project, pattern: RegExp): Node[] {
  return nodesNear(project, pattern, 'String').filter(({ value }) => pattern.test(value));
}

/** A pattern that expects `file:line:` in a message, in a project that gives `assert` messages of its own. */
export function positionPatterns(project: Project): Node[] {
  const patterns = stringsMatching(project, /:\(?%d[+*]\)?:/);
  return patterns.length > 0 && project.callsTo('assert').some((call) => call.arguments.length > 1) ? patterns : [];
}

/** `{ "unpack", "setfenv" }`, as in the list of what a sandbox may use. */
export function listedNames(project: Project): Node[] {
  const listed = nodesNear(project, /["'](?:unpack|loadstring|[gs]etfenv)["']/, 'String').filter(
    ({ value, parent }) => /^(?:unpack|loadstring|[gs]etfenv)$/.test(value) && parent?.kind === 'Field' && !parent.key,
  );
  return listed.filter(({ file }) => /\b_G\s*\[/.test(file.text));
}

const namesSurrogate = memoized(({ text }: SourceFile) => /\\u\{D[89A-F]..\}|0xD[89A-F]..\b/i.test(text));

/** Calls without the argument `lax`, in a file that deals with surrogates. */
export function strictDecodings(project: Project): Node[] {
  return Object.entries({ len: 4, codepoint: 4, codes: 2 }).flatMap(([name, lax]) =>
    project.callsTo(`utf8.${name}`).filter((call) => call.arguments.length < lax && namesSurrogate(call.file)),
  );
}

export function isTableValue(value: Expression): boolean {
  return definitionOf(value).kind === 'Table';
}

/** A label inside the block of another with its name. */
export function shadowingLabels(project: Project): Node[] {
  const labels = nodesNear(project, /::/, 'Label');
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
