-- The media server as Lua scripts, beside `knora serve --role api`. Start it in this folder, with
-- the API's secret in KNORA_MEDIA_SECRET:
--
--   sipi --config config.lua

sipi = {
    port = 1024,
    imgroot = "./images",
    tmpdir = "./uploads",
    cache_dir = "./cache",
    scriptdir = "./scripts",
    initscript = "./scripts/init.lua",
    thumb_size = "!128,128",
    jpeg_quality = 85,
    max_temp_file_age = 86400,
    knora_path = "localhost",
    knora_port = "3333",
}

routes = {}
for _, name in ipairs({
    "make_thumbnail", "convert_from_binaries", "convert_from_file", "check_file", "discard",
    "Knora_login", "Knora_logout",
}) do
    table.insert(routes, { method = "POST", route = "/" .. name, script = name .. ".lua" })
end
