/** References to globals that no edit can follow: strings, templates, C, files that do not parse, and `__index = _G`. */
import { memoizedByCode } from '../program/code-facts';
import { addTo, groupBy, reachable } from '../util/collections';
import { memoized } from '../util/memo';
import type { Call, Expression, Span, StringLiteral } from '../syntax/nodes';
import { isAssigned } from '../syntax/resolver';
import { SourceFile } from '../syntax/source-file';
import { enclosingFunction, findAll } from '../syntax/walk';
import { standardFunction } from '../stdlib/library';
import { adviceToAssume, type Assumption, isAssumed } from '../semantic/comments/assumptions';
import { assignedValue, callOf, nameGivenTo, stringPieces } from '../semantic/expressions';
import { callsIn, qualifiedName } from '../semantic/qualified-names';
import { bindingOf, globalsIn } from '../semantic/scopes';
import { mayGiveNil } from '../semantic/type-tests';
import { fieldChain, nextHoldersOf } from '../semantic/value-uses';
import { mayBeLua, mayHoldLua, occurrencesIn, occurrencesInFile, TEMPLATE_TAG } from '../program/foreign-text';
import { loadsOf } from '../program/module-graph';
import { Project } from '../program/project';
import { programOf } from '../program/programs';
import { filesWithWord, hasWord, otherFilesWithWord } from '../program/words';
import { argumentsOf, parametersOf } from '../pointsto/solver';
import { usesOfValues, type ValueUse } from '../pointsto/value-uses';
import type { Blocker } from './blockers';
import { mayNameGlobalTable, usesOfGlobalTable } from './global-table-uses';
import { fieldWritesIn } from './name-uses';
import { filesDefining, valuesGivenTo } from './openings';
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
  if (!COMPILERS.some((name) => hasWord(file, name))) return [];
  const reads = COMPILERS.flatMap((name): readonly Expression[] => {
    // Many a script, and many an object, has a `load` of its own.
    if (name === 'load') {
      const uses = globalReferencesIn(file, name).map(({ node }) => node);
      const isOwn = (globalsIn(file).get(name) ?? []).some((use) => assignedValue(use)?.kind === 'Function');
      return isOwn ? [] : uses;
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

/** Where a call takes a text: to its result, or to a parameter of a function under the root. Undefined if that is not known. */
function holdersAfter(project: Project, call: Call, text: Expression): readonly Expression[] | undefined {
  const name = qualifiedName(call.callee) ?? '';
  if (MESSAGE_TAKERS.includes(name)) return [];
  if (standardFunction(name)) return /^(?:string\.|to)/.test(name) ? [call] : undefined;
  if (filesDefining(project, call.callee).length === 0)
    return compilersIn(call.file).includes(call) ? undefined : [call];
  const called = valuesGivenTo(project, call.callee);
  if (called.length === 0 || !called.every((each) => each.kind === 'Function')) return undefined;
  return called.flatMap((definition): readonly Expression[] => {
    const parameter = parametersOf(definition)[call.arguments.indexOf(text)];
    return parameter?.references.filter((use) => !isAssigned(use)) ?? findAll(definition, 'Vararg');
  });
}

/** Whether a text is kept nowhere, and so gets to no compiler under the root. */
function isOnlyPassedOn(project: Project, literal: StringLiteral): boolean {
  const holders = new Set<Expression>([literal]);
  for (const holder of holders) {
    const { parent } = holder;
    let next: readonly Expression[] | undefined = nextHoldersOf(holder);
    if (parent?.kind === 'Binary' && parent.operator === '..') next = [parent];
    else if (parent?.kind === 'Call') next = holdersAfter(project, parent, holder);
    else if (!['Local', 'Paren', 'Binary', 'Unary', 'Clause', 'CallStatement'].includes(parent?.kind ?? ''))
      return false;
    if (!next) return false;
    for (const each of next) holders.add(each);
  }
  return true;
}

function isPattern(literal: StringLiteral): boolean {
  const call = literal.parent;
  if (call?.kind !== 'Call' && call?.kind !== 'MethodCall') return false;
  const name = call.kind === 'Call' ? qualifiedName(call.callee) : `string.${call.method.name}`;
  return argumentsOf(call)[1] === literal && /^string\.(?:g?match|g?find|gsub)$/.test(name ?? '');
}

/** A text that is Lua may yet be compiled by the host, unless it goes straight to the user. */
function isMessage(project: Project, literal: StringLiteral): boolean {
  let { parent } = literal;
  while (parent?.kind === 'Binary' || parent?.kind === 'Paren') ({ parent } = parent);
  if (parent?.kind === 'Call' && MESSAGE_TAKERS.includes(qualifiedName(parent.callee) ?? '')) return true;
  return !mayBeLua(literal.value) && literal.value.search(TEMPLATE_TAG) < 0 && isOnlyPassedOn(project, literal);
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
  const mayShow = file.text.includes('__index') && mayNameGlobalTable(file);
  if (!mayShow || !usesOfGlobalTable(file).some(showsGlobals)) return [];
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

const indexOf = memoizedByCode((project: Project) => {
  const reads = project.files.flatMap((file) => readsThroughTablesOf(project, file));
  return {
    readsThroughTables: groupBy(reads, ({ name }) => name),
    foreign: new Project([], project.otherFiles.filter(mayHoldLua), project.settings),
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
    : !isMessage(project, literal) &&
      !isPattern(literal) &&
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
  const broken = filesWithWord(project, name).filter(({ problem }) => problem);
  const inFiles = [...otherFilesWithWord(foreign, name), ...broken].flatMap((file) =>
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
