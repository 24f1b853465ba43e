/** References to globals that no edit can follow: strings, templates, C, files that do not parse, and `__index = _G`. */
import { addTo, groupBy, reachable } from '../util/collections';
import { memoized } from '../util/memo';
import type { Call, Expression, Span, StringLiteral } from '../syntax/nodes';
import { isAssigned } from '../syntax/resolver';
import { SourceFile } from '../syntax/source-file';
import { enclosingFunction, findAll } from '../syntax/walk';
import { adviceToAssume, type Assumption, isAssumed } from '../semantic/comments/assumptions';
import { assignmentsToGlobal } from '../semantic/definitions';
import { assignedValue, callOf, nameGivenTo, stringPieces } from '../semantic/expressions';
import { callsIn, qualifiedName } from '../semantic/qualified-names';
import { bindingOf, globalsIn } from '../semantic/scopes';
import { mayGiveNil } from '../semantic/type-tests';
import { fieldChain, nextHoldersOf } from '../semantic/value-uses';
import { mayHoldLua, occurrencesIn, occurrencesInFile, TEMPLATE_TAG } from '../program/foreign-text';
import { loadsOf } from '../program/module-graph';
import { Project } from '../program/project';
import { programOf } from '../program/programs';
import { filesWithWord, otherFilesWithWord } from '../program/words';
import { usesOfValues, type ValueUse } from '../pointsto/value-uses';
import type { Blocker } from './blockers';
import { usesOfGlobalTable } from './global-table-uses';
import { fieldWritesIn } from './name-uses';
import { globalReferencesIn } from './references';

export interface EmbeddedReference extends Blocker {
  /** The global and the fields, or the method, that follow it. */
  readonly path: readonly string[];
}

/** `dostring` is the name that hosts and libraries give theirs. */
const COMPILERS = ['loadstring', 'load', 'dostring'];
const MESSAGE_TAKERS = ['error', 'assert', 'print', 'require', 'module', 'io.write'];

/** The places where a file calls a function that compiles text, or passes one on. */
export const compilersIn = memoized((file: SourceFile): readonly Expression[] => {
  if (!file.text.includes('load') && !file.text.includes('dostring')) return [];
  const reads = COMPILERS.flatMap((name): readonly Expression[] => {
    // Many a script, and many an object, has a `load` of its own.
    if (name === 'load') {
      const isOwn = assignmentsToGlobal(file, name).some((write) => assignedValue(write)?.kind === 'Function');
      return isOwn ? [] : globalReferencesIn(file, name).map(({ node }) => node);
    }
    const fields = file.text.includes(name) ? file.nodes('Member').filter(({ key }) => key.name === name) : [];
    return [...(globalsIn(file).get(name) ?? []), ...fields];
  });
  return [...reachable(reads, nextHoldersOf)].flatMap(
    (holder) => callOf(holder) ?? (isAssigned(holder) || !isPassedOn(holder) ? [] : holder),
  );
});

function isPassedOn({ parent }: Expression): boolean {
  return ['Call', 'MethodCall', 'Field', 'Assignment', 'Return'].includes(parent?.kind ?? '');
}

function literalsCompiledBy(call: Expression): string[] {
  const source = call.kind === 'Call' ? call.arguments[0] : undefined;
  return (source ? stringPieces(source) : []).flatMap((piece) =>
    typeof piece === 'string' ? piece : findAll(piece, 'String').map(({ value }) => value),
  );
}

/** The texts that a file compiles, whole or as part of a longer one, each with a call that does. */
const compiledIn = memoized(
  (file: SourceFile) =>
    new Map(compilersIn(file).flatMap((call) => literalsCompiledBy(call).map((text) => [text, call] as const))),
);

function isMessage(literal: StringLiteral): boolean {
  let { parent } = literal;
  while (parent?.kind === 'Binary' || parent?.kind === 'Paren') ({ parent } = parent);
  return parent?.kind === 'Call' && MESSAGE_TAKERS.includes(qualifiedName(parent.callee) ?? '');
}

/** The tree of a text that is Lua once its blanks are filled: a chunk, an expression or the inside of a table. */
const parsedText = memoized(({ value }: StringLiteral): SourceFile | undefined => {
  const filled = value.replace(/%[sdqf]|[$@]\w+/g, 'x');
  return [filled, `return ${filled}`, `return {${filled}}`]
    .map((text) => new SourceFile('', text))
    .find(({ problem }) => !problem);
});

/** A text of several lines that stands alone is prose, unless it starts as Lua, is Lua, or is a template. */
function isProse(literal: StringLiteral): boolean {
  const { value, parent } = literal;
  if (!value.trim().includes('\n') || parent?.kind === 'Binary' || value.search(TEMPLATE_TAG) >= 0) return false;
  return !/^\s*(?:local|function|return|if|for|while)\b/.test(value) && !parsedText(literal);
}

/** The literals of a file, under each word that may be a variable in them. */
const literalsByWord = memoized((file: SourceFile) => {
  const literals = new Map<string, StringLiteral[]>();
  const compiled = compiledIn(file);
  for (const literal of file.nodes('String')) {
    const { value } = literal;
    // Unless it is known to be compiled, a word counts only where it is called or indexed.
    const words = value.match(
      compiled.has(value) ? /[A-Za-z_][\w\x80-\xff]*/g : /\b[A-Za-z_][\w\x80-\xff]*(?=[.:]\w|[([])/g,
    );
    for (const word of words ? new Set(words) : []) addTo(literals, word, literal);
  }
  return literals;
});

function showsGlobals(use: ValueUse): boolean {
  if (use.kind === 'stored') return nameGivenTo(use.value) === '__index';
  return use.kind === 'computed' && !use.isWrite && enclosingFunction(use.node) !== undefined;
}

/** The reads of fields that may find a global: of a file's own tables that have a metatable, and of the one it returns. */
function readsThroughTablesOf(project: Project, file: SourceFile): (ValueUse & { kind: 'field' })[] {
  if (!file.text.includes('__index') || !usesOfGlobalTable(file).some(showsGlobals)) return [];
  const tables = callsIn(file, 'setmetatable').flatMap((call: Call) => {
    const [table] = call.arguments;
    const declared = table?.kind === 'Name' ? bindingOf(table) : undefined;
    return enclosingFunction(call) ? [] : [call, ...(declared?.references ?? [])];
  });
  const loads = loadsOf(project, file).flatMap(({ target, call }) => (target ? call : []));
  const isAlwaysSet = (name: string): boolean =>
    (fieldWritesIn(file).get(name) ?? []).some((write) => {
      const value = assignedValue(write);
      return value?.kind === 'Function' || (!enclosingFunction(write) && !mayGiveNil(value));
    });
  return usesOfValues([...tables, ...loads])
    .filter((use) => use.kind === 'field')
    .filter(({ isWrite, isRaw, name }) => !isWrite && !isRaw && !isAlwaysSet(name));
}

const compilersOf = memoized(({ files }: Project) => files.flatMap(compilersIn));

const indexOf = memoized((project: Project) => {
  const broken = project.files.filter(({ problem }) => problem);
  const reads = project.files.flatMap((file) => readsThroughTablesOf(project, file));
  return {
    readsThroughTables: groupBy(reads, ({ name }) => name),
    foreign: new Project([], [...project.otherFiles.filter(mayHoldLua), ...broken], project.settings),
  };
});

function* occurrencesInLiteral(
  project: Project,
  literal: StringLiteral,
  name: string,
  isSettled: (at: Span) => boolean,
): Generator<readonly string[]> {
  const compiler = compiledIn(literal.file).get(literal.value);
  const found = [...occurrencesIn(literal.value, name)].filter(({ isCode }) => isCode || compiler);
  if (found.length === 0) return;
  const mayBeCompiled = compiler
    ? !isSettled(compiler)
    : !isMessage(literal) &&
      !isProse(literal) &&
      compilersOf(programOf(project, literal.file)).some((other) => !isSettled(other));
  const parsed = mayBeCompiled ? parsedText(literal) : undefined;
  const isLocal =
    parsed !== undefined && !globalsIn(parsed).has(name) && parsed.nodes('Name').some((each) => each.name === name);
  if (mayBeCompiled && !isLocal) yield* found.map(({ path }) => path);
}

/** A mention in prose is none. A comment that makes the assumption, at a string or at the call that compiles it, settles it. */
export function embeddedReferences(
  project: Project,
  name: string,
  assumption: Assumption = 'no-globals',
): EmbeddedReference[] {
  const { readsThroughTables, foreign } = indexOf(project);
  const isSettled = (at: Span): boolean => isAssumed(at, assumption) || isAssumed(at, 'no-globals');
  const advice = `use require there; ${adviceToAssume(assumption)}`;
  const inFiles = otherFilesWithWord(foreign, name).flatMap((file) =>
    Array.from(occurrencesInFile(file, name), ({ path, index }) => ({
      path,
      at: file.span(index),
      message: `uses '${name}', and cannot be edited as Lua`,
      advice: 'use require there',
    })),
  );
  const literals = filesWithWord(project, name)
    .filter((file) => compilersOf(programOf(project, file)).length > 0)
    .flatMap((file) => literalsByWord(file).get(name) ?? []);
  const inStrings = literals.flatMap((literal) =>
    Array.from(occurrencesInLiteral(project, literal, name, isSettled), (path) => ({
      path,
      at: literal,
      message: `uses '${name}' in a string of Lua`,
      advice,
    })),
  );
  const throughTables = (readsThroughTables.get(name) ?? []).map(({ node }) => ({
    path: [name, ...fieldChain(node).map((field) => field.name)],
    at: node,
    message: 'may read it through a table that shows the globals',
    advice,
  }));
  return [...inFiles, ...[...inStrings, ...throughTables].filter(({ at }) => !isSettled(at))];
}
