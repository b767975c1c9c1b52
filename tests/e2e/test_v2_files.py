"""Ingest, file values in API v2, and bearer tokens at the media server."""

import base64
import hashlib

import pytest
import requests

from harness import editing as v1
from harness.client import enc, ok, picture
from harness.museum import PASSWORD, difference, encoded, project, scene
from harness.v2 import (
    CLOSED,
    OPEN,
    about,
    create,
    fetch,
    file,
    ingest,
    message,
    read,
    ref,
    resource,
    send,
    short,
    value,
)

IMAGE, KEY = "museum:Picture", "k:hasStillImageFileValue"
SVG = b'<svg xmlns="http://www.w3.org/2000/svg"><script>alert(1)</script></svg>'
ELSEWHERE = "https://iiif.example.org:8443/a/b.jp2/full/max/0/default.jpg"
BY, UNKNOWN = (f"http://rdfh.ch/licenses/{it}" for it in ("cc-by-4.0", "unknown"))


def photo(client, seed=0, **members):
    return file(client, "StillImage", "Scan.png", encoded(scene(600, 400, seed), "PNG"), **members)


def url(node):
    return node[KEY]["k:fileValueAsUrl"]["@value"]


def replace(client, iri, node):
    version = read(client, iri)[KEY]["@id"]
    return send(client, "PUT", "/v2/values", about(iri, KEY, {"@id": version, **node}, IMAGE))


def test_an_ingested_file_keeps_its_name_and_is_served_once_a_resource_has_it(either):
    member, content = either.client("member"), encoded(scene(600, 400), "PNG")
    answer = ok(ingest(member, "Blatt 1+2 (ä).png", content))
    expected = {
        "originalFilename": "Blatt 1+2 (ä).png",
        "checksumOriginal": hashlib.sha256(content).hexdigest(),
    }
    assert answer | expected | {"sizeOriginal": len(content), "width": 600, "height": 400} == answer
    base, node = (
        f"{either.media}/0E01/{answer['internalFilename']}",
        value("StillImageFile", fileValueHasFilename=answer["internalFilename"]),
    )
    assert member.get(f"{base}/info.json").status_code == 404
    iri = create(member, IMAGE, k_hasStillImageFileValue=node)
    assert url(read(member, iri)) == f"{base}/full/600,400/0/default.jpg"
    assert difference(picture(member.get(url(read(member, iri)))), scene(600, 400)) < 4
    assert member.locations(iri)[-1]["origname"] == "Blatt 1+2 (ä).png"
    assert member.get(f"{base}/file").content[4:8] == b"jP  "
    assert (
        send(
            member, "POST", "/v2/resources", resource(IMAGE, k_hasStillImageFileValue=node)
        ).status_code
        == 400
    )
    assert member.get(f"{base}/original").content == content


def test_a_file_of_v1_reads_in_v2_without_its_preview(member):
    found = read(member, v1.make(member, "Picture", file=v1.photo()))[KEY]
    assert (found["k:stillImageFileValueHasDimX"], found["k:stillImageFileValueHasDimY"]) == (
        400,
        300,
    )
    assert picture(member.get(found["k:fileValueAsUrl"]["@value"])).size == (400, 300)
    letter = read(member, v1.make(member, "Transcript", file=("a.txt", b"Dear")), schema="simple")
    assert member.get(letter["k:hasTextFile"]["@value"]).content == b"Dear"


def test_ingest_refuses_before_it_stores(either):
    member, before = either.client("member"), either.stored_files()
    assert [ingest(either.client(it), "a.txt", b"a").status_code for it in (None, "outsider")] == [
        401,
        403,
    ]
    assert ingest(member, "a.txt", b"a", "FFF0").status_code == 404
    assert ingest(member, "a/b.txt", b"a").text == "Invalid value for: path parameter filename"
    assert message(ingest(member, "a.png", encoded(scene(), "PNG")[:4000]))[0] == 400
    form = member.post(f"{either.ingest}/projects/0E01/assets/ingest/a.txt", files={"file": b"a"})
    assert "not a form" in message(form)[1]
    assert message(ingest(member, "a.txt", b"")) == (400, "a.txt is empty")
    assert either.stored_files() == before


def test_a_refused_resource_leaves_its_file_for_another_try(member):
    sound = file(member, "StillImage", "a.txt", b"No image")
    assert (
        "but an image is needed"
        in message(
            send(member, "POST", "/v2/resources", resource(IMAGE, k_hasStillImageFileValue=sound))
        )[1]
    )
    node = photo(member)
    assert (
        send(
            member, "POST", "/v2/resources", resource(IMAGE, "", k_hasStillImageFileValue=node)
        ).status_code
        == 400
    )
    assert (
        send(
            member, "POST", "/v2/resources", resource("museum:Sound", k_hasStillImageFileValue=node)
        ).status_code
        == 400
    )
    create(member, IMAGE, k_hasStillImageFileValue=node)


def test_the_name_of_a_stored_file_cannot_be_taken_into_another_resource(museum, member):
    name = read(
        member, create(member, IMAGE, k_hasStillImageFileValue=photo(member, hasPermissions=CLOSED))
    )[KEY]["k:fileValueHasFilename"]
    thief, stolen = museum.client("creator"), value("StillImageFile", fileValueHasFilename=name)
    assert (
        send(
            thief, "POST", "/v2/resources", resource(IMAGE, k_hasStillImageFileValue=stolen)
        ).status_code
        == 400
    )
    outside = value(
        "StillImageExternalFile",
        stillImageFileValueHasExternalUrl=ELSEWHERE,
        fileValueHasFilename=name,
    )
    create(thief, IMAGE, k_hasStillImageFileValue=outside)
    assert ok(thief.get(f"/admin/files/0E01/{name}")) == {"permissionCode": 0}
    assert thief.get(f"{museum.media}/0E01/{name}/info.json").status_code == 403


def test_a_past_version_has_the_file_of_its_time(either):
    member = either.client("member")
    iri = create(member, IMAGE, k_hasStillImageFileValue=photo(member, 1))
    ok(replace(member, iri, photo(member, 2)))
    ok(member.replace_file(iri, ("third.png", encoded(scene(600, 400, 3), "PNG"))))
    history = short(fetch(member, "/v2/resources/history", iri))["@graph"]
    for seed, entry in zip([3, 2, 1], history, strict=True):
        then = url(read(member, iri, version=entry["k:versionDate"]["@value"]))
        assert difference(picture(member.get(then)), scene(600, 400, seed)) < 4
        assert picture(either.client("outsider").get(then)).size == (256, 171)
        assert either.client().get(then).status_code == 401


def test_an_outdated_file_value_is_not_replaced(member):
    iri = create(member, IMAGE, k_hasStillImageFileValue=photo(member))
    old = read(member, iri)[KEY]["@id"]
    ok(replace(member, iri, photo(member)))
    assert (
        send(
            member, "PUT", "/v2/values", about(iri, KEY, {"@id": old, **photo(member)}, IMAGE)
        ).status_code
        == 404
    )


def test_closing_an_image_closes_its_preview(museum, member):
    iri, anonymous = (
        create(
            member,
            IMAGE,
            k_hasPermissions=OPEN,
            k_hasStillImageFileValue=photo(member, hasPermissions=OPEN),
        ),
        museum.client(),
    )
    paths = [it["path"] for it in anonymous.locations(iri)]
    assert {anonymous.get(it).status_code for it in paths} == {200}
    ok(replace(member, iri, {"@type": "k:StillImageFileValue", "k:hasPermissions": CLOSED}))
    assert {anonymous.get(it).status_code for it in paths} == {401}


def test_an_image_can_become_a_drawing_an_external_image_and_an_image_again(either):
    member = either.client("member")
    iri = create(member, IMAGE, k_hasStillImageFileValue=photo(member))
    ok(replace(member, iri, file(member, "StillImageVector", "plan.svg", SVG)))
    drawing = read(member, iri)
    served = member.get(url(drawing))
    assert (drawing[KEY]["@type"], served.content) == ("k:StillImageVectorFileValue", SVG)
    assert served.headers["Content-Security-Policy"].startswith("sandbox")
    assert either.client("outsider").get(url(drawing)).status_code == 403
    assert [member.get(it["path"]).content for it in member.locations(iri)] == [SVG]

    ok(
        replace(
            member,
            iri,
            value("StillImageExternalFile", stillImageFileValueHasExternalUrl=ELSEWHERE),
        )
    )
    outside = read(member, iri)
    assert (url(outside), [it["path"] for it in member.locations(iri)]) == (ELSEWHERE, [ELSEWHERE])
    assert (
        outside[KEY]["k:stillImageFileValueHasIIIFBaseUrl"]["@value"]
        == "https://iiif.example.org:8443"
    )

    ok(replace(member, iri, photo(member)))
    assert picture(member.get(member.locations(iri)[0]["path"])).size == (128, 86)
    assert "k:DeletedValue" not in read(member, iri)


def test_legal_information_must_be_the_projects_and_changes_without_the_file(admin, member):
    legal = {"hasLicense": ref(BY), "hasCopyrightHolder": "Archive", "hasAuthorship": ["B", "A"]}
    body, base = (
        resource(IMAGE, k_hasStillImageFileValue=photo(member, **legal)),
        "/admin/projects/shortcode/0E01/legal-info",
    )
    assert "copyright holder" in message(send(member, "POST", "/v2/resources", body))[1]
    ok(admin.post(f"{base}/copyright-holders", json={"data": ["Archive"]}))
    assert "licence" in message(send(member, "POST", "/v2/resources", body))[1]
    ok(admin.put(f"{base}/licenses/{enc(BY)}/enable"))
    iri = ok(send(member, "POST", "/v2/resources", body))["@id"]
    assert member.locations(iri)[-1]["legal"] == {
        "authorship": ["A", "B"],
        "copyright_holder": "Archive",
        "license": BY,
    }
    enabled = ok(member.get(f"{base}/licenses", params={"showOnlyEnabled": "true"}))
    assert ([it["id"] for it in enabled["data"]], enabled["pagination"]["totalPages"]) == ([BY], 1)

    ok(admin.put(f"{base}/licenses/{enc(BY)}/disable"))
    old = read(member, iri)[KEY]
    assert replace(member, iri, {**old, "k:hasLicense": ref(UNKNOWN)}).status_code == 400
    ok(replace(member, iri, {**old, "k:hasAuthorship": "C"}))
    new = read(member, iri)[KEY]
    assert (new["k:fileValueHasFilename"], new["k:hasAuthorship"], new["k:hasLicense"]) == (
        old["k:fileValueHasFilename"],
        "C",
        ref(BY),
    )


def test_admin_files_gives_the_permission_and_the_restricted_view(museum, member):
    for name, code, view in [
        ("museum", "0E01", {"size": "!256,256", "watermark": False}),
        ("marked", "0E02", {"watermark": True}),
    ]:
        node = photo(member)
        create(member, IMAGE, "A picture", project(name), k_hasStillImageFileValue=node)
        ask = lambda role, path=f"/admin/files/{code}/{node['k:fileValueHasFilename']}": ok(
            museum.client(role).get(path)
        )
        assert [ask(it) for it in (None, "creator")] == [
            {"permissionCode": 0},
            {"permissionCode": 6},
        ]
        assert ask("outsider") == {"permissionCode": 1, "restrictedViewSettings": view}
    assert member.get("/admin/files/0E01/nothing.jp2").status_code == 404


@pytest.mark.parametrize(
    "name",
    [
        {"email": "member@example.org"},
        {"username": "member"},
        {"iri": "http://rdfh.ch/users/member"},
    ],
    ids=str,
)
def test_a_token_and_its_cookie_work_at_both_servers_until_logout(either, name):
    member, route = either.client("member"), f"{either.api}/v2/authentication"
    image = url(read(member, create(member, IMAGE, k_hasStillImageFileValue=photo(member))))
    assert requests.post(route, json={**name, "password": "wrong"}).status_code == 401
    login = requests.post(route, json={**name, "password": PASSWORD})
    bearer = {"Authorization": f"Bearer {ok(login)['token']}"}
    statuses = lambda: {
        requests.get(it, **how).status_code
        for it in (route, image)
        for how in ({"headers": bearer}, {"cookies": login.cookies.get_dict()})
    }
    assert statuses() == {200}
    assert ok(requests.delete(route, headers=bearer)) == {"status": 0, "message": "Logout OK"}
    assert statuses() <= {401, 403}


def test_the_cookie_is_named_for_the_host_and_yields_to_a_header(museum):

    client = museum.client()
    ok(client.post("/v2/authentication", json={"username": "admin", "password": PASSWORD}))
    suffix = base64.b32encode(museum.ontology_host.encode()).decode().replace("=", "9")
    assert list(client.http.cookies.get_dict()) == [f"KnoraAuthentication{suffix}"]
    assert client.get("/admin/users").status_code == 200
    assert (
        client.get("/admin/users", auth=("outsider@example.org", PASSWORD.encode())).status_code
        == 403
    )
    assert (
        client.post(
            "/admin/groups", data="{}", headers={"Origin": "https://other.example"}
        ).status_code
        == 401
    )
