import { spawn, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { BIN } from '../support/cli';
import { FIXTURES } from '../support/trees';

export const SWAP = join(FIXTURES, 'own-transforms', 'swap.js');
export const RETEXT = join(FIXTURES, 'own-transforms', 'retext.js');

export const has = (program: string) => spawnSync(program, ['--version']).status === 0;
export const testIf = (condition: boolean) => (condition ? test : test.skip);
export const quote = (text: string) => `'${text.replaceAll("'", "'\\''")}'`;
export const NODE = quote(process.execPath);
export const COMMAND = `${NODE} ${quote(BIN)}`;

export function shell(cwd: string, command: string, env: NodeJS.ProcessEnv = {}) {
  const all = { ...process.env, FORCE_COLOR: undefined, ...env };
  const { status, stdout, stderr } = spawnSync(command, { cwd, shell: true, encoding: 'utf8', env: all });
  return { status, stdout, stderr };
}

export function commitAll(cwd: string) {
  const identity = '-c user.name=test -c user.email=test@example.invalid -c commit.gpgsign=false';
  expect(shell(cwd, `git init -q . && git add -A && git ${identity} commit -qm start`).status).toBe(0);
}

/** The `script` of util-linux; that of BSD has no --version. */
export const hasTerminal = has('script');

/** Runs the command on a real pseudo-terminal, and types one answer at each question. */
export function onTerminal(cwd: string, args: string[], answers: string[] = [], env: NodeJS.ProcessEnv = {}) {
  const child = spawn('script', ['-qefc', `exec ${COMMAND} ${args.map(quote).join(' ')}`, '/dev/null'], {
    cwd,
    env: { ...process.env, SHELL: '/bin/sh', TERM: 'xterm', FORCE_COLOR: undefined, NO_COLOR: undefined, ...env },
    timeout: 100_000,
  });
  let raw = '';
  let questions = 0;
  child.stdout.setEncoding('utf8').on('data', (text) => {
    raw += text;
    for (; questions < raw.split(']? ').length - 1; questions += 1) child.stdin.write(answers[questions] ?? '\x03');
  });
  return new Promise<{ status: number | null; raw: string; screen: string; questions: number }>((resolve) =>
    child.on('close', (status) =>
      resolve({ status, raw, screen: stripVTControlCharacters(raw).replaceAll('\r\n', '\n'), questions }),
    ),
  );
}
