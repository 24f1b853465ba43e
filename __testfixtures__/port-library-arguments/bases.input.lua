-- flags: --target 5.1,jit,5.4
local digits = 11
print(tonumber(digits, 2), tonumber("ff", 16), tonumber(digits, 10), tonumber("1.5", 10) > 1)
print(os.date("!%Y-%m-%d %%s", 0), os.date("%s"):match("^%d+$") ~= nil)
print(tonumber(("1 2"):gsub(" ", ""), 10))
