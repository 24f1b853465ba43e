/** The ways in which a module's table can gain members that no assignment to it names. */
import type { Expression, Node, Span } from '../syntax/nodes';
import type { SourceFile } from '../syntax/source-file';
import { addTo } from '../util/collections';
import { definitionOf } from '../semantic/expressions';
import { mayEqual, possibleStrings } from '../semantic/keys';
import { firstNameIn, qualifiedName } from '../semantic/qualified-names';
import { bindingOf, isAssigned } from '../semantic/scopes';
import type { ValueUse } from '../semantic/value-uses';
import { STANDARD_GLOBALS } from '../stdlib/standard-globals';
import { memoized } from '../util/memo';
import { loadAt, loadsIn } from '../program/module-graph';
import { relatedFilesMentioning } from '../program/programs';
import type { Project } from '../program/project';
import type { Opening } from './bare-names';

const fieldWritesIn = memoized((file: SourceFile) => {
  const writes = new Map<string, Span>();
  for (const member of file.nodes('Member')) if (isAssigned(member)) writes.set(member.key.name, member);
  return writes;
});

/** `require(name)` or `pcall(require, name)`. */
function isRequiring(call: Node | undefined): boolean {
  return call?.kind === 'Call' && [call.callee, ...call.arguments].some((part) => qualifiedName(part) === 'require');
}

/** The names that a file could give to a computed key: its strings, and the fields that it defines. */
const namesOfferedBy = memoized(
  (file: SourceFile): ReadonlySet<string> =>
    new Set([
      ...file.nodes('String').flatMap(({ value, parent }) => (isRequiring(parent) ? [] : [value, value.toLowerCase()])),
      ...file.nodes('Field').flatMap(({ key }) => (key?.kind === 'Key' ? key.name : [])),
      ...fieldWritesIn(file).keys(),
      ...file.nodes('FunctionStatement').flatMap(({ target }) => (target.kind === 'Name' ? target.name : [])),
    ]),
);

/** The files that may hold the code of a function; none if it comes from outside the root. */
export function filesDefining(project: Project, callee: Expression): readonly SourceFile[] {
  let root = definitionOf(callee);
  while (root.kind === 'Member' || root.kind === 'Index') root = definitionOf(root.object);
  const load = loadAt(project, root);
  const loaded = (files: readonly SourceFile[]): SourceFile[] =>
    files.flatMap((file) => [file, ...loadsIn(project, file).flatMap(({ candidates }) => candidates)]);
  if (load) return loaded(load.candidates);
  if (root.kind !== 'Name' || bindingOf(root)) return [callee.file];
  const { name } = root;
  const defines = new RegExp(`module[\\s(]*["']${name}["']|function\\s+${name}\\b|(?<![\\w.])${name}\\s*=[^=]`);
  return relatedFilesMentioning(project, callee.file, name)
    .filter(({ text }) => defines.test(text))
    .concat(loadsIn(project, callee.file).flatMap((other) => (other.name === name ? loaded(other.candidates) : [])));
}

/** A function that is handed the table. It is taken to hide a known global only if its own code has that name. */
export function openingByFunction(project: Project, callee: Expression, at: Span): Opening {
  const sources = filesDefining(project, callee);
  const mayHide = (name: string): boolean =>
    sources.length === 0
      ? name === 'assert'
      : sources.some((source) =>
          (STANDARD_GLOBALS.has(name) ? definedNamesIn(source) : namesOfferedBy(source)).has(name),
        );
  return {
    at,
    reason: 'hands the table to a function',
    mayAdd: (name, isKnownGlobal) => !isKnownGlobal || mayHide(name),
  };
}

const definedNamesIn = memoized(
  (file: SourceFile): ReadonlySet<string> =>
    new Set(
      [...file.nodes('Member'), ...file.nodes('Name')].flatMap((node) => {
        if (!isAssigned(node) || (node.kind === 'Name' && bindingOf(node))) return [];
        return node.kind === 'Member' ? node.key.name : node.name;
      }),
    ),
);

/** Once the table is out of sight, any assignment to a field of that name could be to it. */
export function openingByEscape(project: Project, at: Span): Opening {
  const isAssignedSomewhere = (name: string): boolean =>
    relatedFilesMentioning(project, at.file, name).some(
      (file) => file.text.includes(`.${name}`) && fieldWritesIn(file).has(name),
    );
  return {
    at,
    reason: 'passes the table on',
    mayAdd: (name, isKnownGlobal) => !isKnownGlobal && isAssignedSomewhere(name),
  };
}

export function isHandedToFunction(use: ValueUse): use is ValueUse & { kind: 'argument' } {
  return use.kind === 'argument' && !STANDARD_GLOBALS.has(firstNameIn(use.callee ?? ''));
}

/** Whether the table goes where its uses are no longer followed. */
export function isEscape(use: ValueUse): boolean {
  if (use.kind === 'argument') return isHandedToFunction(use) || use.position > 0;
  return use.kind === 'receiver' || use.kind === 'stored' || use.kind === 'returned';
}

/** Sorts a table's uses into writes of known members, added to `writes`, and openings. */
export function collectWrites(
  project: Project,
  uses: readonly ValueUse[],
  writes: Map<string, Expression[]>,
): Opening[] {
  const openings: Opening[] = [];
  for (const use of uses) {
    if (use.kind === 'field' && use.isWrite) addTo(writes, use.name, use.node);
    if (isHandedToFunction(use))
      openings.push(
        openingByFunction(project, use.node.kind === 'Call' ? use.node.callee : use.node.receiver, use.value),
      );
    if (use.kind !== 'computed' || !use.isWrite) continue;
    const { key, node } = use;
    const listed = possibleStrings(key);
    for (const name of listed ?? []) addTo(writes, name, node);
    const mayAdd: Opening['mayAdd'] = (name, isKnownGlobal) =>
      mayEqual(key, name) && (!isKnownGlobal || namesOfferedBy(key.file).has(name));
    if (!listed) openings.push({ at: node, reason: 'sets members by a computed name', mayAdd });
  }
  const escape = uses.find(isEscape);
  return escape ? [...openings, openingByEscape(project, escape.value)] : openings;
}
