"""The known answers of API v1 that only read, numbered as in its specification."""

import functools

import pytest
import requests

from harness.client import KB, ok, refusal
from harness.editing import (
    FORBIDDEN,
    Stored,
    at,
    canonical,
    history,
    link,
    prop,
    read,
    rights,
)
from harness.shared import ANYTHING, BOOK, INCUNABULA, PAGE, USERS, D, Knora2017

TT = D + "a-thing-with-text-values"
STANDOFF_LINK = KB + "hasStandoffLinkTo"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Knora2017(tmp_path_factory.mktemp("answers")) as server:
        yield server


@pytest.fixture(scope="module")
def user(server):
    return functools.cache(server.client)


def test_01_only_the_right_password_of_an_active_user_authenticates(user):
    attempt = lambda *login: user().get("authenticate", auth=login)
    data = ok(attempt(USERS["root"], "test"))["userProfile"]["userData"]
    assert (data["user_id"], data["password"], data["token"]) == (D + "users/root", None, None)
    assert refusal(attempt(USERS["root"], "wrong")) == (401, 2)
    assert refusal(attempt("inactive.user@example.com", "test")) == (401, 2)


def test_02_a_session_lasts_from_login_to_logout(server):
    url = f"{server.api}/v1/session"
    login = requests.get(f"{url}?login", auth=(USERS["root"], "test"))
    cookies = {"KnoraAuthentication": ok(login)["sid"]}
    assert login.cookies.get_dict() == cookies
    ok(requests.get(url, cookies=cookies))
    logout = requests.get(f"{url}?logout", cookies=cookies)
    assert logout.headers["set-cookie"].startswith("KnoraAuthentication=deleted;")
    assert refusal(requests.get(url, cookies=cookies)) == (401, 2)


def test_03_members_of_images_may_create_everything(user):
    answer = user("root").get(at("permissions", D + "projects/images", KB + "ProjectMember"))
    permission = ok(answer)["administrative_permission"]
    assert permission["iri"] == D + "permissions/002-a1"
    names = [it["name"] for it in permission["hasPermissions"]]
    assert names == ["ProjectResourceCreateAllPermission"]


def test_04_a_book_comes_with_its_class_and_values(user):
    book = user("incMember").resource(BOOK)
    data, props = book["resdata"], book["props"]
    assert book["resinfo"]["firstproperty"] == "Zeitglöcklein des Lebens und Leidens Christi"
    assert (data["rights"], data["restype_label"]) == (6, "Buch")
    assert data["iconsrc"] == "http://localhost:3335/project-icons/incunabula/book.gif"
    assert (len(props), book["incoming"]) == (13, [])
    citations = [it["utf8str"] for it in props[INCUNABULA + "citation"]["values"]]
    assert citations == ["Schramm Bd. XXI, S. 27", "GW 4168", "ISTC ib00512000"]
    date = {"dateval1": "1492", "dateval2": "1492", "calendar": "JULIAN"}
    assert props[INCUNABULA + "pubdate"]["values"] == [date]


def test_05_each_user_has_their_rights_on_the_book(user):
    expected = {None: 1, "any1": 2, "incMember": 6, "incCreator": 8, "incAdmin": 8, "root": 8}
    assert {name: rights(user(name), BOOK) for name in expected} == expected


def test_06_a_page_has_its_book_seven_locations_and_a_region(server, user):
    answer = user("incAdmin").resource(PAGE, reqtype="context", resinfo="true")
    context = answer["resource_context"]
    assert (context["context"], context["parent_res_id"]) == (1, BOOK)
    locations = context["resinfo"]["locations"]
    sizes = " ".join(f"{it['nx']}x{it['ny']}" for it in locations)
    assert sizes == "95x128 82x110 163x219 327x438 653x876 1307x1753 2613x3505"
    assert locations[0]["format_name"] == "JPEG"
    last = f"{server.media}/knora/incunabula_0000000002.jp2/full/2613,3505/0/default.jpg"
    assert locations[-1]["path"] == last
    [region] = context["resinfo"]["regions"]
    assert region["res_id"] == D + "5e51519c4407"
    assert [it["value"] for it in region[KB + "hasColor"]["values"]] == ["#ff3333"]


def test_07_a_book_lists_its_pages_in_sequence(user):
    context = user("incAdmin").resource(BOOK, reqtype="context")["resource_context"]
    assert (context["context"], context["res_id"]) == (2, [PAGE, D + "4f11adaf"])
    assert context["firstprop"] == ["a1r, Titelblatt", "a1v, Titelblatt, Rückseite"]
    assert "resinfo" not in context


@pytest.mark.parametrize(("name", "parts"), [("any1", "12"), ("any2", "1"), ("incAdmin", "")])
def test_08_a_context_has_only_the_visible_parts(user, name, parts):
    context = user(name).resource(D + "containing-thing", reqtype="context")["resource_context"]
    if parts:
        assert context["res_id"] == [f"{D}contained-thing-{number}" for number in parts]
    else:
        assert (context["context"], "res_id" in context) == (0, False)


@pytest.mark.parametrize(
    ("name", "properties"),
    [("any1", [ANYTHING + "hasOtherThing", STANDOFF_LINK]), ("any2", [])],
)
def test_09_only_visible_links_come_in(user, name, properties):
    """Knora shows `any2` the standoff link, and so what a text that is hidden from them mentions."""
    incoming = [it["ext_res_id"] for it in user(name).resource(D + "project-thing-2")["incoming"]]
    found = sorted((it["id"], it["pid"]) for it in incoming)
    assert found == [(D + "project-thing-1", pid) for pid in properties]


def test_10_a_link_is_shown_under_its_link_property(user):
    props = user("any1").resource(D + "project-thing-1")["props"]
    expected = {
        "values": [D + "project-thing-2"],
        "value_ids": [D + "project-thing-1/values/0"],
        "value_rights": [8],
        "value_restype": ["Ding"],
        "guielement": "searchbox",
        "attributes": f"restypeid={ANYTHING}Thing",
    }
    assert {key: props[ANYTHING + "hasOtherThing"][key] for key in expected} == expected
    assert props[STANDOFF_LINK]["value_rights"] == [2]


def test_11_stored_standoff_is_read_as_xml(user):
    texts = [canonical(it["xml"]) for it in prop(user("any1"), TT, ANYTHING + "hasText")["values"]]
    xml = f'<text>Na ja, die <a href="{D}a-thing" class="salsah-link">Dinge</a> sind OK.</text>'
    assert len(texts) == 2
    assert canonical(xml) in texts
    assert refusal(user().get(at("resources", TT))) == FORBIDDEN


def test_12_the_html_table_names_the_properties_of_a_book(user):
    page = user().get(at("resources.html", BOOK) + "?noresedit=true&reqtype=properties")
    labels = ["Phyiscal description", "Publication location", "Title", "Datum der Herausgabe"]
    assert page.status_code == 200
    assert [label for label in [*labels, "Citation/reference"] if label not in page.text] == []


def test_13_a_graph_leaves_out_what_is_hidden(user):
    path = at("graphdata", D + "anything/start") + "?depth=6"
    graphs = [ok(user(name).get(path)) for name in ("any1", "incAdmin")]
    assert [(len(it["nodes"]), len(it["edges"])) for it in graphs] == [(15, 15), (12, 12)]
    whole, part = ({node["resourceLabel"] for node in it["nodes"]} for it in graphs)
    assert whole - part == {"Delta", "Hotel", "Mike"}


def test_14_a_graph_has_standoff_links_and_always_its_start(user):
    graph = ok(user("any1").get(at("graphdata", D + "a-thing")))
    edges = [(it["source"], it["target"], it["propertyLabel"]) for it in graph["edges"]]
    assert (len(graph["nodes"]), edges) == (2, [(TT, D + "a-thing", "hat Standoff Link zu")])
    alone = ok(user("any1").get(at("graphdata", D + "another-thing")))
    assert (len(alone["nodes"]), alone["edges"]) == (1, [])


def test_15_a_text_value_is_read_with_its_markup(server, user):
    iri = D + "e41ab5695c/values/d3398239089e04"
    value = ok(read(user("incMember"), iri))
    words = "Zusammengebunden mit <strong>zwei</strong> weiteren Drucken von Johann Amerbach"
    assert value["rights"] == 6
    assert canonical(value["value"]["xml"]) == canonical(f"<text>{words}</text>")
    assert Stored(server).ranges(iri) == {0: (0, 62), 1: (21, 25)}


def test_16_a_link_is_found_by_its_statement(user):
    value = ok(link(user("incMember"), PAGE, INCUNABULA + "partOf", BOOK))
    assert (value["value"]["referenceCount"], value["rights"]) == (1, 2)


def test_17_a_history_skips_the_hidden_version(user):
    book = D + "21abac2162"
    answer = history(user("incMember"), book, INCUNABULA + "title", f"{book}/values/f76660458201")
    keys = ["valueObjectIri", "valueCreationDate", "previousValue"]
    assert [[it[key] for key in keys] for it in ok(answer)["valueVersions"]] == [
        [f"{book}/values/f76660458201", "2016-01-22T11:31:24Z", None],
        [f"{book}/values/11111111", "2016-01-20T11:31:24Z", None],
    ]


@pytest.mark.parametrize(("name", "code"), [("incMember", 6), (None, 1)])
def test_18_a_file_has_the_callers_permission_code(user, name, code):
    assert ok(user(name).get("files/incunabula_0000000002.jp2"))["permissionCode"] == code


def test_19_a_class_lists_its_properties_in_the_order_of_the_form(user):
    book, page = (
        ok(user("incAdmin").get(at("resourcetypes", INCUNABULA + name)))["restype_info"]
        for name in ("book", "page")
    )
    assert (book["label"], book["iconsrc"], len(book["properties"])) == ("Buch", "book.gif", 12)
    first = [book["properties"][0][key] for key in ("id", "label", "occurrence", "attributes")]
    assert first == [INCUNABULA + "title", "Titel", "1-n", "maxlength=255;size=80"]
    assert len(page["properties"]) == 11
    assert page["properties"][0]["id"] == KB + "hasStillImageFileValue"


def test_20_lists_come_whole_and_in_order(user):
    seasons = ok(user().get(at("selections", D + "lists/d19af9ab")))["selection"]
    found = [(it["name"], it["id"].removeprefix(D)) for it in seasons]
    assert found == [("sommer", "lists/526f26ed04"), ("winter", "lists/eda2792605")]
    top = ok(user().get(at("hlists", D + "lists/73d0ec0302")))["hlist"]
    assert (len(top), top[0]["label"], top[-1]["label"]) == (10, "ALLGEMEINES", "WIRTSCHAFT")
    count = lambda nodes: sum(1 + count(node.get("children", [])) for node in nodes)
    assert count(top) == 372


def test_21_a_node_has_its_path_from_the_top(user):
    path = ok(user().get(at("hlists", D + "lists/c7f07a3fc1") + "?reqtype=node"))["nodelist"]
    assert [it["label"] for it in path] == ["KUNST", "FILM UND FOTO", "Heidi Film"]
    assert [it["name"] for it in path] == ["4KUN", "7", "1"]
