/**
 * Migrates the projects in __testfixtures__/hosts, and runs them in their real hosts. `.ci/run` installs those, and sets
 * LUASHIFT_TEST_HOSTS to the folder into which it has unpacked nginx.
 */
import { type ChildProcess, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { luashift } from '../support/cli';
import { testIf } from '../support/conditions';
import { FIXTURES, readTree, scratch, type Tree } from '../support/trees';

const UNPACKED = process.env.LUASHIFT_TEST_HOSTS ?? '';
const hostTest = testIf(UNPACKED !== '');
const LIMIT = { timeout: 60_000, killSignal: 'SIGKILL' } as const;

const projectFor = (host: string) => readTree(join(FIXTURES, 'hosts', host));

function migrated(tree: Tree, args: string[] = []): Tree {
  const root = scratch(tree);
  const { status, stderr } = luashift(root, ['--write', ...args]);
  expect(status === 0 ? '' : stderr).toBe('');
  const result = readTree(root);
  expect(Object.keys(result).filter((path) => /^module\(/m.test(result[path]!))).toEqual([]);
  return result;
}

const isRunning = (child: ChildProcess) => child.exitCode === null && child.signalCode === null;

async function whileRunning<Result>(child: ChildProcess, use: () => Promise<Result>): Promise<Result> {
  await once(child, 'spawn');
  try {
    return await use();
  } finally {
    if (isRunning(child) && child.kill()) await once(child, 'exit');
  }
}

async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

async function answersOfNginx(project: Tree, requests: string[]): Promise<string[]> {
  const port = await freePort();
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((kind) => `${kind}_temp_path ${kind};`);
  const root = scratch({
    ...project,
    'conf/listen.conf': `listen 127.0.0.1:${port};`,
    'conf/main.conf': `load_module ${UNPACKED}/usr/lib/nginx/modules/ndk_http_module.so;
      load_module ${UNPACKED}/usr/lib/nginx/modules/ngx_http_lua_module.so;
      daemon off; master_process off; pid nginx.pid; error_log stderr notice;
      events {}
      http { access_log off; ${temporary.join(' ')} include nginx.conf; }`,
  });
  const env = {
    LD_LIBRARY_PATH: readdirSync(`${UNPACKED}/usr/lib`)
      .map((folder) => `${UNPACKED}/usr/lib/${folder}`)
      .join(':'),
    LUA_PATH: `${UNPACKED}/usr/share/lua/5.1/?.lua`,
  };
  const args = ['-p', `${root}/`, '-c', 'conf/main.conf', '-e', 'stderr'];
  const nginx = spawn(`${UNPACKED}/usr/sbin/nginx`, args, { env, stdio: ['ignore', 'ignore', 'pipe'], ...LIMIT });
  let log = '';
  nginx.stderr.on('data', (chunk) => (log += chunk));
  const get = async (path: string) => (await fetch(`http://127.0.0.1:${port}${path}`)).text();
  return whileRunning(nginx, async () => {
    while (isRunning(nginx) && !(await get('/').catch(() => undefined))) await sleep(50);
    if (!isRunning(nginx)) throw new Error(`nginx did not start:\n${log}`);
    const answers: string[] = [];
    for (const path of requests) answers.push((await get(path)).trim());
    return [...answers, ...(log.match(/.*\[error\].*\blua\b.*/g) ?? [])];
  });
}

hostTest('nginx gives the same answers before and after', async () => {
  const conversation = [
    ['/price?item=tea', '3 EUR'],
    ['/add?item=tea', 'added tea as number 1'],
    ['/add?item=soup', 'no soup'],
    ['/add?item=cake', 'added cake as number 2'],
    ['/total', '2 items, 7.5'],
    ['/visits', '1'],
    ['/visits', '2'],
    ['/motto', 'tea first'],
  ] as const;
  const requests = conversation.map(([request]) => request);
  const original = projectFor('openresty');
  const result = migrated(original);
  expect(result['conf/nginx.conf']).toContain('local visits = require "visits"');
  for (const project of [original, result, migrated(original, ['-t', 'modules,localize-globals'])])
    expect(await answersOfNginx(project, requests)).toEqual(conversation.map(([, answer]) => answer));
});

/** With no target, Nmap runs the prerule and sends nothing. */
function outputOfNmap(project: Tree): string {
  const cwd = scratch(project);
  const args = ['-n', '-d', '--datadir', cwd, '--script', join(cwd, 'scripts', 'shelf-report.nse')];
  const { stdout, stderr } = spawnSync('nmap', args, { cwd, encoding: 'utf8', ...LIMIT });
  return stdout + stderr;
}

hostTest('Nmap, whose Lua has no module(), runs the ported script', () => {
  const original = projectFor('nmap');
  expect(outputOfNmap(original)).toMatch(/shelf\.lua:2: .*'module'/);
  const result = migrated(original, ['--target', '5.3']);
  expect(result['scripts/shelf-report.nse']).toContain('local shelf = require "shelf"');
  expect(outputOfNmap(result)).toContain(
    'shelf-report has Emma;Ulysses;Walden; Emma before Ulysses; 2 notes: pack, titles',
  );
});

async function outputOfAwesome(project: Tree): Promise<string> {
  const cwd = scratch(project);
  const args = ['-displayfd', '1', '-screen', '0', '800x600x24', '-nolisten', 'tcp'];
  const server = spawn('Xvfb', args, { stdio: ['ignore', 'pipe', 'ignore'], timeout: 2 * LIMIT.timeout });
  return whileRunning(server, async () => {
    const [display] = await once(server.stdout as Readable, 'data', { signal: AbortSignal.timeout(LIMIT.timeout) });
    const env = {
      PATH: process.env.PATH,
      HOME: cwd,
      DISPLAY: `:${String(display).trim()}`,
      DBUS_SESSION_BUS_ADDRESS: 'disabled:',
      DBUS_SYSTEM_BUS_ADDRESS: 'disabled:',
    };
    const options = { cwd, env, encoding: 'utf8', ...LIMIT } as const;
    const { status, stdout, stderr } = spawnSync('awesome', ['--config', join(cwd, 'rc.lua')], options);
    return status === 0 ? stdout : stderr;
  });
}

hostTest('awesome, whose Lua has no module(), starts with the ported configuration', async () => {
  expect(await outputOfAwesome(migrated(projectFor('awesome'), ['--target', '5.3']))).toBe(
    'shows www | mail | 01:15\nlayout tile, 4 columns\nclock 10:05\nstarted with 1 bar\n',
  );
});
