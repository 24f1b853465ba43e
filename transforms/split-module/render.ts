/** Turns a plan into the text of the new files and the edits to the original. */
import { groupBy, unique } from '../../src/util/collections';
import { functionDefinitionIn } from '../../src/semantic/definitions';
import { type Binding, type Edit, freeName, quoted, replace, requireCall, textOf } from '../../src/refactor';
import { type Expression, findAll, insertAfter, insertBefore, type Span } from '../../src/refactor';
import { withAlignment } from '../../src/refactor/alignment';
import { belowCommentsOf } from '../../src/refactor/kept-comments';
import { editedText, lineBreaksIn, reindent, removeWithSpace } from '../../src/refactor/moves';
import { chooseName } from '../../src/refactor/names';
import { indentUnitOf, lineBreakOf } from '../../src/refactor/style';
import { commentsIn } from '../../src/syntax/comments';
import { indentAt } from '../../src/syntax/lines';
import { toBytes } from '../../src/syntax/literals';
import { contains } from '../../src/syntax/walk';
import { stemOf } from './destinations';
import type { Home } from './homes';
import type { Layout, Line } from './layout';
import type { Part } from './parts';
import type { Step, Steps } from './steps';

const isWritten = (line: Line): boolean => line.kind !== 'alias' || line.hasValue === true;

/** An import with only the names that a file needs. With none, it is what the statement loads. */
function trimmedImport({ statement, declares }: Step, needed: ReadonlySet<Binding>): string | undefined {
  const kept = declares.flatMap((binding, index) => (needed.has(binding) ? index : []));
  if (statement.kind !== 'Local' || kept.length === declares.length || statement.attributes.some(Boolean))
    return undefined;
  const calls = findAll(statement, 'Call');
  if (kept.length === 0) return calls.length === 1 ? calls.map(textOf).join() : undefined;
  if (calls.length > 0) return undefined;
  const comma = /,\s/.test(textOf(statement)) ? ', ' : ',';
  const listOf = (nodes: readonly Expression[]): string =>
    kept.map((index) => textOf(nodes[index] as Expression)).join(comma);
  return `local ${listOf(statement.names)} = ${listOf(statement.values)}`;
}

/** A heading goes where most of its section goes. For a step that leaves without its own, the step that gets it. */
function heirsOfHeadings(all: readonly Step[], homes: ReadonlyMap<Step, Home>): Map<Step, Step> {
  const sections: Step[][] = [];
  const seen = new Set<Span>();
  for (const step of all) {
    if (step.heading && !seen.has(step.span)) sections.push([]);
    seen.add(step.span);
    if (step.statement.kind !== 'Return') sections.at(-1)?.push(step);
  }
  const heirs = new Map<Step, Step>();
  for (const section of sections) {
    const [first] = section;
    const home = first && homes.get(first);
    if (!first || first.piece || home === 'original' || (typeof home === 'object' && home.table)) continue;
    const shares = [...groupBy(section, (step) => homes.get(step))].filter(([owner]) => owner !== 'shared');
    const [heir] = shares.sort((a, b) => b[1].length - a[1].length)[0]?.[1] ?? [];
    if (heir && heir !== first) heirs.set(first, heir);
  }
  return heirs;
}

export class Renderer {
  private readonly steps: Steps;
  private readonly shared: string;
  private readonly prefix: string;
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
    private readonly plan: Layout,
    private readonly moduleOf: (home: Home) => string,
    /** Comments to add, wherever their statements go. */
    private readonly marks: readonly Edit[],
    /** Set where requires go by the file's own name. The new files lie beside the original, or below it. */
    private readonly relative?: { readonly isBelow: boolean },
  ) {
    const steps = (this.steps = plan.attempt);
    this.shared = freeName(steps.file, ['shared', 'private', 'internal']);
    this.prefix = freeName(steps.file, ['prefix', 'own_prefix']);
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
      const aliases = lines.flatMap((line) => (line.kind === 'alias' && line.hasValue ? line.binding : []));
      this.aliased.set(home, new Set(aliases));
    }
  }

  private isField(binding: Binding, home: Home): boolean {
    if (this.plan.isGiven(binding, home)) return false;
    if (!this.fields.has(binding) || this.aliased.get(home)?.has(binding)) return false;
    const owner = this.plan.ownerOf(binding);
    const isRequired = home === 'original' && typeof owner === 'object' && owner.table?.variable === binding;
    return this.plan.rewritten.has(this.steps.declarationOf(binding)) || (owner !== home && !isRequired);
  }

  /** `local a, b = 1, 2` becomes `shared.a, shared.b = 1, 2`. */
  private declarationAsFields({ statement, declares }: Step): Edit {
    const fields = declares.map((binding) => this.fields.get(binding)).join(', ');
    const upTo = (end: number, code: string): Edit => {
      const head = statement.file.span(statement.start, end);
      return replace(head, belowCommentsOf(head, code));
    };
    if (statement.kind === 'LocalFunction') return upTo(statement.name.end, `function ${fields}`);
    const value = statement.kind === 'Local' ? statement.values[0] : undefined;
    if (value) return upTo(value.start, `${fields} = `);
    return upTo(statement.end, `${fields} = ${declares.map(() => 'nil').join(', ')}`);
  }

  /** The code for a step of which a file takes only some names. */
  private shortened(step: Step, home: Home): string | undefined {
    const { attempt, imported, rewritten } = this.plan;
    const { piece } = step;
    if (piece) return `${rewritten.has(step) ? this.fields.get(piece) : `local ${piece.name}`} = {}`;
    return attempt.imports.has(step) ? trimmedImport(step, imported.get(home) ?? new Set()) : undefined;
  }

  private editsIn(step: Step, home: Home, isCopy = false): Edit[] {
    const { statement } = step;
    const code = this.shortened(step, home);
    if (code) return [replace(statement, isCopy ? code : belowCommentsOf(statement, code))];
    const edits = [...step.uses]
      .filter(([binding]) => this.isField(binding, home))
      .flatMap(([binding, names]) => names.map((name) => replace(name, this.fields.get(binding) as string)));
    edits.push(...this.marks.filter((mark) => contains(statement, mark)));
    if (this.plan.rewritten.has(step)) edits.push(this.declarationAsFields(step));
    const table = typeof home === 'object' ? home.table : undefined;
    if (table?.step === step && step.declares.length === 0 && typeof table.variable === 'object') {
      edits.push(insertBefore(statement, 'local '));
    }
    return withAlignment(edits, statement);
  }

  /** The lines that hand a local that stays one to the shared module. */
  private publication(step: Step): string[] {
    const { declarationOf, definitionOf } = this.steps;
    const published = unique([...step.declares, ...step.uses.keys()]).filter(
      (binding) =>
        this.fields.has(binding) && definitionOf(binding) === step && !this.plan.rewritten.has(declarationOf(binding)),
    );
    return published.map((binding) => `${this.fields.get(binding)} = ${binding.name}`);
  }

  private codeOf(step: Step, home: Home): string {
    const isCopy = this.commented.has(step.span);
    this.commented.add(step.span);
    const code = editedText(isCopy ? step.statement : step.span, this.editsIn(step, home, isCopy));
    const own = this.heirs.has(step) ? code.slice((step.heading as Span).end - step.span.start).trimStart() : code;
    const heading = isCopy ? undefined : this.headings.get(step);
    return [...(heading ? [heading] : []), own, ...this.publication(step)].join(this.lineBreak);
  }

  /** The first line of a file that has to stand in its `init`, if it has one. */
  private initStart(home: Home): number {
    const usesGiven = (line: Line): boolean =>
      line.kind === 'step' && [...line.step.uses.keys()].some((used) => this.plan.isGiven(used, home));
    return (this.plan.files.get(home) ?? []).filter(isWritten).findIndex(usesGiven);
  }

  private withInit(home: Part, body: readonly string[], start: number): string {
    const { file, library } = this.plan.attempt;
    const name = freeName(file, [home.name.replaceAll('-', '_'), 'M']);
    const inside = reindent(body.slice(start).join('').trimStart(), '', indentUnitOf(file));
    const init = [`function ${name}.init(${library?.name})`, inside, 'end'].join(this.lineBreak);
    const sections = [body.slice(0, start).join(''), `local ${name} = {}`, init, `return ${name}`];
    return sections.filter(Boolean).join(this.lineBreak.repeat(2)) + this.lineBreak;
  }

  /** The code for the name that requires a new file. */
  private nameOf(home: Home): string {
    const { file } = this.steps;
    const name = this.moduleOf(home);
    return this.relative
      ? `${this.prefix} .. ${quoted(file, name.slice(name.lastIndexOf('.') + 1))}`
      : quoted(file, name);
  }

  /** Declares what those names start with, in a file that has such lines. */
  private prefixLines(home: Home, lines: readonly Line[]): string[] {
    if (!this.relative || !lines.some(({ kind }) => kind === 'require' || kind === 'register')) return [];
    const text = (value: string): string => quoted(this.steps.file, value);
    const own = stemOf(this.steps.file) === 'init' ? `(...):gsub(${text('%.init$')}, ${text('')})` : '(...)';
    const isAbove = home === 'original' && this.relative.isBelow;
    return [`local ${this.prefix} = ${isAbove ? `${own} .. ${text('.')}` : `(...):match(${text('(.-)[^./]+$')})`}`];
  }

  private requireLine(home: Part | 'shared', from: Home): string {
    const withParentheses = `require(${this.nameOf(home)})`;
    const call = this.relative ? withParentheses : requireCall(this.steps.file, this.moduleOf(home));
    if (home === 'shared') return `local ${this.shared} = ${call}`;
    const { library } = this.plan.attempt;
    if (library && this.initStart(home) >= 0) return `${withParentheses}.init(${library.name})`;
    if (!home.table || typeof home.table.variable === 'string') return call;
    const isUsed = this.steps.usersOf(home.table.variable).some((user) => this.plan.homes.get(user) === from);
    if (!isUsed) return call;
    const isDeclaredAbove = from === 'original' && home.table.step.declares.length === 0;
    return `${isDeclaredAbove ? '' : 'local '}${home.table.name} = ${call}`;
  }

  private textOfLine(line: Line, home: Home): string {
    if (line.kind === 'step') return this.codeOf(line.step, home);
    if (line.kind === 'require') return this.requireLine(line.home, home);
    if (line.kind === 'alias') return `local ${line.binding.name} = ${this.fields.get(line.binding)}`;
    const entry = `package.loaded[${this.nameOf(home)}]`;
    return `${entry} = ${(home as Part).name} -- Set early: a module that this one requires needs it.`;
  }

  /** Old neighbours keep the space between them. Among new ones, only short lines of one sort stand together. */
  private gapBetween(above: Line, below: Line): string {
    const [upper, lower] = [above, below].map((line) => (line.kind === 'step' ? line.step : undefined));
    if (upper && lower?.index === upper.index + 1 && !lower.piece && this.publication(upper).length === 0) {
      const gap = this.steps.file.span(upper.span.end, lower.span.start);
      if (lineBreaksIn(gap) > 0 && commentsIn(gap).length === 0) return textOf(gap);
    }
    const sortOf = (line: Line): string => {
      if (line.kind !== 'step' || this.plan.homes.get(line.step) === 'original') return 'import';
      const { span, statement } = line.step;
      const isBlock = lineBreaksIn(span) > 0 || functionDefinitionIn(statement) || this.headings.has(line.step);
      return isBlock ? 'block' : 'short';
    };
    const isTight = below.kind === 'register' || (sortOf(above) === sortOf(below) && sortOf(above) !== 'block');
    return this.lineBreak.repeat(isTight ? 1 : 2);
  }

  newFile(home: Home): string {
    const lines = (this.plan.files.get(home) ?? []).filter(isWritten);
    const body = lines.map(
      (line, index) => (index > 0 ? this.gapBetween(lines[index - 1] as Line, line) : '') + this.textOfLine(line, home),
    );
    const prefix = this.prefixLines(home, lines)
      .map((line) => line + this.lineBreak)
      .join('');
    if (this.initStart(home) >= 0) return prefix + this.withInit(home as Part, body, this.initStart(home));
    const name = /[^/]*(?:\/init\.lua)?$/.exec(this.steps.file.path)?.[0] ?? '';
    const heading = `-- Private: what the parts of ${toBytes(name)} share.${this.lineBreak}local ${this.shared} = {}`;
    const result = home === 'shared' ? this.shared : typeof home === 'object' ? home.table?.name : undefined;
    const sections = [home === 'shared' ? heading : '', prefix + body.join(''), result ? `return ${result}` : ''];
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
    const opening = heading ? heading + separator : '';
    const headed = next && heading ? [insertBefore(next.span, opening)] : [];
    if (first && last) {
      const span = file.span(first.span.start, last.span.end);
      return [code ? replace(span, code) : removeWithSpace(span), ...headed];
    }
    if (!next || !code) return headed;
    const above = this.steps.all[next.index - 1];
    const isSetApart = heading || (above && lineBreaksIn(file.span(above.span.end, next.span.start)) > 1);
    return [insertBefore(next.span, code + (isSetApart ? this.lineBreak : '') + separator + opening)];
  }

  private editsInPlace(step: Step): Edit[] {
    const { file, start } = step.statement;
    const edits = this.editsIn(step, 'original');
    const published = this.publication(step).map((line) => this.lineBreak + indentAt(file.text, start) + line);
    const stop = file.text[this.steps.all[step.index + 1]?.statement.start ?? -1] === '(' ? ';' : '';
    return published.length > 0 ? [...edits, insertAfter(step.span, published.join('') + stop)] : edits;
  }

  /** Call it before `newFile`: comments go to the first file that has their statement. */
  originalEdits(): Edit[] {
    const edits: Edit[][] = [];
    let gone: Step[] = [];
    let lines: string[] = [];
    let hasPrefix = false;
    for (const step of this.steps.all) {
      const own = (this.plan.original[step.index] ?? []).filter(isWritten);
      const stays = own.at(-1)?.kind === 'step' && !step.piece;
      const prefix: string[] = hasPrefix ? [] : this.prefixLines('original', own);
      hasPrefix ||= prefix.length > 0;
      lines.push(...prefix, ...(stays ? own.slice(0, -1) : own).map((line) => this.textOfLine(line, 'original')));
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
