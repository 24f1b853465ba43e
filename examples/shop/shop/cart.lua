module(..., package.seeall)

require "shop.money"

function total(items)
  local cents = 0
  for i = 1, table.getn(items) do
    local _, price, count = unpack(items[i])
    cents = cents + price * count
  end
  return cents
end

function receipt(items)
  return "Total: " .. shop.money.format(total(items))
end

function describe(line)
  local name, count = line:match("(%a+),(.*)")
  return tonumber(count) .. " x " .. name
end
