/** Follows the tutorial, as it is printed, with the package packed and installed outside the checkout. */
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { NODE, quote, shell } from '../support/cli';
import { installPackage } from '../support/installed';
import { runLua } from '../support/lua';
import { readTree, REPOSITORY, scratch, writeTree } from '../support/trees';

const TUTORIAL = readFileSync(join(REPOSITORY, 'docs', 'writing-a-transform.md'), 'utf8');
const blocks = Array.from(TUTORIAL.matchAll(/^```\w+\n([^]*?)^```/gm), ([, code]) => code!);
const blockWith = (text: string) => blocks.find((code) => code.includes(text))!;
const [RULES, TRANSFORM] = [blockWith('rules:'), blockWith('export default')];

const BEFORE = {
  'lib/log.lua': [
    'local M = {}',
    'function M.write(level, ...) print(level, ...) end',
    'function M.warn(...) M.write("warn", ...) end',
    'function M.info(...) M.write("info", ...) end',
    'return M\n',
  ].join('\n'),
  'main.lua': [
    'local logger, file = require "log", { write = print }',
    'logger.write("warn", "a", 1)',
    'logger.write("info", "b")',
    'for _, level in ipairs { "warn", "info" } do logger.write(level, "c") end',
    'file.write("warn", "d")\n',
  ].join('\n'),
};

const TSC = `${NODE} ${quote(require.resolve('typescript/bin/tsc'))}`;

let installed: string;
let env: NodeJS.ProcessEnv;

function succeed(cwd: string, command: string) {
  const { status, stdout, stderr } = shell(cwd, command, env);
  if (status !== 0) throw new Error(`${command}\n${stdout}${stderr}`);
  return stdout + stderr;
}

beforeAll(() => {
  // A plain build writes no types.
  ({ installed, env } = installPackage((staged) =>
    succeed(REPOSITORY, `${TSC} -p tsconfig.types.json --outDir ${quote(join(staged, 'dist', 'types'))}`),
  ));
  writeTree(installed, { 'levels.ts': TRANSFORM });
});

test('npm pack prints nothing but the name of its file, as pre-commit expects', () => {
  const manifest = JSON.stringify({ name: 'packed', version: '1.0.0', scripts: { prepare: 'node -p 1' } });
  const folder = scratch({ 'package.json': manifest });
  cpSync(join(REPOSITORY, '.npmrc'), join(folder, '.npmrc'));
  expect(shell(folder, 'npm pack', env).stdout).toBe('packed-1.0.0.tgz\n');
});

test.each([
  ['levels.yml', RULES, 'warn', /would call itself/],
  ['levels.ts', TRANSFORM, 'warn|info', /main.lua:4:\d+: skipped: its level is not always the same/],
])('%s rewrites the callers, and the program prints the same', (name, source, levels, skipped) => {
  const root = scratch({ ...BEFORE, [name]: source });
  expect(succeed(root, blockWith(`-t ./${name}`))).toMatch(skipped);
  const main = BEFORE['main.lua'].replace(new RegExp(`logger.write\\("(${levels})", `, 'g'), 'logger.$1(');
  expect(readTree(root)).toEqual({ ...BEFORE, 'main.lua': main, [name]: source });
  expect(runLua('5.1', readTree(root))).toEqual({ ...runLua('5.1', BEFORE), error: '' });
});

test('its fixture test passes', () => {
  const fixtures = blocks.flatMap((code) =>
    Array.from(code.matchAll(/^-- (fixtures.*)\n([^]*)/g), ([, path, text]) => [path, text]),
  );
  writeTree(installed, { ...Object.fromEntries(fixtures), 'levels.test.ts': blockWith('checkFixtures(') });
  cpSync(join(REPOSITORY, 'node_modules', 'jiti'), join(installed, 'node_modules', 'jiti'), { recursive: true });
  expect(succeed(installed, blockWith('jiti/register'))).toMatch(/pass 1/);
});

test('the types accept the examples, and refuse a mistake', () => {
  const mistake = "import { migrate } from 'luashift';\n// @ts-expect-error\nmigrate({}, { target: ['6'] });";
  writeTree(installed, { 'memory.ts': blockWith('= migrate('), 'mistake.ts': mistake });
  const tsc = `${TSC} --noEmit --strict --module nodenext`;
  expect(succeed(installed, `${tsc} levels.ts memory.ts mistake.ts`)).toBe('');
});
