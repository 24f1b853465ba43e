-- flags: --target 5.1,5.5
for i = 1, 2 do i = i * 10 print(i) end
for key, value in pairs { a = 1 } do
  value = value + 1
  print(key, value)
end
for key in pairs { a = 1 } do
  local function shout() key = key:upper() end
  shout()
  print(key)
end
