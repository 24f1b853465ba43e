/**
 * Keeps two rules of Lua 5.1: `__eq` fires only if both tables have the very same handler, and `__lt` stands in for a
 * missing `__le`.
 */
import { flowOf, type TableValue, type Value } from '../../../src/analysis/flow';
import { type MetamethodDefinition, metamethodsIn } from '../../../src/analysis/metamethods';
import {
  type Binary,
  change,
  defineTransform,
  type Edit,
  enclosingFunction,
  insertAfter,
  insertBefore,
  insertLinesAfter,
  note,
  type Outcome,
  type Project,
  replace,
  skip,
  type Span,
  statementOf,
  textOf,
  where,
} from '../../../src/authoring';
import { hasCall } from '../../../src/analysis/expressions';
import { useHelper } from '../../../src/authoring/helpers';
import { lineBreakOf } from '../../../src/authoring/style';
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

const LESS_OR_EQUAL = 'function(a, b) return not (b < a) end';

/** A function that is written inside another is a new one each time, unless it is set on a shared metatable. */
function isMadeAnew(handler: Value): boolean {
  return (
    handler.kind === 'function' &&
    handler.node.parent?.kind === 'Field' &&
    enclosingFunction(handler.node) !== undefined
  );
}

/** @param doubtful Takes the definitions that value flow cannot show to meet another table here, nor rule out. */
function* portEquality(project: Project, node: Binary, doubtful: Map<MetamethodDefinition, Span>): Generator<Outcome> {
  const sides = [node.left, node.right].map((side) => flowOf(project).tablesOf(side));
  if (sides.some((tables) => tables.length === 0)) return;
  const [definition] = metamethodsIn(project).firing(sides.flat(), '__eq');
  if (!definition || isForLaterLua(project, definition.file) || isInHelper(node, EQUAL)) return;
  const handlers = new Set(
    sides.flat().flatMap((table): (Value | undefined)[] => {
      const own = metamethodsIn(project).handlersOf(table, '__eq');
      return own.length > 0 ? own : [undefined];
    }),
  );
  if (handlers.size === 1 && ![...handlers].some((handler) => handler && isMadeAnew(handler))) return;
  if (![node.left, node.right].every((side) => metamethodsIn(project).isSharp(side, definition))) {
    if (!doubtful.has(definition)) doubtful.set(definition, node);
    return;
  }
  const { name, edits } = useHelper(node, EQUAL);
  yield change(
    node,
    `from Lua 5.3 on, the __eq at ${where(definition)} fires even if the other table has another or none: used a helper`,
    [
      ...edits,
      insertBefore(node, spaced(node, `${node.operator === '~=' ? 'not ' : ''}${name}(`)),
      replace(node.file.span(node.left.end, node.right.start), ', '),
      insertAfter(node, ')'),
    ],
  );
}

function* portEqualities(project: Project, comparisons: readonly Binary[]): Generator<Outcome> {
  const doubtful = new Map<MetamethodDefinition, Span>();
  for (const node of comparisons) yield* portEquality(project, node, doubtful);
  const escaped = metamethodsIn(project).firing(
    flowOf(project).tables.filter(({ escape }) => escape),
    '__eq',
  );
  for (const definition of new Set([...doubtful.keys(), ...escaped])) {
    if (isForLaterLua(project, definition.file)) continue;
    const comparison = doubtful.get(definition);
    const fate = comparison ? `may meet one at ${where(comparison)}` : 'gets out of sight';
    yield note(
      definition,
      `from Lua 5.3 on, this __eq fires against any other table, and a table that has it ${fate}`,
      'make it check that both sides are of its type',
    );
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
    'From Lua 5.3 on, `__eq` fires if either table has one; in Lua 5.1 both must have the same. A comparison that can meet two such tables goes through a helper. Lua 5.4 no longer answers `a <= b` with `not (b < a)`; a metatable that relies on that gets a `__le`.',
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
    'Lua 5.2 and 5.3 reuse a closure that has the same upvalues as the last, so two handlers made by one piece of code may be the same there.',
    '`__eq` and `__lt` are reported where a table that has them is handed to code that cannot be followed.',
  ],
  *run({ project }) {
    const equality = new ChangedIn(project, '5.3');
    if (equality.files(/__eq\b/).length > 0) yield* portEqualities(project, comparisonsWith(equality, ['==', '~=']));
    const order = new ChangedIn(project, '5.4');
    if (order.files(/__lt\b/).length > 0) yield* portOrder(project, comparisonsWith(order, ['<=', '>=']));
  },
});
