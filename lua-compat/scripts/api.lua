-- Questions to the API, with the credentials of the caller.

local api = {}

local TIMEOUT_MS = 4000

-- The cookie of API v2, whose name ends in the API's host, yields to a header.
local function session()
    if server.cookies.sid or server.header.authorization then
        return server.cookies.sid
    end
    for name, value in pairs(server.cookies) do
        if name:match("^KnoraAuthentication.") then
            return value
        end
    end
end

function api.is_anonymous()
    return not session() and not server.header.authorization
end

function api.encode(segment)
    return (segment:gsub("[^%w._~-]", function(byte) return ("%%%02X"):format(byte:byte()) end))
end

-- Returns nil if the API does not answer.
function api.get(path)
    local sid = session()
    local headers = { Cookie = sid and "KnoraAuthentication=" .. sid, Authorization = server.header.authorization }
    headers["X-Forwarded-For"] = server.client_ip
    local url = ("http://%s:%s%s"):format(config.knora_path, config.knora_port, path)
    local reached, response = server.http("GET", url, headers, TIMEOUT_MS)
    if reached and response.status_code < 500 then
        return response
    end
    server.log("the preflight failed: " .. (reached and response.status_code or response))
end

return api
