/** Gives a file its own `setfenv` and `getfenv`, with only the parts that it needs, where no plainer form fits. */
import { constantLevelOf, environmentHabitsOf, isOfLoadedChunk } from '../../../src/globals/environment-habits';
import { missingReads } from '../../../src/globals/missing-reads';
import { pointsToIn } from '../../../src/pointsto/solver/points-to';
import {
  type Call,
  defineTransform,
  type Edit,
  type Expression,
  type Project,
  type SourceFile,
} from '../../../src/refactor';
import { callOf } from '../../../src/semantic/expressions';
import { callsIn } from '../../../src/semantic/qualified-names';
import { groupBy } from '../../../src/util/collections';
import { memoized } from '../../../src/util/memo';
import { FEWEST_COPIES, packageOf } from '../shared-helpers';
import { parenthesize } from '../support/operators';
import { provide } from '../support/provide';
import type { Removed } from '../support/stand-ins';

function when(condition: boolean, lines: readonly string[]): readonly string[] {
  return condition ? lines : [];
}

/** A function that names no global has no `_ENV` upvalue. The registry holds its environment for all files to see. */
function isRemembered(project: Project): boolean {
  const { sets, readsOthers } = environmentHabitsOf(project);
  return sets && readsOthers;
}

function setUpvalue(project: Project): readonly string[] {
  return [
    'for index = 1, debug.getinfo(f, "u").nups do',
    '\tif debug.getupvalue(f, index) == "_ENV" then',
    '\t\t-- A new upvalue, so that functions which shared the old one keep their globals.',
    '\t\tdebug.upvaluejoin(f, index, function() return env end, 1)',
    '\tend',
    'end',
    ...when(isRemembered(project), [
      '-- For getfenv, as a function that names no global has no _ENV.',
      'local registry = debug.getregistry()',
      'registry.fenvs = registry.fenvs or setmetatable({}, { __mode = "k" })',
      'registry.fenvs[f] = env',
    ]),
    'return f',
  ];
}

function getUpvalue(project: Project): readonly string[] {
  return [
    'for index = 1, debug.getinfo(f, "u").nups do',
    '\tlocal name, value = debug.getupvalue(f, index)',
    '\tif name == "_ENV" then return value end',
    'end',
    ...(isRemembered(project)
      ? ['-- A function that names no global has no _ENV.', 'return (debug.getregistry().fenvs or {})[f] or _G']
      : ['return _G']),
  ];
}

/** Lua 5.1 refuses a level that is a tail call, so only one from 3 on can lie beyond it. */
function mayNameFarLevel(call: Call): boolean {
  const [subject] = call.arguments;
  if (!subject || subject.kind === 'Number') return (constantLevelOf(call) ?? 1) > 2;
  return (
    !isOfLoadedChunk(call) &&
    pointsToIn(call.file)
      .valuesOf(subject)
      .some(({ kind }) => kind === 'number' || kind === 'unknown')
  );
}

const namesFarLevel = memoized((file: SourceFile) =>
  [...callsIn(file, 'setfenv'), ...callsIn(file, 'getfenv')].some(mayNameFarLevel),
);

/** Turns the level in `f` into the function that runs there. */
function findFunction(files: readonly SourceFile[], isLevel: string, level: string): readonly string[] {
  if (!files.some(namesFarLevel)) return [`if ${isLevel} then f = debug.getinfo(${level} + 1, "f").func end`];
  return [
    `if ${isLevel} then`,
    `\tlocal frame, left = 1, ${level.replace(/[()]/g, '')}`,
    '\twhile left > 0 do',
    '\t\t-- Lua 5.1 counts a tail call as a level.',
    '\t\tframe, left = frame + 1, left - (debug.getinfo(frame, "t").istailcall and 2 or 1)',
    '\tend',
    '\tf = debug.getinfo(frame, "f").func',
    'end',
  ];
}

const THREAD_CAVEAT = [
  'from Lua 5.2 on, the stand-in for setfenv(0, t) gives t to the chunks that any coroutine loads, not just this one',
  'pass the environment to load instead',
] as const;

const OBJECT_CAVEAT = [
  'from Lua 5.2 on, only Lua functions have an environment; the stand-in refuses other values',
  'for a userdata, use debug.setuservalue and debug.getuservalue',
] as const;

const mayUseThem = memoized(({ text }: SourceFile) => text.includes('etfenv'));

const setsThread = (file: SourceFile): boolean => callsIn(file, 'setfenv').map(constantLevelOf).includes(0);

/** @param files Those whose needs the functions must meet. */
function environmentFunctions(project: Project, file: SourceFile, files: readonly SourceFile[]): Removed[] {
  return [
    {
      name: 'setfenv',
      parameters: 'f, env',
      body: [
        ...when(files.some(setsThread), [
          'if f == 0 then',
          '\tdebug.getregistry()[2] = env -- what load takes as the globals',
          '\treturn',
          'end',
        ]),
        ...findFunction(files, 'type(f) == "number"', 'f'),
        ...setUpvalue(project),
      ],
      caveat: setsThread(file) ? THREAD_CAVEAT : undefined,
    },
    {
      name: 'getfenv',
      parameters: 'f',
      body: [
        ...when(environmentHabitsOf(project).setsThread, ['if f == 0 then return debug.getregistry()[2] end']),
        ...findFunction(files, 'type(f) ~= "function"', '(f or 1)'),
        ...getUpvalue(project),
      ],
    },
    { name: 'debug.setfenv', parameters: 'f, env', body: setUpvalue(project), caveat: OBJECT_CAVEAT },
    { name: 'debug.getfenv', parameters: 'f', body: getUpvalue(project), caveat: OBJECT_CAVEAT },
  ];
}

/** A tail call to a Lua function drops the caller's frame, which would shift every level by one. */
function keepFrame(use: Expression): Edit[] {
  const call = callOf(use);
  const isTailCall = call?.parent?.kind === 'Return' && call.parent.values.length === 1;
  return isTailCall && call.arguments[0]?.kind !== 'Function' ? parenthesize(call) : [];
}

export default defineTransform({
  name: 'port-environments',
  summary: 'Give a file its own setfenv and getfenv where it still needs them',
  description:
    'The local functions work on the `_ENV` upvalue, by function or by level. `setfenv` gives the function a new upvalue, so others that shared the old one are not disturbed. A target that has the built-in functions keeps using them. `debug.setfenv` and `debug.getfenv` are treated alike.',
  example: {
    flags: ['--target', '5.1,5.4'],
    before: {
      'main.lua': 'local function greet() return word end\nsetfenv(greet, { word = "hello" })\nprint(greet())\n',
    },
    after: {
      'main.lua': `local setfenv = setfenv or function(f, env)
  if type(f) == "number" then f = debug.getinfo(f + 1, "f").func end
  for index = 1, debug.getinfo(f, "u").nups do
    if debug.getupvalue(f, index) == "_ENV" then
      -- A new upvalue, so that functions which shared the old one keep their globals.
      debug.upvaluejoin(f, index, function() return env end, 1)
    end
  end
  return f
end

local function greet() return word end
setfenv(greet, { word = "hello" })
print(greet())
`,
    },
  },
  limits: [
    'The local functions need the `debug` library, and the names of upvalues, which stripped bytecode lacks.',
    'A function that names no global has no `_ENV`. `getfenv` gives what `setfenv` set for it, and otherwise the globals, even if the function was created in another environment.',
    'Lua 5.1 counts each tail call as a level. The local functions count several in a row as one, and LuaJIT counts none. They count none either in a file where each call is given a function, or the level 1 or 2.',
    '`setfenv(0, t)` affects all coroutines, and `debug.setfenv` takes only functions. Notes say so.',
  ],
  scope: 'program',
  phase: 'stand-ins',
  *run(context) {
    const { project } = context;
    const users = project.files.filter(mayUseThem);
    // Modules that may come to share the functions get the same ones.
    const packages = groupBy(users, (file) => (users.length < FEWEST_COPIES ? undefined : packageOf(project, file)));
    for (const file of users) {
      const fellows = [...packages].find(([folder, files]) => folder && files.includes(file))?.[1] ?? [];
      for (const standIn of environmentFunctions(project, file, fellows.length < FEWEST_COPIES ? [file] : fellows)) {
        const reads = missingReads(project, file, standIn.name);
        const uses = standIn.name.startsWith('debug.') ? [] : reads.flatMap((read) => read.uses);
        yield* provide(context, standIn, reads, uses.flatMap(keepFrame));
      }
    }
  },
});
