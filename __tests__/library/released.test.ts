/** What was written or stored against the first release must keep working. Never edit the frozen samples. */
import Ajv from 'ajv';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as api from '../../src';
import { catalog } from '../../transforms';
import { luashift } from '../support/cli';
import { FIXTURES, readTree, scratch } from '../support/trees';

/** The schemas allow new fields. */
const frozen = (name: string) =>
  JSON.parse(readFileSync(join(FIXTURES, 'released', name), 'utf8'), (key, value) =>
    key === 'additionalProperties' && value === false ? undefined : value,
  );
const NAMES: Record<'exports' | 'flags' | 'surveyFlags' | 'transforms', string[]> = frozen('names.json');
const LEGACY = 'module(..., package.seeall)\nfunction f() return unpack({ 1 }) end\n';

test('the exports and the names of transforms are still there', () => {
  const names = [...catalog.transforms, ...catalog.presets].map(({ name }) => name);
  expect(Object.keys(api)).toEqual(expect.arrayContaining(NAMES.exports));
  expect(names).toEqual(expect.arrayContaining(NAMES.transforms));
});

test.each([
  [[], NAMES.flags],
  [['survey'], NAMES.surveyFlags],
])('luashift %j still has its flags', (command, flags) => {
  const offered = luashift('.', [...command, '--help']).stdout.match(/(?<=\s)--?[a-z][a-z-]*/g);
  expect(offered).toEqual(expect.arrayContaining(flags));
});

test.each([
  [[], 'report.schema.json'],
  [['survey'], 'survey.schema.json'],
])('the JSON of luashift %j fits the released schema', (command, schema) => {
  const root = scratch({
    'a.lua': LEGACY,
    'b.lua': LEGACY,
    'bad.lua': '(',
    'main.lua': 'require "a"\nrequire "b"\nprint(_G[io.read()], 7 / io.read("*n"), require "ffi")\n',
  });
  const { stdout } = luashift(root, [...command, '--target', '5.1,5.4', '--format', 'json']);
  const validate = new Ajv({ strict: false }).compile(frozen(schema));
  expect(validate(JSON.parse(stdout)) ? [] : validate.errors).toEqual([]);
});

test('settings and ignore comments keep their meaning', () => {
  const kept = {
    'build/c.lua': LEGACY,
    'src/kept.lua': `-- luashift: ignore-file modules, port\n${LEGACY}`,
    'src/line.lua': 'print(table.getn({})) -- luashift: ignore port-functions\n',
    'luashift.json': '{ "version": 1, "target": ["5.1", "5.4"], "exclude": "build", "public": ["src/api"], } // why',
  };
  const root = scratch({ ...kept, 'src/a.lua': LEGACY, 'src/api/b.lua': LEGACY });
  expect(luashift(root, ['--write']).status).toBe(0);
  expect(readTree(root)).toEqual({
    ...kept,
    'src/a.lua': expect.stringMatching(/table\.unpack[^]*^return a$/m),
    'src/api/b.lua': expect.stringContaining('_G.'),
  });
});
