/** Puts the complaints of yargs in our words. */
import { describeUnknown, UserError } from '../engine/errors';
import { MIGRATE_FLAGS } from './migrate-flags';

const SEE_HELP = 'see luashift --help';
const PREVIEWS = 'without --write, luashift only previews';
const COLOURS = 'set NO_COLOR=1 or FORCE_COLOR=1';

/** What to do in place of the flags of similar tools. */
const FOREIGN_FLAGS: ReadonlyMap<string, string> = new Map([
  ...['-n', '-d', '--dry', '--dry-run', '--diff'].map((flag) => [flag, PREVIEWS] as const),
  ...['--fix', '--apply', '--in-place'].map((flag) => [flag, "did you mean '--write'?"] as const),
  ...['--color', '--no-color'].map((flag) => [flag, COLOURS] as const),
  ['--json', "did you mean '--format json'?"],
  ['-v', "did you mean '--version' or '--verbose'?"],
]);

const spelled = (name: string): string => (name.length === 1 ? `-${name}` : `--${name}`);

function describeUnknownFlag(flag: string): string {
  const known = [...Object.keys(MIGRATE_FLAGS), 'help', 'version'].map(spelled);
  const aliases = Object.values(MIGRATE_FLAGS).flatMap((options) => ('alias' in options ? spelled(options.alias) : []));
  if ([...known, ...aliases].includes(flag)) return `this command has no flag ${flag}`;
  const advice = FOREIGN_FLAGS.get(flag);
  return describeUnknown('flag', flag, advice || flag.length === 2 ? [] : known, advice ?? SEE_HELP);
}

export function usageError(message: string): UserError {
  const unknown = /^Unknown arguments?: ([^,]+)/.exec(message)?.[1];
  if (unknown !== undefined) return new UserError(describeUnknownFlag(spelled(unknown)));
  const problem = message
    .replace(/^Not enough arguments following: (.*)/, (_all, name: string) => `${spelled(name)} needs a value`)
    .replace(/^Not enough non-option arguments.*/, 'this command needs a name');
  return new UserError(problem.endsWith('?') ? problem : `${problem}; ${SEE_HELP}`);
}
