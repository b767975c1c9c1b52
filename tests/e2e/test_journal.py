"""A journal that is damaged, and one whose last entry was never finished.

An entry is the length and the CRC-32 of its body, each in 32 bits, and then the body.
"""

import os
import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest

from harness.client import enc, ok, text
from harness.editing import change
from harness.museum import M, Museum, new
from harness.servers import run

HEAD = 8
EARLY, MIDDLE, LATE = (f"http://rdfh.ch/0E01/{it}" for it in ("early", "middle", "late"))
ALL = {EARLY: ["third title"], MIDDLE: ["middle title"], LATE: ["late title"]}
BUT_THE_MIDDLE = ALL | {MIDDLE: None}
BUT_THE_LAST = ALL | {EARLY: ["second title"]}


@dataclass
class Killed:
    """A data folder after `kill -9`, and where two of the entries of its journal begin."""

    data: Path
    journal: bytes
    middle: int
    last: int


def starts(journal):
    at = 0
    while at < len(journal):
        yield at
        at += HEAD + int.from_bytes(journal[at : at + 4], "little")
    assert at == len(journal)


@pytest.fixture(scope="module")
def killed(tmp_path_factory):
    """Later entries replace what earlier ones have added, so a partial replay shows."""
    with Museum(tmp_path_factory.mktemp("killed")) as server:
        server.stop()
        server.start()
        member = server.client("member")

        def create(iri, title):
            created = ok(member.create(new("Thing", title=text(title)) | {"iri": iri}))
            return created["results"][M + "title"][0]["id"]

        version = create(EARLY, "first title")
        create(MIDDLE, "middle title")
        version = ok(change(member, version, text("second title")))["id"]
        create(LATE, "late title")
        ok(change(member, version, text("third title")))
    journal = (server.data / "journal").read_bytes()
    entry_of = lambda words: max(it for it in starts(journal) if it < journal.index(words))
    assert entry_of(b"third title") == max(starts(journal))
    return Killed(server.data, journal, entry_of(b"middle title"), entry_of(b"third title"))


def copy_of(killed, folder, journal, loses_log):
    """A server that is not started yet. RocksDB never syncs its log, so a power cut can take it."""
    server = Museum(folder, fresh=False)
    shutil.copytree(killed.data, server.data, ignore=shutil.ignore_patterns("*.socket"))
    (server.data / "journal").write_bytes(journal)
    if loses_log:
        for log in server.data.glob("triples/*.log"):
            os.truncate(log, 0)
    return server


def titles(server):
    """Of each resource, or None if it is not there."""
    member, found = server.client("member"), {}
    for iri in ALL:
        answer = member.get(f"resources/{enc(iri)}")
        if answer.status_code == 404:
            found[iri] = None
        else:
            found[iri] = [it["utf8str"] for it in ok(answer)["props"][M + "title"]["values"]]
    return found


def assert_consistent(server):
    server.stop()
    assert "Found no violations" in server.command("check").stderr


def copies(server):
    return [path.read_bytes() for path in server.data.glob("journal.damaged-*")]


def refused_start(server):
    """What the server says as it exits."""
    process = server.api_process
    process.log.unlink(missing_ok=True)
    try:
        process.start()
    except AssertionError:
        assert process.child.returncode == 1, process.output()
        return process.output()
    with server:
        pytest.fail(f"it has started, with {titles(server)}")


# Where the byte is. With the highest byte of its length, an entry seems to be cut short.
PLACES = {
    "middle-entry": lambda it: it.journal.index(b"middle title"),
    "low-byte-of-a-length": lambda it: it.middle,
    "high-byte-of-a-length": lambda it: it.middle + 3,
    "last-entry": lambda it: it.journal.index(b"third title"),
}


def damaged(killed, place):
    journal = bytearray(killed.journal)
    journal[PLACES[place](killed)] ^= 0x20
    return bytes(journal)


@pytest.mark.parametrize("loses_log", [False, True], ids=["kill", "power-cut"])
def test_a_whole_journal_gives_every_change_and_needs_no_copy(killed, tmp_path, loses_log):
    with copy_of(killed, tmp_path, killed.journal, loses_log) as server:
        assert titles(server) == ALL
        assert "damaged" not in server.api_process.output()
        assert not copies(server)


def test_without_journal_and_log_no_change_is_left(killed, tmp_path):
    """So the tests that take RocksDB's log do depend on the journal."""
    with copy_of(killed, tmp_path, b"", loses_log=True) as server:
        assert titles(server) == dict.fromkeys(ALL)


@pytest.mark.parametrize("place", PLACES)
def test_a_bad_byte_loses_nothing_while_the_store_has_every_change(killed, tmp_path, place):
    journal = damaged(killed, place)
    with copy_of(killed, tmp_path, journal, loses_log=False) as server:
        assert titles(server) == ALL
        assert "damaged" in server.api_process.output()
        assert copies(server) == [journal]
        assert_consistent(server)


@pytest.mark.parametrize("place", PLACES)
def test_a_bad_byte_in_the_only_copy_stops_the_start_until_it_is_recovered(killed, tmp_path, place):
    journal = damaged(killed, place)
    server = copy_of(killed, tmp_path, journal, loses_log=True)
    for _ in range(2):
        assert "knora recover" in refused_start(server)
        assert (server.data / "journal").read_bytes() == journal

    done = run("knora", "recover", "--data", server.data)
    assert journal in copies(server)
    lost, rest = (EARLY, BUT_THE_LAST) if place == "last-entry" else (MIDDLE, BUT_THE_MIDDLE)
    assert lost in done.stdout + done.stderr
    assert LATE not in done.stdout + done.stderr
    # Where only its length is wrong, the checksum may still vouch for an entry.
    allowed = [rest, ALL] if "length" in place else [rest]
    with server:
        assert titles(server) in allowed
        assert_consistent(server)


# How many bytes of the last entry have reached the disk, and whether zeros stand for the others.
TAILS = {
    "cut-in-the-head": (5, False),
    "cut-in-the-body": (300, False),
    "one-byte-short": (-1, False),
    "only-zeros": (0, True),
    "zeros-in-the-body": (300, True),
}


@pytest.mark.parametrize(("written", "has_zeros"), TAILS.values(), ids=TAILS)
def test_an_unfinished_last_entry_is_dropped_without_ado(killed, tmp_path, written, has_zeros):
    journal = killed.journal[: killed.last] + killed.journal[killed.last :][:written]
    if has_zeros:
        journal = journal.ljust(len(killed.journal), b"\0")
    with copy_of(killed, tmp_path, journal, loses_log=True) as server:
        assert titles(server) == BUT_THE_LAST
        assert not copies(server)
