--- Packs titles into records, and reads them back.
module(... or "shelf", package.seeall)

require "ledger"

SEPARATOR = ";"

function pack(titles)
  ledger.note("pack")
  return table.concat(titles, SEPARATOR)
end

function titles(record)
  ledger.note("titles")
  local found = {}
  for title in string.gmatch(record, "[^" .. SEPARATOR .. "]+") do
    table.insert(found, title)
  end
  return found
end

function first_two(record)
  return unpack(titles(record), 1, 2)
end
