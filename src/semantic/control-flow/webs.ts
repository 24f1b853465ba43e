import type { Name } from '../../syntax/nodes';
import { addTo, reachable } from '../../util/collections';
import { isAssigned } from '../scopes';
import { writesReachingPlace } from './reaching';

/** Groups the references that pass a value to one another: each read with the writes that it can see. */
export function websOf(references: readonly Name[]): Name[][] {
  const writes = references.filter(isAssigned);
  const links = new Map<Name, Name[]>();
  for (const read of references.filter((reference) => !isAssigned(reference))) {
    for (const write of writesReachingPlace(read, writes)) {
      addTo(links, read, write);
      addTo(links, write, read);
    }
  }
  const seen = new Set<Name>();
  return references.flatMap((reference) => {
    if (seen.has(reference)) return [];
    const web = reachable([reference], (name) => links.get(name) ?? []);
    for (const name of web) seen.add(name);
    return [[...web].sort((a, b) => a.start - b.start)];
  });
}
