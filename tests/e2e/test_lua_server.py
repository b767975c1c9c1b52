"""Sipi's hooks, routes and file server, and the limits of scripts."""

from concurrent.futures import ThreadPoolExecutor

import pytest
import requests

from harness.client import ok, picture
from harness.lua import SHOW, Scripted
from harness.museum import difference, encoded, scene

SCENE = scene(800, 600)
WHOLE = "/a/b.png/full/max/0/default.png"
# A test says in a header what each hook does.
HOOKS = """
local function hook(name)
    local code = server.header[name]
    return code and load("local path, given = 'images/a/b.png', {...} " .. code)
end
pre_flight, file_pre_flight = hook("x-image"), hook("x-file")
"""
AUTH = "{type = 'login', cookieUrl = 'https://c', tokenUrl = 'https://t', logoutUrl = 'https://l', label = 'In'}"


@pytest.fixture(scope="module")
def sipi(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lua")
    routes = [("GET", "/case/deeper", "page.elua"), ("GET", "/lost", "lost.lua")]
    limits = ["--lua-timeout-ms", 1500, "--lua-memory-limit", "8M", "--maxpost", "1M"]
    with Scripted(folder, *limits, init=SHOW + HOOKS, routes=routes, loglevel="DEBUG") as server:
        (folder / "images/a").mkdir()
        files = {"images/a/b.png": encoded(SCENE, "PNG"), "secret.png": encoded(SCENE, "PNG")}
        files["scripts/mark.png"] = encoded(scene(64, 64, 3), "PNG")
        files["scripts/page.elua"] = b"a<lua>n = 1</lua> b <lua>server.print(n) return -1</lua>c"
        for name, content in files.items():
            (folder / name).write_bytes(content)
        for name, target in {"out": "..", "dangling": "../made"}.items():
            (folder / "images" / name).symlink_to(target)
        yield server


def ask(sipi, image=None, path=WHOLE, file=None, **options):
    return sipi.get(path, headers={"X-Image": image, "X-File": file}, **options)


@pytest.mark.parametrize(
    ("code", "image", "info", "file"),
    [
        (None, 800, 200, 200),
        ("return 'allow', path", 800, 200, 200),
        ("return {type = 'allow'}, path", 800, 200, 200),
        ("return 'deny'", 401, 401, 401),
        ("return 'restrict:size=!100,100', path", 100, 200, 401),
        ("return {type = 'restrict', size = 'pct:25'}, path", 200, 200, 401),
        ("return {type = 'restrict'}, path", 128, 200, 401),
        ("return {type = 'restrict', size = 'small'}, path", 500, 500, 500),
        ("return {type = 'restrict', watermark = 'none.tif'}, path", 500, 500, 500),
        (f"return {AUTH}, path", 401, 401, 401),
        ("return {type = 'kiosk'}, path", 401, 500, 401),
        ("return 'maybe', path", 500, 500, 500),
        ("return {type = 'restrict', size = 100}, path", 500, 500, 500),
        ("return 'allow'", 500, 500, 500),
        ("return", 500, 500, 500),
        ("error('in ' .. config.imgroot)", 500, 500, 500),
        ("server.sendStatus(418) error('no')", 418, 418, 418),
        ("return 'allow', 'file_does_not_exist'", 404, 404, 404),
        ("return 'allow', 'secret.png'", 400, 400, 400),
        ("return 'allow', 'images/out/secret.png'", 400, 400, 400),
    ],
)
def test_the_result_of_pre_flight_decides_for_image_description_and_file(
    sipi, code, image, info, file
):
    answers = [ask(sipi, code, path) for path in (WHOLE, "/a/b.png/info.json", "/a/b.png/file")]
    found = [answer.status_code for answer in answers]
    assert [picture(answers[0]).width if found[0] == 200 else found[0], *found[1:]] == [
        image,
        info,
        file,
    ]
    assert not any(
        "images" in it.text or "init.lua" in it.text for it in answers if it.status_code == 500
    )


def test_a_hook_gets_its_arguments_and_the_query_and_may_name_another_file(sipi):
    echo = "server.sendStatus(200) show(given, server.get.token)"
    answer = ask(sipi, echo, "/x/y/%C3%A4%20b/info.json?token=t", cookies={"a": "b"})
    assert answer.text == "{1:'x/y',2:'ä b',3:'a=b'},'t',"
    assert ask(sipi, path="/x/c/file?token=t", file=echo).text == "{1:'./images/x/c',2:''},'t',"
    other = ask(sipi, "return 'allow', path", "/any/name/full/max/0/default.png")
    assert (difference(picture(other), SCENE), other.headers["Cache-Control"]) == (
        0,
        "private, no-cache",
    )


def test_file_pre_flight_has_the_last_word_on_files(sipi):
    allow, deny = "return 'allow', path", "return 'deny'"
    for path in ("/a/b.png/file", "/a/b.png/original"):
        assert [
            ask(sipi, deny, path, allow).status_code,
            ask(sipi, allow, path, deny).status_code,
        ] == [200, 401]


@pytest.mark.parametrize(
    "result", ["'restrict:watermark=scripts/mark.png'", "{type = 'restrict', watermark = ''}"]
)
def test_a_watermark_is_applied_and_never_mixed_up_with_the_clean_image(sipi, result):
    tile = "/a/b.png/0,0,512,512/512,/0/default.jpg"
    clean, marked, again = (
        picture(ask(sipi, it, tile)) for it in (None, f"return {result}, path", None)
    )
    assert (difference(clean, marked) > 3, difference(clean, again)) == (True, 0)


def test_an_auth_type_gives_the_description_with_its_service(sipi):
    auth = "http://iiif.io/api/auth/1"
    info = ask(sipi, f"return {AUTH}, path", "/a/b.png/info.json").json()
    inner = [{"@id": f"https://{it[0]}", "profile": f"{auth}/{it}"} for it in ("token", "logout")]
    outer = {"@context": f"{auth}/context.json", "@id": "https://c", "profile": f"{auth}/login"}
    assert (info["width"], info["service"]) == (800, [outer | {"label": "In", "service": inner}])
    assert ok(ask(sipi, f"return {AUTH}, path", "/a/b.png/knora.json"))["width"] == 800


def test_the_longest_route_wins_and_a_page_ends_at_a_negative_number(sipi):
    assert sipi.run('server.print("case")', path="/deeperstill").text == "case"
    page = sipi.get("/case/deeper/x")
    assert (page.text, page.headers["Content-Type"]) == ("a b 1", "text/html; charset=utf-8")
    assert (sipi.get("/lost").status_code, sipi.run("", "DELETE").status_code) == (404, 405)


def test_the_file_server_runs_pages_and_sends_the_rest(sipi):
    files = {
        "a.lua": "server.print(server.docroot)",
        "b.elua": "<lua>server.print(server.post.a)</lua>!",
    }
    files |= {
        "c.html": "<p>",
        "d.js": "1",
        "e": "<html><script>",
        ".f": "hidden",
        "g.elua": "<lua>",
    }
    for name, content in files.items():
        (sipi.folder / "pages" / name).write_text(content)
    (sipi.folder / "pages/out").symlink_to("..")
    assert sipi.get("/server/a.lua").text == "./pages"
    assert requests.post(f"{sipi.url}/server/b.elua", data={"a": "b"}).text == "b!"
    page, script, upload = (sipi.get(f"/server/{it}").headers for it in ("c.html", "d.js", "e"))
    assert [it["Content-Type"].split(";")[0] for it in (page, script)] == [
        "text/html",
        "text/javascript",
    ]
    assert ["Content-Security-Policy" in it for it in (page, upload)] == [False, True]
    assert sipi.get("/server/e", headers={"Range": "bytes=1-4"}).text == "html"
    for path in (".f", "out/config.lua", "%2E%2E%2Fconfig.lua", "a.lua%00", ""):
        assert sipi.get(f"/server/{path}").status_code == 404, path
    assert sipi.get("/server/g.elua").status_code == 500


def test_nothing_survives_a_request_and_a_script_is_compiled_once(sipi):
    script = """show(left, string.left, config.left, server.left, ("").left)
        left, string.left, config.left, server.left = 1, 1, 1, 1"""
    first, before = sipi.run(script).text, sipi.output().count("compiled")
    assert [first, *(sipi.get("/case").text for _ in range(20))] == ["None," * 5] * 21
    assert sipi.output().count("compiled") == before > 0


@pytest.mark.parametrize(
    ("script", "logged"),
    [
        ("while true do end", "out of time"),
        ("while true do pcall(function() while true do end end) end", "out of time"),
        (
            "while true do coroutine.resume(coroutine.create(function() while true do end end)) end",
            "out of time",
        ),
        (
            "(sqlite(':memory:') << 'WITH r(n) AS (SELECT 1 UNION ALL SELECT n FROM r) SELECT count(*) FROM r')()",
            "interrupted",
        ),
        ("local t = {} while true do t[#t + 1] = ('x'):rep(1000) .. #t end", "memory"),
        ("local s = ('x'):rep(1 << 30)", "memory"),
        ("while true do server.print(('x'):rep(1 << 20)) end", "output is larger"),
        ("local function f() return 1 + f() end f()", "a script has failed"),
    ],
    ids=range(8),
)
def test_a_runaway_script_fails_its_own_request_alone(sipi, script, logged):
    before = len(sipi.output())
    with ThreadPoolExecutor() as pool:
        runaways = [pool.submit(sipi.run, script), pool.submit(ask, sipi, script)]
        picture(ask(sipi))
        assert [it.result().status_code for it in runaways] == [500, 500]
    assert logged in sipi.output()[before:]
    picture(ask(sipi))


def test_a_script_that_cannot_be_interrupted_fails_all_the_same(tmp_path):
    with Scripted(tmp_path, "--lua-timeout-ms", 500) as sipi:
        assert sipi.run("('a'):rep(200):find(('a*'):rep(20) .. 'b')").status_code == 500
        assert sipi.results("1") == (1,)


@pytest.mark.parametrize(
    "path", ["secret.png", "images/../secret.png", "images/out/secret.png", "images/dangling"]
)
@pytest.mark.parametrize(
    "call",
    [
        *(f"server.fs.{it}(path)" for it in ("exists", "ftype", "modtime", "readdir", "chdir")),
        *(
            f"{it}(path)"
            for it in (
                "SipiImage.new",
                "server.file_mimetype",
                "io.open",
                "io.lines",
                "loadfile",
                "dofile",
            )
        ),
        "server.fs.copyFile(path, 'tmp/copy')",
        "server.fs.copyFile('images/a/b.png', path)",
        "io.open(path, 'w')",
        "sqlite(path, 'CRW')",
    ],
)
def test_a_path_outside_the_roots_is_refused(sipi, call, path):
    _, message = sipi.results(
        "pcall(function() return tostring(select(2, pcall(attempt))) end)",
        f"local path = '{path}' local function attempt() return assert({call}) end",
    )
    assert ("outside the folders" in message, (sipi.folder / "made").exists()) == (True, False), (
        message
    )


@pytest.mark.parametrize(
    "call",
    [
        "server.fs.unlink('secret.png')",
        "server.fs.moveFile('secret.png', 'tmp/a')",
        "os.rename('images/a/b.png', 'moved')",
        "os.remove('images/out/secret.png')",
        "server.fs.mkdir('made', 511)",
        "io.open('scripts/new.lua', 'w')",
        "select(2, SipiImage.new('images/a/b.png')):write('made.png')",
        "(sqlite(':memory:') << [[ATTACH 'made' AS a]])() or true",
        "(sqlite(':memory:') << [[VACUUM INTO 'made']])() or true",
        "load(string.dump(function() end))",
        "os.execute or os.exit or io.popen or debug or package.loadlib or require('os').execute",
    ],
)
def test_nothing_outside_can_be_changed(sipi, call):
    before = sorted(sipi.folder.iterdir())
    assert sipi.run(f"assert({call})").status_code == 500
    assert sorted(sipi.folder.iterdir()) == before


def test_a_body_beyond_the_limit_and_a_foreign_page_are_refused(sipi):
    large = bytes(1_100_000)
    assert [
        sipi.run("", "POST", **it).status_code for it in ({"data": large}, {"files": {"a": large}})
    ] == [413, 413]
    assert not list((sipi.folder / "tmp").iterdir())
    assert sipi.run("", "PUT", headers={"Origin": "https://other.example.org"}).status_code == 403
    assert sipi.run("", "PUT", headers={"Origin": "http://localhost:3333"}).status_code == 200


def test_a_decision_is_kept_only_on_request_and_for_the_same_credentials(tmp_path):
    init = "function pre_flight() server.log('asked') return 'deny' end"
    with Scripted(tmp_path, "--preflight-cache-ttl", 600, init=init) as sipi:
        for sid in "aaba":
            assert sipi.get(WHOLE, cookies={"sid": sid}).status_code == 401
        assert sipi.output().count("asked") == 2
