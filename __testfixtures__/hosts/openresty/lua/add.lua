shop.cart.add(ngx.var.arg_item)
ngx.say("added ", ngx.var.arg_item, " as number ", shop.cart.count())
