-- The kind of a file and the extension of its internal name, by its media type.

local refuse = require("route").refuse

local kinds = {}

-- The first pattern that fits counts.
local PATTERNS = {
    { "^image/svg", "text", "svg" },
    { "^image/", "image", "jp2" },
    { "^audio/", "audio" },
    { "^video/", "movie" },
    { "^text/", "text" },
    { "/xml$", "text" },
    { "/json$", "text" },
    { "/pdf$", "document" },
    { "/rtf$", "document" },
    { "/postscript$", "document" },
    { "/msword$", "document" },
    { "/epub", "document" },
    { "/vnd%.", "document" },
    { "/octet%-stream$" },
    { "/x%-empty$" },
    { "^application/", "archive" },
}
local ARTICLES = {
    image = "an image", audio = "an audio file", movie = "a video",
    document = "a document", text = "a text file", archive = "an archive",
}
-- These name other parts of an upload.
local RESERVED = { info = true, orig = true, jpg = true, jp2 = true, draft = true }

function kinds.of(name, mimetype)
    for _, row in ipairs(PATTERNS) do
        if mimetype:find(row[1]) then
            if not row[2] then
                break
            end
            local extension = name:lower():match("%.([a-z0-9]+)$") or "bin"
            return row[2], row[3] or ((RESERVED[extension] or #extension > 8) and "bin" or extension)
        end
    end
    refuse(400, name .. (mimetype == "application/x-empty" and " is empty" or " is of a type that is not supported"))
end

-- An SVG file is kept as a text, and serves as an image too.
function kinds.require(record, wanted)
    local is_drawing = wanted == "image" and record.originalMimeType == "image/svg+xml"
    if wanted and wanted ~= record.kind and not is_drawing then
        refuse(400, ("%s is %s (%s), but %s is needed"):format(
            record.originalFilename, ARTICLES[record.kind], record.originalMimeType, ARTICLES[wanted] or wanted))
    end
end

return kinds
