/** Writes a run in its new order. */
import { addTo, groupBy, unique } from '../../src/util/collections';
import { type Binding, type Comment, type Edit, replace, type Span, textOf } from '../../src/refactor';
import { editedText, joinAdjacent, lineBreaksIn, removeWithSpace } from '../../src/refactor/moves';
import { lineBreakOf } from '../../src/refactor/style';
import { commentsIn } from '../../src/syntax/comments';
import { indentAt } from '../../src/syntax/lines';
import { contains } from '../../src/syntax/walk';
import { type Declaration, dropLooseNames, localDefinedBy, redeclare } from './forwards';
import type { Group } from './order';
import type { Unit } from './runs';

/** Text for the new order, and where it stood before if it did. */
interface Block {
  readonly text: string;
  readonly source: Span | undefined;
  readonly isDeclaration: boolean;
}

/** Such a comment is no longer true once its declaration is gone. */
const isAboutForwarding = ({ text }: Comment): boolean =>
  /^[-\s]*(?:forward|fwd|pre)[-\s.]*(?:decl|def|ref)\w*[.:\s]*$/i.test(text);

/** The engine keeps a comment that goes with code, so each that is meant to go gets an edit of its own. */
function dropping(comments: readonly Comment[], edit: Edit): Edit[] {
  const cuts = comments.filter((comment) => contains(edit, comment)).flatMap(({ start, end }) => [start, end]);
  const edges = unique([edit.start, ...cuts.sort((a, b) => a - b), edit.end]);
  return edges
    .slice(1)
    .map((end, index) => replace(edit.file.span(edges[index] as number, end), index ? '' : edit.text));
}

function blocksOf(groups: readonly Group[], declarations: readonly Declaration[]): Block[] {
  const loose = new Set(declarations.flatMap((declaration) => declaration.loose));
  const emptied = new Map(declarations.filter(({ isEmptied }) => isEmptied).map((found) => [found.loose[0], found]));
  const shortened = new Map<unknown, Declaration>(declarations.map((found) => [found.statement, found]));
  /** The comments of a declaration that goes: they come to stand above its first function. */
  const above = (text: string, bindings: readonly (Binding | undefined)[], at: Span): string => {
    const spans = bindings.flatMap((binding) => emptied.get(binding)?.span ?? []);
    const comments = spans.flatMap(commentsIn).filter((comment) => !isAboutForwarding(comment));
    return [...comments.map(textOf), text].join(lineBreakOf(at.file) + indentAt(at.file.text, at.start));
  };
  const declarationFor = ({ forwarded }: Group): Block[] => {
    const bindings = forwarded.map((unit) => localDefinedBy(unit) as Binding);
    const same = emptied.get(bindings.find((binding) => emptied.has(binding)));
    if (!forwarded[0]) return [];
    if (same?.loose.length === bindings.length && bindings.every((binding) => same.loose.includes(binding))) {
      return [{ text: textOf(same.span), source: same.span, isDeclaration: true }];
    }
    const code = `local ${bindings.map(({ name }) => name).join(', ')}`;
    return [{ text: above(code, bindings, forwarded[0].span), source: undefined, isDeclaration: true }];
  };
  const blockFor = (unit: Unit, isForwarded: boolean): Block => {
    const binding = localDefinedBy(unit);
    const declaration = shortened.get(unit.statements[0]);
    const isRedeclared = binding && (loose.has(binding) || isForwarded);
    const edits = isRedeclared && unit.definition ? redeclare(unit.definition, !isForwarded) : [];
    const text = editedText(unit.span, declaration ? [dropLooseNames(declaration)] : edits);
    return { text: isForwarded ? text : above(text, [binding], unit.span), source: unit.span, isDeclaration: false };
  };
  return groups.flatMap((group) => {
    const forwarded = new Set(group.forwarded);
    return [...declarationFor(group), ...group.units.map((unit) => blockFor(unit, forwarded.has(unit)))];
  });
}

/** Old neighbours keep the space between them. New ones get the usual space, or none if the run packs such lines. */
function gapChooser(run: readonly Unit[]): (upper: Block, lower: Block) => string {
  const { file, start } = (run[0] as Unit).span;
  const lineBreak = lineBreakOf(file);
  const indent = indentAt(file.text, start);
  const gaps = new Map<number, Span>();
  const betweenFunctions = new Map<boolean, Span[]>();
  run.slice(1).forEach((lower, index) => {
    const upper = run[index] as Unit;
    const gap = file.span(upper.span.end, lower.span.start);
    gaps.set(gap.start, gap);
    const areShort = lineBreaksIn(upper.span) + lineBreaksIn(lower.span) === 0;
    if (upper.kind === 'function') addTo(betweenFunctions, areShort, gap);
  });
  const usualCount = (areShort: boolean): number => {
    const known = betweenFunctions.get(areShort) ?? betweenFunctions.get(!areShort) ?? [];
    return [...groupBy(known, lineBreaksIn)].sort((a, b) => b[1].length - a[1].length || b[0] - a[0])[0]?.[0] ?? 2;
  };
  const counts = { short: usualCount(true), long: usualCount(false) };
  const data = new Set(run.filter(({ kind }) => kind === 'data').map(({ span }) => span));
  return (upper, lower) => {
    const old = upper.source && gaps.get(upper.source.end);
    if (old && old.end === lower.source?.start) return textOf(old);
    const areShort = !/[\r\n]/.test(upper.text + lower.text);
    const usual = old && data.has(upper.source as Span) ? lineBreaksIn(old) : counts[areShort ? 'short' : 'long'];
    const count = upper.isDeclaration ? 1 + Number(/[\r\n]/.test(lower.text) && usual > 1) : usual;
    return lineBreak.repeat(count) + (lower.source ? indentAt(file.text, lower.source.start) : indent);
  };
}

/** Empty if the functions and their declarations are as they should be. */
export function rewriteRun(
  run: readonly Unit[],
  groups: readonly Group[],
  declarations: readonly Declaration[],
): Edit[] {
  const { file, start } = (run[0] as Unit).span;
  const whole = file.span(start, (run.at(-1) as Unit).span.end);
  const blocks = blocksOf(groups, declarations);
  const gapBetween = gapChooser(run);
  const text = blocks
    .map((block, index) => (index > 0 ? gapBetween(blocks[index - 1] as Block, block) : '') + block.text)
    .join('');
  if (text === textOf(whole)) return [];
  const outside = declarations.filter(({ span }) => !contains(whole, span));
  const emptied = outside.flatMap(({ span, isEmptied }) => (isEmptied ? span : [])).sort((a, b) => a.start - b.start);
  const stale = declarations
    .flatMap(({ span, isEmptied }) => (isEmptied ? commentsIn(span) : []))
    .filter(isAboutForwarding);
  return [
    ...[...joinAdjacent(emptied, false).map(removeWithSpace), replace(whole, text)].flatMap((edit) =>
      dropping(stale, edit),
    ),
    ...outside.filter(({ isEmptied }) => !isEmptied).map(dropLooseNames),
  ];
}
