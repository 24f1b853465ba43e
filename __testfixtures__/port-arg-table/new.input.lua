-- flags: --target 5.4
local function last(...)
  return arg[arg.n]
end
print(last(1, 2))
