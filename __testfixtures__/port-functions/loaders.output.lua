-- flags: --target 5.1,jit,5.4
local function finder(name) return function() return name:upper() end end
table.insert(package.searchers or package.loaders, 1, finder)
local first = require "one";
(package.searchers or package.loaders)[1] = function() return "\n\tnot here" end
package[package.searchers and "searchers" or "loaders"] = { finder }
local second = require "two"
print(first, second, #(package.searchers or package.loaders))
