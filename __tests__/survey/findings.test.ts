import { stripVTControlCharacters } from 'node:util';
import { decoded, ODD_NAME, schemaErrors } from '../reports/support';
import { COMMAND, luashift, shell } from '../support/cli';
import { hasTerminal, testIf } from '../support/conditions';
import { readTree, scratch } from '../support/trees';
import { LEGACY, manyPrograms, surveyOf } from './support';

describe('--format json', () => {
  const root = scratch(LEGACY);
  const survey = surveyOf(root);
  const listed = (key: 'leakedGlobals' | 'state' | 'colonMethods' | 'patches') =>
    survey.modules.flatMap((module) => module[key].map(({ name, line }) => `${module.path}:${line} ${name}`));
  const blockers = (version: '5.1' | '5.4') =>
    survey.modules
      .flatMap((module) => module.blockers[version] ?? [])
      .filter(({ remedy }) => remedy !== 'review')
      .map(({ path, line, remedy }) => `${path}:${line} ${remedy}`);

  test('fits its schema, and no file changes', () => {
    expect(schemaErrors('survey.schema.json', survey)).toEqual([]);
    expect(readTree(root)).toEqual(LEGACY);
  });

  test('tells the structures apart', () => {
    expect(Object.fromEntries(survey.modules.map(({ path, structure }) => [path, structure]))).toEqual({
      'app/orders.lua': 'module-call',
      'app/store.lua': 'module-call',
      'Queue.lua': 'global-table',
      'a.lua': 'local-table',
      'b.lua': 'local-table',
      'double.lua': 'other-value',
      'modern.lua': 'other-value',
      'main.lua': 'script',
      'strings.lua': 'script',
    });
  });

  test('lists what each module has, at its line in the file as it is', () => {
    expect(listed('leakedGlobals')).toEqual(['a.lua:3 last', 'main.lua:5 queue']);
    expect(listed('state')).toEqual(['app/orders.lua:4 count', 'app/store.lua:2 items']);
    expect(listed('colonMethods')).toEqual(['Queue.lua:3 Queue:push']);
    expect(listed('patches')).toEqual(['strings.lua:1 string.trim', 'strings.lua:3 tostring']);
    expect(survey.totals).toMatchObject({ modules: 9, lines: 38, patches: { count: 2, modules: 1 } });
  });

  test('says what blocks each version', () => {
    expect(blockers('5.1')).toEqual(['modern.lua:1 manual']);
    expect(blockers('5.4')).toEqual([
      'app/orders.lua:2 automatic',
      'app/store.lua:1 automatic',
      'app/store.lua:5 automatic',
    ]);
    expect(survey.totals.versions.find(({ version }) => version === '5.2')).toMatchObject({
      ready: 6,
      automatic: 2,
      manual: 1,
    });
  });

  test('finds require cycles, and says whether they close while loading', () => {
    expect(survey.cycles).toEqual([{ modules: ['a.lua', 'b.lua'], atLoad: false }]);
    const { cycles } = surveyOf(scratch({ 'a.lua': 'require "b"', 'b.lua': 'require "c"', 'c.lua': 'require "a"' }));
    expect(cycles).toEqual([{ modules: ['a.lua', 'b.lua', 'c.lua'], atLoad: true }]);
  });
});

test('what one transform rewrites is no blocker for another', () => {
  const root = scratch({
    'main.lua': 'require "bit"\nprint(bit.band(1, 3))\nrequire "flags"\n',
    'flags.lua': 'print(bit.bor(1, 2))\n',
  });
  expect(luashift(root, ['--target', '5.4']).stderr).toMatch(/2 files would change: .* 0 skipped/);
  expect(surveyOf(root, ['--target', '5.4']).totals.versions).toMatchObject([{ automatic: 2, manual: 0 }]);
});

test('paths, settings and ignore comments count as in a migration', () => {
  const root = scratch({
    ...LEGACY,
    'luashift.json': '{ "hostGlobals": ["last"], "target": "5.4", "exclude": "app/orders.lua" }',
    'app/store.lua': LEGACY['app/store.lua']!.replace('getn(items)', '$& -- luashift: ignore port'),
  });
  const { modules, totals } = surveyOf(root, ['app', 'a.lua']);
  expect(modules).toMatchObject([
    { path: 'a.lua', leakedGlobals: [] },
    { path: 'app/store.lua', blockers: { '5.4': [{ line: 1 }] } },
  ]);
  expect(totals.versions.map(({ version }) => version)).toEqual(['5.4']);
});

test('a file that does not parse is named, and the rest is surveyed', () => {
  const { status, stdout, stderr } = luashift(scratch({ ...LEGACY, 'bad.lua': '\nlocal = 1' }), ['survey']);
  expect(status).toBe(2);
  expect(stderr).toMatch(/^bad.lua:2:7: error: /);
  expect(stdout).toContain('9 Lua files');
});

test.each(['text', 'json', 'html'])('an empty folder is no error in %s', (format) => {
  expect(luashift(scratch(), ['survey', '--format', format])).toMatchObject({ status: 0, stderr: '' });
});

describe('the text', () => {
  test('has the totals, the modules, the cycles and the commands', () => {
    const root = scratch(LEGACY);
    const { stdout } = luashift(root, ['survey']);
    expect(stdout).toContain('2 module(), 1 global table, 2 local table, 2 other value, 2 script\n');
    expect(stdout).toMatch(/^Leaked globals +2 in 2 modules +-t localize-globals$/m);
    expect(stdout).toMatch(/^5\.3 5\.4 5\.5 +7 +2 +0 +module, table\.getn$/m);
    expect(stdout).toMatch(/^app\/store\.lua +module\(\) +- +1 +- +- +5\.2 5\.3 5\.4 5\.5$/m);
    expect(stdout).toContain('2 modules, lazy: a.lua, b.lua\n');
    for (const { command } of surveyOf(root).batches) expect(stdout).toContain(`${command}\n`);
  });

  test('spells out control characters in names', () => {
    const { stdout } = luashift(scratch({ [ODD_NAME]: 'module(...)\n' }), ['survey']);
    expect(decoded(stdout)).toContain('é');
    expect(stdout).not.toContain('\x1b');
  });

  testIf(hasTerminal)('fits a screen of 24 by 80, whatever the size of the tree', () => {
    const root = scratch({ ...LEGACY, ...manyPrograms(12, 5) });
    const { stdout } = shell(root, `script -qec "stty rows 24 cols 80; ${COMMAND} survey" /dev/null </dev/null`, {
      TERM: 'dumb',
    });
    const lines = stripVTControlCharacters(stdout).trimEnd().split('\r\n');
    expect(lines.reduce((rows, line) => rows + Math.max(1, Math.ceil(line.length / 80)), 0)).toBeLessThan(24);
    expect(stdout).toMatch(/^1\. .* luashift -w /m);
  });
});
