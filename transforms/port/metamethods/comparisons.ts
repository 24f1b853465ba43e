/**
 * Keeps two rules of Lua 5.1: `__eq` fires only if both tables have the very same handler, and `__lt` stands in for a
 * missing `__le`.
 */
import { valueGraphOf } from '../../../src/pointsto/provenance/graph';
import { pointsToOf, type TableValue, type Value } from '../../../src/pointsto/solver';
import { canHaveMetamethod } from '../../../src/pointsto/values/metamethod-traits';
import {
  definitionsInUse,
  type MetamethodDefinition,
  metamethodsIn,
  storedBy,
} from '../../../src/pointsto/values/metamethods';
import { memoizedByCode } from '../../../src/program/code-facts';
import { hasChange, versionAt } from '../../../src/program/lua-version';
import { filesWithWord } from '../../../src/program/words';
import {
  type Binary,
  change,
  type Edit,
  enclosingFunction,
  type Expression,
  insertAfter,
  insertBefore,
  insertLinesAfter,
  insertLinesBefore,
  type Project,
  replace,
  skip,
  type Span,
  type Statement,
  statementOf,
  textOf,
  where,
} from '../../../src/refactor';
import { useHelper } from '../../../src/refactor/helpers';
import { type Probe, probeOperands, type ProbeSite, type Wrap } from '../../../src/refactor/probes';
import { lineBreakOf } from '../../../src/refactor/style';
import { type Answer, proven, unknown } from '../../../src/semantic/answers';
import { hasCall } from '../../../src/semantic/expressions';
import { selfOf } from '../../../src/semantic/scopes';
import { describeVersions } from '../../../src/stdlib/library-versions';
import { indentAt, startsLine } from '../../../src/syntax/lines';
import { groupBy, unique } from '../../../src/util/collections';
import { defineDifference, definePort } from '../support/difference';
import { helperFunction, isInAnyHelper, isWrappedBy, spaced } from '../support/wrapping';

const EQUAL = helperFunction(
  'equal51',
  'a, b',
  '== as in Lua 5.1, where __eq fires only if both sides have the same one.',
  [
    'local left, right = debug.getmetatable(a), debug.getmetatable(b)',
    'if left and right and rawget(left, "__eq") == rawget(right, "__eq") then return a == b end',
    'return rawequal(a, b)',
  ],
);

const SHARE_EQ = helperFunction('share_eq', 'a, b', 'In Lua 5.1, __eq fires only if both sides have the same one.', [
  'local left, right = debug.getmetatable(a), debug.getmetatable(b)',
  'return left and right and rawget(left, "__eq") == rawget(right, "__eq")',
]);

const LESS_OR_EQUAL = 'function(a, b) return not (b < a) end';

/** A function that is written inside another is a new one each time, unless it is set on a shared metatable. */
function isMadeAnew(handler: Value): boolean {
  return (
    handler.kind === 'function' &&
    handler.node.parent?.kind === 'Field' &&
    enclosingFunction(handler.node) !== undefined
  );
}

/** A comparison at which a handler can fire. Without proof that its table gets there, the two only may meet. */
interface Meeting {
  readonly definition: MetamethodDefinition;
  readonly comparison: Binary;
  readonly isProven: boolean;
}

function meetingsWith(
  project: Project,
  event: string,
  operators: readonly string[],
  firing: (node: Binary) => MetamethodDefinition[],
  isSure: (node: Binary) => boolean = () => true,
): Map<MetamethodDefinition, Meeting[]> {
  const comparisons = project.files.flatMap((file) =>
    file.nodes('Binary').filter(({ operator }) => operators.includes(operator)),
  );
  const meetings = comparisons.flatMap((comparison) => {
    const definitions = firing(comparison);
    if (definitions.length === 0 || isInAnyHelper(comparison)) return [];
    const answers = [comparison.left, comparison.right].map((side) => canHaveMetamethod(project, side, event));
    const shown = (isSure(comparison) ? answers : []).flatMap((answer) =>
      answer.kind === 'proven' ? answer.path.slice(0, 1) : [],
    );
    return definitions.map((definition) => ({ definition, comparison, isProven: shown.includes(definition) }));
  });
  return groupBy(meetings, ({ definition }) => definition);
}

/** For each table that either side can be, its `__eq`. None if a side is no table. */
function handlersAt(project: Project, { left, right }: Binary): Value[][] {
  const lefts = pointsToOf(project).tablesOf(left);
  const rights = lefts.length > 0 ? pointsToOf(project).tablesOf(right) : [];
  return (rights.length > 0 ? lefts.concat(rights) : []).map((table) =>
    metamethodsIn(project).handlersOf(table, '__eq'),
  );
}

/** Where an `__eq` can meet a table with another handler, or with none. */
const mismatchesIn = memoizedByCode((project: Project) => {
  const isSure = (comparison: Binary): boolean => {
    const handlers = handlersAt(project, comparison);
    const places = new Set(handlers.flat().map((handler) => (handler.kind === 'function' ? handler.node : handler)));
    return handlers.some(({ length }) => length === 0) || places.size > 1 || handlers.flat().some(isMadeAnew);
  };
  // A class that a function makes has a new handler in each call, and objects of two calls may or may not meet.
  const isOfCall = (handler: Value): boolean => handler.kind === 'function' && !!enclosingFunction(handler.node);
  const firing = (comparison: Binary): MetamethodDefinition[] => {
    const handlers = handlersAt(project, comparison).flat();
    const definitions = metamethodsIn(project).definitionsOf('__eq');
    const mayDiffer = handlers.length > 0 && (handlers.some(isOfCall) || isSure(comparison));
    return mayDiffer ? unique(handlers.flatMap((handler) => definitions.get(handler) ?? [])) : [];
  };
  return meetingsWith(project, '__eq', ['==', '~='], firing, isSure);
});

/** Where `<=` or `>=` can meet a table that has `__lt` and no `__le`. */
const fallbacksIn = memoizedByCode((project: Project) =>
  meetingsWith(project, '__lt', ['<=', '>='], ({ left, right }) =>
    lackingLessOrEqual(
      project,
      [left, right].flatMap((side) => pointsToOf(project).tablesOf(side)),
    ),
  ),
);

function lackingLessOrEqual(project: Project, tables: readonly TableValue[]): MetamethodDefinition[] {
  const metamethods = metamethodsIn(project);
  return metamethods.firing(
    tables.filter((table) => metamethods.handlersOf(table, '__le').length === 0),
    '__lt',
  );
}

function verdictOn(meetings: readonly Meeting[] = [], escape: Span | undefined): Answer<boolean> {
  const shown = meetings.find(({ isProven }) => isProven);
  if (shown) return proven(true, [shown.comparison]);
  const open = meetings[0]?.comparison ?? escape;
  return open ? unknown(open, 'a table with a metamethod for comparing may get here') : proven(false);
}

/** Where a handler can apply the old rule itself: it is written in its place, and only `==` calls it. */
function entryOf(
  project: Project,
  definition: MetamethodDefinition,
): { first: Statement; operands: string } | undefined {
  const handler = storedBy(definition);
  if (handler?.kind !== 'Function') return undefined;
  const [a, b] = [...(selfOf(handler) ? ['self'] : []), ...handler.parameters.map(({ name }) => name)];
  const [first] = handler.body.statements;
  const isCalled = pointsToOf(project)
    .callersOf(handler)
    .some(({ kind }) => kind !== 'Binary');
  return !first || b === undefined || a === b || isCalled ? undefined : { first, operands: `${a}, ${b}` };
}

function isGuard(statement: Statement): boolean {
  const condition = statement.kind === 'If' ? statement.clauses[0]?.condition : undefined;
  return condition?.kind === 'Unary' && isWrappedBy(condition.operand, [SHARE_EQ]);
}

/** True if Lua 5.1 would not have called a handler. It then sees whether the one that is called now says otherwise. */
const MISMATCH = [
  'local function compare(a, b) return a == b end',
  'local function mismatch(a, b)',
  '  if shared.isComparing or type(a) ~= "table" or type(b) ~= "table" or rawequal(a, b) or share_eq(a, b) then return false end',
  '  shared.isComparing = true',
  '  local isFine, isEqual = pcall(compare, a, b)',
  '  shared.isComparing = false',
  '  if isEqual then seen(isFine and "tables of two kinds that are now equal" or "tables of two kinds, and an error") end',
  '  return true',
  'end',
];

const IN_HANDLER: Probe = { name: 'in-handler', uses: [SHARE_EQ], lua: [...MISMATCH, 'return mismatch'] };

const AT_COMPARISON: Probe = {
  name: 'equality',
  uses: [SHARE_EQ],
  lua: [
    ...MISMATCH,
    'return function(a, b)',
    '  if mismatch(a, b) then a, b = true, false end',
    '  slots[RIGHT] = b',
    '  return a',
    'end',
  ],
};

const FALLBACK: Probe = { name: 'fallback', lua: ['return function(a, b) seen("<= or >=") return not (b < a) end'] };

function compareByHelper(node: Binary): Edit[] {
  const { name, edits } = useHelper(node, EQUAL);
  return [
    ...edits,
    insertBefore(node, spaced(node, `${node.operator === '~=' ? 'not ' : ''}${name}(`)),
    replace(node.file.span(node.left.end, node.right.start), ', '),
    insertAfter(node, ')'),
  ];
}

function addLessOrEqual(lessThan: MetamethodDefinition): Edit | undefined {
  const { file, start } = lessThan;
  if (lessThan.kind === 'Field') {
    const gap = startsLine(file.text, start) ? lineBreakOf(file) + indentAt(file.text, start) : ' ';
    return insertBefore(lessThan, `__le = ${LESS_OR_EQUAL},${gap}`);
  }
  return hasCall(lessThan.object)
    ? undefined
    : insertLinesAfter(statementOf(lessThan), [`${textOf(lessThan.object)}.__le = ${LESS_OR_EQUAL}`]);
}

const EQUALITY = 'from Lua 5.3 on, __eq fires even if the other table has another or none';
const EQUALITY_RISK = EQUALITY.replace('fires', 'would fire here');

const equality = defineDifference({
  name: 'mixed-equality',
  since: '5.3',
  row: {
    code: '`a == b` with two different `__eq`',
    before: 'false',
    after: 'calls the first',
    port: 'the handler checks',
  },
  words: ['__eq'],
  sites: (file, project) => definitionsInUse(project, file, '__eq'),
  differs({ at, escape }, project) {
    const entry = entryOf(project, at);
    if (entry && isGuard(entry.first)) return proven(false);
    // The comparisons of any other handler are sites of their own.
    return verdictOn(
      entry || hasChange(versionAt(project, at) ?? '5.1', '5.3') ? mismatchesIn(project).get(at) : [],
      escape,
    );
  },
  risk: EQUALITY_RISK,
  probe({ at }, project) {
    const entry = entryOf(project, at);
    if (!entry || isGuard(entry.first)) return undefined;
    const around = at.file.span(entry.first.start);
    const wrap = (callee: string): Wrap => ({
      around,
      open: `if ${callee}(${entry.operands}) then return false end `,
      close: '',
    });
    return { probe: IN_HANDLER, at, wrap };
  },
  rewrite({ at }, { project, isDefensive }) {
    const entry = entryOf(project, at);
    if (!entry) return isDefensive ? skip(at, EQUALITY_RISK) : [];
    const { first, operands } = entry;
    const { name, edits } = useHelper(first, SHARE_EQ);
    const guard = `if not ${name}(${operands}) then return false end`;
    return change(at, `${EQUALITY}: made it check that`, [
      ...edits,
      startsLine(first.file.text, first.start) ? insertLinesBefore(first, [guard]) : insertBefore(first, `${guard} `),
    ]);
  },
  back({ at }, { project, targets }) {
    const [meeting] = mismatchesIn(project).get(at) ?? [];
    const problem = `on ${describeVersions(targets)}, __eq fires only if both tables have the same one`;
    return (
      meeting && skip(at, `${problem}, and they may not at ${where(meeting.comparison)}`, 'call the function there')
    );
  },
});

/** The comparisons at which a handler may fire that cannot check. `--observe` watches all that might be of tables. */
const uncheckedIn = memoizedByCode((project: Project) => {
  const definitions = [...metamethodsIn(project).inUse('__eq').keys()].filter((one) => !entryOf(project, one));
  const meetings = definitions.flatMap((definition) => mismatchesIn(project).get(definition) ?? []);
  return { isAny: definitions.length > 0, meetings: groupBy(meetings, ({ comparison }) => comparison) };
});

const comparison = defineDifference({
  name: 'mixed-comparison',
  since: '5.3',
  row: { code: 'the same, if the `__eq` is also called by name', before: 'false', after: 'calls it', port: 'a helper' },
  sites(file, project) {
    if (filesWithWord(project, '__eq').length === 0 || !uncheckedIn(project).isAny) return [];
    const mayBeTable = (side: Expression): boolean => valueGraphOf(project).mayBe(side, 'table', 'unknown');
    return file
      .nodes('Binary')
      .filter(({ operator, left, right }) => /^[=~]=$/.test(operator) && mayBeTable(left) && mayBeTable(right))
      .map((at) => ({ at }));
  },
  differs: ({ at }, project) => verdictOn(uncheckedIn(project).meetings.get(at), undefined),
  risk: EQUALITY_RISK,
  probe: ({ at }) => probeOperands(AT_COMPARISON, at),
  rewrite: ({ at }) => change(at, `${EQUALITY}: used a helper`, compareByHelper(at)),
});

const isLacking = (project: Project, lessThan: MetamethodDefinition): boolean =>
  lackingLessOrEqual(project, pointsToOf(project).tables).includes(lessThan);

/** Puts the old fallback where the rewrite would. */
function probeFallback(at: MetamethodDefinition): ProbeSite | undefined {
  if (at.kind === 'Field')
    return {
      probe: FALLBACK,
      at,
      wrap: (callee) => ({ around: at.file.span(at.start), open: `__le = ${callee}, `, close: '' }),
    };
  const holder = textOf(at.object);
  const wrap = (callee: string): Wrap => ({ around: statementOf(at), open: '', close: ` ${holder}.__le = ${callee}` });
  return /^[\w.]+$/.test(holder) ? { probe: FALLBACK, at, wrap } : undefined;
}

const order = defineDifference({
  name: 'less-or-equal',
  since: '5.4',
  row: { code: '`a <= b` with `__lt` alone', before: '`not (b < a)`', after: 'error', port: 'adds `__le`' },
  words: ['__lt'],
  sites: (file, project) => definitionsInUse(project, file, '__lt'),
  differs: ({ at, escape }, project) =>
    isLacking(project, at) ? verdictOn(fallbacksIn(project).get(at), escape) : proven(false),
  probe: ({ at }, project) => (isLacking(project, at) ? probeFallback(at) : undefined),
  risk: 'Lua 5.4 would no longer use this __lt for <= and >=',
  rewrite({ at }, { origin }) {
    const message = `Lua 5.4 no longer uses __lt for <= and >=${origin === at ? '' : `, as at ${where(origin)}`}`;
    const edit = addLessOrEqual(at);
    return edit ? change(at, `${message}: added __le`, [edit]) : skip(at, message, 'define __le too');
  },
});

export default definePort(
  {
    name: 'port-comparisons',
    summary: 'Keep the rules of Lua 5.1 for __eq and for a missing __le',
    description:
      'From Lua 5.3 on, `__eq` fires if either table has one; in Lua 5.1 both must have the same. A handler that can meet another table starts with that test; if it is also called as a plain function, the comparison goes through a helper. Lua 5.4 no longer answers `a <= b` with `not (b < a)`; a metatable that relies on that gets a `__le`.',
    example: {
      flags: ['--target', '5.1,5.4'],
      before: {
        'main.lua':
          'local Card = {}\nfunction Card.__lt(a, b) return a.rank < b.rank end\nlocal ace = setmetatable({ rank = 1 }, Card)\nprint(ace <= ace)\n',
      },
      after: {
        'main.lua': `local Card = {}\nfunction Card.__lt(a, b) return a.rank < b.rank end\nCard.__le = ${LESS_OR_EQUAL}\nlocal ace = setmetatable({ rank = 1 }, Card)\nprint(ace <= ace)\n`,
      },
    },
    limits: [
      'Lua 5.2 and 5.3 reuse a closure that has the same upvalues as the last, so two handlers made by one piece of code may be the same there. `port-differences` reports that.',
      '`__eq` and `__lt` are left unchecked where a table that has them is passed to code that luashift cannot see.',
    ],
  },
  equality,
  comparison,
  order,
);
