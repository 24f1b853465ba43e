/** A generated project, ported with `--observe` on its own main. No note excuses a difference. */
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { luashift } from '../support/cli';
import { readTree, scratch } from '../support/trees';
import type { Trial } from './trial';

const SURROUNDINGS = readFileSync(join(__dirname, 'surroundings.lua'), 'latin1');
const ENV = { ...process.env, LUA_PATH: './?.lua;./?/init.lua;./lib/?.lua' };

/** `unfit` if the project fails by itself or prints an address; else what is wrong, if anything is. */
export function judgeObserved({ files, args }: Trial): string | undefined {
  // The runner lies outside the root, as it takes the program for data.
  const runner = join(scratch({ 'run.lua': SURROUNDINGS.replace('program.lua', 'main.lua') }), 'run.lua');
  const root = scratch(files);
  const runOn = (version: string) => spawnSync(`lua${version}`, [runner], { cwd: root, env: ENV, encoding: 'latin1' });
  const original = runOn('5.1');
  if (original.status !== 0 || /(?:table|function): /.test(original.stdout)) return 'unfit';
  const targets = args[args.indexOf('--target') + 1]!.split(',');
  const observing = [...args, '--observe', `lua${targets.at(-1)} ${runner}`];
  const ported = luashift(root, [...observing, '--write'], { env: ENV });
  if (ported.status !== 0 || /as invalid|command failed/.test(ported.stderr)) return ported.stderr;
  for (const version of targets) {
    const { stdout, stderr } = runOn(version);
    const [old, now] = [original.stdout.split('\n'), stdout.split('\n')];
    const line = old.findIndex((text, index) => text !== now[index]);
    if (stdout !== original.stdout) return `on ${version}: ${stderr || `${old[line]} is now ${now[line]}`}`;
  }
  const again = luashift(root, observing, { env: ENV }).stdout;
  if (again) return `a second run changes more:\n${again}`;
  return Object.values(readTree(root)).join().includes('("").luashift') ? 'a probe is left' : undefined;
}
