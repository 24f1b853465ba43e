/**
 * Moves a file's tables, or groups of a library's functions, to files of their own.
 * A statement moves only if everything that could see it still runs in the same order; otherwise it stays behind.
 */
import { isTopLevelLocal, pathOf } from '../../src/semantic/definitions';
import { moduleShapeOf } from '../../src/semantic/module-shape';
import { statedNamesOf } from '../../src/program/module-names';
import { precedenceOf } from '../../src/effects/precedence';
import { programOf } from '../../src/program/programs';
import { change, type Context, defineTransform, note, type Note, type Outcome, skip } from '../../src/refactor';
import { type Binding, type SourceFile, where } from '../../src/refactor';
import { causedBy } from '../../src/refactor/outcomes';
import { type NewModule, rockspecEdits } from '../../src/refactor/rockspecs';
import { Destinations, findsPartsByOwnName, folderAround, folderBelow, stemOf } from './destinations';
import type { Home, Pins } from './homes';
import type { Layout } from './layout';
import { checkPartsOption, partsByPattern, unmovableMatches } from './named-parts';
import { assumptionOf, findObstacle, tieToFile } from './obstacles';
import { markOverrides } from './overrides';
import { definitionsWithin, ownTablesOf, type Part, partsByTable } from './parts';
import { plan } from './plan';
import { Renderer } from './render';
import { importsOf, type Step, type Steps, stepsOf } from './steps';

const options = {
  parts: {
    summary: 'Split by function name, not by table: data:add*,remove*;render:render*',
    check: checkPartsOption,
  },
  style: {
    summary: 'How a named part gets the table that it fills. require: from the shared module; init: as `init(lib)`',
    choices: ['require', 'init'],
    default: 'require',
  },
} as const;

type SplitContext = Context<typeof options>;

function planSplit(
  { project: root, canEdit }: SplitContext,
  steps: Steps,
  parts: readonly Part[],
  library: Binding | undefined,
  isBeside: boolean,
): Layout {
  const project = programOf(root, steps.file);
  const imports = importsOf(project, steps, isBeside);
  const precedence = precedenceOf(project, steps.all, ownTablesOf(project, steps), imports);
  const pins = new Map<Step, string>();
  for (const step of steps.all) {
    const tie = isBeside && imports.has(step) ? undefined : tieToFile(step.statement);
    const reason = canEdit(step.statement) ? tie : 'a comment says to ignore it';
    if (reason) pins.set(step, reason);
  }
  if (library) pins.set(steps.declarationOf(library), 'it makes the table that the parts are given');
  return plan({ ...steps, parts, library, imports, precedence, pins });
}

/** Says why a table or a function was left behind. */
function* leftBehind(parts: readonly Part[], pins: Pins): Generator<Outcome> {
  for (const { table, steps } of parts) {
    for (const step of table && pins.has(table.step) ? [table.step] : steps) {
      const cause = pins.get(step);
      const target = definitionsWithin(step.statement).findLast(({ value }) => value.kind === 'Function')?.target;
      const name = step === table?.step ? table.name : target && pathOf(target)?.join('.');
      if (!cause || !name) continue;
      if (typeof cause === 'string') {
        yield skip(step.statement, `'${name}' stays: ${cause}`, 'change that, or move it by hand');
        continue;
      }
      const at = cause.statement;
      yield causedBy(
        skip(step.statement, `'${name}' stays: moving it would change its order with ${where(at)}`),
        {
          at,
          message: 'must keep its order with other statements of the file',
          advice: 'if that order does not matter, put the definitions together',
        },
        { subject: name, one: 'definition stays', many: 'definitions stay' },
      );
    }
  }
}

function* split(context: SplitContext, file: SourceFile, claimed: Set<string>): Generator<Outcome> {
  const { project } = context;
  const patterns = context.options.parts;
  const steps = stepsOf(file);
  const around = folderAround(project, file);
  // Beside a rock's only module, a part would be installed under a bare name, for every program to see.
  const isBelow = patterns !== undefined || (around.prefix === '' && statedNamesOf(project, file).length > 0);
  const folder = isBelow ? folderBelow(project, file) : around;
  const destinations = new Destinations(project, file, folder, claimed);
  if (file.problem) return;
  const wanted = patterns ? partsByPattern(steps, patterns) : partsByTable(steps, ownTablesOf(project, steps));
  for (const { name } of wanted.filter((part) => part.steps.length === 0 && !destinations.obstacleTo(part.name))) {
    yield skip(file.span(0), `no function statement fits the patterns of the part '${name}'`, 'check the option parts');
  }
  if (wanted.length === 0) {
    const advice = `to split by function name, add -o "split-module.parts=NAME:PATTERN"`;
    yield skip(file.span(0), 'there is no top-level table with functions to move out', advice);
  }
  if (patterns) yield* unmovableMatches(steps, patterns);
  const parts = wanted.filter((part) => part.steps.length > 0);
  if (parts.length === 0) return;
  const obstacle = findObstacle(file);
  if (obstacle) return yield obstacle;
  for (const part of patterns ? parts : []) {
    const taken = destinations.obstacleTo(part.name);
    if (taken) return yield skip((part.steps[0] as Step).statement, taken, 'give that part another name');
  }

  const exported = moduleShapeOf(file)?.binding;
  const library = context.options.style === 'init' ? exported : undefined;
  if (context.options.style === 'init' && !(patterns && library?.writes.length === 0 && isTopLevelLocal(library))) {
    const reason = 'the style init needs named parts, and a file that returns a table which it keeps in a local';
    return yield skip(file.span(0), reason, patterns ? 'use the style require' : 'add the option parts');
  }

  const relative = findsPartsByOwnName(project, file) ? { isBelow: isBelow || stemOf(file) === 'init' } : undefined;
  const chosen = planSplit(context, steps, parts, library, relative?.isBelow === false);
  yield* leftBehind(parts, chosen.attempt.pins);
  const at = chosen.attempt.parts[0]?.steps[0]?.statement;
  if (!at) return;
  const notes: Note[] = [];
  const created = new Map<Home, NewModule>();
  const qualified = (name: string): string => `${stemOf(file).replace(/\W/g, '_')}_${name}`;
  for (const part of chosen.attempt.parts) {
    const taken = destinations.obstacleTo(part.name);
    const destination = destinations.claim([part.name, qualified(part.name)]);
    created.set(part, destination);
    const message = `${taken}, so '${part.name}' goes to ${destination.path}`;
    if (taken) notes.push(note((part.steps[0] as Step).statement, message, 'rename the file if you like'));
  }
  if (chosen.files.has('shared')) {
    const hasOwnFolder = isBelow || /^(?:main|init)$/.test(stemOf(file));
    created.set('shared', destinations.claim(hasOwnFolder ? ['shared', 'private'] : [qualified('shared')]));
  }
  const marks = markOverrides(programOf(project, file), chosen);
  const renderer = new Renderer(chosen, (home) => (created.get(home) as NewModule).module, marks, relative);
  const edits = [...renderer.originalEdits(), ...rockspecEdits(project, file, [...created.values()])];
  const creates = Object.fromEntries([...created].map(([home, { path }]) => [path, renderer.newFile(home)]));
  yield change(at, `split into ${Object.keys(creates).join(', ')}`, edits, {
    creates,
    notes,
    ...assumptionOf(programOf(project, file), file, folder),
    rebinds: steps.all.flatMap(({ uses }) => [...uses.values()].flat()),
  });
}

export default defineTransform({
  name: 'split-module',
  summary: 'Move the tables of a large file, or groups of its functions, to files of their own',
  description: `Acts on the files that are named on the command line, not on those under a named folder.

By default each top-level table that has functions moves to a file beside the original, which then requires it. The
table that the file returns or is named after stays, and so does a metatable. The parts of a module that a rockspec
installs go under its name: \`money/methods.lua\`.

With \`-o "split-module.parts=data:add*,remove*;render:render*"\`, functions move by name to \`mylib/data.lua\` and
\`mylib/render.lua\`, and callers of \`mylib\` see the same flat table. A pattern fits \`add\` or \`M.add\`, and the first
part that fits wins. A function takes along its aliases and a \`do\` or \`if\` block around it. One that a module adds
to another module's table moves only by a pattern that names the table: \`util.add*\`.

With \`-o split-module.style=init\` as well, each named part attaches itself: it defines its functions in \`init(mylib)\`,
and the original calls \`require("mylib.data").init(mylib)\`. The table then stays in the original.

A local that one part uses moves with it. Constants, helpers and state that several use go to one private module,
\`shared\`, and a variable that changes is read as \`shared.name\`. Requires and aliases of library functions are repeated
where they are needed. A function that overrides one which is now in another file gets a \`---@diagnostic\` line, as
lua-language-server would take it for a duplicate. Comments move with their code, and a rockspec that lists the file gets the new ones. In a library
that requires its files relative to its own name, \`...\`, the new requires are relative too.`,
  options,
  example: {
    flags: ['main.lua'],
    before: {
      'main.lua': `local WIDTH = 10

local ball = { x = 8 }

-- Wraps around at the edge.
function ball.move(dx)
  ball.x = (ball.x + dx) % WIDTH
end

ball.move(3)
print(ball.x)
`,
    },
    after: {
      'main.lua': `local ball = require "ball"

ball.move(3)
print(ball.x)
`,
      'ball.lua': `local WIDTH = 10

local ball = { x = 8 }

-- Wraps around at the edge.
function ball.move(dx)
  ball.x = (ball.x + dx) % WIDTH
end

return ball
`,
    },
  },
  limits: [
    'A statement stays behind if moving it would change the order of effects at load. A local that stays is handed to the parts through the shared module.',
    'A function that is written inside a table constructor moves only with its table.',
    'Where tables or functions stayed behind for their order with others, a second run may be able to move one more.',
    'No file is overwritten: a table whose name is taken goes to FILE_NAME.lua, and a named part whose name is taken stops the split.',
    'A file that uses module(), setfenv or _ENV is skipped: run module-to-local first.',
    'It is unsafe for a file that may run more than once (dofile, or a cleared package.loaded entry), and for a script in a subfolder where nothing shows that require looks there.',
    'A local that gets its value after a file has loaded is read there as shared.name.',
    'Of several rockspecs for one rock, those of the development version are updated, or else the newest.',
    'Reading a field and applying an operator are taken to have no side effects.',
  ],
  *run(context) {
    const editable = context.project.files.filter((file) => context.canEdit(file.span(0)));
    const named = editable.filter((file) => context.isNamed(file));
    if (named.length === 0 && editable[0]) {
      yield skip(
        editable[0].span(0),
        'no file was named',
        'name each file to split: luashift -t split-module main.lua',
      );
    }
    const claimed = new Set<string>();
    for (const file of named) yield* split(context, file, claimed);
  },
});
