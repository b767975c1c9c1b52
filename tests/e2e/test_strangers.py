"""What an account that anyone can register may take of the temporary area and of memory."""

import http.client
import json
import re
import select
import socket
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from harness import v2
from harness.accounts import Account
from harness.client import ok, text
from harness.editing import SMALL_MAPPING, at, make, prop
from harness.museum import M, Museum, new, project

KIB, MIB = 1 << 10, 1 << 20
# Of 4 MiB, an account has 3 MiB. Those in no project have 256 KiB together, and 64 KiB each.
TEMP_SIZE = 4 * MIB
LARGE, SMALL = 900 * KIB, 22 * KIB
MAX_RISE = 150_000_000
JSON, TURTLE, FORM = "application/json", "text/turtle", "multipart/form-data; boundary=cut"


# The temporary area


@pytest.fixture(params=[False, True], ids=["one-process", "two-processes"])
def area(request, tmp_path):
    with Museum(tmp_path, "--temp-size", TEMP_SIZE, split=request.param) as server:
        yield server


def thumbnail(client, size):
    return client.make_thumbnail(("a.txt", b"a" * size))


def ingest(client, size):
    return v2.ingest(client, "a.txt", b"a" * size)


def fill(client, size, upload=thumbnail):
    """Uploads until the share is used up, or 20 times. Returns the answers for what was taken."""
    taken = []
    while len(taken) < 20 and (answer := upload(client, size)).ok:
        taken.append(answer.json())
    if not answer.ok:
        assert answer.status_code == 507, answer.text
        assert re.search("share|temporary", answer.text), answer.text
    return taken


def test_an_outsider_cannot_stop_the_uploads_of_members(area):
    outsider, member = area.client("outsider"), area.client("member")
    for size in (LARGE, 10 * SMALL, SMALL):
        fill(outsider, size)
    ok(thumbnail(member, LARGE))
    ok(ingest(member, LARGE))


def test_an_outsider_has_a_small_share_in_which_each_upload_counts(area):
    assert len(fill(area.client("outsider"), SMALL)) == 64 * KIB // SMALL
    assert len(fill(Account(area.client("root")), 10)) == 64 // 8


def test_all_outsiders_share_a_sixteenth_even_after_a_restart(area):
    root = area.client("root")
    *early, late = [Account(root) for _ in range(7)]
    assert [len(fill(it, SMALL)) for it in early] == [2, 2, 2, 2, 2, 1]
    assert fill(late, SMALL) == []
    area.kill()
    area.start()
    assert fill(late, SMALL) == []
    ok(root.post(at("users/projects", late.iri, project())))
    ok(thumbnail(late, LARGE))


@pytest.mark.parametrize("upload", [thumbnail, ingest])
def test_a_member_has_three_quarters_and_saving_an_upload_frees_its_part(area, upload):
    member = area.client("member")
    first, *others = fill(member, LARGE, upload)
    assert 1 + len(others) == 3 * MIB // LARGE
    assert [it(member, LARGE).status_code for it in (thumbnail, ingest)] == [507, 507]
    ok(upload(area.client("creator"), LARGE))
    file = {"originalFilename": "a.txt", "filename": first.get("filename")}
    if upload is thumbnail:
        ok(member.post("resources", json=new("Transcript") | {"file": file}))
    else:
        file = v2.value("TextFile", fileValueHasFilename=first["internalFilename"])
        v2.create(member, "museum:Transcript", k_hasTextFileValue=file)
    assert len(fill(member, LARGE, upload)) == 1


def test_each_accounts_share_outlasts_a_restart(area):
    outsider, member = area.client("outsider"), area.client("member")
    for client, upload, size in [(outsider, thumbnail, SMALL), (member, ingest, LARGE)]:
        ok(thumbnail(client, size))
        ok(upload(client, size))
    area.kill()
    area.start()
    assert [len(fill(outsider, SMALL)), len(fill(member, LARGE))] == [0, 1]
    ok(thumbnail(area.client("creator"), LARGE))
    ok(thumbnail(Account(area.client("root")), SMALL))


# Bodies


class Request:
    """A POST that is sent piece by piece, and no further once the server has answered."""

    def __init__(self, client, path, media_type, length=None):
        """Without a `length`, the body is chunked."""
        address, self.is_chunked = urlsplit(client.server.api), length is None
        self.socket = socket.create_connection((address.hostname, address.port), timeout=120)
        head = [f"POST {path} HTTP/1.1", f"Host: {address.netloc}", f"Content-Type: {media_type}"]
        head += [f"Authorization: Bearer {client.sid}"]
        head += ["Transfer-Encoding: chunked" if self.is_chunked else f"Content-Length: {length}"]
        self.socket.sendall("\r\n".join([*head, "", ""]).encode())

    def _write(self, data):
        data = memoryview(data)
        while data:
            answered, writable, _ = select.select([self.socket], [self.socket], [], 120)
            if answered:
                return False
            assert writable, "the server neither reads nor answers"
            try:
                data = data[self.socket.send(data) :]
            except ConnectionError:
                return False
        return True

    def send(self, body):
        for start in range(0, len(body), 64 * KIB):
            piece = body[start : start + 64 * KIB]
            if not self._write(b"%x\r\n%b\r\n" % (len(piece), piece) if self.is_chunked else piece):
                break
        return self

    def status(self):
        if self.is_chunked:
            self._write(b"0\r\n\r\n")
        with self.socket, http.client.HTTPResponse(self.socket) as answer:
            answer.begin()
            return answer.status


def post(client, path, body, media_type=JSON, chunked=False):
    return Request(client, path, media_type, None if chunked else len(body)).send(body).status()


def repeated(document, item, count):
    """The JSON of `document`, with an array of `count` times `item` in the place of `"*"`."""
    return json.dumps(document).encode().replace(b'"*"', b"[%b]" % b",".join([item] * count))


def v1_resource(count):
    return repeated(new("Thing") | {"properties": {M + "count": "*"}}, b"{}", count)


def v2_resource(count):
    return repeated(v2.resource() | {"@context": v2.PREFIXES, M + "count": "*"}, b"{}", count)


def table(count):
    job = {"project": "museum", "class": "Thing", "table": {"Cells": "*"}, "files": []}
    job |= {"ignored_columns": [], "allows_same_labels": False, "habits": {"calendar": "GREGORIAN"}}
    return repeated(job, b'[{"Text":"a"}]', count)


def form(size, **parts):
    """The last part is filled up with spaces, so that the whole has `size` bytes."""
    head = b'--cut\r\nContent-Disposition: form-data; name="%b"\r\n\r\n%b'
    body, end = b"\r\n".join(head % (it.encode(), parts[it]) for it in parts), b"\r\n--cut--\r\n"
    return body.ljust(size - len(end)) + end


def mapping(size, xml):
    details = {"project_id": project(), "label": "A mapping", "mappingName": f"of-{size}"}
    return form(size, json=json.dumps(details).encode(), xml=xml)


def sound(kind, server, size):
    """The path, body and type of a request of `size` bytes that a member may make."""
    v1_body = json.dumps(new("Thing")).encode()
    context = v2.PREFIXES | {"museum": v2.ontology_iri(server, "museum") + "#"}
    v2_body = json.dumps(v2.resource() | {"@context": context}).encode()
    return {
        "v1": ("/v1/resources", v1_body.ljust(size), JSON),
        "v2": ("/v2/resources", v2_body.ljust(size), JSON),
        "multipart": ("/v1/resources", form(size, json=v1_body), FORM),
        "mapping": ("/v1/mapping", mapping(size, SMALL_MAPPING.encode()), FORM),
    }[kind]


def refusal(kind):
    """Of an outsider's large body. A form that may hold a file is refused before it is read."""
    return 403 if kind == "multipart" else 413


@pytest.fixture(scope="module")
def outsider(museum):
    return museum.client("outsider")


@pytest.mark.parametrize("chunked", [False, True], ids=["length", "chunked"])
@pytest.mark.parametrize("kind", ["v1", "v2", "multipart", "mapping"])
def test_an_outsider_may_send_one_mebibyte_and_a_member_more(
    museum, outsider, member, kind, chunked
):
    status = lambda client, size: post(client, *sound(kind, museum, size), chunked)
    # What a form has around its parts may or may not count.
    beyond = MIB + (1 if kind in ("v1", "v2") else KIB)
    assert status(member, 2 * MIB + chunked) == 200
    assert [status(outsider, MIB), status(outsider, beyond)] == [403, refusal(kind)]


def test_a_member_may_send_110_mebibytes(member):
    body = json.dumps(new("Thing")).encode().ljust(110 * MIB)
    assert [post(member, "/v1/resources", it) for it in (body, body + b" ")] == [200, 413]


@pytest.mark.parametrize(
    ("name", "limit", "within"), [("outsider", 50_000, 403), ("member", 4_000_000, 200)]
)
def test_the_json_values_of_a_body_are_limited(museum, name, limit, within):
    body = lambda count: repeated(new("Thing") | {"ignored": "*"}, b"0", count)
    status = lambda count: post(museum.client(name), "/v1/resources", body(count))
    assert [status(limit - 20), status(limit + 1)] == [within, 413]


def test_commas_and_brackets_within_a_string_are_no_json_values(outsider):
    body = new("Thing", note=text('\\"[{},' * 60_000))
    assert outsider.post("resources", json=body).status_code == 403


class Peak:
    """How far the most memory that the API's process has held has risen."""

    def __init__(self, server):
        self.status = Path(f"/proc/{server.api_process.child.pid}/status")
        self.start = self.now()

    def now(self):
        return int(re.search(r"VmHWM:\s+(\d+) kB", self.status.read_text())[1]) * KIB

    def assert_low(self):
        rise = self.now() - self.start
        assert rise < MAX_RISE, f"the peak has risen by {rise // 1_000_000} MB"


@pytest.fixture
def peak(museum, outsider, member):
    """A peak never falls, so the server is started anew."""
    museum.kill()
    museum.start()
    assert_is_served(member)
    return Peak(museum)


def assert_is_served(member):
    words = "Meanwhile " * 200_000
    assert prop(member, make(member, note=text(words)), "note")["values"] == [{"utf8str": words}]


# Tiny objects, and then spaces: a server that does parse them all needs no gigabytes to show it.
HUGE = {
    "v1": lambda size: ("/v1/resources", v1_resource(400_000).ljust(size), JSON),
    "v2": lambda size: ("/v2/resources", v2_resource(400_000).ljust(size), JSON),
    "plan": lambda size: ("/tables/plan", table(1_000_000).ljust(size), JSON),
    "multipart": lambda size: ("/v1/resources", form(size, json=v1_resource(400_000)), FORM),
    "mapping": lambda size: (
        "/v1/mapping",
        mapping(size, b"<mapping>%b</mapping>" % (b"<a/>" * 2_000_000)),
        FORM,
    ),
}


@pytest.mark.parametrize("chunked", [False, True], ids=["length", "chunked"])
@pytest.mark.parametrize("kind", HUGE)
def test_a_huge_body_from_an_outsider_takes_little_memory(outsider, member, peak, kind, chunked):
    status = post(outsider, *HUGE[kind](110 * MIB), chunked)
    peak.assert_low()
    assert status == refusal(kind)
    assert_is_served(member)


@pytest.mark.parametrize(
    ("path", "document"), [("/v1/resources", v1_resource), ("/v2/resources", v2_resource)]
)
def test_many_bodies_at_once_take_little_memory_and_members_are_served(
    outsider, member, peak, path, document
):
    """Each is within the limits. All lack their last byte at first, so that they pile up."""
    body = document(49_000).ljust(MIB - KIB)
    requests = [Request(outsider, path, JSON, len(body)) for _ in range(110)]
    with ThreadPoolExecutor(len(requests)) as pool:
        begun = [pool.submit(it.send, body[:-1]) for it in requests]
        # A server may also leave some unread until others are done.
        wait(begun, timeout=3)
        ended = []
        try:
            assert_is_served(member)
        finally:
            for request in begun:
                ended.append(pool.submit(lambda it: it.result().send(body[-1:]).status(), request))
        assert_is_served(member)
        statuses = {it.result() for it in ended}
    peak.assert_low()
    assert all(400 <= it < 500 or it == 503 for it in statuses), statuses
    assert outsider.post("resources", json=new("Thing")).status_code == 403


LONG, USES = "http://example.org/" + "a" * 100_000 + "/", range(4_000)
EXPANDING = {
    "turtle-prefix": f"@prefix p: <{LONG}> . [] <{M}related> {','.join(f'p:{n}' for n in USES)} .",
    "turtle-base": f"@base <{LONG}> . [] <{M}related> {','.join(f'<{n}>' for n in USES)} .",
    "json-ld-prefix": {"@context": {"p": LONG}, M + "related": [{"@id": f"p:{n}"} for n in USES]},
    "json-ld-terms": {"@context": {"p": LONG, **{f"t{n}": f"p:{n}" for n in USES}}, "t0": 1},
    "json-ld-id": {"@id": LONG, M + "count": list(USES)},
}


@pytest.mark.parametrize("kind", EXPANDING)
def test_a_small_body_that_repeats_a_long_iri_takes_little_memory(outsider, member, peak, kind):
    body = EXPANDING[kind]
    body, media_type = (body, TURTLE) if isinstance(body, str) else (json.dumps(body), JSON)
    assert len(body) < MIB // 4
    status = post(outsider, "/v2/resources", body.encode(), media_type)
    peak.assert_low()
    assert status in (400, 403, 413)
    assert_is_served(member)


def test_a_long_subject_with_many_objects_takes_little_memory(outsider, member, peak):
    body = f"<{LONG}> <{M}count> {','.join(map(str, USES))} ."
    assert post(outsider, "/v2/resources", body.encode(), TURTLE) in (400, 403, 413)
    peak.assert_low()
    assert_is_served(member)


@pytest.mark.parametrize("properties", [1, 20])
def test_the_values_of_a_new_resource_are_counted_while_they_are_parsed(member, peak, properties):
    make(member, count=[{"int_value": it} for it in range(100)])
    body = new("Thing") | {"properties": {f"{M}p{it}": "*" for it in range(properties)}}
    status = post(member, "/v1/resources", repeated(body, b"{}", 1_000_000 // properties))
    peak.assert_low()
    assert status == 413
