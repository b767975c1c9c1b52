"""Projects, groups, institutions and memberships, by the routes of both generations."""

import pytest

from harness.accounts import (
    ADMINS,
    MEMBERS,
    SECRET,
    Account,
    group_body,
    new_group,
    new_project,
    project_body,
    user_iri,
)
from harness.client import enc, ok, refusal
from harness.editing import CONSTRAINT, DUPLICATE, FORBIDDEN, INVALID, MISSING, at, make, rights
from harness.museum import new, project

NOTHING = "http://rdfh.ch/nothing"


def picked(answer, expected):
    return {key: answer[key] for key in expected}


@pytest.mark.parametrize(
    "path",
    [
        *(
            at(f"{kind}{way}", NOTHING)
            for kind in ("users", "projects", "groups")
            for way in ("", "/iri")
        ),
        *(at(route, NOTHING) for route in ("projects/members", "groups/members", "users/groups")),
        *(at(route, NOTHING) for route in ("institutions", "permissions")),
        "users/email/nobody%40example.org",
        "projects/shortname/nothing",
        f"groups/groupname/nothing?projectIri={enc(project())}",
    ],
)
def test_what_is_unknown_is_not_found(root, path):
    assert refusal(root.get(path)) == MISSING


def test_a_project_is_found_by_every_route_under_the_names_of_both_generations(museum, root):
    details = {"longname": "Long", "description": "About", "keywords": "a, b c", "logo": "a.png"}
    iri = new_project(root, shortname="found", shortcode="0abc", selfjoin=True, **details)
    expected = {"id": iri, "shortname": "found", "shortcode": "0ABC", "status": True, **details}
    expected |= dict.fromkeys(["selfjoin", "hasSelfJoinEnabled"], True)
    expected |= dict.fromkeys(["institution", "belongsToInstitution"])
    anyone, by_name = (
        museum.client(),
        ["projects/shortname/found", "projects/found?identifier=shortname"],
    )
    for path in [at("projects/iri", iri), at("projects", iri), *by_name]:
        info = ok(anyone.get(path))["project_info"]
        assert picked(info, expected) == expected
    assert info in ok(anyone.get("projects"))["projects"]
    assert ok(root.get(at("permissions", iri)))["administrative_permissions"] == []
    assert ok(root.get(at("projects/members", iri)))["members"] == []
    assert refusal(root.get(at("project/members/iri", iri))) == MISSING


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"shortname": ""}, INVALID),
        ({"shortname": "a/b"}, INVALID),
        ({"shortname": "museum"}, DUPLICATE),
        ({"shortcode": "0e01"}, DUPLICATE),
        ({"shortcode": "xyz"}, INVALID),
        ({"template": "AJAR"}, INVALID),
        ({"institution": NOTHING}, MISSING),
        ({"restricted_view": {"size": "huge"}}, INVALID),
    ],
)
def test_a_faulty_project_is_refused(root, changes, expected):
    assert refusal(root.post("projects", json=project_body(**changes))) == expected


def test_a_project_changes_all_but_its_short_name(root, admin):
    path = at("projects", new_project(root, admins=["admin"], shortname="fixed", logo="a.png"))
    info = ok(admin.put(path, json={"shortname": "other", "longname": "Long"}))["project_info"]
    assert [info[key] for key in ("shortname", "longname", "logo")] == ["fixed", "Long", "a.png"]
    assert refusal(admin.put(path, json={})) == INVALID


@pytest.mark.parametrize("kind", ["project", "group"])
def test_what_was_read_can_be_sent_back_with_a_change(root, kind):
    path = at(f"{kind}s", new_group(root) if kind == "group" else new_project(root))
    edited = {**ok(root.get(path))[f"{kind}_info"], "description": "Edited"}
    assert ok(root.put(path, json=edited))[f"{kind}_info"] == edited


def test_an_administrator_of_one_project_has_no_say_in_another(admin):
    other = project("marked")
    for answer in [
        admin.put(at("projects", other), json={"longname": "Mine"}),
        admin.post(at("users/projects-admin", user_iri("admin"), other)),
        admin.post("groups", json=group_body(project=other)),
        admin.post("lists", json={"project_id": other, "labels": {"en": "Mine"}}),
        admin.post(at("permissiontemplates", other), json={"template": "OPEN"}),
    ]:
        assert refusal(answer) == FORBIDDEN


def test_a_deactivated_project_takes_no_new_resources_and_keeps_its_own(root, admin):
    iri = new_project(root, admins=["admin"], template="OPEN")
    thing = make(admin, in_project=iri)
    assert ok(admin.delete(at("projects", iri)))["project_info"]["status"] is False
    assert refusal(admin.create({**new("Thing"), "project_id": iri})) == FORBIDDEN
    assert rights(admin, thing) == 8
    ok(admin.put(at("projects", iri), json={"status": True}))
    make(admin, in_project=iri)


def test_members_are_listed_by_the_routes_of_both_generations(root, admin):
    iri = new_project(root, ["member"], ["admin"], shortname="staffed")
    both, query = {user_iri("member"), user_iri("admin")}, "?identifier=shortname"
    for path, expected in [
        (at("project/members/iri", iri), both),
        ("project/members/shortname/staffed", both),
        (at("projects/members", iri), both),
        (f"projects/members/staffed{query}", both),
        (f"projects/admin-members/staffed{query}", {user_iri("admin")}),
    ]:
        answer = ok(admin.get(path))
        assert {it["user_id"] for it in answer["members"]} == expected
        assert answer["userdata"]["user_id"] == user_iri("admin")


@pytest.mark.parametrize("kind", ["projects", "projects-admin", "groups"])
def test_a_membership_is_given_once_and_taken_once(root, admin, kind):
    user, of = Account(root), new_group(admin) if kind == "groups" else project()
    path = at(f"users/{kind}", user.iri, of)
    for method, expected in [("POST", [of]), ("DELETE", [])]:
        ok(admin.request(method, path))
        assert ok(user.get(at(f"users/{kind}", user.iri)))[kind.removesuffix("-admin")] == expected
        assert refusal(admin.request(method, path)) == INVALID


def test_who_leaves_a_project_leaves_its_groups_and_its_administration(root, admin):
    user, group = Account(root), new_group(admin)
    for kind, of in [("projects", project()), ("projects-admin", project()), ("groups", group)]:
        profile = ok(admin.post(at(f"users/{kind}", user.iri, of)))["userProfile"]
    assert set(profile["permissionData"]["groupsPerProject"][project()]) == {MEMBERS, ADMINS, group}
    profile = ok(user.delete(at("users/projects", user.iri, project())))["userProfile"]
    assert (profile["groups"], profile["permissionData"]["groupsPerProject"]) == ([], {})


@pytest.mark.parametrize("kind", ["projects", "groups"])
def test_users_join_by_themselves_only_what_is_open_and_active(root, kind):
    user, of = Account(root), new_group(root) if kind == "groups" else new_project(root)
    join = lambda who=user.iri, route=kind: user.post(at(f"users/{route}", who, of))
    assert refusal(join()) == FORBIDDEN
    ok(root.put(at(kind, of), json={"selfjoin": True, "status": False}))
    assert refusal(join()) == FORBIDDEN
    ok(root.put(at(kind, of), json={"status": True}))
    ok(join())
    assert refusal(join(who=user_iri("outsider"))) == FORBIDDEN
    if kind == "projects":
        assert refusal(join(route="projects-admin")) == FORBIDDEN


def test_a_group_is_found_by_every_route_under_the_names_of_both_generations(admin):
    iri, query = new_group(admin, name="A/B c", description="About"), f"projectIri={enc(project())}"
    ok(admin.post(at("users/groups", user_iri("inactive"), iri)))
    expected = {"id": iri, "name": "A/B c", "description": "About", "status": True}
    expected |= dict.fromkeys(["project", "belongsToProject"], project())
    expected |= dict.fromkeys(["selfjoin", "hasSelfJoinEnabled"], False)
    late = f"{enc('A/B c')}?identifier=groupname&{query}"
    early = f"groupname/{enc('A/B c')}?{query}"
    for path in (f"iri/{enc(iri)}", early, enc(iri), late):
        assert ok(admin.get(f"groups/{path}"))["group_info"] == expected
    assert expected in ok(admin.get("groups"))["groups"]
    for path in (enc(iri), late):
        assert ok(admin.get(f"groups/members/{path}"))["members"] == [user_iri("inactive")]
    for name in ("ProjectMember", "ProjectAdmin"):
        assert ok(admin.get(f"groups/groupname/{name}?{query}"))["group_info"]["id"] == "-"


def test_a_group_needs_a_name_that_is_free_in_its_project(root):
    new_group(root, name="Taken")
    new_group(root, name="Taken", project=project("marked"))
    assert refusal(root.post("groups", json=group_body(name="Taken"))) == DUPLICATE
    assert refusal(root.post("groups", json=group_body(name=""))) == INVALID
    path = at("groups", new_group(root))
    assert {refusal(root.put(path, json=it)) for it in ({"name": "Taken"}, {})} == {INVALID}
    assert ok(root.put(path, json={"name": "Free"}))["group_info"]["name"] == "Free"


def test_an_institution_stays_while_a_project_belongs_to_it(root):
    details = {"name": "Archive", "website": "https://example.org/", "phone": "1"}
    iri = ok(root.post("institutions", json=details))["institution_info"]["id"]
    assert refusal(root.post("institutions", json=details)) == DUPLICATE
    assert refusal(root.post("institutions", json={"phone": "1"})) == INVALID
    path, expected = at("institutions", iri), {**details, "phone": None, "address": "Here"}
    ok(root.put(path, json={"phone": "", "address": "Here"}))
    assert picked(ok(root.get(path))["institution_info"], expected) == expected

    home = at("projects", new_project(root, institution=iri))
    info = ok(root.get(home))["project_info"]
    assert (info["institution"], info["belongsToInstitution"]) == (iri, iri)
    assert refusal(root.delete(path)) == CONSTRAINT
    ok(root.put(home, json={"institution": ""}))
    ok(root.delete(path))
    assert refusal(root.get(path)) == MISSING


def test_all_that_was_administered_outlasts_a_crash(museum, root):
    user = Account(root)
    institution = ok(root.post("institutions", json={"name": "Lasting", "email": "a@example.org"}))
    settings = {"restricted_view": {"size": "pct:20", "watermark": True}, "keywords": "z, a"}
    home = new_project(
        root, template="CLOSED", institution=institution["institution_info"]["id"], **settings
    )
    group = new_group(root, project=home, description="About", selfjoin=True)
    for kind, of in [("projects", home), ("projects-admin", home), ("groups", group)]:
        ok(root.post(at(f"users/{kind}", user.iri, of)))
    paths = ["users", "projects", "groups", "institutions", at("users", user.iri)]

    def state():
        permissions = ok(root.get(at("permissions", home)))
        listed = permissions["administrative_permissions"] + permissions["default_permissions"]
        return [ok(root.get(path)) for path in paths], {it["iri"]: it for it in listed}

    before = state()
    museum.kill()
    museum.start()
    assert state() == before
    ok(museum.client().get("authenticate", auth=(user.email, SECRET.encode())))


@pytest.mark.parametrize("edited", ["selfjoin", "hasSelfJoinEnabled"])
def test_self_join_may_be_sent_under_both_names_with_one_edited(museum, edited):
    root = museum.client("root")
    for kind, iri in [("project", new_project(root)), ("group", new_group(root))]:
        for stored in (False, True):
            flags = {"selfjoin": stored, "hasSelfJoinEnabled": stored, edited: not stored}
            changed = ok(root.put(at(f"{kind}s", iri), json=flags))[f"{kind}_info"]
            assert changed["selfjoin"] is not stored


def test_a_method_that_a_route_lacks_is_refused_in_json(museum):
    assert refusal(museum.client("root").delete("projects")) == (405, 11)
