-- flags: --target 5.4
print(loadstring("return loadstring('return 1')(), unpack { 2, 3 }")())
