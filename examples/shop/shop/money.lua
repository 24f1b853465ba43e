-- Amounts are whole cents.
local string = string

module("shop.money")

symbol = "$"

function format(cents)
  return string.format("%s%d.%02d", symbol, cents / 100, cents % 100)
end
