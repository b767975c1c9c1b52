"""The server verifies its files in the background, and says how it is doing."""

import json
import re
import shutil

import pytest

from harness.client import ok, picture
from harness.editing import make, photo
from harness.museum import Museum
from harness.servers import wait_until


def gauge(server, name, url=None):
    metrics = server.client().get(f"{url or server.media}/metrics").text
    found = re.search(rf"^{name} (\d+)$", metrics, re.MULTILINE)
    return found and int(found[1])


def with_a_picture(server):
    """Its IRI, and its files by what follows the id in their names."""
    iri = make(server.client("member"), "Picture", file=photo())
    files = (it for it in server.stored_files() if "files" in it.parts)
    return iri, {it.name.partition(".")[2]: it for it in files}


def spoil(path):
    """Returns what the file had."""
    whole = path.read_bytes()
    path.write_bytes(whole[:-9] + bytes(byte ^ 1 for byte in whole[-9:]))
    return whole


@pytest.fixture
def server(tmp_path):
    """Its sweep comes each second, and writes the masters that are missing."""
    with Museum(tmp_path, "--verify-every", 1, "--temp-lifetime", 1) as running:
        yield running


@pytest.mark.parametrize("how", ["damaged", "missing"])
def test_what_is_derived_is_rebuilt(server, how):
    iri, files = with_a_picture(server)
    member = server.client("member")
    derived = {
        files[it]: files[it].read_bytes() for it in ("pyramid.tif", "preview.jpg", "master.jp2")
    }
    for path in derived:
        spoil(path) if how == "damaged" else path.unlink()
    is_back = lambda path: path.exists() and path.read_bytes() == derived[path]
    wait_until(lambda: all(map(is_back, derived)), "the rebuilt files", 60)
    assert picture(member.get(member.locations(iri)[-1]["path"])).size == (400, 300)
    server.stop()
    server.command("check", "--files")


@pytest.mark.parametrize("name", ["original", "record.json"])
def test_damage_that_cannot_be_mended_is_counted_until_the_file_is_put_back(server, name):
    _, files = with_a_picture(server)
    assert gauge(server, "media_damaged_files") == 0
    pyramid = files["pyramid.tif"].read_bytes()
    whole = spoil(files[name])
    wait_until(lambda: gauge(server, "media_damaged_files") == 1, "the alarm", 60)
    assert files["pyramid.tif"].read_bytes() == pyramid
    files[name].write_bytes(whole)
    wait_until(lambda: gauge(server, "media_damaged_files") == 0, "the end of the alarm", 60)


def test_a_damaged_original_leaves_what_is_derived_alone(server):
    _, files = with_a_picture(server)
    spoil(files["original"])
    spoil(files["pyramid.tif"])
    pyramid = files["pyramid.tif"].read_bytes()
    wait_until(lambda: gauge(server, "media_damaged_files") == 2, "the alarm", 60)
    assert files["pyramid.tif"].read_bytes() == pyramid


def test_the_alarm_outlives_a_restart(tmp_path):
    server = Museum(tmp_path)
    server.media_folder.mkdir(parents=True, exist_ok=True)
    note = {"next_shelf": 7, "due": 0, "damaged": [f"{'0' * 32}.original"]}
    (server.media_folder / "verification.json").write_text(json.dumps(note))
    with server:
        wait_until(lambda: gauge(server, "media_damaged_files") == 1, "the alarm", 60)


@pytest.mark.parametrize("split", [False, True], ids=["one-process", "two-processes"])
def test_an_administrator_is_told_of_disk_backup_and_damage(tmp_path, split):
    with Museum(tmp_path, "--verify-every", 1, split=split) as server:
        condition = lambda: ok(server.client("root").get("/admin/storage"))
        age = lambda: gauge(server, "backup_age_seconds", server.api)
        _, files = with_a_picture(server)
        assert (condition()["lastBackup"], condition()["damagedFiles"], age()) == (None, [], None)
        free = pytest.approx(shutil.disk_usage(tmp_path).free, abs=4 << 30)
        assert [condition()["freeBytes"], condition()["mediaFreeBytes"]] == [free, free]
        assert gauge(server, "data_free_bytes", server.api) == free
        assert gauge(server, "media_free_bytes") == free
        server.command("backup", tmp_path / "bag")
        complete = condition()["lastBackup"]
        assert complete and age() < 600

        spoil(files["original"])
        wait_until(lambda: condition()["damagedFiles"] == [files["original"].name], "the alarm", 60)
        assert server.command("backup", tmp_path / "other", check=False).returncode == 1
        assert condition()["lastBackup"] == complete
