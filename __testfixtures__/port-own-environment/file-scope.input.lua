-- flags: --target 5.4
local print, scope = print, { unpack = unpack, _G = _G, setfenv = setfenv }
setfenv(1, scope) -- from here on, names are the scope's
width = 3
print(scope.width, _G.width, unpack { 1 })
