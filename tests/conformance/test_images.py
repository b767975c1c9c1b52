"""Files from real archives and other programs come out right, and each gets its master."""

import csv
import functools
import io
import itertools

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image

from harness.client import ok, picture
from harness.formats import jp2_samples
from harness.museum import Museum, difference
from harness.samples import decoded, jpeg_loss, on_white, spread, upload
from harness.servers import Sipi
from harness.shared import DATA

IMAGES = DATA / "images"
with (IMAGES / "manifest.tsv").open() as manifest:
    ROWS = {row["file"]: row for row in csv.DictReader(manifest, delimiter="\t")}


@pytest.fixture(scope="module")
def member(tmp_path_factory):
    with Museum(tmp_path_factory.mktemp("museum")) as server:
        yield server.client("member")


@pytest.fixture(scope="module")
def uploaded(member):
    @functools.cache
    def base(name):
        found = upload(member, (IMAGES / name).read_bytes(), name)
        member.server.stored_files()
        return found

    return base


@pytest.fixture(scope="module")
def under_imgroot(tmp_path_factory):
    folder = tmp_path_factory.mktemp("imgroot")
    with Sipi(folder, "--imgroot", DATA, "--cache-dir", folder / "cache") as server:
        yield lambda name: f"{server.url}/images/{name}"


def test_the_manifest_has_all_its_files():
    assert len(ROWS) == 49


@pytest.mark.parametrize("name", ROWS)
@pytest.mark.parametrize("place", ["uploaded", "under_imgroot"])
def test_a_file_is_upright_at_its_size_and_within_tolerance(request, member, place, name):
    base, row = request.getfixturevalue(place)(name), ROWS[name]
    expected, tolerance = Image.open(IMAGES / f"expected/{name}.png"), float(row["tolerance"])
    info, size = ok(member.get(f"{base}/info.json")), (int(row["width"]), int(row["height"]))
    assert (info["width"], info["height"]) == size
    for asked, extension in itertools.product([size, expected.size], ["jpg", "png"]):
        path = f"full/{asked[0]},{asked[1]}/0/default.{extension}"
        shown = on_white(picture(member.get(f"{base}/{path}")))
        assert shown.size == asked
        # The tolerance leaves out what JPEG loses, which is much unless it is reduced afterwards.
        loss = jpeg_loss(expected) if extension == "jpg" and max(asked) <= 64 else 0
        found = difference(shown.resize(expected.size, Image.LANCZOS), expected)
        assert found <= tolerance + loss, path


def tiff_samples(content):
    with tifffile.TiffFile(io.BytesIO(content)) as file:
        page = file.pages[0]
        if page.compression == tifffile.COMPRESSION.JPEG:
            return decoded(content), 8
        stored, bits = np.atleast_3d(page.asarray()).astype("u2"), page.bitspersample
        if page.axes.startswith("S"):
            stored = np.moveaxis(stored, 0, -1)
        match page.photometric.name:
            case "MINISWHITE":
                stored = 2**bits - 1 - stored
            case "CIELAB":
                stored = stored & 255 ^ [0, 128, 128]
            case "PALETTE":
                return page.colormap.T[stored[..., 0]] / 257, 8
        return spread(stored, bits)


def original_samples(name):
    """The samples and the depth of a file's first page, as other programs decode it."""
    content, traits = (IMAGES / name).read_bytes(), ROWS[name]["traits"].split(",")
    match traits[0]:
        case "tiff":
            return tiff_samples(content)
        case "png":
            stored = np.atleast_3d(imagecodecs.png_decode(content))
            return stored, 8 * stored.itemsize
        case "jp2":
            return jp2_samples(content)
        case _:
            return decoded(content, "RGBA" if "alpha" in traits else None), 8


@pytest.mark.parametrize("name", ROWS)
def test_the_master_equals_the_original(member, uploaded, name):
    kept, kept_bits = jp2_samples(member.get(f"{uploaded(name)}/file").content)
    original, bits = original_samples(name)
    assert (kept.shape, kept_bits) == (original.shape, bits)
    # sYCC is kept as RGB, and opj_decompress cuts off fractions where it converts.
    slack = 1 if "sycc" in ROWS[name]["traits"] else 0
    assert np.abs(kept.astype(int) - original).max() <= slack
