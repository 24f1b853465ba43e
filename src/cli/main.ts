import yargs from 'yargs';
import { version } from '../../package.json';
import { messageOf, UserError } from '../engine/errors';
import { printable } from '../report/terminal';
import { causeOf } from '../workspace/system-errors';
import { completion } from './completion';
import { EXIT, type ExitCode } from './exit-codes';
import { explain } from './explain';
import { STANDARD_INPUT } from './flags';
import { Interruption } from './interruption';
import { list } from './list';
import { migrate } from './migrate';
import { MIGRATE_FLAGS } from './migrate-flags';
import { survey, SURVEY_FLAGS } from './survey';
import { usageError } from './usage-errors';

const PATHS = {
  type: 'string',
  array: true,
  describe: 'Files and folders to edit (default: .); - for standard input',
} as const;

const EXAMPLES: [string, string][] = [
  ['$0', 'Preview the removal of module() here'],
  ['$0 --write', 'Apply it'],
  ['$0 -w --verify "busted"', 'Apply the changes under which the tests pass'],
  ['$0 --target 5.1,5.4 -w', 'Also port the code to Lua 5.4'],
  ['$0 src -o module-to-local.name=M', 'Edit src only, and call each table M'],
  ['$0 -t ./rename.ts -i', 'Review the changes of your own transform'],
];

async function dispatch(args: readonly string[]): Promise<ExitCode> {
  let exitCode: ExitCode = EXIT.done;
  const end = args.includes('--') ? args.indexOf('--') : args.length;
  const withPaths = <Flags extends { paths?: string[] | undefined }>(flags: Flags): Flags => ({
    ...flags,
    paths: [...(flags.paths ?? []), ...args.slice(end + 1)],
  });
  await yargs(args.slice(0, end).map((arg) => arg.replace(/^(--files-from=)?-$/, `$1${STANDARD_INPUT}`)))
    .scriptName('luashift')
    .locale('en')
    .parserConfiguration({
      'boolean-negation': false,
      'dot-notation': false,
      'greedy-arrays': false,
      'parse-positional-numbers': false,
    })
    .command(
      '$0 [paths..]',
      'Preview a migration as a unified diff',
      (command) =>
        command
          .positional('paths', PATHS)
          .options(MIGRATE_FLAGS)
          .example(EXAMPLES)
          .epilogue('Exit codes: 0 done; 1 --check or --verify found something; 2 wrong usage or a bad file.'),
      async (flags) => {
        exitCode = await migrate(withPaths(flags), args);
      },
    )
    .command(
      'survey [paths..]',
      'Show what is in a tree, and in which order to migrate it',
      (command) =>
        command
          .positional('paths', { ...PATHS, describe: 'Files and folders to survey (default: .)' })
          .options(SURVEY_FLAGS),
      async (flags) => {
        exitCode = await survey(withPaths(flags));
      },
    )
    .command('list', 'List the transforms and presets', (command) => command.strict(), list)
    .command(
      'explain <name>',
      'Show what a transform does, its options and its limits',
      (command) => command.positional('name', { type: 'string', demandOption: true }),
      ({ name }) => explain(name),
    )
    .command(
      'completion [shell]',
      'Print a completion script for bash, zsh or fish',
      (command) => command.positional('shell', { type: 'string' }),
      ({ shell }) => completion(shell),
    )
    .usageConfiguration({ 'hide-types': true })
    .strictOptions()
    .version(version)
    .alias('help', 'h')
    .wrap(Math.min(110, process.stdout.columns || 110))
    .exitProcess(false)
    .fail((message: string | null, error: Error | undefined) => {
      throw message ? usageError(message) : (error as Error);
    })
    .parseAsync();
  return exitCode;
}

function complain(message: string, exitCode: number): void {
  process.stderr.write(`luashift: ${printable(message.replaceAll(STANDARD_INPUT, '-'))}\n`);
  process.exitCode = exitCode;
}

export async function main(args: readonly string[]): Promise<void> {
  // A reader such as `head` may leave early. That is no failure, and must not cut a write short.
  process.stderr.on('error', () => undefined);
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') complain(`cannot write to standard output: ${causeOf(error)}`, EXIT.failed);
  });
  try {
    const exitCode = await dispatch(args);
    process.exitCode ??= exitCode;
  } catch (error) {
    const kind =
      error instanceof UserError || error instanceof Interruption ? '' : 'internal error, please report it: ';
    complain(kind + messageOf(error), error instanceof Interruption ? error.exitCode : EXIT.failed);
    if (process.env['LUASHIFT_DEBUG']) console.error(error);
  }
}
