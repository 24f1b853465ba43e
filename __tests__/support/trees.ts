import {
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, sep } from 'node:path';

/** Texts by path. They are bytes, one character each. */
export type Tree = Record<string, string>;

export const REPOSITORY = join(__dirname, '..', '..');
export const FIXTURES = join(REPOSITORY, '__testfixtures__');

export function writeTree(folder: string, tree: Tree) {
  for (const [path, text] of Object.entries(tree)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text, 'latin1');
  }
}

export function readTree(folder: string): Tree {
  const paths = (readdirSync(folder, { recursive: true }) as string[]).map((path) => path.replaceAll(sep, '/')).sort();
  const files = paths.filter((path) => !path.startsWith('.git/') && statSync(join(folder, path)).isFile());
  return Object.fromEntries(files.map((path) => [path, readFileSync(join(folder, path), 'latin1')]));
}

const scratchFolders: string[] = [];

/** A temporary folder with these files. It is removed when the test file ends. */
export function scratch(tree: Tree = {}): string {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'luashift-test-')));
  scratchFolders.push(folder);
  writeTree(folder, tree);
  return folder;
}

export function removeScratchFolders() {
  for (const folder of scratchFolders.splice(0)) rmSync(folder, { recursive: true, force: true });
}

if (typeof afterAll === 'function') afterAll(removeScratchFolders);
