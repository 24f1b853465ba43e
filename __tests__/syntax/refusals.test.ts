import { findHeapShortage, MAX_FILE_BYTES } from '../../src/syntax/limits';
import { refuseNonText } from '../../src/syntax/refusals';
import { SourceFile } from '../../src/syntax/source-file';

function refusalOf(text: string) {
  const file = new SourceFile('a.lua', text);
  return file.problem && `${file.positionOf(file.problem.offset).line}: ${file.problem.message}`;
}

const NAMED = {
  GLua: [
    'if a != b then end',
    'x = a && b',
    'x = a || b',
    'if !a then end',
    'do end // note',
    'x = 1 // a note here',
    '/* note */',
    'for i = 1, 2 do continue\nend',
  ],
  Luau: [
    'x += 1',
    's ..= "x"',
    'local x: number = 1',
    'function f(a: string) end',
    'function f(a): string end',
    'function f<T>(a) end',
    'type P = {}',
    'export type P = {}',
    'x = `a {b}`',
    'x = y :: any',
    'x = if a then 1 else 2',
    'x = 1_000',
    'while a do continue end',
  ],
  FiveM: ['x = `prop_bench`', 'x = a?.b', 'x += 1', 'local a, b in t', '/* note */'],
  'merge conflict': ['<<<<<<< HEAD\nx = 1\n=======\nx = 2\n>>>>>>> topic'],
};

describe.each(Object.entries(NAMED))('%s', (name, samples) => {
  test.each(samples)('is named for %j', (sample) => {
    expect(refusalOf(`local ok = 1\n${sample}\nprint(ok)\n`)).toMatch(new RegExp(`^2: .*${name}`));
  });
});

test.each([
  ['\x1bLuaQ\0\x01', 'bytecode'],
  ['#!/usr/bin/lua\n\x1bLJ\x02', 'bytecode'],
  ['\xff\xfex\0', 'UTF-16'],
  ['\0x\0=\x001', 'UTF-16'],
  ['\xff\xfe\0\0x\0\0\0', 'UTF-32'],
  ['x = 1 \0\x01\x02', 'binary'],
  ['\xfe\xfe\xfe\xfek`\x9c += \x07\xb1', 'binary'],
  ['if a\xc2\xa0then end', 'no-break space'],
  ['print(\xe2\x80\x9cgood day\xe2\x80\x9d)', 'typographic'],
  ['x = 1\n\xef\xbb\xbfif x then end', 'invisible'],
  ['\xef\xbb\xbfx caf\xc3\xa9', "near 'caf\xe9'"],
  ['--!strict\nx = @', 'Luau'],
])('%j is named as %s', (text, name) => expect(refusalOf(text)).toContain(name));

test.each([
  'x = = "a != b" -- a += 1',
  'x = a // b +',
  'goto continue ::continue:: )',
  'x = "open\ny = 1',
  'a:b(c:d(),)',
])('the plain mistake in %j is blamed on no dialect', (text) =>
  expect(refusalOf(text)).toMatch(/^1: syntax error: (?!.*(?:GLua|Luau|FiveM))/),
);

test('markers and foreign syntax inside strings and comments are only text', () => {
  expect(refusalOf('x = [[\n<<<<<<< HEAD\n]] -- a != b')).toBeUndefined();
});

describe.each([
  ['(', ')'],
  ['{', '}'],
  ['f(', ')'],
  ['a[', ']'],
  ['not ', ''],
  ['2 ^ ', ''],
  ['function() return ', ' end'],
])('nesting of %j', (open, close) => {
  const nest = (levels: number) => `\nx = ${open.repeat(levels)}1${close.repeat(levels)}`;
  test('is read as deep as Lua reads it', () => expect(refusalOf(nest(close === ' end' ? 100 : 200))).toBeUndefined());
  test.each([260, 100_000])('is refused at %d levels', (levels) =>
    expect(refusalOf(nest(levels))).toMatch(/nested too deeply/),
  );
});

test('a file beyond the limit on size is refused', () => {
  expect(refusalOf(' '.repeat(MAX_FILE_BYTES + 1))).toMatch(/too large.*32 MiB/);
});

test('a large file is found too deep without being parsed', () => {
  const rows = `local t = {\n${'{ -1, "(((", [[ { ]], 2 ^ 2, function() do end end }, -- (\n'.repeat(20_000)}}\n`;
  expect(refuseNonText(rows)).toBeUndefined();
  expect(refuseNonText(`${rows}x = ${'{'.repeat(300)}`)?.offset).toBe(rows.length + 'x = '.length + 250);
});

test('a file whose tree would not fit the heap is refused, with the setting that it needs', () => {
  const heapBytes = 2 ** 20;
  expect(findHeapShortage(`return { ${'1,'.repeat(10_000)} }`, heapBytes)?.message).toMatch(/max-old-space-size=1024/);
  expect(findHeapShortage(`return "${'1,'.repeat(10_000)}"`, heapBytes)).toBeUndefined();
});

test.each(['$Id$', '[=x', 'x [=x'])('%j is refused alike as the first text of a run and after another', (text) => {
  jest.isolateModules(() => {
    const fresh = jest.requireActual<{ SourceFile: typeof SourceFile }>('../../src/syntax/source-file');
    const messageOf = (source: string) => new fresh.SourceFile('a.lua', source).problem?.message;
    const first = messageOf(text);
    expect(first).toMatch(/^syntax error/);
    expect(messageOf('a b c d')).toMatch(/^syntax error/);
    expect(messageOf(text)).toBe(first);
  });
});
