import { change, insertLinesBefore, replace } from '../../src/refactor';
import { runLua } from '../support/lua';
import { migrate } from '../support/migrate';
import { runOn, transformOf } from './support';

const zero = transformOf('zero', ({ project }) =>
  project.files[0]!.nodes('Number').map((number) => change(number, '', [replace(number, '0')])),
);

// Each 1 must stay, and each 2 must change.
test.each([
  'a = 2\n-- luashift: ignore\nb = 1\nc = 2',
  'a = 2\nb = 1; c = 1 -- luashift: ignore\nd = 2',
  '--luashift:ignore\n-- about f\n\nfunction f()\n  return 1\nend\nb = 2',
  'function f() -- luashift: ignore\n  return 1\nend\nb = 2',
  'function f()\n  a = 1\nend -- luashift: ignore\nb = 2',
  'function f()\n  a = 2 -- one\n  b = 1 -- luashift: ignore\n  c = 2\nend',
  'a = 2\nt = {\n  1, -- luashift: ignore\n  1,\n}\nb = 2',
  '--[[ luashift: ignore ]] a = 1\r\nb = 2',
  'a = 1\n-- luashift: ignore-file\nb = 1',
  'a = 1 -- luashift: ignore modules, zero -- the host reads it\nb = 2 -- luashift: ignore modules',
  'a = 1 -- luashift: ignore -- a reason\nb = 1 -- luashift: ignore: a reason',
  '-- luashift: ignore-file modules\na = 2',
  'a = 2 .. "-- luashift: ignore" -- not luashift: ignore\nb = 2\n-- luashift: ignore',
  '-- luashift: ignore\ndo\n  a = 1 -- luashift: ignore\n  b = 1\nend\nc = 2',
])('%j', (text) => {
  const { after, skips, notes } = migrate({ 'a.lua': text }, [], { transforms: [zero] });
  expect([after['a.lua'], skips, notes]).toEqual([text.replaceAll('2', '0'), [], []]);
});

test.each([
  ['ignore zreo', "unknown transform 'zreo'; did you mean 'zero'?"],
  ['ignore because it works', "unknown transform 'because'; it protects nothing in this run; put '--' before a reason"],
  ['ignroe', "unknown directive 'ignroe'; did you mean 'ignore'?"],
])('a note points out %j', (directive, complaint) => {
  const { notes } = migrate({ 'a.lua': `\na = 1 -- luashift: ${directive}` }, [], { transforms: [zero] });
  expect(notes).toMatchObject([{ line: 2, column: 7, message: expect.stringContaining(complaint) }]);
});

test('no code comes between a comment and the statement that it protects', () => {
  const wedge = transformOf('wedge', ({ project }) => {
    const [first, second] = project.files[0]!.tree.body.statements;
    return [
      change(first!, '', [replace(project.files[0]!.span(second!.start), 'f()\n')]),
      change(project.files[0]!.span(0), '', [insertLinesBefore(second!, ['g()'])]),
    ];
  });
  const { after, skips } = runOn({ 'a.lua': 'a = 1\n-- luashift: ignore\nb = 1' }, [wedge]);
  expect(after['a.lua']).toBe('a = 1\ng()\n-- luashift: ignore\nb = 1');
  expect(skips[0]!.message).toBe('it needs an edit at a.lua:3, which a comment says to ignore');
});

describe('a module', () => {
  const lib = 'module("m", package.seeall)\nfunction f() return 1 end\nfunction g() return f() end\n';
  const main = 'require "m"\nprint(m.g())\n';
  const ignoring = (text: string, line: string, names = '') =>
    text.replace(line, `${line} -- luashift: ignore${names}`);

  test.each([
    ['its call', ignoring(lib, 'seeall)', ' modules'), main, false],
    ['a function in it', ignoring(lib, 'f() end'), main, false],
    ['a caller', lib, `-- luashift: ignore-file\n${main}`, true],
    ['the require of a caller', lib, ignoring(main, '"m"'), true],
  ])('is never half migrated when a comment protects %s', (_what, module, caller, isMigrated) => {
    const { after } = migrate({ 'm.lua': module, 'main.lua': caller });
    expect(after['m.lua'] !== module).toBe(isMigrated);
    expect(after['main.lua']).toContain(caller.split('\n').find((line) => line.includes('luashift')) ?? caller);
    expect(runLua('5.1', after)).toMatchObject({ error: '', output: '1\n' });
  });
});
