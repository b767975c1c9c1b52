"""What is kept of an uploaded image: the master, its metadata and the pyramid."""

import hashlib
import io
import struct

import numpy as np
import pytest
import tifffile
from PIL import Image

from harness import formats, samples
from harness.client import ok, picture
from harness.colours import CMYK_PROFILE, GRAY_PROFILE, RGB_PROFILE
from harness.formats import jp2_samples, tagged, tags, tool
from harness.museum import Museum, difference, encoded, new, scene
from harness.samples import on_white, upload
from harness.traits import TRAITS, sample

EXIF = {
    "EXIF:Artist": "Anna Archivarin",
    "EXIF:DateTimeOriginal": "1999:12:31 23:59:58",
    "EXIF:ExposureTime": 0.125,
    "EXIF:GPSLatitude": 47.5,
    "EXIF:GPSLatitudeRef": "N",
    "EXIF:Orientation": 6,
}
IPTC = {"IPTC:City": "Basel", "IPTC:Keywords": "incunabulum"}
XMP = {"XMP:Title": "Zeitglöcklein", "XMP:GPSLongitude": 7.25}
DESCRIBED = ["jpeg", "tiff", "png", "webp", "jp2", "big-endian-tiff"]


def master(client, base):
    client.server.stored_files()
    answer = client.get(f"{base}/file")
    assert (answer.status_code, answer.headers["content-type"]) == (200, "image/jp2")
    return answer.content


def described(kind):
    """A file with a profile and all the metadata that its format has a place for."""
    facts = EXIF | XMP | ({} if kind == "webp" else IPTC)
    if kind == "big-endian-tiff":
        content = samples.rgb_tiff(byteorder=">", iccprofile=RGB_PROFILE).content
    else:
        content = sample(f"{kind}-rgb-profile").content
    content = tagged(content, *(f"-{name}={value}" for name, value in facts.items()))
    assert facts.items() <= tags(content).items()
    return content, facts


@pytest.mark.parametrize("trait", TRAITS)
def test_the_master_has_the_samples_of_the_original_at_full_depth(member, trait):
    made = sample(trait)
    kept = master(member, upload(member, made.content))
    stored, bits = jp2_samples(kept)
    assert (stored.shape, bits) == (made.stored.shape, made.bits)
    assert np.abs(stored.astype(int) - made.stored).max() <= made.slack
    if made.orientation != 1:
        assert tags(kept, "-EXIF:Orientation")["EXIF:Orientation"] == made.orientation


@pytest.mark.parametrize(
    "trait", ["tiff-g4", "png-rgb16", "tiff-alpha", "tiff-cmyk8", "tiff-lab8", "tiff-rgb-profile"]
)
def test_the_master_tells_another_reader_what_its_samples_mean(member, trait):
    made = sample(trait)
    command = ["opj_decompress", "-i", "in.jp2", "-o", "out.png"]
    kept = master(member, upload(member, made.content))
    shown = Image.open(io.BytesIO(tool(*command, content=kept, source="in.jp2", target="out.png")))
    assert difference(on_white(shown), on_white(made.upright)) < 2


@pytest.mark.parametrize("kind", DESCRIBED)
def test_the_master_keeps_exif_iptc_xmp_and_the_profile(member, kind):
    content, facts = described(kind)
    kept = master(member, upload(member, content))
    found = tags(kept)
    assert {name: found.get(name) for name in facts} == facts
    assert tool("exiftool", "-b", "-ICC_Profile", "in", content=kept, target=None) == RGB_PROFILE


@pytest.mark.parametrize(
    ("trait", "profile"),
    [
        ("jpeg-gray-profile", GRAY_PROFILE),
        ("tiff-cmyk-profile", CMYK_PROFILE),
        ("jpeg-gray-with-unfit-profile", RGB_PROFILE),
    ],
    ids=["gray", "cmyk", "unfit"],
)
def test_the_master_keeps_a_profile_of_any_kind(member, trait, profile):
    kept = master(member, upload(member, sample(trait).content))
    assert tool("exiftool", "-b", "-ICC_Profile", "in", content=kept, target=None) == profile


def test_the_master_keeps_a_profile_that_fills_several_jpeg_segments(member):
    profile = struct.pack(">I", 150_000) + RGB_PROFILE[4:].ljust(149_996, b"\0")
    kept = master(member, upload(member, encoded(scene(64, 48), icc_profile=profile)))
    assert tool("exiftool", "-b", "-ICC_Profile", "in", content=kept, target=None) == profile


def test_the_master_keeps_xmp_that_fills_several_jpeg_segments(member):
    essay = "word " * 16_000 + "end"
    content = tagged(encoded(scene(64, 48)), f"-XMP:Description={essay}")
    assert tags(content)["XMP:Description"] == essay
    found = tags(master(member, upload(member, content)))
    assert len(found.get("XMP:Description", "")) == len(essay)


@pytest.mark.parametrize("kind", ["jpeg", "tiff", "jp2"])
def test_no_answer_to_a_viewer_has_a_place_or_an_orientation(museum, member, tmp_path, kind):
    content, _ = described(kind)
    base = upload(member, content)
    museum.stored_files()
    preview = base.replace(".jp2", ".jpg")
    urls = [f"{base}/full/max/0/default.{it}" for it in ("jpg", "png", "webp", "tif", "gif", "jp2")]
    urls += [f"{base}/0,0,205,512/max/0/default.jpg", f"{preview}/full/max/0/default.jpg"]
    urls += [f"{preview}/file", ok(member.make_thumbnail(("scan", content)))["preview_path"]]
    for number, url in enumerate(urls):
        answer = member.get(url)
        assert picture(answer).width < picture(answer).height, url
        (tmp_path / str(number)).write_bytes(answer.content)
    files = [tmp_path / str(number) for number in range(len(urls))]
    report = tool("exiftool", "-a", "-s", *files, target=None).decode()
    assert report.count("MIMEType") == len(urls)
    assert not [word for word in ("GPS", "Orientation", "Artist", "City") if word in report]


@pytest.mark.parametrize("trait", ["jpeg-orientation6", "tiff-g4"])
def test_the_pyramid_is_a_tiff_that_other_programs_read(museum, member, trait):
    made = sample(trait)
    name = upload(member, made.content).rsplit("/", 1)[1].replace(".jp2", ".pyramid.tif")
    path, (width, height) = next(museum.media_folder.rglob(name)), made.upright.size
    complaints = '(tiffinfo "$0" && tiffcp -c none "$0" copy.tif) 2>&1 >/dev/null'
    assert tool("sh", "-c", complaints, path, target=None) == b""
    with tifffile.TiffFile(path) as file:
        levels = [level.asarray() for level in file.series[0].levels]
        assert {page.tile for page in file.pages} == {(512, 512)}
    count = 3 if max(width, height) > 1024 else 2
    assert [it.shape[:2] for it in levels] == [
        (-(-height >> n), -(-width >> n)) for n in range(count)
    ]
    for number, level in enumerate(levels):
        by_vips = tool("vips", "copy", f"{path}[page={number}]", "out.png", target="out.png")
        expected = made.upright.convert("RGB").reduce(2**number)
        for shown in (Image.fromarray(level), Image.open(io.BytesIO(by_vips))):
            assert difference(shown, expected) < 3


def test_a_master_that_kill_9_cut_off_is_written_after_the_restart(tmp_path):
    noise = np.random.default_rng(0).integers(256, size=(1100, 1100, 3), dtype="u1")
    with Museum(tmp_path) as server:
        member = server.client("member")
        # A master takes far longer than a signal, but a try that comes too late is repeated.
        for _ in range(5):
            created = ok(member.create(new("Picture"), ("noise.tif", formats.tiff(noise))))
            server.kill()
            originals, masters = (
                len(list(server.media_folder.rglob(pattern)))
                for pattern in ("*.original", "*.master.jp2")
            )
            server.start()
            if masters < originals:
                break
            server.stored_files()
        assert masters < originals
        base = member.file_base(created["res_id"])
        kept = master(member, base)
        assert np.array_equal(jp2_samples(kept)[0], noise)
        checksum = ok(member.get(f"{base}/knora.json"))["checksumDerivative"]
        assert checksum == hashlib.sha256(kept).hexdigest()


@pytest.mark.parametrize("trait", [name for name in TRAITS if "unreadable" in name])
def test_unreadable_metadata_is_named_in_the_log(museum, member, trait):
    museum.stored_files()
    before = {process: len(process.output()) for process in museum.processes}
    master(member, upload(member, sample(trait).content))
    assert any("WARN" in process.output()[length:] for process, length in before.items())


@pytest.mark.parametrize("gui", [False, True], ids=["non-gui", "gui"])
@pytest.mark.parametrize(
    ("name", "claimed", "trait", "actual"),
    [
        ("SCAN.JPG", "image/jpeg", "jpeg-baseline", "image/jpeg"),
        ("scan.tiff", "application/octet-stream", "tiff-g4", "image/tiff"),
        ("Blätter über Zürich 1.2.tif", "image/x-tiff", "tiff-rgb8", "image/tiff"),
        ("really a png.jpg", "image/jpeg", "png-rgb8", "image/png"),
        ("頁 50% #1?.jpx", "text/plain", "jp2-gray12", "image/jp2"),
        ("no-extension", "application/octet-stream", "webp-lossy", "image/webp"),
    ],
)
def test_the_content_decides_the_type_and_the_name_is_kept(
    member, gui, name, claimed, trait, actual
):
    made = sample(trait)
    iri = ok(member.create(new("Picture"), (name, made.content, claimed), gui))["res_id"]
    location = member.locations(iri)[-1]
    assert location["origname"] == name
    assert difference(picture(member.get(location["path"])), made.upright) < 3
    facts = ok(member.get(f"{member.file_base(iri)}/knora.json"))
    assert (facts["originalFilename"], facts["originalMimeType"]) == (name, actual)
