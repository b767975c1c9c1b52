"""The commands on a data folder, while its server runs."""

import json
import os
import shutil
import socket
import threading
import time

import pytest

from harness import rdf
from harness.client import ok, text
from harness.editing import at, make, photo
from harness.museum import PASSWORD, Museum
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


def hits(client, word):
    return int(ok(client.get(at("search", word), params={"searchtype": "fulltext"}))["nhits"])


def titled(name, title):
    value = rdf.value(f"d:{name}-title", f'kb:valueHasString "{title}"')
    return rdf.HEADER + rdf.resource(f"d:{name}", f"m:title d:{name}-title") + value


def test_an_import_is_found_at_once_and_survives_a_kill(server, tmp_path):
    make(server.client("member"), title=text("Earlier"))
    (tmp_path / "new.ttl").write_text(titled("new", "Imported"))
    assert "with 0 violations" in server.command("import", tmp_path / "new.ttl").stderr
    make(server.client("member"), title=text("Later"))
    for _ in range(2):
        root = server.client("root")
        assert [hits(root, word) for word in ("Earlier", "Imported", "Later")] == [1, 1, 1]
        server.kill()
        server.start()


@pytest.mark.parametrize("fault", ["violation", "syntax"])
def test_a_faulty_import_says_the_same_as_when_stopped_and_adds_nothing(server, tmp_path, fault):
    bad = {"violation": rdf.HEADER + rdf.resource("d:bad", "m:title d:absent"), "syntax": "<a> <"}
    (tmp_path / "good.ttl").write_text(titled("good", "Imported"))
    (tmp_path / "bad.ttl").write_text(bad[fault])
    # More than a socket holds, so the command is still sending when it is refused.
    (tmp_path / "long.ttl").write_text("# A comment\n" * 200_000)
    files = [tmp_path / f"{it}.ttl" for it in ("good", "bad", "long")]
    running = server.command("import", *files, check=False)
    assert hits(server.client("root"), "Imported") == 0
    server.stop()
    stopped = server.command("import", *files, check=False)
    assert (running.returncode, running.stdout, running.stderr) == (
        1,
        stopped.stdout,
        stopped.stderr,
    )


def test_an_import_that_is_cut_off_adds_nothing(server, monkeypatch):
    content = titled("cut", "Imported").encode()
    order = {"Import": {"accept_violations": False, "files": [["a.ttl", len(content) + 1]]}}
    monkeypatch.chdir(server.data)
    assert os.stat("command.socket").st_mode & 0o077 == 0
    with socket.socket(socket.AF_UNIX) as command:
        command.connect("command.socket")
        command.sendall(json.dumps(order).encode() + b"\n" + content)
        command.shutdown(socket.SHUT_WR)
        assert b"has not arrived whole" in command.makefile("rb").read()
    assert hits(server.client("root"), "Imported") == 0


def test_a_reindex_misses_nothing_that_is_written_meanwhile(server):
    member = server.client("member")
    writer = threading.Thread(target=lambda: [make(member, title=text("Busy")) for _ in range(100)])
    writer.start()
    while writer.is_alive():
        assert "Indexed" in server.command("reindex").stderr
    assert hits(member, "Busy") == 100


def test_a_reset_password_counts_at_once(server):
    member = server.client("member")
    password = server.command("reset-password", "--user", "member@example.org").stdout.split()[5]
    log_in = lambda word: server.client().post(
        "session", auth=("member@example.org", word.encode())
    )
    assert [log_in(word).status_code for word in (PASSWORD, password)] == [401, 200]
    assert member.get("/v2/authentication").status_code == 401
    unknown = server.command("reset-password", "--user", "no@example.org", check=False)
    assert (unknown.returncode, unknown.stdout) == (1, "")
