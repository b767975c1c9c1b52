"""S3 and an external triplestore: what they hold, and what happens while they are away."""

import random
import shutil
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest
import requests

from harness import v2
from harness.client import enc, ok, picture, text
from harness.editing import grant, make, photo, prop
from harness.museum import FIXTURES, Museum, encoded, new, scene
from harness.scaled import Scaled, sibling, triplestore
from harness.servers import Knora, free_port, run, wait_until

AWKWARD = "C:\\users \\u0041 \\\\U0001F600 \"a\" 'b' <c> } ;\n\t\x1e 𝔷"


@pytest.fixture
def server(tmp_path):
    with Scaled(tmp_path, "--preflight-cache-ttl", 0) as started:
        yield started


def select(store, query):
    answer = requests.post(
        store.settings["KNORA_STORE_URL"], data={"query": query, "union-default-graph": ""}
    )
    return [row["o"]["value"] for row in ok(answer)["results"]["bindings"]]


def on_writer(server, client, method, path, **options):
    return client.request(method, f"{server.writer_url}/v1/{path}", **options)


def exported(data, target, env=None):
    run("knora", "export", "--data", data, target, env=env)
    return sorted(target.read_text().split("\n"))


def test_the_external_store_is_the_record_from_which_any_folder_is_filled(server, tmp_path):
    member = server.client("member")
    iri = make(
        member,
        note=text(AWKWARD),
        weight={"decimal_value": 2.5},
        scanned={"time_value": "2020-01-01T00:00:00.120Z"},
    )
    assert member.delete(f"values/{enc(prop(member, iri, 'weight')['value_ids'][0])}").ok
    query = f"SELECT ?o {{ <{iri}> ?p [ <http://www.knora.org/ontology/knora-base#valueHasString> ?o ] }}"
    assert AWKWARD in select(server.store, query)
    server.stop()
    before = exported(server.data, tmp_path / "a.nq")
    assert exported(tmp_path / "replica", tmp_path / "b.nq") == before
    shutil.rmtree(server.data)
    server.start()
    assert prop(member, iri, "note")["values"] == [{"utf8str": AWKWARD}]
    server.stop()
    assert exported(server.data, tmp_path / "c.nq") == before


def test_a_replica_follows_writes_revocations_logouts_and_resets(server):
    member, other = server.client("member"), server.client("creator")
    iri = ok(on_writer(server, member, "POST", "resources", json=new("Thing", "Followed")))[
        "res_id"
    ]
    found = lambda: len(v2.nodes(v2.short(v2.fetch(other, "/v2/search", "Followed"))))
    wait_until(found, "the replica's index")
    ok(
        on_writer(
            server,
            member,
            "PUT",
            f"resources/permissions/{enc(iri)}",
            json={"permissions": v2.CLOSED},
        )
    )
    wait_until(lambda: other.get(f"resources/{enc(iri)}").status_code == 403, "the revocation")
    assert found() == 0
    ok(on_writer(server, other, "DELETE", "session"))
    wait_until(lambda: other.get("session").status_code == 401, "the logout")

    server.writer.stop()
    extra = server.data.parent / "extra.ttl"
    extra.write_text(
        FIXTURES[1].read_text().replace("0E01/", "0E01/more-").replace('Name "', 'Name "more-')
    )
    assert (
        "give its --store-url"
        in run("knora", "import", "--data", server.data, extra, check=False).stderr
    )
    run("knora", "import", "--data", server.data, extra, env=server.store.settings)
    wait_until(
        lambda: member.get(f"/v2/lists/{enc('http://rdfh.ch/lists/0E01/more-materials')}").ok,
        "the new copy",
    )


def test_an_upload_in_parts_begins_on_one_media_server_and_ends_on_the_other(server):
    member, content = server.client("member"), b"%PDF-1.7\n" + random.Random(1).randbytes(25 << 20)
    base = member.file_base(ok(member.create(new("Paper"), ("a.pdf", content), gui=True))["res_id"])
    for url in (base, base.replace(server.media, server.second_url)):
        assert member.get(f"{url}/file").content == content
        assert member.get(f"{url}/file", headers={"Range": "bytes=-5"}).content == content[-5:]
    assert not [
        it
        for name in ("media-data", "second")
        for it in (server.data.parent / name).glob("media/**/*.*")
    ]


def test_without_s3_nothing_is_stored_and_its_return_heals(server):
    member = server.client("member")
    base = member.file_base(make(member, "Picture", file=("a.png", encoded(scene(), "PNG"))))
    url, before = f"{base}/0,0,512,512/512,/0/default.jpg", server.stored_files()
    server.s3.kill()
    for answer in (
        member.get(url),
        member.create(new("Picture"), photo()),
        member.get(f"{server.media}/ready"),
    ):
        assert (answer.status_code, "storage cannot be reached" in answer.text) == (503, True)
    assert server.client().get(url).status_code == 401
    server.s3.start()
    assert (picture(member.get(url)).width, server.stored_files()) == (512, before)
    make(member, "Picture", file=photo())


def test_without_the_triplestore_the_writer_reads_the_replica_refuses_and_both_heal(server):
    member = server.client("member")
    iri = make(member, "Picture", file=photo())
    url, before = member.locations(iri)[-1]["path"], server.stored_files()
    server.store.stop()
    refused = on_writer(server, member, "POST", "resources", json=new("Thing"))
    assert (refused.status_code, "triplestore cannot be reached" in refused.text) == (503, True)
    assert member.create(new("Picture"), photo()).status_code == 503
    ok(on_writer(server, member, "GET", f"resources/{enc(iri)}"))
    for path in (f"resources/{enc(iri)}", url, "/ready", f"{server.writer_url}/ready"):
        wait_until(lambda path=path: member.get(path).status_code == 503, path)
    server.store.start()
    wait_until(lambda: member.get("/ready").ok, "the replica")
    assert (picture(member.get(url)).width, server.stored_files()) == (400, before)
    make(member)


def test_without_the_writer_a_replica_reads_and_refuses_changes(server):
    member = server.client("member")
    iri = make(member)
    server.writer.kill()
    refused = grant(member, iri, v2.OPEN)
    assert (refused.status_code, "writer cannot be reached" in refused.text) == (503, True)
    member.resource(iri)
    server.writer.start()
    ok(grant(member, iri, v2.OPEN))


def test_a_change_that_the_store_makes_without_confirming_keeps_its_file(server):
    member, iri = server.client("member"), "http://rdfh.ch/0E01/unconfirmed"
    ok(on_writer(server, member, "POST", "resources", json=new("Thing")))
    server.store.child.send_signal(signal.SIGSTOP)
    answer = member.create(new("Picture") | {"iri": iri}, photo())
    server.store.child.send_signal(signal.SIGCONT)
    assert (answer.status_code, "has not confirmed" in answer.text) == (504, True)
    wait_until(lambda: on_writer(server, member, "GET", f"resources/{enc(iri)}").ok, "the writer")
    wait_until(lambda: member.get(f"resources/{enc(iri)}").ok, "the replica")
    picture(member.get(member.locations(iri)[-1]["path"]))


def test_of_two_writers_one_alone_can_change_a_version(server, tmp_path):
    port, member = free_port(), server.client("member")
    rival = sibling(
        server.writer,
        f"http://localhost:{port}",
        ("--api-port", port),
        ("--data", tmp_path / "rival"),
    )
    versions = [
        prop(member, make(member, title=text("Old")), "title")["value_ids"][0] for _ in range(10)
    ]
    with rival, ThreadPoolExecutor() as pool:
        for version in versions:
            change = lambda url, it=version: (
                member.put(f"{url}/v1/values/{enc(it)}", json=text(url)).ok
            )
            assert sum(pool.map(change, [server.writer_url, rival.urls[0]])) <= 1
    server.stop()
    server.command("check")


def test_a_store_that_is_not_the_folders_is_refused_and_an_empty_one_filled(server, tmp_path):
    def refusal(data, settings):
        return run("knora", "check", "--data", data, env=settings, check=False).stderr

    server.stop()
    server.store.stop()
    shutil.copytree(tmp_path / "oxigraph", tmp_path / "older")
    server.start()
    iri = make(server.client("member"))
    server.stop()
    assert "both the triplestore and the data folder" in refusal(
        Museum(tmp_path / "other").data, server.settings
    )
    assert "give its --store-url" in run("knora", "gc", "--data", server.data, check=False).stderr
    server.store.stop()
    shutil.rmtree(tmp_path / "oxigraph")
    (tmp_path / "older").rename(tmp_path / "oxigraph")
    server.store.start()
    assert "older than the data folder" in refusal(server.data, server.settings)

    (tmp_path / "new").mkdir()
    with triplestore(tmp_path / "new") as empty, Knora(tmp_path, env=empty.settings):
        assert select(
            empty, f"SELECT ?o {{ <{iri}> <http://www.w3.org/2000/01/rdf-schema#label> ?o }}"
        ) == ["A thing"]
