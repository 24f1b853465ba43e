import yargs from 'yargs';
import { version } from '../../package.json';
import { messageOf, UserError } from '../engine/errors';
import { printable } from '../report/terminal';
import { EXIT, type ExitCode } from './exit-codes';
import { explain } from './explain';
import { list } from './list';
import { migrate, MIGRATE_FLAGS } from './migrate';

const PATHS = { type: 'string', array: true, describe: 'Files and folders to edit (default: .)' } as const;

async function dispatch(args: readonly string[]): Promise<ExitCode> {
  let exitCode: ExitCode = EXIT.done;
  await yargs(args)
    .scriptName('luashift')
    .locale('en')
    .parserConfiguration({ 'dot-notation': false, 'parse-positional-numbers': false, 'greedy-arrays': false })
    .command(
      '$0 [paths..]',
      'Preview a migration as a unified diff',
      (command) =>
        command
          .positional('paths', PATHS)
          .options(MIGRATE_FLAGS)
          .example('$0', 'Preview the removal of module() here')
          .example('$0 --write', 'Apply it')
          .example('$0 --target 5.1,5.4 -w', 'Also port the code to Lua 5.4')
          .example('$0 src -o module-to-local.name=M', 'Edit src only, and call each table M')
          .epilogue('Exit codes: 0 done; 1 --check or --verify found something; 2 wrong usage or a bad file.'),
      (flags) => {
        exitCode = migrate(flags, args);
      },
    )
    .command('list', 'List the transforms and presets', {}, list)
    .command(
      'explain <name>',
      'Show what a transform does, its options and its limits',
      (command) => command.positional('name', { type: 'string', demandOption: true }),
      ({ name }) => explain(name),
    )
    .strictOptions()
    .version(version)
    .alias('help', 'h')
    .wrap(Math.min(110, process.stdout.columns || 110))
    .exitProcess(false)
    .fail((message: string | null, error: Error | undefined) => {
      throw message ? new UserError(`${message}; see luashift --help`) : (error as Error);
    })
    .parseAsync();
  return exitCode;
}

export async function main(args: readonly string[]): Promise<void> {
  // A reader such as `head` may leave early. That is no failure, and must not cut a write short.
  for (const stream of [process.stdout, process.stderr]) {
    stream.on('error', (error: NodeJS.ErrnoException) => {
      if (error.code !== 'EPIPE') process.exitCode = EXIT.failed;
    });
  }
  try {
    process.exitCode = await dispatch(args);
  } catch (error) {
    const kind = error instanceof UserError ? '' : 'internal error, please report it: ';
    process.stderr.write(`luashift: ${kind}${printable(messageOf(error))}\n`);
    if (process.env['LUASHIFT_DEBUG']) console.error(error);
    process.exitCode = EXIT.failed;
  }
}
