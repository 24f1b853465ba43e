-- flags: --target 5.1,jit,5.4
local digits = 11
print(tonumber(tostring(digits), 2), tonumber("ff", 16), tonumber(digits), tonumber("1.5") > 1)
print(os.date("!%Y-%m-%d %%s", 0), tostring(os.time()):match("^%d+$") ~= nil)
print(tonumber((("1 2"):gsub(" ", ""))))
