/** The probes at which a number becomes text. */
import type { Probe } from '../../../src/refactor/probes';
import { TO_SHORT_TEXT, TO_TEXT, type TextConverters } from './conversions';
import { SHOW_ZERO } from './zeros';

export interface TextProbes {
  readonly one: Probe;
  readonly items: Probe;
  readonly replacer: Probe;
  readonly writer: Probe;
}

/** @param convert Defines `convert(value)`, which gives the old text of a value if the new one differs. */
function textProbes(name: string, converters: TextConverters, convert: readonly string[]): TextProbes {
  const probe = (suffix: string, ...lua: string[]): Probe => ({
    name: name + suffix,
    uses: [converters.one, converters.items],
    lua: [...convert, ...lua],
  });
  return {
    one: probe('', 'return convert'),
    items: probe(
      '-items',
      'return function(list)',
      '  if type(list) ~= "table" then return list end',
      '  for _, value in next, list do',
      `    if value ~= convert(value) and value == value then return ${converters.items.names[0]}(list) end`,
      '  end',
      '  return list',
      'end',
    ),
    writer: probe(
      '-writer',
      'local write',
      'local function watched(...)',
      '  if subtype((...)) then return write(convert((...))) end',
      '  return write(...)',
      'end',
      'return function(given) write = given return given and watched end',
    ),
    replacer: probe(
      '-replacer',
      'return function(replacer)',
      '  if type(replacer) == "table" then return function(key) return convert(replacer[key]) end end',
      '  if type(replacer) == "function" then return function(...) return convert((replacer(...))) end end',
      '  return replacer',
      'end',
    ),
  };
}

/** Its `data` says which floats differ: `none`, the `whole` ones, or the `long` ones too. `quoted` is any number. */
export const FLOAT_AS_TEXT = textProbes('text', TO_TEXT, [
  'local format, find = string.format, string.find',
  'local function convert(value)',
  '  local kind = subtype(value)',
  '  if not kind then return value end',
  '  if kind == "integer" and value < 1e14 and value > -1e14 and data ~= "quoted" then return value end',
  `  ${SHOW_ZERO}`,
  '  if kind == "float" and data == "none" then return value end',
  '  local old = format("%.14g", value)',
  '  if kind == "float" and data ~= "quoted" and find(old, "[.en]") then',
  '    if data ~= "long" or value ~= value or value - value ~= 0 then return value end',
  '    if tonumber(old) == value and not find(old, "e+14", 1, true) then return value end',
  '  end',
  '  -- A sum may have made it, and sums are watched from the next run on.',
  '  if kind == "integer" and (value > 2 ^ 53 or value < -2 ^ 53) then again() end',
  '  seen(kind == "float" and data == "long" and tonumber(old) ~= value and format("%.17g", value) or tostring(value))',
  '  return old',
  'end',
]);

/** Its `data` is `write` for an argument of that. */
export const FLOAT_DIGITS = textProbes('digits', TO_SHORT_TEXT, [
  'local function convert(value)',
  '  if subtype(value) ~= "float" then return value end',
  '  local old = data == "write" and string.format("%.14g", value) or float_text(value)',
  '  if old == tostring(value) then return value end',
  '  seen(tostring(value))',
  '  return old',
  'end',
]);
