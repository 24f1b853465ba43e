import { applyPatch } from 'diff';
import fc from 'fast-check';
import { spawnSync } from 'node:child_process';
import type { ChangedFile } from '../../src/engine/results';
import { formatDiffForTerminal, formatPatch } from '../../src/report/diff';
import { hunksOf } from '../../src/report/hunks';
import { plain } from '../../src/report/terminal';
import { SourceFile } from '../../src/syntax/source-file';
import { has, testIf } from '../support/conditions';
import { readTree, scratch } from '../support/trees';
import { bytes, ODD_NAME, ODD_TEXT } from './support';

const piece = fc.constantFrom('\n', '\n', 'a\n', 'b\n', '\r\n', '\r', 'a', ' ', '\xe9', '-- a\n', '++ b\n', '\\ c\n');
const text = (maxLength: number) => fc.array(piece, { maxLength, size: 'max' }).map((pieces) => pieces.join(''));
const round = fc.array(fc.tuple(fc.nat(), fc.nat(12), text(3)), { minLength: 1, maxLength: 5 });

function edited(before: string, rounds: [number, number, string][][]): ChangedFile {
  let file = new SourceFile('a.lua', before);
  for (const wishes of rounds) {
    const { length } = file.text;
    const starts = wishes.map(([place]) => place % (length + 1)).sort((a, b) => a - b);
    const edits = wishes.map(([, size, text], index) => {
      const start = starts[index]!;
      return { start, end: Math.min(start + size, starts[index + 1] ?? length), text, rank: index };
    });
    file = file.edited(edits).file;
  }
  return { path: file.path, before, after: file.text, regions: file.regions };
}

function whole(before: string | undefined, after: string, path = 'a.lua'): ChangedFile {
  const regions = [{ oldStart: 0, oldEnd: before?.length ?? 0, newStart: 0, newEnd: after.length }];
  return { path, before, after, regions };
}

const changedFile = fc
  .oneof(
    { weight: 8, arbitrary: fc.tuple(text(60), fc.array(round, { maxLength: 3 })).map((args) => edited(...args)) },
    { weight: 1, arbitrary: text(5).map((after) => whole(undefined, after)) },
    { weight: 1, arbitrary: text(5).map((before) => whole(before, '')) },
  )
  .filter(({ before, after }) => before !== after);

test('the patch turns the old text into the new, for any edits and line ends', () => {
  const property = fc.property(changedFile, (file) => {
    const patch = formatPatch([file]).toString('latin1');
    expect(applyPatch(file.before ?? '', patch, { autoConvertLineEndings: false })).toBe(file.after);
  });
  fc.assert(property, { numRuns: 2000 });
});

test('hunks state their true lines on both sides, and hold the lines asked for', () => {
  const linesOf = (text = '') => text.match(/[^\n]*\n|[^\n]+/g) ?? [];
  const property = fc.property(changedFile, fc.array(fc.nat(40), { maxLength: 3 }), (file, asked) => {
    const missing = new Set(asked.filter((line) => line < linesOf(file.before).length));
    let reached = 0;
    for (const { oldStart, newStart, lines } of hunksOf(file, asked)) {
      const side = (absent: string) => lines.filter((line) => line[0] !== absent).map((line) => line.slice(1));
      expect(oldStart).toBeGreaterThanOrEqual(reached);
      reached = oldStart + side('+').length;
      expect(side('+')).toEqual(linesOf(file.before).slice(oldStart, reached));
      expect(side('-')).toEqual(linesOf(file.after).slice(newStart, newStart + side('-').length));
      for (let line = oldStart; line < reached; line += 1) missing.delete(line);
    }
    expect([...missing]).toEqual([]);
  });
  fc.assert(property, { numRuns: 2000 });
});

testIf(has('git'))('git applies the patch, whatever the paths', () => {
  const names = ['a.lua', 'with space.lua', 'é/ü.lua', '-dash', ODD_NAME];
  if (process.platform !== 'win32') names.push('tab\t.lua', 'back\\slash', '"quoted"', 'ends in space ', 'cr\r');
  const files = [whole(undefined, ''), ...fc.sample(changedFile, 300), whole(undefined, '')].map((file, index) => ({
    ...file,
    path: `${index}/${names[index % names.length]}`,
  }));
  const old = files.filter(({ before }) => before !== undefined);
  const cwd = scratch(Object.fromEntries(old.map(({ path, before }) => [path, before!])));
  const git = spawnSync('git', ['-c', 'core.autocrlf=false', 'apply', '--whitespace=nowarn'], {
    cwd,
    input: formatPatch(files),
  });
  expect(git.stderr.toString()).toBe('');
  expect(readTree(cwd)).toEqual(Object.fromEntries(files.map(({ path, after }) => [path, after])));
});

test('a one-line change shows three lines around it', () => {
  const file = edited('1\n2\n3\n4\n5\n6\n7\n8\n9\n', [[[8, 1, 'five']]]);
  expect(formatPatch([file]).toString()).toBe(
    '--- a/a.lua\n+++ b/a.lua\n@@ -2,7 +2,7 @@\n 2\n 3\n 4\n-5\n+five\n 6\n 7\n 8\n',
  );
});

test('on a terminal, control characters in text and names are spelled out', () => {
  const shown = formatDiffForTerminal([whole('a\r\n', bytes(`é ${ODD_TEXT}\r\n`), ODD_NAME)], plain);
  expect(shown).not.toMatch(/[\x00-\x08\x0b-\x1f\x7f-\x9f\u202e]/);
  expect(shown).toContain('+é </script><img src=x onerror=alert(1)> \\x1b[31m\\x9b \\u{202e}');
});
