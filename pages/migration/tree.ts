import { groupBy } from '../../src/util/collections';
import { element } from '../dom';

interface Leaf {
  readonly folders: readonly string[];
  readonly link: HTMLElement;
}

/** Nests the links in their folders. A folder that holds only one other shares its row. */
export function fileTree(leaves: readonly Leaf[], depth = 0): HTMLElement[] {
  return [...groupBy(leaves, ({ folders }) => folders[depth])].flatMap(([name, inside]) => {
    if (name === undefined) return inside.map(({ link }) => link);
    const path = inside[0]?.folders ?? [];
    let end = depth + 1;
    while (end < path.length && inside.every(({ folders }) => folders[end] === path[end])) end += 1;
    const summary = element('summary', {}, path.slice(depth, end).join('/'));
    return element('details', { open: '' }, summary, element('div', {}, fileTree(inside, end)));
  });
}

export function hideEmptyFolders(tree: HTMLElement): void {
  for (const folder of tree.querySelectorAll('details')) folder.hidden = !folder.querySelector('button:not([hidden])');
}
