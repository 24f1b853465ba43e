/** `luashift survey`. It changes nothing. */
import { realpathSync } from 'node:fs';
import type { Options } from 'yargs';
import { catalog } from '../../transforms';
import { byPlace } from '../engine/results';
import { selectSteps } from '../engine/selection';
import { planSurvey } from '../engine/survey';
import type { Batch } from '../engine/survey/batches';
import { formatFindings } from '../report/notes';
import { documentOf, type SurveyDocument } from '../report/survey/document';
import { formatSurveyPage } from '../report/survey/html';
import { formatSurvey } from '../report/survey/terminal';
import { paintFor, toJson } from '../report/terminal';
import { locate } from '../workspace/root';
import { COMMANDS, EXIT, type FlagValues, oneOf, PROJECT_FLAGS } from './flags';
import { openProject, type OpenProject } from './open-project';
import { progress } from './progress';
import { pathSpeller, shellCommand } from './spelling';
import { withWorkers } from './workers';

const FORMATS = ['text', 'json', 'html'] as const;

export const SURVEY_FLAGS = {
  format: { ...oneOf('format of survey', FORMATS), describe: 'What to print: text (default), json or html' },
  ...PROJECT_FLAGS,
  target: { ...PROJECT_FLAGS.target, describe: 'Lua versions to check, and to plan the port for (default: check all)' },
} as const satisfies Record<string, Options>;

type SurveyFlags = FlagValues<typeof SURVEY_FLAGS>;

/** The size assumed for a pipe or a file. */
const SCREEN = { rows: 40, columns: 100 };

function formatText(survey: SurveyDocument): string {
  const { stdout } = process;
  const screen = { rows: stdout.rows || SCREEN.rows, columns: stdout.columns || SCREEN.columns };
  return formatSurvey(survey, screen, paintFor(stdout));
}

const FORMATTERS = { text: formatText, json: toJson, html: formatSurveyPage };

/** To be run in the working directory. It names the root and the settings wherever it would find others by itself. */
function commandFor({ preset, paths }: Batch, flags: SurveyFlags, { location, project }: OpenProject): string {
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
    ...flag('host', flags.host),
    ...flag('config', flags.config),
    ...flag('exclude', flags.exclude),
    ...flag('public', flags.public),
    ...spelled,
  ]);
}

export async function survey(flags: SurveyFlags): Promise<number> {
  const opened = openProject(flags);
  const { project, location, isEditable } = opened;
  const onProgress = (step: string): void => progress.show('Surveying', step);
  const steps = selectSteps(catalog, { transforms: ['modules'], options: {}, targets: [] });
  const context = { project, catalog, isEditable, onProgress, steps, unsafe: false };
  const work = planSurvey(context, location.paths);
  const found = await withWorkers(opened, steps, flags.jobs, (perform) => perform(work, context));
  const errors = [...opened.errors, ...found.errors].sort(byPlace);
  const document = documentOf({ ...found, errors }, location.root, (batch) => commandFor(batch, flags, opened));
  const output = await FORMATTERS[flags.format ?? 'text'](document);
  progress.clear();
  const told = { luaFileCount: 0, changedFiles: [], changes: [], skips: [], notes: [], errors };
  process.stderr.write(formatFindings(told, paintFor(process.stderr)));
  process.stdout.write(output);
  return errors.length > 0 ? EXIT.failed : EXIT.done;
}
