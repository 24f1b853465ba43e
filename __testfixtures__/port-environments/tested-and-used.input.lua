-- flags: --target 5.1,5.4
local setfenv = setfenv
local function compile(text, env)
  if setfenv then return setfenv(loadstring(text), env) end
  return load(text, text, "t", env)
end
local function get() return x end
setfenv(get, { x = 2 })
print(compile("return x", { x = 1 })(), get())
