-- flags: --target 5.1,jit,5.4,5.5
local base, strings = _G, require 'string'

local function maxn(t)
  local largest = 0
  for key in next, t do
    if type(key) == 'number' and key > largest then largest = key end
  end
  return largest
end

local type, unpack = type, table.unpack or unpack
local function count(list)
  return #list
end -- the length
local words = strings.gmatch
local loadstring = loadstring or load

local function foreach(t, visit)
  for key, value in next, t do
    local result = visit(key, value)
    if result ~= nil then return result end
  end
end

local function pow(x, y)
  return x ^ y
end

T = table

local sandbox = { compile = loadstring, power = pow }
print(count { 1, 2 }, maxn { [4] = 1 }, unpack { 5, 6 })
print(words('one two', '%a+')(), ('x y'):gmatch('%a')(), #{ 1 })
print(sandbox.compile('return 7')(), sandbox.power(2, 2) == 4, select(2, pcall(foreach, { 1 }, type)))
