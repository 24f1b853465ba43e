-- flags: --target 5.1,5.4
local loadstring = loadstring or load
local head = "local function unpack(box) return box.content end\n"
print(loadstring(head .. "return unpack({ content = 7 })")())
