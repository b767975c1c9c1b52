"""Logging in and out."""

import base64
import time

import pytest
import requests

from harness.client import Client, ok, refusal
from harness.museum import PASSWORD, Museum
from harness.servers import ROOT_PASSWORD, Knora, wait_until

MEMBER = ("member@example.org", PASSWORD.encode())


def session(server, sid):
    return requests.get(f"{server.api}/v1/session", cookies={"KnoraAuthentication": sid})


@pytest.mark.parametrize(
    ("email", "password"),
    [
        ("member@example.org", PASSWORD),  # scrypt
        ("ADMIN@example.org", PASSWORD),  # bcrypt
        ("root@example.com", ROOT_PASSWORD),  # Argon2id
    ],
)
def test_each_kind_of_hash_verifies_by_basic_and_by_parameters(museum, email, password):
    ways = [
        {"auth": (email, password.encode())},
        {"auth": (email, password.encode("latin-1"))},
        {"params": {"email": email, "password": password}},
    ]
    for way in ways:
        response = museum.client().get("authenticate", **way)
        user = ok(response)["userProfile"]["userData"]
        assert (user["email"], user["password"]) == (email.lower(), None)
        assert "set-cookie" not in response.headers


def test_wrong_unknown_and_inactive_get_one_and_the_same_refusal(museum):
    logins = [("outsider", "wrong"), ("nobody", PASSWORD), ("inactive", PASSWORD)]
    answers = [
        museum.client().get("files/x", auth=(f"{name}@example.org", password.encode()))
        for name, password in logins
    ]
    assert {(answer.status_code, answer.text) for answer in answers} == {(401, answers[0].text)}
    assert answers[0].json()["status"] == 2
    assert "www-authenticate" not in answers[0].headers


def test_a_session_lasts_until_logout_even_across_a_restart(tmp_path):
    with Museum(tmp_path) as server:
        response = server.client().get("session?login", auth=MEMBER)
        ended, kept = ok(response)["sid"], server.client("member").sid
        assert response.cookies["KnoraAuthentication"] == ended
        assert "HttpOnly" in response.headers["set-cookie"]
        assert "SameSite=Lax" in response.headers["set-cookie"]
        assert session(server, ended).status_code == 200

        out = requests.delete(f"{server.api}/v1/session", cookies={"KnoraAuthentication": ended})
        assert out.headers["set-cookie"].startswith("KnoraAuthentication=deleted;")
        assert refusal(session(server, ended)) == (401, 2)
        server.kill()
        server.start()
        assert [session(server, sid).status_code for sid in (ended, kept)] == [401, 200]


def test_a_session_expires(tmp_path):
    with Museum(tmp_path, "--session-lifetime", 2) as server:
        started, sid = time.time(), server.client("member").sid
        wait_until(lambda: session(server, sid).status_code == 401, "the session to expire")
        assert time.time() - started >= 2


def test_only_an_issued_token_is_a_session(museum):
    header, claims, signature = museum.client("member").sid.split(".")

    def encode(raw):
        return base64.urlsafe_b64encode(raw).decode().rstrip("=")

    as_admin = encode(base64.urlsafe_b64decode(claims + "==").replace(b"/member", b"/admin"))
    unsigned = encode(b'{"alg":"none"}')
    for forged in [
        "member@example.org",
        "http://rdfh.ch/users/member",
        f"{header}.{as_admin}.{signature}",
        f"{unsigned}.{claims}.",
    ]:
        assert session(museum, forged).status_code == 401


def test_explicit_credentials_beat_an_old_cookie_at_login(museum):
    client = museum.client("outsider")
    assert refusal(client.post("session", auth=("member@example.org", "wrong"))) == (401, 2)
    profile = ok(client.post("session", auth=MEMBER))["userProfile"]
    assert profile["userData"]["email"] == "member@example.org"


def test_failed_logins_are_throttled_for_that_account_alone(tmp_path):
    with Museum(tmp_path) as server:
        logged_in, anyone = server.client("member"), server.client()
        guesses = [anyone.get("authenticate", auth=(MEMBER[0], f"g{n}")) for n in range(11)]
        assert [guess.status_code for guess in guesses] == [401] * 10 + [429]
        assert 0 < int(guesses[-1].headers["retry-after"]) <= 61
        assert anyone.get("authenticate", auth=MEMBER).status_code == 429
        ok(logged_in.get("session"))
        server.client("admin")


def test_a_foreign_page_cannot_use_the_cookie(tmp_path):
    with Museum(tmp_path, "--allow-origin", "https://app.example.org") as server:
        member = server.client("member")
        trusted = member.get("session", headers={"Origin": "https://app.example.org"})
        assert trusted.status_code == 200
        assert trusted.headers["access-control-allow-origin"] == "https://app.example.org"
        assert trusted.headers["access-control-allow-credentials"] == "true"
        foreign = {"Origin": "https://elsewhere.example.org"}
        answer = member.get("session", headers=foreign)
        assert answer.status_code == 401
        assert "access-control-allow-credentials" not in answer.headers
        upload = member.post(f"{server.media}/make_thumbnail", headers=foreign, files={"f": "a"})
        assert upload.status_code == 403


def test_without_a_given_password_root_gets_a_random_one_that_is_shown_once(tmp_path):
    with Knora(tmp_path, env={"KNORA_ROOT_PASSWORD": ""}) as server:
        password = server.api_process.output().split("root@example.com is ")[1].split()[0]
        server.stop()
        server.start()
        assert server.api_process.output().count(password) == 1
        assert Client(server, "root@example.com", password).sid
