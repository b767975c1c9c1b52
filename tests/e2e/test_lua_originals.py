"""Our API beside scripts that do what Sipi's did in 2017, and what they do today."""

import shutil

import pytest
import requests

from harness import v2
from harness.client import ok, picture, refusal
from harness.editing import make
from harness.lua import BesideSipi, write_config
from harness.museum import PASSWORD, Museum, difference, encoded, new, scene
from harness.servers import ROOT

SCAN = scene()
JPEG = ("scan.jpg", encoded(SCAN, quality=95), "image/jpeg")
SECRET = "the-key-of-the-api-and-of-sipi"


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    folder = tmp_path_factory.mktemp("2017")
    server = BesideSipi(folder, "--media-source-dir", folder / "sipi/tmp/api")
    shutil.copytree(ROOT / "tests/fixtures/sipi-2017", server.home / "scripts")
    names = ["make_thumbnail", "convert_from_file", "convert_from_binaries", "Knora_login"]
    routes = [("POST", f"/{name}", "routes.lua") for name in names]
    settings = {"imgroot": "./images", "initscript": "./scripts/init.lua", "tmpdir": "./tmp"}
    write_config(server.home, routes, {"docroot": "./server", "docroute": "/server"}, **settings)
    with server:
        yield server


@pytest.mark.parametrize("gui", [False, True], ids=["non-gui", "gui"])
def test_2017_both_flows_store_an_image_that_is_served_by_rights(old, gui):
    member = old.client("member")
    locations = member.locations(ok(member.create(new("Picture"), JPEG, gui))["res_id"])
    preview, full = locations[0]["path"], locations[-1]["path"]
    assert (".jpx/" in full, picture(member.get(preview)).size) == (True, (128, 89))
    assert difference(picture(member.get(full)), SCAN) < 3
    assert picture(old.client("outsider").get(full)).size == (128, 89)
    assert old.client().get(full).status_code == 401
    assert not [*old.home.glob("tmp/api/*"), *old.home.glob("images/t*/*")]


def test_2017_xml_goes_to_the_file_server(old):
    member, content = old.client("member"), b"<?xml version='1.0'?><letter/>"
    [location] = member.locations(make(member, "Transcript", file=("a.xml", content)))
    assert member.get(location["path"]).content == content


def test_2017_a_refusal_of_the_scripts_is_ours_and_creates_nothing(old):
    member = old.client("member")
    misnamed = member.create(new("Picture", "Refused"), ("scan.png", JPEG[1]))
    assert (refusal(misnamed), "inconsistent" in misnamed.text) == ((400, 11), True)
    assert (
        "could not convert"
        in member.create(new("Picture", "Refused"), ("a.jpg", JPEG[1][:30])).text
    )
    climbing = {"originalFilename": "a.jpg", "filename": "../knora/a.jpg"}
    assert refusal(member.post("resources", json={**new("Picture"), "file": climbing})) == (400, 11)
    assert "API v1 alone" in v2.ingest(member, "a.jpg", JPEG[1]).text
    assert v2.nodes(v2.short(v2.fetch(member, "/v2/searchbylabel", "Refused"))) == []


@pytest.fixture(scope="module")
def today(tmp_path_factory):
    """Its one image was uploaded to our own media server, and lies where the script looks for it."""
    folder = tmp_path_factory.mktemp("today")
    with Museum(folder) as native:
        member = native.client("member")
        name = member.file_base(make(member, "Picture", file=JPEG)).rsplit("/", 1)[1]
        [master] = [it for it in native.stored_files() if it.suffix == ".jp2"]
        native.stop()
    server = BesideSipi(folder, env={"KNORA_JWT_SECRET": SECRET}, fresh=False)
    place = server.media_folder / "0E01" / name[:2] / name[2:4]
    place.mkdir(parents=True)
    shutil.copy(master, place / name)
    shutil.copytree(ROOT / "tests/fixtures/sipi-today", server.home / "scripts")
    settings = {"imgroot": "./images", "initscript": "./scripts/init.lua", "jwt_secret": SECRET}
    write_config(server.home, **settings, subdir_levels=0)
    port, external = str(server.api_port), "KNORA_WEBAPI_KNORA_API_EXTERNAL"
    server.media_process.env |= {f"{external}_HOST": "0.0.0.0", f"{external}_PORT": port}
    server.media_process.env |= {"SIPI_WEBAPI_HOSTNAME": "127.0.0.1", "SIPI_WEBAPI_PORT": port}
    server.media_process.command += ["--lua-sandbox", "--jwt-needs-expiry"]
    server.base = f"{server.media}/0E01/{name}"
    with server:
        yield server


def log_in(server, name):
    login = {"email": f"{name}@example.org", "password": PASSWORD}
    return requests.post(f"{server.api}/v2/authentication", json=login)


def test_today_our_token_works_as_header_parameter_and_cookie(today):
    login, url = log_in(today, "member"), f"{today.base}/full/max/0/default.jpg"
    token = ok(login)["token"]
    bearer = {"headers": {"Authorization": f"Bearer {token}"}}
    for way in (bearer, {"params": {"token": token}}, {"cookies": dict(login.cookies)}):
        assert difference(picture(requests.get(url, **way)), SCAN) < 3
    assert requests.get(f"{today.base}/file", **bearer).headers["Content-Type"] == "image/jp2"
    assert requests.get(f"{today.media}/0E01/none.jp2/info.json", **bearer).status_code == 404


def test_today_others_get_a_restricted_view_or_nothing(today):
    url, token = f"{today.base}/full/max/0/default.jpg", ok(log_in(today, "outsider"))["token"]
    assert picture(requests.get(url, params={"token": token})).width == 256
    assert requests.get(url).status_code == requests.get(f"{today.base}/file").status_code == 401
    forged = requests.get(url, params={"token": token[:-4] + "AAAA"})
    assert (forged.status_code, forged.text[:19]) == (401, "invalid token at 20")
