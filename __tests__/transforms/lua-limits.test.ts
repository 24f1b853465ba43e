/** Lua 5.1 allows a function 200 locals and 60 upvalues. The locals that a migration adds must fit, all together. */
import { testCase } from '../support/cases';
import type { Tree } from '../support/trees';

const numbers = (count: number) => Array.from({ length: count }, (_item, index) => index);
const lines = (count: number, line: (n: number) => string) => `${numbers(count).map(line).join('\n')}\n`;
const modules = (count: number, text: (n: number) => string): Tree =>
  Object.fromEntries(numbers(count).map((n) => [`m${n}.lua`, text(n)]));

const legacy = (n: number) => `module(..., package.seeall)\nfunction size() return ${n} end\n`;
const boxes = (n: number) => `local Box = {}
Box.__index = Box
function Box.new() return setmetatable({}, Box) end
function Box:size() return ${n} end
return Box
`;

function testLimit(files: Tree, flags: string, gone: string) {
  const rules = [
    { key: 'run', value: flags },
    { key: 'lua', value: '5.1 -> 5.1' },
    { key: 'lacks', file: '*', value: gone },
  ];
  testCase('they fit', { files, rules, expected: {} });
}

describe('a file requires more modules than it can have locals', () => {
  const main = lines(230, (n) => `require "m${n}"\nprint(m${n}.size())`);
  testLimit({ ...modules(230, legacy), 'main.lua': main }, '', '^module\\(');
});

describe('a function uses more modules than it can have upvalues', () => {
  const uses = lines(70, (n) => `  print(m${n}.size())`);
  const main = `${lines(70, (n) => `require "m${n}"`)}local function show()\n${uses}end\nshow()\n`;
  testLimit({ ...modules(70, legacy), 'main.lua': main }, '', '^module\\(');
});

describe('a function calls the methods of more classes than it can have upvalues', () => {
  const made = lines(70, (n) => `  box${n} = require("m${n}").new(),`);
  const uses = lines(70, (n) => `  print(all.box${n}:size())`);
  const main = `local all = {\n${made}}\nlocal function show()\n${uses}end\nshow()\n`;
  testLimit({ ...modules(70, boxes), 'main.lua': main }, '-t colon-to-explicit', 'box0:size');
});

describe('a function uses more accidental globals than it can have upvalues', () => {
  const uses = lines(70, (n) => `  count${n} = count${n} + 1\n  print(count${n})`);
  const lib = `${lines(70, (n) => `count${n} = ${n}`)}return function()\n${uses}end\n`;
  testLimit({ 'lib.lua': lib, 'main.lua': 'require("lib")()\n' }, '-t localize-globals', '^count0 =');
});
