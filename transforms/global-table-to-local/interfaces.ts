/** Picks the global table that is a file's interface, and groups the files that build one table. */
import { groupBy } from '../../src/util/collections';
import { isAssigned } from '../../src/syntax/resolver';
import { assignedValue } from '../../src/semantic/expressions';
import { fieldChain } from '../../src/semantic/value-uses';
import { givesNothing, returnsAfter } from '../../src/globals/callers/defining-module';
import { type GlobalTable, globalTablesIn, isNamedAfterFile } from '../../src/globals/global-tables';
import { globalReferences } from '../../src/globals/references';
import { mayRunWith } from '../../src/globals/same-state';
import {
  type Context,
  globalsIn,
  loadsOf,
  type Project,
  qualifiedName,
  type Skip,
  skip,
  type SourceFile,
} from '../../src/refactor';

export type Namespace = readonly [GlobalTable, ...GlobalTable[]];

function hasFunctions({ target, table }: GlobalTable): boolean {
  if (table.kind === 'Table' && table.fields.some(({ value }) => value.kind === 'Function')) return true;
  return (globalsIn(target.file).get(target.name) ?? []).some((name) => {
    const field = fieldChain(name).at(-1)?.node;
    return field !== undefined && assignedValue(field)?.kind === 'Function';
  });
}

function interfaceOf(project: Project, file: SourceFile): GlobalTable | Skip | undefined {
  const returnsOnlyIt = ({ target }: GlobalTable): boolean =>
    returnsAfter(target).every(
      (node) =>
        givesNothing(node) ||
        (node.values.length === 1 && node.values[0] && qualifiedName(node.values[0]) === target.name),
    );
  const tables = globalTablesIn(file).filter(
    (table) => returnsOnlyIt(table) && !project.settings.hostGlobals.includes(table.target.name),
  );
  const named = tables.find(
    ({ target }) => returnsAfter(target).some((node) => !givesNothing(node)) || isNamedAfterFile(file, target.name),
  );
  if (named) return named;
  const isUsedElsewhere = ({ target: { name } }: GlobalTable): boolean =>
    globalReferences(project, name).some(({ node }) => node.file !== file && mayRunWith(project, file, node.file));
  const used = tables.filter(isUsedElsewhere);
  const isOnlyGlobal = ({ target }: GlobalTable): boolean =>
    [...globalsIn(file)].every(([name, uses]) => name === target.name || !uses.some(isAssigned));
  const [first, second] = used.some(hasFunctions) ? used.filter(hasFunctions) : used.filter(isOnlyGlobal);
  if (!first || !second) return first;
  return skip(
    first.target,
    `'${first.target.name}' and '${second.target.name}' are both used by other files, and a file returns one table`,
    'give each a file of its own',
  );
}

/** A file that nothing under the root loads is the host's, and so are its globals. */
export function findNamespaces({ project, canEdit }: Pick<Context, 'project' | 'canEdit'>): {
  namespaces: Namespace[];
  skips: Skip[];
} {
  const found = project.files
    .filter(
      (file) =>
        globalTablesIn(file).length > 0 &&
        canEdit(file.span(0)) &&
        loadsOf(project, file).some(({ name }) => name !== undefined),
    )
    .flatMap((file) => interfaceOf(project, file) ?? []);
  const tables = found.filter((entry) => 'target' in entry).filter(({ statement }) => canEdit(statement));
  const namespaces = [...groupBy(tables, ({ target }) => target.name).values()].flatMap((namesakes) => {
    const groups: [GlobalTable, ...GlobalTable[]][] = [];
    for (const table of namesakes) {
      const group = groups.find((members) =>
        members.some(({ target }) => mayRunWith(project, target.file, table.target.file)),
      );
      if (group) group.push(table);
      else groups.push([table]);
    }
    return groups;
  });
  return { namespaces, skips: found.filter((entry) => 'kind' in entry) };
}
