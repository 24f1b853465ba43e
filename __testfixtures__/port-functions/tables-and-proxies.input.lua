-- flags: --target 5.1,jit,5.4
print(table.foreachi({ 5, 6, 7 }, function(i, v) if v == 6 then return i end end))
print(table.foreach({ a = 1 }, function() return false end), table.maxn { [1.5] = 1, x = 2 })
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
