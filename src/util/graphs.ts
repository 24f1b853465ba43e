import { addTo, componentFinder, groupBy } from './collections';

/** Each item after those that it leads to, depth first. It does not recurse. */
export function postorder<Item>(starts: readonly Item[], nextOf: (item: Item) => readonly Item[]): Item[] {
  const ordered: Item[] = [];
  const seen = new Set<Item>();
  const pending = starts.map((item) => ({ item, isReady: false })).reverse();
  for (let next = pending.pop(); next; next = pending.pop()) {
    if (next.isReady) ordered.push(next.item);
    if (seen.has(next.item)) continue;
    seen.add(next.item);
    pending.push({ item: next.item, isReady: true });
    for (const item of nextOf(next.item).toReversed()) pending.push({ item, isReady: false });
  }
  return ordered;
}

/** Groups the items that have a key in common, directly or through other items. They keep their order. */
export function linkedGroups<Item>(items: readonly Item[], keysOf: (item: Item) => readonly unknown[]): Item[][] {
  const links = new Map<unknown, unknown[]>();
  for (const item of items) {
    for (const key of keysOf(item)) {
      addTo(links, item, key);
      addTo(links, key, item);
    }
  }
  const groupOf = componentFinder((node: unknown) => links.get(node) ?? []);
  return [...groupBy(items, groupOf).values()];
}
