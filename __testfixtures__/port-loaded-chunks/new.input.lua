-- flags: --target jit,5.2,5.4
local loadstring, setfenv = loadstring, setfenv
local function read(text, options)
  local chunk, message = loadstring(text, '=settings')
  if not chunk then return nil, message:match('^settings') end
  setfenv(chunk, options.env)
  return chunk()
end
print(read('return x', { env = { x = 1 } }), read('?', { env = {} }))
print(setfenv(loadstring('return x'), { x = 2 })())
print(setfenv(assert(loadstring('return x')), setmetatable({}, { __index = { x = 3 } }))())
