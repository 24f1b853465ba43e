# yaml-language-server: $schema=../../schemas/rules.schema.json
#
# What a library could ship to upgrade its users: here, from names that Penlight has deprecated.
rules:
  - name: text-to-stringx
    rewrite:
      pattern: require("pl.text").$F($$$ARGUMENTS)
      to: require("pl.stringx").$F($$$ARGUMENTS)
      examples:
        - before: print(require("pl.text").indent("a", 2))
          after: print(require("pl.stringx").indent("a", 2))

  - name: permute-iter
    rename:
      from: pl.permute.iter
      to: order_iter
      examples:
        - before: |
            local iter = require("pl.permute").iter
            for order in iter({ 1, 2 }) do print(order[1]) end
          after: |
            local order_iter = require("pl.permute").order_iter
            for order in order_iter({ 1, 2 }) do print(order[1]) end

  - name: permute-table
    rename: { from: pl.permute.table, to: order_table }
