"""The preflight over HTTP, against an API that each test scripts."""

import contextlib
import threading
import time

import pytest

from harness.client import picture
from harness.mock_api import MockApi, decision
from harness.museum import scene
from harness.servers import wait_until
from harness.viewer import Gallery, send

IMAGE = "a.tif/full/max/0/default.jpg"
ANN, BOB = {"Cookie": "sid=ann"}, {"Cookie": "sid=bob"}
AN_HOUR = 3600


@pytest.fixture
def api():
    with MockApi() as server:
        yield server


@pytest.fixture
def start(api, tmp_path):
    """Starts a media server that keeps the API's decisions for so many seconds."""
    with contextlib.ExitStack() as stack:

        def start(seconds):
            server = Gallery(tmp_path, "--api-url", api.url, "--preflight-cache-ttl", seconds)
            for name in ("a.tif", "b.tif"):
                scene(800, 600).save(server.root / name)
            return stack.enter_context(server)

        yield start


def test_each_change_of_permission_shows_in_the_very_next_request(api, start):
    server = start(0)
    for answer, status, width in [
        (decision(2), 200, 800),
        (decision(0), 403, None),
        (decision(1, size="!200,200"), 200, 200),
        (decision(1, size="pct:50"), 200, 400),
        (decision(1, size="!5000,5000"), 200, 800),
        (decision(1), 200, 128),
        (decision(1, size="nonsense"), 200, 128),
        (decision(8, size="!200,200"), 200, 800),
        ((401, "{}"), 403, None),
        ((404, "{}"), 404, None),
    ]:
        api.answer = lambda _, answer=answer: answer
        shown = server.get(IMAGE, headers=ANN)
        assert (shown.status_code, picture(shown).width if shown.ok else None) == (status, width)


def test_the_api_is_told_the_file_and_the_credentials_and_no_other_cookie(api, start):
    headers = {"Cookie": "theme=dark; sid=ann; xsid=bob", "Authorization": "Basic YTpi"}
    start(0).get("p/a%20b%2Fc%3F.tif/info.json", headers=headers)
    question = api.asked[0]
    assert question.path == "/v1/files/a%20b%2Fc%3F.tif?prefix=p"
    assert question.headers["Cookie"] == "KnoraAuthentication=ann"
    assert question.headers["Authorization"] == "Basic YTpi"


def test_requests_that_come_while_the_api_thinks_share_its_one_answer(api, start):
    server, release = start(AN_HOUR), threading.Event()
    api.answer = lambda question: ("b.tif" in question.path or release.wait(60)) and decision(2)
    paths = [f"a.tif/{x},0,64,64/max/0/default.jpg" for x in range(16)]
    waiting = [send(server.url, path, headers=ANN) for path in paths]
    # Another file is not held up, and its answer shows that the server has got this far.
    assert server.get("b.tif/info.json", headers=ANN).ok
    release.set()
    assert [connection.getresponse().status for connection in waiting] == [200] * 16
    assert sorted(question.path for question in api.asked) == ["/v1/files/a.tif", "/v1/files/b.tif"]


def test_the_others_are_answered_when_the_client_who_asked_first_leaves(api, start):
    server, release = start(AN_HOUR), threading.Event()
    api.answer = lambda _: release.wait(60) and decision(2)
    first = send(server.url, IMAGE, headers=ANN)
    wait_until(lambda: api.asked, "the question")
    second = send(server.url, IMAGE, headers=ANN)
    first.close()
    release.set()
    assert second.getresponse().status == 200


def test_a_decision_is_kept_for_the_same_file_and_credentials_only(api, start):
    server = start(AN_HOUR)
    assert server.get(IMAGE, headers=ANN).ok
    api.answer = lambda _: decision(0)
    assert server.get("a.tif/info.json", headers={"Cookie": "theme=dark; sid=ann"}).ok
    assert len(api.asked) == 1
    for path, headers, status in [
        ("b.tif/info.json", ANN, 403),
        (IMAGE, BOB, 403),
        (IMAGE, {}, 401),
        (IMAGE, {"Authorization": "ann"}, 403),
        (IMAGE, {**ANN, "Authorization": "Basic YTpi"}, 403),
        (IMAGE, {"Cookie": "sid=an", "Authorization": "n"}, 403),
    ]:
        assert server.get(path, headers=headers).status_code == status, headers
    assert server.get(IMAGE, headers=ANN).ok


def test_a_decision_ends_with_its_time_however_often_it_is_used(api, start):
    server = start(1)
    assert server.get(IMAGE, headers=ANN).ok
    api.answer = lambda _: decision(0)
    for _ in range(4):
        server.get(IMAGE, headers=ANN)
        time.sleep(0.26)
    assert server.get(IMAGE, headers=ANN).status_code == 403


def assert_refuses_and_recovers(server, api, answer, paths):
    assert server.get(IMAGE, headers=ANN).ok
    api.answer = answer
    for path in paths:
        refused = server.get(path, headers={**ANN, "If-None-Match": "*"})
        assert refused.status_code == 503 and int(refused.headers["retry-after"]) > 0, path
    api.answer = lambda _: decision(2)
    assert server.get(IMAGE, headers=ANN).ok


@pytest.mark.parametrize(
    "answer",
    [
        *((status, decision(8)[1]) for status in (500, 503, 302, 202)),
        *((200, body) for body in ("", "<html>", "{}", "[8]", '{"permissionCode": 8')),
        *(decision(code) for code in ("8", -1, 2.5, True, None)),
        None,
    ],
    ids=str,
)
def test_an_api_that_fails_or_talks_nonsense_lets_nothing_through(api, start, answer):
    paths = [IMAGE, "a.tif/info.json", "a.tif/knora.json", "a.tif/file"]
    assert_refuses_and_recovers(start(0), api, lambda _: answer, paths)


def test_an_api_that_stays_silent_lets_nothing_through(api, start):
    over = threading.Event()
    try:
        assert_refuses_and_recovers(start(0), api, lambda _: over.wait(300) and None, [IMAGE])
    finally:
        over.set()
