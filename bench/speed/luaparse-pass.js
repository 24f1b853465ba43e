// The yardstick: reads and parses every Lua file under the working directory, and keeps nothing.
const { readdirSync, readFileSync } = require('node:fs');
const { join } = require('node:path');
const luaparse = require('luaparse');

for (const entry of readdirSync('.', { recursive: true, withFileTypes: true })) {
  if (!entry.isFile() || !entry.name.endsWith('.lua')) continue;
  const text = readFileSync(join(entry.parentPath, entry.name), 'latin1');
  try {
    luaparse.parse(text, { luaVersion: '5.3', encodingMode: 'pseudo-latin1' });
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
  }
}
