/** `luashift survey`. It changes nothing. */
import { realpathSync } from 'node:fs';
import type { Options } from 'yargs';
import { catalog } from '../../transforms';
import { describeUnknown, UserError } from '../engine/errors';
import { byPlace } from '../engine/results';
import { planSurvey, type SurveyBatch } from '../engine/survey';
import { formatFindings } from '../report/notes';
import { documentOf, type SurveyDocument } from '../report/survey/document';
import { formatSurveyPage } from '../report/survey/html';
import { formatSurvey } from '../report/survey/terminal';
import { paintFor, toJson } from '../report/terminal';
import { locate } from '../workspace/root';
import { COMMANDS } from './commands';
import { EXIT, type ExitCode } from './exit-codes';
import { type FlagValues, PROJECT_FLAGS, SINGLE } from './flags';
import { openProject, type OpenProject } from './open-project';
import { Progress } from './progress';
import { shellCommand } from './shell-words';
import { pathSpeller } from './shown-paths';
import { withWorkers } from './workers';

export const SURVEY_FLAGS = {
  format: { ...SINGLE, describe: 'What to print: text (default), json or html' },
  ...PROJECT_FLAGS,
  target: { ...PROJECT_FLAGS.target, describe: 'Lua versions to check, and to plan the port for (default: check all)' },
} as const satisfies Record<string, Options>;

type SurveyFlags = FlagValues<typeof SURVEY_FLAGS>;

/** The size assumed for a pipe or a file. */
const SCREEN = { rows: 40, columns: 100 };

const FORMATTERS = new Map<string, (survey: SurveyDocument) => string | Promise<string>>([
  [
    'text',
    (survey) => {
      const { stdout } = process;
      const screen = { rows: stdout.rows || SCREEN.rows, columns: stdout.columns || SCREEN.columns };
      return formatSurvey(survey, screen, paintFor(stdout));
    },
  ],
  ['json', (survey) => toJson(survey)],
  ['html', formatSurveyPage],
]);

/** To be run in the working directory. It names the root and the settings wherever it would find others by itself. */
function commandFor({ preset, paths }: SurveyBatch, flags: SurveyFlags, { location, project }: OpenProject): string {
  const cwd = realpathSync('.');
  const spell = (path: string): string => {
    const spelled = pathSpeller(location.root, cwd)(path) || '.';
    return spelled.startsWith('-') || COMMANDS.includes(spelled) ? `./${spelled}` : spelled;
  };
  const flag = (name: string, values: readonly string[] | string = []): string[] =>
    [values].flat().flatMap((value) => (value.startsWith('-') ? `--${name}=${value}` : [`--${name}`, value]));
  const spelled = paths.map(spell);
  return shellCommand([
    ...['luashift', '-w', '-t', preset],
    ...flag('target', preset === 'port' ? project.settings.targets.join(',') : []),
    ...flag('root', locate(cwd, spelled, undefined).root === location.root ? [] : spell('')),
    ...flag('from', flags.from),
    ...flag('config', flags.config),
    ...flag('exclude', flags.exclude),
    ...flag('public', flags.public),
    ...spelled,
  ]);
}

export async function survey(flags: SurveyFlags): Promise<ExitCode> {
  const format = FORMATTERS.get(flags.format ?? 'text');
  if (!format) throw new UserError(describeUnknown('format of survey', flags.format ?? '', [...FORMATTERS.keys()]));
  const opened = openProject(flags);
  const { project, location, isEditable } = opened;
  const progress = new Progress(false);
  try {
    const onProgress = (step: string): void => progress.show('Surveying', step);
    const context = { project, catalog, isEditable, onProgress, steps: [], unsafe: false };
    const found = await withWorkers(opened, [], flags.jobs, (perform) =>
      perform(planSurvey(context, location.paths), context),
    );
    const errors = [...opened.errors, ...found.errors].sort(byPlace);
    const output = await format(
      documentOf({ ...found, errors }, location.root, (batch) => commandFor(batch, flags, opened)),
    );
    progress.clear();
    const told = { luaFileCount: 0, changedFiles: [], changes: [], skips: [], notes: [], errors };
    process.stderr.write(formatFindings(told, paintFor(process.stderr)));
    process.stdout.write(output);
    return errors.length > 0 ? EXIT.failed : EXIT.done;
  } finally {
    progress.clear();
  }
}
