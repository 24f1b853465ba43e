import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { LIBRARY_DIFFERENCES } from '../../src/stdlib/library-versions';
import { catalog } from '../../transforms';
import { luashift } from '../support/cli';
import { testIf } from '../support/conditions';
import { hasNativeLua, runLua } from '../support/lua';
import { readTree, removeScratchFolders, REPOSITORY, scratch } from '../support/trees';

const page = (name: string) => readFileSync(join(REPOSITORY, 'docs', name), 'utf8');

function linesOfBlocks(text: string, language: string): string[] {
  const blocks = text.matchAll(new RegExp(`^\`\`\`${language}\\n([^]*?)\\n\`\`\`$`, 'gm'));
  return [...blocks].flatMap(([, block]) => block!.split('\n'));
}

function runScript(version: string, folder: string, script: string) {
  return runLua(version, { ...readTree(folder), 'main.lua': readFileSync(join(folder, script), 'latin1') });
}

afterAll(removeScratchFolders);

function followGuide(canVerify: boolean) {
  const guide = page('from-5.1-to-5.4.md');
  const folder = scratch(readTree(join(REPOSITORY, 'examples', 'shop')));
  expect(runScript('5.4', folder, 'test.lua').error).toContain('module');

  const printed: string[] = [];
  const tested: string[] = [];
  for (const line of linesOfBlocks(guide, 'sh')) {
    const command = canVerify ? line : line.replace(/ --verify\S* "[^"]*"/g, '');
    const [program, ...args] = command.match(/"[^"]*"|\S+/g)!.map((word) => word.replaceAll('"', ''));
    if (program === 'luashift') {
      const { status, stdout } = luashift(folder, args);
      expect({ command, status }).toEqual({ command, status: 0 });
      printed.push(...stdout.split('\n'));
    } else {
      const version = program!.replace('lua', '');
      expect(runScript(version, folder, args[0]!)).toMatchObject({ output: '3 tests passed\n', error: '' });
      tested.push(version);
    }
  }
  expect(tested).toEqual(['5.1', '5.1', '5.4']);
  expect(printed).toEqual(expect.arrayContaining(linesOfBlocks(guide, 'diff')));
}

test('the commands of the guide take its example to Lua 5.4, with the diff that it shows', () => followGuide(false));

testIf(hasNativeLua('5.1') && hasNativeLua('5.4'))('they do so with --verify too', () => followGuide(true));

describe('the porting reference', () => {
  const reference = page('porting-reference.md');

  test('names each transform of the preset, and none that does not exist', () => {
    const named = new Set(reference.match(/(?<=`)(?:port-[a-z-]+|[a-z-]+-to-local)(?=`)/g));
    const preset = catalog.presets.find(({ name }) => name === 'port')!.transforms.map(({ name }) => name);
    expect([...named].sort()).toEqual([...preset, 'module-to-local'].sort());
  });

  test('names each function of Lua 5.1 that some version lacks', () => {
    const removed = [...LIBRARY_DIFFERENCES].filter(([, versions]) => versions.includes('5.1')).map(([name]) => name);
    expect(removed.filter((name) => !reference.includes(`\`${name}\``))).toEqual([]);
  });
});
