/**
 * Runs state-to-constructor in every style on small programs, whose first file is the module with state.
 * Their `after` script gets two instances, `a` and `b`, and calls them in the style's way with `call(a, "name", ...)`.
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

function testStyle(program: Case, style: keyof typeof CALLS, isPublic: boolean) {
  const [path] = Object.keys(program.files) as [string];
  const flags = `-t state-to-constructor -o state-to-constructor.style=${style}${isPublic ? ` --public ${path}` : ''}`;
  const instances = `local module = require "${path.replace(/\.lua$/, '')}"
    local new = module.new_instance or module.new
    local a, b = new(), new()
    local function call(instance, name, ...) return ${CALLS[style]} end\n`;
  testCase(isPublic ? 'public' : style, {
    ...program,
    rules: [
      ...program.rules.filter(({ key }) => !isPublic || key === 'lua'),
      { key: 'run', value: flags },
      { key: 'lua', value: '5.1 -> 5.1' },
      { key: 'has', file: path, value: 'Creates an instance' },
    ],
    after: instances + (program.after ?? ''),
  });
}

const folder = join(FIXTURES, 'state-programs');

describe.each(readdirSync(folder))('%s', (name) => {
  const program = parseCase(readFileSync(join(folder, name), 'utf8'));
  for (const style of ['methods', 'explicit', 'closure'] as const) testStyle(program, style, false);
  testStyle(program, 'methods', true);
});
