-- flags: --target 5.4

local function setfenv(f, env)
  local debug = package.loaded.debug
  if type(f) == "number" then f = debug.getinfo(f + 1, "f").func end
  for index = 1, debug.getinfo(f, "u").nups do
    if debug.getupvalue(f, index) == "_ENV" then
      -- A new upvalue, so that functions which shared the old one keep their globals.
      debug.upvaluejoin(f, index, function() return env end, 1)
    end
  end
  return f
end

debug = false
local chunk = load("return function() return x end")
local first = setfenv(chunk, { x = 1 })()
local second = setfenv(chunk, { x = 2 })()
print(first(), second())
