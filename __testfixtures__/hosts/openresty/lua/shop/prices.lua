module("shop.prices", package.seeall)

local list = { tea = 3, cake = 4.5 }

function of(item)
    return list[item]
end

function check(item)
    if not of(item) then
        ngx.status = ngx.HTTP_NOT_FOUND
        ngx.say("no ", item)
        ngx.exit(ngx.HTTP_OK)
    end
end
