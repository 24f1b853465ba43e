// Writes docs/transforms: a page for each transform and preset, as `luashift explain` prints it.
import { execFileSync } from 'node:child_process';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';

const luashift = (...args) => execFileSync(process.execPath, ['bin/luashift.js', ...args], { encoding: 'utf8' });

rmSync('docs/transforms', { recursive: true, force: true });
mkdirSync('docs/transforms');
for (const [, name] of luashift('list').matchAll(/^ {2}(\S+)/gm))
  writeFileSync(`docs/transforms/${name}.md`, luashift('explain', name));
