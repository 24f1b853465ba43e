-- flags: --target 5.4
maxn = "a global"
function load(slot) return "game " .. slot end
local function row(table) return unpack(table) end
print(table.maxn { 1 }, maxn, loadstring("return 2")(), load(1), row { 3, 4 })
