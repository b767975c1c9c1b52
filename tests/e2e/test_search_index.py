"""The index follows the store through crashes, damage, imports and old copies."""

import shutil

import pytest

from harness.client import enc, ok
from harness.museum import Museum, new
from harness.rdf import expand, load, resource, saved
from harness.searching import full_text, ids
from harness.servers import run


@pytest.fixture
def server(tmp_path):
    imported = saved(tmp_path / "old.ttl", resource("d:old", 'rdfs:label "Lamp"'))
    with Museum(tmp_path, imports=[imported]) as server:
        yield server


def lamps(server):
    return set(ids(full_text(server.client("member"), "lamp")))


def add_lamp(server):
    return ok(server.client("member").create(new("Thing", "Lamp")))["res_id"]


def test_writes_that_were_not_indexed_before_a_crash_are_afterwards(server):
    assert lamps(server) == {expand("d:old")}
    made = add_lamp(server)
    ok(server.client("member").delete(f"resources/{enc(expand('d:old'))}"))
    server.kill()
    assert lamps(server.start()) == {made}
    assert "rebuilding" not in server.api_process.output()


def overwrite(pattern):
    def damage(index):
        files = list(index.glob(pattern))
        assert files
        for file in files:
            content = bytearray(file.read_bytes())
            content[:8] = bytes(255 - byte for byte in content[:8])
            file.write_bytes(content)

    return damage


@pytest.mark.parametrize(
    "damage",
    [
        shutil.rmtree,
        lambda index: [file.unlink() for file in index.glob("*.term")],
        lambda index: [file.write_bytes(b"") for file in index.glob("*.fast")],
        overwrite("*.idx"),
        overwrite("meta.json"),
    ],
    ids=["missing", "file-missing", "file-emptied", "bytes-flipped", "unreadable"],
)
def test_a_damaged_index_rebuilds_itself(server, damage):
    made = add_lamp(server)
    assert made in lamps(server)
    server.stop()
    damage(server.data / "index")
    assert lamps(server.start()) == {expand("d:old"), made}
    assert "rebuilding the search index" in server.api_process.output()


def test_an_index_that_is_deleted_under_a_running_server_comes_back(server):
    assert lamps(server) == {expand("d:old")}
    shutil.rmtree(server.data / "index")
    made = add_lamp(server)
    assert lamps(server) == {expand("d:old"), made}


def test_an_old_copy_of_the_index_is_not_trusted(server, tmp_path):
    server.stop()
    shutil.copytree(server.data / "index", tmp_path / "copy")
    made = add_lamp(server.start())
    assert made in lamps(server)
    server.stop()
    shutil.rmtree(server.data / "index")
    shutil.copytree(tmp_path / "copy", server.data / "index")
    assert lamps(server.start()) == {expand("d:old"), made}


def test_an_import_and_a_reindex_keep_what_was_there(server, tmp_path):
    expected = {add_lamp(server), expand("d:old"), expand("d:new")}
    server.kill()
    load(server.data, saved(tmp_path / "new.ttl", resource("d:new", 'rdfs:label "Lamp"')))
    assert lamps(server.start()) == expected
    server.stop()
    assert "Indexed 3 resources" in run("knora", "reindex", "--data", server.data).stderr
    assert lamps(server.start()) == expected
    assert "rebuilding" not in server.api_process.output()
