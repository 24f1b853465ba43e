/** The programs that are written to trap a single call must not trap the conversion of a whole type either. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseCase, testCase } from '../support/cases';
import { FIXTURES } from '../support/trees';

const folder = join(FIXTURES, 'projects', 'colon-to-explicit');
const BY_CALL = ' -o colon-to-explicit.by=call';

for (const name of readdirSync(folder).sort()) {
  const text = readFileSync(join(folder, name), 'utf8');
  if (!text.includes(BY_CALL)) continue;
  const spec = parseCase(text.replace(BY_CALL, ''));
  const rules = spec.rules.filter(({ key }) => ['run', 'lua', 'exit', 'globals', 'alike'].includes(key));
  testCase(name, { ...spec, rules, expected: {} });
}
