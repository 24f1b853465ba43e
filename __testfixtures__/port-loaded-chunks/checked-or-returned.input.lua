-- flags: --target 5.1,jit,5.4
local function compile(text, env)
  local chunk, message = loadstring(text)
  if chunk then setfenv(chunk, env) end
  return chunk, message
end
local function evaluate(text)
  local chunk = assert(loadstring("return " .. text))
  return setfenv(chunk, { x = 2 })()
end
print(compile("return x", { x = 1 })(), compile("return return", {}) == nil, evaluate("x"))
