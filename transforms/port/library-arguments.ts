/** Arguments that Lua 5.1 let pass and later versions check, though no manual lists them. */
import { definitionOf, isMultiValued } from '../../src/semantic/expressions';
import { isCallOf } from '../../src/semantic/qualified-names';
import { targetsToPortFor } from '../../src/semantic/version-guards';
import { isAtLeast } from '../../src/stdlib/library-versions';
import {
  type Call,
  change,
  constantString,
  defineTransform,
  insertAfter,
  insertBefore,
  type LuaVersion,
  type Outcome,
  type Project,
  replace,
  skip,
} from '../../src/refactor';
import { isForLaterLua } from './support/later-lua';
import { hasComments, parenthesesFor, parenthesize, replaceEnd } from './support/operators';
import { standardName } from './support/standard-names';
import { editString } from './support/string-edits';

/** The conversions of C99, which are all that Lua 5.2 and later pass on to strftime. */
const STANDARD_CONVERSION = /^%(?:[aAbBcCdDeFgGhHIjmMnprRStTuUVwWxXyYzZ%]|E[cCxXyY]|O[deHImMSuUVwWy])/;

function portDate(project: Project, call: Call): Outcome | undefined {
  const [format, time] = call.arguments;
  const text = constantString(format);
  const unknown = text?.match(/%[EO]?[^]?/g)?.find((conversion) => !STANDARD_CONVERSION.test(conversion));
  if (unknown === undefined) return undefined;
  const message = `os.date refuses '${unknown}' from Lua 5.2 on`;
  if (text !== '%s' || time || hasComments([call])) {
    return skip(call, message, 'use the conversions of C99, or format the fields of os.date("*t")');
  }
  const [convert, now] = [standardName(project, 'tostring', call), standardName(project, 'os.time', call)];
  return change(call, `${message}: used os.time`, [
    ...convert.edits,
    ...now.edits,
    replace(call, `${convert.name}(${now.name}())`),
  ]);
}

/** With a base, `tonumber` took a number for its digits. In base 10 it was the same as with none. */
function portBase(project: Project, call: Call): Outcome | undefined {
  const [digits, base] = call.arguments;
  if (!digits || !base) return undefined;
  const tail = call.file.span(digits.end, base.end);
  if (base.kind === 'Number' && base.value === 10) {
    const cut = isMultiValued(digits) ? parenthesize(digits) : [];
    return change(call, 'with base 10, tonumber takes only strings of digits from Lua 5.2 on: left the base out', [
      ...cut,
      replace(tail, ''),
    ]);
  }
  if (definitionOf(digits).kind !== 'Number') return undefined;
  const { name, edits } = standardName(project, 'tostring', call);
  return change(call, 'with a base, tonumber needs a string', [
    ...edits,
    insertBefore(digits, `${name}(`),
    insertAfter(digits, ')'),
  ]);
}

/** The C library read `inf` and `nan` as numbers. */
function portSpecialNumber(_: Project, call: Call): Outcome | undefined {
  const [, sign, word] = /^([+-]?)(inf|infinity|nan)$/i.exec(constantString(call.arguments[0]) ?? '') ?? [];
  if (!word || call.arguments.length > 1) return undefined;
  const quotient = word.toLowerCase() === 'nan' ? '0 / 0' : `${sign === '-' ? '-' : ''}1 / 0`;
  const message = `tonumber gives nil for '${word}' from Lua 5.2 on`;
  if (call.parent?.kind === 'CallStatement' || hasComments([call])) return skip(call, message, `write ${quotient}`);
  return change(call, `${message}: wrote ${quotient}`, [replaceEnd(call, quotient), ...parenthesesFor(call, '/')]);
}

/** The C library read the letters that it knew in any order, and skipped the rest. */
function portFileMode(_: Project, call: Call): Outcome | undefined {
  const literal = call.arguments[1] && definitionOf(call.arguments[1]);
  if (literal?.kind !== 'String' || /^[rwa]\+?b?$/.test(literal.value)) return undefined;
  const { value } = literal;
  const message = `io.open refuses the mode '${value}' from Lua 5.2 on`;
  if (!/^[rwa][rwabt+]+$/.test(value) || literal !== call.arguments[1]) {
    return skip(call, message, 'write r, w or a, then an optional +, then an optional b');
  }
  const mode = value.charAt(0) + (value.includes('+') ? '+' : '') + (value.includes('b') ? 'b' : '');
  return change(call, `${message}: wrote '${mode}'`, editString(literal, 0, value, mode));
}

function portTimeDifference(_: Project, call: Call): Outcome | undefined {
  const [time, other] = call.arguments;
  const isOneValue = time && (!isMultiValued(time) || isCallOf(time, 'os.time'));
  if (other || !isOneValue || !call.hasParentheses) return undefined;
  return change(call, 'os.difftime needs both times from Lua 5.3 on', [
    insertAfter(call.file.span(call.start, time.end), ', 0'),
  ]);
}

/** In `loadfile(name:gsub("%.", "/"))`, the count of replacements would become a mode or a format. */
function portPath(_: Project, call: Call): Outcome | undefined {
  const [path, other] = call.arguments;
  const isSubstitution = (path?.kind === 'MethodCall' && path.method.name === 'gsub') || isCallOf(path, 'string.gsub');
  if (other || !isSubstitution) return undefined;
  return change(
    call,
    'this function has a second parameter from Lua 5.2 on: kept the count of gsub from it',
    parenthesize(path),
  );
}

const CHECKS: readonly [string, (project: Project, call: Call) => Outcome | undefined][] = [
  ['os.date', portDate],
  ['os.difftime', portTimeDifference],
  ['io.open', portFileMode],
  ['io.lines', portPath],
  ['loadfile', portPath],
  ['tonumber', portBase],
  ['tonumber', portSpecialNumber],
];

export default defineTransform({
  name: 'port-library-arguments',
  summary: 'Adapt arguments of library functions that later versions check',
  description:
    '`os.date("%s")` becomes `tostring(os.time())`, and other conversions outside C99 are reported. `tonumber(x, 10)` loses its base, as later versions would refuse a number or a fraction, and `tonumber("inf")` becomes `1 / 0`. A mode of `io.open` such as `"rt"` or `"wb+"` gets its standard spelling, `os.difftime` its second argument, and `loadfile` and `io.lines` only the first result of a `gsub`.',
  example: {
    flags: ['--target', '5.1,5.4'],
    before: { 'main.lua': 'print(tonumber("1.5", 10) > 1, #os.date("%s") > 0)\n' },
    after: { 'main.lua': 'print(tonumber("1.5") > 1, #tostring(os.time()) > 0)\n' },
  },
  limits: ['A computed format or mode is not judged.'],
  *run({ project }) {
    const targets: LuaVersion[] = project.settings.targets.filter((target) => isAtLeast(target, '5.2'));
    for (const [name, check] of targets.length > 0 ? CHECKS : []) {
      for (const call of project.callsTo(name)) {
        const outcome = check(project, call);
        if (outcome && targetsToPortFor(call, targets).length > 0 && !isForLaterLua(project, call.file)) yield outcome;
      }
    }
  },
});
