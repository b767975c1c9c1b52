"""info.json of both versions, and the sizes and tiles that it promises."""

import numpy as np
import pytest
from PIL import Image

from harness.client import ok, picture
from harness.museum import difference, scene
from harness.viewer import Gallery, ceil_div, commas, implied_tiles

API = "http://iiif.io/api/image"
CONTEXT = {2: f"{API}/2/context.json", 3: f"{API}/3/context.json"}
JSON, LINKED = "application/json", "application/ld+json"
PROFILED = {version: f'{LINKED};profile="{context}"' for version, context in CONTEXT.items()}
SIZES = [{"width": w, "height": h} for w, h in [(82, 57), (163, 114), (326, 227), (651, 454)]]


@pytest.fixture(scope="module")
def gallery(tmp_path_factory):
    with Gallery(tmp_path_factory.mktemp("info")) as server:
        scene(1301, 907).save(server.root / "a.tif")
        yield server


@pytest.mark.parametrize("version", [2, 3])
def test_sizes_and_tiles_are_the_levels_of_one_pyramid(gallery, version):
    info = ok(gallery.get(f"iiif/{version}/a.tif/info.json"))
    assert next(iter(info.items())) == ("@context", CONTEXT[version])
    assert (info["protocol"], info["width"], info["height"]) == (API, 1301, 907)
    assert info["sizes"] == [*SIZES, {"width": 1301, "height": 907}]
    assert info["tiles"] == [{"width": 512, "height": 512, "scaleFactors": [1, 2, 4]}]


def test_version_2_lists_its_abilities_in_the_profile(gallery):
    info = ok(gallery.get("iiif/2/a.tif/info.json"))
    level, more = info["profile"]
    assert (info["@id"], level) == (f"{gallery.url}/iiif/2/a.tif", f"{API}/2/level2.json")
    assert set(more["formats"]) == {"jpg", "png", "webp", "tif", "gif", "jp2"}
    assert set(more["qualities"]) == {"default", "color", "gray", "bitonal"}
    assert {"mirroring", "rotationArbitrary", "sizeAboveFull"} <= set(more["supports"])
    assert "maxArea" in more and not {"id", "type", "maxArea", "extraFeatures"} & set(info)


def test_version_3_lists_its_abilities_beside_the_profile(gallery):
    info = ok(gallery.get("iiif/3/a.tif/info.json"))
    assert info["id"] == f"{gallery.url}/iiif/3/a.tif"
    assert (info["type"], info["profile"]) == ("ImageService3", "level2")
    assert set(info["extraFormats"]) == {"webp", "tif", "gif", "jp2"}
    assert set(info["extraQualities"]) == {"color", "gray", "bitonal"}
    assert {"mirroring", "rotationArbitrary", "sizeUpscaling"} <= set(info["extraFeatures"])
    assert "maxArea" in info and not {"@id", "@type"} & set(info)


@pytest.mark.parametrize(
    ("space", "accept", "version", "media_type"),
    [
        ("iiif/2/", None, 2, JSON),
        ("iiif/2/", "*/*", 2, JSON),
        ("iiif/2/", LINKED, 2, LINKED),
        ("iiif/2/", PROFILED[3], 2, LINKED),
        ("iiif/3/", None, 3, PROFILED[3]),
        ("iiif/3/", JSON, 3, JSON),
        ("iiif/3/", f"text/html, {LINKED};q=0.9", 3, PROFILED[3]),
        ("iiif/3/", f"{JSON}, {LINKED};q=0", 3, JSON),
        ("iiif/3/", PROFILED[2], 3, PROFILED[3]),
        ("", None, 3, PROFILED[3]),
        ("", PROFILED[2], 2, LINKED),
        ("", PROFILED[3], 3, PROFILED[3]),
    ],
)
def test_path_and_accept_choose_the_version_and_type(gallery, space, accept, version, media_type):
    answer = gallery.get(f"{space}a.tif/info.json", headers={"Accept": accept})
    assert ok(answer)["@context"] == CONTEXT[version]
    assert answer.headers["content-type"] == media_type
    assert "Accept" in answer.headers["vary"].split(", ")
    if media_type == JSON:
        assert answer.links["http://www.w3.org/ns/json-ld#context"]["url"] == CONTEXT[version]


def test_the_version_outside_the_strict_paths_is_a_setting(tmp_path):
    with Gallery(tmp_path, "--iiif-version", 2) as server:
        scene(30, 20).save(server.root / "a.png")
        assert ok(server.get("a.png/info.json"))["@context"] == CONTEXT[2]
        assert ok(server.get("iiif/3/a.png/info.json"))["@context"] == CONTEXT[3]


def ramps(width, height):
    """Colours that tell where a pixel lies, and that no filter changes much."""
    y, x = np.mgrid[:height, :width]
    across, down = x / max(width, 512), y / max(height, 512)
    channels = [across, down, 1 - (across + down) / 2]
    return Image.fromarray((30 + 190 * np.stack(channels, axis=-1)).astype(np.uint8))


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize(
    "size",
    [(1, 1), (511, 513), (1024, 512), (1025, 1023), (2049, 1027), (3, 2051), (4099, 1)],
    ids=commas,
)
def test_every_size_and_tile_that_is_implied_can_be_fetched(gallery, version, size):
    image, name = ramps(*size), f"{version}-{size[0]}x{size[1]}.tif"
    image.save(gallery.root / name)
    info = ok(gallery.get(f"iiif/{version}/{name}/info.json"))
    (grid,) = info["tiles"]
    assert max(size) <= grid["width"] * max(grid["scaleFactors"])

    whole = [((0, 0, *size), (listed["width"], listed["height"])) for listed in info["sizes"]]
    for (x, y, w, h), (ws, hs) in [*whole, *implied_tiles(info)]:
        region = "full" if (w, h) == size else commas((x, y, w, h))
        for asked, expected in [(f"{ws},{hs}", (ws, hs)), (f"{ws},", (ws, ceil_div(h * ws, w)))]:
            path = f"iiif/{version}/{name}/{region}/{asked}/0/default.jpg"
            shown = picture(gallery.get(path))
            assert shown.size == expected, path
            assert difference(shown, image.crop((x, y, x + w, y + h)).resize(expected)) < 4, path
