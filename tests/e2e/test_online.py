"""The commands on a data folder, while its server runs."""

import os
import shutil
import threading
import time

import pytest

from harness.client import text
from harness.editing import make, photo
from harness.museum import Museum
from harness.servers import run


@pytest.fixture
def server(tmp_path):
    with Museum(tmp_path / "server") as running:
        yield running


def test_an_export_is_the_same_as_that_of_the_stopped_server_and_leaves_no_copy(server, tmp_path):
    make(server.client("member"), label="Größe", title=text("A title"))
    scratch = tmp_path / "scratch"
    scratch.mkdir()

    def exports():
        for name, flags in [("all.nq", []), ("a.csv", ["--project", "museum", "--class", "Thing"])]:
            arguments = ["--data", server.data, *flags, tmp_path / name]
            run("knora", "export", *arguments, env={"TMPDIR": str(scratch)})
        return [sorted((tmp_path / it).read_text().splitlines()) for it in ("all.nq", "a.csv")]

    running = exports()
    assert all("Größe" in "".join(lines) for lines in running)
    assert not list(scratch.iterdir())
    server.stop()
    assert exports() == running


def test_a_check_under_uploads_finds_nothing_but_real_damage(server):
    member, done = server.client("member"), threading.Event()
    make(member, "Picture", file=photo())

    def upload():
        while not done.wait(0.05):
            make(member, "Picture", file=photo())

    uploader = threading.Thread(target=upload)
    uploader.start()
    try:
        checked = server.command("check", "--files", check=False)
    finally:
        done.set()
        uploader.join()
    assert (checked.returncode, checked.stdout) == (0, ""), checked.stderr
    original = next(server.media_folder.glob("files/**/*.original"))
    original.write_bytes(b"other")
    checked = server.command("check", "--files", check=False)
    assert (checked.returncode, original.name in checked.stdout) == (1, True)


def test_gc_removes_an_old_orphan_and_refuses_to_take_young_ones(server):
    make(server.client("member"), "Transcript", file=("a.txt", b"Dear"))
    original = next(server.media_folder.glob("files/**/*.original"))
    other = original.stem[:-1] + ("0" if original.stem[-1] != "0" else "1")
    orphan = shutil.copy(original, original.with_stem(other))
    refused = server.command("gc", "--min-age", 0, check=False)
    assert (refused.returncode, "while the server runs" in refused.stderr) == (1, True)
    assert server.command("gc").stdout == ""
    for path in original.parent.iterdir():
        os.utime(path, (time.time() - 100_000,) * 2)
    assert server.command("gc").stdout.split() == [other]
    assert (original.exists(), orphan.exists()) == (True, False)
