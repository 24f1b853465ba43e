import { hasSideEffects, type Horizon, isTimeless } from '../../src/effects/effects';
import { loadsQuietly } from '../../src/effects/quiet-loads';
import { standInFor } from '../../src/semantic/qualified-names';
import type { Call, Statement } from '../../src/syntax/nodes';
import { SourceFile } from '../../src/syntax/source-file';
import { textOf } from '../../src/syntax/walk';
import { projectOf } from '../support/migrate';

const LIBRARY = 'local M = { n = 0 } function M.get() return M.n end function M.bump() M.n = M.n + 1 end return M';

/** The verdict on the last statement, with the code that it rests on. */
function verdictOn(code: string, horizon: Horizon): string {
  const project = projectOf({ 'main.lua': code, 'lib.lua': LIBRARY });
  const last = project.file('main.lua')?.tree.body.statements.at(-1) as Statement;
  const answer = hasSideEffects(project, horizon, last);
  if (answer.kind === 'unknown') return `unknown ${textOf(answer.cause.at)}`;
  return answer.kind === 'proven' && answer.value ? answer.path.map(textOf).join() : 'none';
}

test.each([
  ['local v = math.floor(x) + #("a"):rep(2)', 'none', 'none'],
  ['local v = math.random()', 'math.random()', 'math.random()'],
  ['table.insert(list, 1)', 'list', 'list'],
  ['local n = 0 local function up() local k k = 1 n = k end local function f() up() end f()', 'n', 'n'],
  ['local function f(n) if n > 0 then return f(n - 1) end end f(3)', 'none', 'none'],
  ['local v = pcall(function() seen = true end)', 'seen', 'seen'],
  ['local v = function() seen = true end', 'none', 'none'],
  ['host.draw()', 'unknown host.draw()', 'unknown host.draw()'],
  ['local lib = require "lib" local v = lib.get()', 'unknown lib.get()', 'none'],
  ['local lib = require "lib" local v = lib.bump()', 'unknown lib.bump()', 'M.n'],
])('side effects of %s', (code, inFile, inProgram) => {
  expect([verdictOn(code, 'file'), verdictOn(code, 'program')]).toEqual([inFile, inProgram]);
});

test.each([
  ['local v = { math.floor(N / 2), string.format, function() print() end }', true],
  ['local v = setmetatable({}, { __mode = "k" })', true],
  ['local v = os.time()', false],
  ['local v = t.n', false],
  ['local v = #t', false],
  ['math.floor = print local v = math.floor', false],
])('whether %s is the same at any time', (code, expected) => {
  const project = projectOf({ 'main.lua': `local N, t = 4, {} ${code}` });
  expect(isTimeless(project, project.files[0]?.tree.body.statements.at(-1) as Statement)).toBe(expected);
});

test.each([
  ['module(..., package.seeall) size = math.max(1, 2) function f() print(size) end', true],
  ['local lib = require "lib" local M = {} function M.f() return lib.get() end return M', true],
  ['local function class() local c = {} c.__index = c return c end return class()', true],
  ['local M = {} for i = 1, 3 do table.insert(M, i) end return M', true],
  ['local function hello() print("hello") end hello()', false],
  ['local function patch(t) t.trim = tostring end patch(string)', false],
  ['local lib = require "lib" return lib.n', false],
  ['local M = { lib = require "lib" } for _, one in pairs(M) do one.n = 1 end', false],
  ['module(...) lib = require "lib" n = lib.n', false],
  ['require "main"', false],
  ['require "lfs"', false],
  ['getmetatable("").__mod = string.format', false],
  ['return CONFIG', false],
  ['shared = {}', false],
])('whether %s loads quietly', (code, expected) => {
  const project = projectOf({ 'main.lua': 'require "mod"', 'mod.lua': code, 'lib.lua': LIBRARY });
  const [file, from] = ['mod.lua', 'main.lua'].map((path) => project.file(path)) as [SourceFile, SourceFile];
  expect(loadsQuietly(project, file, from)).toBe(expected);
});

test.each([
  ['local put = setfenv or compat.other', 'setfenv'],
  ['local put = require("compat").getfenv', 'getfenv'],
  ['local function put(f, t) if debug.getupvalue(f, 1) == "_ENV" then debug.setupvalue(f, 1, t) end end', 'setfenv'],
  ['local function setfenv() end local put = setfenv', undefined],
])('what %s stands in for', (code, expected) => {
  const call = new SourceFile('main.lua', `${code} put(1, {})`).nodes('Call').at(-1) as Call;
  expect(standInFor(call.callee)).toBe(expected);
});
