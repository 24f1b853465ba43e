import type { Page } from 'playwright-core';
import { describeInBrowser, ODD_NAME, useBrowser } from '../reports/support';
import { luashift } from '../support/cli';
import { scratch, type Tree } from '../support/trees';
import { LEGACY, manyPrograms } from './support';

const pageOf = (tree: Tree) => luashift(scratch(tree), ['survey', '--format', 'html']).stdout;

describeInBrowser('the survey page', () => {
  const open = useBrowser();
  const labels = (page: Page, selector: string) => page.locator(`${selector} > text`).allTextContents();

  test('draws each module in the colour of its structure, with its requires', async () => {
    const { page, problems } = await open(pageOf(LEGACY));
    expect(await labels(page, '.node.module-call')).toEqual(['app/orders', 'app/store']);
    const colours = await page
      .locator('.node rect')
      .evaluateAll((boxes) => boxes.map((box) => box.ownerDocument.defaultView.getComputedStyle(box).stroke));
    expect(new Set(colours).size).toBe(5);
    expect(await page.locator('path.arrow').count()).toBe(8);
    expect(await page.locator('#batches .command').first().textContent()).toMatch(/^luashift -w /);
    expect(problems).toEqual([]);
  });

  test("a click shows a module's findings and neighbours; the filters dim the rest", async () => {
    const { page } = await open(pageOf(LEGACY));
    await page.click('.node:has-text("app/store")');
    expect(await labels(page, '.node.lit')).toEqual(['app/orders', 'app/store']);
    expect(await page.locator('aside').textContent()).toMatch(/table\.getn.*items line 2.*Required by \(1\)/);
    await page.click('.chip[data-value=local-table]');
    expect(await labels(page, '.node.lit')).toEqual(['a', 'b']);
    await page.fill('input', 'b.lua');
    expect(await page.locator('#modules tbody tr:visible button').allTextContents()).toEqual(['b.lua']);
  });

  test('shows markup in a name as text', async () => {
    const { page, problems } = await open(pageOf({ [ODD_NAME]: 'module(...)\n' }));
    expect(await page.locator('#modules tbody button').textContent()).toContain('é ');
    expect(await page.locator('#modules b, #batches b, svg b').count()).toBe(0);
    expect(problems).toEqual([]);
  });

  test('of 300 modules opens with labels large enough to read, and no box on another', async () => {
    const { page } = await open(pageOf(manyPrograms(30, 10)));
    const boxes: { left: number; right: number; top: number; bottom: number }[] = await page
      .locator('.node rect')
      .evaluateAll((all) => all.map((box) => box.getBoundingClientRect().toJSON()));
    expect(boxes).toHaveLength(302);
    expect(Math.min(...boxes.map(({ top, bottom }) => bottom - top))).toBeGreaterThan(15);
    const covered = boxes.filter((a) =>
      boxes.some((b) => a !== b && a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom),
    );
    expect(covered).toEqual([]);
  });
});
