/**
 * Sorts top-level function definitions, and drops the forward declarations that the new order does not need.
 * Definitions change places only within a run: a stretch in which no code of the program runs and no function is read.
 */
import { pathOf } from '../../src/semantic/definitions';
import { change, type Context, defineTransform, type Outcome, skip, type SourceFile, where } from '../../src/refactor';
import { causedBy } from '../../src/refactor/outcomes';
import { dependenciesIn } from './dependencies';
import { looseDeclarationsOf } from './forwards';
import { orderRun } from './order';
import { rewriteRun } from './rewrite';
import { RunFinder, type Unit } from './runs';

function* sortRun(run: readonly Unit[], context: Context): Generator<Outcome> {
  const declarations = looseDeclarationsOf(run, context);
  const emptied = new Set<unknown>(declarations.filter(({ isEmptied }) => isEmptied).map(({ statement }) => statement));
  const units = run.filter(({ statements }) => !emptied.has(statements[0]));
  const groups = orderRun(units, dependenciesIn(units, new Set(declarations.flatMap(({ loose }) => loose))));
  const functions = units.filter(({ kind }) => kind === 'function');
  const sorted = groups.flatMap((group) => group.units).filter(({ kind }) => kind === 'function');
  const isInOrder = sorted.every((unit, index) => unit === functions[index]);
  if (isInOrder && declarations.length === 0) return;
  const edits = rewriteRun(run, groups, declarations);
  const message = isInOrder
    ? 'keep only the forward declarations that are needed'
    : `sort ${functions.length} functions`;
  if (edits.length > 0) yield change((functions[0] as Unit).statements[0] ?? (run[0] as Unit).span, message, edits);
}

function* sortFile(file: SourceFile, context: Context): Generator<Outcome> {
  const finder = new RunFinder(file, context);
  for (const run of finder.runs()) yield* sortRun(run, context);
  const watched = finder.watched.filter(([{ value }]) => value.kind === 'Function');
  const names = watched.map(([{ target }]) => pathOf(target)?.join('.') ?? '');
  const [definition, hook] = watched.find((_entry, index) => (names[index] ?? '') < (names[index - 1] ?? '')) ?? [];
  if (!definition || !hook) return;
  yield causedBy(
    skip(definition.statement, `the __newindex at ${where(hook)} may note in which order these functions are defined`),
    {
      at: hook,
      message: 'this __newindex may note in which order fields are defined',
      advice: 'if that order does not matter, sort the functions by hand',
    },
    { subject: file.path, one: 'file keeps its order', many: 'files keep their order' },
  );
}

export default defineTransform({
  name: 'order-functions',
  summary: 'Sort top-level functions by name, callees first, and drop needless forward declarations',
  description: `Definitions go in ASCII order where that needs no forward declaration, and callee first where it would.
Functions that call each other keep as few declarations as they need, right above them. The sort key is the
whole name, so \`M.trim\` comes before \`helper\`. Functions inside blocks and table constructors stay as they are.

A function takes along its comments, the aliases below it (\`M.trim = trim\`) and the constants above it that it uses.
Other constants between functions go above them all.`,
  example: {
    before: {
      'main.lua': `local wrap

local function show(s) print(wrap(s)) end

-- Adds brackets.
function wrap(s) return "[" .. s .. "]" end

local function greet() return "hello" end

show(greet())
`,
    },
    after: {
      'main.lua': `local function greet() return "hello" end

-- Adds brackets.
local function wrap(s) return "[" .. s .. "]" end

local function show(s) print(wrap(s)) end

show(greet())
`,
    },
  },
  limits: [
    'Nothing moves across a statement that calls or reads anything but constants and standard functions without effects, across the declaration of a table that has functions, or across a comment that heads a section. Each stretch between those is sorted by itself.',
    'Definitions that a __newindex function may record, as in some test frameworks, keep their order. A handler outside the root is not seen.',
    'Lua files that tests compare as text, such as the expected output of a compiler, need --exclude.',
    'The order in which pairs() visits a table is not defined, and may change with the order of its definitions.',
  ],
  repeats: true,
  scope: 'program',
  *run(context) {
    for (const file of context.project.files) {
      if (context.canEdit(file.span(0)) && file.text.includes('function')) yield* sortFile(file, context);
    }
  },
});
