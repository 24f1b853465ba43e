-- Draws a bar, prints what it shows, and quits.
local wibox = require("wibox")
require("bar")

local box = wibox({ x = 0, y = 0, width = 200, height = 20, visible = true })
box:set_widget(bar.new({ "www", "mail" }))

print("shows " .. box.widget.text)
print("layout " .. bar.layout.name .. ", " .. bar.layout.columns(screen[1].geometry.width) .. " columns")
print("clock " .. require("bar").clock.format(605))

awesome.connect_signal("startup", function()
    print("started with " .. bar.count() .. " bar")
    awesome.quit()
end)
