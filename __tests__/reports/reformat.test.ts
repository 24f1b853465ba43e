import { join } from 'node:path';
import { describeDifference } from '../../src/syntax/equivalence';
import { SourceFile } from '../../src/syntax/source-file';
import { runLua } from '../support/lua';
import { readTree, scratch } from '../support/trees';
import { bytes, ODD_NAME, runSample } from './support';

describe('two texts', () => {
  const difference = (a: string, b: string) => describeDifference(new SourceFile('a', a), new SourceFile('a', b));

  test.each([
    ['x=1;y={1;2,}', 'x = 1\ny = { 1, 2 }\n'],
    [`f'a' g{} x='\\"'`, `f("a") g({}) x='"'`],
    ['if (a) then x = (f()) + (b * c) end', 'if a then x = f() + b * c end'],
    ['local a = (f()) g((f()), 1)', 'local a = f() g(f(), 1)'],
    ['x = .5 + 0XFF', 'x = 0.5 + 0xff'],
    ['--a  b \r\nx = [[\r\n1\r\n]]', '-- a b\nx = [[\n1\n]]'],
  ])('%j and %j differ only in layout', (a, b) => expect(difference(a, b)).toBeUndefined());

  test.each([
    ['return (f())', 'return f()', 'tree'],
    ['g(((...)))', 'g(...)', 'tree'],
    ['local a, b = (f())', 'local a, b = f()', 'tree'],
    ['x = { (f()) }', 'x = { f() }', 'tree'],
    ['x = (a + b) * c', 'x = a + b * c', 'tree'],
    ['x = 1.0', 'x = 1', 'tree'],
    ['x = 9007199254740993', 'x = 9007199254740992', 'tree'],
    ['x = "\\x41"', 'x = "A"', 'tree'],
    ['x = [[\n a]]', 'x = [[\n  a]]', 'tree'],
    ['a = b; (f)()', 'a = b\n(f)()', 'tree'],
    ['a, b = c', 'a = b, c', 'tree'],
    ['function a:b() end', 'function a.b() end', 'tree'],
    ['local a <close> = f()', 'local a = f()', 'tree'],
    ['f() -- why', 'f()', 'comment'],
    ['f()\n-- why\ng()', '-- why\nf()\ng()', 'comment'],
    [bytes('-- voilà'), bytes('-- voilà').slice(0, -1), 'comment'],
    ['#!/bin/lua\nf()', 'f()', 'first line'],
    ['f(1)', 'f\n(1)', 'Lua 5.1 refuses'],
    ['f()', 'f(', 'does not parse'],
  ])('%j and %j differ in more', (a, b, cause) => expect(difference(a, b)).toContain(cause));
});

describe('--reformat', () => {
  const MESSY = "function old(a,b) return a+b end\nif old then\n\tprint( old(1,2),'x' ) end";

  test("formats changed files only, in the file's own indent, quotes and line ends", () => {
    const head = bytes('\ufeff-- voilà\r\n');
    const tree = { 'main.lua': head + MESSY.replaceAll('\n', '\r\n'), 'other.lua': 'x=1' };
    const { root, status } = runSample(tree, ['--reformat', '--write']);
    const formatted = "function new(a, b)\n\treturn a + b\nend\nif new then\n\tprint(new(1, 2), 'x')\nend\n";
    expect(status).toBe(0);
    expect(readTree(root)).toEqual({ ...tree, 'main.lua': head + formatted.replaceAll('\n', '\r\n') });
    expect(runLua('5.4', readTree(root)).output).toBe('3\tx\n');
  });

  test('shows in the preview', () => {
    expect(runSample({ 'a.lua': '#!/bin/lua\nx=old' }, ['--reformat']).stdout).toContain(' #!/bin/lua\n-x=old\n');
  });

  test('keeps the migration of a file that lua-fmt cannot read', () => {
    const { root, status, stderr } = runSample({ 'a.lua': 'local x<const> =old' }, ['--reformat', '--write']);
    expect([status, readTree(root)]).toEqual([0, { 'a.lua': 'local x<const> =new' }]);
    expect(stderr).toMatch(/a.lua:1:1: note: migrated but not reformatted: lua-fmt failed/);
  });
});

describe('--reformat-with', () => {
  function formatWith(body: string, tree = { 'a.lua': 'x=old -- why\n' } as Record<string, string>) {
    const script = `const text = require('fs').readFileSync(0, 'utf8'); process.stdout.write((() => { ${body} })());`;
    const command = `"${process.execPath}" "${join(scratch({ 'format.js': script }), 'format.js')}"`;
    const run = runSample(tree, ['--reformat-with', command, '--write']);
    return { ...run, after: readTree(run.root) };
  }

  test('pipes each changed file through the command, with its name in the environment alone', () => {
    const body = `require('fs').accessSync(process.env.LUASHIFT_FILE); return text.replace('=', ' = ')`;
    const { after } = formatWith(body, { [ODD_NAME]: 'x=old\n', 'b.lua': 'y=old\n', 'same.lua': 'x=1\n' });
    expect(after).toEqual({ [ODD_NAME]: 'x = new\n', 'b.lua': 'y = new\n', 'same.lua': 'x=1\n' });
  });

  test.each([
    ["return text.replace('x', 'y')", 'discarded, as it changes the syntax tree'],
    ["return text.replace('-- why', '')", 'discarded, as it changes, moves or drops a comment'],
    ["return ''", 'it printed nothing'],
    ["console.error('no config'); process.exit(3)", 'exit code 3: no config'],
  ])('discards the result of `%s`, with a note', (body, note) => {
    const { status, after, stderr } = formatWith(body);
    expect([status, after]).toEqual([0, { 'a.lua': 'x=new -- why\n' }]);
    expect(stderr).toContain(note);
  });

  test('a command that does not exist is an error, and nothing is written', () => {
    const { status, stderr, root } = runSample({ 'a.lua': 'old()' }, ['--reformat-with', 'no-such-formatter', '-w']);
    expect([status, readTree(root)]).toEqual([2, { 'a.lua': 'old()' }]);
    expect(stderr).toMatch(/cannot run its command: .*no-such-formatter/);
  });
});
