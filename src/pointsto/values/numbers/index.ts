/** What the numbers of a Lua 5.1 program turn into from Lua 5.3 on, where integers and floats differ. */
import type { Binary, Expression, Node, NumericFor } from '../../../syntax/nodes';
import { constantString } from '../../../semantic/expressions';
import { qualifiedName } from '../../../semantic/qualified-names';
import { bindingOf } from '../../../semantic/scopes';
import { isTestedAs } from '../../../semantic/type-tests';
import { capturesIn, patternItems } from '../../../stdlib/lua-patterns';
import { memoized } from '../../../util/memo';
import type { Project } from '../../../program/project';
import { type LibraryCall, libraryCallAt } from '../library-calls';
import { ANY_POSITION, type Source, type Sources, sourcesOf } from '../../provenance';
import {
  fixed,
  merged,
  only,
  type Rule,
  traitFinder,
  type Traits,
  traitsAt,
  traitsFrom,
} from '../../provenance/traits';
import { ARITHMETIC, constantNumber, isFloatNumeral, type NumberConstant } from './constants';
import {
  expectsFloats,
  isCounterOffset,
  isExactDivision,
  isGrowingProduct,
  isTestedWhole,
  isUsedAsObject,
  roundingStepOf,
} from './idioms';

export type NumberTrait =
  /** A float with a whole value, which is written as `3.0`. */
  | 'whole float'
  | 'fraction'
  /** A float that 14 digits do not pin down, for which Lua 5.5 writes more. */
  | 'long'
  /** An integer of more than 14 digits, which Lua 5.1 wrote with an exponent. */
  | 'huge'
  | 'negative'
  /** `math.huge`, which is no integer. */
  | 'infinite'
  /** A string such as `"1.0"`, which turns into a float. */
  | 'decimal text';

type NumberTraits = Traits<NumberTrait>;
type NumberRule = Rule<NumberTrait>;

const ANY_FLOAT = ['whole float', 'fraction', 'long'] as const;
/** That an operator works on numbers, where it may also work on objects. */
const OBJECT_DOUBT = 4;
const NOTHING: NumberRule = { inputs: [] };
const PERHAPS_NEGATIVE = fixed(traitsAt<NumberTrait>(undefined, 'negative'));

const RESULT_TRAITS = new Map(
  (
    [
      ['math.sqrt math.exp math.cosh os.clock collectgarbage', ANY_FLOAT],
      [
        'math.sin math.cos math.tan math.asin math.acos math.atan math.atan2 math.sinh math.tanh',
        [...ANY_FLOAT, 'negative'],
      ],
      ['math.log math.log10 math.pow math.ldexp math.frexp math.deg math.rad', [...ANY_FLOAT, 'negative']],
      ['os.difftime', ['whole float', 'negative']],
      ['os.time string.len string.byte string.find select table.getn table.maxn rawlen', []],
    ] as const
  ).flatMap(([names, traits]) => names.split(' ').map((name): [string, readonly NumberTrait[]] => [name, traits])),
);

function ofConstant(origin: Node, { value, isFloat }: NumberConstant): NumberTraits {
  const isWhole = Number.isInteger(value);
  return traitsAt(
    origin,
    isFloat && isWhole && 'whole float',
    Number.isFinite(value) && !isWhole && 'fraction',
    isFloat && Number.isFinite(value) && Number(value.toPrecision(14)) !== value && 'long',
    !isFloat && Math.abs(value) >= 1e14 && 'huge',
    value < 0 && 'negative',
  );
}

/** One float among the operands makes the result a float, and two fractions can add up to a whole. */
function floatsAmong(operands: readonly NumberTraits[]): NumberTraits {
  const floats = [...only(operands, 'whole float', 'fraction', 'decimal text')];
  return merged(
    ...floats.map(([trait, clue]) =>
      traitsFrom<NumberTrait>(clue, 'whole float', 'long', trait !== 'whole float' && 'fraction'),
    ),
  );
}

/** Whether a result is a capture made for decimals, such as `(%d+%.?%d*)` or `([%d.]+)`. */
function readsDecimals({ name, arguments: [, pattern] }: LibraryCall, position: number): boolean {
  const text = /^string\.(?:match|gmatch|find)$/.test(name) ? constantString(pattern) : undefined;
  const index = position - (name === 'string.find' ? 2 : 0);
  return (text === undefined ? [] : capturesIn(text))
    .filter((capture, place) => (position === ANY_POSITION || place === index) && /%d|0-9/.test(capture))
    .some(
      (capture) =>
        patternItems(capture).some((item) => item.text === '%.' || /^\[(?!\^).*\./.test(item.text)) &&
        !/%[aw]|a-z/.test(capture),
    );
}

class NumberRules {
  private readonly sources: Sources;

  constructor(private readonly project: Project) {
    this.sources = sourcesOf(project);
  }

  ruleFor(source: Source): NumberRule {
    if (source.kind === 'junction') return { inputs: source.inputs() };
    if (source.kind === 'unseen') return PERHAPS_NEGATIVE;
    if (source.kind === 'counter') return this.counter(source.loop);
    if (source.kind === 'later result')
      return this.laterResult(libraryCallAt(this.project, source.call) as LibraryCall, source.position);
    const constant = constantNumber(source);
    if (constant) return fixed(ofConstant(source, constant));
    if (source.kind === 'String') {
      const isDecimal = /\d/.test(source.value) && !Number.isNaN(Number(source.value)) && isFloatNumeral(source.value);
      return fixed(traitsAt(source, isDecimal && 'decimal text', source.value.includes('-') && 'negative'));
    }
    if (qualifiedName(source) === 'math.huge') return fixed(traitsAt(source, 'infinite'));
    if (qualifiedName(source) === 'math.pi') return fixed(traitsAt(source, 'fraction', 'long'));
    if (!this.mayBe(source, 'number', 'string', 'unknown')) return NOTHING;
    const inputs = this.sources.of(source);
    if (inputs) return source.kind === 'Name' ? this.tested(source, inputs) : { inputs };
    if (source.kind === 'Binary') return source.operator in ARITHMETIC ? this.arithmetic(source) : NOTHING;
    if (source.kind === 'Unary' && source.operator === '-') {
      return {
        inputs: [source.operand],
        derive: (operand) => merged(only(operand, ...ANY_FLOAT, 'huge', 'infinite'), traitsAt(source, 'negative')),
      };
    }
    const call = libraryCallAt(this.project, source);
    return call ? this.libraryResult(call) : NOTHING;
  }

  /** Code that value flow never got to may be anything. */
  private mayBe(expression: Expression, ...kinds: string[]): boolean {
    const values = this.sources.flow.valuesOf(expression);
    return values.length === 0 || values.some(({ kind }) => kinds.includes(kind));
  }

  private objectsIn(operand: Expression): number {
    return operand.kind === 'Name' && isTestedAs(operand, 'number') ? 0 : this.sources.flow.tablesOf(operand).length;
  }

  private isText(expression: Expression): boolean {
    return !this.mayBe(expression, 'number', 'unknown') && this.mayBe(expression, 'string');
  }

  private tested(read: Expression & { kind: 'Name' }, inputs: readonly Source[]): NumberRule {
    if (isTestedAs(read, 'number') === false || isUsedAsObject(read)) {
      return { inputs, derive: (given) => only(given, 'decimal text', 'negative') };
    }
    const binding = bindingOf(read);
    const isExpected = binding && expectsFloats(binding) && this.mayBe(read, 'unknown');
    const own = traitsAt<NumberTrait>(read, isExpected && 'whole float');
    if (!isTestedWhole(read)) return isExpected ? { inputs, derive: (given) => merged(own, ...given) } : { inputs };
    return { inputs, derive: (given) => merged(own, only(given, 'whole float', 'long', 'huge', 'negative')) };
  }

  private counter(loop: NumericFor): NumberRule {
    const { from, to, step } = loop;
    const coerced = traitsAt<NumberTrait>(from, this.isText(from) && 'whole float');
    return {
      inputs: step ? [from, to, step] : [from],
      derive: ([first, last, by]) => {
        const counted = [first, by].filter((traits) => traits !== undefined);
        const bounds = by?.has('negative') && last ? [...counted.slice(0, 1), last] : counted.slice(0, 1);
        return merged(floatsAmong(counted), only(bounds, 'negative'), coerced);
      },
    };
  }

  private arithmetic(node: Binary): NumberRule {
    const { operator, left, right } = node;
    const isNumeric = (operand: Expression): boolean =>
      this.mayBe(operand, 'number', 'string', 'unknown') && !isUsedAsObject(operand);
    const isPattern =
      '/^'.includes(operator) &&
      (right.kind === 'String' || !this.mayBe(left, 'number')) &&
      /\blpeg\b/.test(node.file.text);
    if (!isNumeric(left) || !isNumeric(right) || isPattern) {
      return { inputs: this.sources.calls.returnedAt(node, 0) };
    }
    const step = roundingStepOf(node);
    const multiple = step && constantNumber(step)?.value;
    if (Number.isInteger(multiple)) {
      // No one rounds to a multiple of 1 what is sure to be an integer.
      const own = traitsAt<NumberTrait>(node, multiple === 1 && 'whole float');
      return {
        inputs: [left],
        derive: (given) => merged(own, only([floatsAmong(given), ...given], 'whole float', 'negative', 'huge')),
      };
    }
    // Lua 5.3 alone turns every string into a float.
    const isCoerced = this.project.settings.targets.includes('5.3') && (this.isText(left) || this.isText(right));
    const isFloat = operator === '/' || operator === '^' || isCoerced;
    const clue = { origin: node, doubt: Math.min(OBJECT_DOUBT, this.objectsIn(left) + this.objectsIn(right)) };
    const own = traitsFrom<NumberTrait>(
      clue,
      isFloat && 'whole float',
      isFloat && 'long',
      operator === '/' && !isExactDivision(node) && 'fraction',
      operator === '-' && !isCounterOffset(node) && 'negative',
      isGrowingProduct(node) && 'huge',
    );
    return {
      inputs: [left, right],
      derive: (operands) => {
        const [, second] = operands as [NumberTraits, NumberTraits];
        const signed = operator === '%' ? [second] : operator === '^' ? operands.slice(0, 1) : operands;
        return merged(
          own,
          floatsAmong(operands),
          only(signed, 'negative', 'huge'),
          traitsFrom(clue, operator === '^' && second.has('negative') && 'fraction'),
        );
      },
    };
  }

  private libraryResult(call: LibraryCall): NumberRule {
    const { node, name } = call;
    const inputs = this.sources.inList(call.arguments, ANY_POSITION);
    const keeping = (...kept: NumberTrait[]): NumberRule => ({
      inputs,
      derive: (given) => only(given, ...kept),
    });
    switch (name) {
      case 'math.floor':
      case 'math.ceil':
      case 'math.modf': {
        const constant = call.arguments[0] && constantNumber(call.arguments[0]);
        return constant && Math.abs(constant.value) >= 1e14
          ? fixed(ofConstant(node, constant))
          : keeping('negative', 'huge');
      }
      case 'math.abs':
        return keeping(...ANY_FLOAT, 'huge');
      case 'math.max':
      case 'math.min':
        return keeping(...ANY_FLOAT, 'huge', 'negative', 'decimal text');
      case 'math.fmod':
      case 'math.mod':
        return { inputs, derive: (given) => merged(floatsAmong(given), only(given, 'negative')) };
      case 'math.random':
        return inputs.length > 0 ? keeping('negative') : fixed(traitsAt(node, 'fraction', 'long'));
      case 'tonumber':
        if (call.arguments.length !== 1) return PERHAPS_NEGATIVE;
        return {
          inputs,
          derive: (given) =>
            merged(floatsAmong([only(given, 'decimal text')]), only(given, ...ANY_FLOAT, 'huge', 'negative')),
        };
      default: {
        if (name === 'collectgarbage' && constantString(call.arguments[0]) !== 'count') return NOTHING;
        return fixed(
          traitsAt(node, ...(RESULT_TRAITS.get(name) ?? ['negative', readsDecimals(call, 0) && 'decimal text'])),
        );
      }
    }
  }

  private laterResult(call: LibraryCall, position: number): NumberRule {
    if (call.name === 'math.modf') return fixed(traitsAt(call.node, ...ANY_FLOAT, 'negative'));
    const isCount = call.name === 'string.byte' || (call.name === 'string.find' && position === 1);
    return fixed(traitsAt(call.node, !isCount && 'negative', readsDecimals(call, position) && 'decimal text'));
  }
}

/** Returns a function that gives the traits which any of some values may have. */
export const numberTraitsIn = memoized((project: Project) => {
  const rules = new NumberRules(project);
  return traitFinder((source) => rules.ruleFor(source));
});
