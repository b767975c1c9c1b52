"""`knora backup`, `restore`, `check --files` and `gc`."""

import shutil

import bagit
import pytest

from harness import v2
from harness.client import enc, picture
from harness.editing import make, photo
from harness.museum import Museum
from harness.servers import run, wait_until
from harness.set_ups import set_up
from harness.workload import Workload


@pytest.mark.parametrize("name", ["one-process", "two-processes", "scaled"])
def test_a_backup_under_writes_is_a_valid_bag_that_restores(tmp_path, name):
    bag, home = tmp_path / "bag", tmp_path / "restored"
    with set_up(name, tmp_path) as server:
        load = Workload(server, seed=3)
        with load.running():
            wait_until(lambda: sum(bool(it.image) for it in load.things) > 4, "some uploads")
        earlier = list(load.things)
        with load.running():
            server.command("backup", bag)
            first = {it: it.stat().st_ino for it in bag.glob("data/media/**/*.*")}
            wait_until(
                lambda: sum(bool(it.image) for it in load.things[len(earlier) :]) > 8,
                "more uploads",
            )
            again = server.command("backup", bag).stderr
    files = {it: it.stat().st_ino for it in bag.glob("data/media/**/*.*")}
    assert first.items() < files.items() and f"copied {len(files) - len(first)} new files" in again
    bagit.Bag(str(bag)).validate()

    run("knora", "restore", bag, "--data", home / "data")
    assert "note" not in run("knora", "check", "--files", "--data", home / "data").stderr
    with Museum(home, fresh=False) as restored:
        member = restored.client("member")
        load.verify(member, earlier)
        assert v2.nodes(v2.short(v2.fetch(member, "/v2/search", "thing")))
        suffixes = [it.name.split(".", 1)[1] for it in restored.stored_files()]
        assert suffixes.count("master.jp2") == suffixes.count("pyramid.tif") > 4


@pytest.fixture
def stopped(tmp_path):
    """With an image whose file was replaced, a deleted one, one elsewhere, and one upload that nothing names."""
    with Museum(tmp_path) as server:
        member = server.client("member")
        server.iri, deleted = (make(member, "Picture", file=photo()) for _ in range(2))
        assert (
            member.replace_file(server.iri, photo()).ok
            and member.delete(f"resources/{enc(deleted)}").ok
        )
        elsewhere = v2.value(
            "StillImageExternalFile",
            stillImageFileValueHasExternalUrl="https://example.org/a/info.json",
        )
        v2.create(member, "museum:Picture", k_hasStillImageFileValue=elsewhere)
        server.files = server.stored_files()
        server.stop()
    server.orphan = server.media_folder / "files/ab" / f"ab{'0' * 30}.original"
    server.orphan.parent.mkdir(exist_ok=True)
    server.orphan.write_text("left by a crash")
    return server


def test_gc_removes_only_what_no_version_refers_to(stopped):
    orphan = stopped.orphan.stem
    assert f"no value refers to the upload {orphan}" in stopped.command("check", "--files").stderr
    assert stopped.command("gc").stdout == ""
    assert stopped.command("gc", "--min-age", 0, "--dry-run").stdout.split() == [orphan]
    assert stopped.orphan.exists()
    stopped.command("gc", "--min-age", 0)
    assert stopped.stored_files() == stopped.files


def test_gc_with_the_wrong_data_folder_removes_nothing(stopped, tmp_path):
    flags = [
        "--data",
        Museum(tmp_path / "other").data,
        "--media-data",
        stopped.data,
        "--min-age",
        0,
    ]
    assert "give --force" in run("knora", "gc", *flags, check=False).stderr
    assert set(stopped.stored_files()) > set(stopped.files)


def test_check_and_backup_name_each_damaged_and_missing_file(stopped, tmp_path):
    damaged, missing = stopped.files[:6], stopped.files[6:12]
    for path in damaged:
        if path.suffix not in (".json", ".sha256"):
            path.write_bytes(path.read_bytes()[:-1] + b"?")
    missing[0].unlink()
    expected = {it.name for it in [*damaged, missing[0]] if it.suffix not in (".json", ".sha256")}
    for command in (["check", "--files"], ["backup", tmp_path / "bag"]):
        done = stopped.command(*command, check=False)
        lines = done.stdout.splitlines()
        assert (done.returncode, len(lines)) == (1, 5)
        assert all(name in done.stdout for name in expected)
    bagit.Bag(str(tmp_path / "bag")).validate()
    shutil.rmtree(stopped.media_folder / "files")
    assert stopped.command("check", "--files", check=False).stdout.count("there is no file") == 6


def test_nothing_is_overwritten_and_a_manifest_cannot_reach_outside(stopped, tmp_path):
    bag, home = tmp_path / "bag", tmp_path / "restored"
    failure = lambda *arguments: run("knora", *arguments, check=False).stderr
    assert "no backup of knora-rs" in failure(
        "backup", "--data", stopped.data, stopped.media_folder
    )
    stopped.command("backup", bag)
    assert bag.stat().st_mode & 0o077 == 0
    assert "never overwrites" in failure("restore", bag, "--data", stopped.data)
    manifest = bag / "manifest-sha256.txt"
    listed = manifest.read_text()
    manifest.write_text(f"{listed}{'0' * 64}  data/media/../../../out\n")
    assert "has the line" in failure("restore", bag, "--data", home / "data")
    manifest.write_text(listed, newline="\r\n")
    run("knora", "restore", bag, "--data", home / "data")
    with Museum(home, fresh=False) as restored:
        member = restored.client("member")
        picture(member.get(member.locations(stopped.iri)[-1]["path"]))
