/** The parts of the survey below the graph. */
import type { ModuleSurvey } from '../../src/engine/survey';
import type { SurveyPage } from '../../src/report/survey/html';
import { describeBatch, describeCycle, HABITS, readinessOf, STRUCTURES } from '../../src/report/survey/terms';
import { printable } from '../../src/report/terminal';
import { button, type Child, element } from '../dom';

export interface Actions {
  linkTo(path: string): Child;
  highlight(paths: readonly string[]): void;
}

const row = (cells: readonly (Child | Child[])[]): HTMLTableRowElement =>
  element(
    'tr',
    {},
    cells.map((cell) => element('td', {}, cell)),
  );

function table(heads: readonly Child[], rows: HTMLElement[]): HTMLTableElement {
  const head = element(
    'tr',
    {},
    heads.map((cell) => element('th', {}, cell)),
  );
  return element('table', {}, element('thead', {}, head), element('tbody', {}, rows));
}

function section(id: string, title: string, intro: string, content: HTMLElement | false): HTMLElement {
  const card = content && element('div', { class: 'card' }, content);
  return element('section', { id }, element('h2', {}, title), element('p', { class: 'dim' }, intro), card);
}

const showButton = (paths: readonly string[], { highlight }: Actions): HTMLElement =>
  button({ class: 'link show' }, () => highlight(paths), 'Show in graph');

export function batchSection({ batches }: SurveyPage, actions: Actions): HTMLElement {
  const rows = batches.map((batch) =>
    row([
      `${batch.number}`,
      describeBatch(batch),
      element('code', { class: 'command' }, batch.command),
      showButton(batch.modules, actions),
    ]),
  );
  const intro =
    rows.length > 0
      ? 'Callers come first. Each batch leaves a working program, and waits only for those that it names. Run the commands where the survey was run; without -w they preview.'
      : 'No module to convert.';
  return section(
    'batches',
    'Order of migration',
    intro,
    rows.length > 0 && table(['Batch', 'Size and order', 'Command', ''], rows),
  );
}

export function versionSection({ totals }: SurveyPage): HTMLElement {
  const rows = totals.versions.map((one) => {
    const parts = (['ready', 'automatic', 'manual'] as const).map((key) =>
      element('i', { class: key, style: `flex: ${one[key]}` }),
    );
    const causes = one.commonest.map(({ cause, modules }) => `${printable(cause)} (${modules})`).join('; ');
    return row([
      one.version,
      element('div', { class: 'bar' }, parts),
      `${one.ready}`,
      `${one.automatic}`,
      `${one.manual}`,
      causes,
    ]);
  });
  const intro = 'Modules in which nothing was found, those that --target ports, and those that need a decision.';
  return section(
    'versions',
    'Lua versions',
    intro,
    table(['Lua', '', 'Ready', 'Portable', 'By hand', 'Commonest blockers'], rows),
  );
}

export function cycleSection({ cycles }: SurveyPage, actions: Actions): HTMLElement {
  const rows = cycles.map((cycle) => {
    const links = cycle.modules.flatMap((path, index) => [index > 0 && ', ', actions.linkTo(path)]);
    return row([describeCycle(cycle), links, showButton(cycle.modules, actions)]);
  });
  const intro = rows.length > 0 ? 'In a lazy cycle, every way round passes a require inside a function.' : 'None.';
  return section('cycles', 'Require cycles', intro, rows.length > 0 && table(['Cycle', 'Modules', ''], rows));
}

export function errorSection({ errors }: SurveyPage): HTMLElement | false {
  const rows = errors.map(({ path, line, message }) => row([`${printable(path)}:${line}`, printable(message)]));
  return (
    rows.length > 0 && section('errors', 'Errors', 'These files are not in the survey.', table(['File', 'Cause'], rows))
  );
}

/** Its rows are in the order of the modules, whichever column the table is sorted by. */
export function moduleSection(
  { modules, totals }: SurveyPage,
  actions: Actions,
): { view: HTMLElement; rows: HTMLElement[] } {
  const blocked = ({ blockers }: ModuleSurvey): HTMLElement[] =>
    totals.versions.flatMap(({ version }) => {
      const readiness = readinessOf(blockers[version] ?? []);
      return readiness === 'ready' ? [] : element('span', { class: `badge ${readiness}`, title: readiness }, version);
    });
  const counted = [
    { label: 'Lines', of: ({ lines }: ModuleSurvey) => lines },
    ...HABITS.map(({ key, label }) => ({ label, of: (module: ModuleSurvey) => module[key].length })),
  ];
  const entries = modules.map((module) => {
    const badge = element('span', { class: `badge ${module.structure}` }, STRUCTURES[module.structure]);
    const counts = counted.map(({ of }) => `${of(module) || ''}`);
    return { module, view: row([actions.linkTo(module.path), badge, ...counts, blocked(module)]) };
  });
  const rows = entries.map(({ view }) => view);
  const sorter = (label: string, of: (module: ModuleSurvey) => number): HTMLElement => {
    const sorted = (): HTMLElement[] => entries.toSorted((a, b) => of(b.module) - of(a.module)).map(({ view }) => view);
    return button({ class: 'link', title: 'Sort by this' }, () => content.tBodies[0]?.append(...sorted()), label);
  };
  const content = table(
    [sorter('Module', () => 0), 'Structure', ...counted.map(({ label, of }) => sorter(label, of)), 'Blocked on'],
    rows,
  );
  return {
    view: section('modules', 'Modules', 'The search and the structures above the graph filter this list too.', content),
    rows,
  };
}
