require "shop.cart"

assert(shop.cart.total({}) == 0)
assert(shop.cart.receipt({ { "tea", 450, 3 } }) == "Total: $13.50")
assert(shop.money.format(5) == "$0.05")
assert(shop.cart.describe("tea,2.0") == "2 x tea")
print("4 tests passed")
