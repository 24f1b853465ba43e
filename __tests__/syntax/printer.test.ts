import fc from 'fast-check';
import { applyEdits, mapBack, mapForward, type TextEdit } from '../../src/syntax/printer';
import { SourceFile } from '../../src/syntax/source-file';

const edit = (start: number, end: number, text: string, rank = 0) => ({ start, end, text, rank });
/** Each step keeps some bytes, drops some, and puts in some. */
const steps = fc.array(fc.tuple(fc.nat(4), fc.nat(3), fc.stringMatching(/^[XYZ]{0,3}$/)), { maxLength: 6 });

function editsFor(text: string, plan: [number, number, string][]): TextEdit[] {
  let offset = 0;
  return plan
    .map(([kept, dropped, put], rank) => edit(offset + kept, (offset += kept + dropped), put, rank))
    .filter(({ end }) => end <= text.length);
}

test('insertions at one place go by rank, and equal edits count once', () => {
  const edits = [edit(1, 2, 'B'), edit(1, 1, '2', 2), edit(1, 1, '1', 1), edit(1, 1, '2', 2)];
  expect(applyEdits('abc', edits).text).toBe('a12Bc');
});

test('overlapping edits are refused', () => {
  expect(() => applyEdits('abc', [edit(0, 2, ''), edit(1, 3, '')])).toThrow('overlap');
});

test('after any rounds of edits, the regions tell where each kept byte went', () => {
  const original = 'abcdefghijklmnopqrstuvw';
  const property = fc.property(fc.array(steps, { maxLength: 4 }), (rounds) => {
    let file = new SourceFile('a.lua', original);
    for (const plan of rounds) file = file.edited(editsFor(file.text, plan)).file;
    const replay = file.regions.map((at, rank) =>
      edit(at.oldStart, at.oldEnd, file.text.slice(at.newStart, at.newEnd), rank),
    );
    expect(applyEdits(original, replay).text).toBe(file.text);
    [...original].forEach((letter, offset) => {
      const moved = mapForward(file.regions, offset);
      expect(moved).toBe(file.text.includes(letter) ? file.text.indexOf(letter) : undefined);
      if (moved !== undefined) expect(mapBack(file.regions, moved)).toEqual({ offset });
    });
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});
