"""`knora import` and `knora export`: formats, graphs, upgrades and the round trip."""

import json
import re
import shutil
from types import SimpleNamespace
from xml.etree import ElementTree

import pyoxigraph as ox
import pytest

from harness import rdf
from harness.client import KB, Client, enc, ok, refusal, text
from harness.museum import FIXTURES, PASSWORD, M, Museum, encoded, new, project, scene
from harness.rdf import expand, load, read, resource, saved, stored, value, without_graphs
from harness.servers import ROOT, Knora, run

FORMATS = ["ttl", "trig", "nt", "nq", "rdf"]
GRAPHS, OLD = "http://www.knora.org/data/", "http://data.knora.org/"
HERBARIUM, H = ROOT / "tests/fixtures/herbarium-2017.ttl", "http://www.knora.org/ontology/herbarium"
STANDARD = OLD + "projects/standoff/mappings/StandardMapping"
THINGS = (
    resource("d:vase", r'rdfs:label "A <vase> & \"𝔷\"" ; m:note d:note ; m:material d:material')
    + value("d:note", r'kb:valueHasUUID "one" ; kb:valueHasString " two\n\tlines\\ "')
    + value("d:material", 'kb:valueHasUUID "two" ; kb:valueHasListNode list:gold', "kb:ListValue")
    + resource("d:stamp", "kb:attachedToProject project:marked ; m:material d:stamp-material")
    + value(
        "d:stamp-material", 'kb:valueHasUUID "3" ; kb:valueHasListNode list:iron', "kb:ListValue"
    )
)


def graphs_by_subject(quads):
    found = {}
    for quad in quads:
        found.setdefault(quad.subject.value, set()).add(quad.graph_name.value)
    return found


@pytest.fixture(scope="module")
def base(tmp_path_factory):
    """A data folder with the museum and a few things, its files, and its quads."""
    folder = tmp_path_factory.mktemp("base")
    files = [*FIXTURES, saved(folder / "things.ttl", THINGS)]
    load(folder / "data", *files)
    return SimpleNamespace(data=folder / "data", files=files, quads=stored(folder / "data"))


@pytest.fixture
def data(base, tmp_path):
    return shutil.copytree(base.data, tmp_path / "data")


def test_todays_vocabulary_is_stored_as_it_is(base):
    assert without_graphs(base.quads) == read(*base.files)


def test_each_subject_goes_to_the_graph_of_its_kind_and_project(base):
    found = graphs_by_subject(base.quads)
    museum, marked = {GRAPHS + "0E01/museum"}, {GRAPHS + "0E02/marked"}
    expected = {
        "user:member": {GRAPHS + "admin"},
        "project:museum": {GRAPHS + "admin"},
        "m:Thing": {M.rstrip("#")},
        "m:title": {M.rstrip("#")},
        "d:vase": museum,
        "d:note": museum,
        "d:stamp": marked,
        "d:stamp-material": marked,
        "list:materials": museum,
        "list:iron": museum,
    }
    assert {name: found[expand(name)] for name in expected} == expected
    assert found["http://rdfh.ch/permissions/museum-default"] == {GRAPHS + "permissions"}


@pytest.mark.parametrize("extension", FORMATS)
def test_every_format_gives_the_same_store_whatever_graphs_it_names(base, tmp_path, extension):
    quads = sorted(read(*base.files), key=str)
    if extension in ("trig", "nq"):
        wrong = ["http://example.org/graph", KB.rstrip("#"), GRAPHS + "admin"]
        quads = [ox.Quad(*q.triple, ox.NamedNode(wrong[n % 3])) for n, q in enumerate(quads)]
    ox.serialize(quads, tmp_path / f"all.{extension}")
    load(tmp_path / "data", tmp_path / f"all.{extension}")
    assert stored(tmp_path / "data") == base.quads


def test_importing_twice_changes_nothing(base, data):
    load(data, HERBARIUM)
    once = stored(data)
    load(data, HERBARIUM, *reversed(base.files))
    assert stored(data) == once


@pytest.mark.parametrize(
    ("subject", "change"),
    [
        ("d:vase", resource("d:vase", 'rdfs:label "Another"')),
        ("d:note", 'd:note kb:hasPermissions "CR knora-admin:UnknownUser" .'),
    ],
    ids=["resource", "value"],
)
def test_an_import_never_overwrites_data(base, data, subject, change):
    file = saved(data.with_name("change.ttl"), resource("d:innocent") + change)
    done = load(data, "--accept-violations", file, check=False)
    assert (done.returncode, expand(subject) in done.stderr) == (1, True)
    assert stored(data) == base.quads


def test_an_import_leaves_an_existing_user_as_they_are_and_says_so(base, data):
    change = "user:member a admin:User ; admin:isInSystemAdminGroup true ."
    done = load(data, saved(data.with_name("change.ttl"), change))
    assert expand("user:member") in done.stderr
    assert stored(data) == base.quads


@pytest.mark.parametrize(
    ("old", "edited", "subject"),
    [
        (":count ; owl:minCardinality 0", ":count ; owl:maxCardinality 1", "m:Thing"),
        ("Constraint kb:GeonameValue", "Constraint kb:TextValue", "m:place"),
    ],
    ids=["cardinality", "object-class"],
)
def test_an_edited_ontology_is_not_merged_into_a_contradiction(base, data, old, edited, subject):
    file = data.with_name("edited.ttl")
    file.write_text((ROOT / "tests/fixtures/museum-onto.ttl").read_text().replace(old, edited))
    done = load(data, file, check=False)
    assert (done.returncode, expand(subject) in done.stdout + done.stderr) == (1, True)
    assert stored(data) == base.quads


def test_a_stored_list_node_can_gain_a_translation(data):
    load(data, saved(data.with_name("french.ttl"), 'list:wood rdfs:label "Bois"@fr .'))
    assert rdf.objects(stored(data), "list:wood", "rdfs:label") == {"Wood", "Holz", "Bois"}


def test_an_import_cannot_change_the_built_in_ontologies(base, data):
    load(data, saved(data.with_name("change.ttl"), "kb:Resource rdfs:subClassOf m:Thing ."))
    assert stored(data) == base.quads
    run("knora", "check", "--data", data)


TRIPLE = "<http://example.org/a> <http://example.org/b> "
RDF_XML = f"""<?xml version="1.0"?>
<rdf:RDF xmlns:rdf="{expand("rdf:")}" xmlns="http://example.org/">
<rdf:Description rdf:about="http://example.org/a"><b>one</c></rdf:Description>
</rdf:RDF>"""


@pytest.mark.parametrize("extension", FORMATS)
def test_a_syntax_error_names_file_and_line_and_stores_nothing(base, data, extension):
    broken = data.with_name(f"broken.{extension}")
    lines = f'{TRIPLE}"one" .\n{TRIPLE}"two" .\n{TRIPLE} three .\n'
    broken.write_text(RDF_XML if extension == "rdf" else lines)
    done = load(data, saved(data.with_name("good.ttl"), resource("d:good")), broken, check=False)
    assert done.returncode == 1
    assert stored(data) == base.quads
    assert re.search(rf"broken\.{extension}.*line 3\b", done.stderr), done.stderr


def test_rdf_xml_that_is_cut_off_is_refused(data):
    cut = data.with_name("cut.rdf")
    cut.write_text(RDF_XML.split("</c>")[0] + "</b>")
    done = load(data, cut, check=False)
    assert (done.returncode, "cut.rdf" in done.stderr) == (1, True)


@pytest.mark.parametrize(("references", "status"), [(1, 0), (17, 1)])
def test_rdf_xml_may_have_entities_that_stay_small(data, references, status):
    doctype = f'<!DOCTYPE rdf:RDF [<!ENTITY a "one"> <!ENTITY b "{"&a;" * references}">]>'
    file = data.with_name("entities.rdf")
    file.write_text(RDF_XML.replace("?>", "?>" + doctype).replace("one</c>", "&b;</b>"))
    assert load(data, file, check=False).returncode == status
    texts = {it.object.value for it in stored(data) if it.subject.value == "http://example.org/a"}
    assert texts == (set() if status else {"one"})


def test_the_vocabulary_of_2017_is_upgraded(tmp_path):
    load(tmp_path / "data", HERBARIUM)
    quads = stored(tmp_path / "data")
    expected = rdf.parsed(f"""@prefix old: <{OLD}> .
        <{GRAPHS}admin> {{
            old:herbarium a admin:knoraProject ; admin:projectKeyword "ferns", "dried plants" .
            old:flora a admin:User ; admin:isInGroup old:pickers ; admin:status true .
            old:pickers admin:groupDescriptions "They collect" . }}
        <{GRAPHS}permissions> {{ old:default admin:forGroup admin:ProjectMember . }}
        <{H}> {{ <{H}> kb:attachedToProject old:herbarium . }}
        <{GRAPHS}herbarium> {{
            old:habitats kb:attachedToProject old:herbarium .
            old:sheet kb:hasPermissions "M knora-admin:ProjectMember|RV knora-admin:UnknownUser" .
            old:remark kb:valueHasMapping <http://rdfh.ch/standoff/mappings/StandardMapping> . }}
    """)
    assert expected - quads == set()
    assert not [quad for quad in quads if "knora-base:" in str(quad)]
    with_uuid = [quad.subject.value for quad in quads if quad.predicate.value.endswith("eHasUUID")]
    assert with_uuid == [OLD + "remark"]


def test_a_project_of_2017_works_as_it_did(tmp_path):
    with Knora(tmp_path, imports=[HERBARIUM]) as server:
        flora = Client(server, "flora@example.org", PASSWORD.encode())
        sheet = flora.resource(OLD + "sheet")
        remark = sheet["props"][H + "#remark"]
        assert (sheet["resdata"]["rights"], remark["value_rights"]) == (6, [7])
        assert remark["values"][0]["xml"].endswith("<text><strike>dry</strike> wet</text>")
        assert refusal(Client(server).get(f"values/{enc(OLD + 'remark')}")) == (403, 3)
        body = {"restype_id": H + "#Sheet", "label": "Sundew", "project_id": OLD + "herbarium"}
        created = flora.create(
            {**body, "properties": {H + "#habitat": [{"hlist_value": OLD + "bog"}]}}
        )
        assert flora.resource(ok(created)["res_id"])["resdata"]["rights"] == 7


MAPPING = f"""<mapping><mappingElement>
<tag><name>hand</name><class>noClass</class><namespace>noNamespace</namespace>
<separatesWords>false</separatesWords></tag>
<standoffClass><classIri>{M}HandTag</classIri><attributes><attribute>
<attributeName>of</attributeName><namespace>noNamespace</namespace><propertyIri>{M}hand</propertyIri>
</attribute></attributes></standoffClass></mappingElement></mapping>"""


def administer(root):
    """Makes one of each thing that is no resource, and returns the paths that show them."""
    museum, active = project(), {"status": True, "selfjoin": False}
    house = ok(root.post("institutions", json={"name": "The Trust"}))
    house = next(it["id"] for it in house.values() if isinstance(it, dict))
    annex = {"shortname": "annex", "keywords": "a, b", "template": "OPEN", "institution": house}
    annex = ok(root.post("projects", json=annex | active))["project_info"]["id"]
    group = ok(root.post("groups", json={"name": "Guides", "project": museum, **active}))
    group = group["group_info"]["id"]
    names = {"email": "new@example.org", "givenName": "N", "familyName": "Ü", "lang": "fr"}
    ok(
        root.post(
            "users", json={**names, "password": PASSWORD, "status": True, "systemAdmin": False}
        )
    )
    ok(root.post(f"users/groups/{enc(expand('user:outsider'))}/{enc(group)}"))
    nodes = {"labels": {"en": "Rooms"}, "children": [{"name": "hall", "labels": {"de": "Saal"}}]}
    rooms = ok(root.post("lists", json={"project_id": annex, **nodes}))["node"]["id"]
    paths = ["projects", "groups", "institutions", "users/email/new@example.org"]
    return [
        *paths,
        f"lists/{enc(rooms)}",
        f"permissions/{enc(annex)}",
        f"groups/members/{enc(group)}",
    ]


def collect(admin):
    """Makes values of every kind, versions and deletions, and returns the paths that show them."""
    details = json.dumps({"project_id": project(), "label": "Hands", "mappingName": "hands"})
    hands = ok(admin.post("mapping", files={"json": (None, details), "xml": ("m.xml", MAPPING)}))
    album = ok(admin.create(new("Album", title=text("Album"))))["res_id"]
    markup = f"""<text><p>𝔷 <em sID="a"/><a class="salsah-link" href="{album}">b</a></p>
        <p>c<em eID="a"/><br/></p></text>"""
    body = new(
        "Thing",
        'A "label" \\ <&>',
        title={"richtext_value": {"utf8str": " Grüße\n\t\u2028", "language": "de"}, "comment": "c"},
        note=[
            {"richtext_value": {"xml": markup, "mapping_id": STANDARD}},
            {"richtext_value": {"xml": '<hand of="A">d</hand>', "mapping_id": hands["mappingIri"]}},
        ],
        count=[{"int_value": -(2**31)}, {"int_value": 0}],
        weight=[{"decimal_value": n} for n in ("1.500", "0.1234567890123456789012345", "1" * 40)],
        onShow={"boolean_value": False},
        website={"uri_value": "https://example.org/a?b=c&d#e"},
        made=[{"date_value": d} for d in ("JULIAN:44-03-15 BC", "ISLAMIC:1400:1401-02")],
        scanned={"time_value": "2020-02-29T12:00:00.123456789Z"},
        colour={"color_value": "#AbC"},
        outline={"geom_value": '{"type": "circle",\n "points": []}'},
        place={"geoname_value": "2661604"},
        span={"interval_value": ["0.10", 2]},
        material={"hlist_value": expand("list:gold")},
        catalogued={"extres_value": {"access_info": "shelf", "id": "7", "provider": "archive"}},
        related={"link_value": album},
        twin={"link_value": album},
    )
    thing = ok(admin.create(body))
    first = {name.removeprefix(M): values[0]["id"] for name, values in thing["results"].items()}
    count = ok(admin.put(f"values/{enc(first['count'])}", json={"int_value": 1}))["id"]
    for name in ("colour", "twin"):
        ok(admin.delete(f"values/{enc(first[name])}", params={"deleteComment": "wrong"}))
    ok(admin.delete(f"resources/{enc(ok(admin.create(new('Thing')))['res_id'])}"))
    scan = ("scan.jpg", encoded(scene(60, 40)))
    page = ok(admin.create(new("Picture", inAlbum={"link_value": album}), scan))["res_id"]
    ok(admin.replace_file(page, scan))
    letter = ok(admin.create(new("Transcript"), ("letter.txt", b"Dear all")))["res_id"]
    history = f"values/history/{enc(thing['res_id'])}/{enc(M + 'count')}/{enc(count)}"
    return [history, *(f"resources/{enc(iri)}" for iri in (album, thing["res_id"], page, letter))]


def answers(server, paths):
    root = server.client("root")
    texts = {path: root.get(path).text.replace(server.media, "") for path in paths}
    return {path: json.loads(answer, parse_float=str) for path, answer in texts.items()}


@pytest.fixture(scope="module")
def used(tmp_path_factory):
    """A museum that has data of every kind, made through the API."""
    with Museum(tmp_path_factory.mktemp("used"), imports=[HERBARIUM]) as server:
        paths = administer(server.client("root")) + collect(server.client("admin"))
        shown = answers(server, paths)
    assert {answer["status"] for answer in shown.values()} == {0}
    return SimpleNamespace(data=server.data, answers=shown, quads=stored(server.data))


@pytest.mark.parametrize("extension", ["trig", "nq", "ttl", "nt"])
def test_export_import_and_export_give_the_same_graphs(used, tmp_path, extension):
    file = tmp_path / f"all.{extension}"
    run("knora", "export", "--data", used.data, file)
    assert read(file) == (used.quads if extension in ("trig", "nq") else without_graphs(used.quads))
    load(tmp_path / "data", file)
    assert stored(tmp_path / "data") == used.quads


def test_a_restored_export_gives_the_same_answers(used, tmp_path):
    run("knora", "export", "--data", used.data, tmp_path / "all.trig")
    with Museum(tmp_path, imports=[tmp_path / "all.trig"]) as server:
        assert answers(server, used.answers) == used.answers
        assert Client(server, "new@example.org", PASSWORD.encode()).sid


def test_rdf_xml_is_exported_well_formed_or_not_at_all(used, tmp_path):
    """XML has no way to write the separator that follows a paragraph."""
    done = run("knora", "export", "--data", used.data, tmp_path / "all.rdf", check=False)
    if done.returncode == 0:
        ElementTree.parse(tmp_path / "all.rdf")
    else:
        assert ("XML" in done.stderr, (tmp_path / "all.rdf").exists()) == (True, False)


def test_a_project_is_exported_with_nothing_of_the_others(used, tmp_path):
    load(tmp_path / "alone", HERBARIUM)
    alone, exported = stored(tmp_path / "alone"), stored(used.data, "--project", "herbarium")
    assert exported == alone


@pytest.mark.parametrize("name", ["museum", "0E01", project()], ids=["name", "code", "iri"])
def test_an_exported_project_is_whole(used, tmp_path, name):
    run("knora", "export", "--data", used.data, "--project", name, tmp_path / "museum.trig")
    load(tmp_path / "data", tmp_path / "museum.trig")
    found, everything = (graphs_by_subject(it) for it in (stored(tmp_path / "data"), used.quads))
    own = {
        iri for iri in everything if iri.startswith((expand("d:"), expand("list:"), M, project()))
    }
    assert own | {expand("user:member"), expand("user:outsider")} <= set(found)
    assert not {project("marked"), expand("user:inactive"), OLD + "flora"} & set(found)


def test_exporting_an_unknown_project_writes_no_file(base, tmp_path):
    out = tmp_path / "none.trig"
    done = run("knora", "export", "--data", base.data, "--project", "atlantis", out, check=False)
    assert (done.returncode, "atlantis" in done.stderr, out.exists()) == (1, True, False)
