/** Follows the guide, as it is printed, with the installed package. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { shell } from '../support/cli';
import { testIf } from '../support/conditions';
import { installPackage } from '../support/installed';
import { hasNativeLua } from '../support/lua';
import { readTree, REPOSITORY, scratch } from '../support/trees';

const GUIDE = readFileSync(join(REPOSITORY, 'docs', 'from-5.1-to-5.4.md'), 'utf8');

function linesOfBlocks(language: string): string[] {
  const blocks = GUIDE.matchAll(new RegExp(`^\`\`\`${language}\\n([^]*?)\\n\`\`\`$`, 'gm'));
  return [...blocks].flatMap(([, block]) => block!.split('\n'));
}

const guideTest = testIf(process.platform !== 'win32' && hasNativeLua('5.1') && hasNativeLua('5.4'));
const shop = () => scratch(readTree(join(REPOSITORY, 'examples', 'shop')));

guideTest('the commands of the guide take its example to Lua 5.4, with the diff and the notes that it shows', () => {
  const { env } = installPackage();
  const folder = shop();
  expect(shell(folder, 'lua5.4 test.lua').stderr).toContain('module');
  const commands = linesOfBlocks('sh');
  expect(commands.find((command) => command.startsWith('luashift'))).toContain('--observe');
  const printed = commands.flatMap((command) => {
    const { status, stdout, stderr } = shell(folder, command, env);
    expect({ command, status }).toEqual({ command, status: 0 });
    return (stdout + stderr).split('\n');
  });
  expect(printed.filter((line) => line === '4 tests passed')).toHaveLength(3);
  expect(printed).toEqual(expect.arrayContaining([...linesOfBlocks('diff'), ...linesOfBlocks('text')]));

  const unobserved = shop();
  shell(unobserved, 'luashift --target 5.1,5.4 --write', env);
  expect(shell(unobserved, 'lua5.4 test.lua').stderr).toContain('assertion failed');
});
