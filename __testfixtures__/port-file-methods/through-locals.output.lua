-- flags: --target 5.1,jit,5.3,5.4
local output = io.output()
local files = getmetatable(output)
function files.__index:describe() return io.type(self) end
local other = getmetatable(setmetatable({}, { kind = "table" }))
print(io.stderr:describe(), files.__index.write == output.write, type(files.__gc), other.kind)
