"""The admin API, beside the administration of API v1."""

import pytest

from harness.accounts import SECRET, Account, registration, unique, user_iri
from harness.client import Client, enc, ok
from harness.editing import at
from harness.museum import project
from harness.servers import ROOT_PASSWORD
from harness.v2 import create, fetch, message, read, short, term, whole

ADMIN = "http://www.knora.org/ontology/knora-admin#"
TEXTS = [{"value": "Karten", "language": "de"}, {"value": "Maps", "language": "en"}]


def new_project(root, code):
    body = {
        "shortcode": code,
        "shortname": unique("maps"),
        "description": TEXTS,
        "keywords": ["b", "a"],
        "logo": None,
    }
    return ok(root.post("/admin/projects", json=body))["project"]


def test_a_new_project_is_private_and_the_same_in_v1(root):
    made = new_project(root, "0c0a")
    assert (
        made
        | {
            "shortcode": "0C0A",
            "description": TEXTS,
            "keywords": ["a", "b"],
            "longname": made["shortname"],
        }
        == made
    )
    for key in ("iri", "shortcode", "shortname"):
        assert (
            ok(fetch(root, f"/admin/projects/{key}", made["id" if key == "iri" else key]))[
                "project"
            ]
            == made
        )
    assert ok(root.get(at("projects", made["id"])))["project_info"]["description"] == "Maps"
    assert (
        read(root, create(root, in_project=made["id"]))["k:hasPermissions"]
        == "CR knora-admin:ProjectAdmin|D knora-admin:ProjectMember"
    )
    assert (
        "is taken"
        in message(root.post("/admin/projects", json={"shortcode": "0C0A", "shortname": "other"}))[
            1
        ]
    )
    assert all(
        it["id"].startswith("http://rdfh.ch/") for it in ok(root.get("/admin/projects"))["projects"]
    )


def test_a_default_permission_takes_external_iris_and_shows_stored_ones(museum, root):
    home = new_project(root, "0C0B")["id"]
    for old in ok(fetch(root, "/admin/permissions/doap", home))[
        "default_object_access_permissions"
    ]:
        if old["forGroup"] == ADMIN + "ProjectAdmin":
            ok(root.delete(f"/admin/permissions/{enc(old['iri'])}"))
    grant = {"name": "V", "additionalInformation": ADMIN + "KnownUser", "permissionCode": None}
    body = {
        "forProject": home,
        "forProperty": term(museum, "museum:count"),
        "forResourceClass": None,
        "hasPermissions": [grant],
    }
    made = ok(root.post("/admin/permissions/doap", json=body))["default_object_access_permission"]
    stored = "http://www.knora.org/ontology/0E01/museum#count"
    assert made == {
        "iri": made["iri"],
        "forProject": home,
        "forProperty": stored,
        "hasPermissions": [grant | {"permissionCode": 2}],
    }
    assert "already" in message(root.post("/admin/permissions/doap", json=body))[1]
    change = lambda **more: root.put(
        f"/admin/permissions/{enc(made['iri'])}/hasPermissions",
        json={"hasPermissions": [grant | more]},
    )
    assert change(permissionCode=8).status_code == 400
    ok(change(name=None, permissionCode=6))
    assert (
        read(root, create(root, in_project=home, museum_count=whole(1)))["museum:count"][
            "k:hasPermissions"
        ]
        == "M knora-admin:KnownUser"
    )


@pytest.mark.parametrize("name", ["ab", "a..b", "-abc", "a b c", "a@example.org", "MEMBER"])
def test_a_user_name_is_well_formed_and_free(root, name):
    assert root.post("/admin/users", json=registration(username=name)).status_code == 400


def test_memberships_show_in_the_user_and_only_one_project_shows_to_its_members(museum, root):
    user = ok(root.post("/admin/users", json=registration(username="a.b-c")))["user"]["id"]
    group = ok(
        root.post(
            "/admin/groups", json={"name": unique("g"), "project": project(), "descriptions": TEXTS}
        )
    )["group"]["id"]
    join = lambda kind, of: root.post(f"/admin/users/iri/{enc(user)}/{kind}-memberships/{enc(of)}")
    for kind, of in [
        ("project", project()),
        ("project", project("marked")),
        ("project-admin", project()),
        ("group", group),
    ]:
        ok(join(kind, of))
    assert join("group", group).status_code == 400
    own = {project(): [group, ADMIN + "ProjectMember", ADMIN + "ProjectAdmin"]}
    found = ok(root.get("/admin/users/username/a.b-c"))["user"]
    assert found["permissions"]["groupsPerProject"] == own | {
        project("marked"): [ADMIN + "ProjectMember"]
    }
    members = ok(museum.client("member").get("/admin/projects/shortcode/0E01/members"))["members"]
    assert [it["permissions"]["groupsPerProject"] for it in members if it["id"] == user] == [own]
    assert "password" not in str(members).lower()
    assert ok(fetch(root, "/admin/groups", ADMIN + "SystemAdmin"))["group"]["name"] == "SystemAdmin"


def test_a_system_administrator_sets_a_password_by_confirming_their_own(museum, root):
    user = Account(root)
    change = lambda client, own, of=user.iri: client.put(
        f"/admin/users/iri/{enc(of)}/Password",
        json={"requesterPassword": own, "newPassword": "new"},
    )
    assert [
        change(root, SECRET).status_code,
        change(user, SECRET, user_iri("member")).status_code,
    ] == [403, 403]
    ok(change(root, ROOT_PASSWORD))
    assert user.get("/v2/authentication").status_code == 401
    ok(Client(museum, user.email, "new").get("/v2/authentication"))


def test_a_list_is_built_moved_and_pruned(admin):
    body = lambda name, **more: {"projectIri": project(), "name": name, "labels": TEXTS, **more}
    root = ok(admin.post("/admin/lists", json=body("kinds", comments=TEXTS)))["list"]["listinfo"][
        "id"
    ]
    add = lambda parent, name, **more: ok(
        admin.post(f"/admin/lists/{enc(parent)}", json=body(name, parentNodeIri=parent, **more))
    )["nodeinfo"]["id"]
    one, two = add(root, "one"), add(root, "two")
    add(one, "deep")
    first = add(root, "first", position=0)
    ok(
        admin.put(
            f"/admin/lists/{enc(first)}/position", json={"parentNodeIri": one, "position": -1}
        )
    )
    ok(admin.delete(f"/admin/lists/{enc(two)}"))
    outline = lambda children: [
        (it["name"], it["position"], outline(it["children"])) for it in children
    ]
    assert outline(ok(fetch(admin, "/admin/lists", root))["list"]["children"]) == [
        ("one", 0, [("deep", 0, []), ("first", 1, [])])
    ]
    assert short(fetch(admin, "/v2/node", first))["rdfs:label"] == "Karten"
    assert short(fetch(admin, "/v2/lists", root, allLanguages="true"))["rdfs:label"] == [
        {"@value": it["value"], "@language": it["language"]} for it in TEXTS
    ]
    assert root in [it["id"] for it in ok(admin.get("/admin/lists?projectShortcode=0E01"))["lists"]]
    assert ok(admin.get("/admin/lists?projectShortcode=0E02")) == {"lists": []}


def test_an_unknown_route_and_a_wrong_method_get_a_message(member):
    assert message(member.get("/admin/nothing")) == (404, "there is no route /admin/nothing")
    assert message(member.delete("/v2/values")) == (405, "/v2/values does not take DELETE")


def test_a_misspelt_member_is_refused(root):
    refused = root.put(f"/admin/projects/iri/{enc(project())}", json={"longName": "Other"})
    assert (refused.status_code, "unknown field `longName`" in refused.text) == (400, True)
