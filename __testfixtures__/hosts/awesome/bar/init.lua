local wibox = require("wibox")
local table = table

require("bar.clock")
require("bar.layout")

--- A bar of tags with a clock.
module("bar")

local made = 0

function new(tags)
    made = made + 1
    return wibox.widget.textbox(table.concat(tags, " | ") .. " | " .. clock.format(75))
end

function count()
    return made
end
