"""Reading classes, properties and vocabularies."""

import pytest

from harness.accounts import new_project
from harness.client import KB, enc, ok, refusal
from harness.editing import INVALID, MISSING, at
from harness.museum import M, project

ONTOLOGY = M[:-1]
CLASSES = ["Album", "Bundle", "Film", "Paper", "Picture", "Sound", "Thing", "Transcript"]
THING = "title note count weight onShow website made scanned colour outline place span material"
THING = [*THING.split(), "catalogued", "related", "twin"]
KINDS = ["", "Audio", "DDD", "Document", "MovingImage", "StillImage", "Text"]
ABSTRACT = ["Resource", "ExternalResource", *(kind + "Representation" for kind in KINDS)]


@pytest.fixture(scope="module")
def anyone(museum):
    return museum.client()


def names(entries):
    return [entry["id"].removeprefix(M) for entry in entries]


def described(client, name):
    return ok(client.get(at("resourcetypes", M + name)))["restype_info"]


def test_a_class_lists_its_properties_in_their_order_without_link_values(anyone):
    thing = described(anyone, "Thing")
    assert (thing["name"], thing["label"], thing["iconsrc"]) == (M + "Thing", "Thing", "thing.png")
    assert names(thing["properties"]) == THING
    assert thing["properties"][0] == {
        "id": M + "title",
        "name": M + "title",
        "label": "title",
        "description": None,
        "vocabulary": ONTOLOGY,
        "valuetype_id": KB + "TextValue",
        "attributes": "maxlength=200;size=40",
        "gui_name": "text",
        "occurrence": "0-1",
        "guiorder": 0,
    }
    listed = anyone.get("propertylists", params={"restype": M + "Thing"})
    assert ok(listed)["properties"] == thing["properties"]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("note", ["TextValue", None, None, "0-n"]),
        ("material", ["ListValue", "hlist=<http://rdfh.ch/lists/0E01/materials>", "hlist", "0-n"]),
        ("twin", ["LinkValue", f"restypeid={M}Thing", None, "0-1"]),
    ],
)
def test_a_property_says_how_it_is_entered(anyone, name, expected):
    entry = described(anyone, "Thing")["properties"][THING.index(name)]
    found = [entry[key] for key in ("attributes", "gui_name", "occurrence")]
    assert [entry["valuetype_id"].removeprefix(KB), *found] == expected


def test_a_subclass_inherits_properties_but_no_icon(anyone):
    album = described(anyone, "Album")
    assert (names(album["properties"]), album["iconsrc"]) == (THING, None)
    assert album["properties"][0]["occurrence"] == "1"


def test_a_file_property_has_no_place_in_the_order_and_comes_first(anyone):
    found = names(described(anyone, "Picture")["properties"])
    assert found == [KB + "hasStillImageFileValue", "title", "number", "inAlbum"]


def test_a_label_is_in_the_users_language_or_else_in_the_servers(museum):
    thing = described(museum.client("admin"), "Thing")
    labels = [thing["label"], *(it["label"] for it in thing["properties"][:2])]
    assert labels == ["Ding", "Titel", "note"]


def test_a_vocabulary_lists_its_own_classes_and_zero_lists_those_of_all(anyone):
    classes = lambda it: ok(anyone.get("resourcetypes", params={"vocabulary": it}))["resourcetypes"]
    own = {it["id"].removeprefix(M): it for it in classes(ONTOLOGY)}
    assert sorted(own) == CLASSES
    assert own["Thing"]["properties"] == [{"id": M + name, "label": name} for name in THING]
    everything = set(names(classes("0")))
    assert {*CLASSES, KB + "Region", KB + "LinkObj", KB + "Annotation"} <= everything
    assert everything.isdisjoint(KB + name for name in ABSTRACT)


def test_a_vocabulary_lists_its_properties_without_cardinalities(anyone):
    listed = lambda **query: ok(anyone.get("propertylists", params=query))["properties"]
    own = listed(vocabulary=ONTOLOGY)
    assert sorted(names(own)) == sorted([*THING, "number", "inAlbum"])
    assert not any("occurrence" in it or "guiorder" in it for it in own)
    assert listed() == listed(vocabulary="0")
    assert {*names(own), KB + "hasComment"} <= set(names(listed()))


@pytest.mark.parametrize(
    ("base", "expected"),
    [
        (M + "Thing", ["Album", "Thing"]),
        (M + "Album", ["Album"]),
        (KB + "StillImageRepresentation", ["Picture"]),
        (KB + "AudioRepresentation", ["Sound"]),
    ],
)
def test_subclasses_are_the_concrete_descendants_by_iri(anyone, base, expected):
    found = ok(anyone.get(at("subclasses", base)))["subClasses"]
    assert found == [{"id": M + name, "label": name} for name in expected]


def test_every_project_has_a_vocabulary_that_can_be_asked_for(museum, anyone):
    root = museum.client("root")
    fresh = new_project(root, shortname="fresh")
    assert ok(root.get("vocabularies/reload"))["result"] == "Ontologies loaded."
    listed = ok(anyone.get("vocabularies"))["vocabularies"]
    projects = [*map(project, ["museum", "marked", "both"]), fresh, KB + "SystemProject"]
    assert sorted(it["project_id"] for it in listed) == sorted(projects)
    [own] = [it for it in listed if it["project_id"] == project()]
    assert [own[key] for key in ("id", "uri", "shortname", "active")] == [
        ONTOLOGY,
        ONTOLOGY,
        "museum",
        True,
    ]
    for vocabulary in listed:
        ok(anyone.get("resourcetypes", params={"vocabulary": vocabulary["id"]}))


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        *((at("resourcetypes", KB + name), MISSING) for name in ABSTRACT),
        (at("resourcetypes", M + "Nothing"), MISSING),
        (at("resourcetypes", M + "HandTag"), MISSING),
        (at("subclasses", M + "Nothing"), MISSING),
        (f"propertylists?restype={enc(M)}Nothing", MISSING),
        (f"propertylists?vocabulary={enc(ONTOLOGY)}s", MISSING),
        (f"resourcetypes?vocabulary={enc(ONTOLOGY)}s", MISSING),
        ("resourcetypes", INVALID),
        ("resourcetypes/Thing", INVALID),
        (f"propertylists?vocabulary=0&restype={enc(M)}Thing", INVALID),
    ],
)
def test_what_is_unknown_abstract_or_ill_asked_is_refused(anyone, path, expected):
    assert refusal(anyone.get(path)) == expected
