/**
 * Runs state-to-constructor in every style on small programs, whose first file is the module with state.
 * Their `after` script gets two instances, `a` and `b`, and calls them in the style's way with `call(a, "name", ...)`.
 * A line `# stays: explicit public` lists the runs in which the module must be left as it is, with a reason.
 */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Case, parseCase, testCase } from '../support/cases';
import { FIXTURES } from '../support/trees';

const CALLS = {
  methods: 'instance[name](instance, ...)',
  explicit: 'module[name](instance, ...)',
  closure: 'instance[name](...)',
};

function testStyle(program: Case, style: keyof typeof CALLS, isPublic: boolean, stays: readonly string[]) {
  const [path] = Object.keys(program.files) as [string];
  const flags = `-t state-to-constructor -o state-to-constructor.style=${style}${isPublic ? ` --public ${path}` : ''}`;
  const instances = `local module = require "${path.replace(/\.lua$/, '')}"
    local new = module.new_instance or module.new
    local a, b = new(), new()
    local function call(instance, name, ...) return ${CALLS[style]} end\n`;
  const title = isPublic ? 'public' : style;
  const run = [
    { key: 'run', value: flags },
    { key: 'lua', value: '5.1 -> 5.1' },
  ];
  const unchanged = [
    { key: 'same', value: path },
    { key: 'says', value: 'skipped|unsafe' },
  ];
  if (stays.includes(title))
    return testCase(title, { files: program.files, expected: {}, rules: [...run, ...unchanged] });
  testCase(title, {
    ...program,
    rules: [
      ...program.rules.filter(({ key }) => !isPublic || key === 'lua'),
      ...run,
      { key: 'has', file: path, value: 'Creates an instance' },
    ],
    after: instances + (program.after ?? ''),
  });
}

const folder = join(FIXTURES, 'state-programs');

describe.each(readdirSync(folder))('%s', (name) => {
  const text = readFileSync(join(folder, name), 'utf8');
  const stays = /^# stays: (.*)/m.exec(text)?.[1]?.split(' ') ?? [];
  for (const style of ['methods', 'explicit', 'closure'] as const) testStyle(parseCase(text), style, false, stays);
  testStyle(parseCase(text), 'methods', true, stays);
});
