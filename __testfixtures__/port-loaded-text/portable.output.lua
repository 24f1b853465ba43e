-- flags: --target 5.1,jit,5.4
local loadstring = loadstring or load
local code = "local list = ...\n"
code = code .. [[
for word in string.gmatch("unpack(it) now", "%a+") do list[#list + 1] = word end -- unpack(list)
]]
code = code .. string.format("return math.fmod(#(list), %d), (unpack or table.unpack)(list)", 2)
print(loadstring(code) {})
print("not compiled: table.getn(list)")
