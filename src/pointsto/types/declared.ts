/** The types that doc comments declare. */
import type { Comment, FunctionNode } from '../../syntax/nodes';
import type { SourceFile } from '../../syntax/source-file';
import { groupBy } from '../../util/collections';
import { memoized } from '../../util/memo';
import {
  definitionSiteOf,
  type DocComment,
  docCommentOf,
  type DocTag,
  tagsIn,
} from '../../semantic/comments/doc-comments';
import { alternativesOf, takeType } from '../../semantic/comments/doc-types';
import { definitionIn } from '../../semantic/definitions';
import { isCallOf } from '../../semantic/qualified-names';
import { globalsIn } from '../../semantic/scopes';
import { loadSitesIn } from '../../program/load-sites';
import type { Project } from '../../program/project';
import { exportedFunctionsOf } from './exported-functions';
import { type Types, union } from './unions';

const exportSitesIn = memoized(
  (file: SourceFile) => new Map(exportedFunctionsOf(file).map((exported) => [exported.function, exported.site])),
);

export function docCommentOfFunction(node: FunctionNode): DocComment {
  return docCommentOf(exportSitesIn(node.file).get(node) ?? definitionSiteOf(node) ?? node.body);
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
