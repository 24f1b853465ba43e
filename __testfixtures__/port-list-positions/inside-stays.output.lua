-- flags: --target 5.1,5.4
local list = { "a", "b" }
table.insert(list, 3, "c")
table.insert(list, 4, "d")
for i, word in ipairs { "x", "y" } do table.insert(list, i, word) end
for i = #list, 5, -1 do table.remove(list, i) end
for i, word in pairs(list) do
  if word == "y" then table.remove(list, i) break end
end
print(table.concat(list))
