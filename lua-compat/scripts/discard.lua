-- Removes a file that was just stored, because the request that brought it has failed.

local route, uploads = require "route", require "uploads"

route.answer(function()
    uploads.discard(route.require_api().filename or "")
    return { status = 0 }
end)
