import type { Page } from 'playwright-core';
import { luashift } from '../support/cli';
import { scratch, type Tree } from '../support/trees';
import { describeInBrowser, EVERY_OUTCOME, ODD_TREE, ONE_CAUSE, runSample, useBrowser } from './support';

const reportOf = (tree: Tree) => runSample(tree, ['--format', 'html']).stdout;

test('text from the files cannot end the element that holds it', () => {
  const html = reportOf(ODD_TREE);
  expect(html.match(/<\/script/gi)).toHaveLength(2);
  expect(html).not.toContain('<img');
});

describeInBrowser('the migration report', () => {
  const open = useBrowser();
  const shownFiles = (page: Page) => page.locator('.file:visible > summary code').allTextContents();
  const card = (page: Page, path: string) => page.locator(`.file[data-path="${path}"]`);

  test('has a summary, a tree, highlighted diffs and notes beside their lines', async () => {
    const { page, problems } = await open(reportOf(EVERY_OUTCOME));
    expect(await page.locator('.tile b').allTextContents()).toEqual(['2', '1', '1', '1', '1', '1']);
    expect(await page.locator('nav summary').allTextContents()).toEqual(['lib']);
    expect(await page.locator('nav button').allTextContents()).toEqual(['b.lua', 'broken.lua', 'c.lua', 'a.lua']);
    const changedRow = card(page, 'lib/b.lua').locator('tr:has(del)');
    expect(await changedRow.locator('del').textContent()).toBe('old');
    expect(await changedRow.locator('ins').textContent()).toBe('new');
    expect(await changedRow.locator('.hljs-string').allTextContents()).toEqual(['"kept"', '"kept"']);
    const lineAbove = (text: string) => page.locator(`tr:has(+ tr .entry:has-text("${text}"))`).textContent();
    expect(await lineAbove('too hard')).toContain('skip("too hard")');
    expect(await lineAbove('look here')).toContain('note("look here")');
    expect(await lineAbove('syntax error')).toContain('local = 1');
    expect(problems).toEqual([]);
  });

  test('filters by outcome and by text', async () => {
    const { page } = await open(reportOf(EVERY_OUTCOME));
    await page.click('.chip[data-value=skipped]');
    expect(await shownFiles(page)).toEqual(['lib/b.lua']);
    expect(await page.locator('.entry:visible .text').allTextContents()).toEqual(['too hard; do it by hand']);
    await page.click('.chip[data-value=clean]');
    expect(await shownFiles(page)).toEqual(['lib/b.lua', 'a.lua']);
    await page.fill('input', 'A.LUA');
    expect(await page.locator('nav :is(summary, button):visible').allTextContents()).toEqual(['a.lua']);
    await page.fill('input', 'nowhere');
    expect(await page.locator('.empty').isVisible()).toBe(true);
  });

  test('filters by transform, and links a caller to the change that edits it', async () => {
    const root = scratch({
      'shapes.lua': 'module("shapes", package.seeall)\nfunction area(w, h) return w * h end\n',
      'main.lua': 'require "shapes"\nprint(shapes.area(2, 3))\n',
      'list.lua': 'return unpack({ 1 })\n',
    });
    const { page } = await open(luashift(root, ['--target', '5.1,5.4', '--format', 'html']).stdout);
    expect(await shownFiles(page)).toEqual(['list.lua', 'main.lua', 'shapes.lua']);
    await page.click('.chip[data-value=module-to-local]');
    expect(await shownFiles(page)).toEqual(['main.lua', 'shapes.lua']);
    await card(page, 'main.lua').getByText('shapes.lua:1').click();
    expect(await page.locator('nav [aria-current]').textContent()).toBe('shapes.lua');
  });

  test('lists each cause once, and finds what follows from it', async () => {
    const { page, problems } = await open(reportOf({ ...ONE_CAUSE, 'c.lua': 'old()\n' }));
    expect(await page.locator('.cause-list:not(.unknown-sites) li').allTextContents()).toEqual([
      'lib/why.lua:2 is in the wayobstacle()so 2 things stay (A, B); move it',
    ]);
    expect(await page.locator('.unknown-sites pre').textContent()).toBe('b.lua:2  unsure("who knows")');
    await page.fill('input', 'lib/why.lua:2');
    expect(await shownFiles(page)).toEqual(['a.lua', 'b.lua']);
    expect(await card(page, 'a.lua').locator('.because').textContent()).toBe('cause: lib/why.lua:2');
    expect(problems).toEqual([]);
  });

  test('reads other encodings in a code page that can be changed', async () => {
    const { page } = await open(reportOf({ 'a.lua': '-- \xc4\xe3\xba\xc3\nold()\n' }));
    expect(await page.locator('.hljs-comment').first().textContent()).toBe('-- 你好');
    await page.selectOption('select', 'windows-1251');
    expect(await page.locator('.hljs-comment').first().textContent()).toBe('-- ДгєГ');
  });

  test('shows markup in names and source as text', async () => {
    const { page, problems } = await open(reportOf(ODD_TREE));
    expect(await page.locator('.hljs-comment').first().textContent()).toContain('</script><img src=x');
    expect(await page.locator('.entry.skipped').textContent()).toContain('onerror=alert(1)> \\x1b[31m');
    expect(await page.locator('img, nav b, main b').count()).toBe(0);
    expect(problems).toEqual([]);
  });

  test('of 300 files draws only those near the screen, and a very long diff on request', async () => {
    const tree = Object.fromEntries(Array.from({ length: 300 }, (_, n) => [`m${100 + n}.lua`, 'old()\n'.repeat(10)]));
    const { page } = await open(reportOf({ ...tree, 'z.lua': 'old()\n'.repeat(1001) }));
    await card(page, 'm100.lua').locator('table').waitFor();
    await page.click('nav button[title="m350.lua"]');
    await card(page, 'm351.lua').locator('table').waitFor();
    expect(Math.abs((await card(page, 'm350.lua').boundingBox())!.y)).toBeLessThan(150);
    expect(await page.locator('table').count()).toBeLessThan(30);
    await page.click('nav button[title="z.lua"]');
    await page.click('text=Show this long diff');
    expect(await card(page, 'z.lua').locator('ins').count()).toBe(1001);
  });
});
