import type { Options } from 'yargs';
import { UserError } from '../engine/errors';
import { FORMATS } from '../report/formats';
import {
  checked,
  type FlagValues,
  oneOf,
  positive,
  PROJECT_FLAGS,
  REPEATABLE,
  SINGLE,
  splitList,
  STANDARD_INPUT,
} from './flags';

const command = (flag: string): ReturnType<typeof checked<string>> =>
  checked(flag, 'a command', (text) => (text.trim() === '' ? undefined : text));

const inGroup = <const Flags extends Record<string, Options>>(group: string, flags: Flags): Flags =>
  Object.fromEntries(Object.entries(flags).map(([name, flag]) => [name, { ...flag, group }])) as unknown as Flags;

export const MIGRATE_FLAGS = {
  ...inGroup('What to change:', {
    transform: {
      ...REPEATABLE,
      alias: 't',
      describe: 'Transforms, presets, a .yml file of rules, or your own .ts or .js files (default: modules)',
    },
    option: { ...REPEATABLE, alias: 'o', describe: 'An option of a transform: TRANSFORM.KEY=VALUE' },
    unsafe: { type: 'boolean', describe: 'Also make changes that rest on a stated assumption' },
    observe: { ...REPEATABLE, describe: 'Run this command in an instrumented copy, and use what it shows' },
    defensive: { type: 'boolean', describe: 'With --target: also rewrite the sites that stay unknown' },
  }),
  ...inGroup('The project:', {
    ...PROJECT_FLAGS,
    'stdin-filename': { ...SINGLE, describe: 'With the path -: the file that standard input stands for' },
  }),
  ...inGroup('Applying and checking:', {
    write: { type: 'boolean', alias: 'w', describe: 'Apply the changes' },
    check: { type: 'boolean', describe: 'Change nothing; exit 1 if something would change' },
    interactive: { type: 'boolean', alias: 'i', describe: 'Ask about each change, and apply those accepted' },
    verify: { ...command('--verify'), describe: 'Keep only changes under which this command passes, in a copy' },
    'verify-after': { ...command('--verify-after'), describe: 'A command that only the result must pass' },
    'verify-timeout': {
      ...checked('--verify-timeout', 'a number of seconds', positive(/^\d+(?:\.\d+)?$/)),
      describe: 'Seconds that one run of such a command may take',
    },
  }),
  ...inGroup('Output:', {
    format: { ...oneOf('format', FORMATS), describe: `What goes to standard output: ${FORMATS.join(', ')}` },
    reformat: { type: 'boolean', describe: 'Pretty-print the changed files with lua-fmt' },
    'reformat-with': { ...command('--reformat-with'), describe: 'Pipe the changed files through this formatter' },
    quiet: { type: 'boolean', alias: 'q', describe: 'No notes, progress or summary; errors still show' },
    verbose: { type: 'boolean', describe: 'List every place under its cause' },
  }),
} as const;

export type MigrateFlags = FlagValues<typeof MIGRATE_FLAGS>;

export function readsStandardInput(flags: MigrateFlags): boolean {
  return flags.paths?.includes(STANDARD_INPUT) ?? false;
}

export function verifies(flags: MigrateFlags): boolean {
  return flags.verify !== undefined || flags.verifyAfter !== undefined;
}

export function checkFlags(flags: MigrateFlags): void {
  const isPiped = readsStandardInput(flags);
  const misuses: [unknown, string][] = [
    [flags.check && flags.write, '--check changes nothing, so it cannot go with --write'],
    [flags.check && flags.interactive, '--check changes nothing, so it cannot go with --interactive'],
    [flags.quiet && flags.verbose, '--quiet cannot go with --verbose'],
    [flags.transform && splitList(flags.transform).length === 0, '--transform needs a name'],
    [
      flags.verifyTimeout && !verifies(flags) && !flags.observe,
      '--verify-timeout needs --verify, --verify-after or --observe',
    ],
    [flags.observe?.some((text) => text.trim() === ''), '--observe needs a command'],
    [isPiped && flags.observe, '--observe works on files, not on standard input'],
    [flags.stdinFilename !== undefined && !isPiped, '--stdin-filename needs the path -'],
    [isPiped && (flags.paths?.length !== 1 || flags.filesFrom), 'the path - cannot go with other paths'],
    [
      isPiped && (flags.interactive || verifies(flags)),
      '--interactive and --verify work on files, not on standard input',
    ],
    [flags.interactive && flags.filesFrom === STANDARD_INPUT, '--interactive needs standard input for your answers'],
  ];
  const misuse = misuses.find(([applies]) => applies);
  if (misuse) throw new UserError(misuse[1]);
}
