/** The quick, seeded run. `bench/generated.ts` is the long one. */
import fc from 'fast-check';
import { change, defineTransform, insertAfter, replace, type Edit, type Transform } from '../../src/refactor';
import { formatPatch } from '../../src/report/diff';
import type { SourceFile } from '../../src/syntax/source-file';
import { textOf } from '../../src/syntax/walk';
import { migrate } from '../support/migrate';
import { judge, PRODUCT, type Property } from './properties';
import { caseOf, shrink } from './shrink';
import { SUBJECTS, trials } from './trial';

const RUNS = { seed: 1, numRuns: 20 };

test.each(SUBJECTS)('%s keeps every property', (subject) => {
  let changed = 0;
  const property = fc.property(trials(subject), (trial) => {
    const verdict = judge(trial);
    if (verdict.outcome === 'changed') changed += 1;
    return verdict.broken === undefined;
  });
  const failure = fc.check(property, { ...RUNS, endOnFailure: true }).counterexample?.[0];
  const broken = failure && judge(failure).broken;
  const small = failure && shrink(failure, (other) => judge(other, PRODUCT, broken).broken === broken);
  expect(small && caseOf(small, judge(small))).toBeFalsy();
  expect(changed).toBeGreaterThan(0);
});

/** The product, with one more transform that makes these edits. */
function withEdits(editsFor: (file: SourceFile) => Edit[]): typeof PRODUCT {
  const planted: Transform = defineTransform({
    name: 'planted',
    summary: 'A fault',
    run: ({ project }) => project.files.map((file) => change(file.tree, 'planted', editsFor(file))),
  });
  return { ...PRODUCT, migrate: (tree, args, extra) => migrate(tree, args, { ...extra, transforms: [planted] }) };
}

const PLANTED: [string, Property, typeof PRODUCT][] = [
  [
    'dropping parentheses that cut a call to one value',
    'behaviour',
    withEdits((file) =>
      file
        .nodes('Paren')
        .filter(({ expression, parent }) => expression.kind === 'Call' && parent?.kind === 'Call')
        .flatMap(({ start, end }) => [replace(file.span(start, start + 1), ''), replace(file.span(end - 1, end), '')]),
    ),
  ],
  ['an edit that never settles', 'second run', withEdits((file) => [insertAfter(file.tree, ' ')])],
  ['deleting comments', 'comments', withEdits((file) => file.tree.comments.map((comment) => replace(comment, '')))],
  [
    'respelling numbers',
    'bytes',
    withEdits((file) => file.nodes('Number').flatMap((node) => (textOf(node) === '0x0A' ? [replace(node, '10')] : []))),
  ],
  [
    'a diff that drops carriage returns',
    'diff',
    { ...PRODUCT, formatPatch: (files) => Buffer.from(formatPatch(files).filter((byte) => byte !== 13)) },
  ],
  [
    'an edit that only a file with a byte-order mark gets',
    'variants',
    withEdits((file) => (file.text.startsWith('\xef') ? [insertAfter(file.tree, '\n-- marked')] : [])),
  ],
  ['an edit that breaks the syntax', 'validity', withEdits((file) => [insertAfter(file.tree, '\n)')])],
];

test.each(PLANTED)('the planted fault of %s breaks "%s"', (_name, property, product) => {
  const holds = fc.property(trials('modules'), (trial) => judge(trial, product, property).broken !== property);
  const { counterexample } = fc.check(holds, { seed: 1, numRuns: 300, endOnFailure: true });
  expect(counterexample).not.toBeNull();
  expect(judge(counterexample![0]).broken).toBeUndefined();
});
