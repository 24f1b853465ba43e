import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { withPortingTables } from '../../scripts/porting-tables';
import { REPOSITORY } from '../support/trees';

test('the tables of the porting reference are those that scripts/docs.mjs writes from the records', () => {
  const page = readFileSync(join(REPOSITORY, 'docs', 'porting-reference.md'), 'utf8');
  expect(page).toContain('| `port-number-text` |');
  expect(page).toBe(withPortingTables(page));
});
