"""Killed servers, a power cut and a full disk. `ROUNDS` sets how often the servers are killed."""

import os
import shutil
import subprocess
import time
from pathlib import Path

import pytest

from harness import v2
from harness.client import enc, ok, picture
from harness.editing import make, photo
from harness.museum import Museum, new
from harness.servers import run, wait_until
from harness.set_ups import set_up
from harness.workload import Workload

ROUNDS = int(os.environ.get("ROUNDS", "4"))


@pytest.mark.parametrize("name", ["one-process", "two-processes", "scaled"])
def test_kill_9_at_any_moment_loses_nothing_that_was_acknowledged(tmp_path, name):
    with set_up(name, tmp_path) as server:
        load = Workload(server, seed=1)
        ours = [it for it in server.processes if it.command[0].endswith("/knora")]
        for _ in range(ROUNDS):
            earlier = len(load.things)
            with load.running():
                time.sleep(load.rng.uniform(0.05, 0.6))
                killed = load.rng.sample(ours, load.rng.randint(1, len(ours)))
                for process in killed:
                    process.kill()
            for process in ours:
                if process in killed:
                    process.start()
            server.await_replica()
            load.verify(load.clients[0], load.things[earlier:])
        load.verify(load.clients[0], load.things)
        assert any(it.is_acknowledged for it in load.things)
        there = sum(load.clients[0].get(f"resources/{enc(it.iri)}").ok for it in load.things)
        counted = v2.short(v2.fetch(load.clients[0], "/v2/search/count", "thing"))
        assert counted["schema:numberOfItems"] == there
        server.stop()
        assert "Found no violations" in server.command("check", "--files").stderr
        removed = server.command("gc", "--min-age", 0, "--force").stdout.split()
        assert "note" not in server.command("check", "--files").stderr
        print(f"{there} resources after {ROUNDS} rounds; {len(removed)} orphans were removed")


@pytest.mark.parametrize("keeps_journal", [True, False])
def test_the_journal_restores_what_a_power_cut_takes_from_the_store(tmp_path, keeps_journal):
    with Museum(tmp_path) as server:
        server.stop()
        server.start()
        load = Workload(server, seed=2)
        with load.running():
            wait_until(lambda: sum(it.is_acknowledged for it in load.things) > 20, "some writes")
            server.kill()
        # RocksDB has never synced its log. Without the journal, this shows that the test takes something.
        for path in [
            *server.data.glob("triples/*.log"),
            *([] if keeps_journal else [server.data / "journal"]),
        ]:
            os.truncate(path, 0)
        server.start()
        if keeps_journal:
            load.verify(load.clients[0], load.things)
        else:
            assert not any(load.clients[0].get(f"resources/{enc(it.iri)}").ok for it in load.things)
        server.stop()
        run("knora", "check", "--files", "--data", server.data)


@pytest.fixture
def small_disk(tmp_path):
    """A folder of 400 MB in a mount namespace, and the command that runs a program in that."""
    (tmp_path / "disk").mkdir()
    script = 'mount -t tmpfs -o size=400m none "$0" && echo && exec cat'
    command = [
        "unshare",
        "--user",
        "--map-root-user",
        "--mount",
        "sh",
        "-c",
        script,
        tmp_path / "disk",
    ]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        if not holder.stdout.readline():
            pytest.skip("this system allows no user namespaces")
        enter = [
            "nsenter",
            "--target",
            str(holder.pid),
            "--user",
            "--mount",
            "--preserve-credentials",
        ]
        yield Path(f"/proc/{holder.pid}/root{tmp_path}/disk"), enter


def test_a_full_disk_gives_a_clear_error_and_heals_without_a_restart(tmp_path, small_disk):
    (disk, enter), server = small_disk, Museum(tmp_path)
    shutil.copytree(server.data, disk / "data")
    inside = [
        it.replace(str(server.data), str(tmp_path / "disk/data"))
        for it in server.api_process.command
    ]
    server.api_process.command = [*enter, *inside]
    with server:
        member = server.client("member")
        kept = make(member, "Picture", "Kept", photo())
        with (
            pytest.raises(OSError, match="No space"),
            (disk / "filler").open("wb", buffering=0) as filler,
        ):
            while True:
                filler.write(bytes(1 << 20))
        for answer in (
            member.create(new("Thing", "Lost")),
            member.create(new("Picture", "Lost"), photo()),
        ):
            assert (answer.status_code, "disk is full" in answer.text) == (500, True)
        assert (member.make_thumbnail(photo()).status_code, member.get("/ready").status_code) == (
            507,
            503,
        )
        url = member.locations(kept)[-1]["path"]
        assert (picture(member.get(url)).width, server.client().get(url).status_code) == (400, 401)
        member.get("/v2/search/Kept")

        (disk / "filler").unlink()
        wait_until(lambda: member.create(new("Picture", "Later"), photo()).ok, "the recovery")
        labels = [
            it["rdfs:label"]
            for it in v2.nodes(v2.short(v2.fetch(member, "/v2/search", "Kept Lost Later")))
        ]
        assert sorted(labels) == ["Kept", "Later"]
        ok(member.get("/ready"))
        server.stop()
        subprocess.run(
            [*enter, inside[0], "check", "--files", "--data", tmp_path / "disk/data"], check=True
        )
