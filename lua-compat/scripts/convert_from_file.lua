-- Keeps a temporary upload.

local route, uploads = require "route", require "uploads"

route.answer(function()
    return uploads.conversion(uploads.adopt(route.require_api()))
end)
