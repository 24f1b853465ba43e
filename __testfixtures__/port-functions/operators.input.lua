-- flags: --target 5.4
local list, none, x = { 1, 2, 3 }, nil, 3
local function pair() return list, 1 end
print(table.getn(none or list), table.getn(pair()), table.getn { 1, 2 }, -table.getn(list))
print(table.getn(list)..'', table.getn(list) ^ 2 == 9, table.getn(--[[ kept ]] list))
print(math.pow(-x, 2) == 9, math.pow(x + 1, x - 1) == 16, math.pow(math.pow(2, x), 2) == 64, -math.pow(x, 2) == -9)
print(math.ldexp(x, -1) == 1.5, 12 / math.ldexp(x, 2) == 1, math.log10(1000) == 3, math.atan2(0, 1) == 0)
if x then x = table.getn(list)end
print(x)
