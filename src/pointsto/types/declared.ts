/** The types that doc comments declare. */
import type { Comment, Expression, FunctionNode, Node } from '../../syntax/nodes';
import type { SourceFile } from '../../syntax/source-file';
import { groupBy, reachable, unique } from '../../util/collections';
import { memoized } from '../../util/memo';
import {
  definitionSiteOf,
  type DocComment,
  docCommentOf,
  type DocTag,
  tagsIn,
} from '../../semantic/comments/doc-comments';
import { alternativesOf, BASIC_TYPES, takeType } from '../../semantic/comments/doc-types';
import { definitionIn } from '../../semantic/definitions';
import { targetOf } from '../../semantic/expressions';
import { isCallOf } from '../../semantic/qualified-names';
import { bindingOf, globalsIn } from '../../semantic/scopes';
import { loadSitesIn } from '../../program/load-sites';
import { type Project, wholeRootOf } from '../../program/project';
import { type Types, union } from './unions';

/** The uses of the local that a function is defined under, and of its aliases. */
export function readsOfFunction(node: FunctionNode): Expression[] {
  const readsOf = (value: Expression): readonly Expression[] => {
    const target = targetOf(value);
    return (target?.kind === 'Name' && bindingOf(target)?.references) || [];
  };
  return [...reachable(readsOf(node), readsOf)];
}

const STORES = new Set(['Field', 'Assignment', 'Return']);

/** Where a function is documented: where it is defined, unless only a place that exports it has its parameters. */
export const docSiteOf = memoized((node: FunctionNode): Node | undefined => {
  const own = definitionSiteOf(node);
  if (!own || docCommentOf(own).tags.length > 0) return own;
  const stores = readsOfFunction(node).map(({ parent }) => parent as Node);
  return stores.find((store) => STORES.has(store.kind) && docCommentOf(store).parameters.length > 0) ?? own;
});

export function docCommentOfFunction(node: FunctionNode): DocComment {
  return docCommentOf(docSiteOf(node) ?? node.body);
}

/** By position. LDoc numbers alternatives: `@treturn[1] string`, then `@treturn[2] nil` and `@treturn[2] string`. */
export function documentedResults(node: FunctionNode): Types[] {
  const { returns } = docCommentOfFunction(node);
  const alternatives = [...groupBy(returns, ({ tag }) => /^\d+/.exec(tag.modifiers)?.[0] ?? '1').values()];
  const count = Math.max(0, ...alternatives.map((entries) => entries.length));
  return Array.from({ length: count }, (_, position) =>
    union(alternatives.map((entries) => (position < entries.length ? entries[position]?.types : ['nil']))),
  );
}

/** The name in a `---@class`, `---@alias` or `---@enum`. */
export function declaredTypeNameOf({ text }: DocTag): string | undefined {
  return /^(?:\(\w+\)\s*)?([\w.-]+)/.exec(text)?.[1];
}

/** An alias may list its members on the lines below it, each after `---|`. */
function membersOfAlias(tag: DocTag, comments: readonly Comment[], index: number): string[] {
  const texts = [tag.text.replace(/^\S+\s*/, '')];
  for (let next = index + 1; /^---\s*\|/.test(comments[next]?.text ?? ''); next += 1)
    texts.push((comments[next] as Comment).text.replace(/^---\s*\|[>+]?/, ''));
  return texts.filter(Boolean).flatMap((text) => alternativesOf(takeType(text)[0]));
}

/** The starts of the tags above the tables that a file fills itself. Any other class may be userdata. */
function tagsOfTables(file: SourceFile): Set<number> {
  const isForHost =
    file.tree.comments.flatMap(tagsIn).some(({ name }) => name === 'meta') ||
    globalsIn(file).has('newproxy') ||
    loadSitesIn(file).some(({ name }) => name === 'ffi');
  const tables = file.tree.body.statements.filter((statement) => {
    const value = definitionIn(statement)?.value;
    return !isForHost && (value?.kind === 'Table' || isCallOf(value, 'setmetatable'));
  });
  return new Set(tables.flatMap((statement) => docCommentOf(statement).tags.map(({ line }) => line.start)));
}

/** The types that annotations name, each with the members that it stands for: none for an enum. */
export const declaredTypesIn = memoized((root: Project): ReadonlyMap<string, readonly string[]> => {
  const named = new Map<string, string[]>();
  for (const file of root.files.filter(({ text }) => ['@class', '@alias', '@enum'].some((tag) => text.includes(tag)))) {
    const tables = tagsOfTables(file);
    for (const [index, comment] of file.tree.comments.entries()) {
      for (const tag of tagsIn(comment)) {
        const name = declaredTypeNameOf(tag);
        if (!tag.isAnnotation || name === undefined || !['class', 'alias', 'enum'].includes(tag.name)) continue;
        const ofClass = tables.has(tag.line.start) ? ['table'] : ['table', 'userdata'];
        const members = tag.name === 'alias' ? membersOfAlias(tag, file.tree.comments, index) : [];
        named.set(name, [...(named.get(name) ?? []), ...(tag.name === 'class' ? ofClass : members)]);
      }
    }
  }
  return named;
});

const SHAPES: readonly (readonly [RegExp, string])[] = [
  [/^(?:async )?fun\(/, 'function'],
  [/\[\]$|^\{|^\[|^table</, 'table'],
  [/^["']/, 'string'],
  [/^(?:integer|-?\d+)$/, 'number'],
  [/^(?:true|false)$/, 'boolean'],
  [/^(?:lightuserdata|file\*)$/, 'userdata'],
];

/** What `type()` says of such values. Undefined if a member is `any`, or a name that the project does not declare. */
export function runtimeTypesOf(project: Project, declared: readonly string[]): string[] | undefined {
  const types: string[] = [];
  const members = new Set(declared);
  for (const member of members) {
    const type = BASIC_TYPES.has(member) ? member : SHAPES.find(([shape]) => shape.test(member))?.[1];
    const meaning = type ? [] : declaredTypesIn(wholeRootOf(project)).get(member.replace(/<.*/, ''));
    if (!meaning || (!type && meaning.length === 0)) return undefined;
    if (type) types.push(type);
    for (const further of meaning) members.add(further);
  }
  return unique(types);
}
