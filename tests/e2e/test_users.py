"""Registering, reading and changing users, by the routes of both generations."""

import pytest

from harness.accounts import (
    ADMINS,
    MEMBERS,
    SECRET,
    Account,
    registration,
    unique,
    user_iri,
)
from harness.client import KB, Client, ok, refusal
from harness.editing import DUPLICATE, FORBIDDEN, INVALID, at, make, rights
from harness.museum import M, Museum, new, project


def logs_in(server, email, password=SECRET):
    return server.client().get("authenticate", auth=(email, password.encode())).ok


@pytest.mark.parametrize(
    "path",
    [
        at("users/iri", user_iri("admin")),
        at("users/email", "admin@example.org"),
        at("users", user_iri("admin")),
        at("users", "admin@example.org") + "?identifier=email",
    ],
)
def test_a_profile_has_the_users_data_groups_and_permissions(root, path):
    profile = ok(root.get(path))["userProfile"]
    assert profile["userData"] == {
        "user_id": user_iri("admin"),
        "email": "admin@example.org",
        "lang": "de",
        "firstname": "Museum",
        "lastname": "Admin",
        "isActiveUser": True,
        "status": True,
        "password": None,
        "token": None,
    }
    assert profile["projects_info"][project()]["shortname"] == "museum"
    permissions = profile["permissionData"]
    assert sorted(permissions["groupsPerProject"][project()]) == [ADMINS, MEMBERS]
    names = sorted(
        it["name"] for it in permissions["administrativePermissionsPerProject"][project()]
    )
    assert names == ["ProjectAdminAllPermission", "ProjectResourceCreateAllPermission"]


def test_the_list_of_users_has_the_system_user_and_no_password(root):
    users = ok(root.get("users"))["users"]
    assert {KB + "SystemUser", user_iri("inactive")} <= {it["user_id"] for it in users}
    assert {it["password"] for it in users} == {None}


def test_whoever_registers_is_a_known_user_and_no_more(museum, admin):
    body, thing = registration(), make(museum.client("member"))
    profile = ok(museum.client().post("users", json=body))["userProfile"]
    assert (profile["userData"]["password"], profile["projects_info"]) == (None, {})
    user = Client(museum, body["email"], SECRET.encode())
    assert (rights(user, thing), refusal(user.create(new("Thing")))) == (1, FORBIDDEN)
    assert SECRET not in admin.get("users").text


def test_without_registration_only_administrators_add_users(tmp_path):
    with Museum(tmp_path, "--no-registration") as server:
        attempt = lambda role: server.client(role).post("users", json=registration()).status_code
        assert [attempt(role) for role in (None, "member", "admin", "root")] == [403, 403, 200, 200]


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        *(({key: ""}, INVALID) for key in ("email", "givenName", "familyName", "password")),
        *(({key: None}, INVALID) for key in ("lang", "status", "systemAdmin")),
        ({"email": "no address"}, INVALID),
        ({"email": "member@example.org"}, DUPLICATE),
        ({"email": "Member@Example.org"}, DUPLICATE),
    ],
)
def test_a_faulty_registration_is_refused(root, changes, expected):
    assert refusal(root.post("users", json=registration(**changes))) == expected


def test_a_user_changes_name_address_and_language(museum, root):
    user, email = Account(root), unique("moved") + "@example.org"
    body = {"email": email, "givenName": "Ada", "familyName": "Byron", "lang": "de"}
    data = ok(user.put(at("users", user.iri), json=body))["userProfile"]["userData"]
    assert [data[key] for key in ("email", "firstname", "lastname", "lang")] == list(body.values())
    assert (logs_in(museum, user.email), logs_in(museum, email)) == (False, True)
    assert ok(user.get(at("resourcetypes", M + "Thing")))["restype_info"]["label"] == "Ding"


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ({}, INVALID),
        ({"password": "new"}, INVALID),
        ({"newPassword": "new"}, INVALID),
        ({"givenName": "A", "status": False}, INVALID),
        ({"givenName": "A", "oldPassword": "a", "newPassword": "b"}, INVALID),
        ({"email": "member@example.org"}, DUPLICATE),
        ({"oldPassword": "wrong", "newPassword": "new"}, FORBIDDEN),
        ({"systemAdmin": True}, FORBIDDEN),
    ],
)
def test_a_faulty_change_of_a_user_is_refused(museum, body, expected):
    answer = museum.client("outsider").put(at("users", user_iri("outsider")), json=body)
    assert refusal(answer) == expected


def test_only_its_owner_changes_a_password(museum, root):
    user, body = Account(root), {"oldPassword": SECRET, "newPassword": "another"}
    assert refusal(root.put(at("users", user.iri), json=body)) == FORBIDDEN
    ok(user.put(at("users", user.iri), json=body))
    assert [logs_in(museum, user.email, it) for it in (SECRET, "another")] == [False, True]


@pytest.mark.parametrize(
    ("method", "body"),
    [("DELETE", None), ("PUT", {"status": False}), ("PUT", {"newStatus": False})],
)
def test_a_user_deactivates_their_account_and_root_revives_it(museum, root, method, body):
    user = Account(root)
    data = ok(user.request(method, at("users", user.iri), json=body))["userProfile"]["userData"]
    assert (data["status"], data["isActiveUser"], logs_in(museum, user.email)) == (False,) * 3
    ok(root.put(at("users", user.iri), json={"status": True}))
    assert logs_in(museum, user.email)
    assert refusal(user.get("session")) == (401, 2)


def test_the_last_system_administrator_and_the_system_user_stay(root):
    own = at("users", ok(root.get("session"))["userProfile"]["userData"]["user_id"])
    assert refusal(root.put(own, json={"systemAdmin": False})) == INVALID
    assert refusal(root.delete(own)) == INVALID
    assert refusal(root.delete(at("users", KB + "SystemUser"))) == INVALID
