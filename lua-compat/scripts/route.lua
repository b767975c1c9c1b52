-- What the routes share: answers in JSON, and the check that the API is calling.

local route = {}

-- Ends the route with a refusal.
function route.refuse(status, message)
    error({ status = status, message = message })
end

-- Sends what `work` returns, or its refusal. Any other error is the server's 500.
function route.answer(work)
    local succeeded, result = pcall(work)
    if not succeeded then
        if type(result) ~= "table" then
            error(result, 0)
        end
        server.sendStatus(result.status)
        result = { message = result.message }
    end
    server.sendHeader("Content-Type", "application/json")
    server.print(select(2, assert(server.table_to_json(result))))
end

-- Takes as long wherever the two differ.
local function is_same(sent, secret)
    local difference = #sent ~ #secret
    for at = 1, #secret do
        difference = difference | (secret:byte(at) ~ (sent:byte(at) or 0))
    end
    return difference == 0
end

function route.require_api()
    local _, credentials = server.requireAuth()
    local secret = os.getenv("KNORA_MEDIA_SECRET") or ""
    if #secret < 16 or not is_same(credentials.token or "", secret) then
        route.refuse(401, "this route is for the API alone, which presents the shared secret")
    end
    return server.request or {}
end

function route.require_upload()
    return server.uploads and server.uploads[1]
        or route.refuse(400, "no file was uploaded: send it as a part of multipart/form-data, with its name")
end

function route.public_url()
    return (server.secure and "https://" or "http://") .. server.host
end

-- A page of another site can set and send only a cookie that is kept for that site alone.
function route.set_session(value, expiry)
    local site = server.secure and "SameSite=Lax; Secure" or "SameSite=Lax"
    if server.header["sec-fetch-site"] == "cross-site" then
        site = "SameSite=None; Secure; Partitioned"
    end
    server.sendHeader("Set-Cookie", ("sid=%s; Path=/; HttpOnly; %s; %s"):format(value, site, expiry))
end

return route
