-- flags: --target 5.1,jit,5.4
print(io.open("absent.txt", "rt") == nil, io.open("absent.txt", 'rb+') == nil, io.open("absent.txt", "r+b") == nil)
print(os.difftime(60) == 60, os.difftime(60, 20) == 40)
local name = "main"
print(type(loadfile(name:gsub("$", ".lua"))))
