-- flags: --target 5.1,jit,5.2,5.4
local cells = {}
for i = 0, 2 do table.insert(cells, i, "cell " .. i) end
print(cells[0], cells[1], cells[2], cells[3])
local byId = {}
for id, name in pairs { [10] = "ten" } do table.insert(byId, id, name) end
print(byId[10], table.remove(byId, -1))
local queue = { 1, 2, 3, 4, 5, 6 }
for i = 1, #queue do table.remove(queue, i) end
for _, i in ipairs { 1, 9 } do table.remove(queue, i) end
print(table.concat(queue, " "))
