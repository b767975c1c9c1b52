-- Sets the session cookie for this host.

local route = require "route"

local sid = server.post and server.post.sid or ""
if sid:match("^[%w._-]+$") then
    route.set_session(sid, "Max-Age=" .. 400 * 24 * 3600)
else
    route.answer(function()
        route.refuse(400, "the form field sid must hold the session id that the API gave")
    end)
end
