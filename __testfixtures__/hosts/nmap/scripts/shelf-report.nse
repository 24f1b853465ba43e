description = [[
Lists the titles on a shelf. It sends nothing, and needs no target.
]]
license = "MIT"
categories = {"safe"}

require "shelf"
require "ledger"

prerule = function()
  return true
end

action = function()
  local record = shelf.pack({"Emma", "Ulysses", "Walden"})
  local first, second = shelf.first_two(record)
  return SCRIPT_NAME .. " has " .. record .. "; " .. first .. " before " .. second .. "; " .. ledger.summary()
end
