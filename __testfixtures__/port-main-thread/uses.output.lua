-- flags: --target 5.1,jit,5.2,5.4,5.5

-- From Lua 5.2 on, coroutine.running() gives the main thread too.
local function running_coroutine()
  local thread, is_main = coroutine.running()
  return not is_main and thread or nil
end

local current = running_coroutine
local waiting = {}
local function pause()
  local thread = current()
  if thread == nil then return "blocked" end
  table.insert(waiting, (coroutine.running()))
  return coroutine.yield()
end
local function wait()
  local thread = coroutine.running()
  waiting[#waiting + 1] = thread
end
local function may_yield()
  local thread, is_main = coroutine.running()
  return thread ~= nil and not is_main
end
print(pause(), may_yield())
coroutine.wrap(function() wait() print(may_yield(), pause()) end)()
print(#waiting, coroutine.resume(waiting[2], "woken"))
