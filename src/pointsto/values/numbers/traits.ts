/** What the numbers of a Lua 5.1 program turn into from Lua 5.3 on, where integers and floats differ. */
import type { Binary, Expression, NumericFor, Span } from '../../../syntax/nodes';
import { memoizedByKey } from '../../../util/memo';
import { resultTypesAt, type StandardFunction, standardFunction } from '../../../stdlib/library';
import type { Answer } from '../../../semantic/answers';
import { constantString } from '../../../semantic/expressions';
import { qualifiedName } from '../../../semantic/qualified-names';
import { isTestedAs } from '../../../semantic/type-tests';
import { memoizedByCode } from '../../../program/code-facts';
import type { Project } from '../../../program/project';
import { type ValueGraph, valueGraphOf } from '../../provenance/graph';
import { ANY_POSITION, isExpression, type LibraryResult, type Source } from '../../provenance/sources';
import { type Question, type Reading, type Rule, Tracer } from '../../provenance/tracer';
import { type LibraryCall, libraryCallAt } from '../library-calls';
import { ARITHMETIC, constantNumber, isFloatNumeral, type NumberConstant } from './constants';
import { isExactDivision, isNoNumber, isTestedWhole, roundingStepOf } from './idioms';
import { outgrowsFloats, rangeOf } from './magnitudes';

export const ANY_NUMBER = 1;
/** A float with a whole value, which is written as `3.0`. */
export const WHOLE_FLOAT = 2;
export const FRACTION = 4;
/** A float that 14 digits do not pin down, for which Lua 5.5 writes more. */
export const LONG_FLOAT = 8;
/** An integer of more than 14 digits, which Lua 5.1 wrote with an exponent. */
export const HUGE_INTEGER = 16;
/** Also a string with a minus sign. */
export const NEGATIVE = 32;
/** `math.huge`, which is no integer. */
export const INFINITE = 64;
/** A numeral in quotes, or a piece that was cut from a text. */
export const NUMERAL_TEXT = 128;
/** A string such as `"1.0"`, which turns into a float. */
const DECIMAL_TEXT = 256;

const ANY_FLOAT = WHOLE_FLOAT | FRACTION | LONG_FLOAT;
const OF_TEXT = NUMERAL_TEXT | DECIMAL_TEXT;

/** What the types in the table of the standard library do not say. */
const NEVER_NEGATIVE = new Set(['math.sqrt', 'math.exp', 'math.cosh', 'os.clock', 'collectgarbage']);
const CUTS_TEXT = new Set(['string.sub', 'string.format']);

function when(condition: boolean, traits: number): number {
  return condition ? traits : 0;
}

function made(at: Span, traits: number, question: Question): Reading {
  return { origin: (traits & question) !== 0 && at };
}

function traitsOfConstant({ value, isFloat }: NumberConstant): number {
  const isFinite = Number.isFinite(value);
  return (
    ANY_NUMBER |
    (Number.isInteger(value) ? when(isFloat, WHOLE_FLOAT) : when(isFinite, FRACTION)) |
    when(isFloat && isFinite && Number(value.toPrecision(14)) !== value, LONG_FLOAT) |
    when(!isFloat && Math.abs(value) >= 1e14, HUGE_INTEGER) |
    when(value < 0, NEGATIVE)
  );
}

function traitsOfText(text: string): number {
  if (!/\d/.test(text) || Number.isNaN(Number(text))) return 0;
  return NUMERAL_TEXT | when(isFloatNumeral(text), DECIMAL_TEXT) | when(text.includes('-'), NEGATIVE);
}

/** What to ask of an operand: one float makes the result a float, and two fractions can add up to a whole. */
function floatsBehind(question: Question): Question {
  const isAnyFloat = (question & (WHOLE_FLOAT | LONG_FLOAT)) !== 0;
  return when((question & ANY_FLOAT) !== 0, FRACTION | DECIMAL_TEXT) | when(isAnyFloat, WHOLE_FLOAT);
}

function isSmall(product: Binary): boolean {
  const { least, most } = rangeOf(product);
  return least >= 0 && most < 1e14;
}

class NumberRules {
  private readonly graph: ValueGraph;

  /** @param coerces Whether Lua 5.3 is a target, which alone turns every string into a float. */
  constructor(
    private readonly project: Project,
    private readonly coerces: boolean,
  ) {
    this.graph = valueGraphOf(project);
  }

  readonly read: Rule = (step, question) => {
    if (step.kind === 'counter') return this.counter(step.loop, question);
    if (step.kind === 'library result') return this.libraryResult(step, question);
    if (step.kind === 'key') return made(step.at, when(step.isIndex, ANY_NUMBER), question);
    if (!isExpression(step)) return undefined;
    if (step.kind === 'String') return made(step, traitsOfText(step.value), question);
    const asking = this.allowedAt(step, question);
    if (asking === 0) return undefined;
    const constant = step.kind === 'Name' ? undefined : constantNumber(step);
    if (constant) return made(step, traitsOfConstant(constant), asking);
    const name = step.kind === 'Member' ? qualifiedName(step) : undefined;
    if (name === 'math.huge') return made(step, ANY_NUMBER | INFINITE, asking);
    if (name === 'math.pi') return made(step, ANY_NUMBER | FRACTION | LONG_FLOAT, asking);
    const inputs = this.graph.inputsOf(step);
    if (!inputs) return this.operation(step, asking);
    if (step.kind !== 'Name') return { inputs, asking };
    if (asking & ANY_NUMBER && isTestedAs(step, 'number')) return { origin: step };
    // A fraction that passes a test for being whole came from arithmetic on floats.
    const isWhole = (asking & (FRACTION | INFINITE)) !== 0 && isTestedWhole(step);
    return { inputs, asking: isWhole ? asking & ~(FRACTION | INFINITE) : asking };
  };

  /** The traits that the kinds of a value and the tests around it leave open. */
  private allowedAt(expression: Expression, question: Question): Question {
    const ofNumbers = question & ~OF_TEXT;
    const ofStrings = question & (OF_TEXT | NEGATIVE);
    const mayBeString = ofStrings !== 0 && this.graph.mayBe(expression, 'string', 'unknown');
    return (
      when(ofNumbers !== 0 && this.graph.mayBe(expression, 'number', 'unknown') && !isNoNumber(expression), ofNumbers) |
      when(mayBeString && !(expression.kind === 'Name' && isTestedAs(expression, 'string') === false), ofStrings)
    );
  }

  private isText(expression: Expression): boolean {
    return !this.graph.mayBe(expression, 'number', 'unknown') && this.graph.mayBe(expression, 'string');
  }

  private isNumeric(operand: Expression): boolean {
    if (operand.kind === 'String') return traitsOfText(operand.value) !== 0;
    return this.graph.mayBe(operand, 'number', 'string', 'unknown') && !isNoNumber(operand);
  }

  private counter({ variable, from, to, step }: NumericFor, question: Question): Reading[] {
    const countsDown = step !== undefined && (constantNumber(step)?.value ?? -1) < 0;
    return [
      made(variable, ANY_NUMBER | when(this.isText(from), WHOLE_FLOAT), question),
      { inputs: step ? [from, step] : [from], asking: floatsBehind(question) },
      { inputs: countsDown ? [from, to] : [from], asking: question & NEGATIVE },
    ];
  }

  private operation(node: Expression, question: Question): ReturnType<Rule> {
    if (node.kind === 'Binary' && node.operator === '..' && question & (OF_TEXT | NEGATIVE))
      return { unknown: { at: node, message: 'a string is built at run time' } };
    if (node.kind === 'Binary' && node.operator in ARITHMETIC) {
      const overloaded: Reading = { inputs: this.graph.calls.returnedAt(node, 0), asking: question };
      return this.isNumeric(node.left) && this.isNumeric(node.right)
        ? [...this.arithmetic(node, question), overloaded]
        : overloaded;
    }
    if (node.kind !== 'Unary' || node.operator === 'not') return undefined;
    if (node.operator !== '-') return made(node, ANY_NUMBER, question);
    const asking = question & (ANY_FLOAT | HUGE_INTEGER | INFINITE);
    const unknown = (question & HUGE_INTEGER) !== 0 && { at: node, message: 'a zero may be negated' };
    return [made(node, ANY_NUMBER | NEGATIVE, question), { inputs: [node.operand], asking, unknown }];
  }

  private arithmetic(node: Binary, question: Question): Reading[] {
    const { operator, left, right } = node;
    const signs = question & (NEGATIVE | HUGE_INTEGER);
    const step = roundingStepOf(node);
    if (step && Number.isInteger(constantNumber(step)?.value))
      return [made(node, ANY_NUMBER, question), { inputs: [left], asking: floatsBehind(question & ~FRACTION) | signs }];
    const isCoerced = this.coerces && (this.isText(left) || this.isText(right));
    const isFloat = operator === '/' || operator === '^' || isCoerced || outgrowsFloats(this.project, node);
    const own =
      ANY_NUMBER |
      when(isFloat, WHOLE_FLOAT | LONG_FLOAT) |
      when(operator === '/' && !isExactDivision(node), FRACTION) |
      when(operator === '-' && rangeOf(node).least < 0, NEGATIVE);
    // No one raises a number to the power of 1, 0 or -1, but these are how LPeg repeats a pattern.
    const isRepetition = operator === '^' && [1, 0, -1].includes(constantNumber(right)?.value ?? 2);
    if (isRepetition && this.graph.mayBe(left, 'unknown'))
      return [{ unknown: { at: node, message: 'an operand may be an object that luashift cannot see' } }];
    const mayGrow = operator === '*' && (question & HUGE_INTEGER) !== 0 && !isSmall(node);
    return [
      made(node, own, question),
      { unknown: mayGrow && { at: node, message: 'the size of a product is not known' } },
      { inputs: [left, right], asking: floatsBehind(question) },
      { inputs: operator === '%' ? [right] : operator === '^' ? [left] : [left, right], asking: signs },
      { inputs: operator === '^' && question & FRACTION ? [right] : [], asking: NEGATIVE },
    ];
  }

  private libraryResult(result: LibraryResult, question: Question): ReturnType<Rule> {
    const call = libraryCallAt(this.project, result.call) as LibraryCall;
    const { node, name } = call;
    const inputs = this.graph.inList(call.arguments, ANY_POSITION);
    const asking = (traits: Question): Reading[] => [made(node, ANY_NUMBER, question), { inputs, asking: traits }];
    const converted = when((question & ANY_FLOAT) !== 0, DECIMAL_TEXT);
    switch (result.position > 0 ? undefined : name) {
      case 'math.floor':
      case 'math.ceil':
      case 'math.modf': {
        const constant = call.arguments[0] && constantNumber(call.arguments[0]);
        if (constant && Math.abs(constant.value) >= 1e14) return made(node, traitsOfConstant(constant), question);
        const fraction = when(name === 'math.modf' && result.position === ANY_POSITION, ANY_FLOAT);
        return [...asking(question & (NEGATIVE | HUGE_INTEGER)), made(node, fraction, question)];
      }
      case 'math.abs':
        return asking((question & (ANY_FLOAT | HUGE_INTEGER)) | converted);
      case 'math.max':
      case 'math.min':
        return asking((question & (ANY_FLOAT | HUGE_INTEGER | NEGATIVE)) | converted);
      case 'math.fmod':
      case 'math.mod':
        return asking(floatsBehind(question) | (question & NEGATIVE));
      case 'math.random':
        return inputs.length > 0
          ? asking(question & NEGATIVE)
          : made(node, ANY_NUMBER | FRACTION | LONG_FLOAT, question);
      case 'tonumber':
        if (call.arguments.length > 1) return made(node, ANY_NUMBER | NEGATIVE, question);
        return asking((question & (ANY_FLOAT | HUGE_INTEGER | NEGATIVE)) | converted);
      case 'os.difftime':
        return made(node, ANY_NUMBER | WHOLE_FLOAT | NEGATIVE, question);
      case 'collectgarbage':
        return made(node, when(constantString(call.arguments[0]) === 'count', ANY_NUMBER | ANY_FLOAT), question);
      default:
        return this.byResultType(call, result, question);
    }
  }

  private byResultType(call: LibraryCall, { position, isForCallback }: LibraryResult, question: Question): Reading[] {
    const { node, name } = call;
    const entry = standardFunction(name) as StandardFunction;
    const positions = position === ANY_POSITION ? [...entry.results.keys()] : [position];
    const types = isForCallback ? ['string'] : positions.flatMap((at) => resultTypesAt(entry, at));
    const isCapture =
      name === 'string.find' ? position !== 0 && position !== 1 : !!isForCallback || name === 'string.match';
    const isText = types.includes('string') && (isCapture || name !== 'string.find');
    const traits =
      when(types.includes('float'), ANY_NUMBER | ANY_FLOAT | when(!NEVER_NEGATIVE.has(name), NEGATIVE)) |
      when(types.includes('integer') && !isText, ANY_NUMBER) |
      when(isText && (isCapture || CUTS_TEXT.has(name)), NUMERAL_TEXT);
    const isRead =
      types.includes('number') &&
      entry.effects.includes('input') &&
      call.arguments.some((format) => constantString(format)?.includes('n'));
    const open = when(isText, OF_TEXT | NEGATIVE) | when(isRead, ~OF_TEXT);
    return [
      made(node, traits, question),
      { unknown: (open & question) !== 0 && { at: node, message: `the result of ${name} depends on its input` } },
    ];
  }
}

const tracerOf = memoizedByCode((project: Project) =>
  memoizedByKey((coerces: boolean) => new Tracer(new NumberRules(project, coerces).read)),
);

/** Whether any of the values can have any of the traits, which are joined with `|`. */
export function canBeNumber(project: Project, values: readonly Source[], traits: Question): Answer<boolean> {
  return tracerOf(project)(project.settings.targets.includes('5.3')).ask(values, traits);
}
