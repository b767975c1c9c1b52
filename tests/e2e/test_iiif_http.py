"""The HTTP around an IIIF answer: validators, links, CORS, names, proxies and the imgroot's edge."""

import json

import pytest

from harness.client import ok, picture
from harness.museum import scene
from harness.viewer import Gallery, send

TILE = "0,0,512,512/512,512/0/default.jpg"
VIEWER, STRANGER = "https://viewer.example.org", "https://stranger.example.org"
ENDINGS = ["info.json", TILE, "full/99,/0/default.png", "file", "knora.json"]


@pytest.fixture(scope="module")
def gallery(tmp_path_factory):
    with Gallery(tmp_path_factory.mktemp("http"), "--allow-origin", VIEWER) as server:
        (server.root / "p").mkdir()
        scene(1200, 800).save(server.root / "p/a.tif")
        yield server


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_current_etag_gets_a_304_and_another_the_content(gallery, ending):
    first = gallery.get(f"p/a.tif/{ending}")
    etag = first.headers["etag"]
    for current in (etag, f'"other", {etag}', "*"):
        again = gallery.get(f"p/a.tif/{ending}", headers={"If-None-Match": current})
        assert (again.status_code, again.content, again.headers["etag"]) == (304, b"", etag)
        for name in ("cache-control", "vary", "access-control-allow-origin"):
            assert again.headers[name] == first.headers[name]
    other = gallery.get(f"p/a.tif/{ending}", headers={"If-None-Match": '"other"'})
    assert (other.status_code, other.content) == (200, first.content)


def test_the_two_versions_of_one_info_json_have_different_etags(gallery):
    etag = gallery.get("p/a.tif/info.json").headers["etag"]
    accept = 'application/ld+json;profile="http://iiif.io/api/image/2/context.json"'
    answer = gallery.get("p/a.tif/info.json", headers={"If-None-Match": etag, "Accept": accept})
    assert "@id" in ok(answer)


@pytest.mark.parametrize("ending", [*ENDINGS, "full/0,/0/default.jpg"])
def test_head_gives_the_headers_of_get_and_no_body(gallery, ending):
    get = gallery.get(f"p/a.tif/{ending}")
    connection = send(gallery.url, f"p/a.tif/{ending}", "HEAD", {"Connection": "close"})
    with connection.sock as stream:
        head, _, body = stream.makefile("rb").read().decode().partition("\r\n\r\n")
    status, *lines = head.split("\r\n")
    headers = {name.lower(): value for name, value in (line.split(": ", 1) for line in lines)}
    assert (int(status.split()[1]), body) == (get.status_code, "")
    assert int(headers["content-length"]) == len(get.content)
    for name in ("content-type", "etag", "link"):
        assert headers.get(name) == get.headers.get(name)


@pytest.mark.parametrize(
    ("version", "asked", "canonical"),
    [
        (3, "0,0,1200,800/1200,/360/color.jpg", "full/max/0/default.jpg"),
        (3, "pct:50,50,90,90/pct:50/90.0/gray.png", "600,400,600,400/300,200/90/gray.png"),
        (3, "square/!99,99/!.50/default.jpg", "200,0,800,800/99,99/!0.5/default.jpg"),
        (3, "0,0,30,20/^60,/0/default.jpg", "0,0,30,20/^60,40/0/default.jpg"),
        (2, "0,0,9999,9999/max/0/color.jpg", "full/full/0/default.jpg"),
        (2, "full/,400/0/bitonal.png", "full/600,/0/bitonal.png"),
        (2, "full/600,100/180/default.jpg", "full/600,100/180/default.jpg"),
    ],
)
def test_an_image_links_to_its_canonical_url_and_profile(gallery, version, asked, canonical):
    base = f"iiif/{version}/p/a.tif"
    answer = gallery.get(f"{base}/{asked}")
    assert len(answer.raw.headers.getlist("link")) == 1
    assert answer.links["canonical"]["url"] == f"{gallery.url}/{base}/{canonical}"
    assert answer.links["profile"]["url"] == f"http://iiif.io/api/image/{version}/level2.json"
    assert gallery.get(f"{base}/{canonical}").content == answer.content


@pytest.mark.parametrize("ending", [*ENDINGS, "", "full/0,/0/default.jpg", "missing/info.json"])
def test_any_origin_may_read_but_only_a_permitted_one_with_credentials(gallery, ending):
    for origin, allowed, credentials in [
        (VIEWER, VIEWER, "true"),
        (STRANGER, "*", None),
        (f"{VIEWER}.example.net", "*", None),
        (None, "*", None),
    ]:
        headers = gallery.get(f"p/a.tif/{ending}", headers={"Origin": origin}).headers
        assert headers["access-control-allow-origin"] == allowed
        assert headers.get("access-control-allow-credentials") == credentials
        assert "Origin" in headers["vary"].split(", ")


def test_options_lets_a_viewer_send_its_authorization(gallery):
    asking = {
        "Origin": VIEWER,
        "Access-Control-Request-Method": "GET",
        "Access-Control-Request-Headers": "authorization",
    }
    answer = gallery.get("p/a.tif/info.json", "OPTIONS", headers=asking)
    assert answer.ok and answer.headers["access-control-allow-origin"] == VIEWER
    assert "GET" in answer.headers["access-control-allow-methods"]
    assert answer.headers["access-control-allow-headers"] == "authorization"


@pytest.mark.parametrize("method", ["POST", "PUT", "DELETE"])
def test_an_image_can_only_be_read(gallery, method):
    answer = gallery.get(f"p/a.tif/{TILE}", method)
    assert (answer.status_code, answer.headers["allow"]) == (405, "GET, HEAD, OPTIONS")


@pytest.mark.parametrize(
    ("file", "base"),
    [
        ("top.png", "top.png"),
        ("p/book/1.png", "p/book%2F1.png"),
        ("p/book/2.png", "iiif/2/p/book%2f2.png"),
        ("p/book%2F3.png", "p/book%252F3.png"),
        ("p/a+b c.png", "iiif/3/p/a+b%20c.png"),
        ("p/Zürich?.png", "p/Z%C3%BCrich%3F.png"),
        ("one/two/three/4.png", "one/two/three/4.png"),
    ],
)
def test_a_name_is_decoded_once_and_its_base_redirects_to_info_json(gallery, file, base):
    (gallery.root / file).parent.mkdir(parents=True, exist_ok=True)
    scene(len(file), 10).save(gallery.root / file)
    assert picture(gallery.get(f"{base}/full/max/0/default.png")).width == len(file)
    info = json.load(send(gallery.url, f"{base}/info.json").getresponse())
    assert info.get("id", info.get("@id")) == f"{gallery.url}/{base}"
    redirect = send(gallery.url, base).getresponse()
    assert redirect.status == 303
    assert redirect.headers["location"] == f"{gallery.url}/{base}/info.json"


def assert_is_known_as(server, public, headers):
    base = f"{public}/p/a.tif"
    assert ok(server.get("p/a.tif/info.json", headers=headers))["id"] == base
    assert server.get("p/a.tif", headers=headers).headers["location"] == f"{base}/info.json"
    image = server.get("p/a.tif/full/max/0/default.jpg", headers=headers)
    assert image.links["canonical"]["url"] == f"{base}/full/max/0/default.jpg"


@pytest.mark.parametrize(
    ("forwarded", "public"),
    [
        ({}, "http://inner.example:81"),
        ({"Proto": "https"}, "https://inner.example:81"),
        ({"Proto": "https", "Host": "example.org:8443"}, "https://example.org:8443"),
        ({"Proto": "https, http", "Host": "example.org, hop.example"}, "https://example.org"),
        ({"Host": "example.org", "Prefix": "/media/"}, "http://example.org/media"),
        ({"Host": "[2001:db8::1]:8080"}, "http://[2001:db8::1]:8080"),
        ({"Proto": "gopher", "Host": 'no"host>', "Prefix": "x"}, "http://inner.example:81"),
    ],
)
def test_ids_and_redirects_use_the_address_that_a_proxy_reports(gallery, forwarded, public):
    headers = {f"X-Forwarded-{name}": value for name, value in forwarded.items()}
    assert_is_known_as(gallery, public, {"Host": "inner.example:81", **headers})


def test_a_configured_public_url_beats_the_headers(tmp_path):
    with Gallery(tmp_path, "--public-url", "https://example.org/media/") as server:
        (server.root / "p").mkdir()
        scene(30, 20).save(server.root / "p/a.tif")
        headers = {"X-Forwarded-Host": "other.example", "X-Forwarded-Proto": "http"}
        assert_is_known_as(server, "https://example.org/media", headers)


@pytest.fixture(scope="module")
def outside(gallery):
    """A picture beside the imgroot, links to it from within, and hidden pictures."""
    root, folder = gallery.root, gallery.root.with_name("imgroot-private")
    for file in (folder / "b.png", root / "p/.b.png", root / ".hidden/b.png"):
        file.parent.mkdir(exist_ok=True)
        scene(600, 600).save(file)
    (root / "p/link.png").symlink_to(folder / "b.png")
    (root / "linked").symlink_to(folder)
    (root / "p/loop.png").symlink_to("loop.png")
    return folder / "b.png"


@pytest.mark.parametrize(
    ("base", "status"),
    [
        ("../imgroot-private/b.png", 400),
        ("p/%2E%2E/%2e%2e/imgroot-private/b.png", 400),
        ("p/..%2F..%2Fimgroot-private%2Fb.png", 400),
        ("p/a.tif%00.png", 400),
        ("p/%FF.png", 400),
        ("%252E%252E/imgroot-private/b.png", 404),
        ("{absolute}", 404),
        ("p/{encoded}", 404),
        ("p/link.png", 404),
        ("linked/b.png", 404),
        ("p/loop.png", 404),
        ("p/.b.png", 404),
        ("p/%2Eb.png", 404),
        (".hidden/b.png", 404),
        ("p", 404),
    ],
)
def test_nothing_outside_the_imgroot_or_hidden_in_it_is_served(gallery, outside, base, status):
    base = base.format(absolute=outside, encoded=str(outside).replace("/", "%2F"))
    for ending in [*ENDINGS, "original"]:
        assert send(gallery.url, f"{base}/{ending}").getresponse().status == status, ending


def test_a_link_is_followed_only_while_it_stays_inside_the_imgroot(gallery, outside):
    link = gallery.root / "p/alias.tif"
    link.symlink_to("a.tif")
    assert picture(gallery.get(f"p/alias.tif/{TILE}")).size == (512, 512)
    link.unlink()
    link.symlink_to(outside)
    assert gallery.get(f"p/alias.tif/{TILE}").status_code == 404
