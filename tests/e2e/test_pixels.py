"""Every kind of image file comes out upright and in its right colours."""

import functools

import numpy as np
import pytest
from PIL import Image

from harness import formats, samples
from harness.client import ok, picture
from harness.museum import difference
from harness.samples import jpeg_loss, on_white
from harness.servers import Sipi
from harness.traits import TRAITS, sample


@pytest.fixture(scope="module")
def imgroot(tmp_path_factory):
    folder = tmp_path_factory.mktemp("imgroot")
    (folder / "images/old").mkdir(parents=True)
    with Sipi(folder, "--imgroot", folder / "images", "--cache-dir", folder / "cache") as server:
        server.folder = folder / "images/old"
        yield server


@pytest.fixture(scope="module", params=["uploaded", "imgroot"])
def serve(request, museum, member, imgroot):
    """Gives the IIIF base at which a file is served."""

    @functools.cache
    def uploaded(content):
        base = samples.upload(member, content)
        # Lossless answers come from the master once it is there; imgroot covers the original.
        museum.stored_files()
        return base

    @functools.cache
    def put_in_place(content):
        name = f"file{len(list(imgroot.folder.iterdir()))}"
        (imgroot.folder / name).write_bytes(content)
        return f"{imgroot.url}/old/{name}"

    return uploaded if request.param == "uploaded" else put_in_place


def largest_difference(one, other):
    assert one.size == other.size
    return np.abs(np.asarray(one, dtype=int) - np.asarray(other, dtype=int)).max()


def filter_loss(image):
    """What filters may disagree by: a wavelet's levels lie up to half a pixel off centre."""
    pixels = np.asarray(image, dtype=float)
    return 1 + np.abs(pixels[1:, 1:] - pixels[:-1, :-1]).mean(axis=(0, 1)).max() / 2


def views(width, height):
    """The whole, reductions, the last corner and a reduced region: each a box and a size."""
    whole, corner = (0, 0, width, height), (width // 2 + 3, height // 3, width, height)
    yield whole, (width, height)
    yield whole, (-(-width // 2), -(-height // 2))
    yield whole, (width // 5, height // 5)
    yield corner, (corner[2] - corner[0], corner[3] - corner[1])
    yield (17, 9, width - 30, height - 20), (width // 3, height // 3)


@pytest.mark.parametrize("trait", TRAITS)
def test_a_file_is_upright_and_right_whole_reduced_and_in_part(serve, member, trait):
    made = sample(trait)
    base, flat = serve(made.content), on_white(made.upright)
    info = ok(member.get(f"{base}/info.json"))
    assert (info["width"], info["height"]) == flat.size
    # Colour engines interpolate Lab in a table, where one step of a or b is several of sRGB.
    rounding = 8 if "lab" in trait else 4 if made.to_srgb else 2
    for (left, top, right, bottom), size in views(*flat.size):
        path = f"{left},{top},{right - left},{bottom - top}/{size[0]},{size[1]}/0/default"
        part = flat.crop((left, top, right, bottom))
        expected = part.resize(size, Image.LANCZOS)
        lossy = picture(member.get(f"{base}/{path}.jpg"))
        lossless = on_white(picture(member.get(f"{base}/{path}.png")))
        if size == part.size:
            assert difference(lossy, expected) < jpeg_loss(expected), path
            assert largest_difference(lossless, expected) <= rounding, path
        else:
            assert difference(lossy, expected) < filter_loss(expected) + jpeg_loss(expected), path
            assert difference(lossless, expected) < filter_loss(expected), path


def test_a_lossless_reduction_is_no_worse_than_a_lossy_one(serve, member):
    made = sample("tiff-rgb8")
    expected = made.upright.resize((120, 41), Image.LANCZOS)
    url = f"{serve(made.content)}/full/120,41/0/default"
    lossless, lossy = (picture(member.get(f"{url}.{extension}")) for extension in ("png", "jpg"))
    assert difference(lossless, expected) <= difference(lossy, expected)


@pytest.mark.parametrize("extension", ["jpg", "png", "webp", "tif", "gif", "jp2"])
@pytest.mark.parametrize("trait", ["tiff-rgb-profile", "jpeg-gray-profile", "tiff-cmyk-profile"])
def test_a_profile_gives_the_same_colours_in_every_format_and_turn(serve, member, trait, extension):
    made = sample(trait)
    part = on_white(made.upright).crop((300, 20, 600, 200)).resize((150, 90), Image.LANCZOS)
    for rotation, turn in [
        ("90", Image.ROTATE_270),
        ("180", Image.ROTATE_180),
        ("!0", Image.FLIP_LEFT_RIGHT),
    ]:
        url = f"{serve(made.content)}/300,20,300,180/150,/{rotation}/default.{extension}"
        shown = picture(member.get(url))
        assert difference(shown, part.transpose(turn)) < 6, rotation
        assert "icc_profile" not in shown.info


@pytest.mark.parametrize("trait", ["jpeg-gray-profile", "jpeg-gray-with-unfit-profile"])
def test_one_channel_stays_gray_whatever_its_profile(serve, member, trait):
    for extension in ("jpg", "png"):
        url = f"{serve(sample(trait).content)}/full/max/0/default.{extension}"
        assert picture(member.get(url)).mode == "L"


@pytest.mark.parametrize("trait", ["jpeg-gray-with-unfit-profile", "jpeg-damaged-profile"])
def test_an_unusable_profile_is_named_in_the_log(member, imgroot, trait):
    (imgroot.folder / trait).write_bytes(sample(trait).content)
    before = len(imgroot.output())
    picture(member.get(f"{imgroot.url}/old/{trait}/full/max/0/default.png"))
    assert any(
        "WARN" in line and "profile" in line for line in imgroot.output()[before:].split("\n")
    )


@pytest.mark.parametrize("bits", [2, 4, 12, 16])
@pytest.mark.parametrize("reach", [1, 1 / 3], ids=["to-white", "dim"])
def test_the_declared_range_is_scaled_without_clipping_or_levelling(serve, member, bits, reach):
    steps = np.rint(np.linspace(0, (2**bits - 1) * reach, 4)).astype("u2")
    gray = np.tile(steps.repeat(32), (32, 1))[..., None]
    data = gray.astype("<u2") if bits == 16 else formats.packed_rows(gray, bits)
    base = serve(formats.strip_tiff(data.tobytes(), gray.shape, bits, 1))
    for extension, loss in [("png", 0.5), ("jpg", 1.5)]:
        shown = np.asarray(picture(member.get(f"{base}/full/max/0/default.{extension}")))
        assert shown[16, 16::32] == pytest.approx(steps / (2**bits - 1) * 255, abs=loss)


@pytest.mark.parametrize("photometric", [0, 1], ids=["white-is-zero", "black-is-zero"])
def test_thin_strokes_of_a_fax_turn_gray_when_it_is_reduced(serve, member, photometric):
    ink = np.zeros((640, 1280, 1), "u1")
    ink[:, 1::4] = 1
    data = formats.packed_rows(ink ^ photometric, 1).tobytes()
    base = serve(formats.tiffcp(formats.strip_tiff(data, ink.shape, 1, photometric), "-c", "g4"))
    for request in ("320,/0/default.jpg", "160,/0/default.png", "100,/0/default.jpg"):
        shown = np.asarray(picture(member.get(f"{base}/full/{request}")).convert("L"), dtype=float)
        assert np.abs(shown[:, 2:-2] - 255 * 3 / 4).max() < 6, request


@pytest.mark.parametrize("extension", ["png", "webp", "tif", "jp2", "gif"])
@pytest.mark.parametrize(
    "trait",
    ["tiff-associated-alpha", "tiff-cmyk-alpha", "png-gray-alpha", "png-colour-key", "jp2-alpha"],
)
def test_transparency_is_kept_by_the_formats_that_have_it(serve, member, trait, extension):
    made = sample(trait)
    shown = picture(member.get(f"{serve(made.content)}/full/max/0/default.{extension}"))
    got, wanted = (np.asarray(it.convert("RGBA"))[..., 3] for it in (shown, made.upright))
    # GIF knows only clear and opaque.
    decided = np.isin(wanted, [0, 255]) if extension == "gif" else slice(None)
    assert np.array_equal(got[decided], wanted[decided])


def test_the_colour_of_clear_pixels_does_not_bleed_into_a_reduction(serve, member):
    pixels = np.full((64, 640, 4), (0, 0, 255, 255), "u1")
    pixels[:, ::2] = (255, 0, 0, 0)
    base = serve(formats.png(pixels))
    for request in ("160,/0/default.png", "250,/0/default.png", "160,/0/default.jpg"):
        shown = on_white(picture(member.get(f"{base}/full/{request}")))
        assert difference(shown, Image.new("RGB", shown.size, (128, 128, 255))) < 6, request


@pytest.mark.parametrize("trait", [name for name in TRAITS if "orientation" in name])
def test_each_tile_of_a_turned_image_shows_its_upright_region(serve, member, trait):
    made = sample(trait)
    base, flat = serve(made.content), on_white(made.upright)
    for scale in (1, 2):
        side = 512 * scale
        for x in range(0, flat.width, side):
            for y in range(0, flat.height, side):
                part = flat.crop((x, y, min(x + side, flat.width), min(y + side, flat.height)))
                size = (-(-part.width // scale), -(-part.height // scale))
                path = f"{x},{y},{part.width},{part.height}/{size[0]},{size[1]}/0/default.jpg"
                shown = picture(member.get(f"{base}/{path}"))
                assert difference(shown, part.resize(size, Image.LANCZOS)) < 3.5, path
                assert 274 not in shown.getexif()


def test_pages_are_counted_from_one(serve, member):
    pages = samples.book()
    base = serve(pages[0].content)
    assert ok(member.get(f"{base}/knora.json"))["numpages"] == 3
    for suffix, page in zip(["", "@1", "@2", "@3"], [pages[0], *pages], strict=True):
        info = ok(member.get(f"{base}{suffix}/info.json"))
        assert (info["width"], info["height"]) == page.upright.size
        for extension, loss in [("jpg", jpeg_loss(page.upright)), ("png", 0)]:
            shown = picture(member.get(f"{info['id']}/full/max/0/default.{extension}"))
            assert difference(shown, page.upright) <= loss, suffix


@pytest.mark.parametrize(
    ("trait", "page"),
    [
        ("tiff-pages", 0),
        ("tiff-pages", 4),
        ("tiff-pyramid", 2),
        ("tiff-pyramid-unmarked", 2),
        ("jpeg-baseline", 2),
    ],
)
def test_a_page_that_the_file_lacks_is_not_found(serve, member, trait, page):
    for path in ("info.json", "full/max/0/default.jpg"):
        assert member.get(f"{serve(sample(trait).content)}@{page}/{path}").status_code == 404


def test_a_later_page_is_guarded_like_the_first(museum, member):
    base = samples.upload(member, sample("tiff-pages").content)
    url = f"{base}@2/full/max/0/default.jpg"
    assert museum.client().get(url).status_code == 401
    assert picture(museum.client("outsider").get(url)).size == (128, 256)
