import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { catalog } from '../../transforms';
import { checkCase } from '../support/cases';
import { migrate } from '../support/migrate';
import { FIXTURES, type Tree } from '../support/trees';

function check(args: string[], files: Tree, expected: Tree) {
  const targets = args.includes('--target') ? args[args.indexOf('--target') + 1]!.replaceAll(',', ' ') : '5.1 jit';
  checkCase({
    rules: [
      { key: 'run', value: args.join(' ') },
      { key: 'lua', value: `5.1 -> ${targets}` },
    ],
    files,
    expected,
  });
}

describe.each(catalog.transforms.map((transform) => [transform.name, transform] as const))(
  '%s',
  (name, { example }) => {
    test('its example is true, and behaves as before', () => {
      const { before, after, flags = [] } = example!;
      expect(migrate(before, ['-t', name, ...flags]).after).toEqual({ ...before, ...after });
      check(['-t', name, ...flags], before, after);
    });

    const folder = join(FIXTURES, name);
    const read = (file: string) => readFileSync(join(folder, file), 'latin1');
    for (const file of existsSync(folder) ? readdirSync(folder).filter((entry) => entry.endsWith('.input.lua')) : []) {
      test(file, () => {
        const input = read(file);
        const flags = /^-- flags: (.*)/.exec(input)?.[1]?.split(' ') ?? [];
        check(['-t', name, ...flags], { 'main.lua': input }, { 'main.lua': read(file.replace('.input.', '.output.')) });
      });
    }
  },
);
