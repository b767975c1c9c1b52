-- Stores a file that the API sends.

local route, uploads = require "route", require "uploads"

route.answer(function()
    local fields, upload = route.require_api(), route.require_upload()
    local area = fields.temporary == "true" and "tmp" or "knora"
    return uploads.conversion(uploads.receive(area, fields.originalfilename or upload.origname, fields.file_type))
end)
