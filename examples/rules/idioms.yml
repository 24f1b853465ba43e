# yaml-language-server: $schema=../../schemas/rules.schema.json
#
# Shorter ways to say the same, on any Lua from 5.1 on.
rules:
  - name: not-equal
    rewrite:
      pattern: not ($A == $B)
      to: $A ~= $B
      examples:
        - before: if not (a + 1 == b) then stop() end
          after: if a + 1 ~= b then stop() end

  - name: string-length
    rewrite:
      pattern: string.len($S)
      to: '#$S'
      where: { S: string }
      message: use the length operator
      examples:
        - before: |
            local len = string.len
            print(len("a" .. "b"))
          after: print(#("a" .. "b"))

  - name: append
    rewrite:
      pattern: 'table.insert($T, #$T + 1, $V)'
      to: table.insert($T, $V)
      where: { T: pure }
      examples:
        - before: 'table.insert(self.items, #self.items + 1, next_item())'
          after: table.insert(self.items, (next_item()))

  - name: assert-message
    rewrite:
      pattern: assert($TEST, string.format($$$_))
      message: this message is built even where the test passes
