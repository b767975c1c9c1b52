-- Uploads under imgroot: in tmp/ until the API keeps them, and then in knora/.
--
--   ID.EXTENSION   the file; of an image, its lossless JPEG 2000 copy
--   ID.orig        the original of an image
--   ID.jpg         its preview
--   ID.info        the record, as Sipi's sidecar. It is written last

local kinds = require "kinds"
local refuse = require("route").refuse

local uploads = {}

local function path(area, name)
    return ("%s/%s/%s"):format(config.imgroot, area, name)
end

local function new_id()
    return (select(2, assert(server.uuid())):gsub("-", ""))
end

local function suffixes(record)
    return record.kind == "image" and { "orig", "jpg", "jp2" } or { record.extension }
end

local function remove(area, id, record)
    for _, suffix in ipairs({ "info", table.unpack(suffixes(record)) }) do
        server.fs.unlink(path(area, id .. "." .. suffix))
    end
end

local function read_record(area, id)
    local file = id and io.open(path(area, id .. ".info"))
    if not file then
        return nil
    end
    local _, record = assert(server.json_to_table(file:read("a")))
    file:close()
    return record
end

local function write_record(area, id, record)
    record.id, record.internalFilename = id, id .. "." .. record.extension
    record.originalInternalFilename = record.kind == "image" and id .. ".orig" or record.internalFilename
    local draft = path(area, id .. ".draft")
    local file = assert(io.open(draft, "w"))
    assert(file:write((select(2, assert(server.table_to_json(record))))))
    assert(file:close())
    assert(server.fs.moveFile(draft, path(area, id .. ".info")))
    return record
end

local function convert(area, id, record)
    local function checked(succeeded, result)
        if not succeeded then
            refuse(400, record.originalFilename .. ": " .. result)
        end
        return result
    end
    local image = checked(SipiImage.new(path(area, id .. ".orig")))
    image:topleft()
    local full = checked(image:dims())
    checked(image:write(path(area, id .. ".jp2")))
    checked(image:scale(config.thumb_size))
    checked(image:write(path(area, id .. ".jpg")))
    local preview = checked(image:dims())
    record.width, record.height, record.previewWidth, record.previewHeight = full.nx, full.ny, preview.nx, preview.ny
end

local function sweep()
    for _, name in ipairs(select(2, assert(server.fs.readdir(path("tmp", ""))))) do
        local found, modified = server.fs.modtime(path("tmp", name))
        if found and server.systime() - modified > config.max_temp_file_age then
            os.remove(path("tmp", name))
        end
    end
end

-- Takes the request's first upload in. A refused one leaves nothing behind.
function uploads.receive(area, name, wanted)
    for _, folder in ipairs({ "tmp", "knora" }) do
        server.fs.mkdir(path(folder, ""), 511)
    end
    sweep()
    name = name:match("[^/\\]*$")
    if not name:find("%S") or #name > 1024 or name:find("%c") then
        refuse(400, "the file needs a name of 1 to 1024 bytes, without control characters")
    end
    -- Among types that look alike the name chooses, so the file gets it for a moment.
    local id = new_id()
    local arrived = ("%s/%s.%s"):format(config.tmpdir, id, name:match("%.(%w%w?%w?%w?%w?)$") or "bin")
    assert(server.fs.moveFile(1, arrived))
    local record = { originalFilename = name, bytes = server.uploads[1].filesize }
    local succeeded, fault = pcall(function()
        local _, found = assert(server.file_mimetype(arrived))
        record.originalMimeType, record.charset = found.mimetype, found.charset
        record.kind, record.extension = kinds.of(name, found.mimetype)
        kinds.require(record, wanted)
        assert(server.fs.moveFile(arrived, path(area, id .. "." .. suffixes(record)[1])))
        if record.kind == "image" then
            convert(area, id, record)
        end
        write_record(area, id, record)
    end)
    if not succeeded then
        server.fs.unlink(arrived)
        remove(area, id, record)
        error(fault, 0)
    end
    return record
end

local function unknown()
    refuse(400, "the temporary file name is unknown, used or expired: upload the file again")
end

-- The record of a temporary upload that the form `fields` may keep.
function uploads.adoptable(fields)
    local name = fields.filename or ""
    local record = read_record("tmp", name:match("^%x+")) or unknown()
    if name ~= record.id and name ~= record.internalFilename then
        unknown()
    end
    record.originalFilename = fields.originalfilename or record.originalFilename
    kinds.require(record, fields.file_type)
    return record
end

-- A temporary name works once. If that is the internal file name, it stays so.
function uploads.adopt(fields)
    local record = uploads.adoptable(fields)
    local old = record.id
    local new = fields.filename == record.internalFilename and old or new_id()
    -- Of several requests, one alone can remove the record.
    if not server.fs.unlink(path("tmp", old .. ".info")) then
        unknown()
    end
    for _, suffix in ipairs(suffixes(record)) do
        assert(server.fs.moveFile(path("tmp", old .. "." .. suffix), path("knora", new .. "." .. suffix)))
    end
    return write_record("knora", new, record)
end

function uploads.discard(name)
    local id = name:match("^%x+")
    local record = read_record("knora", id) or refuse(404, "there is no such file")
    if server.systime() - select(2, assert(server.fs.modtime(path("knora", id .. ".info")))) > 3600 then
        refuse(403, "only a new file can be discarded")
    end
    remove("knora", id, record)
end

-- The answer of the convert routes.
function uploads.conversion(record)
    local answer = { mimetype = record.originalMimeType, charset = record.charset, filename = record.internalFilename }
    if record.kind == "image" then
        answer = {
            mimetype_full = "image/jp2", filename_full = record.internalFilename,
            nx_full = record.width, ny_full = record.height,
            mimetype_thumb = "image/jpeg", filename_thumb = record.id .. ".jpg",
            nx_thumb = record.previewWidth, ny_thumb = record.previewHeight,
        }
    end
    answer.status, answer.file_type, answer.bytes = 0, record.kind, record.bytes
    answer.original_mimetype, answer.original_filename = record.originalMimeType, record.originalFilename
    return answer
end

return uploads
