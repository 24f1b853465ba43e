/** Reports what only `--observe` can show and no rewrite can mend: loaded text, and the order of `pairs`. */
import { accessesTo, redefinitionsOf } from '../../../src/globals/library-uses';
import { targetsAhead } from '../../../src/program/lua-version';
import { isObserving, observedAt } from '../../../src/program/observations';
import { type Call, defineTransform, type GenericFor, note, type Outcome, type Project } from '../../../src/refactor';
import { type Probe, probeValue } from '../../../src/refactor/probes';
import { hasCall, lastNameOf } from '../../../src/semantic/expressions';
import { isCallOf } from '../../../src/semantic/qualified-names';
import { isAssigned } from '../../../src/semantic/scopes';
import { isExistenceTest } from '../../../src/semantic/value-uses';
import { describeVersions, LIBRARY_DIFFERENCES } from '../../../src/stdlib/library-versions';
import { SourceFile } from '../../../src/syntax/source-file';
import { findAll, ownerOf } from '../../../src/syntax/walk';
import { groupBy, unique } from '../../../src/util/collections';
import { memoized } from '../../../src/util/memo';
import { STAND_INS } from '../functions/stand-ins';

const REMOVED = [...LIBRARY_DIFFERENCES].filter(([, versions]) => versions.includes('5.1')).map(([name]) => name);

/**
 * Sees each name in a text that is a removed function, or a loaded module with no global, and the text after it. It
 * supplies what it can, so that the run goes on. Its `data` says whether it gets the text or a path.
 */
const LOADED: Probe = {
  name: 'loaded',
  lua: [
    `local removed = { ${REMOVED.map((name) => `["${name}"] = true`).join(', ')} }`,
    'local supplies = {',
    ...STAND_INS.map(
      (one) =>
        `["${one.name}"] = ${'successor' in one ? one.successor : `function(${one.parameters})\n${one.body.join('\n')}\nend`},`,
    ),
    '}',
    'shared.supplied = shared.supplied or {}',
    'local function isMissing(name, holder, key)',
    '  if type(holder) ~= "table" or rawget(holder, key) ~= nil then return shared.supplied[name] end',
    '  if supplies[name] then',
    '    rawset(holder, key, supplies[name])',
    '    shared.supplied[name] = true',
    '  end',
    '  return true',
    'end',
    'local function isModule(word)',
    '  for name, module in next, modules do',
    '    if type(module) == "table" and string.match(tostring(name), "^[^.]*") == word then return true end',
    '  end',
    'end',
    'return function(value)',
    '  local text = value',
    '  local file = data == "path" and type(value) == "string" and open(value, "rb")',
    '  if file then text = file:read("*a") file:close() end',
    '  if type(text) ~= "string" or string.find(text, \'("").luashift\', 1, true) then return value end',
    '  local names, known = {}, {}',
    '  for word, key in string.gmatch(text, "%f[%w_]([%a_][%w_]*)%.?([%w_]*)") do',
    '    local field = word .. "." .. key',
    '    if not known[field] then',
    '      if removed[field] and isMissing(field, rawget(globals, word), key) then names[#names + 1] = field end',
    '      if (removed[word] or key ~= "" and isModule(word)) and isMissing(word, globals, word) then names[#names + 1] = word end',
    '    end',
    '    known[field] = true',
    '  end',
    '  if #names > 0 and #text < 60000 then seen(table.concat(names, " ") .. "\\n" .. text) end',
    '  return value',
    'end',
  ],
};

/** By name, which also finds the stand-ins that the port has written for these. */
function loadsIn(project: Project): { call: Call; isOfPath: boolean }[] {
  return project.files
    .flatMap((file) => file.nodes('Call'))
    .flatMap((call) => {
      const [, name] =
        /^(?:compat_)?(load|loadstring|loadfile|dofile)(?:_with_env)?\d*$/.exec(lastNameOf(call.callee) ?? '') ?? [];
      return name && call.arguments[0] ? { call, isOfPath: name.endsWith('file') } : [];
    });
}

/** Those of the names that the text reads without asking whether they are there. */
function namesNeededBy(project: Project, seen: string): string[] {
  const [names = ''] = seen.split('\n', 1);
  const text = new SourceFile('loaded.lua', seen.slice(names.length + 1));
  return names.split(' ').filter((name) => {
    const accesses = accessesTo(text, name);
    const isOwn = !REMOVED.includes(name) && redefinitionsOf(project, name).length > 0;
    return !isOwn && accesses.length > 0 && !accesses.some((access) => isAssigned(access) || isExistenceTest(access));
  });
}

function* reportLoadedText(project: Project): Generator<Outcome> {
  for (const { call } of loadsIn(project)) {
    const observation = observedAt(project, LOADED, call.arguments[0] as Call);
    const names = unique(observation?.values.flatMap((seen) => namesNeededBy(project, seen)) ?? []);
    if (observation && names.length > 0)
      yield note(
        call,
        `text that was loaded here uses ${names.join(', ')}, which is not there on ${describeVersions(observation.versions)}`,
        'change that text, or put the name in its environment',
      );
  }
}

/** Sees the first word of the first keys, and of the first values, in the order in which `next` gives them. */
const ORDER: Probe = {
  name: 'order',
  lua: [
    'local runs = 0',
    'local function add(words, value)',
    '  local isText = type(value) == "string" or type(value) == "number"',
    '  words[#words + 1] = isText and string.match(value, "[%w_]+") or nil',
    'end',
    'return function(value)',
    '  runs = runs + 1',
    '  if runs > 200 or type(value) ~= "table" then return value end',
    '  local keys, values, count, isList = {}, {}, 0, true',
    '  for key, item in next, value do',
    '    count, isList = count + 1, isList and key == count + 1',
    '    add(keys, key)',
    '    add(values, item)',
    '    if count == 8 then break end',
    '  end',
    '  if not isList and #keys > 1 then seen(table.concat(keys, " ")) end',
    '  if not isList and #values > 1 then seen(table.concat(values, " ")) end',
    '  return value',
    'end',
  ],
};

const gathers = (loop: GenericFor): boolean =>
  findAll(loop.body, 'Binary').some(({ operator }) => operator === '..') ||
  findAll(loop.body, 'Unary').some(({ operator }) => operator === '#') ||
  findAll(loop.body, 'Key').some(({ name }) => name === 'write' || name === 'insert') ||
  findAll(loop.body, 'Call').some((call) => isCallOf(call, 'print'));

/** Those whose body can keep the order, if only by a call. */
function pairsLoopsIn(project: Project): { loop: GenericFor; table: Call['callee'] }[] {
  return project.files
    .flatMap((file) => file.nodes('GenericFor'))
    .flatMap((loop) => {
      const [first, second] = loop.iterators;
      const table = isCallOf(first, 'pairs') ? first.arguments[0] : lastNameOf(first) === 'next' ? second : undefined;
      const mayKeep = table && (gathers(loop) || hasCall(loop.body));
      return mayKeep && targetsAhead(project, loop, 'jit').length > 0 ? { loop, table } : [];
    });
}

const positionsOfWords = memoized((project: Project) => {
  const words = project.settings.observations?.output.match(/\w+/g) ?? [];
  return groupBy(words.keys(), (index) => words[index]);
});

/** Whether the words were printed in this order, with none of them out of turn in between. */
function wasPrinted(project: Project, words: readonly string[]): boolean {
  const positions = words.map((word) => positionsOfWords(project).get(word) ?? []);
  if (positions.some(({ length }) => length === 0)) return false;
  const turns = positions
    .flatMap((own, turn) => own.map((position) => ({ position, turn })))
    .sort((a, b) => a.position - b.position)
    .filter(({ turn }, index, all) => turn !== all[index - 1]?.turn);
  return turns
    .map(({ turn }) => turn)
    .join('')
    .includes([...words.keys()].join(''));
}

function isSorted(words: readonly string[]): boolean {
  const keys = words.every((word) => /^\d+$/.test(word)) ? words.map(Number) : words;
  return keys.every((key, index) => index === 0 || (keys[index - 1] as typeof key) < key);
}

function* reportOrder(project: Project): Generator<Outcome> {
  for (const { loop, table } of pairsLoopsIn(project)) {
    const orders = observedAt(project, ORDER, table)?.values.map((seen) => unique(seen.split(' '))) ?? [];
    const sorts =
      orders.length > 0 && findAll(ownerOf(loop), 'Call').some(({ callee }) => lastNameOf(callee) === 'sort');
    const byChance = (words: readonly string[]): boolean =>
      words.length < (gathers(loop) ? 2 : 4) || (sorts && isSorted(words));
    const printed = orders.find((words) => !byChance(words) && wasPrinted(project, words));
    if (printed)
      yield note(
        loop,
        'the order of this loop was seen in the output, and differs between versions and from run to run',
        'sort the keys first',
      );
  }
}

export default defineTransform({
  name: 'port-observed-reports',
  summary: 'Report loaded text and orders of pairs that --observe saw differ',
  description:
    'Changes nothing, and says nothing without `--observe`. It reports a call of `load`, `loadstring`, `loadfile` or `dofile` whose text needs a removed function, or the global of a module that no longer sets one. It also reports each `pairs` loop whose keys or values were printed in the order in which it visited them.',
  example: {
    flags: ['--target', '5.1,5.4'],
    before: { 'main.lua': 'for name in pairs { only = true } do print(name) end\n' },
    after: {},
  },
  limits: [
    'A name counts if the loaded text reads it without a test, whether or not that part runs, or the text is given an environment.',
    'Only standard output and standard error are searched for an order. Two keys may be printed in that order by chance.',
  ],
  scope: 'program',
  phase: 'source',
  *probes({ project }) {
    for (const { call, isOfPath } of loadsIn(project))
      yield probeValue(LOADED, call.arguments[0] as Call, isOfPath ? 'path' : 'text');
    for (const { table } of pairsLoopsIn(project)) yield probeValue(ORDER, table);
  },
  *run({ project }) {
    if (!isObserving(project)) return;
    yield* reportLoadedText(project);
    yield* reportOrder(project);
  },
});
