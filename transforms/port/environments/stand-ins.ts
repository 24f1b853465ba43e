/** `setfenv`, `getfenv` and `module` in terms of the `_ENV` upvalue, with only the parts that a project needs. */
import { constantLevelOf, environmentHabitsOf } from '../../../src/globals/environment-habits';
import { pointsToIn } from '../../../src/pointsto/solver';
import { type Call, type Project, type SourceFile } from '../../../src/refactor';
import { callsIn } from '../../../src/semantic/qualified-names';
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
function namesFarLevel(call: Call): boolean {
  const [subject] = call.arguments;
  if (!subject || subject.kind === 'Number') return (constantLevelOf(call) ?? 1) > 2;
  return (
    subject.kind === 'Binary' ||
    pointsToIn(call.file)
      .valuesOf(subject)
      .some(({ kind }) => kind === 'number')
  );
}

/** Turns the level in `f` into the function that runs there. */
function findFunction(file: SourceFile, isLevel: string, level: string): readonly string[] {
  const calls = [...callsIn(file, 'setfenv'), ...callsIn(file, 'getfenv')];
  if (!calls.some(namesFarLevel)) return [`if ${isLevel} then f = debug.getinfo(${level} + 1, "f").func end`];
  return [
    `if ${isLevel} then`,
    `\tlocal frame, left = 2, ${level.replace(/[()]/g, '')}`,
    '\twhile left > 1 do',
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

export function environmentFunctions(project: Project, file: SourceFile): Removed[] {
  const setsThread = callsIn(file, 'setfenv').map(constantLevelOf).includes(0);
  return [
    {
      name: 'setfenv',
      parameters: 'f, env',
      body: [
        ...when(setsThread, [
          'if f == 0 then',
          '\tdebug.getregistry()[2] = env -- what load takes as the globals',
          '\treturn',
          'end',
        ]),
        ...findFunction(file, 'type(f) == "number"', 'f'),
        ...setUpvalue(project),
      ],
      caveat: setsThread ? THREAD_CAVEAT : undefined,
    },
    {
      name: 'getfenv',
      parameters: 'f',
      body: [
        ...when(environmentHabitsOf(project).setsThread, ['if f == 0 then return debug.getregistry()[2] end']),
        ...findFunction(file, 'type(f) ~= "function"', '(f or 1)'),
        ...getUpvalue(project),
      ],
    },
    { name: 'debug.setfenv', parameters: 'f, env', body: setUpvalue(project), caveat: OBJECT_CAVEAT },
    { name: 'debug.getfenv', parameters: 'f', body: getUpvalue(project), caveat: OBJECT_CAVEAT },
  ];
}

export const MODULE_FUNCTIONS: readonly Removed[] = [
  {
    name: 'module',
    parameters: 'name, ...',
    // That of Lua 5.2 also moves the functions defined above the call into the module.
    falseTwinIn: '5.2',
    body: [
      'local env = package.loaded[name]',
      'if type(env) ~= "table" then',
      '\tenv = _G',
      '\tfor part in name:gmatch("[^.]+") do',
      '\t\tif rawget(env, part) == nil then env[part] = {} end',
      '\t\tenv = rawget(env, part)',
      '\tend',
      '\tpackage.loaded[name] = env',
      'end',
      'if env._NAME == nil then env._M, env._NAME, env._PACKAGE = env, name, name:match("^.*%.") or "" end',
      'local caller = debug.getinfo(2, "fu")',
      'for index = 1, caller.nups do',
      '\tif debug.getupvalue(caller.func, index) == "_ENV" then',
      '\t\tdebug.upvaluejoin(caller.func, index, function() return env end, 1)',
      '\tend',
      'end',
      'for _, option in ipairs { ... } do',
      '\tif type(option) ~= "string" then option(env) end',
      'end',
    ],
    caveat: [
      'this module() call is left, so the file has its own copy of that function for Lua 5.2 and later',
      'let module-to-local convert it, and the copy can go',
    ],
  },
  {
    name: 'package.seeall',
    parameters: 'env',
    body: ['local metatable = getmetatable(env) or {}', 'metatable.__index = _G', 'setmetatable(env, metatable)'],
  },
];
