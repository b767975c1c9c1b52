"""The HTML table and CKAN, and the routes that serve the test suites of clients."""

from xml.etree import ElementTree

import pytest

from harness.accounts import new_project
from harness.client import ok, picture, refusal, text
from harness.editing import (
    INVALID,
    MISSING,
    PRIVATE,
    at,
    grant,
    linked,
    make,
    markup,
    photo,
    rights,
)
from harness.museum import FIXTURES, M, Museum

LISTS = "http://rdfh.ch/lists/0E01/"
RESET = "store/ResetTriplestoreContent"


def table(client, iri):
    page = client.get(at("resources.html", iri), params={"reqtype": "properties"})
    assert page.headers["content-type"] == "text/html; charset=UTF-8"
    return ElementTree.fromstring(page.text.replace('px">', 'px"/>'))


def rows(client, iri):
    return [[cell.text for cell in row] for row in table(client, iri)]


def test_the_table_has_a_row_for_texts_dates_and_list_nodes_alone(member):
    thing = make(
        member,
        note=[text("One"), markup("<text><p><em>Two</em></p><p>words</p></text>")],
        count={"int_value": 1},
        made=[{"date_value": "JULIAN:1492"}, {"date_value": "GREGORIAN:1700:1701-02"}],
        material={"hlist_value": LISTS + "iron"},
        twin=linked(make(member)),
    )
    assert rows(member, thing) == [
        ["note", ":", "One,Two words"],
        ["made", ":", "1492, JULIAN,1700, 1701-02, GREGORIAN"],
        ["material", ":", "Metal / Iron / "],
    ]


def test_what_users_have_written_stays_text_in_the_table(museum, member):
    words = "</td><script>alert('&amp;')</script>\""
    node = museum.client("admin").post(
        at("lists", LISTS + "materials"), json={"labels": {"en": words}}
    )
    values = {"note": text(words), "material": {"hlist_value": ok(node)["node"]["id"]}}
    thing = make(member, label=words, title=markup("<text>&lt;img src=x&gt;</text>"), **values)
    assert [row[2] for row in rows(member, thing)] == ["<img src=x>", words, f"{words} / "]


def test_the_table_of_a_picture_begins_with_its_preview(member):
    iri = make(member, "Picture", file=photo('"><b>.jpg'), title=text("Title"))
    preview, title = table(member, iri)
    assert (preview[0].text, title[2].text) == ("preview", "Title")
    assert picture(member.get(preview.find("td/img").get("src"))).size == (128, 96)


@pytest.mark.parametrize("query", ["", "?reqtype=info"])
def test_the_table_needs_its_reqtype(member, query):
    assert refusal(member.get(at("resources.html", make(member)) + query)) == INVALID


@pytest.fixture(scope="module")
def catalogue(museum, member):
    """Gives the datasets of a project with an album of three pages, one hidden, and a letter."""
    settings = {"keywords": "maps, old", "licenses": ["http://rdfh.ch/licenses/cc-by-4.0"]}
    home = new_project(
        museum.client("root"), ["member"], shortname="atlas", template="OPEN", **settings
    )
    date = {"date_value": "JULIAN:1492"}
    album = make(
        member,
        "Album",
        "Album",
        None,
        home,
        title=text("Maps"),
        made=date,
        material={"hlist_value": LISTS + "iron"},
    )
    for number in (3, 1, 2):
        values = {"inAlbum": linked(album), "number": {"int_value": number}}
        page = make(member, "Picture", f"Page {number}", photo(), home, **values)
    ok(grant(member, page, PRIVATE))
    make(member, "Transcript", "Letter", ("letter.txt", b"Dear"), home)
    make(member, label="No file", in_project=home)

    def datasets(role, **query):
        answer = museum.client(role).get("ckan", params={"project": "atlas", **query})
        return {it["ckan_title"]: it for it in ok(answer)["projects"][0]["project_datasets"]}

    return datasets


@pytest.mark.parametrize(
    ("role", "expected"),
    [
        ("member", {"Album": ["Page 1", "Page 2", "Page 3"], "Letter": ["Letter"]}),
        ("outsider", {"Album": ["Page 1", "Page 3"], "Letter": ["Letter"]}),
        (None, {}),
    ],
)
def test_ckan_has_the_visible_files_by_their_compound_resources(catalogue, role, expected):
    titles = lambda dataset: [file["ckan_title"] for file in dataset["files"]]
    assert {title: titles(it) for title, it in catalogue(role).items()} == expected


def test_a_dataset_has_its_values_as_words_and_urls_that_work(member, catalogue):
    album, letter = (catalogue("member")[title] for title in ("Album", "Letter"))
    words = {"title": "Maps", "made": "1492, JULIAN", "material": "Metal / Iron"}
    assert (album["other_props"], album["ckan_tags"]) == (words, ["maps", "old"])
    assert picture(member.get(album["files"][0]["data_url"])).size == (400, 300)
    assert member.get(album["files"][0]["source_url"]).text.startswith("<table>")
    assert member.get(letter["files"][0]["data_url"]).content == b"Dear"


@pytest.mark.parametrize("limit", [0, 1, 3, 4, 5])
def test_the_limit_of_ckan_counts_files(catalogue, limit):
    assert sum(len(it["files"]) for it in catalogue("member", limit=limit).values()) == min(
        limit, 4
    )


@pytest.mark.usefixtures("catalogue")
def test_ckan_describes_the_projects_that_are_named_or_else_all(member):
    def projects(query):
        infos = [it["project_info"] for it in ok(member.get(f"ckan?{query}"))["projects"]]
        return {it["shortname"]: it for it in infos}

    assert set(projects("info=true")) == {"atlas", "museum", "marked", "both"}
    named = projects("project=atlas,unknown,both")
    assert (set(named), named["atlas"]["ckan_license_id"]) == ({"atlas", "both"}, "CC-BY-4.0")


@pytest.mark.parametrize(("path", "side"), [("icon", 16), ("a/b%2Fbig.png", 1024), ("ä😀", 16)])
def test_an_asset_is_black_text_on_orange(museum, path, side):
    image = picture(museum.client().get(f"assets/{path}"))
    assert (image.format, image.size) == ("PNG", (side, side))
    colours = [colour for _, colour in sorted(image.convert("RGB").getcolors())]
    assert colours == [(0, 0, 0), (255, 125, 65)]


def test_the_test_hooks_give_their_fixed_answers(member):
    assert refusal(member.get("error/unitMsg")) == (500, 4)
    assert refusal(member.get("error/iseMsg")) == (409, 27)
    assert member.get("store").text == "Hello World"


def test_a_reset_replaces_everything_or_nothing(tmp_path):
    folder, (admin, lists, ontology) = tmp_path / "files", FIXTURES
    (folder / "more").mkdir(parents=True)
    copies = {"admin-data.ttl": admin, "museum-onto.ttl": ontology, "more/lists.ttl": lists}
    for name, fixture in copies.items():
        (folder / name).write_bytes(fixture.read_bytes())
    (folder / "broken.ttl").write_text("<unfinished")
    with Museum(tmp_path, "--allow-reset", folder) as server:
        root, member = server.client("root"), server.client("member")
        reset = lambda *paths: root.post(RESET, json=[{"path": it, "name": M[:-1]} for it in paths])
        thing, home = make(member), new_project(root)
        for faulty in ("broken.ttl", "missing.ttl"):
            assert refusal(reset("more/lists.ttl", faulty)) == INVALID
            assert rights(member, thing) == 8

        assert ok(reset("more/lists.ttl"))["message"] == "success"
        assert refusal(root.get(at("resources", thing))) == MISSING
        assert refusal(root.get(at("projects", home))) == MISSING
        make(server.client("member"), material={"hlist_value": LISTS + "iron"})

        ok(reset())
        server.kill()
        server.start()
        assert refusal(server.client("root").get(at("hlists", LISTS + "materials"))) == MISSING
