-- flags: --target 5.1,jit,5.2,5.4
local cells = {}
for i = 0, 2 do table.insert(cells, i, "cell " .. i) end
print(cells[0], cells[1], cells[2], cells[3])
print(table.remove(cells, -1))
