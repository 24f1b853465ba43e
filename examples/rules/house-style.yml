# yaml-language-server: $schema=../../schemas/rules.schema.json
#
# A house style. Tables go through the project's own `base` module, which may honour metamethods that Lua 5.1 does
# not, unless they are provably plain. It needs a base.lua with len, insert, pairs and ipairs.
rules:
  - name: base-len
    rewrite:
      pattern: '#$T'
      to: require("base").len($T)
      where: { T: not plain }
      examples:
        - before:
            base.lua: &base |
              local base = { insert = table.insert, pairs = pairs, ipairs = ipairs }
              function base.len(t)
                local meta = getmetatable(t)
                if meta and meta.__len then return (meta.__len(t)) end
                return #t
              end
              return base
            main.lua: |
              local plain, queue = { 1 }, setmetatable({}, { __len = function() return 3 end })
              print(#plain, #"text", #queue)
          after:
            base.lua: *base
            main.lua: |
              local base = require "base"
              local plain, queue = { 1 }, setmetatable({}, { __len = function() return 3 end })
              print(#plain, #"text", base.len(queue))

  - name: base-insert
    rewrite:
      pattern: table.insert($T, $$$REST)
      to: require("base").insert($T, $$$REST)
      where: { T: not plain }
      examples:
        - before: |
            local insert = table.insert
            return function(list) insert(list, 1, "first") end
          after: |
            local base = require "base"
            return function(list) base.insert(list, 1, "first") end

  - name: base-pairs
    rewrite:
      pattern: pairs($T)
      to: require("base").pairs($T)
      where: { T: not plain }
      examples:
        - before: for key in pairs({ a = 1 }) do print(key) end

  - name: base-ipairs
    rewrite:
      pattern: ipairs($T)
      to: require("base").ipairs($T)
      where: { T: not plain }

  - name: short-parameters
    parameters:
      names: { string: s, table: t, number: n, function: fn, file: fh }
      examples:
        - before: |
            --- @param text what to repeat
            local function repeated(text, times, unused) return text:rep(times) end
            local function joined(left, right) return left .. right end
            print(repeated("a", 2), joined("b", "c"))
          after: |
            --- @param s what to repeat
            local function repeated(s, n, unused) return s:rep(n) end
            local function joined(left, right) return left .. right end
            print(repeated("a", 2), joined("b", "c"))
