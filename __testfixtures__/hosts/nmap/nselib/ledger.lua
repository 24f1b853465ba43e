--- Keeps a list of what the scripts have done, in Nmap's registry.
local nmap = require "nmap"

module(... or "ledger", package.seeall)

function note(what)
  nmap.registry.ledger = nmap.registry.ledger or {}
  table.insert(nmap.registry.ledger, what)
end

function summary()
  return table.getn(nmap.registry.ledger) .. " notes: " .. table.concat(nmap.registry.ledger, ", ")
end
