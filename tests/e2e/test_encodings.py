"""Text files as editors save them give what clean files give, or a message that names the cause."""

import codecs
import json
import re
from xml.etree import ElementTree

import pytest

from harness.client import enc, ok, refusal, text
from harness.museum import M, new, project
from harness.rdf import expand, load, stored

WORDS = "Grüße,\n„Café“ für 5 €"
LATIN = "Grüße,\nCafé"
ASTRAL = WORDS + " 𝔷"


def declaring(name, document, quote='"'):
    declaration = f'<?xml version="1.0" encoding="{name}"?>\n'.replace('"', quote)
    return declaration + document if document.startswith("<") else document


def windows(document):
    return document.replace("\n", "\r\n")


# By name: the words that the encoding can hold, and how a document is saved.
UNICODE = {
    "clean": (ASTRAL, lambda it: declaring("UTF-8", it).encode()),
    "utf8-bom": (ASTRAL, lambda it: declaring("UTF-8", it).encode("utf-8-sig")),
    "utf16le": (ASTRAL, lambda it: codecs.BOM_LE + declaring("UTF-16", it).encode("utf-16-le")),
    "utf16be": (ASTRAL, lambda it: codecs.BOM_BE + declaring("UTF-16", it).encode("utf-16-be")),
    "utf16le-unmarked": (ASTRAL, lambda it: declaring("UTF-16LE", it).encode("utf-16-le")),
    "utf16be-unmarked": (ASTRAL, lambda it: declaring("UTF-16BE", it).encode("utf-16-be")),
    "crlf": (ASTRAL, lambda it: windows(it).encode()),
    "cr": (ASTRAL, lambda it: it.replace("\n", "\r").encode()),
    "resaved-as-utf16": (ASTRAL, lambda it: windows(declaring("UTF-8", it)).encode("utf-16")),
    "resaved-as-utf8": (ASTRAL, lambda it: declaring("utf-16", it).encode()),
}
XML = UNICODE | {
    "latin1": (LATIN, lambda it: declaring("ISO-8859-1", it).encode("latin-1")),
    "cp1252": (WORDS, lambda it: windows(declaring("windows-1252", it, "'")).encode("cp1252")),
    "macroman": (LATIN, lambda it: declaring("macintosh", it).encode("mac-roman")),
}
# By name: how a document is saved, and what the message must say. Line 2 has the first umlaut.
UNREADABLE = {
    "undeclared": (lambda it: it.encode("cp1252"), r"line 2\b.*UTF-8"),
    "utf32": (lambda it: it.encode("utf-32"), "UTF-32"),
    "cut-off-utf16": (lambda it: it.encode("utf-16")[:-1], "UTF-16"),
}
XML_UNREADABLE = UNREADABLE | {
    "wrongly-declared": (lambda it: declaring("UTF-8", it).encode("cp1252"), r"line 3\b.*UTF-8"),
    "unknown": (lambda it: declaring("runic-9", it).encode(), "runic-9"),
}


def turtle(name, words):
    return f'@prefix e: <http://example.org/> . # a remark\ne:{name} e:says """{words}""" .\n'


def rdf_xml(name, words):
    return f"""<rdf:RDF xmlns:rdf="{expand("rdf:")}" xmlns="http://example.org/">
        <rdf:Description rdf:about="http://example.org/{name}"><says>{words}</says></rdf:Description>
        </rdf:RDF>"""


RDF = {"ttl": (turtle, UNICODE, UNREADABLE), "rdf": (rdf_xml, XML, XML_UNREADABLE)}


@pytest.mark.parametrize("extension", RDF)
def test_rdf_is_read_however_it_was_saved(tmp_path, extension):
    document, forms, _ = RDF[extension]
    for name, (words, save) in forms.items():
        (tmp_path / f"{name}.{extension}").write_bytes(save(document(name, words)))
    load(tmp_path / "data", *tmp_path.glob(f"*.{extension}"))
    found = {q.subject.value.split("/")[-1]: q.object.value for q in stored(tmp_path / "data")}
    assert found == {name: words for name, (words, _) in forms.items()}


@pytest.mark.parametrize(("extension", "form"), [(it, form) for it in RDF for form in RDF[it][2]])
def test_unreadable_rdf_is_refused_with_file_and_cause(tmp_path, extension, form):
    document, _, forms = RDF[extension]
    (save, cause), file = forms[form], tmp_path / f"saved.{extension}"
    file.write_bytes(save(document("a", WORDS)))
    done = load(tmp_path / "data", file, check=False)
    assert done.returncode == 1
    assert re.search(f"{file.name}.*{cause}", done.stderr), done.stderr


def test_an_escaped_carriage_return_is_kept(tmp_path):
    (tmp_path / "a.ttl").write_bytes(windows(turtle("a", r"x\r\ny")).encode())
    (tmp_path / "b.rdf").write_bytes(windows(rdf_xml("b", "x&#13;\ny")).encode())
    load(tmp_path / "data", tmp_path / "a.ttl", tmp_path / "b.rdf")
    assert [quad.object.value for quad in stored(tmp_path / "data")] == ["x\r\ny"] * 2


def test_rdf_xml_may_abbreviate_with_entities_as_ontology_editors_do(tmp_path):
    doctype = '<!DOCTYPE rdf:RDF [\n<!ENTITY e "http://example.org/" >\n]>\n'
    document = doctype + rdf_xml("a", "x").replace("http://example.org/a", "&e;a")
    (tmp_path / "a.owl").write_bytes(windows(declaring("UTF-8", document)).encode())
    load(tmp_path / "data", tmp_path / "a.owl")
    assert [quad.subject.value for quad in stored(tmp_path / "data")] == ["http://example.org/a"]


def note_of(client, created):
    [note] = client.resource(created["res_id"])["props"][M + "note"]["values"]
    return note


def assert_refused(answer, cause):
    assert refusal(answer) == (400, 11)
    assert re.search(cause, answer.json()["error"]), answer.text


def thing(words):
    body = json.dumps(new("Thing", note=text(words)), ensure_ascii=False)
    return "{\n" + body[1:] + "\n"


def post_json(client, content, parameter=""):
    headers = {"Content-Type": "application/json" + parameter}
    return client.post("resources", data=content, headers=headers)


@pytest.mark.parametrize("form", UNICODE)
def test_json_is_read_however_it_was_saved(admin, form):
    words, save = UNICODE[form]
    assert note_of(admin, ok(post_json(admin, save(thing(words))))) == {"utf8str": words}


@pytest.mark.parametrize("form", UNICODE)
def test_the_json_part_of_an_upload_is_read_however_it_was_saved(admin, form):
    words, save = UNICODE[form]
    label = words.replace("\n", " ")
    body = json.dumps(new("Transcript", label), ensure_ascii=False, indent=1)
    files = {"json": ("body.json", save(body)), "file": ("letter.txt", b"Dear all")}
    created = ok(admin.post("resources", files=files))
    assert admin.resource(created["res_id"])["resinfo"]["firstproperty"] == label


@pytest.mark.parametrize("form", UNREADABLE)
def test_unreadable_json_is_refused_with_its_cause(admin, form):
    save, cause = UNREADABLE[form]
    assert_refused(post_json(admin, save(thing(WORDS))), cause)


def bulk(words):
    return f"""<all xmlns="{M.rstrip("#")}">
        <Thing id="a"><note>{words}</note><count>
            7
        </count></Thing></all>"""


def post_bulk(client, content, parameter=""):
    headers = {"Content-Type": "application/xml" + parameter}
    return client.post(f"resources/xml/{enc(project())}", data=content, headers=headers)


@pytest.mark.parametrize("form", XML)
def test_bulk_xml_is_read_however_it_was_saved(admin, form):
    words, save = XML[form]
    [created] = ok(post_bulk(admin, save(bulk(words))))["createdResources"]
    assert note_of(admin, created) == {"utf8str": words}


@pytest.mark.parametrize("form", XML_UNREADABLE)
def test_unreadable_bulk_xml_is_refused_with_its_cause(admin, form):
    save, cause = XML_UNREADABLE[form]
    assert_refused(post_bulk(admin, save(bulk(WORDS))), cause)


def test_the_content_type_can_declare_a_legacy_encoding(admin):
    charset = '; charset="Windows-1252"'
    by_json = ok(post_json(admin, thing(WORDS).encode("cp1252"), charset))
    [by_xml] = ok(post_bulk(admin, bulk(WORDS).encode("cp1252"), charset))["createdResources"]
    assert note_of(admin, by_json) == note_of(admin, by_xml) == {"utf8str": WORDS}


MAPPING = f"""<mapping><mappingElement>
    <tag><name>stück</name><class>noClass</class><namespace>noNamespace</namespace>
        <separatesWords>false</separatesWords></tag>
    <standoffClass><classIri>
        {expand("standoff:StandoffRootTag")}
    </classIri></standoffClass>
</mappingElement></mapping>"""


def post_mapping(client, name, content):
    details = json.dumps({"project_id": project(), "label": name, "mappingName": name})
    return client.post("mapping", files={"json": (None, details), "xml": ("m.xml", content)})


@pytest.mark.parametrize("form", XML)
def test_a_mapping_is_read_however_it_was_saved(admin, form):
    mapping = ok(post_mapping(admin, form, XML[form][1](MAPPING)))["mappingIri"]
    note = {"richtext_value": {"xml": "<stück>a</stück>", "mapping_id": mapping}}
    created = ok(admin.create(new("Thing", note=note)))
    assert ElementTree.fromstring(note_of(admin, created)["xml"]).tag == "stück"


@pytest.mark.parametrize("form", XML_UNREADABLE)
def test_an_unreadable_mapping_is_refused_with_its_cause(admin, form):
    save, cause = XML_UNREADABLE[form]
    assert_refused(post_mapping(admin, form, save(MAPPING)), cause)


@pytest.mark.parametrize("start", ["", "\ufeff"], ids=["unmarked", "bom"])
def test_markup_that_a_script_read_from_a_windows_file_is_accepted(admin, start):
    xml = start + windows(declaring("windows-1252", f"<text>{WORDS}</text>\n"))
    mapping = "http://data.knora.org/projects/standoff/mappings/StandardMapping"
    created = admin.create(
        new("Thing", note={"richtext_value": {"xml": xml, "mapping_id": mapping}})
    )
    assert ElementTree.fromstring(note_of(admin, ok(created))["xml"]).text == WORDS
