"""`knora fedora check` and `knora fedora import`."""

import hashlib

import pytest

from harness.client import Client, enc, ok, picture
from harness.fedora import (
    HAS_MODEL,
    NAMESPACES,
    Object,
    R,
    datastream,
    declares,
    edit,
    faults,
    has_model,
    letters,
    model,
    report,
    restriction,
    to,
)
from harness.museum import difference, encoded, scene
from harness.projects import Projects
from harness.servers import run

FROM, TO, MARK = to("r:from", "a:writer"), to("r:to", "a:reader"), "<r:mark>Ms 1</r:mark>"
MODS = '<mods xmlns="http://www.loc.gov/mods/v3"><note>Zürich</note></mods>'
END, TYPE = "</owl:Class>", NAMESPACES["rdf"] + "type"


def inside(element):
    return f'<owl:ObjectProperty rdf:about="{R}to">{element}</owl:ObjectProperty>'


# The object whose file is changed, the old text and the new one, and the relation and rule of its fault.
CHANGES = [
    ("Letter", END, END + '<owl:Class rdf:about="info:fedora/a:Person"/>', None, "property-1"),
    ("Letter", END, to("owl:equivalentClass", "a:Person") + END, None, "property-1"),
    ("Letter", declares("to"), inside(to("owl:inverseOf", "x")), R + "to", "property-1"),
    ("1", TO, TO + to("r:to", "a:Person"), R + "to", "property-2"),
    ("Letter", END, restriction("mark", "minCardinality", 0) + END, R + "mark", "property-3"),
    ("1", TO, TO + to("rdf:type", "a:Letter"), TYPE, "property-4"),
    ("1", TO, TO + has_model("a:Nothing"), HAS_MODEL, "property-5"),
    ("1", TO, TO + has_model("a:writer"), HAS_MODEL, "property-5"),
    ("1", TO, TO + to("r:about", "a:writer"), R + "about", "property-6"),
    ("1", MARK, to("r:mark", "a:writer"), R + "mark", "property-6"),
    ("Person", f'<owl:Class rdf:about="info:fedora/a:Person#class">{END}', "", None, "property-7"),
    ("Letter", declares("to"), inside(to("rdfs:range", "a:Person")), R + "to", "property-8"),
    ("Letter", declares("to"), inside(to("rdfs:domain", "a:Letter")), R + "to", "property-8"),
    ("Letter", END, END + "<owl:Ontology/>", None, "element"),
    ("Letter", END, to("rdfs:subClassOf", "a:Document") + END, None, "subclass"),
    ("Letter", END, restriction("to", "hasValue", "a:writer") + END, R + "to", "restriction"),
    ("1", FROM, "", R + "from", "cardinality"),
    ("1", FROM, FROM + to("r:from", "a:reader"), R + "from", "cardinality"),
    ("1", TO, TO + to("r:to", "a:1") + to("r:to", "a:writer"), R + "to", "maxCardinality"),
    ("1", FROM, to("r:from", "a:1"), R + "from", "allValuesFrom"),
    ("1", FROM, to("r:from", "a:gone"), R + "from", "allValuesFrom"),
    ("1", TO, to("r:to", "a:1"), R + "to", "someValuesFrom"),
]


@pytest.fixture
def source(tmp_path):
    for it in letters():
        it.as_foxml(tmp_path / "source")
    return tmp_path / "source"


@pytest.mark.parametrize("form", [Object.as_foxml, Object.as_folder])
def test_a_valid_repository_passes_in_both_forms(tmp_path, form):
    for it in letters():
        form(it, tmp_path)
    done = run("knora", "fedora", "check", tmp_path)
    assert (done.stdout, done.stderr) == (
        "",
        "Found no faults in 3 objects and 3 content models.\n",
    )


@pytest.mark.parametrize("change", CHANGES, ids=lambda it: it[-1])
def test_a_small_change_breaks_one_rule(source, change):
    name, old, new, relation, rule = change
    edit(source / f"a_{name}.xml", old, new)
    assert faults(source) == {(f"a:{name}", relation, rule)}


def test_a_fault_names_object_relation_rule_and_cause(source):
    edit(source / "a_1.xml", TO, "")
    done = run("knora", "fedora", "check", source, check=False)
    assert done.stdout.splitlines() == [
        f"a:1 {R}to: minCardinality: a:Letter demands at least 1, and it has 0",
        f"a:1 {R}to: someValuesFrom: a:Letter demands one of a:Person, and it has none",
    ]


def test_an_object_lists_every_inherited_model_and_no_model_extends_itself(source):
    model("a:Thing").as_foxml(source)
    model("a:Document", "", declares("mark", "Datatype"), "a:Thing").as_foxml(source)
    assert faults(source) == {("a:1", HAS_MODEL, "inheritance")}
    edit(source / "a_1.xml", TO, TO + has_model("a:Thing"))
    assert faults(source) == set()
    model("a:Thing", extends="a:Letter").as_foxml(source)
    assert faults(source) == {
        (f"a:{it}", R + "extendsModel", "cycle") for it in ("Thing", "Document", "Letter")
    }
    model("a:Thing", extends="a:Gone").as_foxml(source)
    assert ("a:Thing", R + "extendsModel", "missing-parent") in faults(source)


def test_two_repositories_that_restrict_a_relation_differently_can_be_joined(source):
    for it in letters("b"):
        it.as_folder(source)
    edit(source / "b_Letter/ONTOLOGY.xml", "<owl:cardinality>1", "<owl:cardinality>2")
    edit(source / "b_1/RELS-EXT.xml", MARK, MARK + to("r:from", "b:reader"))
    assert faults(source) == set()
    run("knora", "fedora", "import", source, "--data", source.parent / "data", "--project", "both")
    run("knora", "check", "--data", source.parent / "data")


@pytest.mark.parametrize("spelling", ["info:Fedora/", "info:fedora:/", "info:Fedora:/"])
def test_other_spellings_are_read_with_a_warning(source, spelling):
    edit(source / "a_Letter.xml", "info:fedora/a:Person#class", spelling + "a:Person")
    message = f"{spelling} is read as info:fedora/"
    warning = {"object": "a:Letter", "relation": None, "rule": "spelling", "message": message}
    assert report(source) == {"faults": [], "warnings": [warning]}


def test_a_damaged_or_doubled_file_is_a_fault(source):
    content = (source / "a_1.xml").read_text()
    (source / "copy.xml").write_bytes(content.encode("utf-16"))
    (source / "cut.xml").write_text(content[:300])
    (source / "empty.xml").touch()
    (source / "mets.xml").write_text("<mets/>")
    (source / "entity.xml").write_text(
        '<!DOCTYPE a [<!ENTITY e SYSTEM "a_1.xml">]>' + content.replace("Ms 1", "&e;")
    )
    unreadable = {(name, None, "unreadable") for name in ("cut.xml", "entity.xml", "empty.xml")}
    assert faults(source) == {("a:1", None, "duplicate"), *unreadable}
    assert [it["object"] for it in report(source)["warnings"]] == ["mets.xml"]


def import_into(source, *flags, check=True):
    arguments = [source, "--data", source.parent / "data", "--project", "letters", *flags]
    return run("knora", "fedora", "import", *arguments, check=check)


def by_label(client, label):
    found = ok(client.get("resources", params={"searchstr": label, "limit": 20}))["resources"]
    [iri] = [it["id"] for it in found if it["value"] == [label]]
    return iri


def values(client, iri):
    found = client.resource(iri)["props"].items()
    return {
        name.split("#")[1]: [it["utf8str"] if isinstance(it, dict) else it for it in own["values"]]
        for name, own in found
        if own.get("values") and "#" in name
    }


def test_an_import_keeps_pids_links_dublin_core_and_files(source):
    images = [encoded(scene(300, 200, seed), "TIFF") for seed in range(3)]
    *_, writer, _, letter = letters()
    writer.dublin_core, writer.files = [("title", "The writer")], {"IMAGE": ("w.tif", images[0])}
    writer.as_foxml(source)
    letter.dublin_core = [("title", "First <letter>"), ("subject", "Rain"), ("subject", "Zürich")]
    letter.files = {"RECTO": ("r.tif", images[1]), "ODD": ("odd.bin", bytes(range(256)))}
    more = datastream("VERSO", "M", '<contentLocation TYPE="INTERNAL_ID" REF="a:1+VERSO+VERSO.0"/>')
    more += datastream("WEB", "E", '<contentLocation TYPE="URL" REF="http://localhost:1/a"/>')
    more += datastream("MODS", "X", f"<xmlContent>{MODS}</xmlContent>", "record.xml")
    letter.as_foxml(source, more)
    assert "a:1 VERSO: content: " in import_into(source, check=False).stderr
    (source / "a_1+VERSO+VERSO.0").write_bytes(images[2])

    done = import_into(source, "--public")
    assert "Created 6 resources" in done.stderr
    assert [line.split(": ")[1:3] for line in done.stdout.splitlines()] == [
        ["a:1 ODD", "datastream"],
        ["a:1 WEB", "datastream"],
        [f"a:Letter {R}to", "restriction"],
        [f"a:Letter {R}to", "restriction"],
        ["all objects", "history"],
    ]
    assert "Created 0 resources" in import_into(source).stderr
    run("knora", "check", "--files", "--data", source.parent / "data")

    with Projects(source.parent) as server:
        anyone = Client(server)
        first, author = by_label(anyone, "First <letter>"), by_label(anyone, "The writer")
        assert values(anyone, first) == {
            "pid": ["a:1"],
            "title": ["First <letter>"],
            "subject": ["Rain", "Zürich"],
            "mark": ["Ms 1"],
            "from": [author],
            "to": [by_label(anyone, "a:reader")],
        }
        assert "2009-05-04T10:00:00" in anyone.get(f"/v2/resources/{enc(first)}").text
        *parts, record = anyone.resource(first, reqtype="context")["resource_context"]["res_id"]
        for seed, iri in enumerate([author, *parts]):
            shown = picture(anyone.get(anyone.file_base(iri) + "/full/max/0/default.png"))
            assert difference(shown, scene(300, 200, seed)) == 0
        assert len(parts) == 2
        kept = anyone.get(anyone.file_base(record) + "/original")
        assert kept.content.decode().endswith(MODS)


def test_faults_stop_an_import_unless_accepted_and_the_project_is_private(source):
    edit(source / "a_1.xml", FROM, to("r:about", "a:gone") + to("r:about", "a:writer"))
    edit(source / "a_reader.xml", "</rdf:Description>", to("r:to", "a:1") + "</rdf:Description>")
    refused = import_into(source, check=False)
    assert (refused.returncode, "--accept-faults" in refused.stderr) == (1, True)
    assert not (source.parent / "data").exists()

    assert "there is no object a:gone" in import_into(source, "--accept-faults").stdout
    run("knora", "check", "--data", source.parent / "data")
    with Projects(source.parent) as server:
        root = server.client("root")
        [iri] = [it["obj_id"] for it in ok(root.get("search/gone?searchtype=fulltext"))["subjects"]]
        assert values(root, iri)["otherRelation"] == [f"{R}about a:gone"]
        assert values(root, iri)["about"] == [by_label(root, "a:writer")]
        assert values(root, by_label(root, "a:reader"))["to"] == [iri]
        assert Client(server).get(f"resources/{enc(iri)}").status_code in (401, 403)


def with_image(source, name, more=""):
    files = {"OBJ": ("a.jpg", encoded(scene(90, 60)))}
    Object(f"a:{name}", has_model("a:Person"), files=files).as_foxml(source, more)
    return source / f"a_{name}.xml"


def test_what_fedora_withholds_stays_private_in_a_public_project(source):
    state = '<property NAME="info:fedora/fedora-system:def/model#state" VALUE="Inactive"/>'
    with_image(source, "open")
    edit(with_image(source, "inactive"), "<objectProperties>", "<objectProperties>" + state)
    edit(with_image(source, "partly"), 'ID="OBJ"', 'ID="OBJ" STATE="I"')
    with_image(source, "ruled", datastream("POLICY", "X", "<xmlContent><Policy/></xmlContent>"))
    import_into(source, "--public")
    with Projects(source.parent) as server:
        root, anyone = server.client("root"), Client(server)
        for label in ["a:open", "a:inactive", "a:partly: OBJ", "a:ruled"]:
            iri = by_label(root, label)
            paths = [f"resources/{enc(iri)}", *(it["path"] for it in root.locations(iri))]
            assert {anyone.get(it).ok for it in paths} == {label == "a:open"}, label


def test_a_checksum_is_verified(source):
    path, right = with_image(source, "2"), hashlib.md5(encoded(scene(90, 60))).hexdigest()
    edit(path, "<binaryContent>", f'<contentDigest TYPE="MD5" DIGEST="{right}"/><binaryContent>')
    assert faults(source) == set()
    edit(path, right, right[::-1])
    assert faults(source) == {("a:2", "OBJ", "checksum")}


def test_a_second_import_says_that_it_cannot_add_a_file(source):
    import_into(source)
    with_image(source, "writer")
    assert "a:writer has other models or files" in import_into(source, check=False).stderr
