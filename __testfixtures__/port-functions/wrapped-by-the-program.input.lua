-- flags: --target 5.1,jit,5.4
local plain = loadstring
function loadstring(text) return plain("return " .. text) end
print(loadstring("1 + 1")())
