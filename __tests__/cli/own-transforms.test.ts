import { join } from 'node:path';
import { luashift } from '../support/cli';
import { readTree, scratch } from '../support/trees';
import { RETEXT } from './support';

const LUA = { 'a.lua': 'print(1)\n', 'b.lua': 'print()\n', 'c.lua': 'print(3)\n' };
const BODY = `defineTransform({ name: 'mine', summary: 'Log', *run({ project }) {
  for (const call of project.callsTo('print')) yield change(call, 'log', [replace(call.callee, 'io.write')]);
} })`;
const IMPORTS = '{ change, defineTransform, replace }';
const AS_MODULE = `import ${IMPORTS} from 'luashift';\nexport default ${BODY};`;
const AS_COMMONJS = `const ${IMPORTS} = require('luashift');\nmodule.exports = ${BODY};`;

test.each([
  ['mine.js', { 'mine.js': AS_MODULE }],
  ['mine.js', { 'mine.js': AS_MODULE, 'package.json': '{"type":"module"}' }],
  ['mine.mjs', { 'mine.mjs': AS_MODULE }],
  ['mine.cjs', { 'mine.cjs': AS_COMMONJS }],
  ['mine.ts', { 'mine.ts': `export { default } from './parts/real';`, 'parts/real.ts': `${AS_MODULE}\ntype T = 1;` }],
])("%s finds 'luashift' wherever it lies, and nothing is left beside it (%#)", (name, files) => {
  const [root, elsewhere] = [scratch(LUA), scratch(files)];
  const { status, stderr } = luashift(root, ['-wq', '-t', join(elsewhere, name)]);
  expect([stderr, status, readTree(root)['b.lua']]).toEqual(['', 0, 'io.write()\n']);
  expect(readTree(elsewhere)).toEqual(files);
});

test('an exception names the transform, the file and the line, and changes nothing', () => {
  const source = `import { type Context, defineTransform } from 'luashift';

    export default defineTransform({ name: 'careless', summary: '', *run({ project }: Context) {
      for (const call of project.callsTo('print')) call.arguments[0]!.kind;
    } });`;
  const tree = { ...LUA, 'old.lua': 'return "old"', 'mine.ts': source };
  const root = scratch(tree);
  const { status, stdout, stderr } = luashift(root, ['-w', '-t', RETEXT, '-t', './mine.ts']);
  expect(stderr).toMatch(
    /^luashift: transform careless failed on b.lua: Cannot read .*mine.ts:4\); nothing was changed\n$/,
  );
  expect([status, stdout, readTree(root)]).toEqual([2, '', tree]);
});

test.each([
  ['export default {', /cannot load transform mine.ts: .*mine.ts:1:\d+/],
  ['export const x = 1', /must export default defineTransform/],
  ['export default { name: "a b", run() {} }', /needs a name/],
  ['import "./gone"', /cannot load transform mine.ts: Cannot find module '.\/gone'/],
  ['export default { name: "retext", run: () => [] }', /two transforms are named 'retext'/],
])('a faulty file gets one line: %s', (source, complaint) => {
  const { status, stderr } = luashift(scratch({ ...LUA, 'mine.ts': source }), ['-t', 'mine.ts', '-t', RETEXT]);
  expect(stderr).toMatch(complaint);
  expect([status, stderr.split('\n').length]).toEqual([2, 2]);
});

test('what it logs stays out of the report', () => {
  const root = scratch({
    ...LUA,
    'mine.js': 'module.exports = { name: "m", run() { console.log("here"); return []; } }',
  });
  const { stdout, stderr } = luashift(root, ['-t', './mine.js', '--format', 'json']);
  expect(JSON.parse(stdout).files).toEqual([]);
  expect(stderr).toMatch(/^here\n/);
});

test('explain describes it', () => {
  expect(luashift(scratch(), ['explain', RETEXT]).stdout).toContain('`-o retext.from=VALUE`: The old text.');
});
