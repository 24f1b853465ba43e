import { applyPatch } from 'diff';
import { basename, dirname } from 'node:path';
import { luashift } from '../support/cli';
import { readTree } from '../support/trees';
import { bytes, decoded, EVERY_OUTCOME, ODD_NAME, ODD_TEXT, ODD_TREE, runSample, schemaErrors } from './support';

const STEERING = /[\x00-\x08\x0b-\x1f\x7f-\x9f\u202e]/;

describe('--format json', () => {
  test('lists every outcome under its file, as the schema says', () => {
    const { status, stdout, root } = runSample(EVERY_OUTCOME, ['--format', 'json']);
    const report = JSON.parse(stdout);
    expect(status).toBe(2);
    expect(schemaErrors('report.schema.json', report)).toEqual([]);
    expect(report).toMatchObject({ version: 1, root, written: false });
    const kept = { line: 2, column: 3, message: 'kept', transform: 'sample' };
    expect(report.files).toMatchObject([
      { path: 'a.lua', status: 'changed', changes: [{ line: 1, column: 1, outcome: 'clean', paths: ['a.lua'] }] },
      {
        path: 'lib/b.lua',
        changes: [{ message: 'rename old', transform: 'sample', outcome: 'explicit', notes: [kept] }],
        skips: [
          { line: 23, message: 'too hard', advice: 'do it by hand', unsafe: false },
          { line: 24, unsafe: true },
        ],
        notes: [kept],
      },
      { path: 'lib/broken.lua', changes: [], errors: [{ line: 2, message: expect.stringContaining('syntax') }] },
      { path: 'lib/c.lua', status: 'unchanged', notes: [{ line: 2, message: 'look here' }] },
    ]);
    const totals = { luaFiles: 5, changedFiles: 2, changes: 2, clean: 1, explicit: 1, skips: 2, unsafe: 1 };
    expect(report.summary).toEqual({ ...totals, notes: 2, errors: 1, removedGlobals: [] });
    expect(applyPatch('old()\n', report.files[0].diff)).toBe('new()\n');
    expect(readTree(root)).toEqual(EVERY_OUTCOME);
  });

  test('is printed with --write, and names what an unsafe change assumes', () => {
    const { stdout, root } = runSample({ 'a.lua': 'risky()\n' }, ['--format', 'json', '--write', '--unsafe']);
    const report = JSON.parse(stdout);
    expect(schemaErrors('report.schema.json', report)).toEqual([]);
    expect(report).toMatchObject({ written: true, files: [{ changes: [{ assumption: 'nobody minds' }] }] });
    expect(readTree(root)).toEqual({ 'a.lua': 'new()\n' });
  });

  test('is a whole document when nothing is found', () => {
    const { stdout, status } = runSample({ 'a.lua': 'print(1)\n' }, ['--format', 'json', '--check']);
    expect({ status, ...JSON.parse(stdout) }).toMatchObject({ status: 0, files: [], summary: { changes: 0 } });
  });

  test('carries odd names and text unharmed, and neither stream can steer a terminal', () => {
    const { stdout, stderr } = runSample(ODD_TREE, ['--format', 'json']);
    expect(JSON.parse(decoded(stdout)).files).toMatchObject([
      { path: ODD_NAME, skips: [{ message: `${ODD_TEXT}\n::error::x` }] },
    ]);
    expect(decoded(stdout) + stderr).not.toMatch(STEERING);
    expect(stderr).not.toMatch(/^\s*::/m);
  });
});

describe('--format github', () => {
  test('annotates every outcome, and --check still sets the exit code', () => {
    const tree = { ...EVERY_OUTCOME, 'lib/broken.lua': '' };
    const { stdout, status } = runSample(tree, ['--format', 'github', '--check']);
    expect(status).toBe(1);
    expect(stdout.split('\n')).toEqual([
      '::warning file=a.lua,line=1,col=1,title=luashift sample (would change)::rename old',
      '::warning file=lib/b.lua,line=2,col=3,title=luashift sample (would change)::rename old',
      '::notice file=lib/b.lua,line=2,col=3,title=luashift sample (note)::kept',
      '::notice file=lib/b.lua,line=23,col=1,title=luashift sample (skipped)::too hard; do it by hand',
      expect.stringMatching(/^::notice file=lib\/b.lua,line=24,col=1,title=luashift sample \(unsafe\)::.*--unsafe$/),
      '::notice file=lib/c.lua,line=2,col=1,title=luashift sample (note)::look here',
      '',
    ]);
  });

  test('counts columns in characters, and spells paths from the checkout', () => {
    const { root, stdout } = runSample({ 'a.lua': bytes('x = "é" = 1\n') }, ['--format', 'github']);
    expect(stdout).toMatch(/^::error file=a.lua,line=1,col=9,/);
    const above = luashift(root, ['--format', 'github'], { env: { GITHUB_WORKSPACE: dirname(root) } });
    expect(above.stdout).toContain(`file=${basename(root)}/a.lua,`);
  });

  test('no name or text can start a command or a property of its own', () => {
    const output = decoded(runSample(ODD_TREE, ['--format', 'github']).stdout);
    const lines = output.trimEnd().split('\n');
    expect(lines).toHaveLength(2);
    for (const line of lines) expect(line).toMatch(/^::\w+ file=[^:,]+,line=\d,col=1,title=[^:,]+::/);
    expect(lines[1]).toContain('100%250A [a](b) $&%0A::error::x');
    expect(output).not.toMatch(STEERING);
  });
});

test('an unknown format is wrong usage', () => {
  expect(runSample({}, ['--format', 'xml'])).toMatchObject({ status: 2, stderr: expect.stringContaining('xml') });
});
