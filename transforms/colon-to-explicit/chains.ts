/** Lays out explicit calls. A chain, `a:f():g()`, becomes one statement for each call where it would read inside out. */
import { commentsIn } from '../../src/syntax/comments';
import { indentAt, startsLine } from '../../src/syntax/lines';
import type { Expression, FunctionStatement, MethodCall, Name, Node, Span, Statement } from '../../src/syntax/nodes';
import { contains, findAll, ownerOf, statementOf, textOf } from '../../src/syntax/walk';
import { STANDARD_GLOBALS } from '../../src/stdlib/standard-globals';
import { alwaysExits, returnsOf } from '../../src/semantic/control-flow/paths';
import { bindingOf, lookup, selfOf, usesName } from '../../src/semantic/scopes';
import type { Obstacle } from '../../src/pointsto/objects/receivers';
import { firstParameterOf } from '../../src/pointsto/solver';
import { type Edit, insertAfter, insertBefore, replace } from '../../src/refactor/edits';
import { isSteady, runsFirst } from '../../src/refactor/first-evaluated';
import { LONGEST_CHAIN, passReceiver, separatorAfter, variableNamesFor } from '../../src/refactor/methods';
import { chooseName } from '../../src/refactor/names';
import { type Change, change } from '../../src/refactor/outcomes';
import { Room } from '../../src/refactor/room';
import { lineBreakOf } from '../../src/refactor/style';
import type { Plan, Rewrite } from './calls';
import { convertDefinition, parameterNameFor } from './definitions';

/** Two calls, one inside the other, still read well. */
const MOST_NESTED = 2;

/** A call on a line of its own, after another, would open above that one. */
const isInsideOut = ({ file, receiver }: MethodCall): boolean =>
  receiver.kind === 'MethodCall' && /[\r\n]/.test(file.text.slice(receiver.end, separatorAfter(receiver).start));

export const LONG_CHAIN: Obstacle = {
  code: 'long chain',
  reason: `it is in a chain of more than ${LONGEST_CHAIN} calls`,
  advice: 'put the receiver in a local first',
};

function returnsReceiver({ method }: Rewrite): boolean {
  const self = method && firstParameterOf(method);
  if (!method || self?.writes.length !== 0 || !alwaysExits(method.body)) return false;
  return returnsOf(method).every(({ values: [value] }) => value?.kind === 'Name' && bindingOf(value) === self);
}

/** The local that a statement declares for the chain alone, if it may come into scope before the chain ends. */
function declaredFor(statement: Statement, last: MethodCall): string | undefined {
  if (statement.kind !== 'Local' || last.parent !== statement || statement.names.length + statement.values.length > 2)
    return undefined;
  const name = statement.names[0]?.name;
  const isPlain = !textOf(last.file.span(statement.start, last.start)).includes('<');
  return isPlain && findAll(last, 'Name').every((use) => use.name !== name) ? name : undefined;
}

/** Puts `opening` on a new line in the place of `:f(`. The comments above it stay. */
function restart(call: MethodCall, indent: string, opening: string): Edit[] {
  const { file, receiver, argumentsStart, hasParentheses } = call;
  const [first] = call.arguments;
  const gap = file.span(receiver.end, argumentsStart + Number(hasParentheses));
  const comments = textOf(file.span(receiver.end, commentsIn(gap).at(-1)?.end ?? receiver.end));
  const comma = !first ? '' : first.start > gap.end ? ',' : ', ';
  const edit = replace(gap, comments + lineBreakOf(file) + indent + opening + comma);
  return hasParentheses ? [edit] : [edit, insertAfter(call, ')')];
}

/** The layout of one type's calls. */
class Chains {
  private readonly room = new Room();
  private readonly declared: { readonly name: string; readonly scope: Node }[] = [];

  /** @param selfNames What `self` is about to be called, for each of its uses that the same change renames. */
  constructor(
    private readonly plan: Plan,
    private readonly rewrites: ReadonlyMap<Node, Rewrite>,
    private readonly selfNames: ReadonlyMap<Node, string>,
  ) {}

  /** The edits for a call and those before it in its chain; none for a call that the next one takes care of. */
  editsFor(last: MethodCall): Edit[] | Obstacle {
    const { plan, rewrites } = this;
    if (last.parent?.kind === 'MethodCall' && last.parent.receiver === last && rewrites.has(last.parent)) return [];
    const links: Rewrite[] = [];
    for (let link = rewrites.get(last); link; link = rewrites.get(link.call.receiver)) links.unshift(link);
    if (links.length > LONGEST_CHAIN) return LONG_CHAIN;
    const isFluent = last.parent?.kind === 'CallStatement' && links.every(returnsReceiver);
    const readsBadly = links.length > (isFluent ? 1 : MOST_NESTED) || links.some(({ call }) => isInsideOut(call));
    return (
      (readsBadly ? this.split(links) : undefined) ??
      links.flatMap(({ call, reference, method }) => passReceiver(plan.context.project, call, reference, method))
    );
  }

  private split(links: readonly Rewrite[]): Edit[] | undefined {
    const { plan } = this;
    const [first, last] = [links[0] as Rewrite, (links.at(-1) as Rewrite).call];
    const { file } = last;
    const statement = statementOf(last);
    const prefix = file.span(statement.start, last.start);
    const isMovable = !/[\r\n]|--/.test(textOf(prefix)) && !findAll(statement, 'Name').some(this.isRenamedIn(prefix));
    const isCommented = links.some(
      ({ call }) => commentsIn(file.span(separatorAfter(call.receiver).start, call.argumentsStart)).length > 0,
    );
    if (!runsFirst(last) || !isMovable || isCommented || !startsLine(file.text, statement.start)) return undefined;
    const own = links.slice(0, -1).every(returnsReceiver) && this.nameOf(first.call.receiver);
    const given = returnsReceiver(links.at(-1) as Rewrite) ? declaredFor(statement, last) : undefined;
    const declared = links.some(({ reference }) => reference.text.split('.')[0] === given) ? undefined : given;
    const name = own || (declared ?? this.declare(first, statement));
    if (name === undefined) return undefined;
    const keepsPrefix = !own && declared !== undefined;
    const indent = indentAt(file.text, statement.start);
    const edits = links.flatMap((link) => {
      const { call, reference, method } = link;
      if (link === first && (own || (links.length > 1 && !returnsReceiver(link) && !isInsideOut(call))))
        return passReceiver(plan.context.project, call, reference, method);
      const result = returnsReceiver(link) ? '' : `${name} = `;
      const start = call === last && !keepsPrefix ? textOf(prefix) : result;
      return restart(call, indent, `${start}${reference.text}.${call.method.name}(${name}`);
    });
    if (keepsPrefix) return edits;
    const head = own ? '' : `local ${name} = `;
    return [prefix.start < prefix.end ? replace(prefix, head) : insertBefore(statement, head), ...edits];
  }

  private isRenamedIn(prefix: Span): (name: Name) => boolean {
    return (name) => contains(prefix, name) && bindingOf(name)?.kind === 'self';
  }

  /** What to write for a receiver that can be written again. */
  private nameOf(receiver: Expression): string | undefined {
    if (receiver.kind !== 'Name' || !isSteady(receiver)) return undefined;
    return bindingOf(receiver)?.kind === 'self' ? this.selfNames.get(receiver) : receiver.name;
  }

  private declare({ type }: Rewrite, statement: Statement): string | undefined {
    const { file } = statement;
    if (!this.room.allowsLocalAt(statement)) return undefined;
    const names = variableNamesFor(type, file);
    const isInMethod = lookup('self', statement) !== undefined;
    const isFree = (name: string): boolean =>
      !usesName(file, name) &&
      !STANDARD_GLOBALS.has(name) &&
      !this.plan.references.hasAdded(file, name) &&
      !this.declared.some(
        (other) => other.name === name && other.scope.file === file && contains(other.scope, statement),
      );
    // Within a method, the type's name goes to the receiver.
    const name = chooseName(isInMethod ? ['result'] : [...names, 'result'], isFree);
    this.room.addLocal(ownerOf(statement));
    this.declared.push({ name, scope: statement.parent as Node });
    return name;
  }
}

/** The changes that make a type's definitions and calls explicit. They are made together. */
export function spellOut(
  plan: Plan,
  definitions: readonly FunctionStatement[],
  rewrites: readonly Rewrite[],
): Change[] | { readonly obstacle: Obstacle; readonly call: MethodCall } {
  const { context, parameterName } = plan;
  const selfNames = new Map<Node, string>();
  for (const method of definitions) {
    const name = parameterNameFor(context.project, method, parameterName);
    for (const use of selfOf(method.function)?.references ?? []) selfNames.set(use, name);
  }
  const chains = new Chains(plan, new Map(rewrites.map((rewrite) => [rewrite.call, rewrite])), selfNames);
  const changes = definitions.map((method) => convertDefinition(context.project, method, parameterName));
  for (const { call, reference, assumption } of rewrites) {
    const edits = chains.editsFor(call);
    if ('code' in edits) return { obstacle: edits, call };
    const { rebinds = [] } = reference;
    changes.push(change(call.method, '', [...reference.edits, ...edits], { unsafe: assumption, rebinds }));
  }
  return changes;
}
