-- flags: --target 5.1,jit,5.2,5.3,5.4,5.5
local compat = {}
compat.lua51 = _VERSION == "Lua 5.1"
local minor = tonumber(_VERSION:match("%d+$"))
local spread = unpack or table.unpack
local compile = loadstring
if not compile then compile = load end
local setfenv = setfenv

local function size(list)
  if compat.lua51 then return table.getn(list) end
  return #list
end
local function largest(t)
  if minor > 1 then return 2 end
  return table.maxn(t)
end
local function run(text, env)
  if type(setfenv) == "function" then return setfenv(compile(text), env)() end
  return load(text, text, "t", env)()
end
local function searchers()
  return _VERSION:sub(-3) < "5.2" and package.loaders or package.searchers
end
print(spread { 1 }, size { 1 }, largest { 1, 2 }, run("return x", { x = 3 }), type(searchers()))
print((string.gfind or string.gmatch)("a", ".")(), (rawget(math, "mod") and math.mod or math.fmod)(5, 3))
