/** The lines by which a defining module hands out its table: as a global, and by `return`. */
import type { Node, Span } from '../../syntax/nodes';
import type { SourceFile } from '../../syntax/source-file';
import { isIdentifier } from '../../syntax/tokens';
import { ownerOf } from '../../syntax/walk';
import type { Project } from '../../program/project';
import { givesNothing, returnsAfter } from '../../globals/callers/defining-module';
import { mayGuardGlobals } from '../../globals/global-table-uses';
import { globalSpelling } from './local-names';
import { appendLines, type Edit, insertAfter, insertLinesAfter, replace } from '../edits';
import { quoted } from '../style';

/** `table.a`, `table.a.b` and so on. */
export function placesBelow(file: SourceFile, table: string, fields: readonly string[]): string[] {
  let place = table;
  return fields.map((field) => (place += isIdentifier(field) ? `.${field}` : `[${quoted(file, field)}]`));
}

export function loadedEntry(at: Span, name: string, key = quoted(at.file, name)): string {
  return `${globalSpelling('package', at)}.loaded[${key}]`;
}

interface GlobalLines {
  /** Create the tables above it. */
  readonly namespaces: readonly string[];
  /** Reads what it holds now. */
  readonly existing: string;
  assign(table: string): string;
}

export function globalLines(project: Project, file: SourceFile, path: string): GlobalLines {
  const fields = path.split('.');
  const places = placesBelow(file, '_G', fields);
  const existing = (index: number): string =>
    index === 0 && mayGuardGlobals(project, file)
      ? `rawget(_G, ${quoted(file, fields[0] ?? path)})`
      : (places[index] as string);
  return {
    namespaces: places.slice(0, -1).map((place, index) => `${place} = ${existing(index)} or {}`),
    existing: existing(places.length - 1),
    assign: (table) => `${places.at(-1)} = ${table}`,
  };
}

export function returnEdits(start: Node, tableName: string): Edit[] {
  const owner = ownerOf(start);
  const edits = returnsAfter(start)
    .filter(givesNothing)
    .map((node) => (node.values[0] ? replace(node.values[0], tableName) : insertAfter(node, ` ${tableName}`)));
  const last = owner.body.statements.at(-1);
  if (!last || last.kind === 'Return') return edits;
  const lines = [`return ${tableName}`];
  return [...edits, owner.kind === 'Chunk' ? appendLines(start.file, lines) : insertLinesAfter(last, lines)];
}
