/** Makes every `require` and the like name a module where it has moved. */
import {
  bindingOf,
  type Doubt,
  type Edit,
  type Expression,
  findAll,
  isIdentifier,
  loadAt,
  type ModuleMention,
  moduleMentionsIn,
  moduleNameOf,
  type NamePiece,
  type Node,
  type Project,
  quoted,
  removeStatement,
  replace,
  type SourceFile,
  type Span,
  stringsOf,
  textOf,
  where,
} from '../../src/refactor';
import type { Moved, Relocation } from './relocation';

const isInside = (outer: Span, inner: Span): boolean => outer.start <= inner.start && inner.end <= outer.end;
const textOfAll = (pieces: readonly NamePiece[]): string => pieces.map(({ text }) => text).join('');

/** The pieces up to the first that is computed. */
function constantStart(pieces: readonly NamePiece[]): readonly NamePiece[] {
  const end = pieces.findIndex(({ text }) => text === undefined);
  return end < 0 ? pieces : pieces.slice(0, end);
}

function withText({ literal, text = '' }: NamePiece, now: string): Edit {
  const at = literal as Node;
  if (at.kind === 'Key' && isIdentifier(now)) return replace(at, now);
  if (at.kind === 'Key')
    return replace(
      at.file.span((at.parent as Node & { object: Node }).object.end, at.end),
      `[${quoted(at.file, now)}]`,
    );
  const [, open = '', body = '', close = ''] = /^(["']|\[=*\[)(.*?)(["']|\]=*\])$/s.exec(textOf(at)) ?? [];
  const value = at.kind === 'String' ? at.value : '';
  return replace(
    at,
    body === value ? open + now + value.slice(text.length) + close : quoted(at.file, now + value.slice(text.length)),
  );
}

/** One mention that has to change. */
interface Need {
  readonly mention: ModuleMention;
  /** As they are once the file has moved. */
  readonly pieces: readonly NamePiece[];
  readonly wanted: string;
}

/** The edits of one literal each that would do. */
function optionsFor({ pieces, wanted }: Need): { literal: Span; edit: Edit }[] {
  const start = constantStart(pieces);
  return start.flatMap((piece, index) => {
    const [before, after] = [textOfAll(start.slice(0, index)), textOfAll(start.slice(index + 1))];
    const fits = wanted.startsWith(before) && wanted.endsWith(after) && wanted.length > before.length + after.length;
    return piece.literal && fits
      ? { literal: piece.literal, edit: withText(piece, wanted.slice(before.length, wanted.length - after.length)) }
      : [];
  });
}

export class Respeller {
  readonly edits: Edit[] = [];
  readonly doubts: Doubt[] = [];
  /** The files that a computed name may ask for under their old names, each with such a place. */
  readonly stillWanted = new Map<SourceFile, Span>();
  /** The globals of `module()` that get another name: the new by the old. */
  readonly globals = new Map<string, string>();
  /** The first name of which nothing is known. */
  opaque: Span | undefined;
  readonly literals = new Set<Span | undefined>();

  constructor(
    private readonly project: Project,
    private readonly relocation: Relocation,
  ) {}

  private doubt(at: Span, message: string): void {
    this.doubts.push({ at, message, assumption: `the load at ${where(at)} still finds its file` });
  }

  private checkComputed({ at, kind }: ModuleMention, start: string, pieces: readonly NamePiece[]): void {
    const end = textOfAll(constantStart(pieces.toReversed()).toReversed());
    const strings = stringsOf(at as Expression);
    const fits = ({ oldName }: Moved): boolean =>
      strings.kind === 'proven'
        ? strings.value.some((one) => one.replaceAll('/', '.') === oldName)
        : oldName.startsWith(start.replaceAll('/', '.')) && oldName.endsWith(end);
    if (strings.kind !== 'proven' && start + end === '') this.opaque ??= kind === 'require' ? at : undefined;
    else if (kind === 'require')
      for (const [file, moved] of this.relocation.files) if (fits(moved)) this.stillWanted.set(file, at);
  }

  private pathNeed(mention: ModuleMention, pieces: readonly NamePiece[]): void {
    const { relocation } = this;
    const candidates = loadAt(this.project, mention.at.parent as Expression)?.candidates ?? [];
    const [file] = candidates.filter((one) => relocation.files.has(one));
    if (!file) return;
    const last = pieces.at(-1) as NamePiece;
    const path = candidates.length === 1 && last.literal ? relocation.pathFor(last.text ?? '', file) : undefined;
    if (path === undefined) this.doubt(mention.at, `this may be the path of ${file.path}, which moves`);
    else this.edits.push(withText(last, path));
  }

  private needOf(mention: ModuleMention, oldName: string, newName: string): Need[] {
    const { relocation } = this;
    const { at, kind } = mention;
    const [old, pieces] = [mention.pieces(oldName), mention.pieces(newName)];
    for (const { literal } of old) this.literals.add(literal);
    if (kind === 'path') return (this.pathNeed(mention, old), []);
    const isWhole = constantStart(old).length === old.length;
    const known = textOfAll(constantStart(old));
    const wanted = isWhole
      ? known === oldName
        ? newName
        : relocation.nameFor(known, at.file)
      : relocation.prefixFor(known);
    if (oldName !== newName && old.some(({ text, isRelative }) => isRelative && text === undefined))
      this.doubt(at, "this name is made from its file's own, which changes");
    else if (!isWhole && wanted === known) this.checkComputed(mention, known, old);
    const { candidates = [] } = (kind === 'require' && isWhole && loadAt(this.project, at.parent as Expression)) || {};
    if (candidates.length > 1 && candidates.some((one) => relocation.files.has(one)))
      this.doubt(at, `'${known}' may be a file that moves, or another`);
    if (kind === 'module' && isWhole && wanted !== known) this.globals.set(known, wanted);
    const isKept =
      constantStart(pieces).length === constantStart(old).length && textOfAll(constantStart(pieces)) === wanted;
    return isKept
      ? []
      : [
          {
            mention,
            wanted,
            pieces: pieces.map((piece, index) =>
              old[index]?.text === undefined ? piece : { ...piece, text: piece.text ?? '\0' },
            ),
          },
        ];
  }

  respell(file: SourceFile): void {
    const mentions = moduleMentionsIn(file);
    if (mentions.length === 0) return;
    const oldName = moduleNameOf(this.project, file);
    const moved = this.relocation.files.get(file);
    const newName =
      moved && oldName === moved.oldName ? moved.newName : moved ? this.relocation.nameFor(oldName, file) : oldName;
    const needs = mentions.flatMap((mention) => this.needOf(mention, oldName, newName));
    /** Whether every name that is made from a local's literal wants this very edit. */
    const suitsAll = ({ literal, edit }: ReturnType<typeof optionsFor>[number]): boolean =>
      mentions
        .filter((other) => other.pieces(oldName).some((piece) => piece.literal === literal))
        .every((other) =>
          needs.some(
            (need) =>
              need.mention === other &&
              optionsFor(need).some((one) => one.literal === literal && one.edit.text === edit.text),
          ),
        );
    const servesOnlyNames = (operand: Node): boolean =>
      findAll(operand, 'Name').every(
        (name) => bindingOf(name)?.references.every((use) => mentions.some(({ at }) => isInside(at, use))) ?? true,
      );
    const spelledOut: Edit[] = [];
    for (const need of needs) {
      const { mention, pieces, wanted } = need;
      const start = constantStart(pieces);
      const [first, last] = [start[0]?.operand, start.at(-1)?.operand];
      const canReplace = first && last && pieces[start.length]?.operand !== last;
      const options = optionsFor(need);
      const shared = options.filter(suitsAll);
      const chosen =
        shared.find(({ literal }) => !isInside(mention.at, literal) && (!canReplace || servesOnlyNames(mention.at))) ??
        options.findLast(({ literal }) => isInside(mention.at, literal));
      if (chosen) this.edits.push(chosen.edit);
      else if (canReplace) spelledOut.push(replace(file.span(first.start, last.end), quoted(file, wanted)));
      else this.doubt(mention.at, `this name would have to start with '${wanted}'`);
    }
    const isGone = (name: Span): boolean => spelledOut.some((edit) => isInside(edit, name));
    const unused = file.nodes('Local').filter(({ names: [name, other], values }) => {
      const uses = (name && !other && spelledOut.length > 0 && bindingOf(name)?.references) || [];
      return uses.length > 0 && uses.every(isGone) && values.length === 1;
    });
    this.edits.push(...spelledOut, ...unused.map(removeStatement));
  }
}
