/** Shares the lines of one screen among several lists. */
import { stripVTControlCharacters } from 'node:util';
import type { Paint } from '../terminal';

export interface Screen {
  readonly rows: number;
  readonly columns: number;
}

export interface List {
  readonly head: string;
  readonly items: readonly string[];
  /** Its head only names the columns, and is left out if no item is shown. */
  readonly isTable?: boolean;
}

export interface Content {
  readonly top: readonly string[];
  readonly lists: readonly List[];
  readonly bottom: string;
  /** In order of importance: a list, and up to how many of its items it may then show. */
  readonly claims: readonly (readonly [List, number])[];
}

function linesOf({ head, items, isTable }: List, shown: number, paint: Paint): string[] {
  if (shown === 0) return isTable ? [] : ['', paint('bold', head)];
  const more = shown < items.length ? [paint('dim', `and ${items.length - shown} more`)] : [];
  return ['', paint('bold', head), ...items.slice(0, shown), ...more];
}

/** The first claim is met even if the screen is too small. A row stays free for the prompt. */
export function fitToScreen(
  { top, lists, bottom, claims }: Content,
  { rows, columns }: Screen,
  paint: Paint,
): string[] {
  const rowsOf = (line: string): number => Math.max(1, Math.ceil(stripVTControlCharacters(line).length / columns));
  const draw = (shown: ReadonlyMap<List, number>): string[] => [
    ...top,
    ...lists.flatMap((list) => linesOf(list, shown.get(list) ?? 0, paint)),
    bottom,
  ];
  let shown = new Map<List, number>();
  for (const [index, [list, most]] of claims.entries()) {
    for (let count = Math.min(most, list.items.length, rows); count > (shown.get(list) ?? 0); count -= 1) {
      const tried = new Map(shown).set(list, count);
      if (index === 0 || draw(tried).reduce((sum, line) => sum + rowsOf(line), 0) < rows) shown = tried;
    }
  }
  return draw(shown);
}
