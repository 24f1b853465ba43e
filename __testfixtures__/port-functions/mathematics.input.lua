-- flags: --target 5.1,jit,5.3,5.4,5.5
local function show(...)
  for _, value in ipairs { ... } do io.write(string.format("%.13g ", value)) end
  io.write("\n")
end
for _, x in ipairs { 0, 1e-9, -0.09, 0.11, 1, -3.5, 30, 800 } do
  show(math.sinh(x), math.cosh(x), math.tanh(x), math.atan2(x, -2), math.frexp(x))
end
for _, e in ipairs { 1024, -1073, 3, -3 } do show(math.ldexp(0.5, e)) end
show(math.frexp(5e-324))
show(math.log10(0.001), math.mod(-7, 3))
