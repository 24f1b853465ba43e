/** Arguments that Lua 5.1 let pass and later versions check, though no manual lists them. */
import {
  type Call,
  change,
  constantString,
  type Expression,
  insertAfter,
  replace,
  skip,
  type SourceFile,
} from '../../src/refactor';
import { definitionOf, isMultiValued } from '../../src/semantic/expressions';
import { callsIn, isCallOf } from '../../src/semantic/qualified-names';
import { defineDifference, definePort, type Site } from './support/difference';
import { parenthesesFor, parenthesize, replaceEnd } from './support/operators';
import { standardName } from './support/standard-names';
import { editString } from './support/string-edits';
import { wrapInCall } from './support/wrapping';

type CallSite = Site & { readonly at: Call };

/** The calls of a function whose arguments pass a test. */
function callsWhere(names: readonly string[], test: (...values: (Expression | undefined)[]) => unknown) {
  return (file: SourceFile): CallSite[] =>
    names.flatMap((name) => callsIn(file, name).flatMap((at) => (test(...at.arguments) ? [{ at }] : [])));
}

/** The conversions of C99, which are all that Lua 5.2 and later pass on to strftime. */
const STANDARD_CONVERSION = /^%(?:[aAbBcCdDeFgGhHIjmMnprRStTuUVwWxXyYzZ%]|E[cCxXyY]|O[deHImMSuUVwWy])/;

function oddConversionIn(format: Expression | undefined): string | undefined {
  return constantString(format)
    ?.match(/%[EO]?[^]?/g)
    ?.find((conversion) => !STANDARD_CONVERSION.test(conversion));
}

const dateFormat = defineDifference({
  name: 'date-format',
  since: '5.2',
  row: {
    code: '`os.date("%s")`',
    before: 'any conversion of the C library',
    after: 'only those of C99',
    port: '`os.time()` for `%s`; others are reported',
  },
  sites: callsWhere(['os.date'], oddConversionIn),
  rewrite({ at: call }, { project }) {
    const [format, time] = call.arguments;
    const message = `os.date refuses '${oddConversionIn(format)}' from Lua 5.2 on`;
    if (constantString(format) !== '%s' || time) {
      return skip(call, message, 'use the conversions of C99, or format the fields of os.date("*t")');
    }
    const [convert, now] = [standardName(project, 'tostring', call), standardName(project, 'os.time', call)];
    const edits = [...convert.edits, ...now.edits, replace(call, `${convert.name}(${now.name}())`)];
    return change(call, `${message}: used os.time`, edits);
  },
});

const isTen = (base: Expression | undefined): boolean => base?.kind === 'Number' && base.value === 10;

const numberBase = defineDifference({
  name: 'number-base',
  since: '5.2',
  row: {
    code: '`tonumber(x, base)`',
    before: 'takes a number, and in base 10 any numeral',
    after: 'takes only a string of digits',
    port: 'drops base 10; `tostring` for a constant',
  },
  sites: callsWhere(
    ['tonumber'],
    (digits, base) => digits && base && (isTen(base) || definitionOf(digits).kind === 'Number'),
  ),
  rewrite({ at: call }, { project }) {
    const [digits, base] = call.arguments as [Expression, Expression];
    if (!isTen(base)) {
      return change(
        call,
        'with a base, tonumber needs a string',
        wrapInCall(digits, standardName(project, 'tostring', call)),
      );
    }
    return change(call, 'with base 10, tonumber takes only strings of digits from Lua 5.2 on: left the base out', [
      ...(isMultiValued(digits) ? parenthesize(digits) : []),
      replace(call.file.span(digits.end, base.end), ''),
    ]);
  },
});

const specialNumber = defineDifference({
  name: 'special-number',
  since: '5.2',
  row: { code: '`tonumber("inf")`, `"nan"`', before: 'a number', after: '`nil`', port: '`1 / 0`, `0 / 0`' },
  sites: callsWhere(
    ['tonumber'],
    (text, base) => !base && /^[+-]?(?:inf|infinity|nan)$/i.test(constantString(text) ?? ''),
  ),
  rewrite({ at: call }) {
    const text = constantString(call.arguments[0]) ?? '';
    const quotient = /nan/i.test(text) ? '0 / 0' : `${text.startsWith('-') ? '-' : ''}1 / 0`;
    const message = `tonumber gives nil for '${text}' from Lua 5.2 on`;
    if (call.parent?.kind === 'CallStatement') return skip(call, message, `write ${quotient}`);
    return change(call, `${message}: wrote ${quotient}`, [replaceEnd(call, quotient), ...parenthesesFor(call, '/')]);
  },
});

const fileMode = defineDifference({
  name: 'file-mode',
  since: '5.2',
  row: {
    code: '`io.open(path, "rt")`',
    before: 'letters in any order; unknown ones are skipped',
    after: 'an error',
    port: 'the standard spelling',
  },
  sites: callsWhere(['io.open'], (_, mode) => !/^[rwa]\+?b?$/.test(constantString(mode) ?? 'r')),
  rewrite({ at: call }) {
    const [, literal] = call.arguments;
    const value = constantString(literal) ?? '';
    const message = `io.open refuses the mode '${value}' from Lua 5.2 on`;
    if (!/^[rwa][rwabt+]+$/.test(value) || literal?.kind !== 'String') {
      return skip(call, message, 'write r, w or a, then an optional +, then an optional b');
    }
    const mode = value.charAt(0) + (value.includes('+') ? '+' : '') + (value.includes('b') ? 'b' : '');
    return change(call, `${message}: wrote '${mode}'`, editString(literal, 0, value, mode));
  },
});

const timeDifference = defineDifference({
  name: 'time-difference',
  since: '5.3',
  row: { code: '`os.difftime(t)`', before: 'the second time is 0', after: 'an error', port: '`os.difftime(t, 0)`' },
  sites: callsWhere(
    ['os.difftime'],
    (time, other) => time && !other && (!isMultiValued(time) || isCallOf(time, 'os.time')),
  ),
  rewrite: ({ at: call }) =>
    call.hasParentheses
      ? change(call, 'os.difftime needs both times from Lua 5.3 on', [
          insertAfter(call.file.span(call.start, call.arguments[0]?.end), ', 0'),
        ])
      : undefined,
});

export default definePort(
  {
    name: 'port-library-arguments',
    summary: 'Adapt arguments of library functions that later versions check',
    description:
      '`os.date("%s")` becomes `tostring(os.time())`, and other conversions outside C99 are reported. `tonumber(x, 10)` loses its base, as later versions would refuse a number or a fraction, and `tonumber("inf")` becomes `1 / 0`. A mode of `io.open` such as `"rt"` or `"wb+"` gets its standard spelling, and `os.difftime` its second argument.',
    example: {
      flags: ['--target', '5.1,5.4'],
      before: { 'main.lua': 'print(tonumber("1.5", 10) > 1, #os.date("%s") > 0)\n' },
      after: { 'main.lua': 'print(tonumber("1.5") > 1, #tostring(os.time()) > 0)\n' },
    },
    limits: ['A computed format or mode is not judged.'],
    phase: 'source',
  },
  dateFormat,
  timeDifference,
  fileMode,
  numberBase,
  specialNumber,
);
