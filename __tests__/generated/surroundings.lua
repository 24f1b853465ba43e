-- Runs a generated program, with stand-ins for what WebAssembly lacks. Each behaves as the real one does on that version.
local is_old = _VERSION == "Lua 5.1"

function package.preload.lfs()
  local library = { attributes = function(path) return #path end }
  if is_old then lfs = library end
  return library
end

function os.execute(command)
  local code = tonumber(command:match "^exit (.*)")
  if is_old then return code * 256 end
  return code == 0 or nil, "exit", code
end

-- A wrong migration may loop for ever.
debug.sethook(function() error("endless") end, "", 3e6)
dofile("program.lua")
