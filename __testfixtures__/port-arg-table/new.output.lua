-- flags: --target 5.4
local function last(...)
  local arg = table.pack(...)
  return arg[arg.n]
end
print(last(1, 2))
