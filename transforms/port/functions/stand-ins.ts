/** The functions that some version moved, removed or has yet to get, apart from those for environments. */
import type { StandIn } from '../support/stand-ins';

/** Near zero the exponentials cancel, so a series takes over. */
const SINH_SERIES = 'x * (1 + q / 6 * (1 + q / 20 * (1 + q / 42 * (1 + q / 72))))';

export const STAND_INS: readonly StandIn[] = [
  { name: 'unpack', successor: 'table.unpack' },
  { name: 'loadstring', successor: 'load', prefersOld: true },
  { name: 'string.gfind', successor: 'string.gmatch' },
  { name: 'math.mod', successor: 'math.fmod' },
  { name: 'math.atan2', successor: 'math.atan', prefersOld: true },
  { name: 'package.loaders', successor: 'package.searchers' },
  { name: 'table.getn', plainly: '#list', parameters: 'list', body: ['return #list'], isExact: true },
  {
    name: 'table.maxn',
    parameters: 't',
    body: [
      'local largest = 0',
      'for key in next, t do',
      '\tif type(key) == "number" and key > largest then largest = key end',
      'end',
      'return largest',
    ],
    isExact: true,
  },
  {
    name: 'table.foreach',
    parameters: 't, visit',
    body: [
      'for key, value in next, t do',
      '\tlocal result = visit(key, value)',
      '\tif result ~= nil then return result end',
      'end',
    ],
    isExact: true,
  },
  {
    name: 'table.foreachi',
    parameters: 'list, visit',
    body: [
      'for index = 1, #list do',
      '\tlocal result = visit(index, rawget(list, index))',
      '\tif result ~= nil then return result end',
      'end',
    ],
    isExact: true,
  },
  { name: 'math.pow', plainly: 'x ^ y', parameters: 'x, y', body: ['return x ^ y'], isExact: true },
  { name: 'math.log10', plainly: 'math.log(x, 10)', parameters: 'x', body: ['return math.log(x, 10)'] },
  {
    name: 'math.ldexp',
    plainly: 'x * 2 ^ n',
    parameters: 'mantissa, exponent',
    body: [
      '-- In two steps, as the power alone can be out of range.',
      'local half, whole = math.modf(exponent / 2), math.modf(exponent)',
      'return mantissa * 2 ^ half * 2 ^ (whole - half)',
    ],
  },
  {
    name: 'math.frexp',
    parameters: 'x',
    body: [
      'local exponent = 0',
      'if x == 0 or math.abs(x) == math.huge then return x, 0 end',
      'while math.abs(x) >= 1 do x, exponent = x / 2, exponent + 1 end',
      'while math.abs(x) < 0.5 do x, exponent = x * 2, exponent - 1 end',
      'return x, exponent',
    ],
  },
  { name: 'math.cosh', parameters: 'x', body: ['return (math.exp(x) + math.exp(-x)) / 2'] },
  {
    name: 'math.sinh',
    parameters: 'x',
    body: ['local q = x * x', `if q < 0.01 then return ${SINH_SERIES} end`, 'return (math.exp(x) - math.exp(-x)) / 2'],
  },
  {
    name: 'math.tanh',
    parameters: 'x',
    body: [
      'if math.abs(x) > 20 then return x > 0 and 1 or -1 end',
      'local q, up, down = x * x, math.exp(x), math.exp(-x)',
      `local gap = q < 0.01 and 2 * ${SINH_SERIES} or up - down`,
      'return gap / (up + down)',
    ],
  },
  { name: 'gcinfo', parameters: '', body: ['return math.floor(collectgarbage("count"))'], isExact: true },
  {
    name: 'newproxy',
    parameters: 'like',
    body: [
      '-- Only C can make a userdata, so this takes the one in which gmatch keeps its state.',
      'local _, proxy = debug.getupvalue(string.gmatch("", ""), 3)',
      'if type(proxy) ~= "userdata" then proxy = {} end',
      '-- A finalizer runs only if __gc is there when the metatable is set.',
      'return debug.setmetatable(proxy, like == true and { __gc = function() end } or like and debug.getmetatable(like) or nil)',
    ],
    caveat: [
      'in Lua 5.2, the stand-in for newproxy gives a table, not a userdata',
      "check code that asks for such a value's type",
    ],
    caveatOn: '5.2',
  },
  // For later code on an older target.
  { name: 'table.unpack', successor: 'unpack', prefersOld: true },
  { name: 'package.searchers', successor: 'package.loaders', prefersOld: true },
  { name: 'table.pack', parameters: '...', body: ['return { n = select("#", ...), ... }'], isExact: true },
  {
    name: 'table.move',
    parameters: 'list, first, last, to, into',
    body: [
      'into, first, last, to = into or list, tonumber(first), tonumber(last), tonumber(to)',
      'local from, till, step = 0, last - first, 1',
      'if to > first and to <= last and into == list then from, till, step = till, from, -1 end',
      'for offset = from, till, step do into[to + offset] = list[first + offset] end',
      'return into',
    ],
  },
  { name: 'table.create', parameters: '', body: ['return {}'] },
];
