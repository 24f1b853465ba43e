/** The migration report, as it runs in the browser. */
import type { OutcomeName } from '../../src/report/facts';
import type { MigrationPage, PageEntry } from '../../src/report/html';
import { count } from '../../src/report/terminal';
import { chip, element, pageData, searchBox, tile } from '../dom';
import { codePageChooser } from './code-pages';
import { FileView } from './file-view';
import './style.css';
import { fileTree, hideEmptyFolders } from './tree';

const OUTCOMES: Readonly<Record<OutcomeName, string>> = {
  clean: 'Rewritten, callers included',
  explicit: 'Rewritten, with some of the old behaviour written out',
  unsafe: 'Rests on an assumption; made only with --unsafe',
  skipped: 'Left as it is',
  note: 'Something to know',
  error: 'The file could not be read or parsed',
};

const page = pageData() as MigrationPage;
const views = page.files.map((_file, index) => new FileView(page, index, goTo));
const chosen = { outcomes: new Set<OutcomeName>(), transforms: new Set<string>(), text: '' };
const leaves = views.map(({ link }, index) => ({
  link,
  folders: page.files[index]?.path.split('/').slice(0, -1) ?? [],
}));
const tree = element('nav', { 'aria-label': 'Files' }, fileTree(leaves));
const status = element('output');
const empty = element(
  'p',
  { class: 'empty' },
  views.length > 0 ? 'No file matches the filters.' : 'Nothing to change.',
);

/** An outcome is that of the file where the entry stands, not of the callers that a change edits. */
function matches({ outcome, transform = '', text, isOfChange, file, cause }: PageEntry, shownIn: number): boolean {
  const isChosen = chosen.outcomes.has(outcome) || (isOfChange && chosen.outcomes.has('explicit'));
  return (
    (chosen.outcomes.size === 0 || (isChosen && file === shownIn)) &&
    (chosen.transforms.size === 0 || chosen.transforms.has(transform)) &&
    `${page.files[shownIn]?.path}\n${text}\n${page.causes[cause ?? -1]?.place ?? ''}`
      .toLowerCase()
      .includes(chosen.text)
  );
}

function applyFilters(): void {
  const shown = views.filter((view) => view.filter(matches)).length;
  hideEmptyFolders(tree);
  status.value = `${shown} of ${count(views.length, 'file')}`;
  empty.hidden = shown > 0;
}

function goTo(index: number): void {
  const view = views[index];
  if (!view) return;
  tree.querySelector('[aria-current]')?.removeAttribute('aria-current');
  view.link.setAttribute('aria-current', 'true');
  view.card.hidden = false;
  view.card.open = true;
  view.draw();
  view.card.scrollIntoView();
}

function causeList(causes: MigrationPage['causes']): HTMLElement {
  const items = causes.map(({ place, message, source, sentences }) =>
    element(
      'li',
      {},
      element('code', {}, place),
      ` ${message}`,
      element('pre', {}, source),
      element('span', { class: 'dim' }, sentences.join('; ')),
    ),
  );
  const summary = element('summary', {}, `Lines that cause skips and notes: ${causes.length}`);
  return element('details', { class: 'cause-list' }, summary, element('ul', {}, items));
}

function unknownList(kinds: MigrationPage['unknownSites'], total: number): HTMLElement {
  const items = kinds.map(({ risk, places }) => {
    const lines = places.map((place) => place.join('  ')).join('\n');
    return element(
      'li',
      {},
      element('details', {}, element('summary', {}, `${risk}: ${places.length}`), element('pre', {}, lines)),
    );
  });
  const summary = element('summary', {}, `Unchecked sites, left unchanged: ${total}`);
  return element('details', { class: 'cause-list unknown-sites' }, summary, element('ul', {}, items));
}

function masthead({ name, isWritten, totals, causes, unknownSites }: MigrationPage): HTMLElement {
  const { removedGlobals } = totals;
  const state = isWritten ? 'These changes were written.' : 'A preview: no file has changed.';
  const tiles = [
    tile(totals.changedFiles, isWritten ? 'files changed' : 'files to change'),
    tile(totals.clean, 'clean changes', 'clean'),
    tile(totals.explicit, 'explicit changes', 'explicit'),
    tile(totals.unsafe, 'need --unsafe', 'unsafe'),
    tile(totals.skips - totals.unsafe, 'skipped', 'skipped'),
    tile(totals.errors, 'errors', 'error'),
  ];
  const globals = element(
    'details',
    { class: 'globals' },
    element('summary', {}, `Globals that go away: ${removedGlobals.length}`),
    removedGlobals.map((global) => element('code', {}, global)),
  );
  return element(
    'header',
    { class: 'masthead' },
    element('h1', {}, `Migration of ${name}`),
    element('p', {}, `luashift analysed ${count(totals.luaFiles, 'Lua file')}. ${state}`),
    element('div', { class: 'tiles' }, tiles),
    removedGlobals.length > 0 && globals,
    causes.length > 0 && causeList(causes),
    unknownSites.length > 0 && unknownList(unknownSites, totals.unknownSites),
  );
}

function filterBar({ entries, transforms }: MigrationPage): HTMLElement {
  const outcomeChips = (Object.keys(OUTCOMES) as OutcomeName[]).map((name) => {
    const { length } = entries.filter(({ outcome }) => outcome === name);
    return (
      length > 0 && chip(name, chosen.outcomes, applyFilters, { count: length, title: OUTCOMES[name], colour: name })
    );
  });
  const transformChips = transforms.map(({ name, summary }) => {
    const { length } = entries.filter(({ transform }) => transform === name);
    return chip(name, chosen.transforms, applyFilters, { count: length, title: summary });
  });
  const search = searchBox('Filter by path or message', (text) => {
    chosen.text = text;
    applyFilters();
  });
  const group = (label: string, chips: (HTMLElement | false)[]): HTMLElement | false =>
    chips.some(Boolean) &&
    element(
      'div',
      { class: 'chips', role: 'group', 'aria-label': label },
      element('span', { class: 'dim' }, label),
      chips,
    );
  return element(
    'div',
    { class: 'filters' },
    search,
    group('Outcome', outcomeChips),
    group('Transform', transformChips),
    codePageChooser(page.files, () => views.forEach((view) => view.codePageChanged())),
    status,
  );
}

const bar = filterBar(page);
const cards = views.map(({ card }) => card);
document.body.append(
  masthead(page),
  bar,
  element('div', { class: 'columns' }, tree, element('main', {}, empty, cards)),
);
applyFilters();

new ResizeObserver(() => document.body.style.setProperty('--bar', `${bar.offsetHeight}px`)).observe(bar);
const viewsByCard = new Map<Element, FileView>(views.map((view) => [view.card, view]));
const nearScreen = new IntersectionObserver(
  (sightings) => {
    // A drawn diff is never quite as tall as the room kept for it. What is being read must not move for that.
    const read = views.find(({ card, isDrawn }) => isDrawn && card.getBoundingClientRect().bottom > bar.offsetHeight);
    const topOfRead = (): number => read?.card.getBoundingClientRect().top ?? 0;
    const top = topOfRead();
    for (const { target, isIntersecting } of sightings) if (isIntersecting) viewsByCard.get(target)?.draw();
    if (top < innerHeight) scrollBy(0, topOfRead() - top);
  },
  { rootMargin: '600px' },
);
for (const card of cards) nearScreen.observe(card);
