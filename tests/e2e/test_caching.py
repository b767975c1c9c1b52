"""Files under imgroot that change, and the cache of the pyramids that are built for them."""

import io
import os
import struct

import pytest
import tifffile

from harness.client import ok, picture
from harness.museum import difference, encoded, scene
from harness.servers import wait_until
from harness.viewer import Gallery, commas, implied_tiles, send, together

SCENE = scene(1300, 900)
TURNED = SCENE.rotate(180)
TILE, BOX = "512,0,512,512/512,512/0/default.jpg", (512, 0, 1024, 512)
# With no tiles in memory, each answer has to come from the disk.
FROM_DISK = ("--tile-cache-size", 0)


@pytest.fixture
def gallery(tmp_path):
    with Gallery(tmp_path) as server:
        yield server


def assert_shows(server, name, image):
    """Every tile of `name` is that of `image`."""
    for (x, y, w, h), size in implied_tiles(ok(server.get(f"{name}/info.json"))):
        path = f"{name}/{commas((x, y, w, h))}/{commas(size)}/0/default.jpg"
        expected = image.crop((x, y, x + w, y + h)).resize(size)
        # JPEG 2000's own reductions lie up to half a pixel beside Pillow's.
        assert difference(picture(server.get(path)), expected) < 7, path


def build(server, name, image=SCENE):
    """Adds a file, looks at it, and returns the path of its pyramid."""
    before = server.pyramids()
    image.save(server.root / name)
    assert_shows(server, name, image)
    (pyramid,) = wait_until(lambda: server.pyramids() - before, "the pyramid")
    return pyramid


def stored_tiles(pyramid):
    """The bytes of each tile, finest level first, or `None` if the file has none to read."""
    try:
        content = pyramid.read_bytes()
        with tifffile.TiffFile(io.BytesIO(content)) as tiff:
            places = [zip(p.dataoffsets, p.databytecounts, strict=True) for p in tiff.pages]
    except (FileNotFoundError, tifffile.TiffFileError, struct.error):
        return None
    return [content[start : start + length] for level in places for start, length in level]


def by_renaming(file, content):
    file.with_name("next").write_bytes(content)
    file.with_name("next").replace(file)


def keeping_length_and_time(file, content):
    before = file.stat()
    file.write_bytes(content)
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert file.stat().st_size == before.st_size


@pytest.mark.parametrize(
    ("replace", "image"), [(by_renaming, scene(1100, 1400)), (keeping_length_and_time, TURNED)]
)
def test_a_replaced_file_shows_at_once_and_fails_the_old_validators(gallery, replace, image):
    build(gallery, "a.tif")
    endings = [TILE, "full/300,/0/default.jpg", "full/300,/0/default.png", "file"]
    etags = {ending: gallery.get(f"a.tif/{ending}").headers["etag"] for ending in endings}
    replace(gallery.root / "a.tif", encoded(image, "TIFF"))
    for ending, etag in etags.items():
        shown = picture(gallery.get(f"a.tif/{ending}", headers={"If-None-Match": etag}))
        expected = image.crop(BOX) if ending == TILE else image.resize(shown.size)
        assert difference(shown, expected) < 4, ending
    info = ok(gallery.get("a.tif/info.json"))
    assert (info["width"], info["height"]) == image.size


def test_a_removed_file_is_gone_at_once_though_its_pyramid_is_cached(gallery):
    build(gallery, "a.tif")
    (gallery.root / "a.tif").unlink()
    for ending in (TILE, "info.json", "knora.json", "file"):
        assert gallery.get(f"a.tif/{ending}", headers={"If-None-Match": "*"}).status_code == 404
    build(gallery, "a.tif", TURNED)


@pytest.mark.parametrize("name", ["a.png", "a.jp2"])
def test_a_pyramid_is_built_once_outside_the_imgroot_and_outlasts_a_restart(gallery, name):
    pyramid = build(gallery, name)
    built = pyramid.stat().st_mtime_ns
    with tifffile.TiffFile(pyramid) as tiff:
        assert [page.shape[:2] for page in tiff.pages] == [(900, 1300), (450, 650), (225, 325)]
    gallery.kill()
    gallery.start()
    assert gallery.get(f"{name}/{TILE}").content == stored_tiles(pyramid)[1]
    assert (list(gallery.cache.iterdir()), pyramid.stat().st_mtime_ns) == ([pyramid], built)
    assert [file.name for file in gallery.root.iterdir()] == [name]


def test_a_full_cache_drops_the_least_recently_used_and_builds_it_again(gallery, tmp_path_factory):
    room = build(gallery, "a.tif").stat().st_size * 5 // 2
    with Gallery(tmp_path_factory.mktemp("small"), "--cache-size", room, *FROM_DISK) as server:
        a, b = build(server, "a.tif"), build(server, "b.tif", TURNED)
        assert_shows(server, "a.tif", SCENE)
        c = build(server, "c.tif")
        assert set(server.cache.iterdir()) == {a, c}
        assert_shows(server, "b.tif", TURNED)
        wait_until(lambda: set(server.cache.iterdir()) == {b, c}, "the second pyramid of b")


@pytest.mark.parametrize("room", [0, 1000])
def test_an_image_whose_pyramid_does_not_fit_is_served_from_its_file(tmp_path, room):
    with Gallery(tmp_path, "--cache-size", room) as server:
        SCENE.save(server.root / "a.tif")
        assert_shows(server, "a.tif", SCENE)
        assert not server.pyramids()


def zero_a_block_of_a_tile(pyramid):
    with tifffile.TiffFile(pyramid) as tiff:
        start = tiff.pages[0].dataoffsets[1]
    with pyramid.open("r+b") as file:
        file.seek(start + 2048)
        file.write(bytes(4096))


DAMAGES = {
    "deleted": lambda file: file.unlink(),
    "emptied": lambda file: file.write_bytes(b""),
    "halved": lambda file: os.truncate(file, file.stat().st_size // 2),
    "zeroed": lambda file: file.write_bytes(bytes(file.stat().st_size)),
    "one-block-zeroed": zero_a_block_of_a_tile,
}


@pytest.mark.parametrize("restart", [False, True], ids=["running", "restarted"])
@pytest.mark.parametrize("damage", DAMAGES)
def test_a_damaged_pyramid_is_never_shown_and_is_built_again(tmp_path, damage, restart):
    with Gallery(tmp_path, *FROM_DISK) as server:
        pyramid = build(server, "a.tif")
        sound = stored_tiles(pyramid)
        assert len(sound) == 6 + 2 + 1
        DAMAGES[damage](pyramid)
        if restart:
            server.kill()
            server.start()
        assert_shows(server, "a.tif", SCENE)
        wait_until(lambda: stored_tiles(pyramid) == sound, "the new pyramid")


def test_a_start_clears_away_half_built_pyramids_and_nothing_else(tmp_path):
    server = Gallery(tmp_path, "--cache-size", 1)
    server.cache.mkdir()
    for name in ("interrupted.pyramid.part", "notes.txt", "photograph.tif"):
        (server.cache / name).write_text("content")
    with server:
        assert {file.name for file in server.cache.iterdir()} == {"notes.txt", "photograph.tif"}


@pytest.mark.parametrize("name", ["a.png", "a.jp2"])
def test_racing_first_requests_all_get_the_tile_and_leave_one_pyramid(gallery, name):
    SCENE.save(gallery.root / name)
    for answer in together(gallery.get, [f"{name}/{TILE}"] * 12):
        assert difference(picture(answer), SCENE.crop(BOX)) < 4
    wait_until(gallery.pyramids, "the pyramid")
    assert len(list(gallery.cache.iterdir())) == 1
    assert_shows(gallery, name, SCENE)


@pytest.mark.parametrize("read", [0, 100], ids=["before-the-answer", "mid-answer"])
def test_a_client_that_leaves_spoils_nothing_for_the_next(gallery, read):
    SCENE.save(gallery.root / "a.png")
    for ending in (TILE, "full/max/0/default.jpg", "full/max/0/default.tif"):
        connection = send(gallery.url, f"a.png/{ending}")
        if read:
            connection.sock.recv(read)
        connection.close()
    assert_shows(gallery, "a.png", SCENE)
    assert difference(picture(gallery.get("a.png/full/max/0/default.tif")), SCENE) == 0
    assert list(gallery.cache.iterdir()) == list(wait_until(gallery.pyramids, "the pyramid"))
