-- flags: --target 5.4

local loadstring = load
local unpack = table.unpack
local function compat_maxn(t)
  local largest = 0
  for key in next, t do
    if type(key) == "number" and key > largest then largest = key end
  end
  return largest
end

maxn = "a global"
function load(slot) return "game " .. slot end
local function row(table) return unpack(table) end
print(compat_maxn { 1 }, maxn, loadstring("return 2")(), load(1), row { 3, 4 })
