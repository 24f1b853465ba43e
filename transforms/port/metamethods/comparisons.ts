/**
 * Keeps two rules of Lua 5.1: `__eq` fires only if both tables have the very same handler, and `__lt` stands in for a
 * missing `__le`.
 */
import { addTo } from '../../../src/util/collections';
import { assignedValue, hasCall } from '../../../src/semantic/expressions';
import { selfOf } from '../../../src/semantic/scopes';
import { flowOf, type TableValue, type Value } from '../../../src/pointsto/solver';
import { type MetamethodDefinition, metamethodsIn } from '../../../src/pointsto/values/metamethods';
import {
  type Binary,
  change,
  defineTransform,
  type Edit,
  enclosingFunction,
  insertAfter,
  insertBefore,
  insertLinesAfter,
  insertLinesBefore,
  note,
  type Outcome,
  type Project,
  replace,
  skip,
  statementOf,
  textOf,
  where,
} from '../../../src/refactor';
import { useHelper } from '../../../src/refactor/helpers';
import { lineBreakOf } from '../../../src/refactor/style';
import { indentAt, startsLine } from '../../../src/syntax/lines';
import { ChangedIn } from '../support/changed-in';
import { isForLaterLua } from '../support/later-lua';
import { helperFunction, isInHelper, spaced } from '../support/wrapping';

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

/** The handler that a comparison may fire against a table with another handler, or with none. */
function mismatchAt(project: Project, node: Binary): MetamethodDefinition[] {
  const sides = [node.left, node.right].map((side) => flowOf(project).tablesOf(side));
  if (sides.some((tables) => tables.length === 0) || isInHelper(node, EQUAL)) return [];
  const definitions = metamethodsIn(project).firing(sides.flat(), '__eq');
  if (definitions.length === 0) return [];
  const handlers = new Set(
    sides.flat().flatMap((table): (Value | undefined)[] => {
      const own = metamethodsIn(project).handlersOf(table, '__eq');
      return own.length > 0 ? own : [undefined];
    }),
  );
  return handlers.size > 1 || [...handlers].some((handler) => handler && isMadeAnew(handler)) ? definitions : [];
}

/** Makes a handler apply the old rule itself. Undefined if it has other uses; empty if it does so already. */
function guardHandler(project: Project, definition: MetamethodDefinition): Edit[] | undefined {
  const handler = definition.kind === 'Field' ? definition.value : assignedValue(definition);
  if (handler?.kind !== 'Function') return undefined;
  const [a, b] = [...(selfOf(handler) ? ['self'] : []), ...handler.parameters.map(({ name }) => name)];
  const [first] = handler.body.statements;
  const isCalled = flowOf(project)
    .callersOf(handler)
    .some(({ kind }) => kind !== 'Binary');
  if (!first || b === undefined || a === b || isCalled) return undefined;
  const { name, edits } = useHelper(first, SHARE_EQ);
  const guard = `if not ${name}(${a}, ${b}) then return false end`;
  if (textOf(first) === guard) return [];
  return [
    ...edits,
    startsLine(first.file.text, first.start) ? insertLinesBefore(first, [guard]) : insertBefore(first, `${guard} `),
  ];
}

function compareByHelper(node: Binary): Edit[] {
  const { name, edits } = useHelper(node, EQUAL);
  return [
    ...edits,
    insertBefore(node, spaced(node, `${node.operator === '~=' ? 'not ' : ''}${name}(`)),
    replace(node.file.span(node.left.end, node.right.start), ', '),
    insertAfter(node, ')'),
  ];
}

function* portEquality(project: Project, comparisons: readonly Binary[]): Generator<Outcome> {
  const metamethods = metamethodsIn(project);
  const meetings = new Map<MetamethodDefinition, Binary[]>();
  for (const node of comparisons) for (const definition of mismatchAt(project, node)) addTo(meetings, definition, node);
  const escaped = new Set(
    metamethods.firing(
      flowOf(project).tables.filter(({ escape }) => escape),
      '__eq',
    ),
  );
  const problem = 'from Lua 5.3 on, __eq fires even if the other table has another or none';
  const rewritten = new Set<Binary>();
  for (const definition of new Set([...meetings.keys(), ...escaped])) {
    if (isForLaterLua(project, definition.file)) continue;
    const guard = guardHandler(project, definition);
    if (guard) {
      yield change(definition, `${problem}: made it check that`, guard);
      continue;
    }
    const isShown = (node: Binary): boolean =>
      [node.left, node.right].every((side) => metamethods.isSharp(side, definition));
    const nodes = meetings.get(definition) ?? [];
    for (const node of nodes.filter((one) => isShown(one) && !rewritten.has(one))) {
      rewritten.add(node);
      yield change(
        node,
        `${problem}, as the one at ${where(definition)} may here: used a helper`,
        compareByHelper(node),
      );
    }
    const doubtful = nodes.find((node) => !isShown(node));
    if (doubtful ?? escaped.has(definition)) {
      const fate = doubtful ? `may meet such a table at ${where(doubtful)}` : 'gets out of sight';
      yield note(
        definition,
        `${problem}, and a table that has this one ${fate}`,
        'make it check that both sides are of its type',
      );
    }
  }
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

function* portOrder(project: Project, comparisons: readonly Binary[]): Generator<Outcome> {
  const flow = flowOf(project);
  const metamethods = metamethodsIn(project);
  const lackingIn = (tables: readonly TableValue[]): MetamethodDefinition[] =>
    metamethods.firing(
      tables.filter((table) => metamethods.handlersOf(table, '__le').length === 0),
      '__lt',
    );
  const used = new Map(
    comparisons.flatMap((node) =>
      lackingIn([...flow.tablesOf(node.left), ...flow.tablesOf(node.right)]).map(
        (definition) => [definition, node] as const,
      ),
    ),
  );
  const problem = 'Lua 5.4 no longer uses __lt for <= and >=';
  for (const [definition, comparison] of used) {
    const edit = addLessOrEqual(definition);
    const message = `${problem}, as at ${where(comparison)}`;
    yield edit ? change(definition, `${message}: added __le`, [edit]) : skip(definition, message, 'define __le too');
  }
  for (const definition of lackingIn(flow.tables.filter(({ escape }) => escape))) {
    if (!used.has(definition))
      yield note(definition, `${problem}, and a table that has this one gets out of sight`, 'define __le too');
  }
}

function comparisonsWith(changed: ChangedIn, operators: readonly string[]): Binary[] {
  return changed
    .files()
    .flatMap((file) => file.nodes('Binary'))
    .filter((node) => operators.includes(node.operator) && changed.concerns(node));
}

export default defineTransform({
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
    '`__lt`, and an `__eq` that is also a plain function, are reported where a table that has them is handed to code that cannot be followed.',
  ],
  *run({ project }) {
    const equality = new ChangedIn(project, '5.3');
    if (equality.files(/__eq\b/).length > 0) yield* portEquality(project, comparisonsWith(equality, ['==', '~=']));
    const order = new ChangedIn(project, '5.4');
    if (order.files(/__lt\b/).length > 0) yield* portOrder(project, comparisonsWith(order, ['<=', '>=']));
  },
});
