/**
 * The standard library of every Lua version, built without compatibility options. One declaration a line:
 *
 *     NAMES(PARAMETERS) -> RESULTS ! EFFECTS    functions; `-> never` does not return
 *     NAMES: TYPE                               constants and tables
 *
 * A line that starts with versions in brackets holds for those only; the fields of a library are in no version that
 * lacks the library. A parameter is `name: type`, then what the function does with it. `name?` may be left out, and
 * `...` repeats. A result is a type, then `is NAME` if it is that argument, or `in NAME` if it is a part of it.
 * `type?` may be nil. `@5.2+` or `@5.1,jit` limits a parameter or a result to those versions.
 * Of a parameter named `list`, only the items count. `library.ts` explains the types, uses and effects.
 */
import type { LuaVersion } from '../syntax/versions';
export const DECLARATIONS = `
_G coroutine debug io math os package string table arg: table
_VERSION: string
[5.2+] _ENV: table
[5.2] bit32: table
[5.3+] utf8: table
[jit] bit jit: table

assert(value: any, ...: any) -> any is value, ...any is ... ! raises
collectgarbage(option?: string, amount?: integer, ...: any @5.4+) -> number|boolean|string, ...integer @5.2 ! input output
dofile(path?: string) -> ...any ! input loads runs
error(message?: any keeps, level?: integer) -> never ! raises stack
getmetatable(object: any reads) -> any in object
ipairs(list: table reads) -> function, table is list, integer
load(chunk: function|string calls, name?: string, mode?: string @jit+, env?: any keeps @jit+) -> function?, ...string ! loads
loadfile(path?: string, mode?: string @jit+, env?: any keeps @jit+) -> function?, ...string ! input loads
next(table: table reads, key?: any) -> any in table, ...any in table
pairs(table: table reads) -> function, table is table, nil, nil @5.5
pcall(callee: any calls, ...: any passes) -> boolean, ...any
print(...: any shows) -> ! output
rawequal(a: any, b: any) -> boolean
rawget(table: table reads, key: any) -> any in table
rawset(table: table writes, key: any keeps, value: any keeps) -> table is table
require(name: string) -> any, ...any @5.4+ ! input loads runs
select(index: integer|string, ...: any) -> ...any is ...
setmetatable(table: table writes, metatable: table? keeps) -> table is table
tonumber(value: any, base?: integer) -> number?
tostring(value: any shows) -> string
type(value: any) -> string
xpcall(callee: any calls, handler: function calls, ...: any passes @jit+) -> boolean, ...any
[5.2+] rawlen(object: table|string reads) -> integer
[5.4+] warn(message: string, ...: string) -> ! output
[5.1,jit] gcinfo() -> integer ! input
[5.1,jit] getfenv(where?: function|integer) -> table ! environment stack
[5.1,jit] setfenv(where: function|integer writes, env: table keeps) -> ...function ! environment stack
[5.1,jit] loadstring(chunk: string, name?: string, mode?: string @jit, env?: any keeps @jit) -> function?, ...string ! loads
[5.1,jit] module(name: string, ...: function calls) -> ! environment stack
[5.1,jit] newproxy(like?: boolean|userdata keeps) -> userdata
[5.1,jit] unpack(list: table reads, first?: integer, last?: integer) -> ...any in list

coroutine.create(body: function keeps) -> thread
coroutine.wrap(body: function keeps) -> function
coroutine.resume(thread: thread, ...: any keeps) -> boolean, ...any ! runs
coroutine.yield(...: any keeps) -> ...any ! runs
coroutine.running() -> thread?, boolean @5.2+ ! stack
coroutine.status(thread: thread) -> string ! stack
[jit,5.3+] coroutine.isyieldable(thread?: thread @5.4+) -> boolean ! stack
[5.4+] coroutine.close(thread?: thread) -> boolean, ...any ! runs

debug.debug() -> ! input output loads runs
debug.gethook(thread?: thread) -> ...any ! stack
debug.sethook(...: any keeps) -> ! output stack
debug.getinfo(...: any keeps) -> table? ! stack
debug.getlocal(...: any) -> string?, ...any ! stack
debug.setlocal(...: any keeps) -> string? ! output stack
debug.getupvalue(owner: function reads, index: integer) -> ...any in owner ! environment
debug.setupvalue(owner: function writes, index: integer, value: any keeps) -> ...string ! environment
debug.getmetatable(object: any reads) -> table? in object
debug.setmetatable(object: any writes, metatable: table? keeps) -> any is object
debug.getregistry() -> table ! environment
debug.traceback(...: any) -> string ! stack
[5.1,jit] debug.getfenv(owner: any reads) -> table? ! environment
[5.1,jit] debug.setfenv(owner: any writes, env: table keeps) -> any is owner ! environment
[jit+] debug.upvalueid(owner: function, index: integer) -> userdata?
[jit+] debug.upvaluejoin(owner: function writes, index: integer, other: function keeps, otherIndex: integer) -> ! environment
[5.2+] debug.getuservalue(owner: any reads, index?: integer @5.4+) -> any in owner, ...boolean @5.4+
[5.2+] debug.setuservalue(owner: userdata writes, value: any keeps, index?: integer @5.4+) -> userdata|file? is owner
[5.4] debug.setcstacklimit(limit: integer) -> integer

io.stdin io.stdout io.stderr: file
io.close(file?: file) -> boolean?, ...string|integer ! output
io.flush() -> boolean|file?, ...string|integer ! output
io.input io.output(file?: file|string) -> file ! input output
io.lines(path?: string, ...: string|integer @jit+) -> function, ...file? @5.4+ ! input
io.open io.popen(path: string, mode?: string) -> file?, ...string|integer ! input output
io.read(...: string|integer) -> ...string|number? ! input output
io.tmpfile() -> file?, ...string|integer ! output
io.type(value: any) -> string? ! input
io.write(...: string) -> boolean|file?, ...string|integer ! output

file.close(file: file) -> boolean?, ...string|integer ! output
file.flush(file: file) -> boolean|file?, ...string|integer ! output
file.lines(file: file, ...: string|integer @jit+) -> function ! input
file.read(file: file, ...: string|integer) -> ...string|number? ! input output
file.seek(file: file, whence?: string, offset?: integer) -> integer?, ...string|integer ! input output
file.setvbuf(file: file, mode: string, size?: integer) -> boolean?, ...string|integer ! output
file.write(file: file, ...: string) -> boolean|file?, ...string|integer ! output

math.huge math.pi: float
[5.3+] math.maxinteger math.mininteger: integer
math.abs(x: number) -> number
math.ceil math.floor(x: number) -> integer
math.acos math.asin math.cos math.deg math.exp math.rad math.sin math.sqrt math.tan(x: number) -> float
math.atan(y: number, x?: number @5.3+) -> float
math.log(x: number, base?: number @jit+) -> float
math.fmod(x: number, y: number) -> number
math.max math.min(x: number, ...: number) -> number
math.modf(x: number) -> number, float
math.random(low?: integer, high?: integer) -> number ! input output
math.randomseed(seed?: integer, more?: integer @5.4+) -> integer @5.4+, integer @5.4+ ! output
[5.1] math.mod(x: number, y: number) -> number
[5.1,jit] math.log10(x: number) -> float
[5.1,jit,5.2] math.cosh math.sinh math.tanh(x: number) -> float
[5.1,jit,5.2] math.atan2 math.pow(x: number, y: number) -> float
[5.1,jit,5.2,5.5] math.frexp(x: number) -> float, integer
[5.1,jit,5.2,5.5] math.ldexp(x: number, exponent: integer) -> float
[5.3+] math.tointeger(value: any) -> integer?
[5.3+] math.type(value: any) -> string?
[5.3+] math.ult(a: integer, b: integer) -> boolean

os.clock() -> float ! input
os.date(format?: string, time?: integer) -> string|table? ! input
os.difftime(later: integer, earlier?: integer) -> float
os.execute(command?: string) -> boolean|integer?, ...string|integer @5.2+ ! input output
os.exit(status?: integer|boolean, close?: any @jit+) -> never ! exits
os.getenv(name: string) -> string? ! input
os.remove(path: string) -> boolean?, ...string|integer ! output
os.rename(path: string, to: string) -> boolean?, ...string|integer ! output
os.setlocale(locale?: string, category?: string) -> string? ! input output
os.time(date?: table reads) -> integer ! input
os.tmpname() -> string ! output

package.config package.cpath package.path: string
package.loaded package.preload: table
[5.1,jit] package.loaders: table
[5.2+] package.searchers: table
package.loadlib(path: string, symbol: string) -> function|boolean?, ...string ! input loads
[jit+] package.searchpath(name: string, path: string, separator?: string, replacement?: string) -> string?, ...string ! input
[5.1,jit] package.seeall(module: table writes) -> ! environment

string.byte(text: string, first?: integer, last?: integer) -> ...integer
string.char(...: integer) -> string
string.dump(code: function, strip?: any @jit,5.3+) -> string
string.find(text: string, pattern: string, start?: integer, plain?: any) -> integer?, ...integer|string
string.format(format: string, ...: any shows) -> string
string.gmatch(text: string, pattern: string, start?: integer @5.4+) -> function
[5.1] string.gfind(text: string, pattern: string) -> function
string.gsub(text: string, pattern: string, replacement: string|table|function reads calls, most?: integer) -> string, integer
string.len(text: string) -> integer
string.lower string.reverse string.upper(text: string) -> string
string.match(text: string, pattern: string, start?: integer) -> string|integer?, ...string|integer
string.rep(text: string, count: integer, separator?: string @jit+) -> string
string.sub(text: string, first: integer, last?: integer) -> string
[5.3+] string.pack(format: string, ...: string|number) -> string
[5.3+] string.packsize(format: string) -> integer
[5.3+] string.unpack(format: string, data: string, start?: integer) -> ...string|number

table.concat(list: table reads, separator?: string, first?: integer, last?: integer) -> string
table.insert(list: table writes, position?: integer, value: any keeps) ->
table.remove(list: table writes, position?: integer) -> ...any in list
table.sort(list: table writes, order?: function calls) ->
[5.1] table.setn(list: table, size: integer) -> never ! raises
[5.1,jit] table.foreach(table: table reads, visit: function calls) -> ...any
[5.1,jit] table.foreachi(list: table reads, visit: function calls) -> ...any
[5.1,jit] table.getn(list: table reads) -> integer
[5.1,jit] table.maxn(list: table reads) -> number
[jit,5.3+] table.move(list: table reads writes, first: integer, last: integer, to: integer, into?: table writes) -> table
[5.2+] table.pack(...: any keeps) -> table
[5.2+] table.unpack(list: table reads, first?: integer, last?: integer) -> ...any in list
[5.5] table.create(items: integer, fields?: integer) -> table

utf8.charpattern: string
utf8.char(...: integer) -> string
utf8.codepoint(text: string, first?: integer, last?: integer, lax?: any @5.4+) -> ...integer
utf8.codes(text: string, lax?: any @5.4+) -> function, string is text, integer
utf8.len(text: string, first?: integer, last?: integer, lax?: any @5.4+) -> integer?, ...integer
utf8.offset(text: string, count: integer, start?: integer) -> integer?, ...integer @5.5

bit32.band bit32.bor bit32.bxor(...: number) -> integer
bit32.btest(...: number) -> boolean
bit32.bnot(x: number) -> integer
bit32.arshift bit32.lrotate bit32.lshift bit32.rrotate bit32.rshift(x: number, places: integer) -> integer
bit32.extract(x: number, field: integer, width?: integer) -> integer
bit32.replace(x: number, value: number, field: integer, width?: integer) -> integer

bit.band bit.bor bit.bxor(x: number, ...: number) -> integer
bit.bnot bit.bswap bit.tobit(x: number) -> integer
bit.arshift bit.lshift bit.rol bit.ror bit.rshift(x: number, places: number) -> integer
bit.tohex(x: number, digits?: number) -> string

jit.arch jit.os jit.version: string
jit.version_num: integer
jit.opt: table
jit.flush jit.off jit.on(...: any) -> ! output
jit.attach(...: any keeps) -> ! output
jit.security jit.status(...: any) -> ...any ! input
`;

/** Those that only OpenResty's build of LuaJIT has. */
export const OPENRESTY_MODULES = ['table.clone', 'table.isarray', 'table.isempty', 'table.nkeys'];

/** What `require` finds in LuaJIT without a file, beside the libraries that are globals. */
export const LUAJIT_MODULES: ReadonlySet<string> = new Set(
  `ffi jit jit.bc jit.bcsave jit.dump jit.opt jit.p jit.profile jit.util jit.v jit.vmdef jit.zone string.buffer
  table.clear table.new ${OPENRESTY_MODULES.join(' ')}`.split(/\s+/),
);

const OLD_MATH = 'math.atan2 math.cosh math.frexp math.ldexp math.log10 math.pow math.sinh math.tanh';

/** The removed names that a version keeps when it is built with its compatibility options, as it usually is. */
export const KEPT_FOR_COMPATIBILITY: Readonly<Partial<Record<LuaVersion, readonly string[]>>> = {
  '5.2': 'loadstring math.log10 module package.loaders package.seeall table.maxn unpack'.split(' '),
  '5.3': `bit32 ${OLD_MATH}`.split(' '),
  '5.4': OLD_MATH.split(' '),
};

/** What code for Lua 5.0 is known by: the names that it uses and 5.1 deprecates, and those that it has to supply. */
export const LUA_5_0: Readonly<Record<'deprecated' | 'lacking', readonly string[]>> = {
  deprecated: `_LOADED gcinfo loadlib LUA_PATH math.mod string.gfind table.foreach table.foreachi table.getn
    table.setn`.split(/\s+/),
  lacking: 'load math.fmod math.huge math.modf package select string.gmatch string.match string.reverse'.split(' '),
};
