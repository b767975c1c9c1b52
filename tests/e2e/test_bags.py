"""Backups that cannot destroy: whose a bag is, its generations, and what a damaged one gives back.

`format-1.tar.xz` is a data folder of release 0.1.0: the museum with two resources and an image of
60 by 40 pixels. That release made `bag-1.tar.xz` of it, and no later one can:

    tar xf format-1.tar.xz
    knora backup --data data bag
    tar cJf bag-1.tar.xz --sort=name --owner=0 --group=0 --numeric-owner bag
"""

import hashlib
import re
import shutil
import tarfile

import bagit
import pytest

from harness import rdf, v2
from harness.client import enc, picture, text
from harness.editing import make, photo, prop
from harness.faults import person
from harness.museum import Museum, encoded, scene
from harness.servers import ROOT, Knora, free_port, run

PHOTO = photo()
OTHER_PHOTO = ("other.jpg", encoded(scene(320, 240, seed=1)))
STORED, IN_THE_JOURNAL = "http://rdfh.ch/0E01/stored", "http://rdfh.ch/0E01/in-the-journal"
GENERATION = re.compile(r"generation (\d{4}-\d\d-\d\dT\d{6}\.\d{3}Z\S*)")


@pytest.fixture(scope="module")
def collection(tmp_path_factory):
    """A stopped museum with two pictures, and its `bag`. The tests change only copies of these."""
    folder = tmp_path_factory.mktemp("collection")
    with Museum(folder) as server:
        member = server.client("member")
        server.picture = make(member, "Picture", file=PHOTO)
        server.other_picture = make(member, "Picture", file=OTHER_PHOTO)
        server.stored_files()
        server.stop()
    server.bag = folder / "bag"
    server.command("backup", server.bag)
    return server


@pytest.fixture
def server(collection, tmp_path):
    """Not started yet."""
    copy = Museum(tmp_path, fresh=False)
    shutil.copytree(collection.data, copy.data, ignore=shutil.ignore_patterns("*.socket"))
    return copy


@pytest.fixture
def bag(collection, tmp_path):
    return shutil.copytree(collection.bag, tmp_path / "bag")


def unpack(name, folder):
    with tarfile.open(ROOT / f"tests/fixtures/{name}.tar.xz") as archive:
        archive.extractall(folder, filter="data")


@pytest.fixture
def released_server(tmp_path):
    unpack("format-1", tmp_path / "released")
    return Museum(tmp_path / "released", fresh=False)


@pytest.fixture
def released_bag(tmp_path):
    unpack("bag-1", tmp_path / "released")
    return tmp_path / "released/bag"


def sha256(content):
    return hashlib.sha256(content).hexdigest()


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {str(path.relative_to(folder)): sha256(path.read_bytes()) for path in files}


def restore(bag, home, *flags, code=0):
    """The server of the restored folder, not started yet, and what the command has said."""
    done = run("knora", "restore", bag, "--data", home / "data", *flags, check=False)
    assert done.returncode == code, done.stdout + done.stderr
    assert (home / "data/format-version").exists(), f"nothing is restored: {done.stderr}"
    return Museum(home, fresh=False), done


def present(server, *iris):
    member = server.client("member")
    return [member.get(f"resources/{enc(iri)}").ok for iri in iris]


def original(client, iri):
    return client.get(f"{client.file_base(iri)}/original")


def file_of(bag, upload, suffix):
    """The file in the bag that belongs to an upload, which is a name and its bytes."""
    [path] = [it for it in bag.glob("data/**/*.original") if it.read_bytes() == upload[1]]
    return path.with_name(f"{path.stem}.{suffix}")


def spoil(path, how="damaged"):
    content = bytearray(path.read_bytes())
    path.unlink()
    if how == "damaged":
        content[len(content) // 2] ^= 1
        path.write_bytes(content)


# Whose a bag is


@pytest.mark.parametrize("is_running", [True, False], ids=["running", "stopped"])
@pytest.mark.parametrize("which", ["bag", "released_bag"])
def test_a_server_that_started_empty_cannot_back_up_over_a_bag(
    request, tmp_path, which, is_running
):
    bag = request.getfixturevalue(which)
    before = contents(bag)
    with Knora(tmp_path) as empty:
        if not is_running:
            empty.stop()
        done = empty.command("backup", bag, check=False)
        empty.command("backup", tmp_path / "its-own")
    assert (done.returncode, "another repository" in done.stderr) == (1, True), done.stderr
    assert contents(bag) == before


def test_a_repository_and_its_restored_copy_go_on_with_their_bag(collection, server, bag, tmp_path):
    with server:
        before_the_loss = make(server.client("member"))
        server.command("backup", bag)
    with restore(bag, tmp_path / "restored")[0] as restored:
        after_the_loss = make(restored.client("member"))
        restored.command("backup", bag)
    bagit.Bag(str(bag)).validate()
    with restore(bag, tmp_path / "again")[0] as again:
        assert all(present(again, collection.picture, before_the_loss, after_the_loss))


def test_a_bag_of_the_release_restores_whole_and_can_be_gone_on_with(released_bag, tmp_path):
    with restore(released_bag, tmp_path / "restored")[0] as restored:
        member = restored.client("member")
        assert prop(member, IN_THE_JOURNAL, "title")["values"] == [{"utf8str": "Größe"}]
        assert picture(member.get(member.locations(STORED)[-1]["path"])).size == (60, 40)
        later = make(member)
        restored.command("backup", released_bag)
        restored.stop()
    restored.command("backup", released_bag)
    bagit.Bag(str(released_bag)).validate()
    again, _ = restore(released_bag, tmp_path / "again")
    assert "Verified 1 uploads" in again.command("check", "--files").stderr
    with again:
        assert all(present(again, STORED, IN_THE_JOURNAL, later))


def test_after_an_upgrade_a_repository_goes_on_with_its_bag(released_server, released_bag):
    before = contents(released_bag)
    with released_server:
        make(released_server.client("member"))
        released_server.command("backup", released_bag)
    assert contents(released_bag) != before
    bagit.Bag(str(released_bag)).validate()


def attempt(server, command):
    """The exit code and the messages. A server that starts is stopped, and counts as 0."""
    folder = server.data.parent
    if command == "serve":
        process = server.api_process
        process.log.unlink(missing_ok=True)
        try:
            process.start()
        except AssertionError:
            return process.child.returncode, process.output()
        process.stop()
        return 0, process.output()
    (folder / "user.ttl").write_text(rdf.HEADER + person("d:newcomer", "newcomer@example.org"))
    arguments = {
        "backup": [folder / "new-bag"],
        "import": [folder / "user.ttl"],
        "gc": ["--min-age", 0, "--force"],
    }
    done = server.command(command, *arguments[command], check=False)
    return done.returncode, done.stderr


@pytest.mark.parametrize("command", ["serve", "backup", "import", "gc"])
@pytest.mark.parametrize("loss", ["missing", "emptied"])
@pytest.mark.parametrize("which", ["server", "released_server"])
def test_a_folder_without_its_triples_is_refused_until_they_are_back(
    request, tmp_path, which, loss, command
):
    server = request.getfixturevalue(which)
    triples, journal = server.data / "triples", server.data / "journal"
    kept = lambda: (contents(server.media_folder), journal.read_bytes())
    before = kept()
    triples.rename(tmp_path / "aside")
    if loss == "emptied":
        triples.mkdir()
    for _ in range(2):
        code, message = attempt(server, command)
        assert (code, "lost its statements" in message) == (1, True), message
        assert kept() == before

    shutil.rmtree(triples, ignore_errors=True)
    (tmp_path / "aside").rename(triples)
    code, message = attempt(server, command)
    assert code == 0, message
    assert contents(server.media_folder).items() >= before[0].items()


# Generations


def verify(bag):
    """The exit code of `verify-backup`, the generations that it begins with, and its other lines."""
    done = run("knora", "verify-backup", bag, check=False)
    assert done.returncode in (0, 1), done.stderr
    lines, names = done.stdout.splitlines(), []
    while lines and (found := GENERATION.fullmatch(lines[0])):
        names.append(found[1])
        lines.pop(0)
    return done.returncode, names, lines


def generations(bag):
    code, names, faults = verify(bag)
    assert (code, faults) == (0, [])
    assert names == sorted(set(names), reverse=True)
    return names


def add_generations(server, bag, count, *flags):
    """Each has one more resource. Returns their IRIs."""
    member, iris = server.client("member"), []
    for _ in range(count):
        iris.append(make(member))
        server.command("backup", bag, *flags)
    return iris


def test_only_changed_statements_add_a_generation(server, bag):
    [first] = generations(bag)
    server.command("backup", bag)
    assert generations(bag) == [first]
    with server:
        add_generations(server, bag, 1)
        [second, earlier] = generations(bag)
        server.command("backup", bag)
    assert (earlier, generations(bag)) == (first, [second, first])
    bagit.Bag(str(bag)).validate()


def test_a_bag_keeps_the_newest_30_generations_or_as_many_as_asked(server, bag):
    [first] = generations(bag)
    with server:
        add_generations(server, bag, 29)
        full = generations(bag)
        assert (len(full), full[-1]) == (30, first)
        add_generations(server, bag, 1)
        newest, *older = generations(bag)
        assert older == full[:-1]
        files = len(contents(bag))
        add_generations(server, bag, 1, "--keep", 2)
    assert generations(bag)[1:] == [newest]
    assert len(contents(bag)) <= files - 28
    bagit.Bag(str(bag)).validate()


def test_restore_takes_the_newest_generation_whose_name_begins_as_asked(
    collection, server, bag, tmp_path
):
    with server:
        iris = [collection.picture, *add_generations(server, bag, 2)]
    newest, middle, oldest = generations(bag)
    cases = [
        (oldest, [True, False, False]),
        (middle.partition("Z")[0], [True, True, False]),
        (oldest[:2], [True, True, True]),
    ]
    for number, (asked, expected) in enumerate(cases):
        with restore(bag, tmp_path / str(number), "--generation", asked)[0] as restored:
            assert present(restored, *iris) == expected, asked
            assert original(restored.client("member"), collection.picture).content == PHOTO[1]

    data = tmp_path / "unknown"
    done = run("knora", "restore", bag, "--data", data, "--generation", "1999", check=False)
    assert done.returncode == 1
    assert all(name in done.stderr for name in (newest, middle, oldest)), done.stderr
    assert not contents(data)


def test_verify_backup_names_each_damaged_or_missing_file_and_changes_nothing(bag):
    names = generations(bag)
    damaged, missing = (file_of(bag, it, "original") for it in (PHOTO, OTHER_PHOTO))
    spoil(damaged)
    spoil(missing, "missing")
    before = contents(bag)
    code, listed, faults = verify(bag)
    assert (code, listed, len(faults)) == (1, names, 2), faults
    assert [sum(it.name in line for line in faults) for it in (damaged, missing)] == [1, 1]
    assert contents(bag) == before


def test_a_bag_of_the_release_verifies_as_one_generation(released_bag):
    assert len(generations(released_bag)) == 1
    [statements] = released_bag.glob("data/statements-*")
    spoil(statements)
    code, _, [fault] = verify(released_bag)
    assert (code, statements.name in fault) == (1, True)


# A damaged bag


@pytest.mark.parametrize("how", ["damaged", "missing"])
@pytest.mark.parametrize("suffix", ["preview.jpg", "pyramid.tif", "master.jp2"])
def test_what_is_derived_is_made_anew_if_the_bag_has_lost_it(
    collection, bag, tmp_path, suffix, how
):
    lost = file_of(bag, PHOTO, suffix)
    spoil(lost, how)
    restored, done = restore(bag, tmp_path / "restored")
    assert lost.name.partition(".")[0] in done.stdout + done.stderr
    restored.command("check", "--files")
    with restored:
        member = restored.client("member")
        locations = member.locations(collection.picture)
        preview, full = (picture(member.get(locations[at]["path"])) for at in (0, -1))
        assert preview.width < full.width == 400
        assert original(member, collection.picture).content == PHOTO[1]
        assert lost.name in [it.name for it in restored.stored_files()]
        restored.stop()
    checked = restored.command("check", "--files").stderr
    assert "Verified 2 uploads" in checked and "note" not in checked


@pytest.mark.parametrize("how", ["damaged", "missing"])
def test_a_lost_original_is_named_and_all_else_is_restored(collection, bag, tmp_path, how):
    lost, whole = (file_of(bag, it, "original") for it in (PHOTO, OTHER_PHOTO))
    spoil(lost, how)
    restored, done = restore(bag, tmp_path / "restored", code=1)
    assert lost.name in done.stdout and whole.stem not in done.stdout
    with restored:
        member = restored.client("member")
        assert original(member, collection.other_picture).content == OTHER_PHOTO[1]
        assert not original(member, collection.picture).ok
        for iri, width in [(collection.picture, 400), (collection.other_picture, 320)]:
            assert picture(member.get(member.locations(iri)[-1]["path"])).width == width


@pytest.mark.parametrize("how", ["damaged", "missing"])
def test_if_the_newest_statements_are_lost_the_newest_whole_ones_are_restored(
    collection, server, bag, tmp_path, how
):
    with server:
        [earlier] = add_generations(server, bag, 1)
        before = set(bag.glob("data/**/*"))
        [latest] = add_generations(server, bag, 1)
    added = [it for it in set(bag.glob("data/**/*")) - before if it.is_file()]
    spoil(max(added, key=lambda it: it.stat().st_size), how)
    restored, done = restore(bag, tmp_path / "restored", code=1)
    _, names, _ = verify(bag)
    assert names[-2] in done.stdout + done.stderr
    with restored:
        assert present(restored, collection.picture, earlier, latest) == [True, True, False]


@pytest.mark.parametrize("which", ["original", "statements"])
def test_a_damaged_file_that_is_deleted_from_a_bag_is_copied_again(server, bag, tmp_path, which):
    of_statements = [it for it in bag.glob("data/**/*") if "media" not in it.relative_to(bag).parts]
    largest = max(filter(lambda it: it.is_file(), of_statements), key=lambda it: it.stat().st_size)
    path = file_of(bag, PHOTO, "original") if which == "original" else largest
    spoil(path)
    with pytest.raises(bagit.BagValidationError):
        bagit.Bag(str(bag)).validate()
    path.unlink()
    server.command("backup", bag)
    bagit.Bag(str(bag)).validate()
    restored, _ = restore(bag, tmp_path / "restored")
    assert "Verified 2 uploads" in restored.command("check", "--files").stderr


# Large texts. Each is within the limit of 16 MiB, and beyond it once it is escaped.

TEXTS = {
    "prose": ('"Yes," she said, "it is."\n', 31 << 19),
    "control-characters": ("".join(map(chr, [*range(1, 8), *range(14, 28)])), 3 << 20),
}


def note_checksum(server, iri):
    """Not the text itself, which a failing comparison would print."""
    [note] = prop(server.client("member"), iri, "note")["values"]
    return sha256(note["utf8str"].encode())


@pytest.fixture(scope="module", params=TEXTS)
def wordy(request, tmp_path_factory):
    """A stopped museum whose resource `iri` has a note with the `checksum`."""
    piece, length = TEXTS[request.param]
    words = "A" + (piece * (length // len(piece) + 1))[: length - 2] + "Z"
    with Museum(tmp_path_factory.mktemp("wordy")) as server:
        server.iri = make(server.client("member"), note=text(words))
        server.checksum = sha256(words.encode())
        assert note_checksum(server, server.iri) == server.checksum
        server.stop()
    return server


def test_a_large_text_comes_back_from_a_backup(wordy, tmp_path):
    wordy.command("backup", tmp_path / "bag")
    with restore(tmp_path / "bag", tmp_path)[0] as restored:
        assert note_checksum(restored, wordy.iri) == wordy.checksum


@pytest.mark.parametrize("name", ["all.nq", "all.trig"])
def test_a_large_text_comes_back_from_an_export(wordy, tmp_path, name):
    wordy.command("export", tmp_path / name)
    run("knora", "import", "--data", tmp_path / "data", tmp_path / name)
    with Museum(tmp_path, fresh=False) as imported:
        assert note_checksum(imported, wordy.iri) == wordy.checksum


# Files that are no uploads


@pytest.mark.parametrize("kind", ["placeholder", "external"])
def test_a_backup_asks_for_imgroot_only_for_a_file_that_lies_there(server, tmp_path, kind):
    url = f"http://localhost:{free_port()}/a/info.json"
    file = {
        "placeholder": v2.value("StillImageFile", fileValueHasFilename="urn:dasch:placeholder"),
        "external": v2.value("StillImageExternalFile", stillImageFileValueHasExternalUrl=url),
    }
    with server:
        v2.create(server.client("member"), "museum:Picture", k_hasStillImageFileValue=file[kind])
        server.stop()
    without = server.command("backup", tmp_path / "bag").stderr

    scan = (
        'kb:internalFilename "scan.jpg" ; kb:internalMimeType "image/jpeg" ; kb:dimX 4 ; kb:dimY 3'
    )
    (tmp_path / "scan.ttl").write_text(
        rdf.HEADER
        + rdf.resource("d:scan", "kb:hasStillImageFileValue d:scan-file", "m:Picture")
        + rdf.value("d:scan-file", scan, "kb:StillImageFileValue")
    )
    server.command("import", tmp_path / "scan.ttl")
    assert "--imgroot" in server.command("backup", tmp_path / "bag").stderr
    assert "--imgroot" not in without
