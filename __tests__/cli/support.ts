import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { COMMAND, quote, shell } from '../support/cli';
import { FIXTURES } from '../support/trees';

export const SWAP = join(FIXTURES, 'own-transforms', 'swap.js');
export const RETEXT = join(FIXTURES, 'own-transforms', 'retext.js');

export function commitAll(cwd: string) {
  const identity = '-c user.name=test -c user.email=test@example.invalid -c commit.gpgsign=false';
  expect(shell(cwd, `git init -q . && git add -A && git ${identity} commit -qm start`).status).toBe(0);
}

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
