-- flags: --target 5.1,5.4
local print, scope = print, {}
local function body()
  function goto() return "scoped" end
  return goto()
end
setfenv(body, scope)
print(body(), scope.goto(), _G.goto)
