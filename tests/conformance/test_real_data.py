"""The public data of 2017 and of today can be read whole, exported and edited, faults and all."""

import pyoxigraph
import pytest

from harness.client import KB, Client, ok, refusal, text
from harness.editing import (
    CONSTRAINT,
    MISSING,
    add,
    at,
    canonical,
    change,
    history,
    linked,
    mapping_parts,
    markup,
    prop,
    read,
    remove,
)
from harness.servers import Knora
from harness.shared import ANYTHING, DATA, IMAGES, USERS, D, Knora2017

OLD, TODAY = DATA / "knora-2017", DATA / "dsp-api"
PREFIXES = f"PREFIX kb: <{KB}> PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#>"
RESOURCES = """SELECT ?resource ?deleted {
    ?resource kb:attachedToProject ?project ; kb:creationDate ?date ; kb:isDeleted ?deleted }"""
CURRENT_VALUES = """SELECT ?resource ?property ?value {
    ?resource kb:creationDate ?date ; kb:isDeleted false ; ?property ?value .
    ?value kb:valueCreationDate ?created ; kb:isDeleted false .
    FILTER NOT EXISTS { ?value rdf:object ?end . FILTER NOT EXISTS { ?end kb:isDeleted false } }
}"""


def select(folder, query):
    store = pyoxigraph.Store()
    for file in folder.glob("*-data.ttl"):
        store.load(path=file)
    return sorted({tuple(it.value for it in row) for row in store.query(PREFIXES + query)})


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    with Knora2017(tmp_path_factory.mktemp("old")) as server:
        yield server


@pytest.fixture(scope="module")
def today(tmp_path_factory):
    imports = ["--accept-violations", *sorted(TODAY.glob("*.ttl"))]
    with Knora(tmp_path_factory.mktemp("today"), imports=imports) as server:
        yield server


@pytest.fixture(params=["old", "today"])
def source(request):
    """The folder of some data, and the system administrator of a server that has it."""
    root = Client(request.getfixturevalue(request.param), USERS["root"], "test")
    return {"old": OLD, "today": TODAY}[request.param], root


def test_every_resource_is_read_by_every_route_unless_it_is_deleted(source):
    folder, root = source
    resources, failures = select(folder, RESOURCES), []
    assert len(resources) > 50
    for iri, deleted in resources:
        for path in [
            at("resources", iri),
            at("resources", iri) + "?reqtype=context&resinfo=true",
            at("resources.html", iri) + "?reqtype=properties",
            at("properties", iri),
            at("graphdata", iri),
        ]:
            if (answer := root.get(path)).status_code != (404 if deleted == "true" else 200):
                failures.append((path, answer.text))
    assert failures == []


def test_every_current_value_is_read_with_its_history(source):
    folder, root = source
    values, failures = select(folder, CURRENT_VALUES), []
    assert len(values) > 50
    for resource, name, value in values:
        answers = [read(root, value), history(root, resource, name, value)]
        failures += [(resource, value, it.text) for it in answers if it.status_code != 200]
    assert failures == []


def test_every_stored_text_with_markup_is_read_as_xml(source):
    folder, root = source
    query = CURRENT_VALUES.replace("?created ;", "?created ; kb:valueHasStandoff ?tag ;")
    texts = [value for *_, value in select(folder, query)]
    assert texts
    assert [value for value in texts if "xml" not in ok(read(root, value))["value"]] == []


def test_html_returns_equal_through_its_mapping(old):
    member, html = old.client("any1"), (OLD / "HTML.xml").read_text()
    parts = mapping_parts("HTML", (OLD / "mappingForHTML.xml").read_text(), D + "projects/anything")
    mapping = ok(member.post("mapping", **parts))["mappingIri"]
    assert mapping == D + "projects/anything/mappings/HTML"
    added = ok(add(member, D + "a-thing", ANYTHING + "hasText", markup(html, mapping)))
    old.stop()
    old.start()
    for value in (added["value"], ok(read(member, added["id"]))["value"]):
        assert (canonical(value["xml"]), value["mapping_id"]) == (canonical(html), mapping)


def test_ckan_has_a_dataset_for_the_book_with_pages_and_a_file_for_each_page(old):
    export = lambda query: ok(old.client("incMember").get(f"ckan?{query}"))["projects"]
    [project] = export("project=incunabula,unknown")
    assert project["project_info"]["shortname"] == "incunabula"
    assert {"Inkunabel", "ship of fools"} < set(project["project_info"]["ckan_tags"])
    [book] = project["project_datasets"]
    assert book["ckan_title"] == "Zeitglöcklein des Lebens und Leidens Christi"
    assert book["other_props"]["Datum der Herausgabe"] == "1492, JULIAN"
    assert "Schramm Bd. XXI, S. 27,GW 4168,ISTC ib00512000" in book["other_props"].values()
    assert [(it["ckan_title"], it["data_url"].split("/")[4]) for it in book["files"]] == [
        ("a1r, Titelblatt", "incunabula_0000000002.jp2"),
        ("a1v, Titelblatt, Rückseite", "incunabula_0000000003.jp2"),
    ]
    assert all(it["ckan_description"] for it in book["files"])
    [limited] = export("project=incunabula&limit=1")[0]["project_datasets"]
    assert limited["files"] == book["files"][:1]


def create(client, class_iri, project, properties):
    body = {"restype_id": class_iri, "label": "New", "project_id": f"{D}projects/{project}"}
    return ok(client.create({**body, "properties": properties}))["res_id"]


def test_a_property_that_is_not_derived_from_has_value_takes_values(old):
    admin, phone = old.client("img1"), IMAGES + "phone"
    names = {IMAGES + "firstname": [text("Ada")], IMAGES + "lastname": [text("Byron")]}
    person = create(admin, IMAGES + "person", "images", {**names, phone: [text("1")]})
    [first] = prop(admin, person, phone)["value_ids"]
    assert refusal(add(admin, person, phone, text("2"))) == CONSTRAINT
    second = ok(change(admin, first, text("2")))["id"]
    assert prop(admin, person, phone)["values"] == [{"utf8str": "2"}]
    ok(remove(admin, second))
    assert refusal(read(admin, second)) == MISSING


def test_a_class_with_a_property_and_its_subproperty_takes_both(old):
    member, names = old.client("any1"), [ANYTHING + "hasOtherThing", ANYTHING + "hasBlueThing"]
    first, second = (create(member, ANYTHING + "BlueThing", "anything", {}) for _ in range(2))
    thing = create(member, ANYTHING + "Thing", "anything", {it: [linked(first)] for it in names})
    ok(change(member, prop(member, thing, names[1])["value_ids"][0], linked(second)))
    assert [prop(member, thing, name)["values"] for name in names] == [[first], [second]]


def test_a_value_for_which_its_class_has_no_cardinality_can_be_changed(today):
    root, page = Client(today, USERS["root"], "test"), "http://rdfh.ch/0001/thing-page-1"
    ok(change(root, prop(root, page, KB + "seqnum")["value_ids"][0], {"int_value": 77}))
    ok(root.put(at("resources/label", page), json={"label": "Renamed"}))
    assert prop(root, page, KB + "seqnum")["values"] == [77]
