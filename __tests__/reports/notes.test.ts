import type { Finding, PortedProgram, RunResult } from '../../src/engine/results';
import { toFinding } from '../../src/engine/findings';
import { causedBy, note } from '../../src/refactor/outcomes';
import { formatFindings } from '../../src/report/notes';
import { formatSummary } from '../../src/report/summary';
import { plain } from '../../src/report/terminal';
import { SourceFile } from '../../src/syntax/source-file';
import { bytes } from './support';

const NOTHING: RunResult = { luaFileCount: 1, changedFiles: [], changes: [], skips: [], notes: [], errors: [] };
const linesOf = (parts: Partial<RunResult>, isVerbose = false) =>
  formatFindings({ ...NOTHING, ...parts }, plain, isVerbose)
    .trimEnd()
    .split('\n');
const times = <Item>(length: number, make: (index: number) => Item) => Array.from({ length }, (_, n) => make(n));

const CAUSE = {
  path: 'screens.lua',
  line: 3,
  column: 1,
  message: 'reads _G by a computed name',
  advice: 'if it never names a module, say so',
  source: '_G[name] = nil',
};
const kept = (index: number, cause = CAUSE): Finding => ({
  path: `m${index}.lua`,
  line: 1,
  column: 1,
  transform: 'one',
  message: `'M${index}' stays`,
  advice: cause.advice,
  because: {
    cause: { ...cause },
    consequence: { subject: `M${index}`, one: 'module keeps its global', many: 'modules keep their global' },
  },
});
const own = (index: number): Finding => ({
  path: `own${index % 50}.lua`,
  line: index + 1,
  column: 1,
  transform: 'two',
  message: `'v${index}' is read elsewhere`,
  advice: 'rename it',
  source: `v${index} = 1`,
});

describe('findings', () => {
  test('a cause is shown once, with its line, what it cost and what to do', () => {
    expect(linesOf({ notes: times(212, (index) => kept(index)) })).toEqual([
      'screens.lua:3:1: note: reads _G by a computed name [one]',
      '  3 | _G[name] = nil',
      '  So 212 modules keep their global (M0, M1, and 210 more; --verbose lists them).',
      '  If it never names a module, say so',
    ]);
  });

  test('--verbose lists each place under its cause, which is as grave as the worst of them', () => {
    expect(linesOf({ notes: [kept(1)], skips: [{ ...kept(2), advice: 'or wait' }] }, true)).toEqual([
      'screens.lua:3:1: skipped: reads _G by a computed name [one]',
      '  3 | _G[name] = nil',
      '  So 2 modules keep their global:',
      "    m1.lua:1:1: note: 'M1' stays",
      "    m2.lua:1:1: skipped: 'M2' stays",
      '  If it never names a module, say so',
      '  Or wait',
    ]);
  });

  test('the same words at two places are two causes', () => {
    const other = { ...CAUSE, line: 9 };
    const lines = linesOf({ notes: [kept(1), kept(2), kept(3, other), kept(4, other)] });
    expect(lines.filter((line) => line.includes('So'))).toEqual([
      '  So 2 modules keep their global (M1, M2).',
      '  So 2 modules keep their global (M3, M4).',
    ]);
  });

  test('a finding that is its own cause has its line and action too', () => {
    expect(linesOf({ skips: [own(0)] })).toEqual([
      "own0.lua:1:1: skipped: 'v0' is read elsewhere [two]",
      '  1 | v0 = 1',
      '  Rename it',
    ]);
    expect(linesOf({ skips: times(30, own) }).filter((line) => line.includes('skipped:'))).toHaveLength(30);
  });

  const crowd = {
    skips: times(500, own),
    notes: [kept(1), kept(2), { ...own(7), transform: 'three', message: 'a rare thing', advice: undefined }],
    errors: [{ path: 'bad.lua', line: 1, column: 1, message: 'syntax error' }],
  };

  test('of hundreds of causes, the costliest, one of each kind and the errors are shown', () => {
    expect(linesOf(crowd).filter((line) => !/^$|\|/.test(line))).toEqual([
      "own0.lua:1:1: skipped: 'v0' is read elsewhere [two]",
      '  Rename it',
      '  And 499 more like this, in 50 files.',
      'own7.lua:8:1: note: a rare thing [three]',
      'screens.lua:3:1: note: reads _G by a computed name [one]',
      '  So 2 modules keep their global (M1, M2).',
      '  If it never names a module, say so',
      'Skips and notes by transform (3 of 502 causes are shown; --verbose lists all):',
      '  two    500 skipped',
      '  one    2 notes',
      '  three  1 note',
      'bad.lua:1:1: error: syntax error',
    ]);
  });

  test('many errors come first, so that they do not push the causes off the screen', () => {
    const errors = times(11, (index) => ({ path: `bad${index}.lua`, line: 1, column: 1, message: 'binary' }));
    expect(linesOf({ errors, skips: [own(0)] }).findIndex((line) => line.includes('skipped'))).toBe(12);
  });

  test('--verbose leaves none out', () => {
    expect(linesOf(crowd, true).filter((line) => /^\s*\w+\.lua:/.test(line))).toHaveLength(505);
  });

  test('a site that stays unknown is listed only with --verbose', () => {
    const notes = [{ ...own(0), isUnknownSite: true }];
    expect(linesOf({ notes })).toEqual(['']);
    expect(linesOf({ notes }, true)[0]).toBe("own0.lua:1:1: unknown: 'v0' is read elsewhere [two]");
  });
});

describe('the source line', () => {
  const sourceAt = (file: SourceFile, word: string) =>
    toFinding('t', note(file.span(file.text.indexOf(word)), '')).source;

  test('is the one that the user has, whatever was edited, and survives the way to another thread', () => {
    const before = new SourceFile('a.lua', bytes('\ufefffirst()\r\n\t  old("é", x)\r\nlast()'));
    const start = before.text.indexOf('old');
    const { file } = before.edited([{ start, end: start + 3, text: '\n\nnew', rank: 0 }]);
    expect(['first', 'x)', 'last'].map((word) => sourceAt(file, word))).toEqual(['first()', 'old("é", x)', 'last()']);
    const cause = { at: file.span(file.text.indexOf('x)')), message: 'why' };
    const finding = toFinding('t', causedBy(note(file.span(3), ''), cause, { one: '', many: '' }));
    expect(JSON.parse(JSON.stringify(finding)).because.cause).toMatchObject({ line: 2, source: 'old("é", x)' });
  });

  test('of a long line is the part around the place, in whole characters', () => {
    const file = new SourceFile('a.lua', bytes(`f("${'€'.repeat(500)}", here, "${'€'.repeat(500)}")`));
    expect(sourceAt(file, 'here')).toMatch(/^\.\.\.€{10,40}", here, "€{10,40}\.\.\.$/);
  });
});

describe('the summary', () => {
  const facts = { root: '/r', rootReason: '', editableCount: 1, isWritten: false, isVerified: false, writeCommand: '' };
  const summaryOf = (parts: Partial<RunResult>, isVerbose = false) =>
    formatSummary({ ...NOTHING, ...parts }, { ...facts, isVerbose }, plain)
      .trimEnd()
      .split('\n')
      .slice(1);
  const script = (index: number): PortedProgram => ({
    name: `s${index}.lua`,
    fileCount: 1,
    version: '5.1',
    reason: 'nothing shows another',
  });
  const place = { path: 'shelf/x.rockspec', line: 4, column: 1 };
  const shelf: PortedProgram = { name: 'shelf', fileCount: 9, version: '5.3', reason: 'its rockspec says so', place };

  test('says which version was taken, and why', () => {
    expect(summaryOf({ programs: [shelf] })[0]).toBe('Ported from Lua 5.3: its rockspec says so (shelf/x.rockspec:4)');
  });

  test('has one line for programs that agree', () => {
    expect(summaryOf({ programs: times(9, script) })[0]).toBe(
      'Ported from Lua 5.1, for all 9 programs: nothing shows another',
    );
  });

  test('stays short for hundreds of programs, and names every version', () => {
    const odd = times(20, (index) => ({ ...script(index), fileCount: 20, reason: `reason ${index}` }));
    const programs = [...times(300, script), ...odd, shelf];
    const lines = summaryOf({ programs });
    expect(lines).toHaveLength(8);
    expect(lines[1]).toBe('  Lua 5.1 for 300 programs (300 files; s0.lua, and 299 more): nothing shows another');
    expect(lines.slice(5, 7)).toEqual([
      '  Lua 5.3 for shelf (9 files): its rockspec says so (shelf/x.rockspec:4)',
      '  and 17 programs with other reasons',
    ]);
    expect(summaryOf({ programs }, true)).toHaveLength(323);
  });

  test('explains "explicit", counts unknown sites, and cuts a long list of globals', () => {
    const removesGlobals = times(100, (index) => `g${100 + index}`);
    const change = {
      ...own(0),
      transform: 't',
      id: '',
      unsafe: undefined,
      notes: [kept(1)],
      removesGlobals,
      patches: [],
    };
    const parts = { changes: [change], notes: times(3, (index) => ({ ...own(index), isUnknownSite: true })) };
    expect(summaryOf(parts).join('\n')).toMatch(/An explicit change [^]*Unknown: 3 sites[^]*g110, and 89 more/);
    expect(summaryOf(parts, true).join('\n')).toContain('g199');
  });
});
