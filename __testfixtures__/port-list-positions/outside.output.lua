-- flags: --target 5.1,jit,5.2,5.4

-- table.insert as in Lua 5.1, which takes a position outside the list.
local function insert_at(list, position, value)
  position = math.modf(position)
  for index = #list, position, -1 do rawset(list, index + 1, rawget(list, index)) end
  rawset(list, position, value)
end

-- table.remove as in Lua 5.1, which ignores a position outside the list.
local function remove_at(list, position)
  position = math.modf(position)
  if position >= 1 and position <= #list then return table.remove(list, position) end
end

local cells = {}
for i = 0, 2 do insert_at(cells, i, "cell " .. i) end
print(cells[0], cells[1], cells[2], cells[3])
print(remove_at(cells, -1))
