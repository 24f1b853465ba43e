module(..., package.seeall)

function text()
    return "tea first"
end
