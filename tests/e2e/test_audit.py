"""The audit trail: who changed rights, deleted or administered, and whose login failed."""

import json
from datetime import UTC, datetime, timedelta

import pytest

from harness import v2
from harness.accounts import (
    MEMBERS,
    SECRET,
    Account,
    group_body,
    new_group,
    new_project,
    privileges,
    project_body,
    registration,
    unique,
    user_iri,
)
from harness.client import ok, text
from harness.editing import (
    add,
    at,
    change,
    grant,
    grant_value,
    make,
    mapping_parts,
    photo,
    prop,
    remove,
)
from harness.museum import PASSWORD, M, Museum, project
from harness.ontologies import Ontology
from harness.scaled import Scaled
from harness.servers import run, wait_until

# What the museum gives to all that a member creates.
DEFAULT = "CR knora-admin:Creator|M knora-admin:ProjectMember|RV knora-admin:KnownUser"
LOOPBACK = "127.0.0.1"


@pytest.fixture(scope="module")
def museum(tmp_path_factory):
    flags = ["--log-format", "json"]
    env = {"KNORA_TRUSTED_PROXY": LOOPBACK}
    with Museum(tmp_path_factory.mktemp("audit"), *flags, env=env) as server:
        yield server


def route(home=None):
    return at("/admin/projects/iri", home) + "/audit" if home else "/admin/audit"


def trail(client, home=None, **parameters):
    """The entries of the project `home`, or of the whole server."""
    return ok(client.get(route(home), params={"limit": 1000} | parameters))["entries"]


def left_by(root, answer):
    """The entries of the request that got `answer`."""
    return [it for it in trail(root) if it["request"] == answer.headers["X-Request-Id"]]


def outlines(root, *answers):
    """The action, subject and project of the one entry that each successful request has left."""
    found = []
    for answer in [succeeded(it) for it in answers]:
        [entry] = left_by(root, answer)
        found.append((entry["action"], entry["about"], entry["project"]))
    return found


def succeeded(answer):
    ok(answer)
    return answer


def changed(field, old, new):
    return {"field": field, "from": old, "to": new}


def with_note(client):
    iri = make(client, note=text("Words"))
    return iri, prop(client, iri, "note")["value_ids"][0]


def in_v2(client, method, path, iri, **members):
    """A request about a resource, which is based on its present state."""
    date = v2.read(client, iri).get("k:lastModificationDate")
    body = {"@id": iri, "@type": "museum:Thing", "k:lastModificationDate": date}
    return v2.send(client, method, path, body | {f"k:{it}": members[it] for it in members})


def note_in_v2(client, method, path, iri, note, **members):
    body = v2.about(iri, "museum:note", {"@id": note, **v2.value("Text", **members)})
    return v2.send(client, method, path, body)


def fail_to_log_in(server, email="outsider@example.org", password="a-wrong-guess"):
    answer = server.client().post("session", auth=(email, password))
    assert answer.status_code == 401
    return answer


def test_an_entry_says_who_opened_a_resource_when_and_from_where(admin, member):
    iri, start = make(member), datetime.now(UTC)
    answer = succeeded(grant(member, iri, v2.OPEN.replace("-admin", "-base"), values=False))
    [entry] = trail(admin, project(), about=iri)
    assert entry == {
        "id": entry["id"],
        "time": entry["time"],
        "user": user_iri("member"),
        "email": "member@example.org",
        "client": LOOPBACK,
        "request": answer.headers["X-Request-Id"],
        "project": project(),
        "action": "permissions-changed",
        "about": iri,
        "resource": None,
        "changes": [changed("permissions", DEFAULT, v2.OPEN)],
    }
    assert abs(datetime.fromisoformat(entry["time"]) - start) < timedelta(minutes=10)


@pytest.mark.parametrize("api", ["v1", "v1-at-once", "v2"])
def test_new_permissions_of_a_resource_and_of_its_value_leave_an_entry_each(admin, member, api):
    iri, note = with_note(member)
    if api == "v2":
        ok(in_v2(member, "PUT", "/v2/resources", iri, hasPermissions=v2.OPEN))
        ok(note_in_v2(member, "PUT", "/v2/values", iri, note, hasPermissions=v2.OPEN))
    else:
        ok(grant(member, iri, v2.OPEN, values=api == "v1-at-once"))
    if api == "v1":
        ok(grant_value(member, note, v2.OPEN))
    entries = trail(admin, project(), about=iri)
    assert sorted((it["about"], it["resource"]) for it in entries) == [(iri, None), (note, iri)]
    for entry in entries:
        assert entry["action"] == "permissions-changed"
        assert entry["changes"] == [changed("permissions", DEFAULT, v2.OPEN)]
    assert [it["about"] for it in trail(admin, project(), about=note)] == [note]


def test_permissions_that_come_with_a_new_version_leave_an_entry(admin, member):
    iri, note = with_note(member)
    members = {"valueAsString": "Other words", "hasPermissions": v2.OPEN}
    ok(note_in_v2(member, "PUT", "/v2/values", iri, note, **members))
    [entry] = trail(admin, project(), about=iri)
    assert (entry["action"], entry["resource"]) == ("permissions-changed", iri)
    assert entry["changes"] == [changed("permissions", DEFAULT, v2.OPEN)]


@pytest.mark.parametrize("api", ["v1", "v2"])
def test_deletions_leave_entries(admin, member, api):
    iri, note = with_note(member)
    if api == "v1":
        ok(remove(member, note))
        ok(member.delete(at("resources", iri)))
    else:
        ok(note_in_v2(member, "POST", "/v2/values/delete", iri, note))
        ok(in_v2(member, "POST", "/v2/resources/delete", iri))
    entries = trail(admin, project(), about=iri)
    assert [(it["action"], it["about"], it["resource"], it["user"]) for it in entries] == [
        ("resource-deleted", iri, None, user_iri("member")),
        ("value-deleted", note, iri, user_iri("member")),
    ]


def test_ordinary_edits_and_refused_changes_leave_no_entry(museum, root, member):
    outsider, (iri, note) = museum.client("outsider"), with_note(member)
    last = succeeded(grant(member, iri, v2.OPEN, values=False))

    picture = make(member, "Picture", file=photo())
    ok(member.replace_file(picture, photo()))
    ok(add(member, iri, "count", {"int_value": 1}))
    note = ok(change(member, note, text("Other words")))["id"]
    note = ok(change(member, note, {"comment": "Why"}))["id"]
    ok(member.put(at("resources/label", iri), json={"label": "Another"}))
    v2.create(member, museum_note=v2.plain("Words"))
    museum.client("member")
    refused = [
        grant(outsider, iri, v2.CLOSED),
        grant(member, iri, "W knora-admin:KnownUser"),
        remove(outsider, note),
        outsider.delete(at("resources", iri)),
        outsider.post(at("users/projects", user_iri("outsider"), project())),
        root.post("projects", json=project_body(shortname="museum")),
    ]
    assert [it.status_code for it in refused] == [403, 400, 403, 403, 403, 400]
    assert trail(root, limit=1) == left_by(root, last) != []


def test_entries_hold_no_labels_or_content(museum, root, member):
    iri = make(member, label="confidential label", note=text("confidential words"))
    [note] = prop(member, iri, "note")["value_ids"]
    ok(grant(member, iri, v2.CLOSED))
    ok(remove(member, note, deleteComment="confidential reason"))
    ok(member.delete(at("resources", iri), params={"deleteComment": "confidential reason"}))
    assert len(trail(root, about=iri)) == 4
    assert "confidential" not in json.dumps(trail(root)) + museum.api_process.output()


@pytest.mark.parametrize("api", ["v1", "admin"])
def test_memberships_are_in_the_trail_of_their_project(root, admin, api):
    user, group = Account(root), new_group(admin)
    kinds = [
        ("projects", "project", project(), "ProjectMember"),
        ("projects-admin", "project-admin", project(), "ProjectAdmin"),
        ("groups", "group", group, group),
    ]
    expected = []
    for method, listed in [("POST", kinds), ("DELETE", kinds[::-1])]:
        for old_kind, kind, of, name in listed:
            paths = {
                "v1": at(f"users/{old_kind}", user.iri, of),
                "admin": at("/admin/users/iri", user.iri, f"{kind}-memberships", of),
            }
            ok(admin.request(method, paths[api]))
            if method == "POST":
                expected.append(("member-added", [changed("membership", None, name)]))
            else:
                expected.append(("member-removed", [changed("membership", name, None)]))
    entries = trail(admin, project(), about=user.iri)
    assert [(it["action"], it["changes"]) for it in reversed(entries)] == expected
    assert {it["user"] for it in entries} == {user_iri("admin")}


def test_leaving_a_project_records_every_membership_that_ends_with_it(root, admin):
    user, group = Account(root), new_group(admin)
    for kind, of in [("projects", project()), ("projects-admin", project()), ("groups", group)]:
        ok(admin.post(at(f"users/{kind}", user.iri, of)))
    ok(user.delete(at("users/projects", user.iri, project())))
    entries = trail(admin, project(), about=user.iri, action="member-removed")
    ended = {it["from"] for entry in entries for it in entry["changes"]}
    assert ended == {"ProjectMember", "ProjectAdmin", group}


def test_changes_of_an_account_name_their_fields_but_no_personal_data(museum, root):
    user = Account(root, givenName="Rumpel")
    path = at("users", user.iri)
    for client, body in [
        (user, {"givenName": "Stilzchen"}),
        (user, {"email": "stilzchen@example.org"}),
        (user, {"oldPassword": SECRET, "newPassword": "straw-to-gold"}),
        (root, {"systemAdmin": True}),
        (root, {"status": False}),
    ]:
        ok(client.put(path, json=body))
    created, *entries = reversed(trail(root, about=user.iri))
    assert (created["action"], created["project"]) == ("user-created", None)
    assert {(it["action"], it["project"]) for it in entries} == {("user-changed", None)}
    name, email, password, promotion, end = (it["changes"] for it in entries)
    for fields, word in [(name, "name"), (email, "mail")]:
        assert word in str([it["field"] for it in fields]).lower()
        assert {(it["from"], it["to"]) for it in fields} == {(None, None)}
    assert password == [changed("password", None, None)]
    assert promotion == [changed("systemAdmin", "false", "true")]
    assert end == [changed("active", "true", "false")]
    # The address is looked up when the trail is read.
    assert (entries[0]["user"], entries[0]["email"]) == (user.iri, "stilzchen@example.org")
    written = json.dumps([created, *entries]) + museum.api_process.output()
    secrets = ["Rumpel", "Stilzchen", user.email, "straw-to-gold", "$argon2"]
    assert [it for it in secrets if it in written] == []


def test_a_registration_is_recorded_with_its_client(museum, root):
    headers = {"X-Forwarded-For": "192.0.2.7"}
    answer = museum.client().post("users", json=registration(), headers=headers)
    iri = ok(answer)["userProfile"]["userData"]["user_id"]
    [entry] = left_by(root, answer)
    assert (entry["action"], entry["about"], entry["client"]) == ("user-created", iri, "192.0.2.7")


def test_projects_and_groups_leave_entries(root):
    answers = [root.post("projects", json=project_body())]
    home = ok(answers[0])["project_info"]["id"]
    answers += [root.put(at("projects", home), json={"selfjoin": True})]
    answers += [root.post("groups", json=group_body(project=home))]
    group = ok(answers[-1])["group_info"]["id"]
    answers += [root.delete(at("groups", group)), root.delete(at("projects", home))]
    assert outlines(root, *answers) == [
        ("project-created", home, home),
        ("project-changed", home, home),
        ("group-created", group, home),
        ("group-changed", group, home),
        ("project-changed", home, home),
    ]
    assert len(trail(root, home)) == 5


def test_default_and_administrative_permissions_leave_entries(root):
    home = new_project(root)
    for literal in (v2.CLOSED, v2.OPEN, ""):
        body = {"forResourceClass": M + "Thing", "hasPermissions": literal}
        ok(root.put(at("defaultpermissions", home), json=body))
    for name in ("ResourceCreateAll", "AdminAll"):
        ok(root.put(at("permissions", home, MEMBERS), json=privileges(name)))
    ok(root.delete(at("permissions", home, MEMBERS)))
    _, *entries = reversed(trail(root, home))
    assert [it["action"] for it in entries] == [
        f"{kind}-permission-{what}"
        for kind in ("default", "administrative")
        for what in ("created", "changed", "deleted")
    ]
    steps = lambda entry: [(it["from"], it["to"]) for it in entry["changes"]]
    assert (v2.CLOSED, v2.OPEN) in steps(entries[1])
    assert ("ProjectResourceCreateAllPermission", "ProjectAdminAllPermission") in steps(entries[4])


def test_institutions_leave_entries(root):
    made = root.post("institutions", json={"name": unique("Archive")})
    iri = ok(made)["institution_info"]["id"]
    path = at("institutions", iri)
    assert outlines(root, made, root.put(path, json={"phone": "1"}), root.delete(path)) == [
        (f"institution-{it}", iri, None) for it in ("created", "changed", "deleted")
    ]


def test_lists_leave_entries(root, admin):
    made = admin.post("lists", json={"project_id": project(), "labels": {"en": "Kinds"}})
    iri = ok(made)["node"]["id"]
    renamed = admin.put(at("lists", iri), json={"labels": {"en": "Sorts"}})
    assert outlines(root, made, renamed, admin.delete(at("lists", iri))) == [
        (f"list-{it}", iri, project()) for it in ("created", "changed", "deleted")
    ]


def test_ontologies_and_mappings_leave_entries(root, admin):
    made, ontology = Ontology.request(admin, "audited"), Ontology(admin, "audited", new=False)
    answers = [made, ontology.add_class("Box"), ontology.remove("")]
    answers.append(admin.post("mapping", **mapping_parts("audited")))
    found = outlines(root, *answers)
    assert [(action, home) for action, _, home in found] == [
        (it, project())
        for it in ("ontology-created", "ontology-changed", "ontology-deleted", "mapping-created")
    ]
    assert all("audited" in about for _, about, _ in found)


def test_an_import_leaves_an_entry_without_a_user(root):
    entries = trail(root, action="data-imported")
    assert {(it["user"], it["email"], it["client"]) for it in entries} == {(None, None, None)}


def test_a_failed_login_names_the_account_but_never_the_password(museum, root, admin):
    body = {"email": "outsider@example.org", "password": "a-wrong-guess"}
    answers = [
        fail_to_log_in(museum),
        museum.client().post("/v2/authentication", json=body),
        museum.client().get("/admin/projects", auth=tuple(body.values())),
        fail_to_log_in(museum, "nobody@example.org"),
    ]
    assert {it.status_code for it in answers} == {401}
    for answer, about in zip(answers, [*[user_iri("outsider")] * 3, None], strict=True):
        [entry] = left_by(root, answer)
        expected = {"action": "login-failed", "about": about, "client": LOOPBACK}
        assert entry | expected | {"user": None, "project": None} == entry
    assert trail(admin, project(), action="login-failed") == []
    assert "a-wrong-guess" not in json.dumps(trail(root)) + museum.api_process.output()


def test_each_entry_is_a_line_of_the_log(museum, member):
    iri = make(member)
    answers = [succeeded(grant(member, iri, v2.OPEN)), fail_to_log_in(museum)]

    def logged(answer):
        output = museum.api_process.output().splitlines()
        lines = [json.loads(it) for it in output if answer.headers["X-Request-Id"] in it]
        [line] = [it for it in lines if it.get("message") == "audit"]
        return line

    opened, failed = map(logged, answers)
    expected = {"action": "permissions-changed", "user": user_iri("member"), "about": iri}
    assert opened | expected | {"client": LOOPBACK} == opened
    expected = {"action": "login-failed", "about": user_iri("outsider")}
    assert failed | expected | {"client": LOOPBACK} == failed


@pytest.mark.parametrize(
    ("home", "expected"),
    [
        (project(), [401, 403, 403, 200, 200]),
        (project("marked"), [401, 403, 403, 403, 200]),
        (None, [401, 403, 403, 403, 200]),
    ],
    ids=["own-project", "other-project", "server"],
)
def test_a_trail_is_for_its_administrators(museum, home, expected):
    names = [None, "outsider", "member", "admin", "root"]
    assert [museum.client(it).get(route(home)).status_code for it in names] == expected


def test_a_projects_trail_has_nothing_of_other_projects_or_of_accounts(root, admin, member):
    own, foreign, user = make(member), make(member, in_project="marked"), Account(root)
    for iri in (own, foreign):
        ok(grant(member, iri, v2.OPEN))
    subjects = [own, foreign, user.iri]
    assert [len(trail(root, about=it)) for it in subjects] == [1, 1, 1]
    assert [len(trail(admin, project(), about=it)) for it in subjects] == [1, 0, 0]
    assert {it["project"] for it in trail(admin, project())} == {project()}


def test_pages_go_from_the_newest_to_the_oldest_and_skip_nothing(admin, member):
    """One request leaves 1,002 entries, so that pages end between entries of one moment."""
    iri = make(member, count=[{"int_value": it} for it in range(1001)])
    ok(grant(member, iri, v2.OPEN))
    ok(member.delete(at("resources", iri)))
    ask = lambda **more: admin.get(route(project()), params={"about": iri} | more)
    pages = [ok(ask())]
    # What is added meanwhile does not shift the later pages.
    ok(grant(member, make(member), v2.OPEN))
    while pages[-1]["next"] is not None and len(pages) < 10:
        pages.append(ok(ask(limit=450, before=pages[-1]["next"])))
    assert [len(it["entries"]) for it in pages] == [100, 450, 450, 3]
    entries = [it for page in pages for it in page["entries"]]
    assert len({it["id"] for it in entries}) == 1003
    times = [datetime.fromisoformat(it["time"]) for it in entries]
    assert times == sorted(times, reverse=True)
    assert ok(ask(action="resource-deleted")) == {"entries": entries[:1], "next": None}
    assert ok(ask(limit=1000))["entries"] == entries[:1000]
    beyond = ask(limit=1001)
    assert beyond.status_code == 400 or len(ok(beyond)["entries"]) == 1000
    assert ask(limit="many").status_code == 400


def leave_entries(server):
    """A change of rights and a failed login. Returns the resource, and the id of its request."""
    member = server.client("member")
    iri = make(member)
    answer = succeeded(grant(member, iri, v2.OPEN))
    fail_to_log_in(server)
    return iri, answer.headers["X-Request-Id"]


def test_entries_outlast_a_crash_and_later_ones_follow_them(tmp_path):
    with Museum(tmp_path) as server:
        iri, _ = leave_entries(server)
        server.kill()
        server.start()
        root = server.client("root")
        before = trail(root)
        assert [(it["action"], it["about"]) for it in before[:2]] == [
            ("login-failed", user_iri("outsider")),
            ("permissions-changed", iri),
        ]
        leave_entries(server)
        after = trail(root)
        assert (after[2:], len({it["id"] for it in after})) == (before, len(before) + 2)


@pytest.mark.parametrize("is_running", [True, False], ids=["running", "stopped"])
def test_a_backup_has_the_entries_but_for_failed_logins(tmp_path, is_running):
    bag, home = tmp_path / "bag", tmp_path / "restored"
    with Museum(tmp_path) as server:
        iri, _ = leave_entries(server)
        if not is_running:
            server.stop()
        server.command("backup", bag)
        run("knora", "restore", bag, "--data", home / "data")
        before = trail(server.start().client("root"))
    with Museum(home, fresh=False) as restored:
        root = restored.client("root")
        kept = [it for it in before if it["action"] != "login-failed"]
        assert (len(before) - len(kept), kept[0]["about"]) == (1, iri)
        assert trail(root)[-len(kept) :] == kept
        assert trail(root, action="login-failed") == []


def test_an_export_has_no_entries(tmp_path):
    with Museum(tmp_path) as server:
        iri, request = leave_entries(server)
        server.stop()
        for name, flags in [("all.nq", []), ("museum.nq", ["--project", "museum"])]:
            server.command("export", *flags, tmp_path / name)
            exported = (tmp_path / name).read_text()
            assert iri in exported
            assert [it for it in (request, "permissions-changed", LOOPBACK) if it in exported] == []
        server.command("check")
        assert [it["request"] for it in trail(server.start().client("root"), about=iri)] == [
            request
        ]


def test_a_replica_shows_the_entries_of_the_writer(tmp_path):
    with Scaled(tmp_path) as server:
        (iri, request), admin = leave_entries(server), server.client("admin")
        [entry] = wait_until(lambda: trail(admin, project(), about=iri), "the replica")
        assert (entry["user"], entry["request"]) == (user_iri("member"), request)
        login = ("admin@example.org", PASSWORD.encode())
        direct = admin.get(server.writer_url + route(project()), params={"about": iri}, auth=login)
        assert ok(direct)["entries"] == [entry]
