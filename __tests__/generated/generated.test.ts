/** The quick, seeded run. `bench/generated.ts` is the long one. */
import fc from 'fast-check';
import { change, defineTransform, insertAfter, replace, skip, type Edit, type Transform } from '../../src/refactor';
import { formatPatch } from '../../src/report/diff';
import { bindingsIn } from '../../src/semantic/scopes';
import type { SourceFile } from '../../src/syntax/source-file';
import { textOf } from '../../src/syntax/walk';
import { migrate } from '../support/migrate';
import { judge, PRODUCT, type Property } from './properties';
import { caseOf, shrink } from './shrink';
import { SUBJECTS, type Trial, trials } from './trial';

function checkProperties(subject: string, numRuns: number, isLarge: boolean) {
  let changed = 0;
  const property = fc.property(trials(subject, isLarge), (trial) => {
    const verdict = judge(trial);
    if (verdict.outcome === 'changed') changed += 1;
    return verdict.broken === undefined;
  });
  const failure = fc.check(property, { seed: 1, numRuns, endOnFailure: true }).counterexample?.[0];
  const broken = failure && judge(failure).broken;
  const small = failure && shrink(failure, (other) => judge(other, PRODUCT, broken).broken === broken);
  expect(small && caseOf(small, judge(small))).toBeFalsy();
  expect(changed).toBeGreaterThan(0);
}

test.each(SUBJECTS)('%s keeps every property', (subject) => checkProperties(subject, 20, false));

test.each(['modules', 'modules,port', 'colon-to-explicit', 'chain'])(
  '%s keeps them in projects of over 50 files',
  (subject) => checkProperties(subject, 2, true),
);

/** The product, with one more transform. */
function withTransform(run: Transform['run']): typeof PRODUCT {
  const planted: Transform = defineTransform({ name: 'planted', summary: 'A fault', run });
  return { ...PRODUCT, migrate: (tree, args, extra) => migrate(tree, args, { ...extra, transforms: [planted] }) };
}

const withEdits = (editsFor: (file: SourceFile) => Edit[]) =>
  withTransform(({ project }) => project.files.map((file) => change(file.tree, 'planted', editsFor(file))));

/** It skips the first statement of each file for which a guess holds. */
const withGuess = (holds: (file: SourceFile, all: readonly SourceFile[]) => boolean) =>
  withTransform(({ project: { files } }) =>
    files
      .filter((file) => holds(file, files))
      .map((file) => skip(file.tree.body.statements[0] ?? file.tree, 'planted')),
  );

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
  ['a regex over the source', 'more comments', withGuess(({ text }) => /\bsetfenv\(/.test(text))],
  [
    'a size in bytes',
    'other layout',
    withGuess((file) => file.nodes('Function').some(({ start, end }) => end - start > 300)),
  ],
  [
    'a guess by the name of a local',
    'renamed locals',
    withGuess((file) => bindingsIn(file).some(({ name }) => name === 'M')),
  ],
  ['a threshold on calls', 'more callers', withGuess((file) => file.nodes('Call').length > 22)],
  ['a distance in folders', 'deeper folder', withGuess(({ path }) => path.split('/').length > 4)],
  [
    'a version that is guessed for the whole root',
    'another program',
    withGuess((_file, all) => all.some(({ versions }) => !versions.includes('5.1'))),
  ],
];

test.each(PLANTED)('the planted fault of %s breaks "%s"', (_name, property, product) => {
  const breaks = (trial: Trial, tried: typeof PRODUCT) => judge(trial, tried, property).broken === property;
  const holds = fc.property(trials('modules'), (trial) => !breaks(trial, product));
  const { counterexample } = fc.check(holds, { seed: 1, numRuns: 300, endOnFailure: true });
  expect(counterexample).not.toBeNull();
  expect(judge(counterexample![0]).broken).toBeUndefined();
});
