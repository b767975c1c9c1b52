"""Administrative, default and object permissions, and how soon a change of them holds."""

import pytest

from harness.accounts import (
    ADMINS,
    MEMBERS,
    SECRET,
    Account,
    group_body,
    new_group,
    new_project,
    privileges,
    user_iri,
)
from harness.client import KB, ok, picture, refusal, text
from harness.editing import (
    FORBIDDEN,
    INVALID,
    MISSING,
    PRIVATE,
    PUBLIC,
    add,
    at,
    bulk_document,
    grant,
    grant_value,
    grants,
    make,
    photo,
    prop,
    read,
    rights,
)
from harness.museum import M, new

FULL, NOTHING = 400, None


@pytest.fixture
def home(root):
    """A new project with the staff of the museum."""
    return new_project(root, ["member", "creator"], ["admin"], template="CLOSED")


def set_default(client, home, permissions, **scope):
    return client.put(at("defaultpermissions", home), json={**scope, "hasPermissions": permissions})


def permissions_of(client, resource):
    """Those of the resource, and then of each value."""
    answer = ok(client.get(at("resources/permissions", resource)))
    return [grants(it["permissions"]) for it in [answer, *answer["values"]]]


@pytest.mark.parametrize("later", [False, True], ids=["at-creation", "applied-later"])
@pytest.mark.parametrize(
    ("template", "literal", "levels"),
    [
        ("OPEN", "CR Creator,ProjectAdmin|M ProjectMember|V KnownUser", [None, 2, 6, 8, 8]),
        ("CLOSED", "CR ProjectAdmin|M ProjectMember", [None, None, 6, 6, 8]),
    ],
)
def test_a_template_gives_the_permissions_of_the_manual(
    museum, root, template, literal, levels, later
):
    first = {"OPEN": "CLOSED", "CLOSED": "OPEN"}[template] if later else template
    home = new_project(root, ["member", "creator"], ["admin"], template=first)
    if later:
        ok(root.post(at("permissiontemplates", home), json={"template": template}))
    thing = make(museum.client("creator"), in_project=home, note=text("a"))
    assert permissions_of(root, thing) == [grants(literal)] * 2
    roles = [None, "outsider", "member", "creator", "admin"]
    assert [rights(museum.client(role), thing) for role in roles] == levels
    for group, names in [
        (MEMBERS, ["ResourceCreateAll"]),
        (ADMINS, ["AdminAll", "ResourceCreateAll"]),
    ]:
        found = ok(root.get(at("permissions", home, group)))["administrative_permission"]
        assert (found["forProject"], found["forGroup"]) == (home, group)
        expected = [f"Project{name}Permission" for name in names]
        assert sorted(it["name"] for it in found["hasPermissions"]) == expected


def test_nothing_is_created_without_an_administrative_and_a_default_permission(root, member):
    home = new_project(root, ["member"])
    attempt = lambda: refusal(member.create({**new("Thing"), "project_id": home}))
    assert attempt() == FORBIDDEN
    ok(root.put(at("permissions", home, MEMBERS), json=privileges("ResourceCreateAll")))
    assert attempt() == INVALID
    ok(set_default(root, home, PRIVATE, forGroup=MEMBERS))
    assert attempt() == (200, 0)
    ok(root.delete(at("permissions", home, MEMBERS)))
    assert attempt() == FORBIDDEN
    assert refusal(root.get(at("permissions", home, MEMBERS))) == MISSING


def test_a_restricted_permission_creates_its_class_alone_in_bulk_too(root, member, home):
    body = privileges("ResourceCreateRestricted", argument=M + "Album")
    ok(root.put(at("permissions", home, MEMBERS), json=body))
    make(member, "Album", in_project=home, title=text("a"))
    assert refusal(member.create({**new("Thing"), "project_id": home})) == FORBIDDEN
    document = bulk_document('<Album id="a"><title>a</title></Album><Thing id="b"/>')
    assert refusal(member.post(at("resources/xml", home), **document)) == FORBIDDEN


@pytest.mark.parametrize(
    ("name", "allowed"),
    [
        ("AdminGroupRestricted", {"own group"}),
        ("AdminGroupAll", {"own group", "other group"}),
        ("AdminRightsAll", {"defaults", "object"}),
        ("AdminOntologyAll", {"list"}),
        (
            "AdminAll",
            {"own group", "other group", "new group", "defaults", "object", "list", "project"},
        ),
    ],
)
def test_a_privilege_of_a_group_allows_its_own_tasks_and_no_others(
    root, member, home, name, allowed
):
    own, other = (new_group(root, project=home) for _ in range(2))
    thing = make(root, in_project=home)
    ok(root.post(at("users/groups", user_iri("member"), own)))
    body = privileges(name, argument=own if name.endswith("Restricted") else None)
    ok(root.put(at("permissions", home, own), json=body))
    answers = {
        "own group": member.post(at("users/groups", user_iri("creator"), own)),
        "other group": member.post(at("users/groups", user_iri("creator"), other)),
        "new group": member.post("groups", json=group_body(project=home)),
        "defaults": set_default(member, home, PUBLIC, forGroup=MEMBERS),
        "object": grant(member, thing, PUBLIC),
        "list": member.post("lists", json={"project_id": home, "labels": {"en": "List"}}),
        "project": member.put(at("projects", home), json={"longname": "Mine"}),
    }
    codes = {task: answer.status_code for task, answer in answers.items()}
    assert codes == {task: 200 if task in allowed else 403 for task in answers}


def test_each_default_takes_precedence_over_those_before_it(root, member, home):
    group = new_group(root, project=home)
    ok(root.post(at("users/groups", user_iri("member"), group)))
    ok(root.put(at("permissions", home, group), json=privileges("ResourceCreateAll")))
    ok(set_default(root, home, "", forGroup=MEMBERS))
    things = []
    # The scope of a default, the level that marks it, and the levels of a new resource and value.
    for scope, level, expected in [
        ({"forGroup": KB + "KnownUser"}, "RV", ["RV", "RV"]),
        ({"forGroup": MEMBERS}, "V", ["V", "V"]),
        ({"forGroup": group}, "M", ["M", "M"]),
        ({"forProperty": M + "note"}, "D", ["M", "D"]),
        ({"forResourceClass": M + "Thing"}, "CR", ["CR", "D"]),
        ({"forResourceClass": M + "Thing", "forProperty": M + "note"}, "RV", ["CR", "RV"]),
    ]:
        ok(set_default(root, home, f"{level} knora-base:KnownUser", **scope))
        things.append(make(member, in_project=home, note=text("a")))
        assert permissions_of(root, things[-1]) == [{(it, "KnownUser")} for it in expected]
    assert rights(member, things[0]) == 1
    ok(root.post(at("users/projects-admin", user_iri("member"), home)))
    of_admins = grants("CR ProjectAdmin|M ProjectMember")
    assert permissions_of(root, make(member, in_project=home, note=text("a"))) == [of_admins] * 2


def test_a_faulty_permission_is_refused(root, home):
    foreign, thing = new_group(root), make(root, in_project=home)
    for literal in ["X knora-base:Creator", "V", "V knora-base:Nobody", f"V {foreign}"]:
        assert refusal(grant(root, thing, literal)) == INVALID, literal
        assert refusal(set_default(root, home, literal, forGroup=MEMBERS)) == INVALID, literal
    for scope, expected in [
        ({}, INVALID),
        ({"forGroup": MEMBERS, "forProperty": M + "note"}, INVALID),
        ({"forResourceClass": M + "Nothing"}, MISSING),
        ({"forProperty": M + "nothing"}, MISSING),
    ]:
        assert refusal(set_default(root, home, PUBLIC, **scope)) == expected, scope
    for group, name in [
        (MEMBERS, "Unknown"),
        (MEMBERS, "ResourceCreateRestricted"),
        (foreign, "AdminAll"),
    ]:
        assert refusal(root.put(at("permissions", home, group), json=privileges(name))) == INVALID


def test_the_highest_grant_counts_and_unknown_users_only_if_there_is_none(museum, root, member):
    thing = make(member)
    clients = [museum.client(), museum.client("outsider"), museum.client("creator"), member]
    for literal, expected in [
        ("V knora-base:UnknownUser", [2, 2, 2, 2]),
        ("V knora-base:UnknownUser|RV knora-base:ProjectMember", [2, 2, 1, 1]),
        (
            "RV knora-base:Creator|D knora-base:ProjectMember|V knora-base:KnownUser",
            [None, 2, 7, 7],
        ),
        ("CR knora-base:ProjectAdmin", [None] * 4),
    ]:
        ok(grant(root, thing, literal))
        assert [rights(client, thing) for client in clients] == expected, literal


def test_permissions_change_for_values_only_when_asked_and_make_no_version(museum, member):
    thing, anyone = make(member, note=text("a")), museum.client()
    [value] = prop(member, thing, "note")["value_ids"]
    ok(grant(member, thing, PUBLIC, values=False))
    assert (rights(anyone, thing), refusal(read(anyone, value))) == (2, FORBIDDEN)
    ok(grant(member, thing, PUBLIC))
    assert ok(read(anyone, value))["rights"] == 2
    ok(grant_value(member, value, PRIVATE))
    museum.kill()
    museum.start()
    assert (rights(anyone, thing), refusal(read(anyone, value))) == (2, FORBIDDEN)


def test_the_owner_of_a_resource_cannot_publish_the_values_of_others(museum, member):
    thing, creator = make(member), museum.client("creator")
    value = ok(add(creator, thing, "note", text("Not yours")))["id"]
    assert refusal(grant(member, thing, PUBLIC)) == FORBIDDEN
    assert refusal(grant_value(member, value, PUBLIC)) == FORBIDDEN
    assert rights(museum.client(), thing) is None


class Gallery:
    """A new user, and a picture that members see in full and known users not at all."""

    def __init__(self, server):
        self.root = server.client("root")
        self.user, self.home = Account(self.root), new_project(self.root, template="CLOSED")
        self.picture = make(self.root, "Picture", file=photo(), in_project=self.home)
        self.url = self.root.file_base(self.picture) + "/full/max/0/default.jpg"

    def membership(self, method, kind="projects", of=None):
        ok(self.root.request(method, at(f"users/{kind}", self.user.iri, of or self.home)))

    def sees(self, client=None, **options):
        """The caller's rights by the API, and the width of the image from the media server."""
        client = client or self.user
        level = client.get(at("resources", self.picture) + "?reqtype=rights", **options)
        image = client.get(self.url, **options)
        width = NOTHING if image.status_code in (401, 403, 404) else picture(image).width
        return level.json().get("rights"), width


@pytest.fixture
def gallery(either):
    return Gallery(either)


def test_a_membership_holds_from_the_next_request(gallery):
    group = new_group(gallery.root, project=gallery.home)
    ok(grant(gallery.root, gallery.picture, f"M knora-base:ProjectMember|V {group}"))
    assert gallery.sees() == (None, NOTHING)
    for kind, of, level in [
        ("projects", None, 6),
        ("projects-admin", None, 8),
        ("groups", group, 2),
    ]:
        gallery.membership("POST", kind, of)
        assert gallery.sees() == (level, FULL)
        gallery.membership("DELETE", kind, of)
        assert gallery.sees() == (None, NOTHING)
    gallery.membership("POST", "groups", group)
    assert gallery.sees() == (2, FULL)
    ok(gallery.root.delete(at("groups", group)))
    assert gallery.sees() == (None, NOTHING)


def test_a_status_holds_from_the_next_request(gallery):
    for body, expected in [
        ({"systemAdmin": True}, (8, FULL)),
        ({"systemAdmin": False}, (None, NOTHING)),
        ({"systemAdmin": True}, (8, FULL)),
        ({"status": False}, (None, NOTHING)),
    ]:
        ok(gallery.root.put(at("users", gallery.user.iri), json=body))
        assert gallery.sees() == expected


def test_a_password_holds_from_the_next_request(either, gallery):
    user = gallery.user
    by = lambda password: gallery.sees(either.client(), auth=(user.email, password.encode()))
    gallery.membership("POST")
    assert gallery.sees() == by(SECRET) == (6, FULL)
    ok(user.put(at("users", user.iri), json={"oldPassword": SECRET, "newPassword": "another"}))
    assert gallery.sees() == by(SECRET) == (None, NOTHING)
    assert by("another") == (6, FULL)


def test_a_permission_and_a_setting_of_the_project_hold_from_the_next_request(gallery):
    root = gallery.root
    ok(grant(root, gallery.picture, "V knora-base:KnownUser"))
    assert gallery.sees() == (2, FULL)
    ok(grant(root, gallery.picture, "RV knora-base:KnownUser"))
    for size, width in [("!200,200", 200), ("pct:25", 100)]:
        ok(root.put(at("projects", gallery.home), json={"restricted_view": {"size": size}}))
        assert gallery.sees() == (1, width)
    ok(grant(root, gallery.picture, PRIVATE))
    assert gallery.sees() == (None, NOTHING)
    ok(root.put(at("permissions", gallery.home, KB + "KnownUser"), json=privileges("AdminAll")))
    assert gallery.sees() == (8, FULL)
    ok(root.delete(at("resources", gallery.picture)))
    assert gallery.sees() == (None, NOTHING)
