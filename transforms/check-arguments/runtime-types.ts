/** What `type()` says of the values that a declared type allows. */
import { unique } from '../../src/util/collections';
import { docCommentOf, type DocTag, tagsIn } from '../../src/semantic/comments/doc-comments';
import { alternativesOf, BASIC_TYPES, takeType } from '../../src/semantic/comments/doc-types';
import { definitionIn } from '../../src/semantic/definitions';
import { isCallOf } from '../../src/semantic/qualified-names';
import { memoized } from '../../src/util/memo';
import type { Comment, Project, SourceFile } from '../../src/refactor';

const MOST_MEMBERS = 500;
const SHAPES: readonly (readonly [RegExp, string])[] = [
  [/^(?:async )?fun\(/, 'function'],
  [/\[\]$|^\{|^\[|^table</, 'table'],
  [/^["']/, 'string'],
  [/^(?:integer|-?\d+)$/, 'number'],
  [/^(?:true|false)$/, 'boolean'],
  [/^(?:lightuserdata|file\*)$/, 'userdata'],
];

/** An alias may list its members on the lines below it, each after `---|`. */
function membersOfAlias(tag: DocTag, below: readonly Comment[]): string[] {
  const first = tag.text.replace(/^\S+\s*/, '');
  const end = below.findIndex(({ text }) => !/^---\s*\|/.test(text));
  const listed = below.slice(0, end < 0 ? undefined : end).map(({ text }) => text.replace(/^---\s*\|[>+]?/, ''));
  return [first, ...listed].filter(Boolean).flatMap((text) => alternativesOf(takeType(text)[0]));
}

function* declarationsIn(file: SourceFile): Generator<[string, string[]]> {
  const tables = new Set(
    file.tree.body.statements.flatMap((statement) => {
      const value = definitionIn(statement)?.value;
      const isFilled = value?.kind === 'Table' || isCallOf(value, 'setmetatable');
      return isFilled ? docCommentOf(statement).tags.map(({ line }) => line.start) : [];
    }),
  );
  const { comments } = file.tree;
  for (const [index, comment] of comments.entries()) {
    for (const tag of tagsIn(comment).filter(({ isAnnotation }) => isAnnotation)) {
      const name = /^(?:\(\w+\)\s*)?([\w.-]+)/.exec(tag.text)?.[1] ?? '';
      if (tag.name === 'alias') yield [name, membersOfAlias(tag, comments.slice(index + 1, index + MOST_MEMBERS))];
      if (tag.name !== 'class') continue;
      // A class that is only described, or is defined for a host, may be userdata.
      const isTable = tables.has(tag.line.start) && !/@meta\b|\bffi\b|newproxy/.test(file.text);
      yield [name, isTable ? ['table'] : ['table', 'userdata']];
    }
  }
}

const namedTypesOf = memoized((project: Project): ReadonlyMap<string, readonly string[]> => {
  const named = new Map<string, string[]>();
  for (const file of project.files.filter(({ text }) => /---\s*@(?:class|alias)\b/.test(text))) {
    for (const [name, members] of declarationsIn(file)) named.set(name, [...(named.get(name) ?? []), ...members]);
  }
  return named;
});

/** Undefined if a member is `any`, or a name that the project does not declare. */
export function runtimeTypesOf(project: Project, declared: readonly string[]): string[] | undefined {
  const types: string[] = [];
  const members = new Set(declared);
  for (const member of members) {
    const type = BASIC_TYPES.has(member) ? member : SHAPES.find(([shape]) => shape.test(member))?.[1];
    const meaning = type ? [] : namedTypesOf(project).get(member.replace(/<.*/, ''));
    if (!meaning || (!type && meaning.length === 0)) return undefined;
    if (type) types.push(type);
    for (const further of meaning) members.add(further);
  }
  return unique(types);
}
