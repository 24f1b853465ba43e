/** Reads a file of rules. It is data, and runs no code. schemas/rules.schema.json describes it. */
import { readFileSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import type * as Yaml from 'yaml';
import { describeUnknown, messageOf, UserError } from '../engine/errors';
import { type Rule, RULE_KINDS } from '../refactor/rules';
import { causeOf } from './disk-paths';

/** Texts by path. */
type Files = Readonly<Record<string, string>>;

export interface RuleExample {
  readonly before: Files;
  /** All files afterwards. */
  readonly after: Files;
  readonly place: string;
}

export interface FileRule {
  readonly name: string;
  /** The other names that an ignore comment may give it: its kind, and the name of its file. */
  readonly groups: readonly string[];
  readonly rule: Rule;
  readonly examples: readonly RuleExample[];
  /** `rules.yml:3`. */
  readonly place: string;
}

export const isRuleFile = (name: string): boolean => /\.ya?ml$/.test(name);

const KEYS: Readonly<Record<Rule['kind'], readonly string[]>> = {
  rewrite: ['pattern', 'to', 'where', 'message', 'examples'],
  rename: ['from', 'to', 'examples'],
  move: ['from', 'to', 'examples'],
  parameters: ['names', 'examples'],
};

class Reader {
  private readonly lines: Yaml.LineCounter;
  private readonly document: Yaml.Document.Parsed;

  constructor(
    private readonly yaml: typeof Yaml,
    private readonly path: string,
    text: string,
  ) {
    this.lines = new yaml.LineCounter();
    // Every scalar is a string: `to: nil` and `to: 1.0` are Lua.
    this.document = yaml.parseDocument(text, { lineCounter: this.lines, schema: 'failsafe', prettyErrors: false });
    const [problem] = [...this.document.errors, ...this.document.warnings];
    if (problem) throw new UserError(`${path}:${this.lines.linePos(problem.pos[0]).line}: ${messageOf(problem)}`);
  }

  private placeOf(node: unknown): string {
    return `${this.path}:${this.lines.linePos((node as Yaml.Node | null)?.range?.[0] ?? 0).line}`;
  }

  private fail(node: unknown, problem: string): never {
    throw new UserError(`${this.placeOf(node)}: ${problem}`);
  }

  private resolved(node: unknown): unknown {
    return this.yaml.isAlias(node) ? node.resolve(this.document) : node;
  }

  private text(given: unknown, what: string): string {
    const node = this.resolved(given);
    if (!this.yaml.isScalar(node)) this.fail(given, `${what} must be a string; put Lua in quotes`);
    // Unquoted, `to: #$LIST` is a comment.
    if (node.type === 'PLAIN' && (!node.value || node.comment?.startsWith('$')))
      this.fail(given, `${what} is empty or cut short; put Lua in quotes, as YAML takes # for a comment`);
    return String(node.value);
  }

  private list(given: unknown, what: string): unknown[] {
    const node = this.resolved(given);
    return this.yaml.isSeq(node) ? node.items : this.fail(given, `${what} must be a list`);
  }

  private map(given: unknown, what: string, known?: readonly string[]): Map<string, unknown> {
    const node = this.resolved(given);
    if (!this.yaml.isMap(node))
      this.fail(given, `${what} must be a mapping${known ? ` with ${known.join(', ')}` : ''}`);
    return new Map(
      node.items.map(({ key, value }) => {
        const name = this.text(key, 'a key');
        if (known && !known.includes(name)) this.fail(key, describeUnknown(`key of ${what}`, name, known));
        return [name, value ?? this.fail(key, `'${name}' has no value; put Lua in quotes`)];
      }),
    );
  }

  private record<Value>(
    node: unknown,
    what: string,
    read: (value: unknown, key: string) => Value,
  ): Record<string, Value> {
    return Object.fromEntries([...this.map(node, what)].map(([key, value]) => [key, read(value, key)]));
  }

  private example(node: unknown): RuleExample {
    const fields = this.map(node, 'an example', ['before', 'after']);
    const filesOf = (key: string): Files => {
      const value =
        this.resolved(fields.get(key) ?? fields.get('before')) ?? this.fail(node, "an example needs 'before'");
      return this.yaml.isMap(value)
        ? this.record(value, key, (text, path) => this.text(text, path))
        : { 'example.lua': this.text(value, key) };
    };
    return { before: filesOf('before'), after: filesOf('after'), place: this.placeOf(node) };
  }

  private rule(kind: Rule['kind'], node: unknown, fields: ReadonlyMap<string, unknown>): Rule {
    const required = (key: string): unknown => fields.get(key) ?? this.fail(node, `${kind} needs '${key}'`);
    const text = (key: string): string => this.text(required(key), `'${key}'`);
    const optional = (key: string): string | undefined => (fields.has(key) ? text(key).trimEnd() : undefined);
    if (kind === 'parameters')
      return { kind, names: this.record(required('names'), "'names'", (name, type) => this.text(name, type)) };
    if (kind !== 'rewrite') return { kind, from: text('from'), to: text('to') };
    const conditionsOf = (value: unknown): string[] =>
      (this.yaml.isSeq(this.resolved(value)) ? this.list(value, 'conditions') : [value]).map((one) =>
        this.text(one, 'a condition'),
      );
    const where = fields.has('where') ? this.record(fields.get('where'), "'where'", conditionsOf) : undefined;
    return { kind, pattern: text('pattern').trimEnd(), to: optional('to'), where, message: optional('message') };
  }

  rules(): FileRule[] {
    const { contents } = this.document;
    const list =
      this.map(contents, 'a file of rules', ['rules', '$schema']).get('rules') ??
      this.fail(contents, "it needs 'rules'");
    const stem = basename(this.path)
      .replace(/\.ya?ml$/, '')
      .replace(/[^\w-]/g, '-');
    return this.list(list, "'rules'").map((node, index) => {
      const fields = this.map(node, 'a rule', [...RULE_KINDS, 'name']);
      const [kind, second] = RULE_KINDS.filter((one) => fields.has(one));
      if (!kind || second) this.fail(node, `a rule has exactly one of ${RULE_KINDS.join(', ')}`);
      const name = fields.has('name') ? this.text(fields.get('name'), "'name'") : `${stem}-${index + 1}`;
      if (!/^\w[\w-]*$/.test(name)) this.fail(node, "a rule needs a name of letters, digits, '_' and '-'");
      const own = this.map(fields.get(kind), kind, KEYS[kind]);
      const examples = own.has('examples')
        ? this.list(own.get('examples'), "'examples'").map((one) => this.example(one))
        : [];
      return { name, groups: [kind, stem], rule: this.rule(kind, node, own), examples, place: this.placeOf(node) };
    });
  }
}

/** The names that a rule takes away and makes. */
function namesOf(rule: Rule): string[] {
  if (rule.kind === 'move') return [rule.from, rule.to];
  return rule.kind === 'rename'
    ? [rule.from.replace(':', '.'), rule.from.replace(':', '.').replace(/[^.]*$/, rule.to.replace(/.*[.:]/, ''))]
    : [];
}

export function parseRules(yaml: typeof Yaml, path: string, text: string): FileRule[] {
  const rules = new Reader(yaml, path, text).rules();
  return rules.map((entry) => {
    if (entry.rule.kind === 'parameters') return entry;
    // What an earlier rule makes is missing if that rule is declined; what a later one takes, once the file is applied.
    const index = rules.indexOf(entry);
    const transient = rules.flatMap(({ rule }, other) =>
      other === index ? [] : (namesOf(rule)[other < index ? 1 : 0] ?? []),
    );
    return { ...entry, rule: { ...entry.rule, transient } };
  });
}

export async function loadRules(folder: string, path: string): Promise<FileRule[]> {
  let text: string;
  try {
    text = readFileSync(resolve(folder, path), 'utf8');
  } catch (error) {
    throw new UserError(`cannot read the rules in ${path}: ${causeOf(error)}`);
  }
  return parseRules(await import('yaml'), path, text);
}
