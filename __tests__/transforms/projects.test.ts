import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { checkCase, parseCase } from '../support/cases';
import { FIXTURES } from '../support/trees';

const folder = join(FIXTURES, 'projects');
const paths = (readdirSync(folder, { recursive: true }) as string[]).filter((path) => path.endsWith('.case')).sort();

test.each(paths)('%s', (path) => checkCase(parseCase(readFileSync(join(folder, path), 'utf8'))));
