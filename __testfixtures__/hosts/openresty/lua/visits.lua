local shared = ngx.shared

module(...)

function count()
    return (shared.stock:incr("visits", 1, 0))
end
