-- flags: --target 5.1,jit,5.4,5.5

local function call_method(object, method, ...)
  return object[method](object, ...)
end

local goto_ = "taken"
local map = { ["goto"] = { ["global"] = 1 }, pages = {} }
map["goto"].next = function(goto_2) return goto_2 + 1 end
map["goto"].twice = function(self, n) return self.next(self.next(n)) end
map.pages["goto"] = function(self, ...) return self, ... end
map.pages["global"] = function(self) return "all" end
_G["goto"] = function(global_) return global_ end
_G["global"] = _G["goto"](3)
local made = 0
local function pages() made = made + 1 return map.pages end
local list = map.pages
print(map["goto"]["global"], map["goto"]:twice(1), _G["global"], goto_, select(2, list["goto"](list, "a")), list["global"](list))
print(select(2, call_method(pages(), "goto", 1, 2)), select(2, call_method(pages(), "goto", { 1 }))[1], call_method(call_method(pages(), "goto"), "global"), made)
for goto_2 in pairs { key = 1 } do print(goto_2) end
