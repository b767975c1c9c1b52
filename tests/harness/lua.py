"""Media servers that are set up in Lua."""

import ast
import json
import shutil
from urllib.parse import urlsplit

import requests

from .client import ok
from .museum import Museum
from .servers import BIN, ROOT, Process, free_port, wait_until

# Prints its arguments as a Python tuple, without the functions that are under test.
SHOW = r"""
local function literal(value)
    if type(value) == "table" then
        local members = {}
        for key, member in pairs(value) do
            members[#members + 1] = literal(key) .. ":" .. literal(member)
        end
        return "{" .. table.concat(members, ",") .. "}"
    elseif type(value) == "string" then
        return "'" .. value:gsub("[%c'\\]", function(it) return ("\\x%02x"):format(it:byte()) end) .. "'"
    end
    local words = {["nil"] = "None", ["true"] = "True", ["false"] = "False"}
    return words[tostring(value)] or math.type(value) and tostring(value) or literal(type(value))
end

function show(...)
    for at = 1, select("#", ...) do
        server.print(literal((select(at, ...))), ",")
    end
end
"""


def lua_literal(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {lua_literal(it)}" for key, it in value.items()) + "}"
    if isinstance(value, list):
        return "{" + ", ".join(map(lua_literal, value)) + "}"
    return json.dumps(value)


def write_config(folder, routes=(), fileserver=None, **settings):
    """A route is a method, a path and a script."""
    listed = [dict(zip(("method", "route", "script"), it, strict=True)) for it in routes]
    tables = {"sipi": settings, "fileserver": fileserver or {}, "routes": listed}
    lines = [f"{name} = {lua_literal(table)}\n" for name, table in tables.items()]
    (folder / "config.lua").write_text("".join(lines))


class Scripted(Process):
    """`sipi --config` in `folder`, with a file server at `/server` and a route for any script."""

    def __init__(self, folder, *flags, init=SHOW, routes=(), env=None, **settings):
        self.folder, self.port = folder, free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        for name in ("images", "scripts", "pages", "tmp"):
            (folder / name).mkdir(exist_ok=True)
        (folder / "init.lua").write_text(init)
        usual = {"port": self.port, "imgroot": "./images", "initscript": "init.lua"}
        cases = [(method, "/case", "case.lua") for method in ("GET", "POST", "PUT")]
        pages = {"docroot": "./pages", "docroute": "/server"}
        write_config(folder, [*cases, *routes], pages, **usual | {"tmpdir": "./tmp"} | settings)
        command = [BIN / "sipi", "--config", "config.lua", *flags]
        super().__init__(command, [self.url], folder / "sipi.log", env)

    def get(self, path, **options):
        return requests.get(self.url + path, timeout=120, **options)

    def run(self, script, method="GET", path="", **options):
        (self.folder / "scripts/next.lua").write_text(script)
        (self.folder / "scripts/next.lua").rename(self.folder / "scripts/case.lua")
        return requests.request(method, f"{self.url}/case{path}", timeout=120, **options)

    def results(self, expression, setup="", **options):
        answer = self.run(f"{setup}\nshow({expression})", **options)
        assert answer.status_code == 200, self.output()[-600:]
        return ast.literal_eval(f"({answer.content.decode()})")


class BesideSipi(Museum):
    """The API, with `sipi --config config.lua` as its media server, which works in `folder / "sipi"`."""

    def __init__(self, folder, *flags, **options):
        super().__init__(folder, *flags, split=True, **options)
        self.home = folder / "sipi"
        self.media_folder = self.home / "images"
        self.media_folder.mkdir(parents=True, exist_ok=True)
        self.api_port, media_port = (urlsplit(url).port for url in (self.api, self.media))
        command = [BIN / "sipi", "server", "-c", "config.lua", "--serverport", media_port]
        command += ["--knoraport", self.api_port]
        env = {"KNORA_MEDIA_SECRET": self.secret}
        self.media_process = Process(command, [self.media], self.home / "sipi.log", env)
        self.processes = [self.media_process, self.api_process]


class LuaMuseum(BesideSipi):
    # Its preview is a JPEG that is encoded once more when it is served. Its reduced PNGs come from
    # the levels of JPEG 2000, which ring at the rim of the image.
    scaling_loss, moire = 5, 40

    def __init__(self, folder, *flags, **options):
        super().__init__(folder, *flags, **options)
        shutil.copy(ROOT / "lua-compat/config.lua", self.home)
        shutil.copytree(ROOT / "lua-compat/scripts", self.home / "scripts")

    def await_pyramid(self, client, base):
        pyramids = lambda: len(list(self.home.glob("cache/*.pyramid.tif")))
        before = pyramids()
        ok(client.get(f"{base}/info.json"))
        wait_until(lambda: pyramids() > before, "the pyramid")
