-- Takes a file from a browser, under a temporary name.

local api, route, uploads = require "api", require "route", require "uploads"

local function accepts(path)
    local response = api.get(path) or route.refuse(503, "the login cannot be checked: the API does not answer")
    return response.status_code == 200
end

route.answer(function()
    if api.is_anonymous() or not (accepts("/v1/session") or accepts("/v1/authenticate")) then
        route.refuse(401, "uploading needs a login: post the session id to /Knora_login first")
    end
    local record = uploads.receive("tmp", route.require_upload().origname)
    local answer = {
        filename = record.id,
        original_mimetype = record.originalMimeType,
        original_filename = record.originalFilename,
        file_type = record.kind:upper(),
    }
    if record.kind == "image" then
        answer.nx_thumb, answer.ny_thumb = record.previewWidth, record.previewHeight
        answer.mimetype_thumb = "image/jpeg"
        answer.preview_path = ("%s/thumbs/%s_THUMB.jpg/full/full/0/default.jpg"):format(route.public_url(), record.id)
    end
    return answer
end)
