/** The aliases and requires that a rewrite leaves unused. */
import { loadsQuietly } from '../../effects/quiet-loads';
import { loadAt } from '../../program/module-graph';
import type { Project } from '../../program/project';
import { moduleCallsIn } from '../../semantic/environments';
import { fieldName } from '../../semantic/expressions';
import { qualifiedName } from '../../semantic/qualified-names';
import { type Binding, bindingOf } from '../../semantic/scopes';
import { lineStart } from '../../syntax/lines';
import type { Expression, Local, Name, Span } from '../../syntax/nodes';
import { contains, findAll, textOf } from '../../syntax/walk';
import { groupBy } from '../../util/collections';
import { type Edit, replace } from '../edits';
import { removeParagraphs } from '../removals';
import { lineBreakOf } from '../style';

function isDispensable(project: Project, value: Expression): boolean {
  if (value.kind === 'Member' || value.kind === 'Index')
    return fieldName(value) !== undefined && isDispensable(project, value.object);
  if (value.kind !== 'Call' || qualifiedName(value) !== undefined)
    return value.kind === 'Name' || value.kind === 'Call';
  const { loader, target, isProtected } = loadAt(project, value) ?? {};
  // `module()` also sets a global.
  return (
    loader === 'require' &&
    !isProtected &&
    !!target &&
    moduleCallsIn(target).length === 0 &&
    loadsQuietly(project, target, value.file)
  );
}

/** A local, then those that only its value uses, if it is an alias or a require that could go. */
export function aliasesBehind(project: Project, name: Name): Binding[] {
  const binding = bindingOf(name);
  const statement = binding?.declaration?.parent;
  if (!binding?.value || binding.writes.length > 0 || statement?.kind !== 'Local') return [];
  const isPlain = statement.names.length === statement.values.length && !statement.attributes.includes('close');
  if (!isPlain || !isDispensable(project, binding.value)) return [];
  return [binding, ...findAll(binding.value, 'Name').flatMap((inner) => aliasesBehind(project, inner))];
}

/** @param isGone Whether the rewrite takes a mention away. */
export function unusedAmong(aliases: readonly Binding[], isGone: (mention: Name) => boolean): Binding[] {
  const unused: Binding[] = [];
  for (const alias of aliases.toSorted((a, b) => b.scope.start - a.scope.start)) {
    const isInUnused = (mention: Name): boolean => unused.some(({ value }) => contains(value as Span, mention));
    if (alias.references.every((mention) => isGone(mention) || isInUnused(mention))) unused.push(alias);
  }
  return unused;
}

export function removeLocals(unused: readonly Binding[]): Edit[] {
  const byStatement = [...groupBy(unused, ({ declaration }) => declaration?.parent as Local)];
  const isWhole = ([statement, own]: (typeof byStatement)[number]): boolean => own.length === statement.names.length;
  const shortened = byStatement
    .filter((entry) => !isWhole(entry))
    .flatMap(([{ file, names, values }, own]) =>
      [names, values].flatMap((items: readonly Span[]) => {
        const goes = (index: number): boolean => own.some(({ declaration }) => declaration === names[index]);
        const firstKept = items.findIndex((_item, index) => !goes(index));
        return items.flatMap(({ start, end }, index) => {
          const span =
            index < firstKept
              ? file.span(start, items[index + 1]?.start)
              : file.span(items[index - 1]?.end ?? start, end);
          return goes(index) ? replace(span, '') : [];
        });
      }),
    );
  return [...removeParagraphs(byStatement.filter(isWhole).map(([statement]) => statement)), ...shortened];
}

/** A new line that was to follow one that goes takes its place. */
export function clearOf(removals: readonly Edit[], insertion: Edit): Edit {
  const removal = removals.find(({ start, end }) => start < insertion.start && insertion.start < end);
  if (!removal) return insertion;
  const { file } = removal;
  const start = lineStart(file.text, removal.start);
  return { ...insertion, start, end: start, text: insertion.text.replace(/^(?:\r\n?|\n|; )/, '') + lineBreakOf(file) };
}

/** Where a paragraph goes with its blank line, a new line at its start needs that back. */
export function keepingParagraphs(removals: readonly Edit[], insertions: readonly Edit[]): Edit[] {
  return removals.map((removal) => {
    const blank = /(?<=[\r\n])[ \t]*(?:\r\n|\n)$/
      .exec(textOf(removal))?.[0]
      .replace(/^\n$/, (end) => (textOf(removal).endsWith('\r\n') ? '' : end));
    return blank && insertions.length > 0 ? { ...removal, end: removal.end - blank.length } : removal;
  });
}
