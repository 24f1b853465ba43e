/** The table functions of Lua 5.1, which look at no metamethod. */
import type { Helper } from '../../../src/refactor/helpers';
import { helperFunction } from '../support/wrapping';

export type RawOperation =
  'ipairs' | 'pairs' | '#' | 'unpack' | 'table.concat' | 'table.insert' | 'table.remove' | 'table.sort';

function rawHelpers(size: string, unpack: string): Readonly<Record<RawOperation, Helper>> {
  const raw = (operation: string, parameters: string, body: readonly string[]): Helper =>
    helperFunction(
      `raw_${operation.replace('table.', '').replace('#', 'length')}`,
      parameters,
      `${operation} as in Lua 5.1, where it ignores the metamethods of a table.`,
      body,
    );
  const copy = (range: string): string[] => [
    'local copy = {}',
    `for index = ${range} do copy[index] = rawget(list, index) end`,
  ];
  return {
    ipairs: raw('ipairs', 'list', [
      'local function step(_, index)',
      '\tlocal value = rawget(list, index + 1)',
      '\tif value ~= nil then return index + 1, value end',
      'end',
      'return step, list, 0',
    ]),
    pairs: raw('pairs', 't', ['return next, t, nil']),
    '#': raw('#', 'list', ['if type(list) ~= "table" then return #list end', `return ${size}`]),
    unpack: raw('unpack', 'list, first, last', [
      `first, last = first or 1, last or ${size}`,
      ...copy('first, last'),
      `return ${unpack}(copy, first, last)`,
    ]),
    'table.concat': raw('table.concat', 'list, separator, first, last', [
      `first, last = first or 1, last or ${size}`,
      ...copy('first, last'),
      'return table.concat(copy, separator, first, last)',
    ]),
    'table.insert': raw('table.insert', 'list, ...', [
      `local size = ${size}`,
      'local position, value = size + 1, ...',
      'if select("#", ...) > 1 then position, value = ... end',
      'for index = size, position, -1 do rawset(list, index + 1, rawget(list, index)) end',
      'rawset(list, position, value)',
    ]),
    'table.remove': raw('table.remove', 'list, position', [
      `local size = ${size}`,
      'position = position or size',
      'if position < 1 or position > size then return end',
      'local value = rawget(list, position)',
      'for index = position, size do rawset(list, index, rawget(list, index + 1)) end',
      'return value',
    ]),
    'table.sort': raw('table.sort', 'list, before', [
      ...copy(`1, ${size}`),
      'table.sort(copy, before)',
      'for index = 1, #copy do rawset(list, index, copy[index]) end',
    ]),
  };
}

export const PORTABLE_HELPERS = rawHelpers(
  '_VERSION == "Lua 5.1" and #list or rawlen(list)',
  '(table.unpack or unpack)',
);
/** For targets that all have `rawlen`. */
export const PLAIN_HELPERS = rawHelpers('rawlen(list)', 'table.unpack');
