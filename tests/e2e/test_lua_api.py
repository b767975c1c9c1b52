"""Each function that Sipi gives its scripts: its result, and its failure."""

import base64
import hashlib
import hmac
import io
import json
import re
import sqlite3
import time
import uuid
from email.utils import parsedate_to_datetime

import pytest
from PIL import Image, ImageOps
from PIL.TiffImagePlugin import IFDRational

from harness.client import ok, picture
from harness.lua import Scripted
from harness.mock_api import MockApi
from harness.museum import difference, encoded, scene
from harness.servers import free_port, run, wait_until

SECRET = "a key that the tests share"
SCENE = scene(400, 300)
PNG = encoded(SCENE, "PNG")
IMAGE = 'local _, image = SipiImage.new("images/a.png")'
TURNED = 'local _, image = SipiImage.new("images/turned6.jpg")'
UPLOAD = {"method": "POST", "files": {"scan": ("Seite.PNG", PNG, "image/png")}}


def turned(orientation):
    exif = Image.Exif()
    exif.update({274: orientation, 271: "Maker"})
    exif.get_ifd(0x8769)[33437] = IFDRational(28, 10)
    exif.get_ifd(0x8825).update({1: "N", 2: tuple(map(IFDRational, (47, 33, 30)))})
    return encoded(SCENE, quality=95, exif=exif)


@pytest.fixture(scope="module")
def sipi(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lua")
    settings = {"jwt_secret": SECRET, "loglevel": "INFO", "cache_nfiles": 7, "cachesize": "20M"}
    with Scripted(folder, **settings, knora_port=8080, thumb_size="!64,64") as server:
        files = {
            "a.png": PNG,
            "png.jpg": PNG,
            "a.xml": b"<?xml version='1.0'?><a/>",
            ".hidden": b"",
        }
        files |= {f"turned{number}.jpg": turned(number) for number in range(1, 9)}
        for name, content in files.items():
            (folder / "images" / name).write_bytes(content)
        (folder / "images/link").symlink_to("a.png")
        (folder / "scripts/module.lua").write_text("loads = (loads or 0) + 1 return {name = ...}")
        yield server


def token(claims, secret=SECRET, algorithm="HS256"):
    encode = lambda content: base64.urlsafe_b64encode(content).rstrip(b"=")
    signed = b".".join(encode(json.dumps(it).encode()) for it in ({"alg": algorithm}, claims))
    return (signed + b"." + encode(hmac.digest(secret.encode(), signed, "sha256"))).decode()


# Each of these returns `true` and the value.
RESULTS = [
    ("server.setBuffer(100, 10)", None),
    ('server.log("a", server.loglevel.LOG_DEBUG)', None),
    ("server.requireAuth()", {"status": "NOAUTH"}),
    ("server.table_to_json({a = {1, 2.0}, b = {}})", json.dumps({"a": [1, 2], "b": {}}, indent=3)),
    ('server.table_to_json({[0] = "a", 2.5})', json.dumps(["a", 2.5], indent=3)),
    ("server.table_to_json({})", None),
    (
        """server.json_to_table('{"a": ["x", null, 1.5], "b": true}')""",
        {"a": {0: "x", 2: 1.5}, "b": True},
    ),
    (f'server.decode_jwt("{token({"aud": ["Sipi"]})}")', {"aud": {0: "Sipi"}}),
    ('server.uuid_to_base62("00000000-0000-003d-0000-00000000003e")', "z-10"),
    ('server.base62_to_uuid("0-LygHa16AHYF")', "00000000-0000-0000-ffff-ffffffffffff"),
    (
        'server.parse_mimetype("Text/XML; Charset=UTF-8")',
        {"mimetype": "text/xml", "charset": "utf-8"},
    ),
    ('server.parse_mimetype("image/png")', {"mimetype": "image/png"}),
    ('server.file_mimetype("images/png.jpg")', {"mimetype": "image/png"}),
    ('server.file_mimetype("images/a.xml")', {"mimetype": "application/xml", "charset": "utf-8"}),
    ('server.file_mimeconsistency("images/a.xml")', True),
    ('server.file_mimeconsistency("images/png.jpg")', False),
    ('server.fs.exists("images/a.png")', True),
    ('server.fs.exists("images/no/such")', False),
    ('server.fs.is_readable("images/a.png")', True),
    ('server.fs.is_writeable("images/none")', False),
    ('server.fs.is_executable("images/a.png")', False),
    ('server.fs.is_executable("images")', True),
    ('server.fs.ftype("images/link")', "FILE"),
    ('server.fs.ftype("images")', "DIRECTORY"),
    ('helper.filename_hash("a/b.jp2")', "b.jp2"),
    ('SipiImage.dims("images/a.png")', {"nx": 400, "ny": 300, "orientation": 1}),
    ("image:dims()", {"nx": 400, "ny": 300, "orientation": 6}),
    ('image:exif("Make")', "Maker"),
    ('image:exif("Orientation")', 6),
    ('image:exif("FNumber")', 2.8),
    ("image:gps()", {"GPSLatitudeRef": "N", "GPSLatitude": {0: 47, 1: 33, 2: 30}}),
    ('image:mimetype_consistency("image/jpeg", "a.JPEG")', True),
    ('image:mimetype_consistency("image/png", "a.png")', False),
    ('image:mimetype_consistency("image/png", "a.jpg")', False),
    ('image:mimetype_consistency("image/jpeg", "a")', False),
]


@pytest.mark.parametrize(("call", "value"), RESULTS, ids=[it[0][:50] for it in RESULTS])
def test_a_function_returns_true_and_its_value(sipi, call, value):
    assert sipi.results(call, TURNED) == (True, value)


# Each of these returns `false` and a message with the words.
FAILURES = [
    ('server.setBuffer("large")', "string"),
    ('server.sendHeader("X-A", "b\\r\\nX-C: d")', "header value"),
    ('server.sendCookie("a", "b", {colour = "red"})', "colour"),
    ('server.sendCookie("a", "b; Domain=x")', "semicolon"),
    ('server.log("a", 9)', "level"),
    ('server.http("POST", "http://127.0.0.1/")', "GET"),
    ('server.http("GET", "file:///etc/passwd")', "builder error"),
    ("server.table_to_json({1, a = 2})", "mixes"),
    ("server.table_to_json({a = print})", "function"),
    ("(function() local t = {} t.t = t return server.table_to_json(t) end)()", "itself"),
    ('server.json_to_table("1")', "neither"),
    ('server.json_to_table("{")', "EOF"),
    ("server.generate_jwt({1})", "names"),
    (f'server.decode_jwt("{token({}, "another key")}")', "not valid"),
    (f'server.decode_jwt("{token({}, algorithm="none")}")', "not valid"),
    (f'server.decode_jwt("{token({"exp": 1})}")', "expired"),
    ('server.uuid_to_base62("abc")', "invalid"),
    ('server.base62_to_uuid("0-LygHa16AHYG")', "64 bits"),
    ('server.parse_mimetype("png")', "not of the form"),
    ('server.file_mimetype("images/none")', "No such file"),
    ("server.file_mimeconsistency(1)", "no upload 1"),
    ('server.copyTmpfile(0, "images/b")', "no upload 0"),
    *(
        (f"server.fs.{it}()", "nil")
        for it in ("exists", "is_readable", "is_writeable", "is_executable")
    ),
    *(
        (f'server.fs.{it}("images/none")', "No such file")
        for it in ("ftype", "modtime", "readdir", "rmdir", "unlink")
    ),
    *(
        (f'server.fs.{it}("images/none", "images/b")', "No such file")
        for it in ("copyFile", "moveFile")
    ),
    ('server.fs.mkdir("images/b")', "nil"),
    ('server.fs.mkdir("images/b/c", 511)', "No such file"),
    ('server.fs.chdir("images/a.png")', "not a folder"),
    ("helper.filename_hash()", "nil"),
    ('SipiImage.new("images/a.xml")', "no TIFF"),
    ('SipiImage.new("images/a.png", {colour = 1})', "colour"),
    ('SipiImage.new("images/a.png", {hash = "crc"})', "md5"),
    ('SipiImage.dims("images/none")', "No such file"),
    ('image:crop("500,0,1,1")', "outside"),
    ('image:scale("large")', "large"),
    ("image:rotate()", "nil"),
    ('image:watermark("images/a.xml")', "no TIFF"),
    ('image:write("images/none/b.png")', "not found"),
    ('image:send("jp2")', "no format"),
    ('image:mimetype_consistency("image/png", "a.doc")', "doc"),
    ('image:exif("Make")', "no EXIF"),
    ("image:gps()", "no EXIF"),
]


@pytest.mark.parametrize(("call", "words"), FAILURES, ids=[it[0][:50] for it in FAILURES])
def test_a_function_that_fails_returns_false_and_why(sipi, call, words):
    succeeded, message = sipi.results(call, IMAGE)
    assert (succeeded, words in message) == (False, True), message


@pytest.mark.parametrize(
    ("call", "words"),
    [
        ("server.sendStatus(42)", "no status"),
        ('image:write("images/b.doc")', "no format"),
        ('image:write("images/b.jpg", {quality = "high"})', "quality"),
        ('image:write("images/b.jp2", {file_role = "service-file"})', "origname"),
        ("SipiImage.topleft()", "nil"),
        ('cache.filelist("BY_NAME")', "AT_ASC"),
        ("cache.delete()", "nil"),
        ('sqlite("tmp/none.db")', "unable to open"),
        ('sqlite("tmp/a.db", "WO")', "CRW"),
        ('local _ = sqlite(":memory:") << "SELEKT"', "syntax"),
        ('local db = sqlite(":memory:") local q = db << "SELECT 1" db = ~db q()', "closed"),
        ('local q = sqlite(":memory:") << "SELECT 1" local _ = ~q q()', "closed"),
        ('require "none"', "not found"),
    ],
)
def test_some_functions_raise_instead(sipi, call, words):
    succeeded, message = sipi.results(
        "done, tostring(e)", f"{IMAGE} local done, e = pcall(function() {call} end)"
    )
    assert (succeeded, words in message) == (False, True), message


def test_config_has_the_members_of_both_eras(sipi):
    [config] = sipi.results("config")
    expected = {"hostname": "localhost", "port": sipi.port, "sslport": -1, "imgroot": "./images"}
    expected |= {"prefix_as_path": True, "init_script": "init.lua", "cache_dir": "./cache"}
    expected |= {
        "cache_size": 20 << 20,
        "cache_n_files": 7,
        "thumb_size": "!64,64",
        "tmpdir": "./tmp",
    }
    expected |= {"max_post_size": 0, "scriptdir": "./scripts", "knora_path": "localhost"}
    expected |= {
        "knora_port": "8080",
        "docroot": "./pages",
        "cache_hysteresis": 0.1,
        "keep_alive": 20,
    }
    expected |= {"adminuser": "", "password": "", "jpeg_quality": 80, "max_temp_file_age": 86400}
    assert config.pop("n_threads") >= 1
    assert config == expected


def test_server_describes_the_request(sipi):
    names = "method host uri secure has_openssl client_ip get post request uploads content docroot"
    fields = "{" + ", ".join(f"{it} = server.{it}" for it in names.split()) + "}"
    usual = {"host": f"127.0.0.1:{sipi.port}", "secure": False, "has_openssl": True}
    usual |= {"client_ip": "127.0.0.1", "method": "GET", "uri": "/case"}
    assert sipi.results(fields + ", server.cookies") == (usual, {})
    given = {"path": "/a%20b?Q=1", "data": {"originalFilename": "ä"}, "cookies": {"Sid": "x=y"}}
    given["headers"] = {"X-Forwarded-For": "10.0.0.1, 10.0.0.2", "X-Own": "1"}
    lowered = (
        "server.post.originalfilename, server.get.q, server.cookies.sid, server.header['x-own']"
    )
    found, *by_lower_case = sipi.results(f"{fields}, {lowered}", method="POST", **given)
    query, form = {"Q": "1"}, {"originalFilename": "ä"}
    usual |= {"method": "POST", "uri": "/case/a b", "client_ip": "10.0.0.2"}
    assert found == usual | {"get": query, "post": form, "request": query | form}
    assert by_lower_case == ["ä", "1", "x=y", "1"]
    raw = sipi.results(
        "server.content, server.content_type, server.client_port > 0", method="PUT", json=[1]
    )
    assert raw == ("[1]", "application/json", True)


def test_an_upload_can_be_used_by_its_number_and_is_gone_afterwards(sipi):
    calls = "server.uploads, server.post, select(2, server.file_mimeconsistency(1)), "
    calls += (
        "select(2, select(2, SipiImage.new(1)):dims()).nx, server.copyTmpfile(1, 'images/copy')"
    )
    uploads, form, *rest = sipi.results(calls, **UPLOAD, data={"note": "a"})
    assert (form, rest) == ({"note": "a"}, [True, 400, True, None])
    assert not (sipi.folder / uploads[1].pop("tmpname")).exists()
    expected = {"fieldname": "scan", "origname": "Seite.PNG", "mimetype": "image/png"}
    assert uploads == {1: expected | {"filesize": len(PNG)}}
    assert sipi.results("server.fs.moveFile(1, 'images/moved')", **UPLOAD) == (True, None)
    assert [(sipi.folder / "images" / it).read_bytes() for it in ("copy", "moved")] == [PNG, PNG]


def test_status_headers_and_cookies_can_follow_output(sipi):
    answer = sipi.run("""
        server.print("a", 1, 2.5, {}, true, nil, "b")
        server.sendHeader("X-A", "old") server.sendHeader("x-a", "new")
        server.sendCookie("one", "1", {path = "/a", domain = "b.org", secure = true, http_only = true})
        server.sendCookie("two", "2", {expires = 3600})
        server.print(select("#", server.sendStatus(201)))""")
    assert (answer.status_code, answer.text, answer.headers["X-A"]) == (201, "a12.5b0", "new")
    one, two = answer.raw.headers.getlist("Set-Cookie")
    assert set(one.split("; ")) == {"one=1", "Path=/a", "Domain=b.org", "Secure", "HttpOnly"}
    expires = parsedate_to_datetime(two.removeprefix("two=2; Expires=")).timestamp()
    assert expires == pytest.approx(time.time() + 3600, abs=600)


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("Basic YTpiOmM=", {"status": "BASIC", "username": "a", "password": "b:c"}),
        ("bearer x.y", {"status": "BEARER", "token": "x.y"}),
        (
            "Basic !",
            {"status": "ERROR", "message": "the credentials are not name:password in base 64"},
        ),
        ("Digest a", {}),
    ],
)
def test_require_auth_reads_the_header(sipi, header, expected):
    assert sipi.results("server.requireAuth()", headers={"Authorization": header}) == (
        True,
        expected,
    )


def test_log_writes_one_line_at_its_level(sipi):
    sipi.run('server.log("first\\nsecond") server.log("mild", server.loglevel.LOG_NOTICE)')
    assert re.search(r"ERROR.* first second\n.*INFO.* mild\n", sipi.output())


def test_http_gives_any_status_and_keeps_its_timeout(sipi):
    with MockApi() as api:
        api.answer = lambda it: (404, it.headers["X-A"])
        _, found = sipi.results(f'server.http("GET", "{api.url}/a", {{["X-A"] = "b"}})')
        assert (found["status_code"], found["body"], found["duration"] >= 0) == (404, "b", True)
        assert found["header"]["content-type"] == "application/json"
        api.answer = lambda _: time.sleep(1)
        assert "timed out" in sipi.results(f'server.http("GET", "{api.url}", nil, 50)')[1]
    assert sipi.results(f'server.http("GET", "http://127.0.0.1:{free_port()}")')[0] is False


def test_tokens_uuids_and_the_time(sipi):
    _, made = sipi.results('server.generate_jwt({sub = "a", aud = {"Sipi"}})')
    signed, signature = made.rsplit(".", 1)
    assert base64.urlsafe_b64decode(signature + "=") == hmac.digest(
        SECRET.encode(), signed.encode(), "sha256"
    )
    assert json.loads(base64.urlsafe_b64decode(signed.split(".")[1] + "==")) == {
        "sub": "a",
        "aud": ["Sipi"],
    }
    for call in ("server.uuid()", "server.base62_to_uuid(select(2, server.uuid62()))"):
        assert uuid.UUID(sipi.results(call)[1]).version == 4
    assert sipi.results("server.systime()") == (pytest.approx(time.time(), abs=600),)


def test_files_and_folders_are_made_listed_and_removed(sipi):
    setup = """
        local fs = server.fs
        assert(fs.mkdir("tmp/d", 448))
        local _, before = assert(fs.chdir("tmp/d"))
        assert(fs.copyFile("../../images/a.png", "b")) assert(fs.copyFile("b", ".c"))
        assert(fs.copyFile("b", "c")) assert(fs.moveFile("c", "a"))"""
    calls = "before, select(2, fs.getcwd()), select(2, fs.modtime('a')), fs.readdir('.')"
    home, made = sipi.folder.resolve(), sipi.folder / "tmp/d"
    found = sipi.results(calls, setup)
    assert found == (
        str(home),
        str(home / "tmp/d"),
        int((made / "a").stat().st_mtime),
        True,
        {1: "a", 2: "b"},
    )
    assert ((made / "a").read_bytes(), made.stat().st_mode & 0o777) == (PNG, 0o700)
    assert sipi.results("server.fs.getcwd()") == (True, str(home))
    removal = (
        "for _, name in ipairs{'a', 'b', '.c'} do assert(server.fs.unlink('tmp/d/' .. name)) end"
    )
    assert (sipi.results("server.fs.rmdir('tmp/d')", removal), made.exists()) == (
        (True, None),
        False,
    )


def test_the_standard_library_is_that_of_lua_5_3(sipi):
    setup = 'local f = io.open("tmp/t", "w") f:write("x\\ny") f:close() require "module"'
    calls = '_VERSION, 7 // 2 | 8, require("module").name, loads, os.date("!%Y", 0), io.lines("tmp/t")(), '
    calls += 'load("return a", "a", "t", {a = 1})(), dofile("scripts/module.lua"), utf8.len("é")'
    assert sipi.results(calls, setup) == ("Lua 5.3", 11, "module", 1, "1970", "x", 1, {}, 1)


@pytest.mark.parametrize(
    ("edits", "expected"),
    [
        ('image:crop("10,20,200,100")', SCENE.crop((10, 20, 210, 120))),
        ('image:scale("!100,100")', SCENE.resize((100, 75), Image.LANCZOS)),
        ("image:rotate(-90)", SCENE.rotate(90, expand=True)),
        ("image:rotate(90, true)", ImageOps.mirror(SCENE).rotate(-90, expand=True)),
        (
            'image:rotate(90) image:crop("0,0,50,80")',
            SCENE.rotate(-90, expand=True).crop((0, 0, 50, 80)),
        ),
        (
            '_, image = SipiImage.new("images/a.png", {region = "0,0,200,200", reduce = 1})',
            SCENE.crop((0, 0, 200, 200)).resize((100, 100), Image.LANCZOS),
        ),
    ],
    ids=range(6),
)
def test_edits_apply_in_their_order(sipi, edits, expected):
    assert difference(picture(sipi.run(f'{IMAGE} {edits} assert(image:send("png"))')), expected) < 1


@pytest.mark.parametrize("orientation", range(1, 9))
def test_the_orientation_is_applied_on_request_alone(sipi, orientation):
    load = f'local _, image = SipiImage.new("images/turned{orientation}.jpg")'
    assert difference(picture(sipi.run(f'{load} image:write("HTTP.png")')), SCENE) < 3
    upright = ImageOps.exif_transpose(Image.open(io.BytesIO(turned(orientation))))
    assert difference(picture(sipi.run(f'{load} image:topleft() image:send("png")')), upright) < 1
    assert sipi.results("{image:topleft()}, select(2, image:dims()).orientation", load) == (
        {1: True},
        1,
    )
    assert ok(sipi.get(f"/turned{orientation}.jpg/info.json"))["width"] == 400


def test_write_goes_by_the_extension_and_outlives_its_source(sipi):
    setup = 'server.fs.copyFile("images/a.png", "tmp/s") local _, image = SipiImage.new("tmp/s") os.remove("tmp/s")'
    for name, file_format in {
        "jpx": "JPEG2000",
        "TIF": "TIFF",
        "png": "PNG",
        "jpeg": "JPEG",
    }.items():
        call = f'image:write("images/out.{name}", {{quality = 95, Clevels = 3}})'
        assert sipi.results(call, setup) == (True, f"images/out.{name}")
        written = Image.open(sipi.folder / f"images/out.{name}")
        assert written.format == file_format
        assert difference(written, SCENE) <= (2 if name == "jpeg" else 0)
    marked = picture(sipi.run(f'{IMAGE} image:watermark("images/turned6.jpg") image:send("png")'))
    assert difference(marked, SCENE) > 5


def test_an_essentials_packet_names_the_original_and_checks_the_samples(sipi):
    setup = 'local _, image = SipiImage.new("images/a.png", {original = "Ä.png", hash = "md5"})'
    sipi.results('image:write("images/kept.jp2")', setup)
    assert hashlib.md5(SCENE.tobytes()).digest() in (sipi.folder / "images/kept.jp2").read_bytes()
    facts = ok(sipi.get("/kept.jp2/knora.json"))
    assert (facts["originalFilename"], facts["originalMimeType"]) == ("Ä.png", "image/png")
    run("sipi", "verify", "service-file", sipi.folder / "images/kept.jp2")


def test_cache_lists_and_removes_pyramids(sipi):
    for name, width in [("small", 600), ("large", 1200)]:
        (sipi.folder / f"images/{name}.png").write_bytes(encoded(scene(width, 600), "PNG"))
        picture(sipi.get(f"/{name}.png/0,0,512,512/512,/0/default.jpg"))
    sizes = sorted(it.stat().st_size for it in sipi.folder.glob("cache/*"))
    calls = "cache.size(), cache.nfiles(), cache.max_size(), cache.max_nfiles(), cache.path()"
    assert sipi.results(calls) == (sum(sizes), 2, 20 << 20, 7, "./cache")
    [listed] = sipi.results('cache.filelist("FS_DESC")')
    assert (listed[1]["size"], listed[1]["origpath"][-9:]) == (sizes[1], "large.png")
    assert re.fullmatch(r"20\d\d-\d\d-\d\d \d\d:\d\d:\d\d", listed[1]["last_access"])
    calls = f'cache.delete("{listed[1]["canonical"]}"), cache.delete("none"), cache.purge()'
    assert (sipi.results(calls), list(sipi.folder.glob("cache/*"))) == ((True, False, 1), [])
    picture(sipi.get("/large.png/512,0,512,512/512,/0/default.jpg"))


def test_sqlite_steps_binds_and_counts_columns_from_0(sipi):
    setup = """
        local db = sqlite("tmp/a.db", "CRW");
        (db << "CREATE TABLE t (a, b, c)")()
        local insert, query = db << "INSERT INTO t VALUES (?, ?, ?)", db << "SELECT * FROM t WHERE a > ?"
        insert(1, nil, "it's") insert(2, 0.5, "b")"""
    rows = sipi.results("query(0), query(), query(), query(1), ~query, ~db", setup)
    assert rows == ({0: 1, 2: "it's"}, {0: 2, 1: 0.5, 2: "b"}, None, rows[1], None, None)
    assert sqlite3.connect(sipi.folder / "tmp/a.db").execute("SELECT sum(a) FROM t").fetchone() == (
        3,
    )
    assert sipi.run('(sqlite("tmp/a.db", "RO") << "DELETE FROM t")()').status_code == 500


def test_the_sandbox_of_sipi_7_no_secret_no_cache_and_shutdown(tmp_path):
    with Scripted(tmp_path, "--lua-sandbox", cache_size=0) as sipi:
        absent = "io, load, loadfile, dofile, collectgarbage, debug, os.remove, cache"
        assert sipi.results(absent) == (None,) * 8
        assert "jwt_secret" in sipi.results(f'server.decode_jwt("{token({}, "")}")')[1]
        assert sipi.run("server.shutdown()").ok
        wait_until(lambda: sipi.child.poll() == 0, "the shutdown")
