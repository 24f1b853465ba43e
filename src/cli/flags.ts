/** What the commands share. */
import type { ArgumentsCamelCase, InferredOptionTypes, Options } from 'yargs';
import { checkedAt, describeUnknown, UserError } from '../engine/errors';
import { parseVersion } from '../engine/selection';

/** Every command but the default one. */
export const COMMANDS = ['list', 'explain', 'survey', 'rewrite', 'rename', 'move', 'test-rules', 'completion'];

export const EXIT = { done: 0, found: 1, failed: 2 } as const;

/** May be given several times, and takes one value each time, so that a path can follow it. */
export const REPEATABLE = { type: 'string', array: true, nargs: 1, requiresArg: true } as const;

type Single<Value> = { type: 'string'; requiresArg: true; coerce: (given: string | string[]) => Value };

/** One value; the last one counts. */
function single<Value>(parse: (text: string) => Value): Single<Value> {
  return { type: 'string', requiresArg: true, coerce: (given) => parse([given].flat().at(-1) as string) };
}

export const SINGLE = single((text) => text);

function refuse(problem: string): never {
  throw new UserError(problem);
}

/** One value, which must pass a test. */
export function checked<Value>(
  flag: string,
  wanted: string,
  parse: (text: string) => Value | undefined,
): Single<Value> {
  return single((text) => parse(text) ?? refuse(`${flag} takes ${wanted}, not '${text}'`));
}

export function oneOf<Choice extends string>(what: string, choices: readonly Choice[]): Single<Choice> {
  return single((text) => choices.find((choice) => choice === text) ?? refuse(describeUnknown(what, text, choices)));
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
    ...single((text) => checkedAt('--from', () => parseVersion(text))),
    describe: 'The Lua version that the code runs on today (default: detected for each program)',
  },
  host: { ...SINGLE, describe: 'What loads the code: a name, a profile in JSON, or none (default: detected)' },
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
