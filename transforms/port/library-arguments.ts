/** Arguments that Lua 5.1 let pass and later versions check, though no manual lists them. */
import { redefinitionsOf } from '../../src/globals/library-uses';
import { pointsToIn, pointsToOf } from '../../src/pointsto/solver';
import { constantNumber } from '../../src/pointsto/values/numbers/constants';
import { versionAt } from '../../src/program/lua-version';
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
import { useHelper } from '../../src/refactor/helpers';
import { type Probe, probeCall, probeValue } from '../../src/refactor/probes';
import { type Answer, proven, unknown } from '../../src/semantic/answers';
import { definitionOf, isMultiValued } from '../../src/semantic/expressions';
import { callsIn, isCallOf } from '../../src/semantic/qualified-names';
import { describeVersions } from '../../src/stdlib/library-versions';
import { defineDifference, definePort, type Site } from './support/difference';
import { parenthesesFor, parenthesize, replaceEnd } from './support/operators';
import { isForLaterVersions } from './support/stand-ins';
import { standardName } from './support/standard-names';
import { editString } from './support/string-edits';
import { helperFunction, redirectCall, wrapInCall } from './support/wrapping';

type CallSite = Site & { readonly at: Call };

/** The calls of a function whose arguments pass a test. */
function callsWhere(names: readonly string[], test: (...values: (Expression | undefined)[]) => unknown) {
  return (file: SourceFile): CallSite[] =>
    names.flatMap((name) => callsIn(file, name).flatMap((at) => (test(...at.arguments) ? [{ at }] : [])));
}

/** Whether a text that may be computed passes a test. */
function textPasses(text: Expression, test: (value: string) => boolean): Answer<boolean> {
  const value = definitionOf(text);
  // `append and "a" or "w"`
  const choices =
    value.kind === 'Binary' && value.operator === 'or' && value.left.kind === 'Binary' && value.left.operator === 'and'
      ? [value.left.right, value.right]
      : [value];
  const strings = choices.map(constantString);
  if (value.kind === 'Nil') return proven(false);
  return strings.every((one) => one !== undefined)
    ? proven(strings.some(test))
    : unknown(text, 'this text is computed');
}

/** The conversions of C99, which are all that Lua 5.2 and later pass on to strftime. */
const STANDARD_CONVERSION = /^%(?:[aAbBcCdDeFgGhHIjmMnprRStTuUVwWxXyYzZ%]|E[cCxXyY]|O[deHImMSuUVwWy])/;

function oddConversionIn(format: string | undefined): string | undefined {
  return format?.match(/%[EO]?[^]?/g)?.find((conversion) => !STANDARD_CONVERSION.test(conversion));
}

/** The C library cannot be asked for the old result, so the run goes on with the conversion as text. */
const DATE_FORMAT: Probe = {
  name: 'date-format',
  lua: [
    'return function(call, format, time, ...)',
    '  if type(format) ~= "string" or pcall(os.date, format) then return call(format, time, ...) end',
    '  seen(show(format))',
    '  local function replace(one) return one == "%s" and (time or os.time()) or not pcall(os.date, one) and "%" .. one end',
    '  return call((string.gsub(format, "%%[EO]?.?", replace)), time, ...)',
    'end',
  ],
};

const dateFormat = defineDifference({
  name: 'date-format',
  since: '5.2',
  row: {
    code: '`os.date("%s")`',
    before: 'any conversion of the C library',
    after: 'only those of C99',
    port: '`os.time()` for `%s`; others are reported',
  },
  sites: callsWhere(['os.date'], (format) => format),
  differs: ({ at }) => textPasses(at.arguments[0] as Expression, (format) => !!oddConversionIn(format)),
  risk: 'os.date would refuse a conversion outside C99 from Lua 5.2 on',
  probe: ({ at }) => (constantString(at.arguments[0]) === undefined ? probeCall(DATE_FORMAT, at) : undefined),
  rewrite({ at: call }, { project }) {
    const [format, time] = call.arguments;
    const odd = oddConversionIn(constantString(format));
    const message = `os.date refuses ${odd === undefined ? 'this format' : `'${odd}'`} from Lua 5.2 on`;
    if (constantString(format) !== '%s' || time) {
      return skip(call, message, 'use the conversions of C99, or format the fields of os.date("*t")');
    }
    const [convert, now] = [standardName(project, 'tostring', call), standardName(project, 'os.time', call)];
    const edits = [...convert.edits, ...now.edits, replace(call, `${convert.name}(${now.name}())`)];
    return change(call, `${message}: used os.time`, edits);
  },
});

const isTen = (base: Expression | undefined): boolean => base?.kind === 'Number' && base.value === 10;

const baseTen = defineDifference({
  name: 'base-ten',
  since: '5.2',
  row: { code: '`tonumber(x, 10)`', before: 'takes any numeral', after: 'takes only digits', port: 'drops the base' },
  sites: callsWhere(['tonumber'], (digits, base) => digits && isTen(base)),
  rewrite({ at: call }) {
    const [digits, base] = call.arguments as [Expression, Expression];
    return change(call, 'with base 10, tonumber takes only strings of digits from Lua 5.2 on: left the base out', [
      ...(isMultiValued(digits) ? parenthesize(digits) : []),
      replace(call.file.span(digits.end, base.end), ''),
    ]);
  },
});

const numberAsDigits = defineDifference({
  name: 'number-as-digits',
  since: '5.3',
  row: { code: '`tonumber(11, 2)`', before: 'takes a number', after: 'an error', port: '`tostring` for a constant' },
  sites: (file, project) =>
    callsWhere(
      ['tonumber'],
      (digits, base) => digits && base && constantNumber(digits),
    )(file).filter(({ at }) => !isTen(at.arguments[1]) || versionAt(project, at) === '5.2'),
  rewrite: ({ at: call }, { project }) =>
    change(
      call,
      'with a base, tonumber needs a string',
      wrapInCall(call.arguments[0] as Expression, standardName(project, 'tostring', call)),
    ),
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

const STANDARD_MODE = helperFunction(
  'standard_mode',
  'mode',
  'From Lua 5.2 on, io.open takes only r, w or a, then +, then b.',
  [
    'if type(mode) ~= "string" then return mode end',
    'return mode:sub(1, 1) .. (mode:match("%+") or "") .. (mode:match("b") or "")',
  ],
);

const FILE_MODE: Probe = {
  name: 'file-mode',
  uses: [STANDARD_MODE],
  lua: [
    'return function(mode)',
    '  if standard_mode(mode) ~= mode then seen(show(mode)) end',
    '  return standard_mode(mode)',
    'end',
  ],
};

const fileMode = defineDifference({
  name: 'file-mode',
  since: '5.2',
  row: {
    code: '`io.open(path, "rt")`',
    before: 'letters in any order; unknown ones are skipped',
    after: 'an error',
    port: 'the standard spelling, or a helper',
  },
  sites: (file) => callsIn(file, 'io.open').flatMap(({ arguments: [, at] }) => (at ? { at } : [])),
  differs: ({ at }) => textPasses(at, (mode) => !/^[rwa]\+?b?$/.test(mode)),
  risk: 'io.open would refuse a mode such as "rt" from Lua 5.2 on',
  probe: ({ at }) => (at.kind === 'String' ? undefined : probeValue(FILE_MODE, at)),
  wrappers: [STANDARD_MODE],
  rewrite({ at: literal }) {
    const call = literal.parent as Call;
    if (literal.kind !== 'String')
      return change(
        call,
        'io.open checks its mode from Lua 5.2 on: used a helper',
        wrapInCall(literal, useHelper(call, STANDARD_MODE)),
      );
    const { value } = literal;
    const message = `io.open refuses the mode '${value}' from Lua 5.2 on`;
    if (!/^[rwa][rwabt+]+$/.test(value)) {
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

const LOAD_ANY = helperFunction(
  'load_any',
  'chunk, name, mode, ...',
  'load as from Lua 5.2 on, which takes a string, a mode and an environment.',
  [
    'if _VERSION ~= "Lua 5.1" or package.loaded.jit then return load(chunk, name, mode, ...) end',
    'if type(chunk) ~= "string" then',
    '\tlocal pieces = {}',
    '\tfor piece in chunk do',
    '\t\tif piece == "" then break end',
    '\t\tpieces[#pieces + 1] = piece',
    '\tend',
    '\tchunk, name = table.concat(pieces), name or "=(load)"',
    'end',
    'if mode and not mode:find(chunk:byte() == 27 and "b" or "t") then return nil, "attempt to load a chunk in the wrong mode" end',
    'local loaded, message = loadstring(chunk, name)',
    'if not loaded then return nil, message end',
    'return ... and setfenv(loaded, (...)) or loaded',
  ],
);

const loadOfText = defineDifference({
  name: 'load-of-text',
  since: 'jit',
  row: {
    code: '`load(text, name, mode, env)`',
    before: 'takes only a function and a name',
    after: 'takes all four',
    port: 'a helper on the way back',
  },
  sites: callsWhere(['load'], (chunk, _name, mode) => mode ?? (chunk && definitionOf(chunk).kind !== 'Function')),
  rewrite: () => undefined,
  back: ({ at }, { project }) =>
    isForLaterVersions(project, at.file) || redefinitionsOf(project, 'load').length > 0
      ? undefined
      : change(at, 'in Lua 5.1, load takes only a function: used a helper', redirectCall(at, useHelper(at, LOAD_ANY))),
});

const readFormat = defineDifference({
  name: 'read-format',
  since: 'jit',
  versions: ['jit', '5.3', '5.4', '5.5'],
  row: { code: '`file:read("l")`', before: 'needs the `*`', after: 'takes both', port: '`"*l"` on the way back' },
  words: ['read', 'lines'],
  sites: (file) =>
    [
      ...['io.read', 'io.lines'].flatMap((name) => callsIn(file, name)),
      ...file.nodes('MethodCall').filter(({ method }) => /^(?:read|lines)$/.test(method.name)),
    ]
      .flatMap((reader) => reader.arguments.slice(Number(isCallOf(reader, 'io.lines'))).map((at) => ({ at, reader })))
      .flatMap(({ at, reader }) =>
        at.kind === 'String' && /^(?:[alnL]|all|line|number)$/.test(at.value) ? { at, reader } : [],
      ),
  rewrite: () => undefined,
  back({ at, reader }, { project, targets }) {
    const problem = `${describeVersions(targets)} cannot read with '${at.value}'`;
    if (isForLaterVersions(project, at.file)) return undefined;
    if (at.value === 'L' && targets.includes('5.1')) return skip(at, problem, 'read with "*l", and add the line end');
    // The phase edits the program, so all that is solved here is lost. The file alone mostly tells.
    const isFile =
      reader.kind === 'Call' ||
      [() => pointsToIn(at.file), () => pointsToOf(project)].some((solved) =>
        solved()
          .valuesOf(reader.receiver)
          .some(({ kind }) => kind === 'file'),
      );
    return change(at, `${problem}: added the *`, editString(at, 0, '', '*'), {
      unsafe: isFile ? undefined : 'this reads from a file',
    });
  },
});

export default definePort(
  {
    name: 'port-library-arguments',
    summary: 'Adapt arguments of library functions that later versions check',
    description:
      '`os.date("%s")` becomes `tostring(os.time())`, and other conversions outside C99 are reported. `tonumber(x, 10)` loses its base, as later versions would refuse a number or a fraction, and `tonumber("inf")` becomes `1 / 0`. A mode of `io.open` such as `"rt"` or `"wb+"` gets its standard spelling, and `os.difftime` its second argument. For later code on an older target, a format of `read` gets its `*`, and `load` a helper.',
    example: {
      flags: ['--target', '5.1,5.4'],
      before: { 'main.lua': 'print(tonumber("1.5", 10) > 1, #os.date("%s") > 0)\n' },
      after: { 'main.lua': 'print(tonumber("1.5") > 1, #tostring(os.time()) > 0)\n' },
    },
    limits: ['A computed format or mode is unchecked, unless `--observe` sees it.'],
    phase: 'source',
  },
  dateFormat,
  timeDifference,
  fileMode,
  baseTen,
  numberAsDigits,
  specialNumber,
  loadOfText,
  readFormat,
);
