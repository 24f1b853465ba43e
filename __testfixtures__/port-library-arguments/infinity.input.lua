-- flags: --target 5.1,jit,5.4
local lowest, nan = tonumber("-inf"), tonumber "nan"
print(lowest < -1e308, nan ~= nan, 1 / tonumber("inf") == 0, tonumber("info"))
