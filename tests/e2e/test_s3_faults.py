"""An S3 server that fails, for a moment or for good, and what we send to it."""

import base64
import contextlib
import hashlib
import subprocess
import uuid

import pytest

from harness.client import enc, ok, picture
from harness.editing import make, photo
from harness.faulty_s3 import (
    LASTING,
    Fault,
    FaultyS3,
    error,
    is_any,
    is_claim,
    is_copy,
    is_delete,
    is_put,
)
from harness.museum import Museum, new
from harness.scaled import KEYS, s3_server
from harness.servers import BIN, environment, free_port, wait_until

PHOTO = photo()
SLOW_DOWN = error(503, "SlowDown")


@contextlib.contextmanager
def behind_a_proxy(folder, **settings):
    """The museum in one process, which reaches its bucket through `proxy`."""
    with s3_server(folder) as s3, FaultyS3(s3) as proxy:
        env = s3.settings | {"SIPI_S3_ENDPOINT": proxy.url} | settings
        with Museum(folder, env=env) as server:
            server.proxy = proxy
            server.media_folder = s3.bucket
            server.member = server.client("member")
            yield server


@pytest.fixture(scope="module")
def started(tmp_path_factory):
    with behind_a_proxy(tmp_path_factory.mktemp("s3")) as server:
        yield server


def await_masters(server):
    """Their requests could meet a fault that is meant for others. A failed upload gets none."""
    folder = server.media_folder
    has = lambda marker, suffix: any(folder.glob(f"files/*/{marker.name}.{suffix}"))
    is_whole = lambda marker: has(marker, "record.json") and has(marker, "original")
    wait_until(lambda: not any(map(is_whole, folder.glob("pending/*"))), "the masters")


@pytest.fixture
def server(started):
    await_masters(started)
    started.proxy.requests.clear()
    return started


def unsaved(member):
    """The body of a request that saves a temporary upload."""
    iri = f"http://rdfh.ch/0E01/{uuid.uuid4().hex}"
    return new("Picture") | {"iri": iri, "file": member.temporary(PHOTO)}


def assert_whole(member, iri):
    original = member.get(f"{member.file_base(iri)}/original")
    assert original.status_code == 200, original.text
    assert original.content == PHOTO[1]
    preview, *_, full = (picture(member.get(it["path"])) for it in member.locations(iri))
    assert preview.width < full.width == 400


def test_without_a_fault_the_proxy_changes_nothing_and_a_temporary_name_works_once(server):
    member = server.member
    body = unsaved(member)
    ok(member.post("resources", json=body))
    assert_whole(member, body["iri"])
    for kind in (is_copy, is_claim, is_delete):
        wait_until(lambda kind=kind: any(map(kind, server.proxy.requests)), kind.__name__)
    again = member.post("resources", json=new("Picture") | {"file": body["file"]})
    assert (again.status_code, "upload the file again" in again.text) == (400, True)


def test_a_copy_that_fails_inside_a_200_never_gives_a_resource_without_its_original(server):
    """S3 sends the status of a copy before it has made the copy."""
    member = server.member
    body = unsaved(member)
    with server.proxy.failing(Fault(is_copy, error(200, "ServiceUnavailable"), LASTING)):
        answer = member.post("resources", json=body)
    assert server.proxy.spoilt
    if not answer.ok:
        assert answer.status_code >= 500, answer.text
        assert member.get(f"resources/{enc(body['iri'])}").status_code == 404
        ok(member.post("resources", json=body))
    assert_whole(member, body["iri"])


def test_a_temporary_upload_outlasts_a_storage_that_is_too_busy_to_copy_it(server):
    member = server.member
    body = unsaved(member)
    with server.proxy.failing(Fault(is_copy, SLOW_DOWN, LASTING)):
        answer = member.post("resources", json=body)
    assert answer.status_code == 503, answer.text
    assert member.get(f"resources/{enc(body['iri'])}").status_code == 404
    ok(member.post("resources", json=body))
    assert_whole(member, body["iri"])


PASSING = {
    "three-503-on-the-copy": Fault(is_copy, SLOW_DOWN, times=3),
    "closed-on-a-delete": Fault(is_delete, None),
    "closed-on-the-claim": Fault(is_claim, None),
    "closed-on-a-stored-claim": Fault(is_claim, None, is_carried_out=True),
    "500-on-a-stored-claim": Fault(is_claim, error(500, "InternalError"), is_carried_out=True),
    "409-on-the-claim": Fault(is_claim, error(409, "ConditionalRequestConflict")),
}


@pytest.mark.parametrize("fault", PASSING.values(), ids=PASSING)
def test_a_passing_fault_still_ends_in_a_saved_resource(server, fault):
    member = server.member
    body = unsaved(member)
    with server.proxy.failing(fault):
        ok(member.post("resources", json=body))
        wait_until(lambda: len(server.proxy.spoilt) == fault.times, "the fault", 10)
    assert_whole(member, body["iri"])


@pytest.mark.parametrize(
    ("status", "code"),
    [(400, "AuthorizationHeaderMalformed"), (301, "PermanentRedirect"), (404, "NoSuchBucket")],
)
def test_a_storage_that_refuses_is_not_taken_for_absent_nor_its_files_for_missing(
    server, status, code
):
    member = server.member
    iri = make(member, "Paper", file=("a.pdf", b"%PDF-1.7\n"))
    original = f"{member.file_base(iri)}/original"
    await_masters(server)
    with server.proxy.failing(Fault(is_any, error(status, code), LASTING)):
        answers = {
            "temporary upload": member.make_thumbnail(PHOTO),
            "upload through the API": member.create(new("Picture"), PHOTO),
            "download": member.get(original),
        }
        ready = member.get(f"{server.media}/ready")
    told = {name: (it.status_code, "refuse" in it.text) for name, it in answers.items()}
    texts = [(it.status_code, it.text) for it in [*answers.values(), ready]]
    assert told == dict.fromkeys(answers, (500, True)), texts
    assert ready.status_code >= 500
    ok(member.get(f"{server.media}/ready"))
    assert member.get(original).content == b"%PDF-1.7\n"


@pytest.mark.parametrize("gui", [False, True], ids=["direct", "temporary"])
def test_the_original_is_the_first_file_of_an_upload_that_is_sent(server, gui):
    """It can take so long that files sent before it would be swept away as abandoned."""
    ok(server.member.create(new("Picture"), PHOTO, gui))
    sent = [it.path.partition(".")[2] for it in server.proxy.requests if is_put(it)]
    files = [it for it in sent if it in ("original", "pyramid.tif", "preview.jpg")]
    assert len(set(files)) == 3
    assert files[0] == "original", files


def test_no_session_token_and_no_checksum_is_sent_unasked(server):
    make(server.member, "Picture", file=PHOTO)
    names = {name for request in server.proxy.requests for name in request.headers}
    assert "authorization" in names
    assert not names & {"x-amz-security-token", "x-amz-checksum-sha256"}


def test_a_session_token_goes_with_every_request(tmp_path):
    token = "the/token+of=a-role"
    with behind_a_proxy(tmp_path, KNORA_S3_SESSION_TOKEN=token) as server:
        assert_whole(server.member, ok(server.member.create(new("Picture"), PHOTO, True))["res_id"])
        assert {it.headers.get("x-amz-security-token") for it in server.proxy.requests} == {token}
        assert token not in server.api_process.output()


def test_with_checksums_every_object_is_sent_with_its_sha256(tmp_path):
    """A bucket with Object Lock takes no object without one."""
    with behind_a_proxy(tmp_path, KNORA_S3_CHECKSUMS="true") as server:
        assert_whole(server.member, ok(server.member.create(new("Picture"), PHOTO, True))["res_id"])
        server.stored_files()
    puts = list(filter(is_put, server.proxy.requests))
    assert PHOTO[1] in [it.body for it in puts]
    for put in puts:
        expected = base64.b64encode(hashlib.sha256(put.body).digest()).decode()
        assert put.headers.get("x-amz-checksum-sha256") == expected, put.path


def test_without_keys_the_start_is_refused(tmp_path):
    """It runs without a network, so that a search for other credentials could reach nobody.

    With both keys it gets further, and fails only for want of its S3 server.
    """
    offline = ["unshare", "--user", "--map-root-user", "--net"]
    if subprocess.run([*offline, "true"], check=False).returncode:
        pytest.skip("this system allows no user namespaces")
    bucket = {"SIPI_S3_BUCKET": "uploads", "SIPI_S3_ENDPOINT": f"http://127.0.0.1:{free_port()}"}
    command = [*offline, BIN / "knora", "serve", "--data", tmp_path / "data"]

    def message(**keys):
        env = environment(**bucket, **keys)
        done = subprocess.run(
            command, env=env, capture_output=True, text=True, timeout=120, check=False
        )
        assert done.returncode == 1, done.stderr
        return done.stderr

    assert "S3_ACCESS_KEY" in message()
    assert "S3_SECRET_KEY" in message(SIPI_S3_ACCESS_KEY=KEYS["SIPI_S3_ACCESS_KEY"])
    assert "S3_ACCESS_KEY" not in message(**KEYS)
