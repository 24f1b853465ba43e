-- flags: --target 5.4
debug = false
local chunk = loadstring("return function() return x end")
local first = setfenv(chunk, { x = 1 })()
local second = setfenv(chunk, { x = 2 })()
print(first(), second())
