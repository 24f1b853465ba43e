/** A throw-away copy of the root, in which the user's commands can do as they like. */
import { constants, existsSync, realpathSync } from 'node:fs';
import * as fs from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, dirname, isAbsolute, join, relative, resolve } from 'node:path';
import { UserError } from '../engine/errors';
import { type ChangedFile, vacatedPaths } from '../engine/results';
import { causeOf, entriesOf, onDisk } from './disk-paths';
import { foldersUpFrom, isInside } from './root';

/** Through these, git would act on the user's repository from inside the copy. */
const REPOSITORY_VARIABLE = /^GIT_(?:DIR|WORK_TREE|INDEX_FILE|COMMON_DIR|OBJECT_DIRECTORY|PREFIX)$/;

/** What the user cannot read, or what has gone meanwhile, the tests could not use either. */
function tolerateUnreadable(error: NodeJS.ErrnoException): void {
  if (error.code !== 'EACCES' && error.code !== 'ENOENT') throw error;
}

/** Tests may leave folders that cannot be written to, and so not emptied. */
async function unlock(folder: string): Promise<void> {
  await fs.chmod(folder, 0o700);
  for (const entry of await fs.readdir(folder, { withFileTypes: true }))
    if (entry.isDirectory()) await unlock(join(folder, entry.name));
}

async function removeFolder(folder: string): Promise<void> {
  const remove = (): Promise<void> => fs.rm(folder, { recursive: true, force: true, maxRetries: 2 });
  // Files that a container made may not be ours to remove. That is no reason to lose the verdict.
  await remove()
    .catch(() => unlock(folder).then(remove))
    .catch(() => undefined);
}

/** The shell's `$PWD` may reach the root through a symbolic link. */
function spellingsOf(root: string): string[] {
  const isRoot = (folder: string): boolean => existsSync(folder) && realpathSync(folder) === root;
  return [root, ...[...foldersUpFrom(process.env['PWD'] ?? root)].filter(isAbsolute).filter(isRoot)];
}

class ScratchCopy {
  /** Has the name of the original, which tests may rely on. */
  readonly root: string;
  private readonly spellings: readonly string[];

  constructor(
    private readonly original: string,
    private readonly holder: string,
  ) {
    this.root = join(holder, basename(original) || 'root');
    this.spellings = spellingsOf(original);
  }

  /** The counterpart of a path under the original root. Any other path stays. */
  pathFor(path: string): string {
    return isInside(this.original, path) ? join(this.root, relative(this.original, path)) : path;
  }

  /**
   * Points the absolute paths in a command or a variable at the copy. With `LUA_PATH=$PWD/?.lua` the tests would
   * otherwise pass on the unchanged files.
   */
  redirect(text: string): string {
    const roots = this.spellings.map((root) => root.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')).join('|');
    const pattern = new RegExp(`(?<=^|[\\s"'=:;,<>(]|-[A-Za-z])(?:${roots})(?=$|[\\s"'/\\\\:;,&|)])`, 'g');
    return text.replace(pattern, () => this.root);
  }

  environment(): NodeJS.ProcessEnv {
    const variables = Object.entries(process.env).filter(([name]) => !REPOSITORY_VARIABLE.test(name));
    return Object.fromEntries(variables.map(([name, value = '']) => [name, this.redirect(value)]));
  }

  private async copyLink(path: string): Promise<void> {
    const link = onDisk(this.original, path);
    const written = resolve(this.original, dirname(path), await fs.readlink(link));
    const target = isInside(this.original, written) ? written : await fs.realpath(link).catch(() => written);
    await fs.symlink(this.pathFor(target), onDisk(this.root, path));
  }

  private async copyFile(path: string): Promise<void> {
    const [from, to] = [onDisk(this.original, path), onDisk(this.root, path)];
    const { atime, mtime } = await fs.stat(from);
    await fs.copyFile(from, to, constants.COPYFILE_FICLONE);
    // So that make rebuilds only what the migration changed.
    await fs.utimes(to, atime, mtime);
  }

  /** Files that git ignores are copied too: tests need what was built or installed. */
  async copyFolder(folder: string, signal: AbortSignal): Promise<void> {
    await fs.mkdir(onDisk(this.root, folder));
    for (const [name, entry] of entriesOf(onDisk(this.original, folder))) {
      signal.throwIfAborted();
      const path = join(folder, name);
      if (name === '.git' || join(this.original, path) === this.holder) continue;
      if (entry.isDirectory()) await this.copyFolder(path, signal).catch(tolerateUnreadable);
      else if (entry.isSymbolicLink()) await this.copyLink(path);
      else if (entry.isFile()) await this.copyFile(path).catch(tolerateUnreadable);
    }
  }

  private async clear(path: string): Promise<void> {
    const folder = onDisk(this.root, dirname(path));
    await fs.mkdir(folder, { recursive: true });
    if (!isInside(this.root, await fs.realpath(folder))) throw new Error(`${path} lies behind a symbolic link`);
    await fs.rm(onDisk(this.root, path), { force: true });
  }

  async apply(files: readonly ChangedFile[]): Promise<void> {
    for (const path of vacatedPaths(files)) await this.clear(path);
    for (const { path, after, movedFrom = path } of files.filter(({ isDeleted }) => !isDeleted)) {
      const mode = (await fs.stat(onDisk(this.original, movedFrom)).catch(() => undefined))?.mode;
      await this.clear(path);
      await fs.writeFile(onDisk(this.root, path), after, { encoding: 'latin1', mode });
    }
  }
}

function cannotCopy(error: unknown): never {
  throw new UserError(`cannot copy the root into ${tmpdir()}: ${causeOf(error)}; nothing was changed`);
}

export async function inTemporaryFolder<Value>(use: (folder: string) => Promise<Value>): Promise<Value> {
  const folder = await fs.mkdtemp(join(tmpdir(), 'luashift-')).then((made) => fs.realpath(made), cannotCopy);
  return use(folder).finally(() => removeFolder(folder));
}

/** Makes a fresh copy with the changed files in place, and removes it after use. */
export function inScratchCopy<Value>(
  { root, files, signal }: { root: string; files: readonly ChangedFile[]; signal: AbortSignal },
  use: (copy: ScratchCopy) => Promise<Value>,
): Promise<Value> {
  const fail = (error: unknown): never => {
    signal.throwIfAborted();
    return cannotCopy(error);
  };
  return inTemporaryFolder(async (holder) => {
    const copy = new ScratchCopy(root, holder);
    await copy.copyFolder('', signal).catch(fail);
    await copy.apply(files).catch(fail);
    return use(copy);
  });
}
