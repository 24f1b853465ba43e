/** Turns a plan into the text of the new files and the edits to the original. */
import { functionDefinitionIn } from '../../src/semantic/definitions';
import { type Binding, type Edit, freeName, quoted, replace, requireCall, textOf } from '../../src/refactor';
import { insertAfter, insertBefore, type Span } from '../../src/refactor';
import { editedText, lineBreaksIn, removeWithSpace } from '../../src/refactor/moves';
import { chooseName } from '../../src/refactor/names';
import { lineBreakOf } from '../../src/refactor/style';
import { commentsIn } from '../../src/syntax/comments';
import { indentAt } from '../../src/syntax/lines';
import { toBytes } from '../../src/syntax/literals';
import { heirsOfHeadings } from './headings';
import type { Home } from './homes';
import { trimmedImport } from './imports';
import type { Line } from './layout';
import type { Part } from './parts';
import type { Plan } from './plan';
import type { Step, Steps } from './steps';

export class Renderer {
  private readonly shared: string;
  private readonly lineBreak: string;
  /** `shared.name` for each published local. */
  private readonly fields = new Map<Binding, string>();
  private readonly aliased = new Map<Home, Set<Binding>>();
  /** The statements whose comments have found their place. A copy of one goes without them. */
  private readonly commented = new Set<Span>();
  private readonly heirs: ReadonlyMap<Step, Step>;
  /** The heading that a step takes over from one that goes elsewhere. */
  private readonly headings = new Map<Step, string>();

  constructor(
    private readonly steps: Steps,
    private readonly plan: Plan,
    private readonly moduleOf: (home: Home) => string,
  ) {
    this.shared = freeName(steps.file, ['shared', 'private', 'internal']);
    this.lineBreak = lineBreakOf(steps.file);
    this.heirs = heirsOfHeadings(steps.all, plan.homes);
    for (const [{ heading }, heir] of this.heirs) this.headings.set(heir, textOf(heading as Span) + this.lineBreak);
    const taken = new Set<string>();
    for (const binding of plan.published) {
      const key = chooseName([binding.name], (name) => !taken.has(name));
      taken.add(key);
      this.fields.set(binding, `${this.shared}.${key}`);
    }
    for (const [home, lines] of [...plan.files, ['original', plan.original.flat()] as const]) {
      const aliases = lines.flatMap((line) => (line.kind === 'alias' && plan.aliases.has(line) ? [line.binding] : []));
      this.aliased.set(home, new Set(aliases));
    }
  }

  private isField(binding: Binding, home: Home): boolean {
    const declaration = this.steps.declarationOf.get(binding) as Step;
    if (!this.fields.has(binding) || this.aliased.get(home)?.has(binding)) return false;
    const owner = this.plan.homes.get(declaration);
    const isRequired = home === 'original' && typeof owner === 'object' && owner.table?.variable === binding;
    return this.plan.rewritten.has(declaration) || (owner !== home && !isRequired);
  }

  /** `local a, b = 1, 2` becomes `shared.a, shared.b = 1, 2`. */
  private declarationAsFields({ statement, declares }: Step): Edit[] {
    const { file, start } = statement;
    const fields = declares.map((binding) => this.fields.get(binding)).join(', ');
    const rewrite = (end: number, code: string): Edit[] => {
      const comments = commentsIn(file.span(start, end)).map(({ text }) => text);
      return [replace(file.span(start, end), [...comments, code].join(this.lineBreak))];
    };
    if (statement.kind === 'LocalFunction') return rewrite(statement.name.end, `function ${fields}`);
    const value = statement.kind === 'Local' ? statement.values[0] : undefined;
    return value
      ? rewrite(value.start, `${fields} = `)
      : rewrite(statement.end, `${fields} = ${declares.map(() => 'nil').join(', ')}`);
  }

  private editsIn(step: Step, home: Home): Edit[] {
    const needed = this.plan.imported.get(home) ?? new Set();
    const isImport = this.plan.imports.has(step) && commentsIn(step.statement).length === 0;
    const trimmed = isImport ? trimmedImport(step, (binding) => needed.has(binding)) : undefined;
    if (trimmed) return [replace(step.statement, trimmed)];
    const edits = [...step.uses]
      .filter(([binding]) => this.isField(binding, home))
      .flatMap(([binding, names]) => names.map((name) => replace(name, this.fields.get(binding) as string)));
    if (this.plan.rewritten.has(step)) return [...edits, ...this.declarationAsFields(step)];
    const { statement } = step;
    const table = typeof home === 'object' ? home.table : undefined;
    if (table?.step === step && step.declares.length === 0 && typeof table.variable === 'object') {
      edits.push(insertBefore(statement, 'local '));
    }
    return edits;
  }

  /** The lines that hand a local that stays one to the shared module. */
  private publication(step: Step): string[] {
    const published = this.plan.rewritten.has(step) ? [] : step.declares.filter((binding) => this.fields.has(binding));
    return published.map((binding) => `${this.fields.get(binding)} = ${binding.name}`);
  }

  private codeOf(step: Step, home: Home): string {
    const { statement, piece } = step;
    const isCopy = this.commented.has(step.span);
    this.commented.add(step.span);
    const field = this.plan.rewritten.has(step) && this.fields.get(step.declares[0] as Binding);
    const edits = piece ? [replace(statement, field ? `${field} = {}` : piece)] : this.editsIn(step, home);
    const code = editedText(isCopy ? statement : step.span, edits);
    const own = this.heirs.has(step) ? code.slice((step.heading as Span).end - step.span.start).trimStart() : code;
    const heading = isCopy ? undefined : this.headings.get(step);
    return [...(heading ? [heading] : []), own, ...this.publication(step)].join(this.lineBreak);
  }

  private requireLine(home: Part | 'shared', from: Home): string {
    const call = requireCall(this.steps.file, this.moduleOf(home));
    if (home === 'shared') return `local ${this.shared} = ${call}`;
    if (!home.table || typeof home.table.variable === 'string') return call;
    const isDeclaredAbove = from === 'original' && home.table.step.declares.length === 0;
    return `${isDeclaredAbove ? '' : 'local '}${home.table.name} = ${call}`;
  }

  private textOfLine(line: Line, home: Home): string {
    if (line.kind === 'step') return this.codeOf(line.step, home);
    if (line.kind === 'require') return this.requireLine(line.home, home);
    if (line.kind === 'alias') return `local ${line.binding.name} = ${this.fields.get(line.binding)}`;
    const entry = `package.loaded[${quoted(this.steps.file, this.moduleOf(home))}]`;
    return `${entry} = ${(home as Part).name} -- Set early: a module that this one requires needs it.`;
  }

  private isWritten = (line: Line): boolean => line.kind !== 'alias' || this.plan.aliases.has(line);

  /** Old neighbours keep the space between them. Among new ones, only short lines of one sort stand together. */
  private gapBetween(above: Line, below: Line): string {
    if (
      above.kind === 'step' &&
      below.kind === 'step' &&
      below.step.index === above.step.index + 1 &&
      !below.step.piece &&
      this.publication(above.step).length === 0
    ) {
      const gap = this.steps.file.span(above.step.span.end, below.step.span.start);
      if (lineBreaksIn(gap) > 0 && commentsIn(gap).length === 0) return textOf(gap);
    }
    const sortOf = (line: Line): string => {
      if (line.kind !== 'step' || this.plan.homes.get(line.step) === 'original') return 'import';
      const { step } = line;
      return lineBreaksIn(step.span) > 0 || functionDefinitionIn(step.statement) || this.headings.has(step)
        ? 'block'
        : 'short';
    };
    const isTight = below.kind === 'register' || (sortOf(above) === sortOf(below) && sortOf(above) !== 'block');
    return this.lineBreak.repeat(isTight ? 1 : 2);
  }

  newFile(home: Home): string {
    const lines = (this.plan.files.get(home) ?? []).filter(this.isWritten);
    const body = lines.map(
      (line, index) => (index > 0 ? this.gapBetween(lines[index - 1] as Line, line) : '') + this.textOfLine(line, home),
    );
    const name = /[^/]*(?:\/init\.lua)?$/.exec(this.steps.file.path)?.[0] ?? '';
    const heading = `-- Private: what the parts of ${toBytes(name)} share.${this.lineBreak}local ${this.shared} = {}`;
    const result = home === 'shared' ? this.shared : typeof home === 'object' ? home.table?.name : undefined;
    const sections = [home === 'shared' ? heading : '', body.join(''), result ? `return ${result}` : ''];
    return sections.filter(Boolean).join(this.lineBreak.repeat(2)) + this.lineBreak;
  }

  /** Replaces the statements that leave, between two that stay, with new lines. */
  private replacement(gone: readonly Step[], lines: readonly string[], next: Step | undefined): Edit[] {
    const { file } = this.steps;
    const [first, last] = [gone[0], gone.at(-1)];
    const separator = this.lineBreak + indentAt(file.text, (first ?? next)?.span.start ?? 0);
    // Lua would read a statement that starts with `(` as a call of what stands before it.
    const needsStop = next && file.text[next.statement.start] === '(' && (first || lines.length > 0);
    const code = [...lines, ...(needsStop ? ['do end'] : [])].join(separator);
    const heading = next && this.headings.get(next);
    const opening = heading ? [insertBefore(next.span, heading + separator)] : [];
    if (first && last) {
      const span = file.span(first.span.start, last.span.end);
      return [code ? replace(span, code) : removeWithSpace(span), ...opening];
    }
    if (!next || !code) return opening;
    const above = this.steps.all[next.index - 1];
    const isSetApart = heading || (above && lineBreaksIn(file.span(above.span.end, next.span.start)) > 1);
    return [
      insertBefore(
        next.span,
        code + (isSetApart ? this.lineBreak : '') + separator + (heading ? heading + separator : ''),
      ),
    ];
  }

  private editsInPlace(step: Step): Edit[] {
    const { statement } = step;
    const published = this.publication(step).map(
      (line) => this.lineBreak + indentAt(statement.file.text, statement.start) + line,
    );
    const stop = statement.file.text[this.steps.all[step.index + 1]?.statement.start ?? -1] === '(' ? ';' : '';
    return [
      ...this.editsIn(step, 'original'),
      ...(published.length > 0 ? [insertAfter(step.span, published.join('') + stop)] : []),
    ];
  }

  /** Call it before `newFile`: comments go to the first file that has their statement. */
  originalEdits(): Edit[] {
    const edits: Edit[][] = [];
    let gone: Step[] = [];
    let lines: string[] = [];
    for (const step of this.steps.all) {
      const own = (this.plan.original[step.index] ?? []).filter(this.isWritten);
      const stays = own.at(-1)?.kind === 'step' && !step.piece;
      for (const line of stays ? own.slice(0, -1) : own) lines.push(this.textOfLine(line, 'original'));
      if (!stays) {
        gone.push(step);
        continue;
      }
      this.commented.add(step.span);
      edits.push(this.replacement(gone, lines, step), this.editsInPlace(step));
      [gone, lines] = [[], []];
    }
    return [...edits.flat(), ...this.replacement(gone, lines, undefined)];
  }
}
