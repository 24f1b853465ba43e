import { BYTES_WORTH_A_WORKER } from '../../src/cli/workers/pool';
import { luashift } from '../support/cli';
import { migrate } from '../support/migrate';
import { readTree, scratch, type Tree } from '../support/trees';

const PADDING = `--[[${'.'.repeat(BYTES_WORTH_A_WORKER)}]]\n`;

/** Three programs, each large enough for a worker of its own. */
const TREE: Tree = Object.fromEntries(
  ['red', 'green', 'blue'].flatMap((name) => [
    [
      `${name}/${name}.lua`,
      `module(..., package.seeall)\nfunction mean(t) return "mean " .. t[1] / table.getn(t) end\n${PADDING}`,
    ],
    [`${name}/main.lua`, `require "${name}"\nprint(${name}.mean { 6, 0 }, unpack { 1 })\n`],
  ]),
);
const PORT = ['--target', '5.1,5.4'];

test.each([[PORT], [[...PORT, '--format', 'json']], [['survey', '--format', 'json']]])(
  '%j prints the same with any number of jobs',
  (args) => {
    const root = scratch(TREE);
    const [alone, together] = ['1', '3'].map((jobs) => {
      const { stderr, ...rest } = luashift(root, [...args, '--jobs', jobs]);
      return { ...rest, stderr: stderr.replace(/--jobs \d/, '') };
    });
    expect(alone).toMatchObject({ status: 0, stdout: expect.stringContaining('green/main.lua') });
    expect(together).toEqual(alone);
  },
);

test.each([[PORT], [[...PORT, '--public', 'red/red.lua']], [[...PORT, 'green']]])(
  'with %j, workers write what one thread does',
  (args) => {
    const root = scratch(TREE);
    const { after } = migrate(TREE, args);
    expect(after).not.toEqual(TREE);
    expect(luashift(root, [...args, '--write', '--jobs', '3']).status).toBe(0);
    expect(readTree(root)).toEqual(after);
  },
);

test('a syntax error is reported in a large tree too, in a file that no transform needs', () => {
  const tree = { ...TREE, 'large.lua': PADDING.repeat(12), 'other.lua': PADDING.repeat(4), 'bad.lua': 'x = = 1\n' };
  expect(luashift(scratch(tree))).toMatchObject({ status: 2, stderr: expect.stringContaining('bad.lua:1:5: error') });
});

describe("a transform of the user's own", () => {
  const own = (body: string) => ({
    ...TREE,
    'mine.js': `import { change, replace } from 'luashift';
      export default { name: 'mine', summary: '', *run({ project }) { ${body} } };`,
  });

  test('edits and makes files in a worker', () => {
    const root = scratch(
      own(`const [call] = project.callsTo('print');
        yield change(call, 'log', [replace(call.callee, 'log')], { creates: { 'new.lua': 'return unpack {}' } });`),
    );
    expect(luashift(root, ['-wq', '-t', './mine.js', '--target', '5.4']).status).toBe(0);
    expect(readTree(root)).toMatchObject({
      'blue/main.lua': expect.stringContaining('log('),
      'new.lua': 'return table.unpack {}',
    });
  });

  test('is named if it throws there', () => {
    const { status, stderr } = luashift(scratch(own('throw new Error("boom");')), ['-t', './mine.js']);
    expect([status, stderr]).toEqual([
      2,
      expect.stringMatching(/^luashift: transform mine failed: boom \(.*mine.js:2\)/),
    ]);
  });
});

test('too little memory ends in advice and exit code 2, and changes nothing', () => {
  const text = 'x = f(a.b, { 1, "two" })\n'.repeat(1000);
  const tree = { ...TREE, ...Object.fromEntries(Array.from({ length: 200 }, (_, index) => [`f${index}.lua`, text])) };
  const root = scratch(tree);
  const { status, stderr } = luashift(root, ['--write'], { env: { NODE_OPTIONS: '--max-old-space-size=64' } });
  expect(stderr).toMatch(/^luashift: out of memory: .* NODE_OPTIONS=--max-old-space-size=\d+, .*--exclude\n$/);
  expect([status, readTree(root)]).toEqual([2, tree]);
});
