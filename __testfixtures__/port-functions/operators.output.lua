-- flags: --target 5.4
local list, none, x = { 1, 2, 3 }, nil, 3
local function pair() return list, 1 end
print(#(none or list), #pair(), #{ 1, 2 }, -#list)
print(#list ..'', (#list) ^ 2 == 9, --[[ kept ]] #list)
print((-x) ^ 2 == 9, (x + 1) ^ (x - 1) == 16, (2 ^ x) ^ 2 == 64, -x ^ 2 == -9)
print(x * 2 ^ (-1) == 1.5, 12 / (x * 2 ^ 2) == 1, math.log(1000, 10) == 3, math.atan(0, 1) == 0)
if x then x = #list end
print(x)
