-- flags: --target 5.1,jit,5.4
local function finder(name) return function() return name:upper() end end
table.insert(package.loaders, 1, finder)
local first = require "one"
package.loaders[1] = function() return "\n\tnot here" end
package.loaders = { finder }
local second = require "two"
print(first, second, #package.loaders)
