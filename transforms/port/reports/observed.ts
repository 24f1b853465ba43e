/** What only `--observe` can show: names in loaded text, and the order of `pairs` in the output. */
import { targetsAhead } from '../../../src/program/lua-version';
import { isObserving, observedAt } from '../../../src/program/observations';
import { type Call, defineTransform, type GenericFor, note, type Outcome, type Project } from '../../../src/refactor';
import { type Probe, probeValue } from '../../../src/refactor/probes';
import { hasCall, lastNameOf } from '../../../src/semantic/expressions';
import { isCallOf } from '../../../src/semantic/qualified-names';
import { findAll, ownerOf } from '../../../src/syntax/walk';
import { groupBy, unique } from '../../../src/util/collections';
import { memoized } from '../../../src/util/memo';
import { loadProbes, portLoadedNames } from '../loaded-names';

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
  summary: 'Supply what loaded text was seen to need, and report orders of pairs',
  description:
    'Does nothing without `--observe`. Where text from `load`, `loadstring`, `loadfile` or `dofile` is seen to call a removed function, the file that loads it puts that function back. A name that has no stand-in, such as `setfenv` or the global of a module that no longer sets one, is reported. It also reports each `pairs` loop whose keys or values were printed in the order in which it visited them.',
  example: {
    flags: ['--target', '5.1,5.4'],
    before: { 'main.lua': 'for name in pairs { only = true } do print(name) end\n' },
    after: {},
  },
  limits: [
    'A name is reported if the loaded text reads it without a test, whether or not that part runs, or the text is given an environment.',
    'Only standard output and standard error are searched for an order. Two keys may be printed in that order by chance.',
  ],
  scope: 'program',
  phase: 'values',
  *probes({ project }) {
    yield* loadProbes(project);
    for (const { table } of pairsLoopsIn(project)) yield probeValue(ORDER, table);
  },
  *run({ project }) {
    if (!isObserving(project)) return;
    yield* portLoadedNames(project);
    yield* reportOrder(project);
  },
});
