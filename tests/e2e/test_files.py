"""Audio, video, documents, text and archives, and whole files of any kind."""

import functools
import gzip
import hashlib
import io
import json
import random
import re
import tarfile
import zipfile
from urllib.parse import unquote

import pytest
import requests

from harness.client import KB, ok, refusal
from harness.formats import tool
from harness.museum import encoded, new, scene
from harness.servers import Sipi

both_flows = pytest.mark.parametrize("gui", [False, True], ids=["non-gui", "gui"])
CONTEXT = "http://sipi.io/api/file/3/context.json"
SECONDS = 2


@functools.cache
def recording(name, rate=None, *flags):
    """Two seconds of a tone, and with a frame `rate` also of a picture of 96 x 64 pixels."""
    inputs = ["-f", "lavfi", "-i", "sine=sample_rate=48000"]
    inputs += ["-f", "lavfi", "-i", f"testsrc=size=96x64:rate={rate}"] if rate else []
    return tool("ffmpeg", "-nostdin", *inputs, "-t", SECONDS, *flags, name, target=name)


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def tarred():
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        archive.addfile(tarfile.TarInfo("empty.txt"))
    return buffer.getvalue()


PDF = encoded(scene(60, 40), "PDF")
BYTES = zipped({"noise": random.Random(0).randbytes(600_000)})
ODT = "application/vnd.oasis.opendocument.text"
# By name: the class, the content and its type.
FILES = {
    "talk.mp3": ("Sound", recording("a.mp3"), "audio/mpeg"),
    "film.mp4": ("Film", recording("a.mp4", 25), "video/mp4"),
    "paper.pdf": ("Paper", PDF, "application/pdf"),
    "paper.odt": ("Paper", zipped({"mimetype": ODT, "content.xml": "<a/>"}), ODT),
    "letter.txt": ("Transcript", "Grüße\r\n".encode(), "text/plain; charset=utf-8"),
    "latin.csv": ("Transcript", "Ort;Größe\n".encode("latin-1"), "text/csv"),
    "letter.xml": ("Transcript", b"<?xml version='1.0'?><TEI/>", "application/xml; charset=utf-8"),
    "data.zip": ("Bundle", BYTES, "application/zip"),
    "data.tar": ("Bundle", tarred(), "application/x-tar"),
    "data.tar.gz": ("Bundle", gzip.compress(tarred()), "application/gzip"),
}
PROPERTIES = {
    "Sound": "hasAudioFileValue",
    "Film": "hasMovingImageFileValue",
    "Paper": "hasDocumentFileValue",
    "Transcript": "hasTextFileValue",
    "Bundle": "hasArchiveFileValue",
}
ONE_OF_EACH = ["talk.mp3", "film.mp4", "paper.pdf", "letter.txt", "data.zip"]


@pytest.fixture(scope="module")
def member(either):
    return either.client("member")


def create(client, name, gui=False):
    class_name, content, _ = FILES[name]
    return ok(client.create(new(class_name), (name, content, "application/octet-stream"), gui))


def file_urls(base):
    return [f"{base}/file", f"{base}/original", base.replace("/knora/", "/server/knora/")]


@both_flows
@pytest.mark.parametrize("name", FILES)
def test_a_file_is_served_as_it_came_with_the_type_of_its_content(member, name, gui):
    class_name, content, mime_type = FILES[name]
    created = create(member, name, gui)
    assert len(created["results"][KB + PROPERTIES[class_name]]) == 1
    [location], base = member.locations(created["res_id"]), member.file_base(created["res_id"])
    assert (location["origname"], location["path"]) == (name, file_urls(base)[2])
    for url in file_urls(base):
        answer = member.get(url)
        assert (answer.content, answer.headers["content-type"]) == (content, mime_type)
    facts = {"@context": CONTEXT, "id": base, "fileSize": len(content)}
    facts["internalMimeType"] = mime_type.split(";")[0]
    assert facts.items() <= ok(member.get(f"{base}/info.json")).items()
    facts |= {"originalFilename": name, "checksumOriginal": hashlib.sha256(content).hexdigest()}
    assert facts.items() <= ok(member.get(f"{base}/knora.json")).items()
    assert member.get(f"{base}/full/max/0/default.jpg").status_code == 404


@both_flows
@pytest.mark.parametrize("name", ONE_OF_EACH)
def test_a_class_takes_no_file_of_another_kind(either, member, name, gui):
    own, content, _ = FILES[name]
    for class_name in [*PROPERTIES.keys() - {own}, "Picture"]:
        answer = member.create(new(class_name), (name, content), gui)
        assert refusal(answer) == (400, 11), answer.text


@both_flows
def test_a_large_file_from_a_fast_sender_always_arrives(member, gui):
    file = ("long.txt", b"A line of text.\n" * 600_000)
    answers = [member.create(new("Transcript"), file, gui) for _ in range(25)]
    assert [answer.text for answer in answers if not answer.ok] == []


@pytest.mark.parametrize(
    ("name", "rate", "flags", "mime_type"),
    [
        ("a.mp4", 25, [], "video/mp4"),
        ("ntsc.mp4", 30000 / 1001, ["-movflags", "faststart"], "video/mp4"),
        ("a.mov", 24, [], "video/quicktime"),
        ("a.webm", 25, ["-c:v", "libvpx"], "video/webm"),
        ("a.mkv", 30, [], "video/x-matroska"),
        ("a.avi", 25, ["-c:a", "pcm_s16le"], "video/x-msvideo"),
        ("a.wav", None, [], "audio/wav"),
        ("a.mp3", None, [], "audio/mpeg"),
        ("untagged.mp3", None, ["-id3v2_version", 0, "-ar", 22050], "audio/mpeg"),
        ("a.flac", None, [], "audio/flac"),
        ("a.ogg", None, [], "audio/ogg"),
        ("a.opus", None, [], "audio/ogg"),
        ("a.m4a", None, [], "audio/mp4"),
        ("sound.mp4", None, [], "audio/mp4"),
        ("sound.webm", None, [], "audio/webm"),
    ],
)
@both_flows
def test_duration_frame_rate_and_size_are_recorded(member, gui, name, rate, flags, mime_type):
    file = (name, recording(name, rate, *flags))
    iri = ok(member.create(new("Film" if rate else "Sound"), file, gui))["res_id"]
    [location], facts = member.locations(iri), ok(member.get(f"{member.file_base(iri)}/knora.json"))
    assert facts["internalMimeType"] == mime_type
    # Codecs pad sound to whole frames.
    assert location["duration"] == facts["duration"] == pytest.approx(SECONDS, abs=0.1)
    assert location["fps"] == facts.get("fps", 0) == pytest.approx(rate or 0, abs=0.01)
    size = (96, 64) if rate else (None, None)
    assert (location["nx"], location["ny"]) == (facts.get("width"), facts.get("height")) == size


def test_a_film_that_is_stored_on_its_side_has_its_upright_size(member):
    command = ["ffmpeg", "-i", "in", "-c", "copy", "-metadata:s:v", "rotate=90", "out.mp4"]
    turned = tool(*command, content=FILES["film.mp4"][1], target="out.mp4")
    assert b"rotation=90" in tool("ffprobe", "-show_streams", "in", content=turned, target=None)
    [location] = member.locations(ok(member.create(new("Film"), ("a.mp4", turned)))["res_id"])
    assert (location["nx"], location["ny"]) == (64, 96)


@pytest.fixture(scope="module")
def imgroot(tmp_path_factory):
    folder = tmp_path_factory.mktemp("imgroot")
    (folder / "images/old").mkdir(parents=True)
    with Sipi(folder, "--imgroot", folder / "images") as server:
        server.folder = folder / "images/old"
        yield server


@pytest.fixture(scope="module", params=["uploaded", "imgroot"])
def bundle(request, member, imgroot):
    """The URL of a file that holds `BYTES`."""
    if request.param == "uploaded":
        return file_urls(member.file_base(create(member, "data.zip")["res_id"]))[2]
    (imgroot.folder / "data.zip").write_bytes(BYTES)
    return f"{imgroot.url}/old/data.zip/file"


LENGTH = len(BYTES)


def test_a_byte_range_gives_just_those_bytes(member, bundle):
    for asked, first, last in [
        ("0-0", 0, 0),
        ("100-400000", 100, 400_000),
        ("500000-", 500_000, LENGTH - 1),
        (f"{LENGTH - 1}-", LENGTH - 1, LENGTH - 1),
        ("590000-9999999", 590_000, LENGTH - 1),
        ("-22", LENGTH - 22, LENGTH - 1),
        ("-9999999", 0, LENGTH - 1),
    ]:
        answer = member.get(bundle, headers={"Range": f"bytes={asked}"})
        assert (answer.status_code, answer.content) == (206, BYTES[first : last + 1]), asked
        assert answer.headers["content-range"] == f"bytes {first}-{last}/{LENGTH}"


def test_a_range_outside_the_file_cannot_be_satisfied(member, bundle):
    for asked in (f"{LENGTH}-", f"{LENGTH + 5}-{LENGTH + 9}", "-0"):
        answer = member.get(bundle, headers={"Range": f"bytes={asked}"})
        assert (answer.status_code, answer.headers["content-range"]) == (416, f"bytes */{LENGTH}")


def test_a_range_that_is_not_understood_is_ignored(member, bundle):
    for asked in ("lines=1-2", "bytes=a-b", "bytes=9-1", "bytes=0-1,5-6"):
        answer = member.get(bundle, headers={"Range": asked})
        assert (answer.status_code, answer.content) == (200, BYTES), asked


def test_if_range_gives_a_part_only_of_the_same_file(member, bundle):
    known = member.request("HEAD", bundle).headers
    for validator, expected in [
        (known["etag"], BYTES[:10]),
        (known["last-modified"], BYTES[:10]),
        ('"another"', BYTES),
        (f"W/{known['etag']}", BYTES),
        ("Sat, 01 Jan 2000 00:00:00 GMT", BYTES),
    ]:
        answer = member.get(bundle, headers={"Range": "bytes=0-9", "If-Range": validator})
        assert answer.content == expected, validator


def test_head_gives_the_headers_of_get(member, bundle):
    head, get = member.request("HEAD", bundle), member.get(bundle)
    assert (head.status_code, head.content) == (200, b"")
    assert (head.headers["content-length"], head.headers["accept-ranges"]) == (str(LENGTH), "bytes")
    for name in ("content-type", "etag", "last-modified", "content-disposition"):
        assert head.headers[name] == get.headers[name]


@pytest.mark.parametrize(
    ("condition", "validator", "other"),
    [
        ("If-None-Match", "etag", '"another"'),
        ("If-Modified-Since", "last-modified", "Sat, 01 Jan 2000 00:00:00 GMT"),
    ],
    ids=["etag", "date"],
)
def test_a_file_that_the_client_has_is_not_sent_again(member, bundle, condition, validator, other):
    known = member.request("HEAD", bundle).headers[validator]
    assert member.get(bundle, headers={condition: known}).status_code == 304
    assert member.get(bundle, headers={condition: other}).content == BYTES


@pytest.mark.parametrize("name", ONE_OF_EACH)
def test_a_restricted_view_gives_no_byte_of_the_file(either, member, name):
    base = member.file_base(create(member, name)["res_id"])
    headers = member.get(f"{base}/file").headers
    assert "private" in headers["cache-control"]
    for client, status in [(either.client("outsider"), 403), (either.client(), 401)]:
        for url in file_urls(base):
            for asked in ({}, {"Range": "bytes=0-3"}, {"If-None-Match": headers["etag"]}):
                assert client.get(url, headers=asked).status_code == status, url


SCRIPT = "<script>document.title = 'ran'</script>"
SVG = f'<svg xmlns="http://www.w3.org/2000/svg">{SCRIPT}</svg>'


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("page.html", f"<!DOCTYPE html><html>{SCRIPT}</html>".encode()),
        ("wide.html", f"<html>{SCRIPT}</html>".encode("utf-16")),
        ("fragment.txt", SCRIPT.encode()),
        ("drawing.svg", SVG.encode()),
        ("drawing.xml", f"<?xml version='1.0'?><a>{SVG}</a>".encode()),
    ],
    ids=["html", "utf-16", "fragment", "svg", "svg-in-xml"],
)
def test_markup_cannot_run_as_our_origin(member, imgroot, name, content):
    iri = ok(member.create(new("Transcript"), (name, content, "text/html")))["res_id"]
    (imgroot.folder / name).write_bytes(content)
    for url in [*file_urls(member.file_base(iri)), f"{imgroot.url}/old/{name}/file"]:
        answer = member.get(url)
        assert (answer.content, answer.headers["x-content-type-options"]) == (content, "nosniff")
        policy = answer.headers["content-security-policy"]
        assert "sandbox" in [directive.strip() for directive in policy.split(";")]
        if not answer.headers["content-type"].startswith("text/plain"):
            assert answer.headers["content-disposition"].startswith("attachment")


@pytest.mark.parametrize("name", ["Brief an Müller.pdf", 'The "best" one; 100%.pdf', "頁'一'.pdf"])
@pytest.mark.parametrize("class_name", ["Paper", "Picture"])
def test_the_original_is_downloaded_under_its_own_name(member, class_name, name):
    content = PDF if class_name == "Paper" else encoded(scene(60, 40), "TIFF")
    # The name travels as JSON, since multipart has no agreed way to write a quote.
    file = {**member.temporary(("upload", content)), "originalFilename": name}
    iri = ok(member.post("resources", json={**new(class_name), "file": file}))["res_id"]
    answer = member.get(f"{member.file_base(iri)}/original")
    assert answer.content == content
    # RFC 6266: a plain name for old clients, and the real one in the encoding of RFC 8187.
    form = r"""attachment; filename="[ !#-\[\]-~]+"; filename\*=UTF-8''([\w!#$&+.^`|~%-]+)"""
    disposition = answer.headers["content-disposition"]
    assert (match := re.fullmatch(form, disposition, re.ASCII)), disposition
    assert unquote(match[1]) == name


def test_knora_json_describes_an_uploaded_image(either, member):
    content = encoded(scene(60, 40), "PNG")
    base = member.file_base(ok(member.create(new("Picture"), ("a.png", content)))["res_id"])
    either.stored_files()
    assert ok(member.get(f"{base}/knora.json")) == {
        "@context": CONTEXT,
        "id": base,
        "width": 60,
        "height": 40,
        "internalMimeType": "image/jp2",
        "originalMimeType": "image/png",
        "originalFilename": "a.png",
        "checksumOriginal": hashlib.sha256(content).hexdigest(),
        "checksumDerivative": hashlib.sha256(member.get(f"{base}/file").content).hexdigest(),
    }


SIDECAR = {"originalFilename": "Fête.mov", "duration": 2.5, "fps": 25, "width": 96, "height": 64}
SIDECAR |= {"checksumOriginal": "ab12", "checksumDerivative": "cd34"}


@pytest.mark.parametrize(
    ("stem", "sidecar", "added"),
    [
        ("alone", None, {"originalFilename": ""}),
        ("described", json.dumps({**SIDECAR, "internalFilename": "x", "id": "x"}), SIDECAR),
        ("garbled", "{not json", {"originalFilename": ""}),
    ],
    ids=["alone", "described", "garbled"],
)
def test_knora_json_of_a_file_under_imgroot_adds_its_sidecar(imgroot, stem, sidecar, added):
    content, base = FILES["film.mp4"][1], f"{imgroot.url}/old/{stem}.mp4"
    (imgroot.folder / f"{stem}.mp4").write_bytes(content)
    if sidecar:
        (imgroot.folder / f"{stem}.info").write_text(sidecar)
    facts = {"@context": CONTEXT, "id": base, "internalMimeType": "video/mp4"}
    facts["fileSize"] = len(content)
    assert ok(requests.get(f"{base}/knora.json")) == facts | added
    assert facts.items() <= ok(requests.get(f"{base}/info.json")).items()


@both_flows
@pytest.mark.parametrize(
    ("name", "successor", "content"),
    [
        ("talk.mp3", "talk.flac", recording("a.flac")),
        ("film.mp4", "film.mov", recording("a.mov", 24)),
        ("paper.odt", "paper.pdf", PDF),
        ("letter.xml", "letter.txt", b"Dear reader"),
        ("data.tar", "data.zip", BYTES),
    ],
    ids=list(PROPERTIES),
)
def test_a_file_is_replaced_by_one_of_its_kind_only(either, member, gui, name, successor, content):
    iri = create(member, name)["res_id"]
    [old], file = member.locations(iri), (successor, content)
    assert refusal(member.replace_file(iri, ("a.jpg", encoded(scene(60, 40))), gui)) == (400, 11)
    assert refusal(either.client("outsider").replace_file(iri, file, gui)) == (403, 3)
    assert member.locations(iri) == [old]
    [location] = ok(member.replace_file(iri, file, gui))["locations"]
    assert member.locations(iri) == [location]
    assert (location["origname"], member.get(location["path"]).content) == (successor, content)
    assert member.get(old["path"]).content == FILES[name][1]
    assert either.client().get(old["path"]).status_code == 401
