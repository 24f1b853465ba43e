import Ajv from 'ajv';
import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Browser } from 'playwright-core';
import { luashift } from '../support/cli';
import { REPOSITORY, scratch, type Tree } from '../support/trees';

export const bytes = (text: string) => Buffer.from(text).toString('latin1');
export const decoded = (output: string) => Buffer.from(output, 'latin1').toString();

/** Makes each outcome on request: it renames `old` and `risky`, and reports the strings given to `skip` and `note`. */
const SAMPLE = `
const { change, defineTransform, note, replace, skip } = require('luashift');
module.exports = defineTransform({
  name: 'sample',
  summary: 'Rename old to new',
  *run({ project }) {
    for (const name of project.files.flatMap((file) => file.nodes('Name'))) {
      const text = name.parent.arguments?.find(({ kind }) => kind === 'String')?.value;
      const edits = [replace(name, 'new')];
      if (name.name === 'old') yield change(name, 'rename old', edits, { notes: text ? [note(name, text)] : [] });
      if (name.name === 'risky') yield change(name, 'rename risky', edits, { unsafe: 'nobody minds' });
      if (name.name === 'skip') yield skip(name, text, 'do it by hand');
      const cause = { at: project.file('lib/why.lua')?.nodes('Name')[0], message: 'is in the way', advice: 'move it' };
      const because = { cause, consequence: { subject: text, one: 'thing stays', many: 'things stay' } };
      if (name.name === 'caused') yield { ...note(name, text + ' stays'), because };
      if (name.name === 'unsure') yield { ...note(name, text), isUnknownSite: true };
      if (name.name === 'note') yield note(name, text);
    }
  },
});`;

/** Runs the built command with the sample transform on a new tree. */
export function runSample(tree: Tree, args: string[], env: NodeJS.ProcessEnv = {}) {
  const root = scratch(tree);
  const transform = join(scratch({ 'sample.js': SAMPLE }), 'sample.js');
  return { root, transform, ...luashift(root, ['-t', transform, ...args], { env: { GITHUB_WORKSPACE: '', ...env } }) };
}

export const EVERY_OUTCOME: Tree = {
  'a.lua': 'old()\n',
  'lib/b.lua': `print(1)\n  old("kept")\n${'print(2)\n'.repeat(20)}skip("too hard")\nrisky()\n`,
  'lib/c.lua': 'print(1)\nnote("look here")\n',
  'lib/broken.lua': 'print(1)\nlocal = 1\n',
  'quiet.lua': 'print(1)\n',
};

export const ONE_CAUSE: Tree = {
  'a.lua': 'caused("A")\n',
  'b.lua': 'caused("B")\nunsure("who knows")\n',
  'lib/why.lua': '\n  obstacle()\n',
};

/** Markup, terminal escapes, workflow commands and a mark that reverses text. */
export const ODD_TEXT = '</script><img src=x onerror=alert(1)> \x1b[31m\x9b \u202e 100%0A [a](b) $&';
export const ODD_NAME = process.platform === 'win32' ? 'é #%,.lua' : '::é <b>#%,\x1b[2J\n"$(touch x).lua';
export const ODD_TREE: Tree = { [ODD_NAME]: bytes(`-- ${ODD_TEXT}\nold()\nskip("${ODD_TEXT}\\n::error::x")\n`) };

/** The published schemas allow new fields. Here none may appear that they do not describe. */
export function schemaErrors(name: string, document: unknown) {
  const closed = JSON.parse(readFileSync(join(REPOSITORY, 'schemas', name), 'utf8'), (_key, value) =>
    value?.type === 'object' && value.required ? { ...value, additionalProperties: false } : value,
  );
  const validate = new Ajv({ allErrors: true }).compile(closed);
  return validate(document) ? [] : validate.errors;
}

const CHROMIUM = spawnSync('sh', ['-c', 'command -v chromium || command -v chromium-browser'], {
  encoding: 'utf8',
}).stdout?.trim();

export const describeInBrowser = CHROMIUM ? describe : describe.skip;

/** Call it inside `describeInBrowser`. A page's `problems` are its errors, its dialogs and what it tried to load. */
export function useBrowser() {
  let browser: Browser;
  beforeAll(async () => {
    const { chromium } = await import('playwright-core');
    browser = await chromium.launch({ executablePath: CHROMIUM });
  });
  afterAll(() => browser?.close());
  return async (html: string) => {
    const path = join(scratch(), 'report.html');
    writeFileSync(path, html, 'latin1');
    const { href } = pathToFileURL(path);
    const page = await browser.newPage({ offline: true, viewport: { width: 1400, height: 1400 } });
    const problems: string[] = [];
    page.on('pageerror', (error) => problems.push(error.message));
    page.on('console', (message) => problems.push(message.text()));
    page.on('request', (request) => request.url() !== href && problems.push(request.url()));
    page.on('dialog', (dialog) => problems.push(dialog.message()) && dialog.dismiss());
    await page.goto(href);
    return { page, problems };
  };
}
