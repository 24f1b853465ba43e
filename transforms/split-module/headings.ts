/** A comment that heads a section goes where most of that section goes. */
import { groupBy } from '../../src/util/collections';
import type { Span } from '../../src/refactor';
import type { Home } from './homes';
import type { Step } from './steps';

/** For a step that leaves without the heading above it, the step that gets the heading. */
export function heirsOfHeadings(all: readonly Step[], homes: ReadonlyMap<Step, Home>): Map<Step, Step> {
  const sections: Step[][] = [];
  const seen = new Set<Span>();
  for (const step of all) {
    if (step.heading && !seen.has(step.span)) sections.push([]);
    seen.add(step.span);
    if (step.statement.kind !== 'Return') sections.at(-1)?.push(step);
  }
  const heirs = new Map<Step, Step>();
  for (const section of sections) {
    const [first] = section;
    const home = first && homes.get(first);
    if (!first || first.piece || home === 'original' || (typeof home === 'object' && home.table)) continue;
    const shares = [...groupBy(section, (step) => homes.get(step))].filter(([owner]) => owner !== 'shared');
    const [heir] = shares.sort((a, b) => b[1].length - a[1].length)[0]?.[1] ?? [];
    if (heir && heir !== first) heirs.set(first, heir);
  }
  return heirs;
}
