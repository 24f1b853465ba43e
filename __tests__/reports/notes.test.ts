import type { RunResult } from '../../src/engine/results';
import { formatFindings } from '../../src/report/notes';
import { plain } from '../../src/report/terminal';

function resultWith(number: number): RunResult {
  const place = (index: number) => ({ path: `m${index % 50}.lua`, line: index + 1, column: 1 });
  const common = (index: number) => ({ ...place(index), transform: 'one', message: `'v${index}' is read elsewhere` });
  return {
    luaFileCount: 50,
    changedFiles: [],
    changes: [],
    skips: Array.from({ length: number }, (_, index) => common(index)),
    notes: [{ ...place(7), transform: 'two', message: 'a rare thing' }],
    errors: [{ ...place(0), message: 'syntax error' }],
  };
}

test('a few notes are all listed, on a terminal too', () => {
  expect(formatFindings(resultWith(30), plain, true).match(/^m\d+\.lua:/gm)).toHaveLength(32);
});

test('hundreds are condensed on a terminal, and the rare ones and errors stay', () => {
  expect(formatFindings(resultWith(500), plain, true).trimEnd().split('\n')).toEqual([
    "m0.lua:1:1: skipped: 'v0' is read elsewhere [one]",
    "m0.lua:51:1: skipped: 'v50' is read elsewhere [one]",
    '  and 498 more like this in 50 files',
    'm7.lua:8:1: note: a rare thing [two]',
    expect.stringContaining('--format html'),
    '',
    'Skips and notes by transform:',
    '  one  500 skipped',
    '  two  1 note',
    '',
    'm0.lua:1:1: error: syntax error',
  ]);
});

test('a log or a pipe gets them all', () => {
  expect(formatFindings(resultWith(500), plain, false).match(/^m\d+\.lua:/gm)).toHaveLength(502);
});
