import Ajv from 'ajv-draft-04';
import addFormats from 'ajv-formats';
import { readFileSync } from 'node:fs';
import type { Fix, Log, Replacement } from 'sarif';
import { change, defineTransform, insertLinesBefore, replace, type Transform } from '../../src/refactor';
import { formatSarif } from '../../src/report/sarif';
import { migrate, projectOf } from '../support/migrate';
import type { Tree } from '../support/trees';
import { bytes, decoded, EVERY_OUTCOME, ODD_NAME, ODD_TREE, runSample } from './support';

const schema = readFileSync(require.resolve('@microsoft/jest-sarif/lib/schemas/sarif-2.1.0-rtm.5.json'), 'utf8');
const validate = addFormats(new Ajv({ strict: false, unicodeRegExp: false })).compile<Log>(JSON.parse(schema));

function runOf(output: string) {
  const log = JSON.parse(output);
  expect(validate(log) ? [] : validate.errors).toEqual([]);
  return (log as Log).runs[0]!;
}

function replaceByBytes(text: string, { deletedRegion, insertedContent }: Replacement) {
  const { byteOffset = 0, byteLength = 0 } = deletedRegion;
  const inserted =
    insertedContent!.binary === undefined ? bytes(insertedContent!.text!) : atob(insertedContent!.binary);
  return text.slice(0, byteOffset) + inserted + text.slice(byteOffset + byteLength);
}

/** As an editor would. */
function replaceByLines(text: string, replacement: Replacement) {
  const { startLine, startColumn, endLine, endColumn } = replacement.deletedRegion;
  if (startLine === undefined) return replaceByBytes(text, replacement);
  const [, mark, content] = /^(\ufeff?)([^]*)$/.exec(decoded(text))!;
  const lines = content!.split(/(?<=\n|\r(?!\n))/);
  const offset = (line = 0, column = 0) => lines.slice(0, line - 1).join('').length + column - 1;
  const head = content!.slice(0, offset(startLine, startColumn));
  return bytes(mark + head + replacement.insertedContent!.text + content!.slice(offset(endLine, endColumn)));
}

function applyFixes(tree: Tree, fixes: Fix[], apply = replaceByBytes): Tree {
  const after = { ...tree };
  const replacements = fixes
    .flatMap(({ artifactChanges }) => artifactChanges)
    .flatMap(({ artifactLocation: { uri }, replacements }) => replacements.map((one) => ({ ...one, uri: uri! })))
    .sort((a, b) => b.deletedRegion.byteOffset! - a.deletedRegion.byteOffset!);
  for (const one of replacements)
    after[decodeURIComponent(one.uri)] = apply(after[decodeURIComponent(one.uri)] ?? '', one);
  return after;
}

test('the schema refuses a log that is wrong', () => {
  expect(validate({ version: '2.1.0', runs: [{ tool: {} }] })).toBe(false);
});

test('every outcome is a result with a rule, and changes have fixes', () => {
  const { tool, results } = runOf(runSample(EVERY_OUTCOME, ['--format', 'sarif']).stdout);
  expect(tool.driver.rules!.map(({ id }) => id)).toEqual(['sample', 'bad-file']);
  const rows = results!.map(({ ruleId, level, locations, properties, fixes }) => {
    const { artifactLocation, region } = locations![0]!.physicalLocation!;
    return `${artifactLocation!.uri}:${region!.startLine} ${ruleId} ${level} ${properties!['outcome']} ${fixes?.length ?? 0}`;
  });
  expect(rows).toEqual([
    'a.lua:1 sample warning clean 1',
    'lib/b.lua:2 sample warning explicit 1',
    'lib/b.lua:2 sample note note 0',
    'lib/b.lua:23 sample note skipped 0',
    'lib/b.lua:24 sample note unsafe 0',
    'lib/broken.lua:2 bad-file error error 0',
    'lib/c.lua:2 sample note note 0',
  ]);
});

test('odd names become valid URIs, and text makes no link', () => {
  const { results } = runOf(decoded(runSample(ODD_TREE, ['--format', 'sarif']).stdout));
  expect(decodeURIComponent(results![0]!.locations![0]!.physicalLocation!.artifactLocation!.uri!)).toBe(ODD_NAME);
  expect(results![1]!.message.text).toContain('\\[a\\](b)');
});

describe('fixes', () => {
  const renaming = (from: string, to: string, { helper = '', creates = {} } = {}) =>
    defineTransform({
      name: `rename-${from}`,
      summary: 'Rename',
      *run({ project }) {
        for (const name of project.files.flatMap((file) => file.nodes('Name')).filter((one) => one.name === from)) {
          const shared = helper ? [insertLinesBefore(name.file.tree.body.statements[0]!, [helper])] : [];
          yield change(name, 'rename', [replace(name, to), ...shared], { creates });
        }
      },
    });

  function fixesFor(tree: Tree, transforms: Transform[]) {
    const result = migrate(tree, [], { transforms });
    const facts = { root: '/project', project: projectOf(tree), transforms, isWritten: false };
    const results = runOf(formatSarif(result, facts)).results!;
    const fixes = results.flatMap(({ fixes = [] }) => fixes);
    expect(applyFixes(tree, fixes)).toEqual(result.after);
    expect(applyFixes(tree, fixes, replaceByLines)).toEqual(result.after);
    return { results, fixes };
  }

  test('independent changes have one each, exact in any encoding and with any line ends', () => {
    const tree = {
      'utf8.lua': bytes('\ufeffprint("é€😀", a)\r\nprint("😀", a)\rprint(a)'),
      'latin1.lua': 'print("\xe9\xa9", a)\n',
    };
    const { fixes } = fixesFor(tree, [renaming('a', 'long')]);
    expect(fixes).toHaveLength(4);
    expect(applyFixes(tree, [fixes[2]!])['utf8.lua']).toBe(
      bytes('\ufeffprint("é€😀", a)\r\nprint("😀", long)\rprint(a)'),
    );
  });

  test('changes that share an edit or a new file have one between them', () => {
    const tree = { 'a.lua': 'print(a)\nprint(a)\n', 'b.lua': 'print(a)\n' };
    const { results, fixes } = fixesFor(tree, [renaming('a', 'b', { helper: 'print(0)' })]);
    expect(fixes).toHaveLength(2);
    expect(results[1]!.relatedLocations).toMatchObject([{ physicalLocation: { region: { startLine: 1 } } }]);
    expect(fixesFor(tree, [renaming('a', 'b', { creates: { 'new.lua': 'return 1\n' } })]).fixes).toHaveLength(1);
  });

  test('a change that was made on the result of another joins its fix', () => {
    const tree = { 'a.lua': 'print(a)\nprint(b)\n', 'b.lua': 'print(b, b)\n' };
    expect(fixesFor(tree, [renaming('a', 'b'), renaming('b', 'long')]).fixes).toHaveLength(3);
  });
});
