"""The preflight: who gets which pixels."""

import random

import numpy as np
import pytest
from PIL import Image

from harness.client import ok, picture, refusal
from harness.museum import difference, encoded, new
from harness.set_ups import set_up

SIDE = 2048  # The project restricts to 256, an eighth.


def stripes():
    """Stripes four pixels wide, which an eighth of the size cannot hold."""
    y, x = np.mgrid[:SIDE, :SIDE]
    return Image.fromarray((((x // 4 + y // 4) % 2) * 200 + 28).astype(np.uint8)).convert("RGB")


@pytest.fixture(scope="module")
def base(each):
    member = each.client("member")
    created = ok(member.create(new("Picture"), ("stripes.png", encoded(stripes(), "PNG"))))
    return member.file_base(created["res_id"])


def test_the_permission_code_is_the_callers_level_on_the_file(each, base):
    name = base.rsplit("/", 1)[1]
    for user, code in [(None, 0), ("outsider", 1), ("creator", 6), ("member", 8), ("root", 8)]:
        assert ok(each.client(user).get(f"files/{name}"))["permissionCode"] == code
    assert refusal(each.client("root").get("files/unknown.jp2")) == (400, 11)


def test_a_member_gets_full_tiles(each, base):
    tile = each.client("creator").get(f"{base}/512,512,512,512/512,512/0/default.jpg")
    assert difference(picture(tile), stripes().crop((512, 512, 1024, 1024))) < 6
    assert tile.headers["cache-control"] == "private, no-cache"


def test_a_user_without_rights_gets_nothing(each, base):
    tile = "512,512,512,512/512,512/0/default.jpg"
    etag = each.client("member").get(f"{base}/{tile}").headers["etag"]
    logged_out, ended = each.client("member"), each.client("member")
    logged_out.post(f"{each.media}/Knora_logout")
    ended.delete("session")
    for client, status in [(each.client(), 401), (logged_out, 401), (ended, 403)]:
        for path in (tile, "full/1,/0/default.png", "info.json", "knora.json", "file", "original"):
            for url in (f"{base}/{path}", f"{base.replace('.jp2', '.jpg')}/{path}"):
                assert client.get(url, headers={"If-None-Match": etag}).status_code == status, url


def test_restricted_view_cannot_be_beaten_by_any_region_and_size(each, base):
    outsider, rng = each.client("outsider"), random.Random(1)
    requests = ["full/max", "full/full", "512,512,512,512/512,512", "0,0,256,256/256,256"]
    for _ in range(120):
        x, y = rng.randrange(SIDE), rng.randrange(SIDE)
        w, h = (rng.choice([1, 2, 3, 4, 8, 9, 64, 300, 2000]) for _ in range(2))
        size = rng.choice(["max", "^max", "900,", ",40", "^!700,700", "pct:100", "1,1", "30,600"])
        requests.append(f"{x},{y},{w},{h}/{size}")
    for request in requests:
        answer = outsider.get(f"{base}/{request}/0/default.{rng.choice(['jpg', 'png'])}")
        if answer.status_code == 400 and "too large" in answer.text:
            continue
        shown, region = picture(answer), request.split("/")[0]
        sides = [SIDE, SIDE] if region == "full" else [int(n) for n in region.split(",")[2:]]
        assert shown.width <= -(-sides[0] // 8) and shown.height <= -(-sides[1] // 8), request
        # Not even a single pixel tells a dark stripe from a light one.
        assert np.abs(np.asarray(shown, dtype=int) - 128).max() < each.moire, request


def test_a_restricted_user_is_offered_and_given_no_more(each, base):
    outsider = each.client("outsider")
    info = ok(outsider.get(f"{base}/info.json"))
    assert (info["maxWidth"], info["sizes"][-1]) == (256, {"width": 256, "height": 256})
    assert info["tiles"][0]["scaleFactors"] == [8]
    name = base.rsplit("/", 1)[1]
    for url in (f"{base}/file", f"{base}/original", f"{each.media}/server/knora/{name}"):
        assert outsider.get(url).status_code == 403


def test_a_script_can_give_its_password_to_the_media_server(each, base):
    url, anyone = f"{base}/full/300,/0/default.jpg", each.client()
    assert picture(anyone.get(url, auth=("member@example.org", "pässword"))).width == 300
    assert anyone.get(url, auth=("member@example.org", "wrong")).status_code == 403


@pytest.mark.parametrize("name", ["two-processes", "lua-compat"])
def test_an_unreachable_api_refuses_and_its_return_heals(tmp_path, name):
    with set_up(name, tmp_path) as server:
        member, file = server.client("member"), ("a.png", encoded(stripes(), "PNG"))
        base = member.file_base(ok(member.create(new("Picture"), file))["res_id"])
        url = f"{base}/0,0,512,512/512,/0/default.jpg"
        picture(member.get(url))
        server.api_process.kill()
        assert member.get(url).status_code == member.make_thumbnail(file).status_code == 503
        server.api_process.start()
        picture(member.get(url))
