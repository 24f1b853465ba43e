/** Lists new files in the rockspecs that list the file which they come from. */
import { groupBy } from '../util/collections';
import { nameGivenTo } from '../semantic/expressions';
import type { Project } from '../program/project';
import { trailingComment } from '../syntax/comments';
import { endsLine, indentAt, startsLine } from '../syntax/lines';
import { toBytes } from '../syntax/literals';
import type { Field, Table } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { skipTrivia } from '../syntax/tokens';
import { type Edit, insertAfter } from './edits';
import { lineBreakOf, quoted } from './style';

export interface NewModule {
  /** From the root. */
  readonly path: string;
  /** The name that requires it. */
  readonly module: string;
}

interface Listing {
  readonly entry: Field;
  /** The folder from which the rockspec's paths start. */
  readonly top: string;
}

function listingsIn(rockspec: SourceFile, file: SourceFile): Listing[] {
  return rockspec.nodes('Field').flatMap((entry) => {
    const listName = nameGivenTo(entry.parent as Table);
    if (entry.value.kind !== 'String' || !entry.key || (listName !== 'modules' && listName !== 'lua')) return [];
    const listed = entry.value.value.replace(/^\.\//, '');
    const top = file.path.slice(0, -listed.length);
    const isThisFile = file.path === top + listed && /(?:^|\/)$/.test(top) && rockspec.path.startsWith(top);
    return isThisFile ? [{ entry, top }] : [];
  });
}

/** The rockspec of a past release describes files that this change does not touch. */
export function currentRockspecs(rockspecs: readonly SourceFile[]): SourceFile[] {
  const byRock = groupBy(rockspecs, ({ path }) => path.replace(/.*\/|-[^-/]+-\d+\.rockspec$/g, ''));
  return [...byRock.values()].flatMap((versions) => {
    const unreleased = versions.filter(({ path }) => /-(?:scm|dev|git|cvs)[^-/]*-\d+\.rockspec$/.test(path));
    const nameOf = (file: SourceFile): string => file.path.replace(/.*\//, '');
    const newest = versions.toSorted((a, b) => nameOf(a).localeCompare(nameOf(b), 'en', { numeric: true })).slice(-1);
    return unreleased.length > 0 ? unreleased : newest;
  });
}

function addEntries({ entry, top }: Listing, added: readonly NewModule[]): Edit[] {
  const { file } = entry;
  const entries = added.map(
    ({ module, path }) => `[${quoted(file, module)}] = ${quoted(file, toBytes(path.slice(top.length)))}`,
  );
  const next = skipTrivia(file.text, entry.end);
  const separator = /[,;]/.exec(file.text.charAt(next))?.[0];
  const whole = file.span(entry.start, separator ? next + 1 : entry.end);
  const last = trailingComment(whole) ?? whole;
  if (!startsLine(file.text, entry.start) || !endsLine(file.text, last.end))
    return [insertAfter(entry, `, ${entries.join(', ')}`)];
  const lines = entries
    .map((text) => lineBreakOf(file) + indentAt(file.text, entry.start) + text)
    .join(separator ?? ',');
  if (separator) return [insertAfter(last, lines + separator)];
  return last === whole ? [insertAfter(entry, `,${lines}`)] : [insertAfter(entry, ','), insertAfter(last, lines)];
}

export function rockspecsListing(project: Project, file: SourceFile): SourceFile[] {
  return project.otherFiles.filter((other) => other.path.endsWith('.rockspec') && listingsIn(other, file).length > 0);
}

export function rockspecEdits(project: Project, file: SourceFile, added: readonly NewModule[]): Edit[] {
  return currentRockspecs(rockspecsListing(project, file)).flatMap((rockspec) =>
    listingsIn(rockspec, file).flatMap((found) => addEntries(found, added)),
  );
}
