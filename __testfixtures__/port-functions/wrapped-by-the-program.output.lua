-- flags: --target 5.1,jit,5.4
local compat_loadstring = loadstring or load
local plain = loadstring or compat_loadstring
function loadstring(text) return plain("return " .. text) end
print(loadstring("1 + 1")())
