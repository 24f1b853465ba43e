/**
 * Keeps the length of a list such as `{ ... }` that has a nil before its last value. Lua 5.1 to 5.4 count up to that
 * value; LuaJIT and Lua 5.5 may stop at the nil.
 */
import { argumentsOf, pointsToOf } from '../../src/pointsto/solver';
import { libraryCallsIn } from '../../src/pointsto/values/library-calls';
import {
  type Call,
  change,
  enclosingFunction,
  type Expression,
  insertAfter,
  type Project,
  replace,
  skip,
  type SourceFile,
  textOf,
  type Unary,
  where,
} from '../../src/refactor';
import { useHelper, withHelper } from '../../src/refactor/helpers';
import { type Probe, probeCall, probeValue } from '../../src/refactor/probes';
import { proven, unknown } from '../../src/semantic/answers';
import { returnsOf } from '../../src/semantic/control-flow/paths';
import { hasCall, isMultiValued } from '../../src/semantic/expressions';
import { selfOf } from '../../src/semantic/scopes';
import { describeVersions } from '../../src/stdlib/library-versions';
import { defineDifference, definePort } from './support/difference';
import { helperFunction, wrapInCall } from './support/wrapping';

const FULL_LENGTH = helperFunction(
  'full_length',
  'list',
  'On LuaJIT and Lua 5.5, # may stop at a nil among the values.',
  [
    'local length = #list',
    'if type(list) == "table" and (package.loaded.jit or _VERSION >= "Lua 5.5") then',
    '\tfor key in next, list do',
    '\t\tif type(key) == "number" and key > length then length = key end',
    '\tend',
    'end',
    'return length',
  ],
);

/** It also tells on a version that counts past the nil. With the data `#` it returns a text of the old length. */
const HOLE: Probe = {
  name: 'nil-in-list',
  lua: [
    'local function length(list)',
    '  local count, last = 0, 0',
    '  for key in next, type(list) == "table" and list or {} do',
    '    if type(key) == "number" and key >= 1 then count, last = count + 1, math.max(last, key) end',
    '  end',
    '  if count == last then return nil end',
    '  seen("a nil among " .. last .. " values")',
    '  return last',
    'end',
    'if data == "#" then return function(list) local last = length(list) return last and string.rep(" ", last) or list end end',
    'return function(call, list, first) return call(list, first, length(list)) end',
  ],
};

/** The items of the constructors that a list can come from. */
function constructorsOf(project: Project, list: Expression): Expression[][] {
  return pointsToOf(project)
    .tablesOf(list)
    .flatMap(({ node }) =>
      node?.kind === 'Table' ? [node.fields.filter(({ key }) => !key).map(({ value }) => value)] : [],
    );
}

const isOpen = (items: readonly Expression[]): boolean => items.slice(-1).some(isMultiValued);

/** A `nil` in the text that comes before another value: in the list, or in what its last item expands to. */
function holeIn(
  project: Project,
  items: readonly Expression[],
  seen: Set<Expression>,
  skipped = 0,
): Expression | undefined {
  const last = items.at(-1);
  if (!last || last.kind === 'Nil' || seen.has(last)) return undefined;
  seen.add(last);
  const hole = items.slice(skipped).find(({ kind }) => kind === 'Nil');
  if (hole || !isMultiValued(last)) return hole;
  const pointsTo = pointsToOf(project);
  const owner = last.kind === 'Vararg' ? enclosingFunction(last) : undefined;
  const named = owner ? owner.parameters.length + Number(!!selfOf(owner)) : 0;
  const unseen = named + Math.max(0, skipped - items.length + 1);
  const sources = owner
    ? pointsTo.callersOf(owner).flatMap((caller) => (pointsTo.callsDirectly(caller) ? [argumentsOf(caller)] : []))
    : pointsTo
        .calleesOf(last)
        .flatMap((callee) => (callee.kind === 'function' ? returnsOf(callee.node).map(({ values }) => values) : []));
  return sources.map((values) => holeIn(project, values, seen, unseen)).find(Boolean);
}

function measuresIn(file: SourceFile, project: Project): { at: Call | Unary; list: Expression }[] {
  return [
    ...file.nodes('Unary').flatMap((at) => (at.operator === '#' ? { at, list: at.operand } : [])),
    ...libraryCallsIn(project, file, 'unpack').flatMap(({ node: at, arguments: [list, , last] }) =>
      list && !last && at.kind === 'Call' ? { at, list } : [],
    ),
  ];
}

const listWithNils = defineDifference({
  name: 'list-with-nils',
  since: 'jit',
  versions: ['jit', '5.5'],
  row: {
    code: '`#` and `unpack` on `{ ... }` with a nil inside',
    before: 'go up to the last value',
    after: 'may stop at the nil',
    port: 'a helper for the length',
  },
  sites: measuresIn,
  differs({ list }, project) {
    const constructors = constructorsOf(project, list);
    const hole = constructors.map((items) => holeIn(project, items, new Set())).find(Boolean);
    const open = constructors.find(isOpen)?.at(-1);
    return hole ? proven(true, [hole]) : open ? unknown(open, 'may give a nil before another value') : proven(false);
  },
  risk: 'a nil in this list would shorten it on LuaJIT and Lua 5.5',
  probe({ at, list }, project) {
    if (!constructorsOf(project, list).some(isOpen)) return undefined;
    return at.kind === 'Unary'
      ? probeValue(HOLE, list, '#')
      : at.arguments.some(isMultiValued)
        ? undefined
        : probeCall(HOLE, at);
  },
  rewrite({ at, list }, { origin, targets }) {
    const problem = `in ${describeVersions(targets)}, the nil from ${where(origin)} may end this list`;
    const helper = useHelper(at, FULL_LENGTH);
    if (at.kind === 'Unary')
      return change(at, `${problem}: counted past it`, [
        replace(at.file.span(at.start, list.start), ''),
        ...wrapInCall(list, helper),
      ]);
    const last = at.arguments.at(-1) ?? list;
    if (hasCall(list) || isMultiValued(last) || /[\r\n]/.test(textOf(list)))
      return skip(at, problem, 'put the list in a local, and run again');
    const range = `${last === list ? ', 1' : ''}, ${helper.name}(${textOf(list)})`;
    const opening = at.hasParentheses ? [] : [replace(at.file.span(at.callee.end, list.start), '(')];
    const closing = insertAfter(at.file.span(at.start, last.end), at.hasParentheses ? range : `${range})`);
    return change(at, `${problem}: counted past it`, [...helper.edits, ...opening, closing]);
  },
});

export default definePort(
  {
    name: 'port-lists-with-nils',
    summary: 'Keep # and unpack going past a nil among the values of { ... }',
    description:
      'The manual leaves the length of a list with a nil open, but Lua 5.1 to 5.4 give that of a new one as the number of its values if the last is not nil, and code relies on that. LuaJIT and Lua 5.5 may stop earlier. A place is rewritten if a `nil` in the text is shown to get into its list, or `--observe` sees one there.',
    example: {
      flags: ['--target', '5.1,jit'],
      before: { 'main.lua': 'local values = { "a", nil, "c" }\nprint(unpack(values))\n' },
      after: {
        'main.lua': withHelper(
          FULL_LENGTH,
          'local values = { "a", nil, "c" }\nprint(unpack(values, 1, full_length(values)))\n',
        ),
      },
    },
    limits: ['Where the last value is nil too, each version picks a length of its own.'],
  },
  listWithNils,
);
