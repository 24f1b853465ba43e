/** The lines by which a defining module hands out its table: as a global, and by `return`. */
import type { Node } from '../../syntax/nodes';
import type { SourceFile } from '../../syntax/source-file';
import { isIdentifier } from '../../syntax/tokens';
import { ownerOf } from '../../syntax/walk';
import type { Project } from '../../program/project';
import { givesNothing, returnsAfter } from '../../globals/callers/defining-module';
import { mayGuardGlobals } from '../../globals/global-table-uses';
import { appendLines, type Edit, insertAfter, insertLinesAfter, replace } from '../edits';
import { quoted } from '../style';

export function fieldAccess(file: SourceFile, field: string): string {
  return isIdentifier(field) ? `.${field}` : `[${quoted(file, field)}]`;
}

export interface GlobalLines {
  /** Create the tables above it. */
  readonly namespaces: readonly string[];
  /** Reads what it holds now. */
  readonly existing: string;
  assign(table: string): string;
}

export function globalLines(project: Project, file: SourceFile, path: string): GlobalLines {
  const fields = path.split('.');
  const places = fields.map(
    (_field, index) =>
      `_G${fields
        .slice(0, index + 1)
        .map((field) => fieldAccess(file, field))
        .join('')}`,
  );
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
