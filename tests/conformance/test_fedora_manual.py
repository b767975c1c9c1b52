"""The two examples of the manual of Fedora's content models, and four models of its authors."""

import re

import pytest

from harness.fedora import edit, faults, has_model, rdf, report, to
from harness.servers import run
from harness.shared import DATA

DOMS = "http://www.statsbiblioteket.dk/doms-relations/#"
HAS_A, HAS_B, END = DOMS + "hasA", DOMS + "hasB", "</owl:Class>"
A1, A, B1, B = "Object_A1/RELS-EXT", "CM_A/ONTOLOGY", "Object_B1/RELS-EXT", "CM_B/ONTOLOGY"
TO_B1, LAST = to("doms-relations:hasB", "doms:Object_B1"), "</rdf:Description>"
DECLARED = f'<owl:ObjectProperty\n            rdf:about="{HAS_B}"/>'


def example(number, folder):
    """The manual prints each datastream below a comment, and without its outer element."""
    manual = (DATA.parent / "manuals/fedora-content-models.txt").read_text()
    part = manual.split("An example using inheritance")[number]
    for kind, name, xml in re.findall(
        r"<!--(\S+) from (\w+)-->\n((?: {4}[^\n]+\n|\n(?= {8}))+)", part
    ):
        (folder / name).mkdir(exist_ok=True)
        path = folder / name / ("RELS-EXT.xml" if kind == "RELS-EXT" else "ONTOLOGY.xml")
        path.write_text(rdf(xml, **{"doms-relations": DOMS, "doms": DOMS}))
    return folder


@pytest.mark.parametrize(("number", "counts"), [(0, "2 objects and 2"), (1, "3 objects and 3")])
def test_an_example_passes_and_is_imported(tmp_path, number, counts):
    (tmp_path / "source").mkdir()
    source = example(number, tmp_path / "source")
    assert f"no faults in {counts}" in run("knora", "fedora", "check", source).stderr
    assert {it["rule"] for it in report(source)["warnings"]} == {"spelling"}
    run("knora", "fedora", "import", source, "--data", tmp_path / "data", "--project", "doms")
    run("knora", "check", "--data", tmp_path / "data")


def bounded(kind, number):
    on = f'<owl:onProperty rdf:resource="{HAS_A}"/>'
    own = f"<owl:{kind}>{number}</owl:{kind}>"
    return f"<rdfs:subClassOf><owl:Restriction>{on}{own}</owl:Restriction></rdfs:subClassOf>"


RANGED = DECLARED[:-2] + f">{to('rdfs:range', 'doms:CM_B')}</owl:ObjectProperty>"
CHANGES = [
    (0, A, END, END + '<owl:Class rdf:about="info:fedora/doms:CM_B"/>', "CM_A", "property-1"),
    (0, B1, LAST, to("doms-relations:hasA", "doms:CM_A") + LAST, "Object_B1", "property-2"),
    (0, A, DECLARED, "", "CM_A", "property-3"),
    (0, A1, LAST, to("rdf:type", "doms:CM_A") + LAST, "Object_A1", "property-4"),
    (0, A1, LAST, has_model("doms:CM_X") + LAST, "Object_A1", "property-5"),
    (0, B1, LAST, TO_B1 + LAST, "Object_B1", "property-6"),
    (0, A, END, END + '<owl:Class rdf:about="info:fedora/doms:CM_A"/>', "CM_A", "property-7"),
    (0, A, DECLARED, RANGED, "CM_A", "property-8"),
    (0, A, END, END + "<owl:Thing/>", "CM_A", "element"),
    (0, A, END, to("rdfs:subClassOf", "doms:CM_B") + END, "CM_A", "subclass"),
    (0, A1, TO_B1, "", "Object_A1", "cardinality"),
    (0, B, END, bounded("minCardinality", 1) + END, "Object_B1", "minCardinality"),
    (1, B, END, bounded("maxCardinality", 0) + END, "Object_B1", "maxCardinality"),
    (0, A1, "doms:Object_B1", "doms:Object_A1", "Object_A1", "allValuesFrom"),
    (0, B, "allValuesFrom", "someValuesFrom", "Object_B1", "someValuesFrom"),
    (1, A1, has_model("doms:CM_C"), "", "Object_A1", "inheritance"),
    (1, "CM_C/RELS-EXT", LAST, to("doms:extendsModel", "doms:CM_A") + LAST, "CM_C", "cycle"),
]


@pytest.mark.parametrize("change", CHANGES, ids=lambda it: it[-1])
def test_a_small_change_to_an_example_fails_with_its_rule(tmp_path, change):
    number, name, old, new, pid, rule = change
    edit(example(number, tmp_path) / f"{name}.xml", old, new)
    assert (f"doms:{pid}", rule) in {(it[0], it[2]) for it in faults(tmp_path)}


def test_real_models_are_read_and_their_missing_parents_reported():
    found = report(DATA / "fedora")["faults"]
    parents = {it["message"].split()[2][:-1] for it in found if it["rule"] == "missing-parent"}
    assert parents == {"doms:ContentModel_DOMS", "doms:ContentModel_File"}
    # Each also names one of those as its own model.
    assert {it["rule"] for it in found} == {"missing-parent", "property-5"}
