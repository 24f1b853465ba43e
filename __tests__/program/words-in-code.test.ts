/** What the lexer shows of a file must agree with its tree. */
import { loadSitesIn } from '../../src/program/load-sites';
import { mayCallGlobal, mayNameGlobal, plainRequiresIn } from '../../src/program/words-in-code';
import { globalsIn } from '../../src/semantic/scopes';
import { SourceFile } from '../../src/syntax/source-file';
import { parseCase } from '../support/cases';
import { FIXTURES, readTree } from '../support/trees';

const fileOf = (text: string) => new SourceFile('a.lua', text);
const namesInTree = (file: SourceFile) => loadSitesIn(file).map(({ name }) => name);

test.each<[string, string[] | undefined]>([
  ['require "a"; require(\'b\'); require [==[c]==]; require "\\100"', ['a', 'b', 'c', 'd']],
  ['require -- "a"\n( --[[ "b" ]] "c" )', ['c']],
  ['-- require "a"\n--[[\nrequire "b" ]] x = "require \'c\'" .. [[ require "d" ]] .. t[require "e"]', ['e']],
  ['x = "\\" require \'a\'" y = 1 - -require "b"', ['b']],
  ['#!/usr/bin/lua it\'s\nrequire "a"', ['a']],
  ['local ok, a = pcall(require, "a")', ['a']],
  ['t.require "a"; t:require "b"; t. -- c\n require "c"; required "d"', []],
  ['::here:: require "a"', ['a']],
  ['require("a" .. x)', undefined],
  ['require(name)', undefined],
  ['local r = require; r "a"', undefined],
  ['local function require() end require "a"', undefined],
  ['function f(require) require "a" end', undefined],
  ['local function pcall() end pcall(require, "a")', undefined],
  ['_G.require "a"', undefined],
  ['_G["require"] "a"', undefined],
  ['local G = _G; G.require "a"', undefined],
  ['require "_G".require "a"', undefined],
  ['require "a"; dofile "b.lua"', undefined],
])('the plain requires of %j', (text, expected) => {
  const file = fileOf(text);
  expect(file.problem).toBeUndefined();
  expect(plainRequiresIn(file)).toEqual(expected);
  if (expected) expect(namesInTree(file)).toEqual(expected);
});

test.each([
  ['x()', true, true],
  ['s = s .. x', true, true],
  ['x:hook(); x.y = 1', true, false],
  ['_G.x()', true, true],
  ['rawget(_G, "x")', true, true],
  ['local _G = _G; t.x(); t:x(); print("x") -- x', false, false],
])('%s may name the global x: %s, and call it: %s', (text, names, calls) => {
  expect([mayNameGlobal, mayCallGlobal].map((test) => test(fileOf(text), 'x'))).toEqual([names, calls]);
});

test('the lexer agrees with the tree on the files of all cases', () => {
  const files = Object.entries(readTree(`${FIXTURES}/projects`))
    .flatMap(([path, text]) => (path.endsWith('.case') ? Object.values(parseCase(text).files) : []))
    .map(fileOf)
    .filter(({ problem }) => !problem);
  const plain = files.filter((file) => plainRequiresIn(file)?.length);
  expect(plain.length).toBeGreaterThan(100);
  for (const file of files.filter(plainRequiresIn)) expect(plainRequiresIn(file)).toEqual(namesInTree(file));
  expect(files.flatMap((file) => [...globalsIn(file).keys()].filter((name) => !mayNameGlobal(file, name)))).toEqual([]);
});
