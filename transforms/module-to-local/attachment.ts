/** `module("net.url")` also sets the field `url` of the table `net`. Where code relies on that, it is written out. */
import { groupBy, unique } from '../../src/util/collections';
import { commentsIn, leadingComments, trailingComment } from '../../src/syntax/comments';
import { siblingsOf } from '../../src/syntax/walk';
import { startsLine } from '../../src/syntax/lines';
import { LoadOrder } from '../../src/program/load-order';
import { cycleOf } from '../../src/program/module-graph';
import { bareNamesCalled } from '../../src/globals/bare-names';
import type { Blocker } from '../../src/globals/blockers';
import { fieldsBetween, mayReadField } from '../../src/globals/modules/nesting';
import { loadsOfPart, scopeOf } from '../../src/globals/modules/origins';
import type { ModuleTable } from '../../src/globals/modules/tables';
import { isBare, type Loading, loadingByParent } from '../../src/globals/modules/offers';
import { loadsQuietly } from '../../src/effects/quiet-loads';
import {
  type Edit,
  insertBefore,
  insertLinesAfter,
  insertLinesBefore,
  type Node,
  type Project,
  quoted,
  removeStatement,
  replace,
  requireCall,
  type Span,
  type Statement,
  textOf,
} from '../../src/refactor';
import type { Callers } from '../../src/refactor/callers';
import { loadedEntry, placesBelow } from '../../src/refactor/callers/exports';
import { globalSpelling } from '../../src/refactor/callers/local-names';
import { localForModule } from '../../src/refactor/requires';
import { needsTable } from '../../src/refactor/callers/placement';
import type { Conversion } from './plan';

/** The places that may get at a module through one above it, without naming it. */
function blindReadersOf({ parent, name }: ModuleTable): Node[] {
  if (!parent) return [];
  const [field] = fieldsBetween(parent.name, name);
  const own = parent.facts.uses.filter((use) => use.kind !== 'field' && mayReadField(use, field));
  return [...own.map(({ node }) => node), ...blindReadersOf(parent)];
}

/** The places that may find the child in its parent. */
function readersOf(module: ModuleTable, field: string): Node[] {
  const { facts } = module;
  const bare = facts.calls.flatMap((call) => bareNamesCalled(call, field));
  return [
    ...bare,
    ...facts.uses.filter((use) => mayReadField(use, field)).map(({ node }) => node),
    ...blindReadersOf(module),
  ];
}

/** Whether requiring a module by its name gives its table. */
function isPlainModule({ defining, parts }: ModuleTable): boolean {
  return defining.isReturned && parts[0].isPrimary;
}

/** Who sets the field: the parent as it loads the child, the child as it finds the parent loaded, or whichever comes last. */
export type Attachment = { readonly parent: Conversion; readonly child: Conversion } & (
  { readonly by: 'parent'; readonly loading: Loading | undefined } | { readonly by: 'child' | 'last' }
);

/** Undefined if nothing needs the field; a blocker if only the globals can tie the two together. */
export function planAttachment(
  project: Project,
  parent: Conversion,
  child: Conversion,
  canEdit: (at: Node) => boolean,
  callers: Callers,
): Attachment | Blocker | undefined {
  const fields = fieldsBetween(parent.module.name, child.module.name);
  const { offeredAt } = child.module;
  const readers = [...readersOf(parent.module, fields[0]), ...(offeredAt ? [offeredAt] : [])];
  const [reader] = readers;
  if (!reader) return undefined;
  const [{ part: above }] = parent.parts;
  const [{ part: own }] = child.parts;
  const blocker =
    reader === offeredAt
      ? { at: reader, message: `offers it as a field of '${parent.module.name}'`, advice: 'set that field there' }
      : { at: reader, message: `may reach it through '${parent.module.name}'`, advice: 'require it there' };
  const loading = cycleOf(project, own.file).has(above.file) ? undefined : loadingByParent(project, child.module);
  const { isReturned, onlyName } = child.module.defining;
  const isGivenByRequire =
    isReturned && !onlyName && loadsOfPart(project, own).every(({ loader }) => loader === 'require');
  const isSettable = isGivenByRequire && (isPlainModule(parent.module) || parent.module.parts.length === 1);
  if (loading && isSettable && canEdit(loading.statement)) return { by: 'parent', parent, child, loading };
  if (!isPlainModule(parent.module)) return blocker;
  const order = new LoadOrder(project, parent.module.defining.source, scopeOf(above).start);
  if (
    order.statementLoadingBefore(own.calls[0].statement) ??
    (order.isLoadedBeforeFile(own.file) && !callers.mayLoadEarlier(own.file))
  )
    return { by: 'child', parent, child };
  if (!isPlainModule(child.module)) return blocker;
  const isAlwaysExpected = readers.every(
    (node) => (node.kind === 'Name' || node.kind === 'Member') && needsTable(node),
  );
  if (
    isAlwaysExpected &&
    own.preloadName === undefined &&
    loadsQuietly(project, own.file, above.file, callers.references.sourcesFor)
  )
    return { by: 'parent', parent, child, loading: undefined };
  return fields.length === 1 ? { by: 'last', parent, child } : blocker;
}

function localFor(project: Project, { parts, defining }: ModuleTable, at: Span, callers: Callers): string | undefined {
  return localForModule(project, parts[0].file, at) ?? callers.newLocalAt(defining, at);
}

function inlineRequire(at: Span, name: string): string {
  return `${globalSpelling('require', at)}(${quoted(at.file, name)})`;
}

/** The lines that put a child in its parent's table, with the tables between the two. */
function assignmentLines({ parent, child }: Attachment, at: Node, table: string, value: string): string[] {
  const places = placesBelow(at.file, table, fieldsBetween(parent.module.name, child.module.name));
  return places.map((place, index) => `${place} = ${index === places.length - 1 ? value : `${place} or {}`}`);
}

/** Adds lines to the child's declaration, and returns the edits in the parent's file. */
function attach(project: Project, attachment: Attachment, callers: Callers): Edit[] {
  const { parent, child } = attachment;
  const [above] = parent.parts;
  const [own] = child.parts;
  const { statement } = own.part.calls[0];
  const declaration = above.part.calls[0].statement;
  const assign = (at: Node, table: string, value: string): string[] => assignmentLines(attachment, at, table, value);

  if (attachment.by === 'parent') {
    const { loading } = attachment;
    const isLater = loading !== undefined && loading.statement.start > declaration.start;
    const after = isLater ? loading.statement : declaration;
    if (isLater && isBare(loading) && !callers.declaresAt(child.module.defining, after)) {
      const lines = assign(after, above.tableName, '');
      const prefix = insertBefore(after, lines.pop() as string);
      return lines.length > 0 ? [insertLinesBefore(after, lines), prefix] : [prefix];
    }
    const local =
      localForModule(project, own.part.file, after.file.span(after.end)) ??
      (isLater ? callers.newLocalAt(child.module.defining, after.file.span(after.end)) : undefined);
    const name = child.module.defining.requireName(after.file) ?? child.module.name;
    return [insertLinesAfter(after, assign(after, above.tableName, local ?? requireCall(after.file, name)))];
  }
  if (attachment.by === 'child') {
    const local = localFor(project, parent.module, statement, callers);
    if (!local) parent.newRequires.push(own.part.calls[0].node);
    own.attachment.push(...assign(statement, local ?? inlineRequire(statement, parent.module.name), own.tableName));
    return [];
  }
  const loaded = loadedEntry(statement, parent.module.name);
  parent.newRequires.push(own.part.calls[0].node);
  child.newRequires.push(above.part.calls[0].node);
  const ifTable = (at: Node, entry: string, lines: readonly string[]): string[] => [
    `if ${globalSpelling('type', at)}(${entry}) == ${quoted(at.file, 'table')} then`,
    ...lines.map((line) => `\t${line}`),
    'end',
  ];
  own.attachment.push(...ifTable(statement, loaded, assign(statement, loaded, own.tableName)));
  const entry = loadedEntry(declaration, child.module.name);
  const lines = assign(declaration, above.tableName, entry);
  // Lua 5.1 leaves a mark in the entry of a module that has failed to load.
  const mayFail = loadsOfPart(project, own.part).some(({ isProtected, isLazy }) => isProtected || isLazy);
  return [insertLinesAfter(declaration, mayFail ? ifTable(declaration, entry, lines) : lines)];
}

/** On one line, and with no comment of its own; one that heads the file is not. */
function isPlainLine(statement: Statement): boolean {
  const above = siblingsOf(statement)[0] === statement ? [] : leadingComments(statement);
  const hasComment = above.length + commentsIn(statement).length > 0 || trailingComment(statement) !== undefined;
  return !hasComment && !/[\r\n]/.test(textOf(statement));
}

/** The bare requires of children that stand right above the parent's `module()`, in order. They can move below it. */
function movableAbove(
  parent: Conversion,
  attachments: readonly Attachment[],
  callers: Callers,
): Map<Statement, Attachment> {
  const [{ part, origin }] = parent.parts;
  const { statement } = part.calls[0];
  const siblings = siblingsOf(statement);
  const movable: [Statement, Attachment][] = [];
  for (const previous of origin.kind === 'new' ? siblings.slice(0, siblings.indexOf(statement)).reverse() : []) {
    const found = attachments.find(
      (each) => each.by === 'parent' && each.loading?.statement === previous && isBare(each.loading),
    );
    if (!found || !isPlainLine(previous) || callers.declaresIn(previous.file.span(previous.start, statement.start)))
      break;
    movable.unshift([previous, found]);
  }
  return new Map(movable);
}

/** The blank lines below them go too, if there is one above. */
function removeRun(statements: readonly Statement[]): Edit[] {
  const edits = statements.map(removeStatement);
  const [first, last] = [edits[0], edits.at(-1)];
  if (!first || !last || !/(?:^|\n[ \t]*\r?\n)$/.test(first.file.text.slice(0, first.start))) return edits;
  const { file, end } = last;
  const blank = startsLine(file.text, end) ? /^(?:[ \t]*\r?\n)+/.exec(file.text.slice(end)) : null;
  return blank ? [...edits, replace(file.span(end, end + blank[0].length), '')] : edits;
}

export function attachAll(project: Project, attachments: readonly Attachment[], callers: Callers): void {
  for (const [parent, own] of groupBy(attachments, (each) => each.parent)) {
    const [above] = parent.parts;
    const moved = movableAbove(parent, own, callers);
    const lines = [...moved].flatMap(([statement, each]) =>
      assignmentLines(each, statement, above.tableName, textOf(statement)),
    );
    above.attachment.push(...unique(lines));
    above.attachingEdits.push(...removeRun([...moved.keys()]));
    for (const each of own.filter((attachment) => ![...moved.values()].includes(attachment)))
      each.child.parts[0].attachingEdits.push(...attach(project, each, callers));
  }
}

/** `kit.extra = require "kit.extra"`, in each caller that goes on to use that path. */
export function editsInAdders(project: Project, { parent, name, addedAt }: ModuleTable, callers: Callers): Edit[] {
  if (!parent) return [];
  return [...addedAt].map((statement) => {
    const { file } = statement;
    const table =
      localFor(project, parent, statement, callers) ??
      inlineRequire(statement, parent.defining.requireName(file) ?? parent.name);
    return insertBefore(statement, `${placesBelow(file, table, fieldsBetween(parent.name, name)).join('')} = `);
  });
}
