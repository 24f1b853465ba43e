/** The survey, as it runs in the browser. */
import { addTo } from '../../src/util/collections';
import type { Structure } from '../../src/engine/survey/modules';
import type { SurveyPage } from '../../src/report/survey/html';
import { HABITS, STRUCTURES } from '../../src/report/survey/terms';
import { count, printable } from '../../src/report/terminal';
import { button, type Child, chip, element, pageData, searchBox, tile } from '../dom';
import { moduleDetails } from './details';
import { GraphView } from './graph-view';
import './style.css';
import { type Actions, batchSection, cycleSection, errorSection, moduleSection, versionSection } from './tables';

const page = pageData() as SurveyPage;
const { modules, totals } = page;
const indexes = new Map(modules.map(({ path }, index) => [path, index]));
const indexesOf = (paths: readonly string[]): number[] => paths.flatMap((path) => indexes.get(path) ?? []);
const requiredBy = new Map<string, string[]>();
for (const { path, requires } of modules) for (const required of requires) addTo(requiredBy, required.path, path);

const chosen = { structures: new Set<Structure>(), text: '' };
const graph = new GraphView(page, pick);
const panel = element('aside', { hidden: '' });
const actions: Actions = { linkTo, highlight };
const moduleTable = moduleSection(page, actions);

function pick(index: number | undefined): void {
  const module = index === undefined ? undefined : modules[index];
  if (index === undefined || !module) return applyFilters();
  const callers = requiredBy.get(module.path) ?? [];
  graph.pick(index, indexesOf(module.requires.map(({ path }) => path)), indexesOf(callers));
  const close = button({ class: 'link close' }, applyFilters, 'Close');
  panel.replaceChildren(close, moduleDetails(module, callers, linkTo));
  panel.hidden = false;
}

function linkTo(path: string): Child {
  const index = indexes.get(path);
  if (index === undefined) return printable(path);
  const show = (): void => {
    pick(index);
    graph.reveal(index);
  };
  return button({ class: 'link' }, show, printable(path));
}

function highlight(paths: readonly string[]): void {
  const shown = indexesOf(paths);
  panel.hidden = true;
  graph.highlight(new Set(shown));
  graph.reveal(shown[0] ?? 0);
}

function applyFilters(): void {
  const { structures, text } = chosen;
  const matching = modules.flatMap(({ path, structure }, index) =>
    (structures.size === 0 || structures.has(structure)) && path.toLowerCase().includes(text) ? index : [],
  );
  const shown = new Set(matching);
  panel.hidden = true;
  graph.highlight(shown.size < modules.length ? shown : undefined);
  moduleTable.rows.forEach((row, index) => (row.hidden = !shown.has(index)));
  if (text && matching[0] !== undefined) graph.reveal(matching[0]);
}

function masthead(): HTMLElement {
  const legacy = totals.structures['module-call'] + totals.structures['global-table'];
  const tiles = [
    tile(legacy, 'legacy modules', 'module-call'),
    ...HABITS.map(({ key, label }) =>
      tile(totals[key].count, `${label.toLowerCase()} in ${count(totals[key].modules, 'file')}`),
    ),
    tile(page.cycles.length, 'require cycles'),
    page.errors.length > 0 && tile(page.errors.length, 'errors', 'manual'),
  ];
  return element(
    'header',
    { class: 'masthead' },
    element('h1', {}, `Survey of ${page.name}`),
    element(
      'p',
      {},
      `luashift read ${count(totals.modules, 'Lua file')} with ${totals.lines.toLocaleString('en')} lines.`,
    ),
    element('div', { class: 'tiles' }, tiles),
  );
}

function graphSection(): HTMLElement {
  const legend = (Object.keys(STRUCTURES) as Structure[]).map((structure) => {
    const details = { label: STRUCTURES[structure], count: totals.structures[structure], colour: structure };
    return details.count > 0 && chip(structure, chosen.structures, applyFilters, details);
  });
  const search = searchBox('Find a module', (text) => {
    chosen.text = text;
    applyFilters();
  });
  const zoom = element(
    'span',
    { class: 'chips zoom' },
    button({ class: 'chip', 'aria-label': 'Zoom out' }, () => graph.zoomBy(0.8), '−'),
    button({ class: 'chip', 'aria-label': 'Zoom in' }, () => graph.zoomBy(1.25), '+'),
    button({ class: 'chip' }, () => graph.fit(), 'Fit'),
  );
  const requires = modules.flatMap((module) => indexesOf(module.requires.map(({ path }) => path))).length;
  const { length: drawn } = page.graph.arrows;
  const left =
    drawn < requires
      ? ` ${drawn} of ${requires} are drawn singly, and a broad arrow stands for those between two folders.`
      : '';
  return element(
    'section',
    { id: 'graph' },
    element('h2', {}, 'Dependencies'),
    element(
      'p',
      { class: 'dim' },
      `An arrow points to what is required.${left} Click a module for its findings and all its arrows.`,
    ),
    element(
      'div',
      { class: 'card' },
      element('div', { class: 'chips tools' }, search, legend, zoom),
      element('div', { class: 'stage' }, graph.viewport, panel),
    ),
  );
}

const sections = [
  graphSection(),
  batchSection(page, actions),
  versionSection(page),
  cycleSection(page, actions),
  errorSection(page),
  moduleTable.view,
];
document.body.append(masthead(), element('main', {}, sections));
graph.open();
