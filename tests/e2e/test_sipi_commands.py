"""`sipi convert`, `query`, `compare` and `verify`."""

import json

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps

from harness import samples
from harness.colours import RGB_PROFILE
from harness.formats import jp2_samples, tagged, tags, tiff
from harness.museum import difference, encoded, scene
from harness.servers import run
from harness.traits import sample

SCAN = scene(400, 240)
PNG = encoded(SCAN, "PNG")


@pytest.fixture
def sipi(tmp_path):
    """Runs a command in a folder that holds `scan.png`, and further files by name."""
    (tmp_path / "scan.png").write_bytes(PNG)

    def command(*arguments, code=0, **files):
        for name, content in files.items():
            (tmp_path / name).write_bytes(content)
        done = run("sipi", *arguments, check=False, cwd=tmp_path)
        assert done.returncode == code, done.stdout + done.stderr
        return done

    return command


@pytest.mark.parametrize(
    ("arguments", "file_format", "loss"),
    [
        (["out.jpg"], "JPEG", 2),
        (["out.JPEG"], "JPEG", 2),
        (["out.png"], "PNG", 0),
        (["out.tif"], "TIFF", 0),
        (["out.tiff"], "TIFF", 0),
        (["out.jp2"], "JPEG2000", 0),
        (["out.jpx"], "JPEG2000", 0),
        (["out.webp"], "WEBP", 0),
        (["out.gif"], "GIF", 7),
        (["out.jpg", "--format", "png"], "PNG", 0),
        (["out", "-F", "jpx"], "JPEG2000", 0),
    ],
)
def test_convert_writes_the_format_that_is_named(sipi, tmp_path, arguments, file_format, loss):
    sipi("convert", "scan.png", *arguments)
    written = Image.open(tmp_path / arguments[0])
    assert (written.format, difference(written, SCAN) <= loss) == (file_format, True)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("--region 10 20 100 50", SCAN.crop((10, 20, 110, 70))),
        ("-r 10,20,100,50", SCAN.crop((10, 20, 110, 70))),
        ("-r square", SCAN.crop((80, 0, 320, 240))),
        ("--size 100,", SCAN.resize((100, 60), Image.LANCZOS)),
        ("-s !120,120", SCAN.resize((120, 72), Image.LANCZOS)),
        ("--reduce 1", SCAN.resize((200, 120), Image.LANCZOS)),
        ("--rotate 90", SCAN.rotate(-90, expand=True)),
        ("--mirror horizontal", ImageOps.mirror(SCAN)),
        ("-m vertical", ImageOps.flip(SCAN)),
        ("-m vertical -o 90", ImageOps.flip(SCAN).rotate(-90, expand=True)),
        ("-r 0 0 200 100 -R 1 -o 180", SCAN.crop((0, 0, 200, 100)).reduce(2).rotate(180)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_convert_cuts_scales_flips_and_turns(sipi, tmp_path, options, expected):
    sipi("convert", "scan.png", "out.png", *options.split())
    assert difference(Image.open(tmp_path / "out.png"), expected) < 1.5


def test_options_may_come_before_the_files(sipi, tmp_path):
    for region in (["10", "20", "100", "50"], ["10,20,100,50"]):
        sipi("convert", "--region", *region, "scan.png", "out.png")
        assert difference(Image.open(tmp_path / "out.png"), SCAN.crop((10, 20, 110, 70))) == 0


def test_the_quality_sets_the_quantisation_of_a_jpeg(sipi, tmp_path):
    sipi("convert", "scan.png", "out.jpg", "--quality", 30)
    SCAN.save(tmp_path / "reference.jpg", quality=30)
    ours, reference = (Image.open(tmp_path / name) for name in ("out.jpg", "reference.jpg"))
    assert ours.quantization == reference.quantization


def test_a_watermark_changes_the_picture(sipi, tmp_path):
    mark = encoded(ImageOps.invert(SCAN), "PNG")
    sipi("convert", "scan.png", "out.png", "--watermark", "mark", mark=mark)
    assert difference(Image.open(tmp_path / "out.png"), SCAN) > 3


def test_convert_takes_a_page_by_its_number(sipi, tmp_path):
    pages = samples.book()
    sipi("convert", "book@2", "out.png", book=pages[0].content)
    assert difference(Image.open(tmp_path / "out.png"), pages[1].upright) == 0


def test_convert_writes_a_pyramid(sipi, tmp_path):
    made = sample("jpeg-orientation8")
    sipi("convert", "scan", "out.tif", "--pyramid", scan=made.content)
    with tifffile.TiffFile(tmp_path / "out.tif") as file:
        assert [page.shape[:2] for page in file.pages] == [(1101, 1031), (551, 516), (276, 258)]
        assert difference(Image.fromarray(file.pages[0].asarray()), made.upright) < 2


@pytest.mark.parametrize(
    ("flags", "artist"), [([], "Anna"), (["--topleft"], "Anna"), (["--skipmeta"], None)]
)
def test_a_master_is_lossless_and_has_the_metadata_unless_told(sipi, tmp_path, flags, artist):
    made = sample("png-rgb-profile-alpha16")
    sipi("convert", "scan", "out.jp2", *flags, scan=tagged(made.content, "-EXIF:Artist=Anna"))
    written = (tmp_path / "out.jp2").read_bytes()
    assert np.array_equal(jp2_samples(written)[0], made.stored)
    assert (tags(written).get("EXIF:Artist"), RGB_PROFILE in written) == (artist, True)


def test_topleft_turns_a_master_upright(sipi, tmp_path):
    made = samples.rgb_tiff(orientation=6)
    sipi("convert", "scan", "out.jp2", "--topleft", scan=made.content)
    written = (tmp_path / "out.jp2").read_bytes()
    assert np.array_equal(jp2_samples(written)[0], samples.TURNS[6](made.stored))
    assert tags(written).get("EXIF:Orientation", 1) == 1


def test_convert_warns_of_unreadable_exif_and_goes_on(sipi, tmp_path):
    made = sample("jpeg-unreadable-exif")
    done = sipi("convert", "scan", "out.png", "--json", scan=made.content)
    assert (json.loads(done.stdout)["status"], "EXIF" in done.stderr) == ("ok", True)
    assert difference(Image.open(tmp_path / "out.png"), made.upright) == 0


def test_convert_reports_as_json(sipi, tmp_path):
    report = json.loads(sipi("convert", "--json", "scan.png", "out.jpg").stdout)
    image = report.pop("image")
    assert report == {
        "status": "ok",
        "mode": "cli",
        "input_file": "scan.png",
        "output_file": "out.jpg",
        "output_format": "jpg",
        "file_size_bytes": (tmp_path / "out.jpg").stat().st_size,
    }
    assert [image[name] for name in ("width", "height", "channels", "bps")] == [400, 240, 3, 8]


# The arguments, a word of the message, and the phase that Sipi names.
FAILURES = [
    ("absent.png out.jpg", "absent.png", "read"),
    ("text out.jpg", "no TIFF, JPEG", "read"),
    ("scan.png@2 out.jpg", "no page 2", "read"),
    ("cut out.jpg", "truncated", None),
    ("cut out.jp2", "truncated", None),
    ("cut out.tif --pyramid", "truncated", None),
    ("scan.png out.xyz", "xyz", "cli_args"),
    ("scan.png out", "--format", "cli_args"),
    ("scan.png out.jpg -r 500 0 10 10", "region", "convert"),
    ("scan.png out.jpg -w absent.png", "absent.png", None),
    ("scan.png absent/out.jpg", "cannot write", "write"),
]


@pytest.mark.parametrize(("arguments", "cause"), [failure[:2] for failure in FAILURES])
def test_a_failed_conversion_says_why_and_leaves_no_file(sipi, tmp_path, arguments, cause):
    files = {"cut": PNG[: len(PNG) // 2], "text": b"Just words"}
    done = sipi("convert", *arguments.split(), code=1, **files)
    assert (done.stdout, cause in done.stderr) == ("", True), done.stderr
    report = json.loads(sipi("convert", "--json", *arguments.split(), code=1).stdout)
    assert (report["status"], cause in report["error_message"]) == ("error", True)
    assert {path.name for path in tmp_path.iterdir()} == {"scan.png", *files}


def test_a_json_error_names_its_phase(sipi):
    phases = {arguments: phase for arguments, _, phase in FAILURES if phase}
    runs = {it: sipi("convert", "--json", *it.split(), code=1, text=b"Words") for it in phases}
    assert {it: json.loads(done.stdout).get("phase") for it, done in runs.items()} == phases


def test_a_bad_option_is_reported_as_json_too(sipi):
    done = sipi("convert", "--json", "scan.png", "out.jpg", "--quality", 500, code=1)
    report = json.loads(done.stdout)
    assert (report["status"], report["phase"]) == ("error", "cli_args")


def test_a_failed_conversion_keeps_the_file_that_was_there(sipi, tmp_path):
    sipi("convert", "cut", "scan.png", code=1, cut=PNG[: len(PNG) // 2])
    assert (tmp_path / "scan.png").read_bytes() == PNG


@pytest.mark.parametrize(
    ("trait", "space"),
    [
        ("jpeg-orientation6", "RGB"),
        ("png-alpha16", "RGB"),
        ("jp2-gray12", "GRAY"),
        ("tiff-cmyk-alpha", "CMYK"),
        ("tiff-lab8", "LAB"),
    ],
)
def test_query_gives_the_stored_size_and_depth(sipi, trait, space):
    made = sample(trait)
    height, width, channels = made.stored.shape
    lines = sipi("query", "scan", scan=made.content).stdout.splitlines()
    assert lines[1:7] == [
        f"nx    = {width}",
        f"ny    = {height}",
        f"nc    = {channels}",
        f"es    = {channels - made.colours}",
        f"bps   = {made.bits}",
        f"photo = {space}",
    ]
    facts = {"width": width, "height": height, "channels": channels, "bps": made.bits}
    facts |= {"colorspace": space, "orientation": made.orientation}
    assert facts.items() <= json.loads(sipi("query", "--json", "scan").stdout)["image"].items()


def test_query_counts_pages_and_names_the_metadata(sipi):
    assert "pages = 3" in sipi("query", "book", book=sample("tiff-pages").content).stdout
    printed = sipi("query", "scan", scan=sample("png-rgb-profile").content).stdout
    assert f"icc   = {len(RGB_PROFILE)} bytes" in printed
    assert "xmp   = none" in printed


def one_step_off():
    deep = sample("png-rgb16").stored.copy()
    deep[-1, -1, -1] ^= 1
    return tiff(deep)


@pytest.mark.parametrize(
    ("other", "code", "words"),
    [
        (lambda: sample("tiff-planar-tiled16").content, 0, "equal"),
        (lambda: sample("jp2-rgb16-tiled").content, 0, "equal"),
        (one_step_off, 255, "by 1 at most"),
        (lambda: sample("png-rgb8").content, 255, "8 bits"),
        (lambda: PNG, 255, "shape"),
    ],
    ids=["tiff", "jp2", "lowest-bit", "depth", "size"],
)
def test_compare_tells_whether_all_samples_are_equal(sipi, other, code, words):
    files = {"one": sample("png-rgb16").content, "other": other()}
    assert words in sipi("compare", "one", "other", code=code, **files).stdout
    report = json.loads(sipi("compare", "--json", "one", "other", code=code).stdout)
    assert (report["status"], report["equal"]) == ("ok", code == 0)


@pytest.mark.parametrize(
    "trait", ["jpeg-progressive", "png-rgb8", "tiff-tiled", "tiff-pages", "jp2-gray12", "bmp-rgb"]
)
def test_verify_finds_damage_at_the_very_end(sipi, trait):
    content = sample(trait).content
    assert json.loads(sipi("verify", "--json", "whole", whole=content).stdout)["status"] == "ok"
    assert "damaged" in sipi("verify", "cut", code=1, cut=content[:-300]).stderr


def test_verify_notices_that_pages_are_missing(sipi, tmp_path):
    content = sample("tiff-pages").content
    (tmp_path / "book").write_bytes(content)
    with tifffile.TiffFile(tmp_path / "book") as file:
        third_page = file.pages[2].offset
    assert "damaged" in sipi("verify", "cut", code=1, cut=content[:third_page]).stderr


@pytest.mark.parametrize("command", [["query"], ["verify"], ["compare", "scan.png"]])
def test_a_missing_file_is_an_error_and_no_difference(sipi, command):
    assert "absent" in sipi(*command, "absent", code=1).stderr
    assert json.loads(sipi(*command, "absent", "--json", code=1).stdout)["status"] == "error"
