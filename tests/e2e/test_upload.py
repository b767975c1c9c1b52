"""The main job: an image goes in by either flow, and comes out over IIIF."""

import hashlib
import json
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import requests
from PIL import Image

from harness.client import KB, enc, ok, picture, refusal, text
from harness.museum import M, Museum, difference, encoded, new, scene
from harness.servers import wait_until
from harness.set_ups import set_up

SCAN = scene()
JPEG = ("scan.jpg", encoded(SCAN, quality=95), "image/jpeg")
PDF = ("scan.pdf", encoded(SCAN, "PDF"), "application/pdf")
both_flows = pytest.mark.parametrize("gui", [False, True], ids=["non-gui", "gui"])


@both_flows
@pytest.mark.parametrize("file_format", ["JPEG", "PNG", "TIFF", "JPEG2000"])
def test_every_location_shows_the_image_at_its_stated_size(each, gui, file_format):
    member, content = each.client("member"), encoded(SCAN, file_format)
    iri = ok(member.create(new("Picture"), ("Seite 1 ä.img", content), gui))["res_id"]
    locations = member.locations(iri)
    sizes = [(128, 89), (41, 28), (81, 56), (163, 113), (325, 225), (650, 450), (1300, 900)]
    assert [(location["nx"], location["ny"]) for location in locations] == sizes
    assert [location["format_name"] for location in locations] == ["JPEG"] + ["JPEG2000"] * 6
    each.await_pyramid(member, member.file_base(iri))
    for location, size in zip(locations, sizes, strict=True):
        assert location["origname"] == "Seite 1 ä.img"
        shown = picture(member.get(location["path"]))
        assert difference(shown, SCAN.resize(size, Image.LANCZOS)) < each.scaling_loss


@both_flows
def test_an_upload_becomes_original_pyramid_preview_record_and_master(either, gui):
    member, before = either.client("member"), either.stored_files()
    ok(member.create(new("Picture"), JPEG, gui))
    files = {p.name.split(".", 1)[1]: p for p in either.stored_files() if p not in before}
    expected = {"original", "pyramid.tif", "preview.jpg", "record.json", "master.jp2"}
    assert set(files) == expected | {"master.sha256"}
    assert files["original"].read_bytes() == JPEG[1]
    assert (
        json.loads(files["record.json"].read_text())["sha256"]
        == hashlib.sha256(JPEG[1]).hexdigest()
    )
    assert difference(Image.open(files["master.jp2"]), Image.open(files["original"])) == 0


def test_a_stored_tile_goes_out_undecoded(either):
    member = either.client("member")
    base = member.file_base(ok(member.create(new("Picture"), JPEG))["res_id"])
    tile = member.get(f"{base}/512,0,512,512/512,512/0/default.jpg")
    assert difference(picture(tile), SCAN.crop((512, 0, 1024, 512))) < 3
    name = base.rsplit("/", 1)[1].replace(".jp2", ".pyramid.tif")
    assert tile.content in next(either.media_folder.rglob(name)).read_bytes()


@both_flows
def test_replacing_the_file_makes_new_versions_of_both_file_values(each, gui):
    member, other = each.client("member"), scene(600, 800, seed=1)
    created = ok(member.create(new("Picture"), JPEG))
    iri, old_base = created["res_id"], member.file_base(created["res_id"])
    answer = ok(member.replace_file(iri, ("other.png", encoded(other, "PNG")), gui))["locations"]
    assert [(it["nx"], it["ny"], it["origname"]) for it in answer] == [
        (96, 128, "other.png"),
        (600, 800, "other.png"),
    ]
    assert [member.locations(iri)[at] for at in (0, -1)] == answer
    assert difference(picture(member.get(answer[1]["path"])), other) < 3
    # The old version is history now, and as well guarded as the new one.
    assert picture(member.get(f"{old_base}/full/max/0/default.jpg")).size == SCAN.size
    assert each.client().get(f"{old_base}/full/max/0/default.jpg").status_code == 401


UNKNOWN = {"originalFilename": "a.jpg", "originalMimeType": "image/jpeg", "filename": "0" * 32}


@pytest.mark.parametrize(
    ("file", "cause"),
    [
        (PDF, "is a document (application/pdf), but an image is needed"),
        (("scan.jpg", PDF[1], "image/jpeg"), "is a document"),
        (("cut.jpg", JPEG[1][: len(JPEG[1]) // 2]), "truncated"),
        (("nothing.jpg", b""), "is empty"),
        (UNKNOWN, "temporary file name is unknown"),
        ({**UNKNOWN, "filename": "../../format-version"}, "temporary file name is unknown"),
    ],
)
def test_a_bad_file_gets_a_400_that_says_why_and_changes_nothing(each, file, cause):
    member = each.client("member")
    album = ok(member.create(new("Album", title=text("An album"))))["res_id"]
    body = new("Picture", inAlbum={"link_value": album})
    iri = ok(member.create(body, JPEG))["res_id"]

    def state():
        return (
            each.stored_files(),
            member.resource(iri),
            member.resource(album, reqtype="context"),
        )

    before = state()
    if isinstance(file, dict):
        answers = [
            member.post("resources", json={**body, "file": file}),
            member.put(f"filevalue/{enc(iri)}", json={"file": file}),
        ]
    else:
        answers = [member.create(body, file), member.replace_file(iri, file)]
    for answer in answers:
        assert refusal(answer) == (400, 11)
        assert cause in answer.json()["error"]
    assert state() == before


def test_rights_and_ontology_are_checked_before_the_file_is_looked_at(each):
    member, broken = each.client("member"), ("cut.jpg", JPEG[1][:999] + bytes(20_000_000))
    iri = ok(member.create(new("Picture"), JPEG))["res_id"]
    before = each.stored_files()
    for answer, expected in [
        (each.client().create(new("Picture"), broken), (403, 3)),
        (each.client("outsider").create(new("Picture"), broken), (403, 3)),
        (each.client("outsider").replace_file(iri, broken), (403, 3)),
        (member.create(new("Picture", title={"int_value": 1}), broken), (400, 29)),
        (member.create(new("Picture")), (400, 29)),
        (member.create(new("Thing"), JPEG), (400, 11)),
    ]:
        assert refusal(answer) == expected
    assert each.stored_files() == before


def test_the_parts_may_come_in_any_order_but_no_others_may_come(each):
    member, body = each.client("member"), ("json", (None, json.dumps(new("Picture"))))
    ok(member.post("resources", files=[("file", JPEG), body]))
    before = each.stored_files()
    for parts in (
        [body, ("file", JPEG), ("more", (None, "x"))],
        [body, ("file", JPEG), ("file", JPEG)],
        [("file", JPEG)],
    ):
        assert refusal(member.post("resources", files=parts)) == (400, 11)
    assert each.stored_files() == before


def test_make_thumbnail_needs_a_login_and_shows_a_preview(each):
    assert each.client().make_thumbnail(JPEG).status_code == 401
    answer = ok(each.client("outsider").make_thumbnail(JPEG))
    assert (answer["file_type"], answer["original_mimetype"]) == ("IMAGE", "image/jpeg")
    size = picture(requests.get(answer["preview_path"])).size
    assert size == (answer["nx_thumb"], answer["ny_thumb"]) == (128, 89)


def test_a_temporary_name_works_once_and_outlasts_a_refusal(each):
    member = each.client("member")
    file = member.temporary(JPEG)
    assert refusal(member.post("resources", json={**new("Paper"), "file": file})) == (400, 11)

    clients = [each.client("member") for _ in range(8)]

    def save(client):
        return client.post("resources", json={**new("Picture"), "file": file}).status_code

    for _ in range(8):
        with ThreadPoolExecutor(8) as pool:
            assert sorted(pool.map(save, clients)) == [200] + [400] * 7
        assert not [path for path in each.stored_files() if file["filename"] in path.name]
        file = member.temporary(JPEG)


@pytest.mark.parametrize("name", ["one-process", "scaled"])
def test_a_temporary_file_that_was_taken_meanwhile_is_unknown(tmp_path, name):
    with set_up(name, tmp_path) as server:
        member = server.client("member")
        file = member.temporary(JPEG)
        [pyramid] = server.media_folder.glob("tmp/*.pyramid.tif")
        pyramid.unlink()
        answer = member.post("resources", json={**new("Picture"), "file": file})
        assert (answer.status_code, "upload the file again" in answer.text) == (400, True)


def test_temporary_files_expire_and_have_a_size_cap(tmp_path):
    flags = ["--open-uploads", "--temp-lifetime", 3, "--temp-size", "1M"]
    with Museum(tmp_path, *flags) as server:
        anyone, letter = server.client(), ("letter.txt", b"x" * 600_000)
        started, file = time.time(), anyone.temporary(letter)
        second = anyone.make_thumbnail(letter)
        if time.time() - started < 3:
            assert (second.status_code, "is full" in second.json()["message"]) == (507, True)
        assert anyone.make_thumbnail(("large.txt", b"x" * 1_100_000)).status_code == 507
        wait_until(lambda: not any((server.media_folder / "tmp").iterdir()), "the sweep")
        late = server.client("member").post("resources", json={**new("Transcript"), "file": file})
        assert refusal(late) == (400, 11)
        anyone.temporary(letter)


def test_the_convert_routes_need_the_secret_and_read_no_path(each, tmp_path):
    (tmp_path / "scan.jpg").write_bytes(JPEG[1])
    member, before = each.client("member"), each.stored_files()
    fields = {"originalFilename": "a.jpg", "source": tmp_path / "scan.jpg"}
    fields["filename"] = fields["source"]
    for route in ("convert_from_binaries", "convert_from_file", "discard"):
        url = f"{each.media}/{route}"
        for token in (member.sid, "", "a-wrong-secret-of-some-length"):
            answer = member.post(url, data=fields, headers={"Authorization": f"Bearer {token}"})
            assert answer.status_code == 401
        if hasattr(each, "secret"):
            answer = member.post(
                url, data=fields, headers={"Authorization": f"Bearer {each.secret}"}
            )
            assert answer.status_code == (404 if route == "discard" else 400)
    assert each.stored_files() == before


@both_flows
@pytest.mark.parametrize("name", ["one-process", "two-processes", "lua-compat"])
def test_an_acknowledged_upload_survives_kill_9(tmp_path, name, gui):
    with set_up(name, tmp_path) as server:
        member = server.client("member")
        created = ok(member.create(new("Picture", title=text("Kept")), JPEG, gui))
        server.kill()
        server.start()
        resource = member.resource(created["res_id"])
        assert resource["props"][M + "title"]["values"] == [{"utf8str": "Kept"}]
        assert difference(picture(member.get(resource["resinfo"]["locdata"]["path"])), SCAN) < 3
        assert len(created["results"][KB + "hasStillImageFileValue"]) == 2
        assert [path for path in server.stored_files() if path.suffix == ".jp2"]


def test_without_the_media_server_nothing_is_created(tmp_path):
    with Museum(tmp_path, split=True) as server:
        member, iri = server.client("member"), "http://rdfh.ch/0E01/chosen"
        server.media_process.kill()
        answer = member.create({**new("Picture"), "iri": iri}, JPEG)
        assert refusal(answer) == (500, 4)
        assert "cannot be reached" in answer.json()["error"]
        assert refusal(member.get(f"resources/{enc(iri)}")) == (404, 9)
