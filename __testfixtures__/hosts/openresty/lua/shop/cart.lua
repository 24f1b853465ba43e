module(..., package.seeall)

items = {}

function add(item)
    -- Other requests run meanwhile.
    ngx.sleep(0.001)
    items[#items + 1] = item
end

function count()
    return #items
end

function total()
    local sum = 0
    for _, item in ipairs(items) do
        sum = sum + shop.prices.of(item)
    end
    return sum
end
