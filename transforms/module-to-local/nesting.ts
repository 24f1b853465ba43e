/** `module("net.url")` also sets the field `url` of the table `net`. Where code relies on that, it is written out. */
import { addTo, groupBy } from '../../src/util/collections';
import { assignedValue, definitionOf } from '../../src/semantic/expressions';
import { mayEqual } from '../../src/semantic/keys';
import { isDereferenced, isIteration, isProbed, usesOfValues, type ValueUse } from '../../src/semantic/value-uses';
import { bareNamesIn } from '../../src/globals/bare-names';
import type { LegacyModule } from '../../src/globals/legacy-modules';
import { isEscape } from '../../src/globals/openings';
import { loadsQuietly } from '../../src/globals/quiet-loads';
import { isCertainLoad, isLoadOf, LoadOrder } from '../../src/program/load-order';
import { cycleOf, requiresNamed } from '../../src/program/module-graph';
import { best, sharedDepth } from '../../src/program/module-names';
import { isRelated } from '../../src/program/programs';
import {
  type Edit,
  type Expression,
  insertBefore,
  insertLinesAfter,
  loadAt,
  loadsIn,
  type Node,
  type Project,
  quoted,
  requireCall,
  statementOf,
} from '../../src/refactor';
import { localForModule } from '../../src/refactor/requires';
import { isTopLevel } from '../../src/syntax/walk';
import type { Callers } from '../../src/refactor/callers';
import { fieldAccess } from '../../src/refactor/callers/global-lines';
import { globalSpelling } from '../../src/refactor/callers/local-names';
import type { Need } from '../../src/refactor/callers/provider';
import type { Reaches } from '../../src/refactor/callers/reaches';
import type { Conversion } from './conversion';
import { scopeOf } from './loading';
import type { TableFacts } from './table-facts';

/** The names above a dotted one, nearest first. */
function ancestorNames(name: string): string[] {
  return Array.from(name.matchAll(/\./g), ({ index }) => name.slice(0, index)).reverse();
}

/** Gives each module the nearest one above it. */
export function findParents(project: Project, modules: readonly LegacyModule[]): Map<LegacyModule, LegacyModule> {
  const byName = groupBy(modules, ({ name }) => name);
  const parents = new Map<LegacyModule, LegacyModule>();
  for (const child of modules) {
    const [{ file }] = child.parts;
    for (const name of ancestorNames(child.name)) {
      const related = (byName.get(name) ?? []).filter(({ parts }) => isRelated(project, file, parts[0].file));
      const [parent] = best(related, ({ parts }) => sharedDepth(file, parts[0].file));
      if (parent && !parents.has(child)) parents.set(child, parent);
    }
  }
  return parents;
}

const fieldsBetween = (parent: string, child: string): [string, ...string[]] =>
  child.slice(parent.length + 1).split('.') as [string];

export function addChildAsMember(facts: TableFacts, parent: LegacyModule, child: LegacyModule): void {
  const [field] = fieldsBetween(parent.name, child.name);
  if (facts.isKnownGlobal(field)) addTo(facts.writes, field, child.parts[0].calls[0].node);
  else facts.given.add(field);
}

/** What a parent's own code does to the field that its child would be. */
export interface FieldClash {
  /** `same`: it sets it to the child. `replaces`: it loads the child, then sets something else. `makes`: the child may find a table there. */
  readonly kind: 'same' | 'replaces' | 'makes';
  readonly at: Expression;
}

export function fieldClashOf(
  project: Project,
  ownFacts: TableFacts,
  parent: LegacyModule,
  child: LegacyModule,
): FieldClash | undefined {
  const fields = fieldsBetween(parent.name, child.name);
  const [at] = ownFacts.writes.get(fields[0]) ?? [];
  if (!at) return undefined;
  const [{ file }] = child.parts;
  const value = assignedValue(at);
  const load = value && loadAt(project, definitionOf(value));
  if (fields.length === 1 && load && isLoadOf(load, file) && isTopLevel(statementOf(at))) return { kind: 'same', at };
  return { kind: new LoadOrder(project, file).isLoadedAt(at) && value?.kind === 'Function' ? 'replaces' : 'makes', at };
}

function mayRead(use: ValueUse, field: string): boolean {
  if (use.kind === 'field') return use.name === field;
  return use.kind === 'computed' ? !use.isWrite && mayEqual(use.key, field) : isIteration(use) || isEscape(use);
}

/** A parent from outside the root has the child as a field only by way of its global. */
export function outsideParentNeedOf(project: Project, { name }: LegacyModule): Need | undefined {
  for (const ancestor of ancestorNames(name)) {
    const calls = requiresNamed(project, ancestor).flatMap(({ candidates, call }) =>
      candidates.length === 0 ? call : [],
    );
    const use = usesOfValues(calls).find(
      (candidate) => candidate.kind === 'field' && mayRead(candidate, fieldsBetween(ancestor, name)[0]),
    );
    if (use) return { at: use.node, reason: `reaches it through '${ancestor}'` };
  }
  return undefined;
}

/** The places that may find the child in its parent. */
function readersOf({ facts, module }: Conversion, field: string): Node[] {
  const bare = module.parts.flatMap(({ calls }) => calls.flatMap(bareNamesIn)).filter(({ name }) => name === field);
  return [...bare, ...facts.uses.filter((use) => mayRead(use, field)).map(({ node }) => node)];
}

/** Who sets the field: the parent as it loads the child, the child as it finds the parent loaded, or whichever comes last. */
export type Attachment = { readonly parent: Conversion; readonly child: Conversion } & (
  { readonly by: 'parent'; readonly load: Expression | undefined } | { readonly by: 'child' | 'last' }
);

/** Undefined if nothing needs the field; a need if only the globals can tie the two together. */
export function planAttachment(
  project: Project,
  parent: Conversion,
  child: Conversion,
  canEdit: (at: Node) => boolean,
  sourcesFor: Reaches['sourcesFor'],
): Attachment | Need | undefined {
  const fields = fieldsBetween(parent.module.name, child.module.name);
  const readers = readersOf(parent, fields[0]);
  const [reader] = readers;
  if (!reader) return undefined;
  const [{ part: above }] = parent.parts;
  const [{ part: own }] = child.parts;
  const need = { at: reader, reason: `may reach it through '${parent.module.name}'` };
  const isSimple = ({ provider, module }: Conversion): boolean => provider.isReturned && module.parts[0].isPrimary;
  if (!isSimple(parent)) return need;
  if (isSimple(child) && !cycleOf(project, own.file).has(above.file)) {
    const load = loadsIn(project, above.file).find(
      (candidate) => isCertainLoad(candidate) && isLoadOf(candidate, child.provider.source),
    );
    if (load && canEdit(load.call)) return { by: 'parent', parent, child, load: load.call };
  }
  if (new LoadOrder(project, parent.provider.source, scopeOf(above).start).isLoadedAt(own.calls[0].statement))
    return { by: 'child', parent, child };
  if (!isSimple(child)) return need;
  const isAlwaysExpected = readers.every(
    (node) => (node.kind === 'Name' || node.kind === 'Member') && isDereferenced(node) && !isProbed(node),
  );
  if (isAlwaysExpected && own.preloadName === undefined && loadsQuietly(project, own.file, above.file, sourcesFor))
    return { by: 'parent', parent, child, load: undefined };
  return fields.length === 1 ? { by: 'last', parent, child } : need;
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
    fields.map((_field, index) => {
      const target =
        table +
        fields
          .slice(0, index + 1)
          .map((field) => fieldAccess(at.file, field))
          .join('');
      return index === fields.length - 1 ? `${target} = ${value}` : `${target} = ${target} or {}`;
    });
  const entry = (at: Node, name: string): string => `${globalSpelling('package', at)}.loaded[${quoted(at.file, name)}]`;

  if (attachment.by === 'parent') {
    const loading = attachment.load && statementOf(attachment.load);
    const isLater = loading !== undefined && loading.start > declaration.start;
    if (
      isLater &&
      loading.kind === 'CallStatement' &&
      loading.call === attachment.load &&
      fields.length === 1 &&
      !callers.declaresAt(child.provider, loading)
    ) {
      return [insertBefore(loading, assign(loading, above.tableName, '').join(''))];
    }
    const after = isLater ? loading : declaration;
    const local =
      localForModule(project, own.part.file, after.file.span(after.end)) ??
      (isLater ? callers.newLocalAt(child.provider, after.file.span(after.end)) : undefined);
    return [
      insertLinesAfter(after, assign(after, above.tableName, local ?? requireCall(after.file, child.module.name))),
    ];
  }
  if (attachment.by === 'child') {
    const local = localForModule(project, above.part.file, statement) ?? callers.newLocalAt(parent.provider, statement);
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
  const loaded = entry(statement, parent.module.name);
  parent.newRequires.push(own.part.calls[0].node);
  child.newRequires.push(above.part.calls[0].node);
  own.attachment.push(
    `if ${globalSpelling('type', statement)}(${loaded}) == ${quoted(statement.file, 'table')} then`,
    ...assign(statement, `\t${loaded}`, own.tableName),
    'end',
  );
  return [insertLinesAfter(declaration, assign(declaration, above.tableName, entry(declaration, child.module.name)))];
}
