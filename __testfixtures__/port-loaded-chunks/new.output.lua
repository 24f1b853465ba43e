-- flags: --target jit,5.2,5.4
local function read(text, options)
  local chunk, message = load(text, '=settings', 'bt', options.env)
  if not chunk then return nil, message:match('^settings') end
  return chunk()
end
print(read('return x', { env = { x = 1 } }), read('?', { env = {} }))
print(assert(load('return x', nil, 'bt', { x = 2 }))())
print(assert(load('return x', nil, 'bt', setmetatable({}, { __index = { x = 3 } })))())
