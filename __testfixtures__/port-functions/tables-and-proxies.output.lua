-- flags: --target 5.1,jit,5.4

local function foreach(t, visit)
  for key, value in next, t do
    local result = visit(key, value)
    if result ~= nil then return result end
  end
end

local function foreachi(list, visit)
  for index = 1, #list do
    local result = visit(index, rawget(list, index))
    if result ~= nil then return result end
  end
end

local function gcinfo()
  return math.floor(collectgarbage("count"))
end

local function maxn(t)
  local largest = 0
  for key in next, t do
    if type(key) == "number" and key > largest then largest = key end
  end
  return largest
end

local newproxy = newproxy or function(like)
  -- Only C can make a userdata, so this takes the one in which gmatch keeps its state.
  local _, proxy = debug.getupvalue(string.gmatch("", ""), 3)
  if type(proxy) ~= "userdata" then proxy = {} end
  -- A finalizer runs only if __gc is there when the metatable is set.
  return debug.setmetatable(proxy, like == true and { __gc = function() end } or like and debug.getmetatable(like) or nil)
end

print(foreachi({ 5, 6, 7 }, function(i, v) if v == 6 then return i end end))
print(foreach({ a = 1 }, function() return false end), maxn { [1.5] = 1, x = 2 })
local closed = false
local function open()
  local proxy = newproxy(true)
  getmetatable(proxy).__gc = function() closed = true end
  getmetatable(proxy).__index = { kind = "handle" }
  print(newproxy(proxy).kind, newproxy() ~= newproxy())
end
open()
collectgarbage()
collectgarbage()
print(closed, gcinfo() > 0)
