local math = math
local capi = { screen = screen }

module("bar.layout")

name = "tile"

function columns(width)
    return math.floor(width / 200) * capi.screen.count()
end
