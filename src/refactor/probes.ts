/** Code that `--observe` puts in a copy of the program, to learn what the program does. It adds no line. */
import { hasCall, isMultiValued } from '../semantic/expressions';
import { bindingOf } from '../semantic/scopes';
import type { Binary, Call, Expression, FunctionNode, MethodCall, Name, Node, Span } from '../syntax/nodes';
import { skipTrivia } from '../syntax/tokens';
import { findAll, textOf, walk } from '../syntax/walk';
import type { Helper } from './helpers';

export interface Probe {
  /** One word, of this probe alone. */
  readonly name: string;
  /** In scope under their first names. */
  readonly uses?: readonly Helper[];
  /**
   * Runs when a site is first reached, and returns the function for that site. It has the standard library as it was
   * at the start, the site's `data`, and what engine/probe-runtime.ts lists: above all `seen(text)`.
   */
  readonly lua: readonly string[];
}

/** Text around a stretch of code, and in the place of one token or gap within it. */
export interface Wrap {
  readonly around: Span;
  readonly open: string;
  readonly close: string;
  readonly within?: Span & { readonly text: string };
}

export interface ProbeSite {
  readonly probe: Probe;
  /** With the probe, the site's identity: `observedAt` takes the two. */
  readonly at: Node;
  /** One line of plain text. */
  readonly data?: string | undefined;
  /** Where any number of values pass: whether the probe's function is for the first of them, or for each. */
  readonly takes?: 'first' | 'each' | undefined;
  /** The id of another site. While its probe keeps `muted[id]` true, values pass this one untouched. */
  readonly mutedBy?: string | undefined;
  /**
   * @param callee Code that gives the probe's function. It starts with a parenthesis.
   * @param isAwake Code that is true until the probe calls `rest()`. It costs far less than a call.
   * @param right Code that gives what a probe of operands has left in `slots[RIGHT]`.
   */
  wrap(callee: string, isAwake: string, right: string): Wrap;
}

/** `function(value)` gets the value, and returns the one to go on with. Further results of a call pass untouched. */
export function probeValue(probe: Probe, at: Expression, data?: string): ProbeSite {
  const { parent } = at;
  const isBare = !!parent && 'hasParentheses' in parent && !parent.hasParentheses && parent.arguments[0] === at;
  const isOperand = ['Binary', 'Unary', 'Paren', 'Member', 'Index'].includes(parent?.kind ?? '');
  const takes = isMultiValued(at) && !isOperand ? 'first' : undefined;
  const wrap = (callee: string): Wrap =>
    isBare ? { around: at, open: `(${callee}(`, close: '))' } : { around: at, open: `${callee}(`, close: ')' };
  return { probe, at, data, takes, wrap };
}

/** The same, for each of the values of a call or of `...`. */
export function probeValues(probe: Probe, at: Expression, data?: string): ProbeSite {
  return { ...probeValue(probe, at, data), takes: 'each' };
}

/** `function(value)` gets the argument as its function starts. */
export function probeParameter(probe: Probe, at: Name, data?: string): ProbeSite {
  const around = at.file.span((at.parent as FunctionNode).body.start);
  return { probe, at, data, wrap: (callee) => ({ around, open: ` do ${callee}(${at.name}) end `, close: '' }) };
}

/**
 * `function(call, ...)` gets the arguments, with the receiver of a method first, and ends in `return call(...)` or in
 * another result. `call` is written on the site's own line, so that an error names that line and the function.
 */
export function probeCall(probe: Probe, at: Call | MethodCall, data?: string): ProbeSite {
  const head = at.kind === 'Call' ? at.callee : at.receiver;
  const gap = at.file.span(head.end, at.argumentsStart + Number(at.hasParentheses));
  const rest = (at.arguments.length > 0 ? ',' : '') + textOf(gap).replace(/[^\r\n]/g, '');
  const canWait = !hasCall(head) && findAll(head, 'Vararg').length === 0;
  const [before, after] =
    at.kind === 'MethodCall'
      ? [`function(self, ...) return self:${at.method.name}(...) end, (`, ')']
      : canWait
        ? ['function(...) return ', '(...) end']
        : ['(', ')'];
  const [within, close] = [{ ...gap, text: after + rest }, at.hasParentheses ? '' : ')'];
  return { probe, at, data, wrap: (callee) => ({ around: at, open: `${callee}(${before}`, within, close }) };
}

/** As `probeValue`. Once the probe rests, a local that is no zero passes it by. */
export function probeZero(probe: Probe, at: Expression): ProbeSite {
  if (at.kind !== 'Name' || !bindingOf(at)) return probeValue(probe, at);
  const wrap = (callee: string, isAwake: string): Wrap => ({
    around: at,
    open: `((${isAwake} or ${at.name} == 0) and ${callee}(`,
    close: `) or ${at.name})`,
  });
  return { probe, at, wrap };
}

/** Arithmetic that can be written a second time: it lies on one line, and holds nothing that has a probe of its own. */
function isPlainArithmetic(whole: Binary): boolean {
  let isPlain = !/[\r\n]|--/.test(textOf(whole));
  walk(whole, (node) => {
    const isChained = node === whole || (node.parent?.kind === 'Binary' && node.parent.operator === whole.operator);
    if (node.kind === 'Binary')
      isPlain &&= '+-/^'.includes(node.operator) || (node.operator === whole.operator && isChained);
    else isPlain &&= ['Name', 'Key', 'Member', 'Index', 'Number', 'String', 'Paren'].includes(node.kind);
    return isPlain;
  });
  return isPlain;
}

/**
 * `function(left, right)` returns the left operand and stores the right one. The operator itself stays in its place.
 * Once the probe rests, plain arithmetic passes it by.
 */
export function probeOperands(probe: Probe, at: Binary, data?: string): ProbeSite {
  const start = skipTrivia(at.file.text, at.left.end);
  const within = { ...at.file.span(start, start + at.operator.length), text: ',' };
  const canRest = '+-*'.includes(at.operator) && isPlainArithmetic(at);
  const wrap = (callee: string, isAwake: string, right: string): Wrap => ({
    around: at,
    open: canRest ? `(${isAwake} and ${callee}(` : `${callee}(`,
    within,
    close: `) ${at.operator} ${right}${canRest ? ` or ${textOf(at)})` : ''}`,
  });
  return { probe, at, data, wrap };
}
