"""Restricted view as a size limit, a watermark or both, and users who share a URL."""

import itertools

import numpy as np
import pytest
from PIL import Image

from harness.client import ok, picture
from harness.museum import Museum, difference, encoded, new, scene
from harness.servers import run
from harness.viewer import commas, implied_tiles

SCENE = scene(1600, 1100)
FILE = ("scene.png", encoded(SCENE, "PNG", compress_level=1))
TILE = "512,512,512,512/512,512/0/default.jpg"
# The whole image within !256,256, without a limit, and within !400,400.
LARGEST = {"museum": (256, 176), "marked": (1600, 1100), "both": (400, 275)}
projects = pytest.mark.parametrize("project", LARGEST)


def upload(server, project, file=FILE):
    member = server.client("member")
    return member.file_base(ok(member.create(new("Picture", in_project=project), file))["res_id"])


@pytest.fixture(scope="module")
def bases(either):
    return {project: upload(either, project) for project in LARGEST}


@pytest.fixture(scope="module")
def member(either):
    return either.client("member")


@pytest.fixture(scope="module")
def outsider(either):
    return either.client("outsider")


def is_marked(shown, clean):
    """Whether a twentieth of the pixels differ by more than filters and JPEG can explain."""
    shown, clean = (np.asarray(image.convert("L"), dtype=int) for image in (shown, clean))
    return (np.abs(shown - clean) > 25).mean() > 0.05


@projects
@pytest.mark.parametrize("size", ["max", "full", "1600,", "pct:100", "!9000,9000"])
def test_a_request_for_the_full_size_gets_the_largest_permitted(bases, outsider, project, size):
    shown = picture(outsider.get(f"{bases[project]}/full/{size}/0/default.jpg"))
    assert shown.size == LARGEST[project]
    assert is_marked(shown, SCENE.resize(shown.size)) == (project != "museum")


@projects
def test_the_restriction_holds_for_tiles_regions_and_formats(bases, member, outsider, project):
    scale = LARGEST[project][0] / SCENE.width
    for box, rest in [
        ((0, 0, 512, 512), "512,512/0/default.jpg"),
        ((0, 0, 1024, 1024), "512,512/0/default.jpg"),
        ((1024, 512, 576, 588), "max/0/default.jpg"),
        ((333, 111, 801, 699), "^1000,/0/default.jpg"),
        ((300, 100, 800, 800), "100,/0/gray.jpg"),
        ((300, 100, 800, 800), "max/!90/default.jpg"),
        *(((300, 100, 600, 600), f"max/0/default.{e}") for e in ("png", "tif", "webp", "jp2")),
    ]:
        region = f"{bases[project]}/{commas(box)}"
        shown = picture(outsider.get(f"{region}/{rest}"))
        assert project == "marked" or shown.width < box[2] * scale + 1, rest
        same_size = f"^{commas(shown.size)}/{rest.split('/', 1)[1]}"
        clean = picture(member.get(f"{region}/{same_size}"))
        assert is_marked(shown, clean) == (project != "museum"), rest


@projects
def test_info_json_offers_what_is_permitted_and_all_of_it_comes(bases, outsider, project):
    base = bases[project]
    info = ok(outsider.get(f"{base}/info.json"))
    sizes = [(size["width"], size["height"]) for size in info["sizes"]]
    assert ((info["width"], info["height"]), max(sizes)) == (SCENE.size, LARGEST[project])
    for region, size in [*(((0, 0, *SCENE.size), size) for size in sizes), *implied_tiles(info)]:
        url = f"{base}/{commas(region)}/{commas(size)}/0/default.jpg"
        assert picture(outsider.get(url)).size == size, url


def test_small_regions_do_not_step_around_the_watermark(bases, outsider):
    mosaic = Image.new("RGB", (256, 256))
    for x, y in itertools.product(range(0, 256, 32), repeat=2):
        url = f"{bases['marked']}/{300 + x},{200 + y},32,32/max/0/default.png"
        mosaic.paste(picture(outsider.get(url)), (x, y))
    whole = picture(outsider.get(f"{bases['marked']}/300,200,256,256/max/0/default.png"))
    assert difference(mosaic, whole) == 0
    assert is_marked(mosaic, SCENE.crop((300, 200, 556, 456)))


@pytest.mark.parametrize("project", ["marked", "both"])
def test_the_preview_is_marked_too(bases, member, outsider, project):
    url = bases[project].replace(".jp2", ".jpg") + "/full/max/0/default.jpg"
    assert is_marked(picture(outsider.get(url)), picture(member.get(url)))


@projects
def test_the_files_themselves_are_withheld(bases, outsider, project):
    for base in (bases[project], bases[project].replace(".jp2", ".jpg")):
        for url in (f"{base}/file", f"{base}/original", base.replace("/knora/", "/server/knora/")):
            assert outsider.get(url).status_code == 403, url


@projects
@pytest.mark.parametrize("first", ["member", "outsider"])
def test_one_url_gives_each_user_their_own_view_in_either_order(
    either, member, outsider, project, first
):
    url, clean = f"{upload(either, project)}/{TILE}", SCENE.crop((512, 512, 1024, 1024))
    side = {"museum": 82, "marked": 512, "both": 128}[project]
    for user in 2 * ([member, outsider] if first == "member" else [outsider, member]):
        shown = picture(user.get(url))
        if user is member:
            assert difference(shown, clean) < 3
        else:
            assert shown.size == (side, side)
            assert is_marked(shown, clean.resize(shown.size)) == (project != "museum")
        assert either.client().get(url).status_code == 401


@projects
def test_no_cache_can_hand_one_users_view_to_another(bases, member, outsider, project):
    for ending in (TILE, "info.json"):
        url = f"{bases[project]}/{ending}"
        for one, other in [(member, outsider), (outsider, member)]:
            kept, fresh = one.get(url), other.get(url)
            assert kept.headers["cache-control"] == "private, no-cache"
            asking = {"If-None-Match": kept.headers["etag"]}
            assert one.get(url, headers=asking).status_code == 304
            expected = 304 if kept.content == fresh.content else 200
            assert other.get(url, headers=asking).status_code == expected


@pytest.fixture
def own_mark(tmp_path):
    """A server whose watermark is red on the left and clear on the right, and a gray picture."""
    mark, file = Image.new("RGBA", (256, 256)), tmp_path / "mark.png"
    mark.paste((255, 0, 0, 255), (0, 0, 128, 256))
    mark.save(file)
    with Museum(tmp_path, "--watermark", file) as server:
        gray = ("gray.png", encoded(Image.new("RGB", (1024, 1024), (100, 100, 100)), "PNG"))
        yield server, file, upload(server, "marked", gray)


def test_an_own_watermark_is_blended_at_four_fifths_of_its_alpha(own_mark):
    server, _, base = own_mark
    url = f"{base}/512,512,512,512/max/0/default.png"
    shown = picture(server.client("outsider").get(url)).convert("RGB")
    assert sorted(shown.getcolors()) == [(512 * 256, (100, 100, 100)), (512 * 256, (224, 20, 20))]
    assert picture(server.client("member").get(url)).getcolors() == [(512 * 512, (100, 100, 100))]


def test_a_new_watermark_replaces_the_one_that_browsers_have_kept(own_mark):
    server, file, base = own_mark
    etag = server.client("outsider").get(f"{base}/{TILE}").headers["etag"]
    server.stop()
    Image.new("RGBA", (256, 256), (0, 0, 255, 255)).save(file)
    server.start()
    shown = picture(
        server.client("outsider").get(f"{base}/{TILE}", headers={"If-None-Match": etag})
    )
    assert difference(shown, Image.new("RGB", (512, 512), (20, 20, 224))) < 3


def test_an_unreadable_watermark_stops_the_start(tmp_path):
    (tmp_path / "mark.png").write_text("no picture")
    flags = ["--serverport", 0, "--imgroot", tmp_path, "--watermark", tmp_path / "mark.png"]
    done = run("sipi", "server", *flags, check=False, cwd=tmp_path)
    assert done.returncode != 0 and "mark.png" in done.stderr
