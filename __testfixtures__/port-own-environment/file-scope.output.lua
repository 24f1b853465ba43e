-- flags: --target 5.4

local unpack = table.unpack
local function setfenv(f, env)
  if type(f) == "number" then f = debug.getinfo(f + 1, "f").func end
  for index = 1, debug.getinfo(f, "u").nups do
    if debug.getupvalue(f, index) == "_ENV" then
      -- A new upvalue, so that functions which shared the old one keep their globals.
      debug.upvaluejoin(f, index, function() return env end, 1)
    end
  end
  return f
end

local print, scope = print, { unpack = unpack, _G = _G, setfenv = setfenv }
local _ENV = scope -- from here on, names are the scope's
width = 3
print(scope.width, _G.width, unpack { 1 })
