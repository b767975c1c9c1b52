"""The pixels of an IIIF answer: region, size, rotation, quality and format."""

import math

import numpy as np
import pytest
from PIL import Image, ImageOps

from harness.client import ok, picture
from harness.museum import difference, scene
from harness.viewer import Gallery

WIDTH, HEIGHT = 1301, 907
SCENE, WHOLE = scene(WIDTH, HEIGHT), (0, 0, WIDTH, HEIGHT)
V2, V3, LENIENT = "iiif/2/", "iiif/3/", ""
INSIDE, OUTSIDE = (40, 200, 90), (250, 10, 240)
# A JPEG is drawn from the pyramid, a PNG from the file: two ways to the same picture.
both_ways = pytest.mark.parametrize("extension", ["jpg", "png"])


@pytest.fixture(scope="module")
def gallery(tmp_path_factory):
    with Gallery(tmp_path_factory.mktemp("iiif")) as server:
        SCENE.save(server.root / "scene.tif")
        SCENE.convert("L").save(server.root / "gray.tif")
        framed = Image.new("RGB", SCENE.size, OUTSIDE)
        framed.paste(INSIDE, (512, 256, WIDTH, HEIGHT))
        framed.save(server.root / "framed.tif")
        yield server


@pytest.fixture
def show(gallery):
    return lambda request, space=LENIENT: picture(gallery.get(f"{space}scene.tif/{request}"))


@both_ways
@pytest.mark.parametrize(
    ("region", "box"),
    [
        ("full", WHOLE),
        ("square", (197, 0, 1104, 907)),
        ("101,53,333,217", (101, 53, 434, 270)),
        ("101%2C53%2C333%2C217", (101, 53, 434, 270)),
        ("511,511,2,2", (511, 511, 513, 513)),
        ("1300,906,1,1", (1300, 906, 1301, 907)),
        ("1000,800,5000,5000", (1000, 800, 1301, 907)),
        ("7,9,4294967295,4294967295", (7, 9, 1301, 907)),
        ("pct:10,10,30,20", (130, 91, 520, 272)),
        ("pct:10.0,10.0,200,200", (130, 91, 1301, 907)),
    ],
)
def test_a_region_is_cut_out_and_cropped_at_the_edge(show, extension, region, box):
    shown = show(f"{region}/max/0/default.{extension}")
    assert difference(shown, SCENE.crop(box)) <= (4 if extension == "jpg" else 0)


@both_ways
@pytest.mark.parametrize(
    ("space", "request_", "box", "size"),
    [
        (V3, "full/500,", WHOLE, (500, 349)),  # 348.6
        (V3, "full/499,", WHOLE, (499, 348)),  # 347.9
        (V3, "full/498,", WHOLE, (498, 348)),  # 347.2: the free side rounds up
        (V3, "full/,300", WHOLE, (431, 300)),  # 430.3
        (V3, "full/!498,498", WHOLE, (498, 348)),
        (V3, "full/%212000,300", WHOLE, (431, 300)),
        (V3, "full/pct:10", WHOLE, (131, 91)),
        (V3, "full/700,111", WHOLE, (700, 111)),
        (V3, "0,0,1000,500/pct:10", (0, 0, 1000, 500), (100, 50)),
        (V3, "1000,800,999,999/100,", (1000, 800, 1301, 907), (100, 36)),  # Of the cropped region
        (V3, "0,400,1301,2/100,", (0, 400, 1301, 402), (100, 1)),
        (V3, "400,0,2,907/,100", (400, 0, 402, 907), (1, 100)),
        (V3, "full/^1500,", WHOLE, (1500, 1046)),
        (V3, "full/%5E500,", WHOLE, (500, 349)),
        (V3, "40,60,200,100/^,250", (40, 60, 240, 160), (500, 250)),
        (V3, "40,60,200,100/^300,400", (40, 60, 240, 160), (300, 400)),
        (V3, "40,60,200,100/^!600,600", (40, 60, 240, 160), (600, 300)),
        (V3, "40,60,200,100/^pct:250", (40, 60, 240, 160), (500, 250)),
        (V3, "full/^max", WHOLE, (WIDTH, HEIGHT)),  # As the official validator demands
        (V2, "full/full", WHOLE, (WIDTH, HEIGHT)),
        (V2, "40,60,200,100/500,", (40, 60, 240, 160), (500, 250)),
        (V2, "40,60,200,100/!600,600", (40, 60, 240, 160), (200, 100)),
        (LENIENT, "full/full", WHOLE, (WIDTH, HEIGHT)),
        (LENIENT, "40,60,200,100/!600,600", (40, 60, 240, 160), (200, 100)),
        (LENIENT, "40,60,200,100/^!600,600", (40, 60, 240, 160), (600, 300)),
    ],
)
def test_a_region_is_scaled_to_exactly_the_size_asked(show, extension, space, request_, box, size):
    shown = show(f"{request_}/0/default.{extension}", space)
    assert shown.size == size
    expected = SCENE.crop(box).resize(size, Image.BICUBIC)
    assert difference(shown, expected) < (4 if extension == "jpg" else 3)


@both_ways
@pytest.mark.parametrize(
    "request_",
    [
        "1024,512,277,395/277,395",
        "1024,512,512,512/139,198",
        "1298,256,3,651/2,",
        "512,904,789,3/395,2",
        *(f"512,256,789,651/{size}" for size in ["max", "788,", "395,", "333,", "99,", "1,1"]),
        "1290,900,11,7/^200,",
    ],
)
def test_neither_padding_nor_neighbours_show_at_the_rim(gallery, extension, request_):
    shown = picture(gallery.get(f"framed.tif/{request_}/0/default.{extension}"))
    errors = np.abs(np.asarray(shown, dtype=int) - INSIDE)
    if extension == "jpg" and shown.width < 700:
        # The filter that halves a pyramid's levels reaches past the region's left and top, and
        # JPEG spreads that over a block.
        assert errors.max() <= 24
        errors = errors[min(16, shown.height - 1) :, min(16, shown.width - 1) :]
    assert errors.max() <= (4 if shown.height > 2 or extension == "png" else 24)


@pytest.mark.parametrize(
    ("space", "request_"),
    [
        *((V3, f"{region}/max/0/default.jpg") for region in ["0,0,0,9", "0,0,9,0", "pct:0,0,0,9"]),
        *((V3, f"{region}/max/0/default.jpg") for region in ["1301,0,9,9", "0,907,9,9"]),
        *((V3, f"{region}/max/0/default.jpg") for region in ["pct:100,0,9,9", "-1,0,9,9", "1,2,3"]),
        *((V3, f"{region}/max/0/default.jpg") for region in ["0,0,9.5,9", "pct:0,0,1e1,9"]),
        *((V3, f"full/{size}/0/default.jpg") for size in ["0,", ",0", "9,0", "!0,9", "pct:0", ","]),
        *((V3, f"full/{size}/0/default.jpg") for size in ["full", "+9,", "pct:nan", "pct:inf"]),
        *((V3, f"full/{size}/0/default.jpg") for size in ["1302,", ",908", "9,908", "!2000,2000"]),
        *((V3, f"full/{size}/0/default.jpg") for size in ["pct:101", "^60000,60000"]),
        (V3, "0,0,100,100/101,/0/default.jpg"),
        (V2, "full/^500,/0/default.jpg"),
        *((V3, f"full/max/{angle}/default.jpg") for angle in ["-90", "360.1", "!", "1e2", "nan"]),
        *((V3, f"full/max/0/{name}") for name in ["grey.jpg", "default", "default.bmp"]),
    ],
)
def test_an_empty_impossible_or_misspelt_request_is_a_400(gallery, space, request_):
    answer = gallery.get(f"{space}scene.tif/{request_}")
    assert answer.status_code == 400
    assert answer.headers["content-type"].startswith("text/plain") and answer.text.strip()


def test_max_is_the_largest_size_within_the_advertised_limit(tmp_path):
    with Gallery(tmp_path, "--max-area", 300_000) as server:
        scene(1600, 1200).save(server.root / "a.tif")
        info = ok(server.get("a.tif/info.json"))
        assert (info["maxArea"], info["sizes"][-1]) == (300_000, {"width": 400, "height": 300})
        # 632 x 474 is 299,568 pixels, and 633 x 475 is 300,675.
        assert picture(server.get("a.tif/full/max/0/default.jpg")).size == (632, 474)
        assert picture(server.get("a.tif/0,0,600,500/max/0/default.jpg")).size == (600, 500)


@pytest.mark.parametrize(("space", "status"), [(V2, 404), (V3, 400)])
def test_a_size_above_the_limits_gets_the_status_of_its_version(gallery, space, status):
    assert gallery.get(f"{space}scene.tif/full/60000,60000/0/default.jpg").status_code == status


@both_ways
@pytest.mark.parametrize("mirror", ["", "!"])
@pytest.mark.parametrize("angle", [0, 90, 180, 270, 360])
def test_the_region_is_mirrored_first_and_then_turned_clockwise(show, extension, mirror, angle):
    part = SCENE.crop((301, 200, 902, 601))
    expected = (ImageOps.mirror(part) if mirror else part).rotate(-angle, expand=True)
    shown = show(f"301,200,601,401/max/{mirror}{angle}/default.{extension}")
    assert difference(shown, expected) <= (3 if extension == "jpg" else 0)


def test_the_size_applies_before_the_rotation(show):
    assert show("0,0,600,400/300,/90/default.jpg").size == (200, 300)


@both_ways
@pytest.mark.parametrize("rotation", ["0.5", "22.5", "45", "135", "!200", "359"])
def test_a_free_angle_fills_its_tight_box_without_rescaling(show, extension, rotation):
    angle, part = float(rotation.lstrip("!")), SCENE.crop((300, 200, 900, 600))
    shown = show(f"300,200,600,400/max/{rotation}/default.{extension}")
    sin, cos = (abs(function(math.radians(angle))) for function in (math.sin, math.cos))
    assert shown.size == pytest.approx((600 * cos + 400 * sin, 400 * cos + 600 * sin), abs=1)

    left, top = (shown.width - 600) / 2, (shown.height - 400) / 2
    part = ImageOps.mirror(part) if rotation.startswith("!") else part
    canvas = part.transform(shown.size, Image.AFFINE, (1, 0, -left, 0, 1, -top), Image.BICUBIC)
    x, y = shown.width // 2, shown.height // 2
    middle = (x - 130, y - 130, x + 130, y + 130)
    assert difference(shown.crop(middle), canvas.rotate(-angle, Image.BICUBIC).crop(middle)) < 3


@pytest.mark.parametrize("extension", ["png", "webp", "tif", "gif", "jp2"])
def test_the_corners_of_a_free_angle_are_transparent_where_the_format_can(show, extension):
    shown = show(f"0,0,200,200/max/45/default.{extension}").convert("RGBA")
    assert (shown.getpixel((3, 3))[3], shown.getpixel((141, 141))[3]) == (0, 255)


@both_ways
def test_gray_is_the_luma_in_a_single_channel(show, extension):
    shown = show(f"full/max/0/gray.{extension}")
    assert shown.mode == "L" and difference(shown, SCENE.convert("L")) < 2


@both_ways
def test_color_is_the_default_and_works_on_a_gray_source(gallery, show, extension):
    assert difference(show(f"full/max/0/color.{extension}"), SCENE) < 3
    gray = picture(gallery.get(f"gray.tif/full/max/0/color.{extension}"))
    assert difference(gray, SCENE.convert("L")) < 2


def test_bitonal_is_black_where_the_image_is_dark_and_white_where_it_is_light(show):
    shown = np.asarray(show("full/max/0/bitonal.png").convert("L"))
    luma = np.asarray(SCENE.convert("L"))
    assert set(np.unique(shown)) == {0, 255}
    assert (shown[luma < 64] == 0).all() and (shown[luma > 192] == 255).all()


@pytest.mark.parametrize(
    ("extension", "media_type", "file_format", "tolerance"),
    [
        ("jpg", "image/jpeg", "JPEG", 3),
        ("png", "image/png", "PNG", 0),
        ("tif", "image/tiff", "TIFF", 0),
        ("jp2", "image/jp2", "JPEG2000", 0),
        ("webp", "image/webp", "WEBP", 3),
        ("gif", "image/gif", "GIF", 6),
    ],
)
def test_the_extension_alone_decides_the_format(
    gallery, extension, media_type, file_format, tolerance
):
    box = (100, 100, 433, 321)
    for quality, expected in [("default", SCENE), ("gray", SCENE.convert("L"))]:
        path = f"scene.tif/100,100,333,221/max/0/{quality}.{extension}"
        answer = gallery.get(path, headers={"Accept": "image/avif"})
        assert answer.headers["content-type"] == media_type
        assert picture(answer).format == file_format
        rounding = quality == "gray"
        assert difference(picture(answer), expected.crop(box)) <= tolerance + rounding
