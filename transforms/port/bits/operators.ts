/**
 * Writes `//` and the bitwise operators as arithmetic, or as calls of a helper, for the targets that cannot compile them.
 * The others get the same results as before. One change covers a file, which is of no use there while one operator is
 * left. It is unsafe unless the operands are shown to fit in the helper's 32 bits, or the 53 of arithmetic.
 */
import { fieldDefinitionsIn } from '../../../src/globals/field-definitions';
import { pointsToOf } from '../../../src/pointsto/solver';
import { EXACT_BITS } from '../../../src/pointsto/values/numbers/magnitudes';
import { canBeNumber, FRACTION, HUGE_INTEGER, WHOLE_FLOAT } from '../../../src/pointsto/values/numbers/traits';
import { filesWithWord } from '../../../src/program/words';
import {
  type Binary,
  change,
  defineTransform,
  type Edit,
  type Expression,
  insertAfter,
  insertBefore,
  note,
  type Outcome,
  type Project,
  replace,
  skip,
  type SourceFile,
  textOf,
  type Unary,
  where,
} from '../../../src/refactor';
import { useHelper } from '../../../src/refactor/helpers';
import { isMultiValued } from '../../../src/semantic/expressions';
import { describeVersions, isAtLeast } from '../../../src/stdlib/library-versions';
import { skipTrivia } from '../../../src/syntax/tokens';
import { withoutParentheses } from '../../../src/syntax/walk';
import { isShown } from '../support/difference';
import { isForLaterVersions } from '../support/stand-ins';
import { standardName } from '../support/standard-names';
import { spaced } from '../support/wrapping';
import { bitHelper } from './stand-in';
import { isOneNumber, wholeConstant, widthOf, WORD } from './widths';

/** By operator: its function in the helper, and its metamethod. */
const OPERATORS: Readonly<Record<string, readonly [string, string]>> = {
  '//': ['', '__idiv'],
  '&': ['band', '__band'],
  '|': ['bor', '__bor'],
  '~': ['bxor', '__bxor'],
  '<<': ['lshift', '__shl'],
  '>>': ['rshift', '__shr'],
};

type Operation = Binary | Unary;

function operationsIn(file: SourceFile): Operation[] {
  if (!file.features.some(({ name }) => name === 'an integer operator')) return [];
  return [...file.nodes('Binary'), ...file.nodes('Unary')]
    .filter(({ operator }) => operator in OPERATORS)
    .sort((a, b) => a.start - b.start);
}

/** The number with which `%`, `*` or `/` does what the operator does with its numeral: `& 0xff`, `<< 8`, `>> 8`. */
function factorOf(project: Project, { operator, left, right }: Binary): string | undefined {
  const constant = right.kind === 'Number' ? wholeConstant(right) : undefined;
  // An operator makes an integer of a float, which arithmetic does not.
  if (constant === undefined || (operator !== '>>' && isShown(canBeNumber(project, [left], WHOLE_FLOAT))))
    return undefined;
  // A quotient keeps the sign that the shift drops.
  const hasOperators = project.settings.targets.some((target) => isAtLeast(target, '5.3'));
  if (operator === '>>' && hasOperators && widthOf(left) > EXACT_BITS) return undefined;
  const factor = operator === '&' ? constant + 1 : operator === '<<' || operator === '>>' ? 2 ** constant : 0;
  if (!Number.isInteger(Math.log2(factor)) || factor >= 2 ** EXACT_BITS) return undefined;
  const isHex =
    (factor < 2 ** WORD || !project.settings.targets.includes('5.1')) && (/x/i.test(textOf(right)) || factor > 0xffff);
  return isHex ? `0x${factor.toString(16)}` : String(factor);
}

/** Whether the code around it throws away all but the low 32 bits. */
function isMasked(value: Expression): boolean {
  const { parent } = value;
  if (parent?.kind === 'Paren' || (parent?.kind === 'Unary' && parent.operator === '~')) return isMasked(parent);
  if (parent?.kind !== 'Binary') return false;
  if (parent.operator === '&' && widthOf(parent.left === value ? parent.right : parent.left) <= WORD) return true;
  return (/^[&|~]$/.test(parent.operator) || (parent.operator === '<<' && parent.left === value)) && isMasked(parent);
}

function isShownToFit(project: Project, node: Operation): boolean {
  if (node.kind === 'Unary') return true;
  if (node.operator === '//') return !isShown(canBeNumber(project, [node.left], HUGE_INTEGER));
  const room = factorOf(project, node) === undefined ? WORD : EXACT_BITS;
  if (node.operator === '>>') return widthOf(node.left) <= room && widthOf(node.right) < Infinity;
  return widthOf(node) <= room || (isMasked(node) && (node.operator !== '<<' || widthOf(node.right) < Infinity));
}

/** A constant or a shift shows that it works on more than the helper can hold. */
function isWide(project: Project, node: Operation): boolean {
  if (node.kind === 'Unary' || node.operator === '//' || factorOf(project, node) !== undefined) return false;
  // `x << 40`, and the `x << (64 - n)` of a rotation.
  const count = withoutParentheses(node.right);
  const most =
    count.kind === 'Binary' && count.operator === '-' ? (wholeConstant(count.left) ?? 0) - 1 : wholeConstant(count);
  if (/^[<>]/.test(node.operator) && (most ?? 0) >= WORD) return true;
  const isBig = (operand: Expression): boolean =>
    (wholeConstant(operand) ?? 0) >= 2 ** WORD ||
    (operand.kind === 'Binary' && operand.operator === '<<' && (wholeConstant(operand.right) ?? 0) >= WORD);
  return !isShownToFit(project, node) && [node.left, node.right].map(withoutParentheses).some(isBig);
}

/** Makes a call of an operation, in the parentheses that it has. */
function enclose(node: Expression, opening: string): Edit[] {
  const { parent } = node;
  if (parent?.kind !== 'Paren') return [insertBefore(node, spaced(node, opening)), insertAfter(node, ')')];
  return [insertBefore(parent, spaced(parent, opening.slice(0, -1)))];
}

/** An argument needs none, unless they cut it to one value or become those of a call. */
function withoutOwnParentheses(project: Project, operand: Expression): Edit[] {
  const inner = operand.kind === 'Paren' ? operand.expression : undefined;
  if (inner?.kind !== 'Binary') return [];
  const isPlain =
    !(inner.operator in OPERATORS) || (!/^[>/]/.test(inner.operator) && factorOf(project, inner) !== undefined);
  return isPlain
    ? [operand.start, operand.end - 1].map((offset) => replace(operand.file.span(offset, offset + 1), ''))
    : [];
}

function rewrite(project: Project, node: Operation, library: string): Edit[] {
  const { file } = node;
  if (node.kind === 'Unary') {
    const sign = replace(file.span(node.start, node.start + 1), '-1 - ');
    const isOperand = node.parent?.kind === 'Binary' || node.parent?.kind === 'Unary';
    return isOperand ? [sign, insertBefore(node, '('), insertAfter(node, ')')] : [sign];
  }
  const { operator, left, right } = node;
  const floored = (): Edit[] => {
    const { name, edits } = standardName(project, 'math.floor', node);
    return [...edits, ...enclose(node, `${name}(`)];
  };
  const start = skipTrivia(file.text, left.end);
  const sign = file.span(start, start + operator.length);
  if (operator === '//') return [replace(sign, '/'), ...floored()];
  const factor = factorOf(project, node);
  if (factor === undefined) {
    const cut =
      isMultiValued(right) && !isOneNumber(project, right) ? [insertBefore(right, '('), insertAfter(right, ')')] : [];
    const bared = [left, right].flatMap((operand) => withoutOwnParentheses(project, operand));
    const comma = replace(file.span(left.end, sign.end), /\s/.test(file.text.charAt(sign.end)) ? ',' : ', ');
    return [comma, ...cut, ...bared, ...enclose(node, `${library}.${OPERATORS[operator]?.[0]}(`)];
  }
  if (operator === '<<' && left.kind === 'Number' && left.value === 1) return [replace(node, factor)];
  const isLoose = left.kind === 'Binary' && /^(?:[+-]|\.\.)$/.test(left.operator);
  return [
    ...(isLoose ? [insertBefore(left, '('), insertAfter(left, ')')] : []),
    replace(sign, { '&': '%', '<<': '*' }[operator] ?? '/'),
    replace(right, factor),
    ...(operator === '>>' ? floored() : []),
  ];
}

function hasMetamethod(project: Project, node: Operation): boolean {
  const event = node.kind === 'Unary' ? '__bnot' : (OPERATORS[node.operator]?.[1] as string);
  const mayBeObject = (operand: Expression): boolean =>
    pointsToOf(project)
      .valuesOf(operand)
      .some(({ kind }) => kind === 'table' || kind === 'unknown');
  return (
    filesWithWord(project, event).some((file) => fieldDefinitionsIn(file, event).length > 0) &&
    (node.kind === 'Unary' ? [node.operand] : [node.left, node.right]).some(mayBeObject)
  );
}

function* portProgram(project: Project): Generator<Outcome> {
  const { targets } = project.settings;
  const older = targets.filter((target) => !isAtLeast(target, '5.3'));
  const refusal = `${describeVersions(older)} cannot compile // or the bitwise operators`;
  const users = older.length > 0 ? project.files.map(operationsIn) : [];
  const functionOf = (node: Operation): string[] =>
    node.kind === 'Binary' && node.operator !== '//' && factorOf(project, node) === undefined
      ? [OPERATORS[node.operator]?.[0] as string]
      : [];
  const names = [...new Set(users.flat().flatMap(functionOf))].sort();
  const natives = Object.entries(OPERATORS).flatMap(([operator, [name]]) =>
    names.includes(name) ? `\t${name} = function(a, b) return a ${operator} b end,` : [],
  );
  const real = ['_VERSION >= "Lua 5.3" and load([[return {', ...natives, '}]])()'].join('\n');
  const helper = bitHelper({ library: 'bit32', names, targets, lacking: older, real, isForOperators: true });
  for (const nodes of users) {
    const [first] = nodes;
    if (!first || isForLaterVersions(project, first.file)) continue;
    const [overloaded, wide] = [
      nodes.find((node) => hasMetamethod(project, node)),
      nodes.find((node) => isWide(project, node)),
    ];
    if (overloaded ?? wide) {
      const why = overloaded ? 'the program has a metamethod for this one' : 'this one needs more than 32 bits';
      yield skip(
        (overloaded ?? wide) as Operation,
        `${refusal}, and ${why}`,
        'write it another way, or drop that target',
      );
      continue;
    }
    const caller = nodes.find((node) => functionOf(node).length > 0);
    const library = caller ? useHelper(caller, helper) : { name: '', edits: [] };
    const unproven = nodes.find((node) => !isShownToFit(project, node));
    const floats = nodes.filter(
      (node) =>
        node.kind === 'Binary' &&
        node.operator === '//' &&
        isShown(canBeNumber(project, [node.left, node.right], WHOLE_FLOAT | FRACTION)),
    );
    yield change(
      first,
      `${refusal}: wrote them out`,
      [...library.edits, ...nodes.flatMap((node) => rewrite(project, node, library.name))],
      {
        unsafe:
          unproven &&
          `the operands at ${where(unproven)} and in the rest of the file are not negative, and they and the results fit in 32 bits`,
        notes: floats.map((node) =>
          note(node, 'math.floor gives 3 where // on a float gave 3.0', 'format the result if it is shown'),
        ),
      },
    );
  }
}

export default defineTransform({
  name: 'port-integer-operators',
  summary: 'Write // and the bitwise operators out, for Lua 5.1, 5.2 and LuaJIT',
  description:
    '`a // b` becomes `math.floor(a / b)`. A mask of low bits, a shift by a numeral and `~x` become arithmetic. The other operators become calls of a helper, which uses the operators where they exist, and keeps 32 bits elsewhere.',
  example: {
    flags: ['--from', '5.3', '--target', 'jit,5.3'],
    before: { 'main.lua': 'local size = 700\nprint((size + 7) // 8, size & 0xff, size >> 8)\n' },
    after: {
      'main.lua': 'local size = 700\nprint(math.floor((size + 7) / 8), size % 0x100, math.floor(size / 256))\n',
    },
  },
  limits: [
    'The change is unsafe unless constants, masks and `string.byte` show that each bitwise operation fits.',
    'A file that works on 64-bit values, or on what may be an object with a metamethod for its operator, is reported.',
    'A quotient is exact up to 2^53, `// 0` no longer raises an error, and the older versions can give `-0`.',
  ],
  scope: 'program',
  phase: 'values',
  run: ({ project }) => portProgram(project),
});
