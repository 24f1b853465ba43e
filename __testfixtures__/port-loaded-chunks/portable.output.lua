-- flags: --target 5.1,jit,5.4

-- loadstring for a chunk that gets env as its globals.
local function loadstring_with_env(text, name, env)
  if _VERSION ~= 'Lua 5.1' then return load(text, name, 'bt', env) end
  local chunk, message = loadstring(text, name)
  if not chunk then return nil, message end
  return setfenv(chunk, env)
end

local function read(text, options)
  local chunk, message = loadstring_with_env(text, '=settings', options.env)
  if not chunk then return nil, message:match('^settings') end
  return chunk()
end
print(read('return x', { env = { x = 1 } }), read('?', { env = {} }))
print(assert(loadstring_with_env('return x', nil, { x = 2 }))())
print(assert(loadstring_with_env('return x', nil, setmetatable({}, { __index = { x = 3 } })))())
