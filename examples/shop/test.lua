require "shop.cart"

assert(shop.cart.total({}) == 0)
assert(shop.cart.receipt({ { "tea", 450, 3 } }) == "Total: $13.50")
assert(shop.money.format(5) == "$0.05")
print("3 tests passed")
