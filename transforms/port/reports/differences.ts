/** Reports behaviour that differs between versions and has no rewrite, once for each kind. */
import { fieldDefinitionsIn } from '../../../src/globals/field-definitions';
import { redefinitionsOf, usesOf } from '../../../src/globals/library-uses';
import { memoizedByCode } from '../../../src/program/code-facts';
import { loadedEntriesIn } from '../../../src/program/load-sites';
import { loadedWritesOf } from '../../../src/program/loaded-table';
import { luaVersionOf, targetsAhead } from '../../../src/program/lua-version';
import { requireNameOf, requiresNamed } from '../../../src/program/module-graph';
import { filesWithWord } from '../../../src/program/words';
import {
  bindingOf,
  type Call,
  constantString,
  type Context,
  defineTransform,
  enclosingFunction,
  type Expression,
  findAll,
  type FunctionNode,
  type GenericFor,
  type Label,
  loadsIn,
  type LuaVersion,
  type Node,
  type NodeKind,
  type NodeOfKind,
  note,
  type Outcome,
  type Project,
  qualifiedName,
  type SourceFile,
  statementOf,
} from '../../../src/refactor';
import { causedBy } from '../../../src/refactor/outcomes';
import { moduleCallsIn } from '../../../src/semantic/environments';
import { assignedValue, definitionOf, fieldName, isSamePlace } from '../../../src/semantic/expressions';
import { callsIn, isArgumentOf, isCallOf } from '../../../src/semantic/qualified-names';
import { frameOf } from '../../../src/semantic/scopes';
import { standardFunctionsWhere } from '../../../src/stdlib/library';
import { describeVersions, isAtLeast, LIBRARY_DIFFERENCES } from '../../../src/stdlib/library-versions';
import { isAssigned } from '../../../src/syntax/resolver';
import { LUA_VERSIONS } from '../../../src/syntax/versions';
import { ancestorsOf, ownerOf } from '../../../src/syntax/walk';
import { groupBy, reachable, unique } from '../../../src/util/collections';
import { memoized } from '../../../src/util/memo';

/** A difference that has no rewrite. Its row in the porting reference is its message and its advice. */
interface ReportedDifference {
  /** Each version that changed the behaviour, and the last that has it if a later one went back. */
  readonly changes: readonly LuaVersion[];
  readonly until?: LuaVersion;
  /** Set if just one version has the old behaviour. */
  readonly onlyFrom?: LuaVersion;
  readonly message: string;
  readonly advice: string;
  /** Does not depend on the targets. */
  find(project: Project): readonly Node[];
}

/** The nodes of a kind that pass a test, in the files that have a word at all. */
function nodesNear<Kind extends NodeKind>(
  project: Project,
  word: string,
  kind: Kind,
  test: (node: NodeOfKind<Kind>) => boolean,
): NodeOfKind<Kind>[] {
  return filesWithWord(project, word).flatMap((file) => file.nodes(kind).filter(test));
}

function collectorCalls(project: Project, ...options: string[]): Call[] {
  return project.callsTo('collectgarbage').filter((call) => options.includes(constantString(call.arguments[0]) ?? ''));
}

/** The values that the program stores under the name of a metamethod. */
function metafieldValues(project: Project, name: string): Expression[] {
  return filesWithWord(project, name)
    .flatMap((file) => fieldDefinitionsIn(file, name))
    .flatMap((place) => (place.kind === 'Field' ? place.value : (assignedValue(place) ?? [])));
}

/** A function that is made many times from the same variables. Lua 5.2 and 5.3 then give the last one again. */
function isCached(closure: FunctionNode): boolean {
  const maker = enclosingFunction(closure);
  return !!maker && [...frameOf(closure).upvalues].every(({ owner }) => owner !== maker);
}

/** A pattern that expects `file:line:` in a message, in a project that gives `assert` messages of its own. */
function positionPatterns(project: Project): Node[] {
  const patterns = project.files
    .filter(({ text }) => text.includes('%d'))
    .flatMap((file) => file.nodes('String').filter(({ value }) => /:\(?%d[+*]\)?:/.test(value)));
  return patterns.length > 0 && project.callsTo('assert').some((call) => call.arguments.length > 1) ? patterns : [];
}

/** `{ "unpack", "setfenv" }`, as in the list of what a sandbox may use, in a file that looks globals up by name. */
function listedNames(project: Project): Node[] {
  const isRemoved = (name: string): boolean =>
    !name.includes('.') && name !== 'module' && LIBRARY_DIFFERENCES.get(name)?.join() === '5.1,jit';
  const looksUp = (file: SourceFile): boolean =>
    file.nodes('Index').some((index) => fieldName(index) === undefined && qualifiedName(index.object) === '_G');
  return nodesNear(
    project,
    '_G',
    'String',
    ({ value, parent, file }) => parent?.kind === 'Field' && !parent.key && isRemoved(value) && looksUp(file),
  );
}

const namesSurrogate = memoized(
  (file: SourceFile) =>
    file.nodes('Number').some(({ value }) => value >= 0xd800 && value <= 0xdfff) ||
    file.nodes('String').some(({ value }) => /\xed[\xa0-\xbf]/.test(value)),
);

/** Calls without the argument `lax`, in a file that deals with surrogates. */
function strictDecodings(project: Project): Node[] {
  return standardFunctionsWhere(({ parameters }) => parameters.at(-1)?.name === 'lax').flatMap(({ name, parameters }) =>
    project.callsTo(name).filter((call) => call.arguments.length < parameters.length && namesSurrogate(call.file)),
  );
}

/** A label inside the block of another with its name. */
function shadowingLabels({ files }: Project): Node[] {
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
function readsOfLoadingMark(project: Project): Node[] {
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

const OLD_WORDING = /attempt to [a-z ]+ (?:global|local|field|upvalue|method) ['`]/;

export const REPORTED_DIFFERENCES: readonly ReportedDifference[] = [
  {
    changes: ['5.2'],
    message: 'a collection does not restart a stopped collector',
    advice: 'call collectgarbage("restart") where it should run again',
    find: (project) => (collectorCalls(project, 'restart').length > 0 ? [] : collectorCalls(project, 'stop')),
  },
  {
    changes: ['5.2'],
    message: 'an entry with a weak key is collected even if its own value refers to the key',
    advice: 'nothing to do, unless such entries must stay',
    find: (project) => metafieldValues(project, '__mode').filter((mode) => constantString(mode) === 'k'),
  },
  {
    changes: ['5.2'],
    message: "a hook gets a 'tail call' event, and no 'tail return'",
    advice: "handle 'tail call', which has no matching return",
    find: (project) => nodesNear(project, 'tail', 'String', ({ value }) => value === 'tail return'),
  },
  {
    changes: ['5.2'],
    until: '5.3',
    message: 'each run of this definition may give the same function value',
    advice:
      'if they serve as distinct keys or get different environments, let it use a local of the function around it',
    find: (project) =>
      nodesNear(
        project,
        'function',
        'Function',
        (closure) => /^(?:Return|Index)$/.test(closure.parent?.kind ?? '') && isCached(closure),
      ),
  },
  {
    changes: ['5.2'],
    until: '5.3',
    message: 'each run of this definition may give the same __eq, which then fires between tables that it did not',
    advice: 'define the metatable once if they should compare equal, or else remove the handler',
    find: (project) => metafieldValues(project, '__eq').filter((value) => value.kind === 'Function' && isCached(value)),
  },
  {
    changes: ['5.2'],
    message: 'package.loaded has no entry for a module that is still loading, where Lua 5.1 has a mark',
    advice: "to tell a required file from a script, compare ... with the module's name",
    find: readsOfLoadingMark,
  },
  {
    changes: LUA_VERSIONS.slice(1),
    message: 'bytecode has another format, and is not verified when it is loaded',
    advice: 'compile stored chunks again, and load untrusted text with mode "t"',
    find: (project) => project.callsTo('string.dump'),
  },
  {
    changes: LUA_VERSIONS.slice(2),
    message: 'modules are installed in other folders, and C modules must be compiled again',
    advice: 'build this path from _VERSION',
    find: (project) =>
      ['package.path', 'package.cpath']
        .flatMap((name) => redefinitionsOf(project, name))
        .flatMap((write) => (write.parent ? findAll(write.parent, 'String') : []))
        .filter(({ value }) => /\b(?:lua)?5\.?[1-5]\b/.test(value)),
  },
  {
    changes: ['5.4', '5.5'],
    message: '"setpause" and "setstepmul" are deprecated or gone',
    advice: 'use collectgarbage("incremental", pause, stepmul) in 5.4, and collectgarbage("param", name, value) in 5.5',
    find: (project) => collectorCalls(project, 'setpause', 'setstepmul'),
  },
  {
    changes: ['5.5'],
    message: "choosing the collector's mode does not set its parameters",
    advice: 'use collectgarbage("param", name, value)',
    find: (project) =>
      collectorCalls(project, 'generational', 'incremental').filter((call) => call.arguments.length > 1),
  },
  {
    changes: ['5.4'],
    onlyFrom: '5.3',
    message: 'arithmetic on a numeral in quotes gives an integer, where Lua 5.3 gives a float',
    advice: 'add 0.0 if the result is shown as 11.0, or may pass 2^63',
    find: (project) =>
      project.files.flatMap((file) =>
        file
          .nodes('Binary')
          .filter(
            ({ operator, left, right }) =>
              /^(?:[-+*%]|\/\/)$/.test(operator) &&
              [left, right].some((side) => /^\s*-?\d+\s*$/.test(constantString(side) ?? '')),
          ),
      ),
  },
  {
    changes: ['5.4'],
    message: 'print does not call the global tostring',
    advice: 'use __tostring, or replace print as well',
    find: (project) => redefinitionsOf(project, 'tostring'),
  },
  {
    changes: ['jit', '5.3', '5.4'],
    message: 'math.random gives another sequence, and from Lua 5.4 on a new one in each run unless it is seeded',
    advice: 'if the very numbers matter, use a generator written in Lua',
    find: (project) => {
      const seeds = project.callsTo('math.randomseed');
      return seeds.length > 0
        ? seeds.filter((call) => call.arguments[0]?.kind === 'Number')
        : project.callsTo('math.random');
    },
  },
  {
    changes: ['5.5'],
    message: 'an error whose value is nil is caught as a string',
    advice: 'raise false or a table instead',
    find: (project) => project.callsTo('error').filter((call) => (call.arguments[0]?.kind ?? 'Nil') === 'Nil'),
  },
  {
    changes: ['jit', '5.2'],
    message: 'pairs visits keys in another order, which can change from run to run, and this loop keeps that order',
    advice: 'sort the keys if the order is shown or tested',
    find: (project) => nodesNear(project, 'pairs', 'GenericFor', keepsOrder),
  },
  {
    changes: ['5.3'],
    message: "errors are worded differently: attempt to index a nil value (local 'x')",
    advice: 'match a part that both wordings have',
    find: (project) => nodesNear(project, 'attempt', 'String', ({ value }) => OLD_WORDING.test(value)),
  },
  {
    changes: ['5.3'],
    message: "assert does not put 'file:line:' before its message, and this pattern expects that",
    advice: 'make that part optional, or raise with error',
    find: positionPatterns,
  },
  {
    changes: ['5.2'],
    message: 'there is no global of this name to look up',
    advice: 'add the function to the result by hand',
    find: listedNames,
  },
  {
    changes: ['5.4'],
    message: 'a label may not have the name of one in a block around it',
    advice: 'rename it',
    find: shadowingLabels,
  },
  {
    changes: ['5.4'],
    message: 'a __gc that is no function is called all the same',
    advice: 'set it to nil, or to a function',
    find: (project) =>
      metafieldValues(project, '__gc').filter((value) =>
        /^(?:Boolean|Number|String|Table)$/.test(definitionOf(value).kind),
      ),
  },
  {
    changes: ['5.4'],
    message: 'the utf8 library refuses surrogates',
    advice: "pass true as the argument 'lax' if the text can hold them",
    find: strictDecodings,
  },
  {
    changes: ['5.5'],
    message: 'a chain of __call metamethods may have at most 15 objects',
    advice: 'let a function make the call',
    find: (project) => metafieldValues(project, '__call').filter((value) => definitionOf(value).kind === 'Table'),
  },
];

const DEPENDING = { one: 'place depends on it', many: 'places depend on it' };

/** A change that LuaJIT made concerns LuaJIT alone. */
function versionsWithChange(since: LuaVersion, until: LuaVersion = since === 'jit' ? since : '5.5'): LuaVersion[] {
  return LUA_VERSIONS.filter((version) => isAtLeast(version, since) && isAtLeast(until, version));
}

const placesOf = memoizedByCode((project: Project) => memoized(({ find }: ReportedDifference) => find(project)));

function* report({ project, canEdit }: Context, difference: ReportedDifference): Generator<Outcome> {
  const { changes, until, onlyFrom, message, advice } = difference;
  const { targets } = project.settings;
  const changed = changes.map((since) => versionsWithChange(since, until));
  if (!changed.flat().some((version) => targets.includes(version))) return;
  if (onlyFrom && luaVersionOf(project).version !== onlyFrom) return;
  const targetsAt = (node: Node): LuaVersion[] => changed.flatMap((versions) => targetsAhead(project, node, versions));
  const [first, ...others] = placesOf(project)(difference).filter(
    (node) => canEdit(node) && targetsAt(node).length > 0,
  );
  if (!first) return;
  const affected = targets.filter((target) => targetsAt(first).includes(target));
  const cause = { at: first, message: `in ${describeVersions(affected)}, ${message}`, advice };
  if (others.length === 0) yield note(first, cause.message, advice);
  else for (const node of [first, ...others]) yield causedBy(note(node, cause.message), cause, DEPENDING);
}

export default defineTransform({
  name: 'port-differences',
  summary: 'Report behaviour that differs on a target and cannot be rewritten',
  description:
    'Changes nothing. It points to code that depends on the collector, hooks, bytecode, search paths, random sequences, the order of `pairs`, the wording of errors, the identity of functions, the entry of a module that is still loading, a replaced `tostring` or a nil error, and says what to do.',
  example: {
    flags: ['--target', '5.1,5.4'],
    before: { 'main.lua': 'collectgarbage("setpause", 150)\nprint("tuned")\n' },
    after: {},
  },
  limits: ['The places of one kind in a program are reported together, at the first.'],
  scope: 'program',
  phase: 'source',
  *run(context) {
    for (const difference of REPORTED_DIFFERENCES) yield* report(context, difference);
  },
});
