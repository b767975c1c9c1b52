"""The answers that the test suite of DSP-API expects, on its own test data."""

import json

import pyoxigraph as ox
import pytest

from harness.client import Client, enc, ok
from harness.servers import Knora
from harness.shared import DATA
from harness.v2 import statements

FOLDER = DATA / "dsp-api"
THING = enc("http://0.0.0.0:3333/ontology/0001/anything/v2#Thing")
SIMPLE = {"X-Knora-Accept-Schema": "simple"}


def of(name):
    return enc(f"http://rdfh.ch/0001/{name}")


# The expected file, the path, whether user01 asks, and the headers.
ANSWERS = [
    ("Testding", f"resources/{of('H6gBWUuJSuuO-CilHV8kQw')}", False, {}),
    ("ThingWithBCEDate", f"resources/{of('thing_with_BCE_date')}", False, {}),
    ("ThingWithListValueSimple", f"resources/{of('thing_with_list_value')}", False, SIMPLE),
    ("ThingWithOneHiddenResource", f"resources/{of('0JhgKcqoRIeRRG6ownArSw')}", False, {}),
    ("AThing", f"resourcespreview/{of('a-thing')}", False, {}),
    ("CompleteVersionHistory", f"resources/history/{of('thing-with-history')}", False, {}),
    (
        "ThingWithVersionHistory20190213T090510Z",
        f"resources/{of('thing-with-history')}?version=20190213T090510Z",
        False,
        {},
    ),
    (
        "get-still-image-file-value-response",
        f"values/{of('a-thing-picture')}/goZ7JFRNSeqF-dNxsqAS7Q",
        True,
        {},
    ),
    ("ThingGraphBoth", f"graph/{of('start')}?direction=both", False, {}),
    ("treelist", f"lists/{enc('http://rdfh.ch/lists/0001/treeList')}", False, {}),
    ("anythingThing", f"ontologies/classes/{THING}", False, {}),
    ("ThingUniform", f"search/{enc('Unif?rm')}", True, {}),
    ("ThingUniform", f"search/{enc('Unif*m')}", True, {}),
]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    imports = ["--accept-violations", *sorted(FOLDER.glob("*.ttl"))]
    with Knora(
        tmp_path_factory.mktemp("dsp-api"), "--ontology-host", "0.0.0.0:3333", imports=imports
    ) as server:
        yield server


def expected(server, name):
    return (
        (FOLDER / f"expected/{name}.jsonld")
        .read_text(encoding="utf-8")
        .replace("IIIF_BASE_URL", server.media)
    )


@pytest.mark.parametrize(
    "rdf_format", [ox.RdfFormat.JSON_LD, ox.RdfFormat.TURTLE, ox.RdfFormat.RDF_XML], ids=str
)
@pytest.mark.parametrize(
    ("name", "path", "as_user", "headers"), ANSWERS, ids=[row[0] for row in ANSWERS]
)
def test_the_answer_is_the_expected_graph(server, name, path, as_user, headers, rdf_format):
    client = Client(server, "anything.user01@example.org" if as_user else None, "test")
    answer = client.get(f"/v2/{path}", headers={**headers, "Accept": rdf_format.media_type})
    assert answer.headers["Content-Type"].startswith(rdf_format.media_type), answer.text
    graph = statements(expected(server, name))
    assert graph
    assert statements(answer.content, rdf_format) == graph


def test_the_history_is_in_the_expected_order(server):
    answer = ok(Client(server).get(f"/v2/resources/history/{of('thing-with-history')}"))
    assert answer["@graph"] == json.loads(expected(server, "CompleteVersionHistory"))["@graph"]


def test_the_manifest_is_the_expected_json(server):
    """Its context lies on another host, so it cannot be read as a graph here."""
    answer = ok(Client(server).get(f"/v2/resources/iiifmanifest/{of('thing-with-pages')}"))
    assert answer == json.loads(expected(server, "IIIFManifest"))


def test_no_expected_file_is_left_out_but_that_of_gravsearch(server):
    compared = {name for name, *_ in ANSWERS} | {"IIIFManifest"}
    assert {path.stem for path in (FOLDER / "expected").iterdir()} - compared == {
        "ThingEqualsDecimal"
    }
    assert (
        Client(server).post("/v2/searchextended", data="CONSTRUCT {} WHERE {}").status_code == 501
    )


def test_every_resource_and_ontology_reads_in_both_schemas(server):
    root = Client(server, "root@example.com", "test")
    iris = [it["resourceIri"] for it in ok(root.get("/v2/metadata/projects/0001/resources"))]
    assert "http://rdfh.ch/0001/a-thing" in iris
    ontologies = [it["@id"] for it in ok(root.get("/v2/ontologies/metadata"))["@graph"]]
    for schema in ("complex", "simple"):
        answer = root.post(
            f"/v2/resources/batch?schema={schema}",
            json={"resourceIris": iris},
            headers={"Accept": "text/turtle"},
        )
        subjects = {
            quad.subject.value for quad in ox.parse(answer.content, format=ox.RdfFormat.TURTLE)
        }
        assert subjects >= set(iris)
        for iri in ontologies:
            iri = iri.replace("/v2", "/simple/v2") if schema == "simple" else iri
            answer = root.get(
                "/ontology/" + iri.split("/ontology/")[1], headers={"Accept": "text/turtle"}
            )
            assert any(
                line.startswith(f"<{iri}> ")
                for line in statements(answer.content, ox.RdfFormat.TURTLE)
            )
