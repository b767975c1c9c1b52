"""`knora ingest` with files, on a data folder and against a server."""

import subprocess

import pytest
from playwright.sync_api import expect

from harness.browser import Visitor
from harness.client import enc, ok, picture, text
from harness.museum import M, difference, encoded, new, scene
from harness.projects import Projects
from harness.servers import BIN, ROOT_PASSWORD, environment, run, wait_until
from harness.tables import as_csv
from harness.v2 import CLOSED, send

PAGES = range(1, 201)
BOOK = [
    {"label": f"p{n}", "file": f"p{n}.tif", "sheetOf": "Old maps", "number": str(n)}
    | {"name": f"Map {n}", "terrain": "Lake"}
    for n in PAGES
]


def folder_of(folder, files):
    for name, content in files.items():
        (folder / "scans" / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / "scans" / name).write_bytes(content)
    return folder / "scans"


def scan(seed):
    return encoded(scene(160, 220, seed), "TIFF")


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    """The arguments for 200 scans, whose rows are in the order of a computer: p1, p10, p100."""
    scans = folder_of(tmp_path_factory.mktemp("book"), {f"p{n}.tif": scan(n) for n in PAGES})
    rows = sorted([f"p{n}.tif", f"Map {n}", "See"] for n in PAGES)
    return "Sheet", as_csv([["File", "Name", "Terrain"], *rows]), scans, "--part-of", "Old maps"


def kill_half_way(desk, arguments, **env):
    command = [BIN / "knora", *map(str, desk.arguments(*arguments))]
    with subprocess.Popen(command, env=environment(**env)) as child:
        wait_until(lambda: len(list(desk.data.glob("media/files/**/*.json"))) >= 100, "half", 300)
        child.kill()


def assert_resumed(done):
    created, existing = (int(word) for word in done.stderr.split() if word.isdigit())
    assert created + existing == len(PAGES)
    assert min(created, existing) > 1


def test_scans_and_a_table_become_a_book_although_the_first_run_is_killed(desk, book, browser):
    kill_half_way(desk, book)
    assert_resumed(desk.ingest(*book))
    assert desk.rows("Sheet") == BOOK
    run("knora", "check", "--files", "--data", desk.data)

    [volume] = desk.rows("Volume", without=())
    with Projects(desk.folder) as server, Visitor(browser, server) as visitor:
        visitor.log_in("surveyor@atlas.example.org", "pässword").show(volume["iri"])
        visitor.sees_heading("Old maps")
        expect(visitor.page.locator(".card-title")).to_contain_text([f"p{n}" for n in PAGES[:12]])
        visitor.follow("p9")
        with visitor.page.expect_response(lambda it: "default.jpg" in it.url and it.ok):
            visitor.press("Next page")
        visitor.sees_heading("p10")
        visitor.sees("Map 10")


def test_the_same_goes_for_a_running_server(desk, book):
    with Projects(desk.folder) as server:
        arguments = (*book, "--server", server.api, "--user", "surveyor@atlas.example.org")
        kill_half_way(desk, arguments, KNORA_PASSWORD="pässword")
        assert_resumed(desk.ingest(*arguments, env={"KNORA_PASSWORD": "pässword"}))
        server.stop()
    assert desk.rows("Sheet") == BOOK


def test_files_reach_each_set_up_byte_for_byte(either, tmp_path):
    scans = folder_of(tmp_path, {"Blatt ü #1?.tif": scan(1), "more/b 100%.tif": scan(2)})
    (tmp_path / "t.csv").write_text("file,title\nBlatt ü #1?,One\nb 100%.TIF,Two\n")
    member = either.client("member")
    album = ok(member.create(new("Album", "Ingested", title=text("Ingested"))))["res_id"]
    flags = ["--project", "museum", "--class", "Picture", "--table", tmp_path / "t.csv", scans]
    flags += ["--part-of", "Ingested", "--server", either.api]
    run("knora", "ingest", *flags, env={"KNORA_ROOT_PASSWORD": ROOT_PASSWORD})
    either.await_replica()
    first, second = member.resource(album, reqtype="context")["resource_context"]["res_id"]
    assert member.resource(second)["props"][M + "title"]["values"][0]["utf8str"] == "Two"
    assert member.locations(first)[-1]["origname"] == "Blatt ü #1?.tif"
    assert member.get(member.file_base(first) + "/original").content == scan(1)
    shown = picture(member.get(member.file_base(second) + "/full/max/0/default.png"))
    assert difference(shown, scene(160, 220, 2)) == 0


def test_without_a_table_each_file_is_a_resource_and_later_ones_follow(desk):
    litter = {".DS_Store": b"x", "Thumbs.db": b"x", "notes.txt": b"Some notes\n"}
    scans = folder_of(desk.folder, {"p10.tif": scan(10), "p2.tif": scan(2)} | litter)
    notes = desk.ingest("Sheet", None, scans, "--part-of", "V").stderr
    assert "1 file of the folder left out, such as notes.txt" in notes
    more = folder_of(desk.folder / "more", {"a.tif": scan(1)})
    desk.ingest("Sheet", None, more, "--part-of", "V")
    numbers = [(row["label"], row["number"]) for row in desk.rows("Sheet")]
    assert numbers == [("a", "3"), ("p2", "1"), ("p10", "2")]


def test_a_page_that_comes_later_takes_no_number_twice_and_a_new_scan_doubles_none(desk):
    scans = folder_of(desk.folder, {"p1.tif": scan(1), "p3.tif": scan(3)})
    arguments = ("Sheet", None, scans, "--part-of", "V")
    desk.ingest(*arguments)
    (scans / "p2.tif").write_bytes(scan(2))
    assert "p2 gets the number 3" in desk.ingest(*arguments).stderr
    assert [row["number"] for row in desk.rows("Sheet")] == ["1", "3", "2"]
    (scans / "p1.tif").write_bytes(scan(9))
    assert "p1.tif: another Sheet p1 is stored" in desk.faults(*arguments)
    assert "Created 4" in desk.ingest("Sheet", None, scans, "--part-of", "Other").stderr


def test_a_table_may_give_book_and_number_itself(desk):
    desk.ingest("Volume", b"name\nFirst\nSecond\n")
    scans = folder_of(desk.folder, {f"{name}.tif": scan(0) for name in "abc"})
    desk.ingest("Sheet", b"file,Sheet of,number\na,First,7\nb,Second,\nc,First,\n", scans)
    found = [(row["sheetOf"], row["number"]) for row in desk.rows("Sheet")]
    assert found == [("First", "7"), ("Second", "1"), ("First", "8")]


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("gone.tif", "A3: there is no file gone.tif"),
        ("../table", "A3: there is no file ../table"),
        ("twice.tif", "A3: twice.tif names 2 things"),
        ("notes.txt", "A3: notes.txt is of the kind"),
        ("good.tif", "row 3: good.tif is the file of row 2 too"),
        ("cut.jpg", "cut.jpg: "),
    ],
)
def test_one_bad_file_stops_all_before_anything_is_written(desk, cell, message):
    files = {"good.tif": scan(0), "a/twice.tif": scan(1), "b/twice.tif": scan(2)}
    files |= {"notes.txt": b"Some notes\n", "cut.jpg": encoded(scene())[:30_000]}
    table = as_csv([["file"], ["good.tif"], [cell]])
    assert message in desk.faults("Sheet", table, folder_of(desk.folder, files))
    assert desk.rows("Sheet") == []
    assert not (desk.data / "media").exists()


def test_a_server_takes_tables_only_from_those_who_may_create(museum, tmp_path):
    (tmp_path / "t.csv").write_text("title\nNot theirs\n")
    flags = ["--project", "museum", "--class", "Thing", "--table", tmp_path / "t.csv"]
    flags += ["--server", museum.api, "--user", "outsider@example.org"]
    for password, message in [("pässword", "403"), ("wrong", "401")]:
        done = run("knora", "ingest", *flags, check=False, env={"KNORA_PASSWORD": password})
        assert (done.returncode, message in done.stderr) == (1, True), done.stderr

    iri = "http://rdfh.ch/0E01/from-a-table"
    planned = {"iri": iri, "project": "http://rdfh.ch/projects/museum", "class": M + "Thing"}
    planned |= {"label": "A", "values": [{"property": M + "title", "text": "A", "is_xml": False}]}
    for name, status in [(None, 401), ("outsider", 403), ("member", 200)]:
        assert museum.client("root").get(f"resources/{enc(iri)}").status_code == 404
        answer = museum.client(name).post("/tables/resources", json=[[planned, None]])
        assert answer.status_code == status, answer.text


def test_a_label_names_no_resource_that_the_user_cannot_see(desk):
    with Projects(desk.folder) as server:
        flags = ("--server", server.api, "--user", "surveyor@atlas.example.org")
        env, root = {"KNORA_PASSWORD": "pässword"}, server.client("root")
        base = "http://www.knora.org/ontology/0E0A/atlas#"
        body = {"restype_id": base + "Place", "label": "Secret"}
        body["project_id"] = ok(root.get("/admin/projects/shortcode/0E0A"))["project"]["id"]
        iri = ok(root.create(body | {"properties": {base + "name": [text("Secret")]}}))["res_id"]
        table = b"name,near\nA,Secret\n"
        desk.ingest("Place", table, *flags, "--dry-run", env=env)
        hidden = {"@id": iri, "@type": "atlas:Place", "k:hasPermissions": CLOSED}
        ok(send(root, "PUT", "/v2/resources", hidden))
        done = desk.ingest("Place", table, *flags, check=False, env=env)
        assert done.stdout == "B2: there is no Place Secret\n"
