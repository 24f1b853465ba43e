/**
 * Keeps `table.insert` and `table.remove` working at a position outside the list, which Lua 5.1 alone allows.
 * Only a position that the code shows to be doubtful is touched.
 */
import { definitionOf, isMultiValued } from '../../src/semantic/expressions';
import { targetsToPortFor } from '../../src/semantic/version-guards';
import { isAtLeast } from '../../src/stdlib/library-versions';
import {
  bindingOf,
  type Call,
  change,
  defineTransform,
  type Expression,
  findAll,
  type GenericFor,
  type NumericFor,
  qualifiedName,
  replace,
  statementOf,
  textOf,
} from '../../src/refactor';
import { type Helper, useHelper } from '../../src/refactor/helpers';
import { countWhile } from '../../src/syntax/search';
import { siblingsOf } from '../../src/syntax/walk';
import { isForLaterLua } from './support/later-lua';

const INSERT_AT: Helper = {
  names: ['insert_at'],
  define: (name) => [
    '-- table.insert as in Lua 5.1, which takes a position outside the list.',
    `local function ${name}(list, position, value)`,
    '\tposition = tonumber(position)',
    '\tfor index = #list, position, -1 do rawset(list, index + 1, rawget(list, index)) end',
    '\trawset(list, position, value)',
    'end',
  ],
};

const REMOVE_AT: Helper = {
  names: ['remove_at'],
  define: (name) => [
    '-- table.remove as in Lua 5.1, which ignores a position outside the list.',
    `local function ${name}(list, position)`,
    '\tposition = tonumber(position)',
    '\tif position >= 1 and position <= #list then return table.remove(list, position) end',
    'end',
  ],
};

function signedNumeral(expression: Expression): number | undefined {
  const value = definitionOf(expression);
  if (value.kind === 'Number') return value.value;
  return value.kind === 'Unary' && value.operator === '-' && value.operand.kind === 'Number'
    ? -value.operand.value
    : undefined;
}

/** How many statements back the making of a list is looked for. */
const LOOK_BACK = 50;

/** The length of a list that its block has made, and has not named since. */
function lengthAtFirstUse(list: Expression): number | undefined {
  const statement = statementOf(list);
  const siblings = siblingsOf(statement);
  const position = countWhile(siblings, ({ start }) => start < statement.start);
  const last = siblings
    .slice(Math.max(0, position - LOOK_BACK), position)
    .findLast((earlier) => findAll(earlier, list.kind).some((other) => textOf(other) === textOf(list)));
  if (last?.kind !== 'Local' && last?.kind !== 'Assignment') return undefined;
  const targets: readonly Expression[] = last.kind === 'Local' ? last.names : last.targets;
  const value = last.values[targets.findIndex((target) => textOf(target) === textOf(list))];
  return value?.kind === 'Table' && !value.fields.some((field) => isMultiValued(field.value))
    ? value.fields.length
    : undefined;
}

function isDoubtfulCounter(call: Call, loop: NumericFor, isRemoval: boolean): boolean {
  if ([loop.from, loop.to].some((bound) => (signedNumeral(bound) ?? 1) < 1)) return true;
  // The list shrinks as the counter grows.
  return isRemoval && !loop.step && statementOf(call).parent === loop.body;
}

/** The keys of another table, or positions that were noted down before the list changed. */
function isDoubtfulItem(
  list: Expression,
  position: Expression,
  { iterators: [iterator], variables }: GenericFor,
): boolean {
  if (iterator?.kind !== 'Call' || !iterator.arguments[0] || textOf(iterator.arguments[0]) === textOf(list))
    return false;
  const name = qualifiedName(iterator.callee);
  return name === 'pairs' || (name === 'ipairs' && variables[1]?.name === textOf(position));
}

function isDoubtful(call: Call, isRemoval: boolean): boolean {
  const [list, position] = call.arguments as [Expression, Expression];
  const constant = signedNumeral(position);
  if (constant !== undefined)
    return constant < 1 || (constant > 1 && constant > (lengthAtFirstUse(list) ?? Infinity) + 1);
  const loop = position.kind === 'Name' ? bindingOf(position)?.declaration?.parent : undefined;
  if (loop?.kind === 'NumericFor') return isDoubtfulCounter(call, loop, isRemoval);
  return loop?.kind === 'GenericFor' && isDoubtfulItem(list, position, loop);
}

const FUNCTIONS = [
  { name: 'table.insert', count: 3, helper: INSERT_AT },
  { name: 'table.remove', count: 2, helper: REMOVE_AT },
];

export default defineTransform({
  name: 'port-list-positions',
  summary: 'Keep table.insert and table.remove working at a position outside the list',
  description:
    'From Lua 5.2 on, both raise an error there. A call goes to a local function if its position is a constant outside the list, a counter that gets below 1 or outruns a shrinking list, or a key or an item of another table.',
  example: {
    flags: ['--target', '5.1,5.4'],
    before: { 'main.lua': 'local rows = {}\ntable.insert(rows, 3, "third")\nprint(rows[3])\n' },
    after: {
      'main.lua': `-- table.insert as in Lua 5.1, which takes a position outside the list.
local function insert_at(list, position, value)
  position = tonumber(position)
  for index = #list, position, -1 do rawset(list, index + 1, rawget(list, index)) end
  rawset(list, position, value)
end

local rows = {}
insert_at(rows, 3, "third")
print(rows[3])
`,
    },
  },
  limits: ['Any other computed position is taken to lie in the list.'],
  *run({ project }) {
    const targets = project.settings.targets.filter((target) => isAtLeast(target, '5.2'));
    for (const { name, count, helper } of targets.length > 0 ? FUNCTIONS : []) {
      for (const call of project.callsTo(name)) {
        if (call.arguments.length !== count || !isDoubtful(call, helper === REMOVE_AT)) continue;
        if (targetsToPortFor(call, targets).length === 0 || isForLaterLua(project, call.file)) continue;
        const local = useHelper(call, helper);
        yield change(call, `${name} refuses a position outside the list from Lua 5.2 on`, [
          ...local.edits,
          replace(call.callee, local.name),
        ]);
      }
    }
  },
});
