"""Sipi's configuration files and command lines, of 2017 and of release 7."""

import pytest
import requests
from PIL import Image

from harness.client import ok
from harness.lua import Scripted, write_config
from harness.museum import difference, encoded, scene
from harness.servers import BIN, Process, free_port, run
from harness.tls import certificate

SCENE = scene(400, 300)
TOML = """
[network]
port = {port}
[paths]
img_root = "images"
prefix_as_path = false
[image]
scaling_quality = {{ jpeg = "high" }}
[[routes]]
method = "GET"
route = "/hello"
script = "hello.lua"
"""


@pytest.fixture
def folder(tmp_path):
    for name in ("images", "scripts"):
        (tmp_path / name).mkdir()
    (tmp_path / "images/a.png").write_bytes(encoded(SCENE, "PNG"))
    (tmp_path / "scripts/hello.lua").write_text('server.print("hello")')
    return tmp_path


def started(folder, port, *arguments, env=None):
    return Process([BIN / "sipi", *arguments], [f"http://127.0.0.1:{port}"], folder / "log", env)


def test_each_setting_without_effect_gets_a_warning_that_names_it(tmp_path):
    keys = {"userid": "www", "keep_alive": 5, "cache_hysteresis": 0.2, "cache_nfiles": 9}
    keys |= {
        "logfile": "a.log",
        "subdir_levels": 0,
        "scaling_quality": {"jpeg": "high"},
        "colour": 1,
    }
    env = {"SIPI_SENTRY_DSN": "a", "SIPI_ADMISSION_MODE": "basic"}
    with Scripted(tmp_path, "--tiles-thread-ratio", 0.5, env=env, nthreads=2, **keys) as sipi:
        warned = {line.split()[2] for line in sipi.output().splitlines() if "warning" in line}
    others = {"SIPI_SENTRY_DSN", "--admission-mode", "--tiles-thread-ratio"}
    assert warned == {f"sipi.{key}" for key in keys} | others


def test_a_flag_beats_a_variable_which_beats_the_file(tmp_path):
    env = {"SIPI_THUMBSIZE": "!2,2", "SIPI_KNORAPATH": "b"}
    with Scripted(tmp_path, "--knorapath", "c", env=env, thumb_size="!1,1", knora_path="a") as sipi:
        assert sipi.results("config.thumb_size, config.knora_path") == ("!2,2", "c")


def test_the_toml_of_sipi_7_and_its_health_command(folder):
    port = free_port()
    (folder / "a.toml").write_text(TOML.format(port=free_port()))
    with started(folder, port, "server", "-c", "a.toml", env={"SIPI_RS_PORT": str(port)}) as sipi:
        assert requests.get(f"{sipi.urls[0]}/hello").text == "hello"
        assert ok(requests.get(f"{sipi.urls[0]}/ignored/a.png/info.json"))["width"] == 400
        run("sipi", "health", "--port", port)
    assert run("sipi", "health", "--port", port, check=False).returncode == 1


def test_without_scripts_no_lua_runs(folder):
    port = free_port()
    (folder / "images/a.lua").write_text("server.print(1)")
    with started(folder, port, "-p", port, "-i", "images", "-t", 2, "-l", "NOTICE") as sipi:
        assert requests.get(f"{sipi.urls[0]}/a.lua/file").text == "server.print(1)"


def test_ssl_port_speaks_https(tmp_path):
    port, (authority, chain, key) = free_port(), certificate(tmp_path)
    with Scripted(tmp_path, ssl_port=port, ssl_certificate=str(chain), ssl_key=str(key)) as sipi:
        assert sipi.results("server.secure") == (False,)
        assert requests.get(f"https://localhost:{port}/case", verify=authority).text == "True,"


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("sipi = {", "config.lua:1"),
        ("routes = {}", "no table sipi"),
        ("sipi = {port = {}}", "sipi.port must be"),
        ("sipi = {port = 'many'}", "many"),
        ("sipi = {cachedir = 'a', cache_dir = 'b'}", "the same setting"),
        ("sipi = {} routes = {{method = 'FETCH', route = '/a', script = 'a.lua'}}", "FETCH"),
        ("sipi = {} routes = {{method = 'GET'}}", "route must be"),
        ("sipi = {port = 0, initscript = 'images/a.png'}", "the init script fails"),
        ("sipi = {initscript = 'a', api_url = 'http://localhost:1'}", "both decide"),
    ],
)
def test_a_faulty_configuration_stops_the_start(folder, content, words):
    (folder / "config.lua").write_text(content)
    done = run("sipi", "-c", "config.lua", check=False, cwd=folder)
    assert (done.returncode, words in done.stderr) == (1, True), done.stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_as_windows_saves_them_work(folder, encoding):
    port = free_port()
    write_config(folder, [("GET", "/hello", "hello.lua")], port=port)
    for path in (folder / "config.lua", folder / "scripts/hello.lua"):
        path.write_text("-- ä\n" + path.read_text(), encoding=encoding, newline="\r\n")
    with started(folder, port, "--config=config.lua") as sipi:
        assert requests.get(f"{sipi.urls[0]}/hello").text == "hello"


def test_the_conversions_of_2017(folder):
    sipi = lambda *arguments, **options: run("sipi", *arguments, cwd=folder, **options)
    sipi("-f", "images/a.png")
    sipi("-C", "images/a.png", "--Compare", "out.jpx")
    sipi("verify", "service-file", "out.jpx")
    sipi("--file", "images/a.png", "-k", "all", "named.png")
    assert Image.open(folder / "named.png").format == "JPEG2000"
    options = ["-F", "png", "-r", "0,0,200,100", "--Reduce", 1, "--ICC", "GRAY", "-a"]
    assert sipi(*options, "-f", "out.jpx", "b").stdout == "100 50\n"
    expected = SCENE.crop((0, 0, 200, 100)).resize((100, 50), Image.LANCZOS).convert("L")
    assert difference(Image.open(folder / "b"), expected) < 2
    assert sipi("-C", "b", "-C", "out.jpx", check=False).returncode == 255


def test_the_roles_of_sipi_7(folder):
    sipi = lambda *arguments: run("sipi", *arguments, cwd=folder, check=False)
    made = sipi("convert", "service-file", "images/a.png", "s.jp2", "--topleft", "--Clevels", 3)
    assert (made.returncode, "--Clevels has no effect" in made.stderr) == (0, True)
    assert sipi("convert", "access-file", "s.jp2", "a.jp2").returncode == 0
    assert sipi("convert", "access-file", "a.jp2", "b.jpg").returncode == 1
    assert sipi("convert", "preservation-file", "s.jp2", "b.tif").returncode == 1
    roles = [
        (role, name) for role in ("service-file", "access-file") for name in ("s.jp2", "a.jp2")
    ]
    assert [sipi("verify", *it).returncode for it in roles] == [0, 1, 1, 0]
