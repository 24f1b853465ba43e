-- flags: --target 5.1,jit,5.2,5.3,5.4,5.5
local print = print
where = "global"
local function enter(env) setfenv(2, env) end
local function caller_environment() return getfenv(2) end
local function inner()
  local before = function() return where end
  enter { where = "entered" }
  local after = function() return where end
  print(where, before(), after(), caller_environment().where)
end
inner()
print(where, caller_environment() == _G, getfenv(print) == _G, getfenv(inner).where)
print((pcall(setfenv, 50, {})))
