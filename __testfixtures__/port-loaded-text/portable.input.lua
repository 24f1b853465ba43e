-- flags: --target 5.1,jit,5.4
local code = "local list = ...\n"
code = code .. [[
for word in string.gfind("unpack(it) now", "%a+") do list[#list + 1] = word end -- unpack(list)
]]
code = code .. string.format("return math.mod(table.getn(list), %d), unpack(list)", 2)
print(loadstring(code) {})
print("not compiled: table.getn(list)")
