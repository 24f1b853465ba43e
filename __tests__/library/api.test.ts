import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as api from '../../src';
import { change, checkFixtures, defineTransform, migrate, note, replace, textOf, type Transform } from '../../src';
import { REPOSITORY, scratch } from '../support/trees';

const MODULE = '-- é €\nmodule(..., package.seeall)\nfunction f() end\n';

const rewriting = (rewrite: (text: string) => string) =>
  defineTransform({
    name: 'rewrite',
    summary: '',
    run: ({ project }) =>
      project.files
        .flatMap((file) => file.nodes('Number'))
        .map((at) => change(at, '', [replace(at, rewrite(textOf(at)))])),
  });

test('the reference names every function that the package exports', () => {
  const reference = readFileSync(join(REPOSITORY, 'docs', 'writing-a-transform.md'), 'utf8');
  expect(Object.keys(api).filter((name) => !new RegExp(`\`(?:new )?${name}\\(`).test(reference))).toEqual([]);
});

describe('migrate', () => {
  test('gives back every file, and what it has to say', () => {
    const files = { 'a.lua': MODULE, 'b.lua': MODULE, 'bad.lua': '(', 'notes.txt': 'é' };
    const result = migrate(files, {
      paths: ['./a.lua', 'bad.lua'],
      public: ['a.lua'],
      options: { 'module-to-local': { name: 'M' } },
    });
    expect(result.files).toEqual({ ...files, 'a.lua': expect.stringMatching(/^-- é €\nlocal M = \{\}\n/) });
    expect(result).toMatchObject({
      changedPaths: ['a.lua'],
      changes: [{ path: 'a.lua', line: 2, column: 1, transform: 'module-to-local' }],
      notes: [{ path: 'a.lua' }],
      errors: [{ path: 'bad.lua', line: 1 }],
    });
  });

  test('keeps bytes that are not UTF-8', () => {
    const { files } = migrate(
      { 'a.lua': Buffer.from('return 1 -- \xff', 'latin1') },
      { transforms: [rewriting(() => '2')] },
    );
    expect(Buffer.from(files['a.lua']!).toString('latin1')).toBe('return 2 -- \xff');
  });

  test('takes the version that the code runs on', () => {
    const files = { 'a.lua': 'print("half: " .. 4 / 2)\n' };
    expect(migrate(files, { from: '5.1', target: ['5.4'] }).changedPaths).toEqual(['a.lua']);
    expect(migrate(files, { from: '5.3', target: ['5.4'] }).changedPaths).toEqual([]);
  });

  test('refuses what it does not know', () => {
    expect(() => migrate({}, { transforms: ['modles'] })).toThrow("did you mean 'modules'?");
    expect(() => migrate({ 'a.lua': 1 as never })).toThrow('the content of a.lua must be');
    expect(() => migrate({}, { targets: ['5.4'] } as never)).toThrow("did you mean 'target'?");
    expect(() => migrate({}, { from: '6' as never })).toThrow("unknown version '6'");
    expect(() => migrate({}, { programs: ['../a'] })).toThrow('no path under the root');
    for (const path of ['./a.lua', '/a.lua', '../a.lua', 'src\\a.lua'])
      expect(() => migrate({ [path]: '' })).toThrow('no plain path from the root');
  });
});

describe('a change', () => {
  const changing = (details: object, text?: string) =>
    defineTransform({
      name: 'mine',
      summary: '',
      run: ({ project }) =>
        project.callsTo('print').map((call) => change(call, '', text ? [replace(call.callee, text)] : [], details)),
    });
  const outcomeOf = (files: Record<string, string>, details: object, text?: string) =>
    migrate(files, { transforms: [changing(details, text)] });
  const FILES = { 'a.lua': 'print(1)', 'b.lua': 'return 2', 'c.lua': '' };

  test('moves a file with its edits, and deletes one', () => {
    const { files, removedPaths } = outcomeOf(FILES, { moves: { 'a.lua': 'x/a.lua' }, deletes: ['b.lua'] }, 'show');
    expect([files, removedPaths.sort()]).toEqual([{ 'x/a.lua': 'show(1)', 'c.lua': '' }, ['a.lua', 'b.lua']]);
  });

  test.each([
    { moves: { 'a.lua': '../a.lua' } },
    { moves: { 'a.lua': '.git/a.lua' } },
    { moves: { 'a.lua': 'b.lua' } },
    { moves: { 'a.lua': 'x.lua', 'b.lua': 'x.lua' } },
    { deletes: ['../d.lua'] },
  ])('is dropped for %j', (details) => {
    expect(outcomeOf(FILES, details)).toMatchObject({
      files: FILES,
      skips: [{ message: expect.stringContaining('invalid') }],
    });
  });

  test('has no unknown field', () => {
    expect(() => outcomeOf(FILES, { delete: ['b.lua'] })).toThrow(
      "unknown field of a change 'delete'; did you mean 'deletes'?",
    );
  });

  test.each([
    ['local type = 1; print(2)', 'type', {}, true],
    ['local log = 1; print(2)', 'log', { globals: ['log'] }, true],
    ['local log = 1; print(2)', 'log', {}, false],
    ['local type = type; print(2)', 'type', {}, false],
    ['local type = 1; print(type)', 'type', {}, false],
    ['local type = 1; print(2)', 'type', { locals: 'all' }, false],
  ])('in %j, a new %s with %j is captured: %s', (code, name, details, isCaptured) => {
    const { changes, skips } = outcomeOf({ 'a.lua': code }, details, name);
    expect([changes.length, skips.filter(({ message }) => message.includes('would capture')).length]).toEqual(
      isCaptured ? [0, 1] : [1, 0],
    );
  });
});

test("callsTo finds a module's function, and the reference names every kind of node", () => {
  const files = {
    'a/b.lua': 'return { f = print }',
    'main.lua': 'local f = require("a.b").f; f(); (function(f) f() end)()',
  };
  const run: Transform['run'] = ({ project }) => project.callsTo('a.b.f').map((call) => note(call, ''));
  expect(migrate(files, { transforms: [{ name: 'mine', summary: '', run }] }).notes).toMatchObject([{ column: 29 }]);
  const reference = readFileSync(join(REPOSITORY, 'docs', 'writing-a-transform.md'), 'utf8');
  const kinds = readFileSync(join(REPOSITORY, 'src', 'syntax', 'nodes.ts'), 'utf8').match(/(?<=NodeOf<')\w+/g)!;
  expect(kinds.filter((kind) => !reference.includes(`\`${kind}\``))).toEqual([]);
});

describe('checkFixtures', () => {
  const zero = rewriting(() => '0');
  const pair = (output: string) => ({ 'a.input.lua': 'return 1\n', 'a.output.lua': output });

  test('takes pairs of files and of folders', () => {
    const folder = scratch({ ...pair('return 0\n'), 'b.input/x/y.lua': 'f(2)', 'b.output/x/y.lua': 'f(0)' });
    expect(checkFixtures(zero, folder)).toEqual(['a', 'b']);
  });

  test.each([
    ['one byte differs', zero, pair('return 0\r\n'), /differs from a.output.lua, in a.lua\n[^]*return 0/],
    ['a file is missing', zero, { 'b.input/x.lua': '', 'b.output/x.lua': '', 'b.output/y.lua': '' }, /in y.lua/],
    ['a second run changes more', rewriting((text) => `${text}1`), pair('return 11\n'), /second run/],
    ['a change is invalid', rewriting(() => ')'), pair('return 1\n'), /dropped as invalid/],
    ['an input does not parse', zero, { 'a.input.lua': '(', 'a.output.lua': '(' }, /syntax error/],
    ['an output is missing', zero, { 'a.input.lua': '' }, /has no a.output.lua/],
    ['there is no case', zero, {}, /has no CASE/],
  ])('fails if %s', (_what, transform, files, complaint) => {
    expect(() => checkFixtures(transform, scratch(files))).toThrow(complaint);
  });
});
