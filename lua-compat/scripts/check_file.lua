-- Refuses what convert_from_file would refuse, and changes nothing.

local route, uploads = require "route", require "uploads"

route.answer(function()
    uploads.adoptable(route.require_api())
    return { status = 0 }
end)
