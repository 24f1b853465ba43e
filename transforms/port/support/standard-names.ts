/** Whether new code can name a standard global where it stands, and what to write if it cannot. */
import { definitionOf, lastNameOf } from '../../../src/semantic/expressions';
import { bindingsIn, isAssigned } from '../../../src/semantic/scopes';
import { redefinitionsOf, shortName } from '../../../src/globals/library-uses';
import { memoized } from '../../../src/util/memo';
import {
  type Call,
  enclosingFunction,
  globalsIn,
  lookup,
  type Node,
  type Project,
  qualifiedName,
  type SourceFile,
  textOf,
} from '../../../src/refactor';
import { type Helper, type HelperUse, useHelper } from '../../../src/refactor/helpers';

/** It goes by the spelling too, as an earlier transform may have put a local in the global's place. */
function isCallTo({ callee }: Call, name: string): boolean {
  const spelled = lastNameOf(callee);
  const isSpelled = name === 'module' && callee.kind !== 'Name' ? false : spelled?.replace(/^compat_/, '') === name;
  return isSpelled || qualifiedName(callee) === name;
}

function isOfLoadedChunk({ arguments: [chunk] }: Call): boolean {
  const value = chunk && definitionOf(chunk);
  return value?.kind === 'Call' && /\bload/.test(textOf(value));
}

const environmentChangesIn = memoized((file: SourceFile) => {
  if (!/\b(?:module|_ENV)\b|setfenv/.test(file.text)) return { fileFrom: Infinity, ofFunctions: false };
  const calls = file.nodes('Call').filter((call) => isCallTo(call, 'module') || isCallTo(call, 'setfenv'));
  const isOfFile = (call: Call): boolean =>
    !enclosingFunction(call) && (isCallTo(call, 'module') || call.arguments[0]?.kind === 'Number');
  const starts = [
    ...calls.filter(isOfFile).map(({ end }) => end),
    ...(globalsIn(file).get('_ENV') ?? []).filter(isAssigned).map(({ end }) => end),
    ...bindingsIn(file).flatMap(({ name, scope }) => (name === '_ENV' ? [scope.start] : [])),
  ];
  return {
    fileFrom: starts.reduce((a, b) => Math.min(a, b), Infinity),
    ofFunctions: !calls.every((call) => isOfFile(call) || isOfLoadedChunk(call)),
  };
});

/** Whether the file has left the globals by this point, through `module()`, `setfenv(1, t)` or `_ENV`. */
export function isInOwnEnvironment(node: Node): boolean {
  return environmentChangesIn(node.file).fileFrom <= node.start;
}

/** Whether a bare name here may be looked up in another table than the globals. */
export function mayBeSandboxed(node: Node): boolean {
  return isInOwnEnvironment(node) || (environmentChangesIn(node.file).ofFunctions && !!enclosingFunction(node));
}

/** Whether the first part of a qualified name, written at a node, is the standard one. */
export function isStandardAt(project: Project, name: string, at: Node): boolean {
  const [root = name] = name.split('.');
  const local = lookup(root, at);
  if (local) return local.writes.length === 0 && !!local.value && qualifiedName(local.value) === root;
  return !mayBeSandboxed(at) && !redefinitionsOf(project, root).some(({ file }) => file === at.file);
}

/** Whether the program puts something else under a standard name: `debug = true`, `next = node.next`. */
export function isOverwritten(project: Project, name: string): boolean {
  return redefinitionsOf(project, name).some((write) => write.kind !== 'Name' || !isInOwnEnvironment(write));
}

const captures = new Map<string, Helper>();

/** A standard name as it is, or else through a local that takes it before the file can hide it. */
export function standardName(project: Project, name: string, at: Node): HelperUse {
  if (isStandardAt(project, name, at)) return { name, edits: [] };
  const capture = captures.get(name) ?? {
    names: [name === '_G' ? 'globals' : `lua_${shortName(name)}`],
    define: (local: string) => [`local ${local} = ${name}`],
  };
  captures.set(name, capture);
  return useHelper(at, capture);
}

const WATCHES_GLOBALS = /\b[gs]etmetatable\s*\(\s*(?:_G|_ENV|getfenv)\b|\brequire\W+[\w.]*strict["']/;

/** Whether reading a global that does not exist may raise an error or give a value, as under strict.lua. */
export const watchesGlobals = memoized((project: Project) =>
  project.files.some(({ text }) => WATCHES_GLOBALS.test(text)),
);

/** Reads a standard name that some target lacks. */
export function probe(project: Project, name: string): string {
  return !name.includes('.') && watchesGlobals(project) ? `rawget(_G, "${name}")` : name;
}
