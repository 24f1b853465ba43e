import type { SurveyDocument } from '../../src/report/survey/document';
import { luashift } from '../support/cli';
import type { Tree } from '../support/trees';

/** One of each structure, and of all that is listed for a module. */
export const LEGACY: Tree = {
  'main.lua': [
    'require "app.orders"',
    'require "Queue"',
    'require "strings"',
    'local a, double = require "a", require "double"',
    'queue = Queue.new()',
    '_G.meant = true',
    'queue:push(app.orders.add(" tea "))',
    'print(app.orders.add("milk"), queue[1], a.name(), double(2))\n',
  ].join('\n'),
  'app/orders.lua': [
    'require "app.store"',
    'module("app.orders", package.seeall)',
    'local LIMIT = 10',
    'count = 0',
    'function add(name)',
    '  count = count + 1',
    '  return app.store.put(name:trim()), count < LIMIT',
    'end\n',
  ].join('\n'),
  'app/store.lua': [
    'module("app.store", package.seeall)',
    'local items = {}',
    'function put(name)',
    '  table.insert(items, name)',
    '  return table.getn(items)',
    'end\n',
  ].join('\n'),
  'Queue.lua': [
    'Queue = {}',
    'function Queue.new() return setmetatable({}, { __index = Queue }) end',
    'function Queue:push(item) self[#self + 1] = item end\n',
  ].join('\n'),
  'strings.lua': [
    'function string.trim(s) return (s:match("^%s*(.-)%s*$")) end',
    'local plain = tostring',
    'function tostring(value) return plain(value) end',
    'package.path = package.path .. ";?.luac"\n',
  ].join('\n'),
  'a.lua': 'local b = require "b"\nlocal M = {}\nfunction M.name() last = b.name() return last end\nreturn M\n',
  'b.lua': 'local M = {}\nfunction M.name() return type(require "a") end\nreturn M\n',
  'double.lua': 'return function(n) return n * 2 end\n',
  'modern.lua': 'return utf8.char(955)\n',
};

export function surveyOf(cwd: string, args: string[] = []): SurveyDocument {
  const { stdout } = luashift(cwd, ['survey', '--format', 'json', ...args]);
  return JSON.parse(Buffer.from(stdout, 'latin1').toString()) as SurveyDocument;
}

/** Programs of a script and some modules each, which all use one library. */
export function manyPrograms(programs: number, modules: number): Tree {
  const tree: Tree = { 'lib/log.lua': 'module(..., package.seeall)\nfunction say(text) print(text) end\n' };
  const main: string[] = [];
  for (let program = 0; program < programs; program += 1) {
    for (let index = 0; index < modules; index += 1) {
      const next = index + 1 < modules ? `p${program}.m${program}_${index + 1}` : undefined;
      tree[`p${program}/m${program}_${index}.lua`] = [
        'require "log"',
        ...(next ? [`require "${next}"`] : []),
        'module(..., package.seeall)',
        `function run() log.say("${program} ${index}") ${next ? `${next}.run() ` : ''}end\n`,
      ].join('\n');
    }
    main.push(`require "p${program}.m${program}_0"\np${program}.m${program}_0.run()\n`);
  }
  return { ...tree, 'main.lua': main.join('') };
}
