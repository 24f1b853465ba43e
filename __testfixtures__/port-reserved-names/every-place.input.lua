-- flags: --target 5.1,jit,5.4,5.5
local goto_ = "taken"
local map = { goto = { global = 1 }, pages = {} }
function map.goto.next(goto) return goto + 1 end
function map.goto:twice(n) return self.next(self.next(n)) end
function map.pages:goto(...) return self, ... end
function map.pages:global() return "all" end
function goto(global) return global end
global = goto(3)
local made = 0
local function pages() made = made + 1 return map.pages end
local list = map.pages
print(map.goto.global, map.goto:twice(1), global, goto_, select(2, list:goto "a"), list:global())
print(select(2, pages():goto(1, 2)), select(2, pages():goto { 1 })[1], pages():goto():global(), made)
for goto in pairs { key = 1 } do print(goto) end
