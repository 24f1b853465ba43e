-- flags: --target 5.1,5.4
next, debug = "page 2", false
local function get() return next end
print(table.maxn { 1, 2 }, setfenv(get, { next = "page 3" })(), next)
