local unpack = table.unpack or unpack

-- flags: --target 5.1,jit,5.4
local function die(message) print(message) os.exit(1) end
if _VERSION < "Lua 5.1" then die("requires Lua 5.1 to run") end
if _VERSION < "Lua 5.1" then
  io.stderr:write("wrong interpreter\n")
  error("giving up")
end
print(unpack { "passed", "both" })
