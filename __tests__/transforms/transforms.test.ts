import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { catalog } from '../../transforms';
import { testCase } from '../support/cases';
import { migrate } from '../support/migrate';
import { FIXTURES, type Tree } from '../support/trees';

function testFiles(name: string, args: string[], files: Tree, expected: Tree) {
  const targets = args.includes('--target') ? args[args.indexOf('--target') + 1]!.replaceAll(',', ' ') : '5.1 jit';
  const from = args.includes('--from') ? args[args.indexOf('--from') + 1] : '5.1';
  testCase(name, {
    rules: [
      { key: 'run', value: args.join(' ') },
      { key: 'lua', value: `${from} -> ${targets}` },
    ],
    files,
    expected,
  });
}

describe.each(catalog.transforms.map((transform) => [transform.name, transform] as const))(
  '%s',
  (name, { example }) => {
    const { before, after, flags = [] } = example!;
    test('its example is true', () => {
      expect(migrate(before, ['-t', name, ...flags]).after).toEqual({ ...before, ...after });
    });
    testFiles('its example behaves as before', ['-t', name, ...flags], before, after);

    const folder = join(FIXTURES, name);
    const read = (file: string) => readFileSync(join(folder, file), 'latin1');
    for (const file of existsSync(folder) ? readdirSync(folder).filter((entry) => entry.endsWith('.input.lua')) : []) {
      const input = read(file);
      const own = /^-- flags: (.*)/.exec(input)?.[1]?.split(' ') ?? [];
      testFiles(
        file,
        ['-t', name, ...own],
        { 'main.lua': input },
        { 'main.lua': read(file.replace('.input.', '.output.')) },
      );
    }
  },
);
