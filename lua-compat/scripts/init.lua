-- Who may see a file, and where it lies. This hook also guards /file and /original.

local api = require "api"

local function refuse(status, message)
    server.sendStatus(status)
    server.print(message, "\n")
    return "deny"
end

local function forbid()
    if api.is_anonymous() then
        return refuse(401, "this file needs a login")
    end
    return refuse(403, "you may not see this file")
end

function pre_flight(prefix, identifier)
    if prefix == "thumbs" then
        -- The name of a temporary upload is its only protection.
        return "allow", ("%s/tmp/%s.jpg"):format(config.imgroot, identifier:match("^(%x+)_THUMB%.jpg$") or "none")
    end

    local response = api.get("/v1/files/" .. api.encode(identifier))
    if not response then
        server.sendHeader("Retry-After", "2")
        return refuse(503, "the permission cannot be checked at the moment: the API does not answer")
    elseif response.status_code == 400 or response.status_code == 404 then
        return refuse(404, "there is no such file")
    elseif response.status_code ~= 200 then
        return forbid()
    end

    local _, decision = assert(server.json_to_table(response.body))
    local path = ("%s/knora/%s"):format(config.imgroot, identifier)
    if decision.permissionCode >= 2 then
        return "allow", path
    elseif decision.permissionCode == 1 then
        local view = decision.restrictedViewSettings or {}
        -- An empty path stands for the server's own watermark.
        return { type = "restrict", size = view.size, watermark = view.watermark and "" or nil }, path
    end
    return forbid()
end
