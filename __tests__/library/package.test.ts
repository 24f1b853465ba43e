/** Follows the tutorial, as it is printed, with the package packed and installed outside the checkout. */
import { cpSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { NODE, quote, shell } from '../support/cli';
import { runLua } from '../support/lua';
import { readTree, REPOSITORY, scratch, writeTree } from '../support/trees';

const TUTORIAL = readFileSync(join(REPOSITORY, 'docs', 'writing-a-transform.md'), 'utf8');
const blocks = [...TUTORIAL.matchAll(/^```(\w+)\n([^]*?)^```/gm)].map(([, language, code]) => ({
  language,
  code: code!,
}));
const blockWith = (text: string) => blocks.find(({ code }) => code.includes(text))!.code;
const TRANSFORM = blockWith('export default');

const BEFORE = {
  'lib/geometry.lua':
    'local M = {}\nfunction M.area(w, h) return w * h end\nfunction M.square(s) return M.area(s, s) end\nreturn M\n',
  'main.lua': [
    'local geo = require "geometry"',
    'local alias, room = geo, { area = 7 }',
    'print(geo.area(2, 3), alias.area(1, 2), require("geometry").area(1, 1), geo.square(2), room.area)',
    'do local geo = room; print(geo.area) end\n',
  ].join('\n'),
};
const AFTER = Object.fromEntries(
  Object.entries(BEFORE).map(([path, text]) => [path, text.replace(/(?<=M|alias|\)|geo)\.area\(/g, '.surface(')]),
);

const TSC = `${NODE} ${quote(require.resolve('typescript/bin/tsc'))}`;

let installed: string;
let env: NodeJS.ProcessEnv;

function succeed(cwd: string, command: string) {
  const { status, stdout, stderr } = shell(cwd, command, env);
  if (status !== 0) throw new Error(`${command}\n${stdout}${stderr}`);
  return stdout + stderr;
}

beforeAll(() => {
  installed = scratch({ 'package.json': '{}', 'rename.ts': TRANSFORM });
  const own = Object.keys(process.env).filter((name) => /^npm_/i.test(name));
  const PATH = join(installed, 'node_modules', '.bin') + delimiter + process.env['PATH'];
  env = { ...Object.fromEntries(own.map((name) => [name, undefined])), PATH, npm_config_cache: scratch() };
  // Packing the checkout itself would rebuild dist/ under the other tests.
  const manifest = JSON.parse(readFileSync(join(REPOSITORY, 'package.json'), 'utf8'));
  const staged = scratch({ 'package.json': JSON.stringify({ ...manifest, scripts: {} }) });
  for (const entry of [...manifest.files, ...manifest.bundleDependencies.map((name: string) => `node_modules/${name}`)])
    cpSync(join(REPOSITORY, entry), join(staged, entry), { recursive: true });
  // A plain build writes no types.
  succeed(REPOSITORY, `${TSC} -p tsconfig.types.json --outDir ${quote(join(staged, 'dist', 'types'))}`);
  succeed(installed, `npm pack --silent ${quote(staged)} && npm install --offline --no-audit ./*.tgz`);
});

test('npm pack prints nothing but the name of its file, as pre-commit expects', () => {
  const manifest = JSON.stringify({ name: 'packed', version: '1.0.0', scripts: { prepare: 'node -p 1' } });
  const folder = scratch({ 'package.json': manifest });
  cpSync(join(REPOSITORY, '.npmrc'), join(folder, '.npmrc'));
  expect(shell(folder, 'npm pack', env).stdout).toBe('packed-1.0.0.tgz\n');
});

test('the transform has under 30 lines, and renames the function in all its callers', () => {
  expect(TRANSFORM.trimEnd().split('\n').length).toBeLessThan(30);
  const root = scratch({ ...BEFORE, 'rename.ts': TRANSFORM });
  succeed(root, blockWith('luashift -t ./rename.ts'));
  expect(readTree(root)).toEqual({ ...AFTER, 'rename.ts': TRANSFORM });
  expect(runLua('5.1', AFTER)).toEqual({ ...runLua('5.1', BEFORE), error: '', output: '6\t2\t1\t4\t7\n7\n' });
});

test('it skips where the module is used in a way that it cannot follow', () => {
  const tree = {
    ...BEFORE,
    'other.lua': 'local g = require "geometry"\nprint(g["ar" .. "ea"])\n',
    'rename.ts': TRANSFORM,
  };
  const root = scratch(tree);
  expect(succeed(root, blockWith('luashift -t ./rename.ts'))).toMatch(/^other.lua:2:7: skipped/);
  expect(readTree(root)).toEqual(tree);
});

test('its fixture test passes', () => {
  writeTree(installed, { 'rename.test.ts': blockWith('checkFixtures(') });
  cpSync(join(REPOSITORY, 'node_modules', 'jiti'), join(installed, 'node_modules', 'jiti'), { recursive: true });
  writeTree(join(installed, 'fixtures', 'callers.input'), BEFORE);
  writeTree(join(installed, 'fixtures', 'callers.output'), AFTER);
  expect(succeed(installed, `${NODE} --test-reporter=tap --import jiti/register rename.test.ts`)).toContain('# pass 1');
});

test('the types accept the examples, and refuse a mistake', () => {
  const mistake = "import { migrate } from 'luashift';\n// @ts-expect-error\nmigrate({}, { target: ['6'] });";
  writeTree(installed, { 'memory.ts': blockWith('= migrate('), 'mistake.ts': mistake });
  const tsc = `${TSC} --noEmit --strict --module nodenext`;
  expect(succeed(installed, `${tsc} rename.ts memory.ts mistake.ts`)).toBe('');
});
