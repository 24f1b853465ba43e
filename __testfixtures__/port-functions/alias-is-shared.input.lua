-- flags: --target 5.1,5.4
local base = _G
local type, unpack, getn = type, unpack, table.getn
local api = { size = table.getn }
print(type(api), base.unpack { 1, 2 }, unpack { 3 }, getn { 4 }, api.size {})
