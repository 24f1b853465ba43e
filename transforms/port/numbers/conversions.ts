/** The code that turns a number into what an earlier Lua made of it. */
import type { Helper } from '../../../src/refactor/helpers';
import { helperFunction } from '../support/wrapping';

/** For a value that may be of another type, and for any number of values. */
export interface Converters {
  readonly one: Helper;
  readonly many: Helper;
}

/** Also for the contents of a table, and for what a table or a function gives to `gsub`. */
export interface TextConverters extends Converters {
  readonly items: Helper;
  readonly replacer: Helper;
  /** Takes the place of `tostring` itself. */
  readonly writer: Helper;
}

/** @param passes Lua that is true for a `value` that stays as it is. */
export function converters(
  names: readonly [string, string],
  comment: string,
  passes: string,
  converted: string,
): Converters {
  return {
    one: helperFunction(names[0], 'value', comment, [`if ${passes} then return value end`, `return ${converted}`]),
    many: helperFunction(names[1], '...', comment, [
      'if select("#", ...) == 0 then return end',
      'local value = ...',
      `if ${passes} then return value, $(select(2, ...)) end`,
      `return ${converted}, $(select(2, ...))`,
    ]),
  };
}

function textConverters(noun: string, items: string, manner: string, test: string, converted: string): TextConverters {
  return {
    ...converters([`${noun}_text`, `${noun}_texts`], `Writes ${noun}s ${manner}.`, test.replace('==', '~='), converted),
    items: helperFunction(items, 'list', `A copy with the ${noun}s written ${manner}.`, [
      'local texts = {}',
      'for key, value in next, list do',
      `\tif ${test} then texts[key] = ${converted} else texts[key] = value end`,
      'end',
      'return texts',
    ]),
    writer: helperFunction(`${noun}_tostring`, 'value', `A tostring that writes ${noun}s ${manner}.`, [
      `return ${test} and ${converted} or tostring(value)`,
    ]),
    replacer: helperFunction(`${noun}_replacer`, 'replacer', `For gsub: writes ${noun}s ${manner}.`, [
      'if type(replacer) == "string" then return replacer end',
      'return function(...)',
      '\tlocal value = replacer',
      '\tif type(value) == "table" then value = value[(...)] elseif type(value) == "function" then value = value(...) end',
      `\treturn ${test} and ${converted} or value`,
      'end',
    ]),
  };
}

export const TO_TEXT = textConverters(
  'number',
  'item_texts',
  'as Lua 5.1 does: 3, not 3.0',
  'type(value) == "number"',
  'string.format("%.14g", value)',
);

export const TO_SHORT_TEXT = textConverters(
  'float',
  'float_items',
  'as Lua 5.4 does, with 14 digits',
  'math.type(value) == "float"',
  '(string.format("%.14g", value):gsub("^%-?%d+$", "%0.0"))',
);

/** Up to Lua 5.4, `write` puts no `.0` after a whole float. */
export const TO_WRITTEN = converters(
  ['written_float', 'written_floats'],
  'Gives a float the text that write made of it in Lua 5.4.',
  'math.type(value) ~= "float"',
  'string.format("%.14g", value)',
);

export const TO_INTEGER = converters(
  ['truncate', 'truncate_all'],
  'Drops the fraction, as Lua 5.1 does where it needs an integer.',
  'not tonumber(value)',
  '(math.modf(value))',
);

function formatHelper(name: string, promise: string, before: readonly string[], within: readonly string[]): Helper {
  return helperFunction(name, 'format, ...', `string.format as in Lua 5.1: ${promise}.`, [
    'local values, index = { ... }, 0',
    'local idle = { c = "[^-]", s = "[^-]", d = "#", i = "#", u = "[+ #]", o = "[+ ]", x = "[+ ]", X = "[+ ]" }',
    ...before,
    'format = string.gsub(format, "%%([-+ #0]*)([%d.]*(.))", function(flags, rest, letter)',
    '\tif letter == "%" then return end',
    '\tindex = index + 1',
    '\tif letter:find("[cdiouxX]") then values[index] = math.modf(values[index]) end',
    '\tif letter:find("[qs]") and type(values[index]) == "number" then values[index] = string.format("%.14g", values[index]) end',
    ...within,
    '\treturn idle[letter] and "%" .. flags:gsub(idle[letter], "") .. rest',
    'end)',
    'return string.format(format, (table.unpack or unpack)(values, 1, select("#", ...)))',
  ]);
}

export const FORMAT = formatHelper(
  'format51',
  '%d drops a fraction, %s writes 3 for 3.0, and any flag may stand',
  [],
  [],
);

export const QUOTING_FORMAT = formatHelper(
  'format_quoted51',
  '%q leaves most control characters as they are',
  [
    'local escapes = { [0] = [[\\000]], [13] = [[\\r]], [10] = [[\\]] .. string.char(10), [34] = string.char(92, 34), [92] = [[\\\\]] }',
  ],
  [
    '\tif letter == "q" then',
    '\t\tlocal text = values[index]:gsub(".", function(character) return escapes[character:byte()] end)',
    '\t\tvalues[index] = string.char(34) .. text .. string.char(34)',
    '\t\treturn "%s"',
    '\tend',
  ],
);
