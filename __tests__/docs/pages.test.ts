import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import settingsSchema from '../../schemas/settings.schema.json';
import { MIGRATE_FLAGS } from '../../src/cli/migrate-flags';
import { formatExplanation } from '../../src/report/catalog';
import { ASSUMPTIONS } from '../../src/semantic/comments/assumptions';
import { catalog } from '../../transforms';
import { migrate } from '../support/migrate';
import { REPOSITORY } from '../support/trees';

const read = (path: string) => readFileSync(join(REPOSITORY, path), 'utf8');
const filesUnder = (folder: string, extension: string) =>
  readdirSync(join(REPOSITORY, folder), { recursive: true, encoding: 'utf8' }).filter((path) =>
    path.endsWith(extension),
  );

test('docs/transforms is what `npm run docs` writes', () => {
  const entries = [...catalog.transforms, ...catalog.presets];
  const pages = filesUnder('docs/transforms', '.md').map((name) => [name, read(`docs/transforms/${name}`)]);
  expect(Object.fromEntries(pages)).toEqual(
    Object.fromEntries(entries.map((entry) => [`${entry.name}.md`, formatExplanation(entry)])),
  );
});

const PAGES = filesUnder('docs', '.md').map((path) => join('docs', path));

const linksOn = (page: string) =>
  Array.from(
    read(page)
      .replace(/```[^]*?```|`[^`\n]*`/g, 'code')
      .matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g),
    ([, path, anchor]) => ({ page, target: path ? join(dirname(page), path) : page, anchor }),
  );

test('links between the pages lead to a file and a heading', () => {
  const anchorsOf = (page: string) =>
    Array.from(read(page).matchAll(/^#+ (.*)/gm), ([, title]) =>
      title!
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );
  const links = ['README.md', ...PAGES].flatMap(linksOn);
  expect(links.length).toBeGreaterThan(20);
  const isBroken = ({ target, anchor }: (typeof links)[number]) =>
    !existsSync(join(REPOSITORY, target)) || (anchor !== undefined && !anchorsOf(target).includes(anchor));
  expect(links.filter(isBroken)).toEqual([]);
});

test('the index links every page', () => {
  const index = join('docs', 'README.md');
  const linked = [index, ...linksOn(index).map(({ target }) => target)];
  expect(PAGES.filter((page) => !linked.includes(page))).toEqual([]);
});

test('the settings page lists each assumption in its own words, and no other', () => {
  const rows = read('docs/settings.md').matchAll(/^\| `assume ([\w-]+)` \| (.*?) \|/gm);
  expect(Object.fromEntries(Array.from(rows, ([, name, meaning]) => [name, meaning!.replaceAll('`', '')]))).toEqual(
    ASSUMPTIONS,
  );
});

test('every flag and every setting is on its page', () => {
  const [flags, keys] = [read('docs/command-line.md'), read('docs/settings.md')];
  expect(Object.keys(MIGRATE_FLAGS).filter((flag) => !new RegExp(`--${flag}[ \`]`).test(flags))).toEqual([]);
  expect(Object.keys(settingsSchema.properties).filter((key) => !keys.includes(`| \`${key}\` |`))).toEqual([]);
});

test("the README's diff is from the example project", () => {
  const before = Object.fromEntries(
    filesUnder('examples/shop', '.lua').map((path) => [path.replaceAll('\\', '/'), read(`examples/shop/${path}`)]),
  );
  const { after } = migrate(before);
  const sections = /```diff\n([^]*?)```/
    .exec(read('README.md'))![1]!
    .split(/^--- a\//m)
    .slice(1);
  expect(sections).toHaveLength(2);
  for (const [path, ...lines] of sections.map((section) => section.split('\n'))) {
    const marked = (mark: string) => lines.filter((line) => line.startsWith(mark)).map((line) => line.slice(1));
    expect(before[path!]!.split('\n')).toEqual(expect.arrayContaining(marked('-')));
    expect(after[path!]!.split('\n')).toEqual(expect.arrayContaining(marked('+')));
  }
});
