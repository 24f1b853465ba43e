/** The panel beside the graph: all that is known of one module. */
import { groupBy, unique } from '../../src/util/collections';
import type { Finding } from '../../src/engine/results';
import type { ModuleSurvey } from '../../src/engine/survey';
import type { Blocker } from '../../src/engine/survey/blockers';
import { HABITS, STRUCTURES } from '../../src/report/survey/terms';
import { count, printable } from '../../src/report/terminal';
import { type Child, element } from '../dom';

/** A list this short starts open. */
const MOST_OPEN = 12;

function list(title: string, items: readonly Child[][], colour = ''): HTMLElement | false {
  const summary = element(
    'summary',
    { class: colour },
    colour && element('i', { class: 'dot' }),
    `${title} (${items.length})`,
  );
  const entries = element(
    'ul',
    {},
    items.map((item) => element('li', {}, item)),
  );
  return items.length > 0 && element('details', items.length > MOST_OPEN ? {} : { open: '' }, summary, entries);
}

const lineOf = (line: number): HTMLElement => element('span', { class: 'dim' }, ` line ${line}`);

function findingItem({ message, advice, line }: Finding): Child[] {
  return [printable(advice ? `${message}; ${advice}` : message), lineOf(line)];
}

/** What stops several versions at one place is listed once. */
function blockerItems({ blockers }: ModuleSurvey): Child[][] {
  const all = Object.entries(blockers).flatMap(([version, own]) => own.map((blocker) => ({ ...blocker, version })));
  const places = groupBy(all, ({ line, column, transform, remedy }) => `${line} ${column} ${transform} ${remedy}`);
  return [...places.values()].map((same) => {
    const last = same.at(-1) as Blocker;
    const versions = unique(same.map(({ version }) => version)).join(' ');
    return [
      element('span', { class: `badge ${last.remedy}` }, `${last.remedy}: ${versions}`),
      ' ',
      ...findingItem(last),
    ];
  });
}

export function moduleDetails(
  module: ModuleSurvey,
  requiredBy: readonly string[],
  linkTo: (path: string) => Child,
): HTMLElement {
  const { path, structure, lines, requires, skips } = module;
  const habits = HABITS.map(({ key, label }) =>
    list(
      label,
      module[key].map(({ name, line }) => [element('code', {}, printable(name)), lineOf(line)]),
    ),
  );
  return element(
    'div',
    {},
    element('h3', {}, printable(path)),
    element(
      'p',
      {},
      element('span', { class: `badge ${structure}` }, STRUCTURES[structure]),
      ` ${count(lines, 'line')}`,
    ),
    list('Blockers', blockerItems(module)),
    list('Skipped by -t modules', skips.map(findingItem)),
    habits,
    list(
      'Requires',
      requires.map((required) => [linkTo(required.path), required.lazy && ' (lazy)']),
      'out',
    ),
    list(
      'Required by',
      requiredBy.map((other) => [linkTo(other)]),
      'in',
    ),
  );
}
