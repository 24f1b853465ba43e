-- flags: --target 5.1,5.2,5.4
local print = print
local function enter(name, level)
  setfenv(level, { name = name, outer = getfenv(level) })
end
local function by_tail_call(name) return enter(name, 3) end
local function by_plain_call(name) enter(name, 3) end
by_tail_call("first")
print(name)
by_plain_call("second")
print(name, outer.name)
