import { spawn } from 'node:child_process';
import fs from 'node:fs';
import { join } from 'node:path';
import { windowsObjection } from '../../src/workspace/disk-paths';
import { recoverInterruptedWrite, writerName } from '../../src/workspace/journal';
import { writeFiles } from '../../src/workspace/write';
import { posixTest } from '../support/conditions';
import { watchDisk } from '../support/disk-faults';
import { readTree, scratch, type Tree } from '../support/trees';

const BEFORE: Tree = {
  'a.lua': 'old a \xe9',
  'lib/b.lua': 'old b',
  'long.lua': 'old and long',
  'short.lua': 'old',
  'from/moved.lua': 'old m',
  'deleted.lua': 'old d',
};
const AFTER: Tree = {
  'a.lua': 'new a \xff',
  'lib/b.lua': 'b',
  'long.lua': 'new',
  'new/deep/c.lua': 'c',
  'short.lua': 'new, and longer',
  'to/moved.lua': 'new m',
};
const FILES = [
  { path: 'deleted.lua', before: BEFORE['deleted.lua'], after: '', isDeleted: true },
  ...Object.entries(AFTER).map(([path, after]) => {
    const movedFrom = path === 'to/moved.lua' ? 'from/moved.lua' : undefined;
    return { path, before: BEFORE[movedFrom ?? path], after, movedFrom };
  }),
];
const HARD_LINKED = ['long.lua', 'short.lua'];
const JOURNAL = '.luashift-journal';

const failure = (code: string, text: string) => Object.assign(new Error(`${code}: ${text}, write`), { code });
const namesIn = (root: string) => fs.readdirSync(root, { recursive: true }).sort();

function project() {
  const [root, outside] = [scratch(BEFORE), scratch()];
  for (const path of HARD_LINKED) fs.linkSync(join(root, path), join(outside, path));
  const names = namesIn(root);
  const expectAsItWas = () => expect([readTree(root), namesIn(root)]).toEqual([BEFORE, names]);
  return { root, outside, expectAsItWas };
}

/** Runs work with `strike` called at each step, and returns its error. */
async function struck(strike: (step: number, name: string) => void, work: () => unknown): Promise<Error | undefined> {
  const stop = watchDisk(strike);
  try {
    await work();
    return undefined;
  } catch (error) {
    return error as Error;
  } finally {
    stop();
  }
}

/** To the disk, a kill is this: from one step on, nothing more happens. */
const killAt = (at: number) => (step: number) => {
  if (step >= at) throw failure('EIO', 'killed');
};

const steps: string[] = [];
const firstRename = () => steps.indexOf('rename');
beforeAll(async () => {
  // Waiting for the disk is most of the time here, and changes nothing that a test can see.
  jest.spyOn(fs, 'fsyncSync').mockImplementation(() => undefined);
  const { root } = project();
  await struck(
    (_step, name) => steps.push(name),
    () => writeFiles(root, FILES),
  );
});

test('a write leaves the new files and nothing else, and keeps hard links', async () => {
  const { root, outside } = project();
  await writeFiles(root, FILES);
  expect(readTree(root)).toEqual(AFTER);
  expect(readTree(outside)).toEqual({ 'long.lua': AFTER['long.lua'], 'short.lua': AFTER['short.lua'] });
});

test('a full disk at any step leaves the tree as it was', async () => {
  let failures = 0;
  for (const at of steps.keys()) {
    const { root, expectAsItWas } = project();
    const strike = (step: number) => {
      if (step === at) throw failure('ENOSPC', 'no space left on device');
    };
    const error = await struck(strike, () => writeFiles(root, FILES));
    // Some steps only help, and the write goes on without them.
    if (!error) expect(readTree(root)).toEqual(AFTER);
    if (!error) continue;
    failures += 1;
    expect(error.message).toMatch(/^\S+: cannot write it: no space left on device; no file was changed$/);
    expectAsItWas();
  }
  expect(failures).toBeGreaterThan(30);
});

test('undoing needs no free space, and brings back the very files', async () => {
  const { root, expectAsItWas } = project();
  const { ino, mtimeMs } = fs.statSync(join(root, 'a.lua'));
  const strike = (step: number, name: string) => {
    if (step > firstRename() && (name === 'open' || name === 'halfway'))
      throw failure('ENOSPC', 'no space left on device');
  };
  expect((await struck(strike, () => writeFiles(root, FILES)))?.message).toContain('no file was changed');
  expectAsItWas();
  expect(fs.statSync(join(root, 'a.lua'))).toMatchObject({ ino, mtimeMs });
});

test('Ctrl-C at any step up to the last file leaves the tree as it was', async () => {
  for (let at = 0; at < steps.indexOf('unlink'); at += 1) {
    const { root, expectAsItWas } = project();
    const controller = new AbortController();
    const strike = (step: number) => step === at && controller.abort(new Error('interrupted'));
    expect((await struck(strike, () => writeFiles(root, FILES, controller.signal)))?.message).toBe('interrupted');
    expectAsItWas();
  }
});

test('after a kill at any step no file is cut short, and the next run restores the tree', async () => {
  for (let at = 1; at < steps.length; at += 1) {
    const { root, expectAsItWas } = project();
    await struck(killAt(at), () => writeFiles(root, FILES));
    const left = readTree(root);
    for (const path of Object.keys({ ...BEFORE, ...AFTER })) {
      if (HARD_LINKED.includes(path)) expect(left[path]!.length).toBeGreaterThanOrEqual(3);
      else expect([BEFORE[path], AFTER[path]]).toContain(left[path]);
    }
    // Only the folders that it has emptied go after the journal.
    if (steps[at] === 'rmdir') expect(left).toEqual(AFTER);
    if (steps[at] === 'rmdir') continue;
    expect(recoverInterruptedWrite(root)).toEqual([expect.stringContaining('interrupted')]);
    expectAsItWas();
  }
});

test('a journal of the first release still restores', () => {
  const record =
    '{"entries":[{"path":"a.lua","before":"old","after":"new","isInPlace":false},' +
    '{"path":"made/b.lua","after":"b","isInPlace":false}],"folders":["made"]}';
  const root = scratch({ 'a.lua': 'new', 'made/b.lua': 'b', [JOURNAL]: `1 - elsewhere\n${record}\n` });
  expect(recoverInterruptedWrite(root)).toEqual([expect.stringContaining('restored')]);
  expect([readTree(root), namesIn(root)]).toEqual([{ 'a.lua': 'old' }, ['a.lua']]);
});

test('restoring can itself be killed at any step', async () => {
  for (let at = 0, error: unknown = true; error; at += 1) {
    const { root, expectAsItWas } = project();
    await struck(killAt(steps.indexOf('unlink') + 1), () => writeFiles(root, FILES));
    error = await struck(killAt(at), () => recoverInterruptedWrite(root));
    recoverInterruptedWrite(root);
    expectAsItWas();
  }
});

test('an edit made after a kill is kept, with the old text beside it', async () => {
  const { root } = project();
  await struck(killAt(firstRename() + 2), () => writeFiles(root, FILES));
  fs.writeFileSync(join(root, 'a.lua'), 'mine');
  expect(recoverInterruptedWrite(root)[1]).toMatch(/a\.lua was changed since.*a\.lua\.before-luashift/);
  expect(readTree(root)).toEqual({ ...BEFORE, 'a.lua': 'mine', 'a.lua.before-luashift': BEFORE['a.lua'] });
});

test.each(['lib/b.lua', 'short.lua'])(
  'an edit to %s at any step before its turn is kept, and nothing is written',
  async (path) => {
    for (let at = 0; at <= firstRename(); at += 1) {
      const { root } = project();
      const strike = (step: number) => step === at && fs.writeFileSync(join(root, path), 'mine');
      expect((await struck(strike, () => writeFiles(root, FILES)))?.message).toContain(
        `${path}: cannot write it: it changed`,
      );
      expect(readTree(root)).toEqual({ ...BEFORE, [path]: 'mine' });
    }
  },
);

test('a read-only file stops the write, also for the superuser', async () => {
  const { root, expectAsItWas } = project();
  fs.chmodSync(join(root, 'lib/b.lua'), 0o444);
  await expect(writeFiles(root, FILES)).rejects.toThrow('lib/b.lua: cannot write it: it is read-only');
  expectAsItWas();
});

posixTest('mode and owner are kept', async () => {
  const { root } = project();
  const file = join(root, 'a.lua');
  if (process.getuid!() === 0) fs.chownSync(file, 1234, 5678);
  fs.chmodSync(file, 0o2751);
  const { mode, uid, gid } = fs.statSync(file);
  await writeFiles(root, FILES);
  expect(fs.statSync(file)).toMatchObject({ mode, uid, gid });
});

test.each([
  ['stay one file if they get the same text', 'new', 2],
  ['part if they get different texts', 'other', 1],
  ['part if only one is changed', 'old', 1],
])('two hard links under the root %s', async (_name, second, links) => {
  const root = scratch({ 'a.lua': 'old' });
  fs.linkSync(join(root, 'a.lua'), join(root, 'b.lua'));
  const results = { 'a.lua': 'new', 'b.lua': second };
  const files = Object.entries(results).map(([path, after]) => ({ path, before: 'old', after }));
  await writeFiles(
    root,
    files.filter(({ after }) => after !== 'old'),
  );
  expect([readTree(root), fs.statSync(join(root, 'a.lua')).nlink]).toEqual([results, links]);
});

posixTest.each(['out/new.lua', 'dangling.lua', '../new.lua', '.git/new.lua'])(
  'no file is created at %s',
  async (path) => {
    const [root, outside] = [scratch(), scratch()];
    fs.symlinkSync(outside, join(root, 'out'));
    fs.symlinkSync(join(outside, 'new.lua'), join(root, 'dangling.lua'));
    await expect(writeFiles(root, [{ path, before: undefined, after: 'x' }])).rejects.toThrow('cannot write it');
    expect(namesIn(outside)).toEqual([]);
  },
);

test('a journal that names a file outside the root is not obeyed', () => {
  const outer = scratch({ 'victim.lua': 'x', 'root/a.lua': '' });
  const entries = [{ path: '../victim.lua', before: 'planted', after: 'x' }];
  fs.writeFileSync(join(outer, 'root', JOURNAL), `0\n${JSON.stringify({ entries, folders: [] })}\n`);
  expect(() => recoverInterruptedWrite(join(outer, 'root'))).toThrow('damaged');
  expect(readTree(outer)['victim.lua']).toBe('x');
});

test('a write that is still running is left alone', async () => {
  const child = spawn(process.execPath, ['-e', 'process.stdin.resume()']);
  try {
    const tree = { ...BEFORE, [JOURNAL]: `${writerName(child.pid)}\n` };
    const root = scratch(tree);
    expect(() => recoverInterruptedWrite(root)).toThrow('still at it');
    expect(() => recoverInterruptedWrite(join(root, 'lib'))).toThrow('has not finished');
    await expect(writeFiles(root, FILES)).rejects.toThrow('another luashift');
    expect(readTree(root)).toEqual(tree);
  } finally {
    child.kill();
  }
});

test('names that Windows cannot hold are known', () => {
  const refused = ['aux.lua', 'lib/CON/x.lua', 'com1.lua', 'a:b.lua', 'dir./x.lua', 'a\\b.lua'];
  expect([...refused, 'auxiliary.lua', 'my lib/été.lua'].filter(windowsObjection)).toEqual(refused);
});
