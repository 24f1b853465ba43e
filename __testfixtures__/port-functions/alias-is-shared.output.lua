-- flags: --target 5.1,5.4

local function getn(list)
  return #list
end

local base = _G
local type, unpack = type, table.unpack or unpack
local api = { size = getn }
print(type(api), unpack { 1, 2 }, unpack { 3 }, getn { 4 }, api.size {})
