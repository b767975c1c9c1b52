"""The SPARQL endpoint."""

import pyoxigraph as ox
import pytest

from harness.client import ok, refusal
from harness.editing import ROOT_ELEMENT, make, mapped, mapping_parts, markup
from harness.museum import Museum
from harness.rdf import PREFIXES, expand, resource, saved, value

PROLOGUE = "".join(f"PREFIX {name}: <{iri}>\n" for name, iri in PREFIXES.items())


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sparql")
    data = saved(folder / "data.ttl", resource("d:a", "m:note d:a-v") + value("d:a-v"))
    with Museum(folder, "--query-deadline", 2, imports=[data]) as server:
        yield server


@pytest.fixture(scope="module")
def root(server):
    return server.client("root")


def ask(client, query, **options):
    return client.post(f"{client.server.api}/sparql", data={"query": PROLOGUE + query}, **options)


def rows(client, query):
    found = ok(ask(client, query))["results"]["bindings"]
    return [{name: term["value"] for name, term in row.items()} for row in found]


@pytest.mark.parametrize("role", [None, "outsider", "member", "admin"])
def test_it_is_for_system_administrators_alone(server, role):
    assert refusal(ask(server.client(role), "ASK {}")) == (403, 3)


def test_a_query_comes_in_any_of_the_three_ways(server, root):
    url, query = f"{server.api}/sparql", PROLOGUE + 'ASK { d:a m:note/kb:valueHasString "words" }'
    direct = root.post(url, data=query, headers={"Content-Type": "application/sparql-query"})
    for answer in [root.get(url, params={"query": query}), direct, ask(root, "ASK { d:a ?p ?o }")]:
        assert ok(answer)["boolean"] is True


def test_the_answer_has_the_format_that_is_accepted(root):
    xml = ask(
        root,
        "SELECT * { d:a m:note ?v }",
        headers={"Accept": "application/json;q=0.1, application/xml"},
    )
    (row,) = ox.parse_query_results(xml.content, ox.QueryResultsFormat.XML)
    (triple,) = ox.parse(
        ask(root, "CONSTRUCT WHERE { d:a m:note ?v }").content, ox.RdfFormat.TURTLE
    )
    assert row["v"].value == triple.object.value == expand("d:a-v")


def test_a_date_in_italics_is_found_by_its_day(server, root):
    kind = f"<type>{expand('kb:StandoffDateTag')}</type><attributeName>on</attributeName>"
    date = mapped("date", expand("kb:StandoffDateTag"), f"<datatype>{kind}</datatype>")
    elements = ROOT_ELEMENT + mapped("i", expand("standoff:StandoffItalicTag")) + date
    member, parts = (
        server.client("member"),
        mapping_parts("dates", f"<mapping>{elements}</mapping>"),
    )
    mapping = ok(member.post("mapping", **parts))["mappingIri"]
    eve = '<date on="GREGORIAN:2016-12-24">Christmas Eve</date>'
    make(member, note=markup(f"<text>{eve} and <i>that {eve}</i></text>", mapping))
    query = """SELECT ?string ?from ?to {
        ?tag a kb:StandoffDateTag ; kb:valueHasStartJDN ?first ; kb:valueHasEndJDN ?last ;
            kb:standoffTagHasStartParent [ a standoff:StandoffItalicTag ] ;
            kb:standoffTagHasStart ?from ; kb:standoffTagHasEnd ?to .
        FILTER (?first <= 2457747 && 2457747 <= ?last)
        [] kb:valueHasStandoff ?tag ; kb:valueHasString ?string }"""
    (row,) = rows(root, query)
    assert row["string"][int(row["from"]) : int(row["to"])] == "Christmas Eve"


@pytest.mark.parametrize(
    "query",
    [
        "SELECT * { ?user admin:password ?hash }",
        "SELECT * { GRAPH ?g { ?user admin:password ?hash } }",
        "SELECT * { user:admin ?p ?o FILTER(STRSTARTS(STR(?o), '$2a')) }",
        "SELECT * { GRAPH <http://www.knora.org/data/admin> { ?user admin:password ?hash } }",
        "SELECT * FROM <http://www.knora.org/data/admin> { ?user admin:password ?hash }",
        "SELECT * FROM NAMED <urn:knora-rs:internal> { GRAPH ?g { ?s ?p ?o } }",
    ],
)
def test_passwords_and_sessions_cannot_be_read(root, query):
    assert rows(root, query) == []


def test_things_have_the_classes_and_properties_above_their_own(root):
    for pattern in ["d:a a kb:Resource", "d:a kb:hasValue d:a-v", "d:a ?p kb:Resource"]:
        assert ok(ask(root, f"ASK {{ {pattern} }}"))["boolean"] is True
        assert ok(ask(root, f"ASK {{ {pattern} }}", params={"infer": "false"}))["boolean"] is False
    classes = [row["class"] for row in rows(root, "SELECT * { d:a a ?class }")]
    assert sorted(classes) == [expand("m:Thing"), expand("kb:Resource")]
    query = 'SELECT ?g { GRAPH ?g { user:admin admin:username "admin" } }'
    assert rows(root, query) == [{"g": "http://www.knora.org/data/admin"}]


def test_it_changes_nothing_and_calls_nobody(server, root):
    service = f"SELECT * {{ SERVICE <{server.api}/sparql> {{ ?s ?p ?o }} }}"
    for query in ["DELETE WHERE { GRAPH ?g { ?s ?p ?o } }", "DROP ALL", "SELECT {", service]:
        assert refusal(ask(root, query)) == (400, 11)
    assert refusal(root.post(f"{server.api}/sparql", data={"update": "DROP ALL"})) == (400, 11)
    assert len(rows(root, "SELECT * { d:a m:note ?v }")) == 1


def test_graphs_are_chosen_within_the_query(root):
    count = "SELECT (COUNT(*) AS ?n) FROM <http://example.org/none> { ?s ?p ?o }"
    assert rows(root, count) == [{"n": "0"}]
    assert refusal(ask(root, "ASK {}", params={"default-graph-uri": expand("d:a")})) == (400, 11)


def test_a_query_that_is_too_slow_deep_or_long_fails_alone(root):
    slow = "SELECT (COUNT(*) AS ?n) { ?a ?b ?c . ?d ?e ?f . ?g ?h ?i }"
    assert refusal(ask(root, slow)) == (504, 4)
    assert refusal(ask(root, "ASK " + "{" * 30_000))[0] in (400, 504)
    assert refusal(ask(root, "ASK {} #" + "a" * 40_000)) == (413, 11)
    assert ok(ask(root, "ASK {}"))["boolean"] is True
