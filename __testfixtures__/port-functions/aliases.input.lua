-- flags: --target 5.1,jit,5.4,5.5
local base, strings = _G, require 'string'
local type, unpack, maxn, gcinfo = type, unpack, table.maxn, gcinfo
local count = table.getn -- the length
local words = strings.gfind
T = table

local sandbox = { compile = base.loadstring, power = math['pow'] }
print(count { 1, 2 }, maxn { [4] = 1 }, unpack { 5, 6 })
print(words('one two', '%a+')(), ('x y'):gfind('%a')(), T.getn { 1 })
print(sandbox.compile('return 7')(), sandbox.power(2, 2) == 4, select(2, pcall(table.foreach, { 1 }, type)))
