"""A project's list of what has been deleted, and bringing that back."""

import pytest

from harness import v2
from harness.accounts import new_project, unique
from harness.client import enc, ok, picture, text
from harness.editing import (
    PRIVATE,
    PUBLIC,
    add,
    at,
    change,
    grant,
    grant_value,
    history,
    linked,
    make,
    mention,
    photo,
    prop,
    read,
    remove,
)
from harness.museum import Museum, new, project
from harness.ontologies import Ontology, restriction

FULL_TEXT = {"searchtype": "fulltext"}


@pytest.fixture(scope="module")
def museum(tmp_path_factory):
    with Museum(tmp_path_factory.mktemp("undelete"), "--preflight-cache-ttl", 0) as server:
        yield server
        server.stop()
        server.command("check", "--files")


@pytest.fixture(scope="module")
def admin(museum):
    return museum.client("admin")


@pytest.fixture(scope="module")
def member(museum):
    return museum.client("member")


def route(home=None):
    return f"/admin/projects/iri/{enc(home or project())}"


def listed(client, resource):
    entries = ok(client.get(f"{route()}/deleted", params={"limit": 1000}))["deleted"]
    return [it for it in entries if it["resource"] == resource]


def undelete(client, iri, home=None):
    return client.post(f"{route(home)}/undelete/{enc(iri)}")


def refusal(answer):
    assert 400 <= answer.status_code < 500, answer.text
    return answer.json()["message"]


def only(client, resource, name):
    [value] = prop(client, resource, name)["value_ids"]
    return value


def test_a_resource_comes_back_with_its_file_its_links_and_its_place_in_the_index(
    museum, admin, member
):
    label = unique("plate")
    iri = make(member, "Picture", label, file=photo())
    source = make(member, related=linked(iri))
    ok(grant(member, iri, PUBLIC))
    image = member.locations(iri)[-1]["path"]
    ok(member.delete(at("resources", iri), params={"deleteComment": "By mistake"}))
    stranger = museum.client()
    found = lambda: int(ok(stranger.get(at("search", label), params=FULL_TEXT))["nhits"])
    assert (found(), stranger.get(image).ok) == (0, False)
    [entry] = listed(admin, iri)
    told = [entry[it] for it in ("id", "label", "email", "deleteComment", "content")]
    assert told == [iri, label, "member@example.org", "By mistake", None]

    assert ok(undelete(admin, iri)) == {"resource": iri, "value": None}
    assert (found(), picture(stranger.get(image)).width) == (1, 400)
    assert prop(member, source, "related")["values"] == [iri]
    assert listed(admin, iri) == []
    assert "is not deleted" in refusal(undelete(admin, iri))
    [newest, *_] = ok(admin.get(f"{route()}/audit", params={"about": iri}))["entries"]
    assert (newest["action"], newest["email"]) == ("resource-undeleted", "admin@example.org")


def test_a_text_comes_back_with_its_versions_its_mentions_and_its_permissions(
    museum, admin, member
):
    target = make(member)
    iri = make(member, note=text("First"))
    ok(grant(member, iri, PUBLIC))
    value = ok(change(member, only(member, iri, "note"), mention(target)))["id"]
    ok(grant_value(member, value, PRIVATE))
    ok(remove(member, value))
    assert [it["id"] for it in listed(admin, iri)] == [value]

    assert ok(undelete(admin, value))["value"] == value
    assert len(ok(history(member, iri, "note", value))["valueVersions"]) == 2
    assert v2.read(member, iri)["k:hasStandoffLinkToValue"]
    assert read(museum.client(), value).status_code == 403


def test_a_link_comes_back_with_its_comment_and_stays_private(museum, admin, member):
    target = make(member, label="Far end")
    iri = make(member, related={**linked(target), "comment": "Same hand"})
    for resource in (iri, target):
        ok(grant(member, resource, PUBLIC))
    links = lambda client: v2.read(client, iri).get("museum:relatedValue")
    ok(grant_value(member, links(member)["@id"], PRIVATE))
    for _ in range(2):
        ok(remove(member, links(member)["@id"], deleteComment="In doubt"))
        [entry] = listed(admin, iri)
        assert entry["content"] == "Far end"
        back = ok(undelete(admin, entry["id"]))["value"]
        assert (links(member)["@id"], links(member)["k:valueHasComment"]) == (back, "Same hand")
        assert (listed(admin, iri), links(museum.client())) == ([], None)
        assert "not in the project's list" in refusal(undelete(admin, entry["id"]))


def test_an_image_comes_back_with_its_preview(admin, member):
    iri = make(member, "Picture", file=photo("scan.jpg"))
    paths = [it["path"] for it in member.locations(iri)]
    ok(remove(member, v2.read(member, iri)["k:hasStillImageFileValue"]["@id"]))
    assert not any(member.get(path).ok for path in paths)
    [entry] = listed(admin, iri)
    assert entry["content"] == "scan.jpg"
    ok(undelete(admin, entry["id"]))
    assert [it["path"] for it in member.locations(iri)] == paths
    assert all(member.get(path).ok for path in paths)


@pytest.mark.parametrize(
    ("name", "later", "cause"), [("title", "Other", "would have 2"), ("note", "Same", "already")]
)
def test_a_value_whose_place_is_taken_stays_deleted(admin, member, name, later, cause):
    iri = make(member, **{name: text("Same")})
    value = only(member, iri, name)
    ok(remove(member, value))
    newer = ok(add(member, iri, name, text(later)))["id"]
    assert cause in refusal(undelete(admin, value))
    ok(remove(member, newer))
    ok(undelete(admin, value))
    assert only(member, iri, name) == value


def test_a_link_waits_for_its_resource_and_its_target(admin, member):
    target = make(member)
    iri = make(member, related=linked(target))
    ok(remove(member, v2.read(member, iri)["museum:relatedValue"]["@id"]))
    [link] = listed(admin, iri)
    for resource in (iri, target):
        ok(member.delete(at("resources", resource)))
    for resource in (iri, target):
        assert "bring that back first" in refusal(undelete(admin, link["id"]))
        ok(undelete(admin, resource))
    ok(undelete(admin, link["id"]))


def test_a_resource_that_no_longer_fits_its_ontology_stays_deleted(museum, admin):
    ontology = Ontology(museum.client("root"), unique("onto"))
    ok(ontology.add_class("Box"))
    ok(ontology.add_property("size"))
    box = f"http://www.knora.org/ontology/0E01/{ontology.name}#Box"
    iri = ok(admin.create({**new("Thing"), "restype_id": box}))["res_id"]
    ok(admin.delete(at("resources", iri)))
    ok(ontology.restrict("POST", "Box", restriction("size", "1")))
    assert "none was given" in refusal(undelete(admin, iri))


def test_the_administrator_of_another_project_cannot_bring_it_back(museum, member):
    own = new_project(museum.client("root"), [], ["creator"], template="OPEN")
    neighbour = museum.client("creator")
    iri = make(member)
    ok(member.delete(at("resources", iri)))
    assert [undelete(neighbour, iri, home).status_code for home in (own, None)] == [404, 403]
    assert ok(neighbour.get(f"{route(own)}/deleted")) == {"deleted": [], "total": 0}


def test_the_list_has_the_latest_deletion_first_and_comes_in_pages(admin, member):
    iris = [make(member) for _ in range(3)]
    for iri in iris:
        ok(member.delete(at("resources", iri)))
    page = lambda **query: admin.get(f"{route()}/deleted", params=query)
    assert [it["id"] for it in ok(page(offset=1, limit=2))["deleted"]] == [iris[1], iris[0]]
    assert ok(page(offset=10**6))["deleted"] == []
    assert page(limit=1001).status_code == 400
