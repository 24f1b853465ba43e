// Writes docs/transforms: a page for each transform and preset, as `luashift explain` prints it.
// Also fills in the tables of docs/porting-reference.md.
import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createJiti } from 'jiti';

const luashift = (...args) => execFileSync(process.execPath, ['bin/luashift.js', ...args], { encoding: 'utf8' });

rmSync('docs/transforms', { recursive: true, force: true });
mkdirSync('docs/transforms');
for (const [, name] of luashift('list').matchAll(/^ {2}(\S+)/gm))
  writeFileSync(`docs/transforms/${name}.md`, luashift('explain', name));

const { withPortingTables } = await createJiti(import.meta.url).import('./porting-tables.ts');
writeFileSync('docs/porting-reference.md', withPortingTables(readFileSync('docs/porting-reference.md', 'utf8')));
