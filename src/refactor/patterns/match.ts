/** Finds the code that fits a pattern. Names are compared by what they mean, and all else by its tree. */
import { pointsToOf } from '../../pointsto/solver';
import { type AccessPath, denotes, moduleFileFor, sourcesOf } from '../../program/access-paths';
import { linksTo } from '../../program/module-graph';
import { programOf } from '../../program/programs';
import type { Project } from '../../program/project';
import { filesWithWord, hasWord } from '../../program/words';
import { mayNameField } from '../../program/words-in-code';
import { fieldName, isMultiValued } from '../../semantic/expressions';
import { isCallOf } from '../../semantic/qualified-names';
import { type Binding, bindingOf, isAssigned } from '../../semantic/scopes';
import { isDereferenced } from '../../semantic/value-uses';
import { STANDARD_GLOBALS } from '../../stdlib/standard-globals';
import { withComments } from '../../syntax/comments';
import type { Expression, FunctionNode, Name, Node, NodeKind, Span } from '../../syntax/nodes';
import type { SourceFile } from '../../syntax/source-file';
import { isIdentifier, tokensOf } from '../../syntax/tokens';
import { contains, textOf, walk } from '../../syntax/walk';
import { reachable } from '../../util/collections';
import { memoized } from '../../util/memo';
import { captures, type Hole, isStatement, type Pattern, pathsIn } from './pattern';

/** What a variable of a pattern stands for. Statements come with their comments. */
export interface Capture extends Span {
  readonly nodes: readonly Node[];
}

/** An expression, or a run of statements. */
export interface Match extends Capture {
  readonly pattern: Pattern;
  /** By the variable's name, without the `$`. */
  readonly captures: Readonly<Record<string, Capture>>;
  /** @internal The code that each hole and each access path of the pattern stands for. */
  readonly parts: ReadonlyMap<Node, Capture>;
}

/** The `...` of a function has no node of its own. */
function parametersOf(node: FunctionNode): Node[] {
  if (!node.isVararg) return [...node.parameters];
  const { file, body } = node;
  const { start = 0, end = 0 } =
    [...tokensOf(file.text, node.parametersStart, body.start)].find(({ text }) => text === '...') ?? {};
  return [...node.parameters, { kind: 'Vararg', file, parent: node, start, end: node.varargName?.end ?? end }];
}

type Part = Node | readonly Node[] | string | number | boolean | undefined;

/** What must agree in two nodes of one kind. */
function partsOf(node: Node): Part[] {
  switch (node.kind) {
    case 'Boolean':
    case 'String':
      return [node.value];
    case 'Number':
      return [node.value, /^0x/i.test(textOf(node)) ? /[.pul]/i.test(textOf(node)) : /[.eiul]/i.test(textOf(node))];
    case 'Function':
      return [parametersOf(node), node.body];
    case 'Field':
      return [node.key, node.value];
    case 'Table':
      return [node.fields];
    case 'Binary':
      return [node.operator, node.left, node.right];
    case 'Unary':
      return [node.operator, node.operand];
    case 'Paren':
      return [node.expression];
    case 'Member':
      return [node.key, node.object];
    case 'Index':
      return [node.index, node.object];
    case 'Call':
      return [node.callee, node.arguments];
    case 'MethodCall':
      return [node.method, node.receiver, node.arguments];
    case 'Block':
      return [node.statements];
    case 'Local':
    case 'Global':
      return [node.attributes.filter(Boolean).join(), node.names, node.values];
    case 'LocalFunction':
      return [node.name, node.function];
    case 'FunctionStatement':
      return [node.isMethod, node.target, node.function];
    case 'Assignment':
      return [node.targets, node.values];
    case 'CallStatement':
      return [node.call];
    case 'Return':
      return [node.values];
    case 'Goto':
    case 'Label':
      return [node.label];
    case 'Do':
      return [node.body];
    case 'While':
    case 'Repeat':
    case 'Clause':
      return [node.condition, node.body];
    case 'If':
      return [node.clauses];
    case 'NumericFor':
      return [node.variable, node.from, node.to, node.step, node.body];
    case 'GenericFor':
      return [node.variables, node.iterators, node.body];
    default:
      return [];
  }
}

/** Without the parentheses that only group. */
export function ungrouped(node: Node): Node {
  let inner = node;
  while (inner.kind === 'Paren' && !isMultiValued(inner.expression)) inner = inner.expression;
  return inner;
}

/** Whether two captures are the same code, with the same variables. */
function areAlike(first: Capture, second: Capture): boolean {
  const [a, b] = [first, second].map((capture) => {
    const parts: (string | Binding)[] = [];
    const visit = (node: Node): void => {
      const binding = node.kind === 'Name' ? bindingOf(node) : undefined;
      if (binding && !(binding.declaration && binding.declaration !== node && contains(capture, binding.declaration)))
        parts.push(binding);
    };
    for (const node of capture.nodes.map(ungrouped)) {
      parts.push(...Array.from(tokensOf(node.file.text, node.start, node.end), ({ text }) => text));
      walk(node, visit);
    }
    return parts;
  }) as [unknown[], unknown[]];
  return a.length === b.length && a.every((part, index) => part === b[index]);
}

function captureOf(nodes: readonly Node[], at: Span): Capture {
  const [first, last] = [nodes[0], nodes.at(-1)];
  if (!first || !last) return { file: at.file, start: at.start, end: at.start, nodes };
  return { file: first.file, start: first.start, end: last.end, nodes };
}

const nameOfKey = (key: Node): string | undefined =>
  key.kind === 'Key' ? key.name : key.kind === 'String' ? key.value : undefined;
const isAccess = ({ kind }: Node): boolean => kind === 'Member' || kind === 'Index';

/** As `denotes`; a module that comes through a parameter or a call is found by the value flow. */
export function isPath(project: Project, code: Expression, path: AccessPath): boolean {
  if (denotes(project, code, path)) return true;
  const { module, fields } = path;
  const last = fields.at(-1);
  if (module === undefined) return false;
  const source = sourcesOf(undefined, code).at(-1) as Expression;
  if (last !== undefined)
    return (
      'object' in source &&
      fieldName(source) === last &&
      isPath(project, source.object, { module, fields: fields.slice(0, -1) })
    );
  const isPassed =
    source.kind === 'Name'
      ? ['parameter', 'self'].includes(bindingOf(source)?.kind ?? '')
      : source.kind === 'Call' && !isCallOf(source, 'require');
  const file = isPassed && isDereferenced(code) && moduleFileFor(project, module, code.file);
  if (!file) return false;
  const solved = pointsToOf(programOf(project, file));
  const values = solved.valuesOf(code).filter(({ kind }) => !['nil', 'false', 'string'].includes(kind));
  return values.length > 0 && values.every((value) => value.kind === 'table' && solved.exportsOf(file).includes(value));
}

class Matcher {
  /** In the order in which they were matched, so that a failed attempt can be taken back. */
  readonly found: [Node, Capture][] = [];

  constructor(
    private readonly project: Project,
    private readonly pattern: Pattern,
  ) {}

  private bind(hole: Hole, capture: Capture): boolean {
    const isNamesake = ([node]: [Node, Capture]): boolean => this.pattern.holes.get(node)?.name === hole.name;
    const earlier = captures(hole) ? this.found.find(isNamesake)?.[1] : undefined;
    this.found.push([hole.node, capture]);
    return !earlier || areAlike(earlier, capture);
  }

  /** A local that the pattern declares matches only its namesake, and then only that one variable. */
  private isSameLocal(wanted: Name, code: Node): boolean {
    if (code.kind !== 'Name' || code.name !== wanted.name) return false;
    const declared = this.found.find(([node]) => node === bindingOf(wanted)?.declaration)?.[1].nodes[0];
    this.found.push([wanted, captureOf([code], code)]);
    return !declared || bindingOf(code)?.declaration === declared;
  }

  node(part: Node, given: Node): boolean {
    const { holes } = this.pattern;
    const hole = holes.get(part);
    if (hole) return this.bind(hole, captureOf([given], given));
    const isCut =
      part.kind === 'Paren' &&
      (part === this.pattern.expression || (holes.has(part.expression) && given.kind === 'Paren'));
    if (!isCut && ungrouped(part) !== part) return this.node(ungrouped(part), given);
    const code = isCut ? given : ungrouped(given);
    const path = pathsIn(this.pattern).get(part);
    if (path) {
      // A local that copies a variable keeps the old value. Functions, tables and the library's constants stay.
      const isFixed = path.module !== undefined || STANDARD_GLOBALS.has(path.fields[0] ?? '');
      if (!isFixed && code.kind === 'Name' && bindingOf(code) && !isDereferenced(code)) return false;
      this.found.push([part, captureOf([code], code)]);
      return isPath(this.project, code as Expression, path);
    }
    if (part.kind === 'Name') return this.isSameLocal(part, code);
    if (part.kind === 'Key' || (part.kind === 'String' && code.kind === 'Key'))
      return nameOfKey(part) === nameOfKey(code);
    if (part.kind !== code.kind && !(isAccess(part) && isAccess(code))) return false;
    const [wanted, parts] = [partsOf(part), partsOf(code)];
    return wanted.every((one, index) => {
      const other = parts[index];
      if (typeof one !== 'object' || typeof other !== 'object') return one === other;
      if (!('kind' in one)) return this.list(one, other as Node[], code, 0, 0, true) !== undefined;
      // `$T[$K]` is not `t.k`, whose `k` is no expression.
      const isKey = ({ kind }: Node): boolean => kind === 'Key';
      return !(holes.has(one) && isKey(one) !== isKey(other as Node)) && this.node(one, other as Node);
    });
  }

  /** Returns where the match ends in the list. A `$$$` takes as little as it can, unless it ends the pattern. */
  list(
    parts: readonly Node[],
    items: readonly Node[],
    owner: Span,
    from: number,
    at: number,
    isWhole: boolean,
  ): number | undefined {
    const part = parts[from];
    if (!part) return isWhole && at < items.length ? undefined : at;
    const hole = this.pattern.holes.get(part.kind === 'Field' && !part.key ? part.value : part);
    const item = items[at];
    if (!hole?.isList)
      return item && this.node(part, item) ? this.list(parts, items, owner, from + 1, at + 1, isWhole) : undefined;
    const mark = this.found.length;
    for (let end = from === parts.length - 1 ? items.length : at; end <= items.length; end += 1) {
      const rest = this.bind(hole, captureOf(items.slice(at, end), owner))
        ? this.list(parts, items, owner, from + 1, end, isWhole)
        : undefined;
      if (rest !== undefined) return rest;
      this.found.length = mark;
    }
    return undefined;
  }

  result(nodes: readonly Node[]): Match {
    const whole = captureOf(nodes, nodes[0] as Node);
    const parts = new Map(
      this.found.map(([node, capture]): [Node, Capture] => {
        const [first, last] = [capture.nodes[0], capture.nodes.at(-1)];
        if (!first || !last || !isStatement(first)) return [node, capture];
        const [start, end] = [
          Math.max(whole.start, withComments(first).start),
          Math.min(whole.end, withComments(last).end),
        ];
        return [node, { ...capture, start, end }];
      }),
    );
    const holes = [...this.pattern.holes.values()].filter(captures).reverse();
    const named = holes.map(({ name, node }) => [name, parts.get(node) as Capture] as const);
    return { ...whole, pattern: this.pattern, captures: Object.fromEntries(named), parts };
  }
}

const wordsOf = memoized((pattern: Pattern): string[] => {
  const words: string[] = [];
  for (const root of pattern.nodes) {
    walk(root, (node) => {
      const path = pathsIn(pattern).get(node);
      if (pattern.holes.has(node)) return false;
      if (path?.module === undefined) words.push(...(path?.fields ?? (node.kind === 'Key' ? [node.name] : [])));
      return !path;
    });
  }
  return words.filter((word) => /^\w+$/.test(word));
});

const filterFor = memoized((pattern: Pattern) => {
  const fields = [...pathsIn(pattern).values()]
    .flatMap(({ module, fields }) => (module === undefined ? fields.slice(1) : []))
    .filter(isIdentifier);
  return memoized(
    (file: SourceFile) =>
      wordsOf(pattern).every((word) => hasWord(file, word)) && fields.every((field) => mayNameField(file, field)),
  );
});

/** False if a file lacks a word that every match needs. It parses nothing. */
export function mayMatch(pattern: Pattern, file: SourceFile): boolean {
  return filterFor(pattern)(file);
}

/** The files with the word, and those that load them: a module can export a member of another under any name. */
function mayGetField(project: Project, field: string): ReadonlySet<SourceFile> {
  return reachable(filesWithWord(project, field), (file) => linksTo(project, file).map(({ from }) => from));
}

/** An alias is matched where it gets its value, and the definition of a standard name or of a module's member is no use of it. */
function candidatesFor(project: Project, pattern: Pattern, root: Expression, file: SourceFile): readonly Node[] {
  const called = root.kind === 'Call' ? pathsIn(pattern).get(root.callee) : undefined;
  if (called)
    return file.nodes('Call').filter(({ callee }) => isPath(project, ungrouped(callee) as Expression, called));
  const path = pathsIn(pattern).get(root);
  const kinds: NodeKind[] = path
    ? ['Name', 'Member', 'Index', 'Call']
    : isAccess(root)
      ? ['Member', 'Index']
      : [root.kind];
  const nodes = kinds.flatMap((kind): readonly Node[] => file.nodes(kind));
  if (root.kind === 'Function')
    return nodes.filter(({ parent }) => parent?.kind !== 'LocalFunction' && parent?.kind !== 'FunctionStatement');
  if (!path) return nodes;
  const keepsDefinitions = path.module !== undefined || STANDARD_GLOBALS.has(path.fields[0] ?? '');
  const isAlias = (name: Name): boolean =>
    bindingOf(name) !== undefined ||
    (!isAssigned(name) && sourcesOf(undefined, name).length > 1 && name.name !== path.fields.at(-1));
  return nodes.filter((node) => !(node.kind === 'Name' && isAlias(node)) && !(keepsDefinitions && isAssigned(node)));
}

function* matchesIn(project: Project, pattern: Pattern, file: SourceFile): Generator<Match> {
  const { expression, nodes } = pattern;
  const matcher = new Matcher(project, pattern);
  for (const node of expression ? candidatesFor(project, pattern, expression, file) : []) {
    matcher.found.length = 0;
    if (matcher.node(expression as Expression, node)) yield matcher.result([node]);
  }
  for (const block of expression ? [] : file.nodes('Block')) {
    const { statements } = block;
    for (let start = 0; start < statements.length; start += 1) {
      matcher.found.length = 0;
      const end = matcher.list(nodes, statements, block, 0, start, false);
      if (end === undefined) continue;
      yield matcher.result(statements.slice(start, end));
      start = end - 1;
    }
  }
}

/** In source order, outer before inner. Runs of statements in one block do not overlap. */
export function findMatches(project: Project, pattern: Pattern, files: readonly SourceFile[] = project.files): Match[] {
  const holders = [...pathsIn(pattern).values()].flatMap(({ module, fields }) =>
    module === undefined
      ? []
      : fields.filter((field) => /^\w+$/.test(field)).map((field) => mayGetField(project, field)),
  );
  return files
    .filter((file) => mayMatch(pattern, file) && holders.every((some) => some.has(file)))
    .flatMap((file) => [...matchesIn(project, pattern, file)].sort((a, b) => a.start - b.start || b.end - a.end));
}
