/** The edits to the module's own file. */
import { addTo, groupBy } from '../../src/util/collections';
import { CONSTRUCTOR_COMMENT } from '../../src/effects/module-state';
import {
  type Edit,
  type Field,
  type Local,
  type Name,
  replace,
  type Span,
  type Statement,
  textOf,
} from '../../src/refactor';
import { formatLines } from '../../src/refactor/edits';
import { indentUnitOf, lineBreakOf } from '../../src/refactor/style';
import { withComments } from '../../src/syntax/comments';
import { endsLine, lineEnd, nextLineStart } from '../../src/syntax/lines';
import { topStatementOf } from '../../src/syntax/walk';
import { defaultInstanceLines, MARK } from './default-instance';
import { hidingEdits, hidingLines } from './hidden-constructor';
import { isLifted, publish, rewriteDeclaration, rewritePart, variableAt } from './in-place';
import { hasMethods, ownedMembersOf } from './instance-uses';
import {
  extentOfField,
  extentOfStatement,
  joinAdjacent,
  movedText,
  removal,
  removeFields,
  separatorOf,
} from './moving';
import type { Part } from './parts';
import { type Placement, vanishing } from './placement';
import type { Plan } from './plan';
import { expectsModule, forwarder } from './references';
import { reachStandardFunction } from './standard-names';

/** Code for the constructor, and where it stood. */
interface Piece {
  readonly start: number;
  readonly text: string;
}

class ModuleRewrite {
  private readonly edits: Edit[] = [];
  private readonly paragraphs = new Map<Statement, string[]>();
  private readonly file;
  private readonly indent: string;

  constructor(
    private readonly plan: Plan,
    private readonly placement: Placement,
  ) {
    this.file = plan.module.shape.file;
    this.indent = indentUnitOf(this.file);
  }

  run(): Edit[] {
    const { plan, placement } = this;
    const { partition, names, module } = plan;
    const { parts, moved, pinned } = partition;
    const lifted = parts.all.filter((part) => isLifted(plan, part));
    const fields = parts.all.filter((part) => part.node.kind === 'Field' && (moved.has(part) || isLifted(plan, part)));
    this.edits.push(
      ...removeFields(
        module.shape.table,
        fields.map(({ node }) => node as Field),
      ),
    );
    for (const part of parts.all) {
      const isInPlace = pinned.has(part) || (partition.isStateful(part) && !moved.has(part) && !isLifted(plan, part));
      if (isInPlace) this.edits.push(...rewritePart(plan, part));
    }
    if (hasMethods(plan)) {
      const lines = [`local ${names.methods} = {}`, `local ${names.metatable} = { __index = ${names.methods} }`];
      addTo(this.paragraphs, placement.afterMethodsTable, formatLines(this.file, lines));
    }
    const aliases = lifted.filter(({ node }) => node.kind === 'Field' && node.value.kind !== 'Function');
    const afterTable = topStatementOf(module.shape.table);
    if (aliases.length > 0)
      addTo(this.paragraphs, afterTable, aliases.map((part) => this.fieldText(part, '')).join(lineBreakOf(this.file)));
    addTo(this.paragraphs, placement.afterConstructor, this.constructorText());
    for (const part of lifted)
      if (!aliases.includes(part)) addTo(this.paragraphs, afterTable, this.fieldText(part, ''));
    if (plan.sharing.kind === 'default') {
      const lines = defaultInstanceLines(plan, (name) => this.standard(name, placement.afterDefault));
      addTo(this.paragraphs, placement.afterDefault, formatLines(this.file, lines));
    }
    const hiding = hidingLines(plan, (name) => this.standard(name, placement.last));
    if (hiding.length > 0) addTo(this.paragraphs, placement.last, formatLines(this.file, hiding));
    this.edits.push(...hidingEdits(plan));
    const removals = new Map(this.edits.filter(({ text }) => text === '').map(({ start, end }) => [start, end]));
    for (const [statement, paragraphs] of this.paragraphs) this.insertAfter(statement, paragraphs, removals);
    return this.edits;
  }

  private standard(name: string, after: Statement): string {
    return reachStandardFunction(name, this.file.span(after.end), this.edits);
  }

  private editsOf(part: Part): Edit[] {
    return [
      ...(this.plan.partition.moved.has(part) ? rewriteDeclaration(this.plan, part) : []),
      ...rewritePart(this.plan, part),
      ...publish(this.plan, part),
    ];
  }

  private fieldText(part: Part, indent: string): string {
    const separator = separatorOf(part.node as Field);
    return movedText(
      extentOfField(part.node as Field),
      [...this.editsOf(part), ...(separator ? [replace(separator, '')] : [])],
      indent,
    );
  }

  /** Takes some names out of `local a, b = 1, 2`. */
  private splitDeclaration(statement: Local, leaving: readonly Part[]): Piece[] {
    const { plan } = this;
    const slots = new Set(leaving.map(({ slot }) => slot));
    const withoutLeaving = (list: readonly Span[], endOf: (index: number) => number): Edit[] =>
      list.flatMap((item, index) => {
        if (!slots.has(index)) return [];
        const isLeading = list.slice(0, index).every((_item, earlier) => slots.has(earlier));
        return replace(
          isLeading
            ? this.file.span(item.start, list[index + 1]?.start)
            : this.file.span(endOf(index - 1), endOf(index)),
          '',
        );
      });
    const { names, values, attributes } = statement;
    const nameEnd = (index: number): number =>
      attributes[index] ? this.file.text.indexOf('>', names[index]?.end) + 1 : (names[index]?.end ?? 0);
    this.edits.push(...withoutLeaving(names, nameEnd), ...withoutLeaving(values, (index) => values[index]?.end ?? 0));
    return leaving.map((part) => {
      const [name, value] = part.roots as [Name, Span | undefined];
      const field = plan.names.fieldOf(variableAt(plan, name));
      const target = field === undefined ? `local ${name.name}` : `${plan.names.made}.${field}`;
      const given = value ? movedText(value, rewritePart(plan, part), this.indent).trimStart() : 'nil';
      return { start: name.start, text: `${this.indent}${target}${value || field ? ` = ${given}` : ''}` };
    });
  }

  private takeSetUp(): Piece[] {
    const { parts, moved } = this.plan.partition;
    const gone = vanishing(this.plan);
    const pieces: Piece[] = [];
    const statements: Span[] = [];
    const edits: Edit[] = [];
    for (const [node, own] of groupBy(
      parts.all.filter((part) => moved.has(part)),
      (part) => part.node,
    )) {
      if (node.kind === 'Field')
        pieces.push(...own.map((part) => ({ start: node.start, text: this.fieldText(part, this.indent) })));
      else if (node.kind === 'Local' && !gone.has(node)) pieces.push(...this.splitDeclaration(node, own));
      else {
        statements.push(extentOfStatement(node));
        edits.push(...own.flatMap((part) => this.editsOf(part)));
      }
    }
    for (const run of joinAdjacent(statements, true)) {
      this.edits.push(removal(run));
      pieces.push({ start: run.start, text: movedText(run, edits, this.indent) });
    }
    return pieces.sort((a, b) => a.start - b.start);
  }

  private constructorText(): string {
    const { plan, file } = this;
    const { names, callbacks, style, sharing, partition } = plan;
    const { made } = names;
    const table = hasMethods(plan)
      ? `${this.standard('setmetatable', this.placement.afterConstructor)}({}, ${names.metatable})`
      : '{}';
    const isMarked =
      style === 'explicit' &&
      sharing.kind === 'default' &&
      [...ownedMembersOf(partition).values()].some(
        (member) => partition.takesInstance(member) && !expectsModule(plan, member),
      );
    const opening = [
      CONSTRUCTOR_COMMENT,
      `${plan.hiding ? 'local ' : ''}function ${names.constructorFunction}()`,
      `\tlocal ${made} = ${isMarked ? `{ ${MARK} = ${names.module} }` : table}`,
      ...[...callbacks].map(([variable, field]) => {
        const { parameters, call } = forwarder(plan, variable, { instance: made, module: names.module });
        return `\t${made}.${field} = function(${parameters}) return ${call} end`;
      }),
    ];
    const lineBreak = lineBreakOf(file);
    const pieces = this.takeSetUp().map(({ text }) => text);
    const isBlock = (text = ''): boolean => /[\r\n]/.test(text);
    const isAiry = pieces.some((text) => text.split(/\r\n?|\n/).some((line) => line.trim() === ''));
    const setUp = pieces.map((text, index) => {
      const needsGap = index > 0 ? isAiry && (isBlock(text) || isBlock(pieces[index - 1])) : isAiry;
      return (needsGap ? lineBreak : '') + text;
    });
    const closing = [...(isAiry ? [''] : []), `\treturn ${made}`, 'end'];
    return [formatLines(file, opening), ...setUp, formatLines(file, closing)].join(lineBreak);
  }

  /** Whether a blank line follows a line, once the code that moves is gone. */
  private isFollowedByGap(offset: number, removals: ReadonlyMap<number, number>): boolean {
    let next = nextLineStart(this.file.text, offset);
    while (removals.has(next)) next = removals.get(next) as number;
    return endsLine(this.file.text, next);
  }

  private insertAfter(
    statement: Statement,
    paragraphs: readonly string[],
    removals: ReadonlyMap<number, number>,
  ): void {
    const { file, plan } = this;
    const { table, returned } = plan.module.shape;
    const lineBreak = lineBreakOf(file);
    const code = paragraphs.map((paragraph) => lineBreak + lineBreak + paragraph).join('');
    if (statement === returned) {
      const opening = file.span(returned.start, table.start);
      this.edits.push(replace(opening, `local ${plan.names.module} = `));
      this.edits.push(
        replace(
          file.span(table.end),
          `${code}${lineBreak}${lineBreak}${textOf(opening).replace(/return$/, 'return ')}${plan.names.module}`,
        ),
      );
      return;
    }
    const { end } = withComments(statement);
    const offset = endsLine(file.text, end) ? lineEnd(file.text, end) : end;
    this.edits.push(
      replace(
        file.span(offset),
        code + (endsLine(file.text, end) && this.isFollowedByGap(end, removals) ? '' : lineBreak),
      ),
    );
  }
}

export function rewriteModule(plan: Plan, placement: Placement): Edit[] {
  return new ModuleRewrite(plan, placement).run();
}
