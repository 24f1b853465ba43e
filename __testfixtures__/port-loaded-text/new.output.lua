-- flags: --target 5.4
print(load("return load('return 1')(), table.unpack { 2, 3 }")())
