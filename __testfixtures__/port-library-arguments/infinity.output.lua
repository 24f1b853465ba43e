-- flags: --target 5.1,jit,5.4
local lowest, nan = -1 / 0, 0 / 0
print(lowest < -1e308, nan ~= nan, 1 / (1 / 0) == 0, tonumber("info"))
