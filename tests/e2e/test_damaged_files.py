"""An image that cannot be read fails its own request, and says why."""

import random
import re
import struct
import zlib

import pytest
import requests

from harness.client import picture, refusal
from harness.formats import codestream, jp2, png, strip_tiff, tiff, tiffcp
from harness.museum import difference, encoded, new, scene
from harness.samples import field, upload
from harness.servers import Sipi

SMALL, RGB, GRAY = scene(96, 80), field(size=(96, 80)), field(1, size=(96, 80))
STREAM = codestream(RGB)
WHOLE = {
    "jpeg": encoded(SMALL),
    "progressive-jpeg": encoded(SMALL, progressive=True),
    "png": png(RGB),
    "interlaced-png": png(RGB, interlaced=True),
    "tiff": tiff(RGB),
    "tiff-directory-last": strip_tiff(RGB.tobytes(), RGB.shape, 8, 2),
    "lzw-tiff": tiff(RGB, compression="lzw", rowsperstrip=16),
    "tiled-bigtiff": tiff(RGB, bigtiff=True, tile=(32, 32), compression="zlib"),
    "jpeg-tiff": tiff(RGB, compression="jpeg"),
    "fax-tiff": tiffcp(tiff(GRAY % 8 > 3), "-c", "g4"),
    "jp2": jp2(STREAM, 16),
    "tiled-jp2": jp2(codestream(RGB, 8, "-t", "32,32", "-n", 3), 16),
    "codestream": STREAM,
    "gif": encoded(SMALL, "GIF"),
    "webp": encoded(SMALL, "WEBP"),
    "lossless-webp": encoded(SMALL, "WEBP", lossless=True),
    "bmp": encoded(SMALL, "BMP"),
}


def overwritten(content, at, patch):
    return content[:at] + patch + content[at + len(patch) :]


def in_the_middle(kind, patch):
    return overwritten(WHOLE[kind], len(WHOLE[kind]) // 2, patch)


def png_of_size(width, height):
    header = b"IHDR" + struct.pack(">II", width, height) + WHOLE["png"][24:29]
    return overwritten(WHOLE["png"], 12, header + struct.pack(">I", zlib.crc32(header)))


def gray_tiff(more):
    return strip_tiff(GRAY.tobytes(), GRAY.shape, 8, 1, more)


FRAME = WHOLE["jpeg"].index(b"\xff\xc0")
PAGES = tiff(RGB, RGB[::-1], RGB[:, ::-1], compression="zlib")
BAD = {
    "png-checksum": (in_the_middle("png", b"garbage"), "damaged"),
    "png-no-width": (png_of_size(0, 80), "damaged"),
    "jpeg-early-end": (in_the_middle("jpeg", b"\xff\xd9"), "damaged"),
    "jpeg-12-bit": (overwritten(WHOLE["jpeg"], FRAME + 4, b"\x0c"), "12-bit"),
    "jpeg-no-frame": (overwritten(WHOLE["jpeg"], FRAME, b"\xff\xfe"), "no frame"),
    "tiff-lzw-codes": (in_the_middle("lzw-tiff", b"\xff" * 40), "damaged"),
    "tiff-deflate-header": (WHOLE["tiled-bigtiff"].replace(b"\x78\x9c", b"\0\0"), "damaged"),
    "tiff-jpeg-early-end": (overwritten(WHOLE["jpeg-tiff"], -400, b"\xff\xd9"), "damaged"),
    "tiff-cut-in-its-last-page": (PAGES[:-2000], "truncated"),
    "tiff-floating-point": (tiff(GRAY.astype("f4")), "floating-point"),
    "tiff-32-bit": (tiff(GRAY.astype("u4")), "32 bits"),
    "tiff-unknown-compression": (gray_tiff({259: [60000]}), "compression"),
    "tiff-unknown-colours": (gray_tiff({262: [32803]}), "colour space"),
    "jp2-no-codestream": (WHOLE["jp2"].replace(b"jp2c", b"free"), "damaged"),
    "jp2-24-bit": (overwritten(STREAM, 42, b"\x17"), "24 bits"),
    "bmp-unknown-compression": (overwritten(WHOLE["bmp"], 30, b"\x63"), "compression"),
    "avif": (encoded(SMALL, "AVIF"), "not supported"),
    "noise": (b"\0" + random.Random(0).randbytes(500), "not supported"),
}


def assert_refused(member, content, cause):
    before = member.server.stored_files()
    answer = member.create(new("Picture"), ("bad.img", content))
    assert refusal(answer) == (400, 11), answer.text
    assert "bad.img" in answer.json()["error"]
    assert re.search(cause, answer.json()["error"])
    assert str(member.server.data) not in answer.text
    preview = member.make_thumbnail(("bad.img", content))
    assert preview.status_code == 400
    assert re.search(cause, preview.json()["message"])
    assert member.server.stored_files() == before


@pytest.mark.parametrize("kind", WHOLE)
def test_a_file_that_is_cut_short_is_called_truncated(member, kind):
    content = WHOLE[kind]
    for length in (40, len(content) // 2, len(content) * 9 // 10):
        assert_refused(member, content[:length], "truncated|End of File")
    assert picture(member.get(f"{upload(member, content)}/full/max/0/default.png")).size == (96, 80)


@pytest.mark.parametrize("fault", BAD)
def test_a_damaged_or_unsupported_file_is_refused_with_its_cause(member, fault):
    assert_refused(member, *BAD[fault])


def test_a_header_that_claims_too_many_pixels_is_refused_before_decoding(member):
    for content in (png_of_size(100_000, 100_000), gray_tiff({256: [65000], 257: [65000]})):
        answer = member.make_thumbnail(("huge", content))
        assert (answer.status_code, "2000000000" in answer.json()["message"]) == (413, True)


def mutations(kind, count):
    """Half of the changed bytes lie near an end, where the headers and directories are."""
    rng, whole = random.Random(kind), WHOLE[kind]
    for _ in range(count):
        content = bytearray(whole)
        for _ in range(rng.choice([1, 2, 6])):
            at = rng.randrange(len(whole)) if rng.random() < 0.5 else rng.randrange(-150, 250)
            content[at % len(whole)] = rng.choice([0, 1, 127, 255, rng.randrange(256)])
        yield bytes(content)


@pytest.fixture(scope="module")
def sipi(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sipi")
    (folder / "images/old").mkdir(parents=True)
    flags = ["--store", "store", "--open-uploads", "--imgroot", "images", "--max-pixels", 2_000_000]
    with Sipi(folder, *flags) as server:
        server.folder = folder / "images/old"
        yield server


@pytest.mark.parametrize("kind", WHOLE)
def test_a_mutated_file_is_taken_or_refused_and_harms_nothing(sipi, kind):
    url = f"{sipi.url}/make_thumbnail"
    for number, content in enumerate(mutations(kind, 40)):
        answer = requests.post(url, files={"file": ("mutant", content)}, timeout=300)
        assert answer.status_code in (200, 400, 413), (number, answer.text)
        if preview := answer.json().get("preview_path"):
            picture(requests.get(preview))
    assert requests.post(url, files={"file": ("whole", WHOLE[kind])}).status_code == 200
    assert "panicked" not in sipi.output()


@pytest.mark.parametrize("kind", ["jpeg", "png", "lzw-tiff", "jp2", "gif", "webp", "bmp"])
def test_a_damaged_file_under_imgroot_fails_alone_until_it_is_mended(sipi, kind):
    url = f"{sipi.url}/old/{kind}/full/max/0/default.jpg"
    (sipi.folder / kind).write_bytes(WHOLE[kind][: len(WHOLE[kind]) // 2])
    answer = requests.get(url)
    assert (answer.status_code, "damaged" in answer.text) == (500, True)
    assert str(sipi.folder) not in answer.text
    (sipi.folder / kind).write_bytes(WHOLE[kind])
    assert difference(picture(requests.get(url)), SMALL) < 5
