/** The default command: preview, check or write a migration. */
import type { Options } from 'yargs';
import { catalog } from '../../transforms';
import { UserError } from '../engine/errors';
import { run } from '../engine/run';
import { type Selection, selectSteps } from '../engine/selection';
import { formatDiffForTerminal, formatPatch } from '../report/diff';
import { formatFindings, formatSummary } from '../report/summary';
import { coloured, paintFor } from '../report/terminal';
import { writeFiles } from '../workspace/write';
import { EXIT, type ExitCode } from './exit-codes';
import { type FlagValues, PROJECT_FLAGS, REPEATABLE, splitList } from './flags';
import { openProject } from './open-project';
import { withShownPaths } from './shown-paths';

export const MIGRATE_FLAGS = {
  transform: { ...REPEATABLE, alias: 't', describe: 'Transforms or presets, in order (default: modules)' },
  option: { ...REPEATABLE, alias: 'o', describe: 'An option of a transform: TRANSFORM.KEY=VALUE' },
  write: { type: 'boolean', alias: 'w', describe: 'Apply the changes' },
  check: { type: 'boolean', conflicts: 'write', describe: 'Change nothing; exit 1 if something would change' },
  unsafe: { type: 'boolean', describe: 'Also make changes that rest on a stated assumption' },
  ...PROJECT_FLAGS,
} as const satisfies Record<string, Options>;

function parseOptions(assignments: readonly string[] = []): Selection['options'] {
  const options = new Map<string, Record<string, string>>();
  for (const assignment of assignments) {
    const [, transform, key, value] = /^([^.=]+)\.([^=]+)=(.*)$/s.exec(assignment) ?? [];
    if (transform === undefined || key === undefined || value === undefined) {
      throw new UserError(`-o takes TRANSFORM.KEY=VALUE, as in -o module-to-local.name=M, not '${assignment}'`);
    }
    options.set(transform, { ...options.get(transform), [key]: value });
  }
  return Object.fromEntries(options);
}

function writeCommandFor(args: readonly string[]): string {
  const quote = (arg: string): string => (/^[\w.,/=:@+-]+$/.test(arg) ? arg : `'${arg.replaceAll("'", "'\\''")}'`);
  return ['luashift', '--write', ...args.filter((arg) => arg !== '--check').map(quote)].join(' ');
}

export function migrate(flags: FlagValues<typeof MIGRATE_FLAGS>, args: readonly string[]): ExitCode {
  const { project, location, isEditable, errors } = openProject(flags);
  const selection = {
    transforms: splitList(flags.transform),
    options: parseOptions(flags.option),
    targets: project.settings.targets,
  };
  const ran = run({ project, steps: selectSteps(catalog, selection), isEditable, unsafe: flags.unsafe ?? false });
  const result = withShownPaths({ ...ran, errors: [...errors, ...ran.errors] }, location.root);

  if (flags.write) {
    writeFiles(location.root, ran.changedFiles);
  } else {
    const paint = paintFor(process.stdout);
    const isForReading = process.stdout.isTTY || paint === coloured;
    process.stdout.write(
      isForReading ? formatDiffForTerminal(result.changedFiles, paint) : formatPatch(result.changedFiles),
    );
  }
  const paint = paintFor(process.stderr);
  const facts = { ...location, isWritten: flags.write ?? false, writeCommand: writeCommandFor(args) };
  process.stderr.write(formatFindings(result, paint) + formatSummary(result, facts, paint));
  if (result.errors.length > 0) return EXIT.failed;
  return flags.check && result.changedFiles.length > 0 ? EXIT.found : EXIT.done;
}
