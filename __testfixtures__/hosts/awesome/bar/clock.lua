local math = math
local string = string

module("bar.clock")

function format(minutes)
    return string.format("%02d:%02d", minutes / 60, math.mod(minutes, 60))
end
