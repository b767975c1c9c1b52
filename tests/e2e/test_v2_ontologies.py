"""Ontologies that change while the server runs."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from harness import editing as v1
from harness.accounts import unique
from harness.client import enc, ok
from harness.museum import Museum, project
from harness.ontologies import Ontology, restriction
from harness.servers import run
from harness.v2 import (
    API,
    CLOSED,
    create,
    fetch,
    link,
    message,
    ref,
    resource,
    send,
    short,
    value,
    whole,
)


@pytest.fixture
def onto(admin):
    """With the class `Box` and the properties `size` and `lid`, a link."""
    made = Ontology(admin, unique("onto"))
    ok(made.add_class("Box"))
    ok(made.add_property("size"))
    ok(made.add_property("lid", "o:Box", "k:hasLinkTo"))
    return made


def own(term):
    found = [
        it for it in term["rdfs:subClassOf"] if "owl:onProperty" in it and "k:isInherited" not in it
    ]
    return {
        it["owl:onProperty"]["@id"].split(":")[1]: {
            k: v for k, v in it.items() if k not in ("@type", "owl:onProperty")
        }
        for it in found
    }


def test_a_new_class_is_usable_at_once_in_both_apis(onto, member):
    ok(onto.restrict("POST", "Box", restriction("size", "1"), restriction("lid", "0-1", 4)))
    assert own(onto.read("Box")) == {"size": {"owl:cardinality": 1}} | {
        key: {"owl:maxCardinality": 1, "salsah-gui:guiOrder": 4} for key in ["lid", "lidValue"]
    }
    twin = onto.read("lidValue")
    assert (twin["k:isLinkValueProperty"], twin["k:objectType"], twin["rdfs:subPropertyOf"]) == (
        True,
        ref("k:LinkValue"),
        ref("k:hasLinkToValue"),
    )
    box = onto.create("Box", size=whole(1))
    other = onto.create("Box", size=whole(2), lidValue=link(box))
    assert v1.prop(member, other, f"http://www.knora.org/ontology/0E01/{onto.name}#lid")[
        "values"
    ] == [box]
    assert onto.iri in ok(member.get("/admin/projects/shortcode/0E01"))["project"]["ontologies"]


def test_labels_comments_and_gui_hints_change(onto):
    labels = [{"@value": "Deckel", "@language": "de"}, {"@value": "Lid", "@language": "en"}]
    ok(onto.change("PUT", "properties", "lid", {"rdfs:label": labels, "rdfs:comment": labels}))
    assert onto.read("lidValue", allLanguages="true")["rdfs:label"] == labels
    assert onto.read("lid")["rdfs:label"] == "Deckel"
    ok(onto.remove("properties/comment", "lid"))
    assert "rdfs:comment" not in onto.read("lid")
    ok(onto.change("PUT", "classes", "Box", {"rdfs:label": labels[1]}))
    ok(
        onto.change(
            "PUT",
            "properties/guielement",
            "size",
            {
                "salsah-gui:guiElement": ref("salsah-gui:Spinbox"),
                "salsah-gui:guiAttribute": ["min=1", "max=9"],
            },
        )
    )
    ok(onto.restrict("POST", "Box", restriction("size", "0-n", 1)))
    ok(onto.change("PUT", "guiorder", "Box", {"rdfs:subClassOf": restriction("size", "0-n", 7)}))
    assert (onto.read("Box")["rdfs:label"], own(onto.read("Box"))) == (
        "Lid",
        {"size": {"owl:minCardinality": 0, "salsah-gui:guiOrder": 7}},
    )
    assert onto.read("size")["salsah-gui:guiAttribute"] == ["max=9", "min=1"]
    assert short(onto.send("PUT", "metadata", {"rdfs:label": "Boxes"}))["rdfs:label"] == "Boxes"


def test_the_simple_schema_has_no_twins_and_no_flags(onto):
    ok(onto.restrict("POST", "Box", restriction("lid", "0-n")))
    found = short(onto.client.get("/ontology/0E01/" + onto.name + "/simple/v2"))
    terms = {it["@id"].split(":")[1]: it for it in found.pop("@graph")}
    assert found.keys() == {"@id", "@type", "rdfs:label"}
    assert terms.keys() == {"Box", "size", "lid"}
    assert (terms["size"]["@type"], terms["size"]["k:objectType"]) == (
        "owl:DatatypeProperty",
        ref("xsd:integer"),
    )
    assert "lidValue" not in str(terms) and "k:is" not in str(terms)


@pytest.mark.parametrize(
    ("values", "new", "words"),
    [
        ([], ["1-n"], "has 0 values of size"),
        ([whole(1), whole(2)], ["0-1"], "has 2 values of size"),
        ([whole(1)], [], "has a value of size"),
    ],
)
def test_a_cardinality_that_data_would_violate_is_refused_with_an_example(onto, values, new, words):
    ok(onto.restrict("POST", "Box", restriction("size", "0-n")))
    ok(onto.add_class("Crate", "o:Box"))
    crate, before = onto.create("Crate", size=values), onto.read("Box")
    status, reason = message(onto.restrict("PUT", "Box", *[restriction("size", it) for it in new]))
    assert (status, f"{crate} {words}" in reason, onto.read("Box")) == (400, True, before), reason


def test_a_cardinality_tightens_once_the_data_allows_it(onto):
    ok(onto.restrict("POST", "Box", restriction("size", "0-n"), restriction("lid", "0-n")))
    empty = onto.create("Box")
    onto.create("Box", size=whole(1))
    ok(onto.client.delete(v1.at("resources", empty)))
    ok(onto.restrict("PUT", "Box", restriction("size", "1")))
    assert own(onto.read("Box")) == {"size": {"owl:cardinality": 1}}


def test_what_is_in_use_cannot_be_removed_and_the_rest_can(onto):
    ok(onto.restrict("POST", "Box", restriction("size", "0-n")))
    can = lambda kind, name: short(
        fetch(onto.client, f"/v2/ontologies/candelete{kind}", f"{onto.iri}#{name}")
    )["k:canDo"]
    assert [can("property", "size"), can("class", "Box"), can("property", "lid")] == [
        False,
        False,
        True,
    ]
    assert "#Box refers to it" in message(onto.remove("properties", "size"))[1]
    assert "follows its link property" in message(onto.remove("properties", "lidValue"))[1]
    ok(onto.remove("properties", "lid"))
    ok(onto.restrict("PATCH", "Box", restriction("size", "0-n")))
    ok(onto.remove("properties", "size"))
    box = onto.create("Box")
    assert f"{box} uses it" in message(onto.remove("classes", "Box"))[1]
    ok(onto.client.delete(v1.at("resources", box)))
    assert f"the deleted resource {box} uses it" in message(onto.remove(""))[1]
    assert [
        it["@id"]
        for it in short(fetch(onto.client, "/v2/ontologies/allentities", onto.iri))["@graph"]
    ] == [f"{onto.name}:Box"]


def test_a_refusal_does_not_name_a_hidden_resource(onto, member):
    body = resource(f"{onto.iri}#Box", in_project=project("marked"), k_hasPermissions=CLOSED)
    ok(send(member, "POST", "/v2/resources", body))
    assert (
        "a resource that you may not see has 0 values"
        in message(onto.restrict("POST", "Box", restriction("size", "1")))[1]
    )


def test_a_property_keeps_the_list_that_its_values_are_from(admin, root):
    other = ok(root.post("lists", json={"project_id": project(), "labels": {"en": "Other"}}))[
        "node"
    ]["id"]
    thing = create(
        admin,
        museum_material=value("List", listValueAsListNode=ref("http://rdfh.ch/lists/0E01/iron")),
    )
    hints = {
        "salsah-gui:guiElement": ref("salsah-gui:List"),
        "salsah-gui:guiAttribute": f"hlist=<{other}>",
    }
    answer = Ontology(admin, "museum", new=False).change(
        "PUT", "properties/guielement", "material", hints
    )
    assert f"{thing} has a material from another list" in message(answer)[1]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda it: it.add_class("Box"), "named Box already"),
        (lambda it: it.add_class("size"), "named size already"),
        (lambda it: it.add_class("1st"), "beginning with a letter"),
        (lambda it: it.add_class("Tin", "o:Missing"), "Resource"),
        (lambda it: it.add_class("Tin", "k:LinkObj"), "has no subclasses"),
        (lambda it: it.add_property("weight", "k:IntValue", "k:hasLinkTo"), "subclass of"),
        (
            lambda it: it.add_property("weight", "k:IntValue", "http://purl.org/dc/terms/extent"),
            "must derive from hasValue",
        ),
        (
            lambda it: it.add_property(
                "weight", **{"salsah-gui:guiElement": ref("salsah-gui:Date")}
            ),
            "use Spinbox",
        ),
        (
            lambda it: it.add_property(
                "kind", "k:ListValue", **{"salsah-gui:guiElement": ref("salsah-gui:List")}
            ),
            "needs the attribute hlist",
        ),
        (lambda it: it.restrict("POST", "Box", restriction("missing", "1")), "not defined"),
        (
            lambda it: it.restrict(
                "POST", "Box", restriction("size", "1") | {"owl:cardinality": 2}
            ),
            "none of 1, 0-1, 1-n and 0-n",
        ),
        (
            lambda it: it.restrict(
                "POST", "Box", restriction("size", "1"), restriction("size", "0-1")
            ),
            "already",
        ),
        (
            lambda it: it.send(
                "PUT",
                "classes",
                {"@graph": [{"@id": "museum:Thing", "@type": "owl:Class", "rdfs:label": "A"}]},
            ),
            "no term of the ontology",
        ),
    ],
)
def test_a_faulty_change_is_refused_and_changes_nothing(onto, change, words):
    before = short(fetch(onto.client, "/v2/ontologies/allentities", onto.iri))
    status, reason = message(change(onto))
    assert (status, words in reason) == (400, True), reason
    assert short(fetch(onto.client, "/v2/ontologies/allentities", onto.iri)) == before


@pytest.mark.parametrize(
    "name", ["museum", "v2maps", "my-ontology", "standoff", "a b", "a/b", "a#b", "größe", ""]
)
def test_some_names_cannot_name_an_ontology(admin, name):
    assert Ontology.request(admin, name).status_code == 400


def test_a_built_in_ontology_cannot_be_changed(root):
    base = Ontology(root, "knora-api", new=False, iri=API[:-1])
    assert "is built in" in message(base.add_class("Extra"))[1]


def test_of_changes_from_the_same_date_one_wins(onto):
    stale = onto.version()
    onto.version = lambda: stale
    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(lambda number: onto.add_class(f"Tin{number}"), range(8)))
    assert sorted(it.status_code for it in answers) == [200] + [400] * 7
    assert all(it.ok or "has been modified" in it.text for it in answers)


def test_changes_survive_a_kill_and_a_removed_ontology_leaves_nothing(tmp_path):
    with Museum(tmp_path) as server:
        server.stop()
        run("knora", "export", "--data", server.data, tmp_path / "before.nq")
        server.start()
        kept, gone = (Ontology(server.client("admin"), name) for name in ("kept", "gone"))
        for onto in (kept, gone):
            ok(onto.add_class("Box"))
            ok(onto.add_property("lid", "o:Box", "k:hasLinkTo"))
            ok(onto.restrict("POST", "Box", restriction("lid", "0-n")))
            ok(onto.restrict("PUT", "Box", restriction("lid", "0-1", 3)))
        before = short(server.client().get("/ontology/0E01/kept/v2"))
        ok(gone.remove(""))
        server.kill()
        run("knora", "check", "--data", server.data)
        server.start()
        assert short(server.client().get("/ontology/0E01/kept/v2")) == before
        assert server.client().get(f"/v2/ontologies/allentities/{enc(gone.iri)}").status_code == 404
        ok(kept.remove(""))
        server.stop()
        run("knora", "export", "--data", server.data, tmp_path / "after.nq")
    assert sorted((tmp_path / "after.nq").open()) == sorted((tmp_path / "before.nq").open())
