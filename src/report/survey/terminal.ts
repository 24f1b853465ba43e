/** The survey on one screen. Totals always show; the lists share the lines that are left. */
import { stripVTControlCharacters } from 'node:util';
import { groupBy } from '../../util/collections';
import type { ModuleSurvey } from '../../engine/survey';
import type { Structure } from '../../engine/survey/modules';
import { count, type Paint, printable } from '../terminal';
import type { SurveyDocument, VersionTotals } from './document';
import { describeBatch, describeCycle, HABITS, readinessOf, STRUCTURES } from './terms';

interface Screen {
  readonly rows: number;
  readonly columns: number;
}

interface List {
  readonly head: string;
  readonly items: readonly string[];
  /** Its head only names the columns, and is left out if no item is shown. */
  readonly isTable?: boolean;
}

/** A command that would fill more lines than this is not shown: a part of one would do the wrong thing. */
const MOST_COMMAND_ROWS = 3;

const clipped = (text: string, width: number): string =>
  text.length > width ? `${text.slice(0, Math.max(0, width - 3))}...` : text;

function aligned(rows: readonly (readonly string[])[]): string[] {
  const widths = (rows[0] ?? []).map((_cell, column) =>
    rows.reduce((most, row) => Math.max(most, row[column]?.length ?? 0), 0),
  );
  const pad = (cell: string, column: number): string => cell.padEnd(widths[column] ?? 0);
  return rows.map((row) => row.map(pad).join('  ').trimEnd());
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

function linesOf({ head, items, isTable }: List, shown: number, paint: Paint): string[] {
  if (shown === 0) return isTable ? [] : ['', paint('bold', head)];
  const more = shown < items.length ? [paint('dim', `and ${items.length - shown} more`)] : [];
  return ['', paint('bold', head), ...items.slice(0, shown), ...more];
}

export function formatSurvey(survey: SurveyDocument, screen: Screen, paint: Paint): string {
  if (survey.modules.length === 0) return `No Lua file to survey under ${printable(survey.root)}\n`;
  const modules = moduleList(survey, screen);
  const cycles = cycleList(survey, screen);
  const batches = batchList(survey, screen, paint);
  const top = [...totalLines(survey, paint), '', ...versionLines(survey, screen, paint)];
  const draw = (shown: ReadonlyMap<List, number>): string[] => [
    ...top,
    ...[modules, cycles, batches].flatMap((list) => linesOf(list, shown.get(list) ?? 0, paint)),
    paint('dim', 'All of it, with the graph: luashift survey --format html > survey.html'),
  ];
  const rowsOf = (line: string): number => Math.ceil(stripVTControlCharacters(line).length / screen.columns) || 1;

  // The first batch shows even if the screen is too small.
  let shown = new Map([[batches, Math.min(1, batches.items.length)]]);
  /** Shows up to so many items of a list, as far as a row stays free for the prompt. */
  const claim = (list: List, most = Infinity): void => {
    for (let count = Math.min(most, list.items.length, screen.rows); count > (shown.get(list) ?? 0); count -= 1) {
      const tried = new Map(shown).set(list, count);
      if (draw(tried).reduce((sum, line) => sum + rowsOf(line), 0) < screen.rows) shown = tried;
    }
  };
  claim(batches, 8);
  claim(cycles, 2);
  claim(modules, 5);
  claim(batches);
  claim(cycles, 5);
  claim(modules);
  return `${draw(shown).join('\n')}\n`;
}
