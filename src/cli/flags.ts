import type { ArgumentsCamelCase, InferredOptionTypes, Options } from 'yargs';
import { checkedAt, UserError } from '../engine/errors';
import { parseVersion } from '../engine/selection';

/** May be given several times, and takes one value each time, so that a path can follow it. */
export const REPEATABLE = { type: 'string', array: true, nargs: 1, requiresArg: true } as const;

const last = (value: string | string[]): string => [value].flat().at(-1) as string;

/** One value; the last one counts. */
export const SINGLE = { type: 'string', requiresArg: true, coerce: last } as const;

/** One value, which must pass a test. */
export function checked<Value>(
  flag: string,
  wanted: string,
  parse: (text: string) => Value | undefined,
): { type: 'string'; requiresArg: true; coerce: (value: string | string[]) => Value } {
  const coerce = (value: string | string[]): Value => {
    const parsed = parse(last(value));
    if (parsed === undefined) throw new UserError(`${flag} takes ${wanted}, not '${last(value)}'`);
    return parsed;
  };
  return { ...SINGLE, coerce };
}

export const positive = (pattern: RegExp) => (text: string) =>
  pattern.test(text) && Number(text) > 0 ? Number(text) : undefined;

/** Stands for the argument `-`, which yargs would drop. No real argument can hold a NUL. */
export const STANDARD_INPUT = '\0-';

export type FlagValues<Flags extends Record<string, Options>> = ArgumentsCamelCase<InferredOptionTypes<Flags>> & {
  paths?: string[] | undefined;
};

/** The flags of every command that reads a tree. */
export const PROJECT_FLAGS = {
  root: { ...SINGLE, describe: 'Folder to analyse (default: the nearest with luashift.json or .git)' },
  exclude: { ...REPEATABLE, describe: 'Glob of files to leave out altogether' },
  public: { ...REPEATABLE, describe: 'Glob of files that code outside the root also uses' },
  target: { ...REPEATABLE, describe: 'Lua versions that the result must run on: 5.1 to 5.5, jit' },
  from: {
    ...SINGLE,
    coerce: (value: string | string[]) => checkedAt('--from', () => parseVersion(last(value))),
    describe: 'The Lua version that the code runs on today (default: detected for each program)',
  },
  config: { ...SINGLE, describe: 'Settings file (default: luashift.json in the root)' },
  'files-from': { ...SINGLE, describe: 'File that lists the paths, one a line; - for standard input' },
  jobs: {
    ...checked('--jobs', 'a whole number from 1', positive(/^\d+$/)),
    alias: 'j',
    describe: 'How many workers and formatter commands run at once (default: by the processors)',
  },
} as const satisfies Record<string, Options>;

export function splitList(values: readonly string[] = []): string[] {
  return values
    .flatMap((value) => value.split(','))
    .map((item) => item.trim())
    .filter(Boolean);
}
