"""The public data survives export and import, and the built-in ontologies have every term."""

import csv

import pyoxigraph as ox
import pytest

from harness.rdf import PREFIXES, expand, load, read, stored, violations
from harness.servers import ROOT, run
from harness.shared import DATA


@pytest.mark.parametrize("name", ["knora-2017", "dsp-api"])
def test_export_import_and_export_give_the_same_graphs(tmp_path, name):
    files, first, second = sorted((DATA / name).glob("*.ttl")), tmp_path / "a", tmp_path / "b"
    reported = violations(load(first, "--accept-violations", *files))
    run("knora", "export", "--data", first, tmp_path / "all.trig")
    assert violations(load(second, "--accept-violations", tmp_path / "all.trig")) == reported
    exported = read(tmp_path / "all.trig")
    assert stored(second) == exported

    def names(quads):
        return {quad.subject.value for quad in quads if isinstance(quad.subject, ox.NamedNode)}

    lost = names(read(*files)) - names(exported)
    assert {iri for iri in lost if not iri.startswith((expand("kb:"), expand("admin:")))} == set()


def test_every_term_of_the_vocabulary_is_defined_with_english_and_german_labels():
    prefixes = PREFIXES | {"gui": "http://www.knora.org/ontology/salsah-gui#"}

    def iri(name):
        prefix, local = name.split(":")
        return ox.NamedNode(prefixes[prefix] + local)

    defined = ox.Dataset(read(*(ROOT / "ontologies").glob("*.ttl")))
    with (DATA.parent / "spec/vocabulary-current.tsv").open(encoding="utf-8") as table:
        rows = list(csv.DictReader(table, delimiter="\t"))
    assert rows
    lacking = {}
    for row in rows:
        quads = list(defined.quads_for_subject(iri(row["term"])))
        kinds = {quad.object for quad in quads if quad.predicate == iri("rdf:type")}
        languages = {quad.object.language for quad in quads if quad.predicate == iri("rdfs:label")}
        if missing := {*map(iri, row["kind"].split()), "en", "de"} - kinds - languages:
            lacking[row["term"]] = missing
    assert lacking == {}
