local atan2 = math.atan2 or math.atan

local cosh = math.cosh or function(x)
  return (math.exp(x) + math.exp(-x)) / 2
end

local frexp = math.frexp or function(x)
  local exponent = 0
  if x == 0 or math.abs(x) == math.huge then return x, 0 end
  while math.abs(x) >= 1 do x, exponent = x / 2, exponent + 1 end
  while math.abs(x) < 0.5 do x, exponent = x * 2, exponent - 1 end
  return x, exponent
end

local ldexp = math.ldexp or function(mantissa, exponent)
  -- In two steps, as the power alone can be out of range.
  local half, whole = math.modf(exponent / 2), math.modf(exponent)
  return mantissa * 2 ^ half * 2 ^ (whole - half)
end

local log10 = math.log10 or function(x)
  return math.log(x, 10)
end

local sinh = math.sinh or function(x)
  local q = x * x
  if q < 0.01 then return x * (1 + q / 6 * (1 + q / 20 * (1 + q / 42 * (1 + q / 72)))) end
  return (math.exp(x) - math.exp(-x)) / 2
end

local tanh = math.tanh or function(x)
  if math.abs(x) > 20 then return x > 0 and 1 or -1 end
  local q, up, down = x * x, math.exp(x), math.exp(-x)
  local gap = q < 0.01 and 2 * x * (1 + q / 6 * (1 + q / 20 * (1 + q / 42 * (1 + q / 72)))) or up - down
  return gap / (up + down)
end

-- flags: --target 5.1,jit,5.3,5.4,5.5
local function show(...)
  for _, value in ipairs { ... } do io.write(string.format("%.13g ", value)) end
  io.write("\n")
end
for _, x in ipairs { 0, 1e-9, -0.09, 0.11, 1, -3.5, 30, 800 } do
  show(sinh(x), cosh(x), tanh(x), atan2(x, -2), frexp(x))
end
for _, e in ipairs { 1024, -1073, 3, -3 } do show(ldexp(0.5, e)) end
show(frexp(5e-324))
show(log10(0.001), math.fmod(-7, 3))
