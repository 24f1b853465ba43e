-- flags: --target 5.1,jit,5.4
unpack = unpack or table.unpack
if not table.maxn then
  function table.maxn() return 1 end
end
function table.getn(list) return list.n or #list end
local function shadowed(loadstring, math) return loadstring, math.pow end
print(unpack { 1 }, table.maxn { 1 }, table.getn { n = 7 }, shadowed(1, { pow = 2 }))
