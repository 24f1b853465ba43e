/** The code that turns a number into what Lua 5.1 made of it. */
import type { Helper } from '../../../src/refactor/helpers';
import { helperFunction } from '../support/wrapping';

/** For a value that may be something other than a number, and for any number of values. */
export interface Converters {
  readonly one: Helper;
  readonly many: Helper;
}

function converters(names: readonly [string, string], comment: string, converted: string): Converters {
  return {
    one: helperFunction(names[0], 'value', comment, [
      'if type(value) ~= "number" then return value end',
      `return ${converted}`,
    ]),
    many: helperFunction(names[1], '...', comment, [
      'if select("#", ...) == 0 then return end',
      'local value = ...',
      'if type(value) ~= "number" then return value, $(select(2, ...)) end',
      `return ${converted}, $(select(2, ...))`,
    ]),
  };
}

export const TO_TEXT = converters(
  ['number_text', 'number_texts'],
  'Writes numbers as Lua 5.1 does: 3, not 3.0.',
  'string.format("%.14g", value)',
);

export const TO_INTEGER = converters(
  ['truncate', 'truncate_all'],
  'Drops the fraction, as Lua 5.1 does where it needs an integer.',
  '(math.modf(value))',
);

export const ITEMS_TO_TEXT = helperFunction(
  'item_texts',
  'list',
  'A copy with the numbers written as Lua 5.1 does: 3, not 3.0.',
  [
    'local texts = {}',
    'for key, value in next, list do',
    '\tif type(value) == "number" then texts[key] = string.format("%.14g", value) else texts[key] = value end',
    'end',
    'return texts',
  ],
);

function formatHelper(name: string, promise: string, before: readonly string[], after: readonly string[]): Helper {
  return helperFunction(name, 'format, ...', `string.format as in Lua 5.1: ${promise}.`, [
    'local values, index = { ... }, 0',
    ...before,
    'for letter in string.gmatch(format, "%%[-+ #%d.]*(.)") do',
    '\tif letter ~= "%" then index = index + 1 end',
    '\tif type(values[index]) == "number" then',
    '\t\tif letter:find("[cdiouxX]") then values[index] = math.modf(values[index]) end',
    '\t\tif letter:find("[qs]") then values[index] = string.format("%.14g", values[index]) end',
    '\tend',
    ...after,
    'return string.format(format, (table.unpack or unpack)(values, 1, select("#", ...)))',
  ]);
}

export const FORMAT = formatHelper('format51', '%d drops a fraction, and %s writes 3, not 3.0', [], ['end']);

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
    '\tend',
    'end',
    'format = format:gsub("%%.", { ["%q"] = "%s" })',
  ],
);
