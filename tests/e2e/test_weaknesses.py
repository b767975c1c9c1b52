"""The ten weaknesses of the original server, none of which we may have."""

import base64

import pytest
import requests

from harness.accounts import (
    MEMBERS,
    SECRET,
    Account,
    group_body,
    project_body,
    registration,
    user_iri,
)
from harness.client import KB, ok, refusal, text
from harness.editing import (
    FORBIDDEN,
    INVALID,
    MISSING,
    PRIVATE,
    PUBLIC,
    SMALL_MAPPING,
    add,
    at,
    bulk_document,
    grant,
    history,
    link,
    linked,
    make,
    mapping_parts,
    markup,
    photo,
    prop,
    read,
    rights,
)
from harness.museum import PASSWORD, M, Museum, new, project
from harness.servers import wait_until

RESET = "store/ResetTriplestoreContent"
LOGIN = ("member@example.org", PASSWORD.encode())


def session(server, sid):
    return requests.get(f"{server.api}/v1/session", cookies={"KnoraAuthentication": sid})


def test_a_cookie_counts_only_if_it_was_issued_at_a_login(museum):
    issued = [museum.client("member").sid for _ in range(2)]
    assert issued[0] != issued[1]
    ok(session(museum, issued[0]))
    thing = at("resources", make(museum.client("member")))
    for key in ("member", "member@example.org", user_iri("member"), issued[0][:-4], "deleted"):
        assert refusal(session(museum, key)) == (401, 2)
        answer = museum.client().get(thing, cookies={"KnoraAuthentication": key})
        assert refusal(answer) == FORBIDDEN


def test_a_login_expires_follows_its_account_and_yields_to_credentials(museum, root, tmp_path):
    user, thing = Account(root), make(museum.client("member"))
    ok(root.post(at("users/projects", user.iri, project())))
    assert rights(user, thing) == 6
    ok(root.delete(at("users", user.iri)))
    assert rights(user, thing) is None

    profile = ok(museum.client("outsider").get("session?login", auth=LOGIN))["userProfile"]
    assert profile["userData"]["user_id"] == user_iri("member")

    with Museum(tmp_path, "--session-lifetime", 1) as server:
        sid = ok(server.client().post("session", auth=LOGIN))["sid"]
        wait_until(lambda: session(server, sid).status_code == 401, "the login to expire")


def test_only_a_system_administrator_makes_another(museum, root):
    body = registration(systemAdmin=True)
    for role in (None, "member", "admin"):
        assert refusal(museum.client(role).post("users", json=body)) == FORBIDDEN
    promotion = museum.client("admin").put(
        at("users", user_iri("admin")), json={"systemAdmin": True}
    )
    assert refusal(promotion) == FORBIDDEN
    profile = ok(root.post("users", json=body))["userProfile"]
    groups = profile["permissionData"]["groupsPerProject"]
    assert groups == {KB + "SystemProject": [KB + "SystemAdmin"]}


def test_strangers_learn_no_address_and_not_who_has_an_account(museum):
    member, anonymous = museum.client("member"), museum.client()
    thing = make(member, note=text("Public"))
    ok(grant(member, thing, PUBLIC))
    [value] = prop(member, thing, "note")["value_ids"]
    assert ok(read(museum.client("creator"), value))["valuecreator"] == "member@example.org"
    paths = ["users", at("users/iri", user_iri("member")), "project/members/shortname/museum"]
    for stranger in (anonymous, museum.client("outsider")):
        for path in [*paths, at("permissions", project(), MEMBERS)]:
            assert refusal(stranger.get(path)) == FORBIDDEN
        assert ok(read(stranger, value))["valuecreator"] == ""
        addresses = ("member@example.org", "nobody@example.org")
        assert len({stranger.get(at("users/email", it)).text for it in addresses}) == 1
    assert len({anonymous.get("authenticate", auth=(it, "wrong")).text for it in addresses}) == 1


def test_input_that_looks_like_a_query_is_stored_as_it_is(museum, root):
    odd = "\"\"\" ''' \\u0022 \\ > } ; DROP ALL ; #"
    geometry = '{"a": "\\"\\"\\" } ; DROP ALL ; #"}'
    place = {"geoname_value": odd, "comment": odd}
    thing = make(root, label=odd, place=place, outline={"geom_value": geometry})
    user = Account(root, email="o'\"}>#\\@example.org", givenName=odd)
    made = ok(root.post("projects", json=project_body(longname=odd, description=odd)))
    group = ok(root.post("groups", json=group_body(name=odd)))["group_info"]["id"]
    museum.stop()
    museum.start()
    assert [prop(root, thing, "place")[key] for key in ("values", "comments")] == [[odd], [odd]]
    assert prop(root, thing, "outline")["values"] == [geometry]
    data = ok(root.get(at("users/email", "o'\"}>#\\@example.org")))["userProfile"]["userData"]
    assert (data["user_id"], data["firstname"]) == (user.iri, odd)
    info = ok(root.get(at("projects", made["project_info"]["id"])))["project_info"]
    assert (info["longname"], info["description"]) == (odd, odd)
    assert ok(root.get(at("groups", group)))["group_info"]["name"] == odd


@pytest.mark.parametrize(
    "subset", ["", ' [<!ENTITY e "words">]', ' [<!ENTITY e SYSTEM "{}">]', ' SYSTEM "{}"']
)
def test_xml_with_a_doctype_is_refused_and_nothing_is_resolved(root, tmp_path, subset):
    file = tmp_path / "entity.txt"
    file.write_text("content-of-the-file")
    doctype = f"<!DOCTYPE text{subset.format(file.as_uri())}>"
    words = "&e;" if "ENTITY" in subset else "words"
    document = bulk_document(f'<Thing id="a"><note>{words}</note></Thing>')
    document["data"] = doctype.encode() + document["data"]
    mapping = doctype + SMALL_MAPPING.replace("noClass", words)
    for answer in [
        add(root, make(root), "note", markup(f"{doctype}<text>{words}</text>")),
        root.post("mapping", **mapping_parts("WithDoctype", mapping)),
        root.post(at("resources/xml", project()), **document),
    ]:
        assert refusal(answer) == INVALID
        assert "content-of-the-file" not in answer.text


def test_a_value_is_no_more_visible_than_its_resource_or_its_target(museum):
    owner, member = museum.client("creator"), museum.client("member")
    album = make(owner, "Album", title=text("Album"))
    picture = make(owner, "Picture", file=photo(), title=text("Title"), inAlbum=linked(album))
    source = make(owner, related=linked(picture))
    [title], [arrow] = (
        prop(owner, *it)["value_ids"] for it in [(picture, "title"), (source, "related")]
    )
    file = at("files", owner.file_base(picture).rsplit("/", 1)[1])

    def codes(client):
        answers = [
            read(client, title),
            history(client, picture, "title", title),
            client.get(at("properties", picture)),
            link(client, picture, "inAlbum", album),
            read(client, arrow),
            history(client, source, "relatedValue", arrow),
            link(client, source, "related", picture),
        ]
        return [it.status_code for it in answers], client.get(file).json().get("permissionCode", 0)

    assert codes(member) == ([200] * 7, 6)
    ok(grant(owner, picture, PRIVATE, values=False))
    assert codes(member) == ([FORBIDDEN[0]] * 7, 0)
    ok(owner.delete(at("resources", picture)))
    assert codes(owner) == ([MISSING[0]] * 7, 0)


def test_rights_are_checked_before_anything_is_read_or_converted(museum):
    outsider = museum.client("outsider")
    picture = make(museum.client("member"), "Picture", file=photo())
    # Each body is faulty, so a refusal with 400 would show that it had been looked at.
    for answer in [
        outsider.post(at("resources/xml", project()), **bulk_document("<unclosed>")),
        outsider.post("mapping", **mapping_parts("Faulty", "<unclosed>")),
        outsider.replace_file(picture, ("photo.jpg", b"no image")),
        outsider.get("vocabularies/reload"),
    ]:
        assert refusal(answer) == FORBIDDEN


def test_the_reset_is_off_by_default_and_no_path_leaves_its_folder(root, tmp_path):
    assert refusal(root.post(RESET, json=[])) == FORBIDDEN
    folder, outside = tmp_path / "allowed", tmp_path / "outside.ttl"
    folder.mkdir()
    outside.write_text("# Valid, and empty.\n")
    (folder / "link.ttl").symlink_to(outside)
    with Museum(tmp_path, "--allow-reset", folder) as server:
        own = server.client("root")
        thing = make(own)
        for path in (str(outside), "../outside.ttl", "link.ttl"):
            assert refusal(own.post(RESET, json=[{"path": path, "name": M}])) == INVALID
        for path in (str(outside), *("../" * steps + "outside.ttl" for steps in range(1, 5))):
            file = {"originalFilename": "a.txt", "originalMimeType": "text/plain", "filename": path}
            assert (
                refusal(own.post("resources", json={**new("Transcript"), "file": file})) == INVALID
            )
        assert (rights(own, thing), outside.exists()) == (8, True)


def test_cookies_origins_errors_and_logs_give_nothing_away(tmp_path):
    folder, trusted = tmp_path / "vanishing", "https://app.example.org"
    folder.mkdir()
    flags = ["--loglevel", "debug", "--allow-origin", trusted, "--allow-reset", folder]
    with Museum(tmp_path, *flags) as server:
        cookie = server.client().post("session", auth=LOGIN).headers["set-cookie"]
        assert "HttpOnly" in cookie
        assert "SameSite=" in cookie

        root = server.client("root")
        for origin, allowed in [(trusted, "true"), ("https://elsewhere.example.org", None)]:
            headers = root.get("projects", headers={"Origin": origin}).headers
            assert headers.get("access-control-allow-credentials") == allowed

        folder.rmdir()
        failure = root.post(RESET, json=[])
        assert refusal(failure) == (500, 4)
        assert [it for it in ("vanishing", "os error", "directory") if it in failure.text] == []

        user = Account(root)
        passwords = {"oldPassword": SECRET, "newPassword": "plainly-secret"}
        ok(user.put(at("users", user.iri), json=passwords))
        login = {"email": user.email, "password": "plainly-secret"}
        ok(server.client().get("authenticate", params=login))
        server.client().get("authenticate", params={**login, "password": "plainly-wrong"})
        server.stop()
        basic = base64.b64encode(LOGIN[0].encode() + b":" + LOGIN[1]).decode()
        secrets = ["plainly-", SECRET, PASSWORD, basic, root.sid]
        assert [it for it in secrets if it in server.api_process.output()] == []
