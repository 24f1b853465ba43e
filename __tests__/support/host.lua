-- Runs main.lua from the table `files`, for interpreters that have no file system. Returns a report in hexadecimal.
local files = files
_G.files = nil
local compile, output = loadstring or load, {}
local concat, select, tostring, pairs, pcall = table.concat, select, tostring, pairs, pcall
local gsub, format, byte, sort = string.gsub, string.format, string.byte, table.sort

local function read(path) return files[gsub(path, "^%./", "")] end

function print(...)
  local parts = { ... }
  for i = 1, select("#", ...) do parts[i] = tostring(parts[i]) end
  output[#output + 1] = concat(parts, "\t") .. "\n"
end

function io.write(...) output[#output + 1] = concat { ... } end

function loadfile(path, ...)
  local text = read(path)
  if not text then return nil, "cannot open " .. path end
  text = gsub(gsub(text, "^\239\187\191", ""), "^#[^\n]*", "")
  if _VERSION == "Lua 5.1" then return compile(text, "@" .. path) end
  return compile(text, "@" .. path, ...)
end

local loadfile, open = loadfile, io.open
function dofile(path) return assert(loadfile(path))() end

function io.open(path, mode)
  if not read(path) then return open(path, mode or "r") end
  local copy = open("/tmp/copy", "w")
  copy:write(read(path))
  copy:close()
  return open("/tmp/copy", mode or "r")
end

local searchers = package.searchers or package.loaders
searchers[3], searchers[4] = nil, nil
searchers[2] = function(name)
  for template in package.path:gmatch("[^;]+") do
    local path = gsub(template, "%?", (gsub(name, "%.", "/")))
    if read(path) then return assert(loadfile(path)), path end
  end
  return "\n\tno file for '" .. name .. "'"
end

arg = { [0] = "main.lua" }
local known, added, globals = {}, {}, _G
for name in pairs(globals) do known[name] = true end
local ok, failure = pcall(dofile, "main.lua")
for name in pairs(globals) do
  if not known[name] then added[#added + 1] = tostring(name) end
end
sort(added)
local function hex(text) return (gsub(text, ".", function(c) return format("%02x", byte(c)) end)) end
return hex(concat(output)) .. " " .. hex(ok and "" or tostring(failure)) .. " " .. hex(concat(added, " "))
