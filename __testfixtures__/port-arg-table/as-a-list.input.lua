-- flags: --target 5.1,jit,5.4
local function join(separator, ...)
  for i = 1, #arg do arg[i] = tostring(arg[i]) end
  return table.concat(arg, separator)
end
local function keys(...)
  local count = 0
  for _ in pairs(arg) do count = count + 1 end
  return count
end
print(join("-", 1, true), keys("a"))
