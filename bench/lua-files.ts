import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { SourceFile } from '../src/syntax/source-file';

/** The Lua files under the folder that the command line names first. */
export function* luaFiles(): Generator<SourceFile> {
  const folder = process.argv[2];
  if (!folder) throw new Error('name a folder of Lua code');
  for (const entry of readdirSync(folder, { recursive: true, withFileTypes: true })) {
    const path = join(entry.parentPath, entry.name);
    if (entry.isFile() && path.endsWith('.lua')) yield new SourceFile(path, readFileSync(path, 'latin1'));
  }
}
