/** `module("net.url")` also sets the field `url` of the table `net`. Where code relies on that, it is written out. */
import { isCertainLoad, isLoadOf, LoadOrder } from '../../src/program/load-order';
import { cycleOf } from '../../src/program/module-graph';
import { bareNamesCalled } from '../../src/globals/bare-names';
import type { Blocker } from '../../src/globals/blockers';
import type { ModuleReferences } from '../../src/globals/callers/module-references';
import { fieldsBetween, mayReadField } from '../../src/globals/modules/nesting';
import { scopeOf } from '../../src/globals/modules/origins';
import type { ModuleTable } from '../../src/globals/modules/tables';
import { loadsQuietly } from '../../src/effects/quiet-loads';
import {
  type Edit,
  type Expression,
  insertBefore,
  insertLinesAfter,
  loadsIn,
  type Node,
  type Project,
  quoted,
  requireCall,
  statementOf,
} from '../../src/refactor';
import type { Callers } from '../../src/refactor/callers';
import { loadedEntry, placesBelow } from '../../src/refactor/callers/exports';
import { globalSpelling } from '../../src/refactor/callers/local-names';
import { localForModule } from '../../src/refactor/requires';
import { needsTable } from '../../src/refactor/callers/placement';
import type { Conversion } from './plan';

/** The places that may find the child in its parent. */
function readersOf({ facts }: ModuleTable, field: string): Node[] {
  const bare = facts.calls.flatMap((call) => bareNamesCalled(call, field));
  return [...bare, ...facts.uses.filter((use) => mayReadField(use, field)).map(({ node }) => node)];
}

/** Who sets the field: the parent as it loads the child, the child as it finds the parent loaded, or whichever comes last. */
export type Attachment = { readonly parent: Conversion; readonly child: Conversion } & (
  { readonly by: 'parent'; readonly load: Expression | undefined } | { readonly by: 'child' | 'last' }
);

/** Undefined if nothing needs the field; a blocker if only the globals can tie the two together. */
export function planAttachment(
  project: Project,
  parent: Conversion,
  child: Conversion,
  canEdit: (at: Node) => boolean,
  sourcesFor: ModuleReferences['sourcesFor'],
): Attachment | Blocker | undefined {
  const fields = fieldsBetween(parent.module.name, child.module.name);
  const readers = readersOf(parent.module, fields[0]);
  const [reader] = readers;
  if (!reader) return undefined;
  const [{ part: above }] = parent.parts;
  const [{ part: own }] = child.parts;
  const blocker = { at: reader, message: `may reach it through '${parent.module.name}'`, advice: 'require it there' };
  const isSimple = ({ module }: Conversion): boolean => module.defining.isReturned && module.parts[0].isPrimary;
  if (!isSimple(parent)) return blocker;
  if (isSimple(child) && !cycleOf(project, own.file).has(above.file)) {
    const load = loadsIn(project, above.file).find(
      (candidate) => isCertainLoad(candidate) && isLoadOf(candidate, child.module.defining.source),
    );
    if (load && canEdit(load.call)) return { by: 'parent', parent, child, load: load.call };
  }
  if (new LoadOrder(project, parent.module.defining.source, scopeOf(above).start).isLoadedAt(own.calls[0].statement))
    return { by: 'child', parent, child };
  if (!isSimple(child)) return blocker;
  const isAlwaysExpected = readers.every(
    (node) => (node.kind === 'Name' || node.kind === 'Member') && needsTable(node),
  );
  if (isAlwaysExpected && own.preloadName === undefined && loadsQuietly(project, own.file, above.file, sourcesFor))
    return { by: 'parent', parent, child, load: undefined };
  return fields.length === 1 ? { by: 'last', parent, child } : blocker;
}

/** Adds lines to the child's declaration, and returns the edits in the parent's file. */
export function attach(project: Project, attachment: Attachment, callers: Callers): Edit[] {
  const { parent, child } = attachment;
  const [above] = parent.parts;
  const [own] = child.parts;
  const { statement } = own.part.calls[0];
  const declaration = above.part.calls[0].statement;
  const fields = fieldsBetween(parent.module.name, child.module.name);
  const assign = (at: Node, table: string, value: string): string[] =>
    placesBelow(at.file, table, fields).map(
      (place, index) => `${place} = ${index === fields.length - 1 ? value : `${place} or {}`}`,
    );

  if (attachment.by === 'parent') {
    const loading = attachment.load && statementOf(attachment.load);
    const isLater = loading !== undefined && loading.start > declaration.start;
    if (
      isLater &&
      loading.kind === 'CallStatement' &&
      loading.call === attachment.load &&
      fields.length === 1 &&
      !callers.declaresAt(child.module.defining, loading)
    ) {
      return [insertBefore(loading, assign(loading, above.tableName, '').join(''))];
    }
    const after = isLater ? loading : declaration;
    const local =
      localForModule(project, own.part.file, after.file.span(after.end)) ??
      (isLater ? callers.newLocalAt(child.module.defining, after.file.span(after.end)) : undefined);
    return [
      insertLinesAfter(after, assign(after, above.tableName, local ?? requireCall(after.file, child.module.name))),
    ];
  }
  if (attachment.by === 'child') {
    const local =
      localForModule(project, above.part.file, statement) ?? callers.newLocalAt(parent.module.defining, statement);
    if (!local) parent.newRequires.push(own.part.calls[0].node);
    own.attachment.push(
      ...assign(
        statement,
        local ?? `${globalSpelling('require', statement)}(${quoted(statement.file, parent.module.name)})`,
        own.tableName,
      ),
    );
    return [];
  }
  const loaded = loadedEntry(statement, parent.module.name);
  parent.newRequires.push(own.part.calls[0].node);
  child.newRequires.push(above.part.calls[0].node);
  own.attachment.push(
    `if ${globalSpelling('type', statement)}(${loaded}) == ${quoted(statement.file, 'table')} then`,
    ...assign(statement, `\t${loaded}`, own.tableName),
    'end',
  );
  return [
    insertLinesAfter(declaration, assign(declaration, above.tableName, loadedEntry(declaration, child.module.name))),
  ];
}
