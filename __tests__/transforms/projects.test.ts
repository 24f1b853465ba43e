import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseCase, testCase } from '../support/cases';
import { FIXTURES } from '../support/trees';

const folder = join(FIXTURES, 'projects');
const paths = (readdirSync(folder, { recursive: true }) as string[]).filter((path) => path.endsWith('.case')).sort();

for (const path of paths) testCase(path, parseCase(readFileSync(join(folder, path), 'utf8')));
