/** The survey on one screen. Totals always show; the lists share the lines that are left. */
import { groupBy } from '../../util/collections';
import type { ModuleSurvey } from '../../engine/survey';
import type { Structure } from '../../engine/survey/modules';
import { count, type Paint, printable } from '../terminal';
import type { SurveyDocument, VersionTotals } from './document';
import { type Content, fitToScreen, type List, type Screen } from './screen';
import { describeBatch, describeCycle, HABITS, readinessOf, STRUCTURES } from './terms';

/** A command that would fill more lines than this is not shown: a part of one would do the wrong thing. */
const MOST_COMMAND_ROWS = 3;

const clipped = (text: string, width: number): string =>
  text.length > width ? `${text.slice(0, Math.max(0, width - 3))}...` : text;

/** Pads all cells but the last of each row. */
function aligned(rows: readonly (readonly string[])[]): string[] {
  const widths = (rows[0] ?? []).map((_cell, column) =>
    rows.reduce((most, row) => Math.max(most, row[column]?.length ?? 0), 0),
  );
  return rows.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widths[column] ?? 0))
      .join('  ')
      .trimEnd(),
  );
}

function totalLines({ root, totals }: SurveyDocument, paint: Paint): string[] {
  const structures = (Object.keys(STRUCTURES) as Structure[])
    .filter((structure) => totals.structures[structure] > 0)
    .map((structure) => `${totals.structures[structure]} ${STRUCTURES[structure]}`);
  const habits = HABITS.map(({ key, label, transform }) => {
    const { count: found, modules } = totals[key];
    return found > 0
      ? [label, `${found} in ${count(modules, 'module')}`, paint('dim', `-t ${transform}`)]
      : [label, 'none', ''];
  });
  return [
    paint('bold', `${printable(root)}: ${count(totals.modules, 'Lua file')}, ${count(totals.lines, 'line')}`),
    structures.join(', '),
    ...aligned(habits),
  ];
}

/** Versions with the same figures share a row. */
function versionLines({ totals }: SurveyDocument, { columns }: Screen, paint: Paint): string[] {
  const cellsOf = ({ ready, automatic, manual, commonest }: VersionTotals): string[] => [
    ...[ready, automatic, manual].map(String),
    printable(commonest.map(({ cause }) => cause).join(', ')),
  ];
  const rows = [...groupBy(totals.versions, (one) => cellsOf(one).join()).values()].map((same) => [
    same.map(({ version }) => version).join(' '),
    ...cellsOf(same[0] as VersionTotals),
  ]);
  return aligned([['Lua', 'ready', 'portable', 'by hand', 'commonest blockers'], ...rows])
    .map((line) => clipped(line, columns))
    .map((line, index) => (index === 0 ? paint('bold', line) : line));
}

function batchList({ batches, totals }: SurveyDocument, { columns }: Screen, paint: Paint): List {
  const rows = batches.map((batch) => {
    const fits = batch.command.length <= (MOST_COMMAND_ROWS - 0.5) * columns;
    const command = fits
      ? paint('cyan', printable(batch.command))
      : `(${count(batch.paths.length, 'path')}: see --format json)`;
    return [`${batch.number}.`, describeBatch(batch), command];
  });
  const skipped =
    totals.skips.count > 0 ? `; skipped in ${count(totals.skips.modules, 'module')}: see luashift -t modules` : '';
  return {
    head: (batches.length > 0 ? 'Order of migration, callers first' : 'No module to convert') + skipped,
    items: aligned(rows),
  };
}

function cycleList({ cycles }: SurveyDocument, { columns }: Screen): List {
  const items = cycles.map((cycle) =>
    clipped(`${describeCycle(cycle)}: ${printable(cycle.modules.join(', '))}`, columns),
  );
  return { head: cycles.length > 0 ? `Require cycles: ${cycles.length}` : 'No require cycles', items };
}

/** Those with the most to do come first. */
function moduleList({ modules, totals }: SurveyDocument, { columns }: Screen): List {
  const blocked = ({ blockers }: ModuleSurvey): string[] =>
    totals.versions.map(({ version }) => version).filter((version) => readinessOf(blockers[version] ?? []) !== 'ready');
  const weightOf = (module: ModuleSurvey): number =>
    module.leakedGlobals.length + module.state.length + module.patches.length + blocked(module).length;
  const width = Math.max(16, columns - 64);
  const rows = modules
    .toSorted((a, b) => weightOf(b) - weightOf(a))
    .map((module) => {
      const path = printable(module.path);
      const counts = HABITS.map(({ key }) => `${module[key].length || '-'}`);
      return [
        path.length > width ? `...${path.slice(3 - width)}` : path,
        STRUCTURES[module.structure],
        ...counts,
        blocked(module).join(' ') || '-',
      ];
    });
  const [head = '', ...items] = aligned([
    ['Module', 'structure', 'leaks', 'state', 'colon', 'patch', 'blocked on'],
    ...rows,
  ]);
  return { head, items, isTable: true };
}

export function formatSurvey(survey: SurveyDocument, screen: Screen, paint: Paint): string {
  if (survey.modules.length === 0) return `No Lua file to survey under ${printable(survey.root)}\n`;
  const modules = moduleList(survey, screen);
  const cycles = cycleList(survey, screen);
  const batches = batchList(survey, screen, paint);
  const content: Content = {
    top: [...totalLines(survey, paint), '', ...versionLines(survey, screen, paint)],
    lists: [modules, cycles, batches],
    bottom: paint('dim', 'All of it, with the graph: luashift survey --format html > survey.html'),
    claims: [
      [batches, 1],
      [batches, 8],
      [cycles, 2],
      [modules, 5],
      [batches, Infinity],
      [cycles, 5],
      [modules, Infinity],
    ],
  };
  return `${fitToScreen(content, screen, paint).join('\n')}\n`;
}
