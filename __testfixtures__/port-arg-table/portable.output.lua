local lua_select = select
local unpack = table.unpack or unpack

-- flags: --target 5.1,jit,5.4,5.5
local function count(...) local arg = { n = select('#', ...), ... }; return arg.n end
local function pick(select, ...)
	local arg = { n = lua_select('#', ...), ... }
	-- the one that was asked for
	return arg[select]
end
local function outer(...)
	local arg = { n = select('#', ...), ... }
	local function inner(...) local arg = { n = select('#', ...), ... }; return arg.n end
	return arg.n, inner(unpack(arg, 2))
end
local function own(...)
	local arg = { ... }
	return #arg
end
local function either(...)
	local arg
	local values = arg or { ... }
	return values[1]
end
local function named(arg, ...) local arg = { n = select('#', ...), ... }; return arg and arg.n end
print(count(), count(nil, nil), pick(2, 'a', 'b'), own(1, 2), either('x'), named(9, 8), outer(1, 2, 3))
print(arg[0])
