"""IIIF Presentation manifests and collections."""

import pytest

from harness.client import enc, ok, picture, text
from harness.editing import grant, grant_value, linked, make, photo, prop
from harness.roles import uncovered
from harness.v2 import CLOSED, OPEN, annotate


def manifest(client, iri):
    return client.get(f"/iiif/manifest/{enc(iri)}")


def labels(document):
    return [it["label"]["none"][0] for it in document["items"]]


@pytest.fixture(scope="module")
def album(member):
    """Public, but for its second page and its note."""
    iri = make(member, "Album", "Voyage", title=text("A <b>voyage</b>"), note=text("Secret"))
    assert grant(member, iri, OPEN).ok
    assert grant_value(member, prop(member, iri, "note")["value_ids"][0], CLOSED).ok
    for number in (3, 1, 2):
        place = {"inAlbum": linked(iri), "number": {"int_value": number}}
        page = make(member, "Picture", f"p{number}", photo(), **place)
        assert grant(member, page, CLOSED if number == 2 else OPEN).ok
    return iri


def test_a_compound_has_its_pages_in_order_with_images_that_are_served(member, album):
    found = ok(manifest(member, album))
    assert labels(found) == ["p1", "p2", "p3"]
    canvas = found["items"][0]
    body = canvas["items"][0]["items"][0]["body"]
    assert picture(member.get(body["id"])).size == (canvas["width"], canvas["height"]) == (400, 300)
    service = ok(member.get(body["service"][0]["id"] + "/info.json"))
    assert (service["id"], service["type"]) == (body["service"][0]["id"], "ImageService3")
    assert found["metadata"][0] == {
        "label": {"de": ["Titel"], "en": ["title"]},
        "value": {"none": ["<span>A &lt;b&gt;voyage&lt;/b&gt;</span>"]},
    }


def test_a_manifest_holds_only_what_its_caller_may_see(museum, member, album):
    answer = manifest(museum.client(), album)
    assert (labels(ok(answer)), "Secret" in answer.text) == (["p1", "p3"], False)
    assert "Secret" in manifest(member, album).text
    assert "public" not in answer.headers.get("Cache-Control", "")
    assert manifest(museum.client(), make(member, "Picture", file=photo())).status_code == 403
    assert manifest(member, make(member)).status_code == 404


def test_regions_are_annotations_in_the_pixels_of_the_canvas(museum, member):
    image = make(member, "Picture", file=photo())
    assert grant(member, image, OPEN).ok
    annotate(member, image, "Stain", "rectangle", (0.5, 0.5), (0.25, 0.1), permissions=OPEN)
    annotate(member, image, "Seal", "polygon", (0, 0), (1, 0), (0.5, 1), permissions=CLOSED)

    def targets(client):
        [canvas] = ok(manifest(client, image))["items"]
        return {it["body"]["value"]: it["target"] for it in canvas["annotations"][0]["items"]}

    assert targets(member)["<p>Stain</p>"].endswith("/canvas#xywh=100,30,100,120")
    assert (
        "M0.0,0.0 L400.0,0.0 L200.0,300.0 Z" in targets(member)["<p>Seal</p>"]["selector"]["value"]
    )
    assert list(targets(museum.client())) == ["<p>Stain</p>"]


def test_a_collection_lists_wholes_and_single_images_by_rights(museum, member, album):
    make(member, "Picture", "Loose leaf", photo())
    own, public = (labels(ok(it.get("/iiif/collection/0E01"))) for it in (member, museum.client()))
    assert {"Voyage", "Loose leaf"} <= set(own) and "p1" not in own
    assert "Voyage" in public and "Loose leaf" not in public
    for item in ok(museum.client().get("/iiif/collection/0E01"))["items"]:
        assert ok(museum.client().get(item["id"]))["id"] == item["id"]


def test_any_viewer_may_read_a_manifest_without_credentials(museum, album):
    origin = {"Origin": "https://viewer.example.org"}
    headers = museum.client().get(f"/iiif/manifest/{enc(album)}", headers=origin).headers
    assert headers["Access-Control-Allow-Origin"] in ("*", origin["Origin"])
    assert "Access-Control-Allow-Credentials" not in headers


def test_these_are_all_the_routes(museum):
    routes = ["GET /iiif/manifest/a", "GET /iiif/collection/a"]
    assert uncovered(museum, routes, ["IIIF Presentation"]) == set()
