/** Shared by all that has no elements, and never changed. V8 would give `[]` another shape than lists of objects. */
export const NONE = [undefined].slice(1) as never[];

/** As `push`, but without the room for 16 more that it reserves. There are millions of these lists, most of them tiny. */
export function appended<Element>(list: Element[], element: Element): Element[] {
  if (list.length === 0) return [element];
  if (list.length === 1) return [list[0] as Element, element];
  if (list.length === 2) return [list[0] as Element, list[1] as Element, element];
  list.push(element);
  return list;
}

export function addTo<Key, Value>(lists: Map<Key, Value[]>, key: Key, value: Value): void {
  const list = lists.get(key);
  if (list) list.push(value);
  else lists.set(key, [value]);
}

export function groupBy<Key, Value>(values: Iterable<Value>, keyOf: (value: Value) => Key): Map<Key, Value[]> {
  const groups = new Map<Key, Value[]>();
  for (const value of values) addTo(groups, keyOf(value), value);
  return groups;
}

export function unique<Value>(values: Iterable<Value>): Value[] {
  return [...new Set(values)];
}

/** All that can be reached from the starting points, which are included. */
export function reachable<Item>(starts: Iterable<Item>, nextOf: (item: Item) => Iterable<Item>): Set<Item> {
  const reached = new Set(starts);
  for (const item of reached) for (const next of nextOf(item)) reached.add(next);
  return reached;
}

/**
 * Returns a function that gives an item's strongly connected component: the items that it reaches and is reached
 * from, itself included. It explores only what is asked about, and does not recurse (Tarjan's algorithm).
 * @param onFound Sees each component once, after all those that it reaches.
 */
export function componentFinder<Item>(
  nextOf: (item: Item) => readonly Item[],
  onFound?: (members: Item[]) => void,
): (item: Item) => ReadonlySet<Item> {
  const components = new Map<Item, Set<Item>>();
  const order = new Map<Item, number>();
  return (start) => {
    const open: Item[] = [];
    const path: { item: Item; pending: Item[]; low: number; depth: number }[] = [];
    const enter = (item: Item): void => {
      path.push({ item, pending: [...nextOf(item)], low: order.size, depth: open.length });
      order.set(item, order.size);
      open.push(item);
    };
    if (!components.has(start)) enter(start);
    for (let frame = path.at(-1); frame; frame = path.at(-1)) {
      const next = frame.pending.pop();
      if (next !== undefined) {
        const seenAt = order.get(next);
        if (seenAt === undefined) enter(next);
        else if (!components.has(next)) frame.low = Math.min(frame.low, seenAt);
        continue;
      }
      path.pop();
      const caller = path.at(-1);
      if (caller) caller.low = Math.min(caller.low, frame.low);
      if (frame.low !== order.get(frame.item)) continue;
      const component = new Set(open.splice(frame.depth));
      for (const member of component) components.set(member, component);
      onFound?.([...component]);
    }
    return components.get(start) as Set<Item>;
  };
}
