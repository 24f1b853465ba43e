/** Fills a replacement in for one match. */
import type { Project } from '../../program/project';
import { rootNameOf } from '../../semantic/definitions';
import { isMultiValued } from '../../semantic/expressions';
import { isCallOf } from '../../semantic/qualified-names';
import { bindingOf, isAssigned, usesName } from '../../semantic/scopes';
import { commentsIn, endWithSemicolon } from '../../syntax/comments';
import { indentAt, startsLine } from '../../syntax/lines';
import type { Expression, Node, Span } from '../../syntax/nodes';
import { contains, findAll, siblingsOf, statementOf, textOf, walk } from '../../syntax/walk';
import { memoized } from '../../util/memo';
import type { Edit } from '../edits';
import { freeName } from '../names';
import { indentUnitOf, lineBreakOf, quoted } from '../style';
import { checkRecursion, checkScopes, givesOneValue, quote } from './hazards';
import { inLayoutOf, isOpen, joined, needsGrouping, reindented } from './layout';
import { type Capture, isPath, type Match, ungrouped } from './match';
import { type Hole, isStatement, type Pattern, pathsIn } from './pattern';
import { Obstacle, type Speller, withFields } from './spelling';

interface Code {
  readonly text: string;
  /** Its outermost node, in the file or in the replacement; undefined for statements. */
  readonly root: Node | undefined;
  /** Whether it may give other than one value. */
  readonly isSpread: () => boolean;
}

export interface Rendering {
  readonly text: string;
  /** Those that declare what it needs. */
  readonly edits: readonly Edit[];
}

const never = (): boolean => false;
const grouped = ({ text }: Code, root: Node): Code => ({
  text: `(${text})`,
  root: { ...root, kind: 'Paren' } as Node,
  isSpread: never,
});

/** The pieces of a replacement that are not copied as they are. */
const slotsOf = memoized((replacement: Pattern): Node[] => {
  const slots: Node[] = [];
  for (const root of replacement.nodes) {
    walk(root, (node) => {
      const isSlot =
        replacement.holes.has(node) || pathsIn(replacement).has(node) || node.kind === 'Name' || node.kind === 'String';
      if (isSlot) slots.push(node);
      return !isSlot;
    });
  }
  return slots;
});

export class Renderer {
  private readonly edits: Edit[] = [];

  /** @param nested The matches inside others that are rewritten with them, in source order. */
  constructor(
    private readonly project: Project,
    private readonly replacement: Pattern,
    private readonly speller: Speller,
    private readonly nested: readonly Match[],
  ) {}

  /** Throws an `Obstacle` if the replacement cannot stand there. */
  render(match: Match): Rendering {
    const { file, start, end, nodes } = match;
    let { text } = this.inPlace(match);
    const statement = statementOf(nodes[0] as Node);
    const previous =
      text.startsWith('(') && statement.start === start && siblingsOf(statement).findLast((one) => one.end <= start);
    if (previous && endWithSemicolon(previous) === previous.end) text = `;${text}`;
    const [before, after] = [file.text.slice(Math.max(0, start - 1), start), file.text.slice(end, end + 1)];
    const padded = joined(joined(before, text), after);
    return { text: text && padded.slice(before.length, padded.length - after.length), edits: this.edits };
  }

  private inPlace(match: Match): Code {
    const code = this.filled(match);
    const [place] = match.nodes as [Expression];
    const { root } = code;
    if (!root) return code;
    const isCut = !isMultiValued(place) && isOpen(place) && code.isSpread();
    return isCut || needsGrouping(root, place) ? grouped(code, root) : code;
  }

  private checkPlace(match: Match, { root, text }: Code): void {
    const [first, last] = [match.nodes[0], match.nodes.at(-1)] as [Node, Node];
    const statement = last.parent?.kind === 'CallStatement' ? last.parent : isStatement(last) ? last : undefined;
    if (!root && !statement) throw new Obstacle('its value is used, and the replacement has none');
    if (root && statement && root.kind !== 'Call' && root.kind !== 'MethodCall')
      throw new Obstacle('it is a statement, and the replacement is only a value');
    const isName = /^[\w.]+$/.test(text) && first.parent?.kind === 'FunctionStatement' && !first.parent.isMethod;
    const isTarget = first.parent?.kind === 'Assignment' && ['Name', 'Member', 'Index'].includes(root?.kind ?? '');
    if (isAssigned(first) && !isName && !isTarget)
      throw new Obstacle('it is assigned to, and the replacement cannot be');
    const isExit = ['Return', 'Break'].includes(this.replacement.nodes.at(-1)?.kind ?? '');
    if (isExit && statement && siblingsOf(statement).at(-1) !== statement)
      throw new Obstacle('other statements follow it, and the replacement ends its block');
  }

  /** A capture, with the matches inside it rewritten. */
  private captured(capture: Capture): Code {
    const [only, second] = capture.nodes;
    const isBare = only && !second && commentsIn(only).length === 0;
    const node = isBare && !isStatement(only) ? ungrouped(only) : undefined;
    const span: Span = node ?? capture;
    const inside = this.nested.filter((match) => contains(span, match));
    const whole = inside.find(({ nodes }) => nodes[0] === node);
    if (whole) {
      const code = this.filled(whole);
      return code.root && !isMultiValued(node as Expression) && code.isSpread() ? grouped(code, code.root) : code;
    }
    let [text, copied] = ['', span.start];
    for (const match of inside) {
      if (match.start < copied) continue;
      text = joined(joined(text, span.file.text.slice(copied, match.start)), this.inPlace(match).text);
      copied = match.end;
    }
    const last = node ?? capture.nodes.at(-1);
    return {
      text: joined(text, span.file.text.slice(copied, span.end)),
      root: last && !isStatement(last) ? last : undefined,
      isSpread: () => !!last && !givesOneValue(this.project, last, capture.file),
    };
  }

  private hole(match: Match, { name, node, isList }: Hole): Code {
    const capture = match.captures[name] as Capture;
    const code = this.captured(capture);
    const { root } = code;
    if (!root) return code;
    if (root.kind === 'Key' && node.kind !== 'Key') return { ...code, text: quoted(match.file, root.name) };
    const isName = node.kind === 'Key' || (node.kind === 'Name' && bindingOf(node)?.declaration === node);
    const isMisplaced = isName
      ? !capture.nodes.every(({ kind }) => kind === 'Name' || kind === 'Key' || (isList && kind === 'Vararg'))
      : isStatement(node)
        ? root.kind !== 'Call' && root.kind !== 'MethodCall'
        : isAssigned(node) && !['Name', 'Member', 'Index'].includes(root.kind);
    if (isMisplaced) throw new Obstacle(`${quote(capture)} cannot stand where the replacement has $${name}`);
    if (isName || isStatement(node)) return code;
    const wasOpen = [...match.pattern.holes.values()].some((hole) => hole.name === name && isOpen(hole.node));
    const isRoot = node === this.replacement.expression;
    const isCut = (isRoot ? isOpen(match.nodes[0] as Node) : !wasOpen && isOpen(node)) && code.isSpread();
    if (!isList || isCut) {
      if (isCut && capture.nodes.length > 1) {
        const head = this.captured({
          ...capture,
          end: (capture.nodes.at(-1) as Node).start,
          nodes: capture.nodes.slice(0, -1).concat(capture.nodes),
        });
        return { ...code, text: `${head.text}(${code.text.slice(head.text.length)})` };
      }
      if (isCut || needsGrouping(root, node)) return grouped(code, root);
    }
    return code;
  }

  private slot(match: Match, node: Node): string {
    const { file, parts, pattern } = match;
    const path = pathsIn(this.replacement).get(node);
    if (path) {
      const spelled = [...pathsIn(pattern)].map(([part, own]) => ({
        own,
        code: parts.get(part)?.nodes[0] as Expression,
      }));
      const same = spelled.find(({ own }) => JSON.stringify(own) === JSON.stringify(path));
      if (same) return textOf(same.code);
      const sibling = spelled.find(
        ({ own }) => path.module !== undefined && own.module === path.module && own.fields.length === 1,
      )?.code;
      const holder = sibling && 'object' in sibling && path.fields.length > 0 ? sibling.object : undefined;
      if (holder && isPath(this.project, holder, { module: path.module, fields: [] }))
        return withFields({ code: textOf(holder), edits: [] }, path.fields, file).code;
      const isInline = spelled.some(
        ({ code }) => !rootNameOf(code) && findAll(code, 'Call').some((call) => isCallOf(call, 'require')),
      );
      const { code, edits } = this.speller.spell(path, match, {
        isInline,
        isAssigned: isAssigned(node === this.replacement.expression ? (match.nodes[0] as Node) : node),
      });
      this.edits.push(...edits);
      return code;
    }
    if (node.kind === 'String')
      return /^(["'])[^\\"']*\1$/.test(textOf(node)) ? quoted(file, node.value) : textOf(node);
    const name = textOf(node);
    const isShared = pattern.span.file.nodes('Name').some((other) => other.name === name && bindingOf(other));
    const isImplicit = node.kind === 'Name' && !bindingOf(node)?.declaration;
    return isShared || isImplicit || name === '_' || !usesName(file, name) ? name : freeName(file, [name]);
  }

  /** The replacement's own text, in the file's indentation and line ends. */
  private restyled(match: Match, text: string): string {
    if (!text.includes('\n')) return text;
    const { file, start } = match;
    const unit = indentUnitOf(this.replacement.span.file);
    const indent = (own: string): string => indentAt(file.text, start) + own.replaceAll(unit, indentUnitOf(file));
    return text.replace(
      /\r?\n([ \t]*)(?=(.?))/gs,
      (_all, own: string, next: string) => lineBreakOf(file) + (/[\r\n]/.test(next) ? '' : indent(own)),
    );
  }

  private filled(match: Match): Code {
    const { project, replacement } = this;
    const { file } = match;
    checkRecursion(project, match, replacement);
    checkScopes(match, replacement);
    const source = replacement.span.file.text;
    const pieces: { hole: Hole; code: Code; capture: Capture }[] = [];
    /** The text before each piece, and after the last. */
    const gaps: string[] = [];
    let [gap, copied] = ['', replacement.span.start];
    for (const node of slotsOf(replacement)) {
      gap += this.restyled(match, source.slice(copied, Math.max(copied, node.start)));
      copied = node.end;
      const hole = replacement.holes.get(node);
      const capture = hole && (match.captures[hole.name] as Capture);
      if (!hole || !capture) gap = joined(gap, this.slot(match, node));
      else if (capture.nodes.length > 0) {
        pieces.push({ hole, capture, code: this.hole(match, hole) });
        gaps.push(gap);
        gap = '';
      } else if (/,\s*$/.test(gap) || isStatement(node) || node.parent?.kind === 'Return')
        gap = gap.replace(/,?\s*$/, '');
      else copied += /^\s*[,;]\s*/.exec(source.slice(copied))?.[0].length ?? 0;
    }
    gaps.push(gap + this.restyled(match, source.slice(copied, replacement.span.end)));

    const old = [...match.pattern.holes.keys()]
      .map((node) => match.parts.get(node) as Capture)
      .filter(({ nodes }) => nodes.length > 0);
    const oldGapAt = (index: number): string => {
      const at = index === pieces.length ? old.length : index;
      const span = file.span(old[at - 1]?.end ?? match.start, old[at]?.start ?? match.end);
      const fits =
        old.length === pieces.length ||
        (pieces.length > 0 && old.length > 0 && (index === 0 || index === pieces.length));
      const isInOrder = old[at - 1] === pieces[index - 1]?.capture && old[at] === pieces[index]?.capture;
      return fits && (isInOrder || commentsIn(span).length === 0) ? textOf(span) : '\0';
    };
    let text = '';
    gaps.forEach((own, index) => {
      const [before, after] = [pieces[index - 1], pieces[index]];
      const oldGap = oldGapAt(index);
      const holdsStatements = [before, after].some((piece) => piece && isStatement(piece.hole.node));
      let between = holdsStatements && source.trim().includes('\n') ? own : inLayoutOf(oldGap, own);
      // A replacement on one line leaves the lines of a block as they are.
      const endsInComment = before && commentsIn(before.capture).at(-1)?.end === before.capture.end;
      const lineAfter =
        /^[ \t]*[\r\n]\s*/.exec(oldGap)?.[0] ??
        (endsInComment ? lineBreakOf(file) + indentAt(file.text, match.start) : '');
      if (before && isStatement(before.hole.node) && lineAfter && between.trim() && !/^[ \t]*[\r\n]/.test(between))
        between = lineAfter + between.trimStart();
      if (
        after &&
        isStatement(after.hole.node) &&
        startsLine(file.text, after.capture.start) &&
        between.trim() &&
        !/[\r\n][ \t]*$/.test(between)
      )
        between = between.trimEnd() + lineBreakOf(file) + indentAt(file.text, after.capture.start);
      // An expression that began a line after another still does.
      const followed = before && after && old[old.indexOf(after.capture) - 1] === before.capture;
      if (followed && startsLine(file.text, after.capture.start) && /^[^\r\n]*[(,={] *$/.test(between))
        between = between.trimEnd() + lineBreakOf(file) + indentAt(file.text, after.capture.start);
      text = joined(text, between);
      if (!after) return;
      const indent = /[\r\n]([ \t]*)[^\r\n]*$/.exec(text)?.[1] ?? indentAt(file.text, match.start);
      text = joined(text, reindented(after.code.text, indentAt(file.text, after.capture.start), indent));
    });

    const root = replacement.expression;
    const whole = pieces.find(({ hole }) => hole.node === root)?.code;
    const isAccess = root && pathsIn(replacement).has(root);
    const code = whole ?? {
      text: replacement.expression ? text : text.trim(),
      root: isAccess && /^\w+$/.test(text) ? ({ ...root, kind: 'Name' } as Node) : root,
      isSpread: () => !!root && !givesOneValue(project, root, file, replacement),
    };
    this.checkPlace(match, code);
    return code;
  }
}
