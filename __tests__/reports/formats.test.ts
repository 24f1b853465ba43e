import { applyPatch } from 'diff';
import { basename, dirname, join } from 'node:path';
import { luashift } from '../support/cli';
import { readTree } from '../support/trees';
import {
  bytes,
  decoded,
  EVERY_OUTCOME,
  ODD_NAME,
  ODD_TEXT,
  ODD_TREE,
  ONE_CAUSE,
  runSample,
  schemaErrors,
} from './support';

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
    expect(report.summary).toEqual({ ...totals, notes: 2, unknownSites: 0, errors: 1, removedGlobals: [] });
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

describe('a cause', () => {
  test('is named by each finding in JSON, where unknown sites stand apart from the notes', () => {
    const report = JSON.parse(runSample(ONE_CAUSE, ['--format', 'json']).stdout);
    const cause = { path: 'lib/why.lua', line: 2, column: 3, advice: 'move it', source: 'obstacle()' };
    expect(schemaErrors('report.schema.json', report)).toEqual([]);
    expect(report).toMatchObject({
      files: [{ notes: [{ message: 'A stays', source: 'caused("A")', cause }] }, { notes: [{ cause }] }],
      unknownSites: [{ path: 'b.lua', line: 2, message: 'who knows' }],
      summary: { notes: 2, unknownSites: 1 },
    });
  });

  test('is a related location in SARIF', () => {
    const { results } = JSON.parse(runSample(ONE_CAUSE, ['--format', 'sarif']).stdout).runs[0];
    const physicalLocation = { artifactLocation: { uri: 'lib/why.lua' }, region: { startLine: 2 } };
    const result = { relatedLocations: [{ physicalLocation, message: { text: 'cause: is in the way; move it' } }] };
    expect(results).toMatchObject([result, result]);
  });

  test('gets an annotation of its own on GitHub', () => {
    expect(runSample(ONE_CAUSE, ['--format', 'github']).stdout.trimEnd().split('\n')).toEqual([
      '::notice file=lib/why.lua,line=2,col=3,title=luashift sample (cause)::is in the way; so 2 things stay (A, B); move it',
      '::notice file=a.lua,line=1,col=1,title=luashift sample (note)::A stays%0ACause: lib/why.lua:2',
      '::notice file=b.lua,line=1,col=1,title=luashift sample (note)::B stays%0ACause: lib/why.lua:2',
    ]);
  });

  test('is spelled from the working directory on standard error, and --verbose lists its places', () => {
    const { root, transform, stderr } = runSample({ ...ONE_CAUSE, 'luashift.json': '' }, []);
    expect(stderr).toMatch(/^lib\/why.lua:2:3: note: [^]*So 2 things stay \(A, B\)[^]*Unknown: 1 site /);
    const verbose = luashift(join(root, 'lib'), ['-t', transform, '--verbose', '..']).stderr;
    expect(verbose).toMatch(/^\.\.\/b.lua:2:1: unknown: [^]*^why.lua:2:3: [^]*^ {4}\.\.\/a.lua:1:1: note: A stays/m);
  });
});

test('an unknown format is wrong usage', () => {
  expect(runSample({}, ['--format', 'xml'])).toMatchObject({ status: 2, stderr: expect.stringContaining('xml') });
});
