import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { LIBRARY_DIFFERENCES } from '../../src/stdlib/library-versions';
import { catalog } from '../../transforms';
import { REPOSITORY } from '../support/trees';

const page = (name: string) => readFileSync(join(REPOSITORY, 'docs', name), 'utf8');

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
