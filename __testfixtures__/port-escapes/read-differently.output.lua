-- flags: --target 5.1,jit,5.4
print("x41", 'u{41}', "az  b", "\1q2", "\\d/", "\65\n", [[\d]], "[]")
