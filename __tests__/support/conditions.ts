/** For tests that need a program or a system that may be absent. They show as skipped, which fails in CI. */
import { spawnSync } from 'node:child_process';

export const has = (program: string) => spawnSync(program, ['--version']).status === 0;
export const testIf = (condition: boolean) => (condition ? test : test.skip);
export const posixTest = testIf(process.platform !== 'win32');

/** The `script` of util-linux; that of BSD has no --version. */
export const hasTerminal = has('script');
