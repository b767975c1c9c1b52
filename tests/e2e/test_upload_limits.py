"""The limits on an upload's bytes and pixels, which are checked before the work begins."""

import json
import struct
import zlib

import pytest
from PIL import Image

from harness.client import ok
from harness.museum import Museum, encoded, new
from harness.viewer import send

MAX_BYTES = 1 << 20
SMALL, CLAIMED = Image.new("RGB", (16, 16), "teal"), 16_000


@pytest.fixture(scope="module", params=[False, True], ids=["one-process", "two-processes"])
def server(request, tmp_path_factory):
    flags = ["--max-upload", MAX_BYTES, "--max-pixels", 1_000_000]
    with Museum(tmp_path_factory.mktemp("limits"), *flags, split=request.param) as server:
        yield server


def claiming(file_format):
    """A file of 16 x 16 pixels whose header says that each side is `CLAIMED`."""
    data = bytearray(encoded(SMALL, file_format))
    match file_format:
        case "PNG":
            struct.pack_into(">II", data, 16, CLAIMED, CLAIMED)
            struct.pack_into(">I", data, 29, zlib.crc32(data[12:29]))
        case "JPEG":
            struct.pack_into(">HH", data, data.index(b"\xff\xc0") + 5, CLAIMED, CLAIMED)
        case "TIFF":
            for tag in (256, 257, 278):  # Width, length, rows per strip
                entry = data.index(struct.pack("<HHI", tag, 4, 1))
                struct.pack_into("<I", data, entry + 8, CLAIMED)
        case "JPEG2000":
            siz = data.index(b"\xff\x4f\xff\x51")
            for at in (data.index(b"ihdr") + 4, siz + 8, siz + 24):
                struct.pack_into(">II", data, at, CLAIMED, CLAIMED)
        case "GIF":
            struct.pack_into("<HH", data, 6, CLAIMED, CLAIMED)
        case "BMP":
            struct.pack_into("<II", data, 18, CLAIMED, CLAIMED)
    return bytes(data)


def assert_both_flows_refuse(server, file, cause):
    member, before = server.client("member"), server.stored_files()
    for answer in (member.create(new("Picture"), file), member.make_thumbnail(file)):
        assert answer.status_code == 413 and cause in answer.text, answer.text
    assert server.stored_files() == before


@pytest.mark.parametrize("file_format", ["PNG", "JPEG", "TIFF", "JPEG2000", "GIF", "BMP"])
def test_too_many_pixels_are_refused_from_the_header(server, file_format):
    # A decoder would have found the pixels missing, and said so instead.
    assert_both_flows_refuse(server, ("huge", claiming(file_format)), f"{CLAIMED} x {CLAIMED}")


def test_the_pixel_limit_itself_is_allowed_and_one_more_row_is_not(server):
    at_limit, above = (encoded(Image.new("L", (1000, rows)), "PNG") for rows in (1000, 1001))
    ok(server.client("member").create(new("Picture"), ("a.png", at_limit)))
    assert_both_flows_refuse(server, ("a.png", above), "1000000")


def test_the_byte_limit_itself_is_allowed_and_one_more_byte_is_not(server):
    at_limit = encoded(SMALL).ljust(MAX_BYTES, b"\0")
    ok(server.client("member").create(new("Picture"), ("a.jpg", at_limit)))
    assert_both_flows_refuse(server, ("a.jpg", at_limit + b"\0"), "limit")


@pytest.mark.parametrize("route", ["v1/resources", "make_thumbnail"])
def test_a_declared_length_above_the_limit_is_refused_before_the_file_is_sent(server, route):
    sid = server.client("member").sid
    headers = {
        "Cookie": f"sid={sid}; KnoraAuthentication={sid}",
        "Content-Type": "multipart/form-data; boundary=b",
        "Content-Length": str(10 << 30),
    }
    connection = send(server.api if "v1" in route else server.media, route, "POST", headers)
    connection.sock.settimeout(10)
    connection.send(
        b'--b\r\nContent-Disposition: form-data; name="json"\r\n\r\n'
        + json.dumps(new("Picture")).encode()
        + b'\r\n--b\r\nContent-Disposition: form-data; name="file"; filename="a.jpg"\r\n\r\n'
    )
    assert connection.getresponse().status == 413


@pytest.mark.parametrize("gui", [False, True], ids=["non-gui", "gui"])
def test_a_large_file_within_the_limit_is_taken_however_fast_it_comes(either, gui):
    member, file = either.client("member"), ("a.jpg", encoded(SMALL).ljust(64 << 20, b"\0"))
    for _ in range(4):
        ok(member.create(new("Picture"), file, gui))
