import yargs from 'yargs/yargs';
import { version } from '../../package.json';
import { catalog } from '../../transforms';
import { messageOf, UserError } from '../engine/errors';
import { findInCatalog } from '../engine/selection';
import { formatExplanation, formatList } from '../report/catalog';
import { printable } from '../report/terminal';
import { causeOf } from '../workspace/disk-paths';
import { Interruption } from '../workspace/interruption';
import { isTransformPath } from '../workspace/load-transform';
import { isRuleFile, loadRules } from '../workspace/rule-files';
import { loadOwnTransform, stepOfRule } from './choose-steps';
import { completion } from './completion';
import { EXIT, STANDARD_INPUT } from './flags';
import { migrate } from './migrate';
import { MIGRATE_FLAGS } from './migrate-flags';
import { progress } from './progress';
import { commandFirst, RULE_COMMANDS, shielded } from './rule-arguments';
import { runRuleCommand, testRules } from './rules';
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
  ["$0 rewrite 'table.getn($T)' '#$T'", 'Preview a structural search and replace'],
  ['$0 rename shop.cart.sum total -w', 'Rename a function, with its callers'],
  ['$0 -t ./rules.yml -i', 'Review the changes of your own rules, or of a .ts transform'],
];

function list(): void {
  process.stdout.write(formatList(catalog));
}

async function explain(name: string): Promise<void> {
  if (isRuleFile(name)) {
    const steps = (await loadRules('.', name)).map(stepOfRule);
    const summary = 'A file of rules';
    return void process.stdout.write(
      formatExplanation({ name, summary, transforms: steps.map((step) => step.transform) }),
    );
  }
  const entry = isTransformPath(name) ? (await loadOwnTransform('.', name)).transform : findInCatalog(catalog, name);
  process.stdout.write(formatExplanation(entry));
}

/** A failure to write to standard output may have set one already. */
function exitWith(exitCode: number): void {
  process.exitCode ??= exitCode;
}

async function dispatch(args: readonly string[]): Promise<void> {
  const end = args.includes('--') ? args.indexOf('--') : args.length;
  const withPaths = <Flags extends { paths?: string[] | undefined }>(flags: Flags): Flags => ({
    ...flags,
    paths: [...(flags.paths ?? []), ...args.slice(end + 1)],
  });
  const parser = yargs(
    commandFirst(args.slice(0, end)).map((arg) =>
      (args.includes('rewrite') ? shielded(arg) : arg).replace(/^(--files-from=)?-$/, `$1${STANDARD_INPUT}`),
    ),
  )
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
      (flags) => migrate(withPaths(flags), args).then(exitWith),
    );
  for (const kind of ['rewrite', 'rename', 'move'] as const) {
    const [usage, summary] = RULE_COMMANDS[kind];
    parser.command(
      `${kind} [paths..]`,
      summary,
      (command) =>
        command
          .usage(`$0 ${kind} ${usage}\n\n${summary}`)
          .positional('paths', { ...PATHS, describe: usage })
          .options(MIGRATE_FLAGS),
      (flags) => runRuleCommand(kind, withPaths(flags), args).then(exitWith),
    );
  }
  // yargs lays out a command's help whenever the command runs, which takes longer than a small run.
  parser.middleware(() => {
    for (const flag of ['help', 'version', 'paths', ...Object.keys({ ...MIGRATE_FLAGS, ...SURVEY_FLAGS })])
      parser.hide(flag);
  });
  await parser
    .command(
      'test-rules <files..>',
      'Check the examples in files of rules',
      (command) => command.positional('files', { type: 'string', array: true, demandOption: true }),
      ({ files }) => testRules(files).then(exitWith),
    )
    .command(
      'survey [paths..]',
      'Show what is in a tree, and in which order to migrate it',
      (command) =>
        command
          .positional('paths', { ...PATHS, describe: 'Files and folders to survey (default: .)' })
          .options(SURVEY_FLAGS),
      (flags) => survey(withPaths(flags)).then(exitWith),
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
}

function complain(message: string, exitCode: number): void {
  progress.clear();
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
    await dispatch(args);
  } catch (error) {
    const kind =
      error instanceof UserError || error instanceof Interruption ? '' : 'internal error, please report it: ';
    complain(kind + messageOf(error), error instanceof Interruption ? error.exitCode : EXIT.failed);
    for (const line of error instanceof UserError ? error.excerpt : []) process.stderr.write(`  ${printable(line)}\n`);
    if (process.env['LUASHIFT_DEBUG']) console.error(error);
  }
}
