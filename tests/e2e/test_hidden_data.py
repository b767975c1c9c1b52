"""What a caller may not see shows in no answer and in no error."""

from types import SimpleNamespace
from urllib.parse import unquote

import pytest

from harness.client import KB, ok, refusal, text
from harness.editing import (
    CONSTRAINT,
    PRIVATE,
    PUBLIC,
    add,
    at,
    bulk_document,
    change,
    grant,
    grant_value,
    link,
    linked,
    make,
    mention,
    photo,
    prop,
)
from harness.museum import M, Museum, new, project

TARGET = "http://rdfh.ch/0E01/secret-target"
NUMBER = 1_234_567_891
PLANTED = ["value", "comment", "title", "label", "target", "inside", "source", "part", "region"]
PLANTED += ["old", "remark", "version", "file", "author"]
MARKERS = {f"secret-{name}" for name in PLANTED} | {str(NUMBER)}
# Only in data of 2017 can an older version have other permissions than the current one.
IMPORTED = "http://rdfh.ch/0E01/imported"
DATE = '"2017-05-01T00:00:00Z"^^<http://www.w3.org/2001/XMLSchema#dateTime>'
OWNED = "kb:attachedToUser <http://rdfh.ch/users/creator> ; kb:isDeleted false ; kb:hasPermissions"
VERSIONS = f"""@prefix kb: <{KB}> .
<{IMPORTED}> a <{M}Thing> ; {OWNED} "{PUBLIC}" ; kb:creationDate {DATE} ;
    <http://www.w3.org/2000/01/rdf-schema#label> "Imported" ; kb:attachedToProject <{project()}> ;
    <{M}note> <{IMPORTED}/values/2> .
<{IMPORTED}/values/2> a kb:TextValue ; {OWNED} "{PUBLIC}" ; kb:valueCreationDate {DATE} ;
    kb:valueHasString "Current" ; kb:previousValue <{IMPORTED}/values/1> .
<{IMPORTED}/values/1> a kb:TextValue ; {OWNED} "{PRIVATE}" ; kb:valueCreationDate {DATE} ;
    kb:valueHasString "secret-version" .
"""


@pytest.fixture(scope="module")
def museum(tmp_path_factory):
    folder = tmp_path_factory.mktemp("hidden")
    (folder / "versions.ttl").write_text(VERSIONS)
    with Museum(folder, imports=[folder / "versions.ttl"]) as server:
        yield server


@pytest.fixture(scope="module")
def planted(museum):
    """A public album with a public picture, and secrets in and around them."""
    owner = museum.client("creator")
    ok(owner.create({**new("Album", "secret-label", title=text("secret-inside")), "iri": TARGET}))
    album = make(
        owner,
        "Album",
        title=text("secret-title"),
        note=[{**text("secret-value"), "comment": "secret-comment"}, text("secret-old")],
        count={"int_value": NUMBER},
        related=linked(TARGET),
        twin=linked(TARGET),
    )
    body = {**new("Picture", inAlbum=linked(album)), "legal": {"authorship": ["secret-author"]}}
    created = ok(owner.create(body, photo("secret-file.jpg")))
    picture = created["res_id"]
    files = [it["id"] for it in created["results"][KB + "hasStillImageFileValue"]]
    stray = make(owner, "Picture", file=photo(), inAlbum=linked(TARGET))
    source = make(owner, label="secret-source", related=linked(album), note=mention(picture))
    part = make(owner, "Picture", "secret-part", photo(), inAlbum=linked(album))
    region = {
        KB + "isRegionOf": [linked(picture)],
        KB + "hasColor": [{"color_value": "#123"}],
        KB + "hasGeometry": [{"geom_value": '{"type": "secret-region"}'}],
    }
    region = ok(owner.create({**new(""), "restype_id": KB + "Region", "properties": region}))
    public, private = [album, picture, stray], [TARGET, source, part, region["res_id"]]
    for iri in public + private:
        ok(grant(owner, iri, PUBLIC))
    # Their values stay public, so that only the resource guards them.
    for iri in private:
        ok(grant(owner, iri, PRIVATE, values=False))

    ids = lambda iri, name: prop(owner, iri, name)["value_ids"]
    for value in [*ids(album, "title"), *ids(album, "note"), *ids(album, "count"), *files]:
        ok(grant_value(owner, value, PRIVATE))
    older = [ids(album, "note")[1]]
    older.append(ok(change(owner, older[0], {"comment": "secret-remark"}))["id"])
    ok(change(owner, older[1], text("Still private")))
    ok(add(owner, album, "note", text("Public")))
    ok(grant_value(owner, ids(album, "note")[-1], PUBLIC))
    public.append(IMPORTED)

    values = [(album, M + "note", value) for value in older]
    values += [(IMPORTED, M + "note", IMPORTED + "/values/1")]
    values += [(picture, KB + "hasStillImageFileValue", value) for value in files]
    for iri in public + private:
        for name, entry in owner.resource(iri)["props"].items():
            stored_as = name + "Value" * (entry["valuetype_id"] == KB + "LinkValue")
            values += [(iri, stored_as, it) for it in entry.get("value_ids", []) if it != "0"]
    names = {it["path"].split("/")[4] for it in owner.locations(picture)}
    return SimpleNamespace(
        album=album, picture=picture, resources=public + private, values=values, file_names=names
    )


def reads(planted):
    for iri in planted.resources:
        for query in ("", "?reqtype=info", "?reqtype=rights", "?reqtype=context&resinfo=true"):
            yield at("resources", iri) + query
        yield at("resources.html", iri) + "?reqtype=properties"
        yield from (
            at(route, iri) for route in ("properties", "graphdata", "resources/permissions")
        )
        yield at("links", planted.album, M + "related", iri)
    for resource, name, value in planted.values:
        yield at("values", value)
        yield at("values/history", resource, name, value)
    yield from (at("files", name) for name in planted.file_names)
    yield "ckan"


def writes(planted):
    """Requests that are refused, or whose answer echoes what they have changed."""
    for iri in planted.resources:
        for name in ("twin", "inAlbum"):
            yield "POST", "values", {"json": {"res_id": iri, "prop": M + name, **linked(iri)}}
        yield "POST", "values", {"json": {"res_id": iri, "prop": M + "title", **text("a")}}
        yield "POST", "resources", {"json": new("Thing", related=linked(iri), note=mention(iri))}
        yield "POST", "resources", {"json": {**new("Thing"), "iri": iri}}
        yield "PUT", at("filevalue", iri), {"json": {"legal": {"copyright_holder": "Someone"}}}
        yield "PUT", at("resources/permissions", iri), {"json": {"permissions": PUBLIC}}
        yield "DELETE", at("resources", iri), {}
        document = bulk_document(f'<Thing id="a"><twin><to target="{iri}"/></twin></Thing>')
        yield "POST", at("resources/xml", project()), document
    for *_, value in planted.values:
        yield "PUT", at("values", value), {"json": {"boolean_value": True}}
        yield "PUT", at("values/permissions", value), {"json": {"permissions": PUBLIC}}
        yield "DELETE", at("valuecomments", value), {}
        yield "DELETE", at("values", value), {}
        yield "PUT", at("values", value), {"json": {"comment": "Seen"}}


def revealed(client, planted, requests):
    """For each marker, a request whose answer has it although the request itself has not."""
    found = {}
    for method, path, options in requests:
        answer, sent = client.request(method, path, **options), unquote(path) + str(options)
        assert answer.status_code < 500, answer.text
        for marker in MARKERS | planted.file_names:
            if marker in unquote(answer.text) and marker not in sent:
                found[marker] = f"{method} {unquote(path)}"
    return found


@pytest.mark.parametrize("role", ["creator", "admin", "root"])
def test_those_who_may_see_the_secrets_find_them_all(museum, planted, role):
    requests = [("GET", path, {}) for path in reads(planted)]
    assert set(revealed(museum.client(role), planted, requests)) == MARKERS | planted.file_names


@pytest.mark.parametrize("role", [None, "outsider", "member"])
def test_no_reading_reveals_a_secret(museum, planted, role):
    client = museum.client(role)
    assert prop(client, planted.album, "note")["values"] == [{"utf8str": "Public"}]
    paths = [*reads(planted)]
    for name in planted.file_names:
        paths += [f"{museum.media}/knora/{name}/{it}" for it in ("knora.json", "info.json", "file")]
    assert revealed(client, planted, [("GET", path, {}) for path in paths]) == {}


def test_a_single_place_that_a_hidden_value_takes_is_not_offered(museum, planted):
    props = museum.client("member").resource(planted.album)["props"]
    assert [M + name in props for name in ("title", "twin", "count")] == [False, False, True]


def test_the_target_of_a_hidden_link_cannot_be_found_by_trying(museum):
    owner, member = museum.client("creator"), museum.client("member")
    targets = [make(owner), make(owner)]
    source = make(owner, twin=linked(targets[0]))
    ok(grant_value(owner, prop(owner, source, "twin")["value_ids"][0], PRIVATE))
    assert len({link(member, source, "twin", target).text for target in targets}) == 1
    assert {refusal(add(member, source, "twin", linked(it))) for it in targets} == {CONSTRAINT}
    assert member.resource(targets[0])["incoming"] == []
    assert ok(member.get(at("graphdata", source)))["edges"] == []


def test_a_hidden_value_cannot_be_found_by_adding_its_duplicate(museum):
    owner = museum.client("creator")
    thing = make(owner, note=text("Guessed"))
    ok(grant_value(owner, prop(owner, thing, "note")["value_ids"][0], PRIVATE))
    ok(add(museum.client("member"), thing, "note", text("Guessed")))


# This comes last, since the member's requests change the public values.
@pytest.mark.parametrize("role", [None, "outsider", "member"])
def test_no_writing_reveals_a_secret(museum, planted, role):
    assert revealed(museum.client(role), planted, writes(planted)) == {}
