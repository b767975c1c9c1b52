"""`dsp-tools` creates projects, uploads data and reads the projects back.

What must arrive is read from the files that the client is given.
"""

import gzip
import io
import json
import re
import tarfile
import zipfile
from datetime import datetime
from decimal import Decimal
from xml.etree import ElementTree

import pytest
from PIL import Image

from harness.client import enc, ok, picture
from harness.dsp_tools import USER_PASSWORD, DspServer
from harness.editing import canonical, grants
from harness.formats import tool
from harness.museum import difference, encoded, scene
from harness.projects import ATLAS, Projects, model
from harness.servers import ROOT
from harness.v2 import many, read

XML = "{https://dasch.swiss/schema}"
CORE = "testdata/validate-data/core_validation"
PROJECTS = {
    "4125": (
        "testdata/json-project/generic-e2e-project-4125.json",
        "testdata/xml-data/test-data-e2e-4125.xml",
    ),
    "9999": (f"{CORE}/core-validation-project-9999.json", f"{CORE}/minimal_correct.xml"),
    "0E0A": (ATLAS, "atlas-data.xml"),
}
CLASSES = {
    "region": "k:Region",
    "link": "k:LinkObj",
    "audio-segment": "k:AudioSegment",
    "video-segment": "k:VideoSegment",
}
SYSTEMS = {"CRS84": "OGC/1.3/CRS84", "LV95": "EPSG/0/2056"}
each_project = pytest.mark.parametrize("code", PROJECTS)


def files_of_every_kind():
    """For each class, the content by extension."""
    zipped, tarred = io.BytesIO(), io.BytesIO()
    with zipfile.ZipFile(zipped, "w") as archive:
        archive.writestr("content.xml", "<a/>")
    with tarfile.open(fileobj=tarred, mode="w") as archive:
        archive.addfile(tarfile.TarInfo("empty.txt"))
    formats = {
        "jpg": "JPEG",
        "JPEG": "JPEG",
        "tif": "TIFF",
        "tiff": "TIFF",
        "jp2": "JPEG2000",
        "jpx": "JPEG2000",
    }
    record = lambda name, source: tool(
        "ffmpeg", "-nostdin", "-f", "lavfi", "-i", source, "-t", 1, name, target=name
    )
    return {
        ":Sheet": {it: encoded(scene(200, 150), kind) for it, kind in formats.items()}
        | {"svg": b'<svg xmlns="http://www.w3.org/2000/svg"><circle r="4"/></svg>'},
        "sources:Recording": {it: record(f"a.{it}", "sine") for it in ("mp3", "wav")},
        "sources:Film": {"mp4": record("a.mp4", "testsrc=size=96x64")},
        "sources:Report": {"pdf": encoded(scene(60, 40), "PDF")}
        | dict.fromkeys(["docx", "xlsx", "pptx", "epub"], zipped.getvalue())
        | dict.fromkeys(["doc", "xls", "ppt"], bytes.fromhex("d0cf11e0a1b11ae1") + bytes(600)),
        "sources:Transcript": {"txt": "Grüße".encode(), "csv": b"a;b\r\n", "json": b"{}"}
        | dict.fromkeys(["xml", "xsd", "xsl", "odd", "rng"], b"<?xml version='1.0'?><a/>")
        | dict.fromkeys(["htm", "html"], b"<html><p>A</p></html>"),
        "sources:Bundle": {"zip": zipped.getvalue(), "tar": tarred.getvalue()}
        | dict.fromkeys(["gz", "gzip", "tgz"], gzip.compress(tarred.getvalue()))
        | {"z": b"\x1f\x9d\x90a\0", "7z": b"7z\xbc\xaf\x27\x1c" + bytes(26)},
    }


def write_atlas_data(folder):
    legal = 'license="http://rdfh.ch/licenses/cc-by-4.0" copyright-holder="Map room" authorship-id="team"'
    (folder / "Blatt Nº 1 (groß).png").write_bytes(encoded(scene(800, 600), "PNG"))
    more = ""
    for kind, files in files_of_every_kind().items():
        for extension, content in files.items():
            (folder / f"file.{extension}").write_bytes(content)
            more += f'<resource label="{extension}" restype="{kind}" id="file_{extension}">'
            more += f"<bitstream {legal}>file.{extension}</bitstream></resource>"
    data = (ROOT / "tests/fixtures/atlas-data.xml").read_text(encoding="utf-8")
    (folder / "atlas-data.xml").write_text(
        data.replace("</knora>", more + "</knora>"), encoding="utf-8"
    )


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with DspServer(tmp_path_factory.mktemp("dsp")) as server:
        write_atlas_data(server.work)
        server.iris = {}
        for code, (definition, data) in PROJECTS.items():
            server.dsp("create", definition)
            server.iris[code] = server.upload(data, code)
        yield server


@pytest.fixture(scope="module")
def root(server):
    return server.client("root")


def date_string(text):
    """From `[CALENDAR:][ERA:]DATE[[:ERA]:DATE]` to the form of API v2."""
    calendar = re.match("GREGORIAN|JULIAN|ISLAMIC|", text)[0] or "GREGORIAN"
    ends = re.findall(r"(?:(B?CE):)?(\d[\d-]*)", text)
    eras = [f" {era or 'CE'}" * (calendar != "ISLAMIC") for era, _ in ends]
    return ":".join(
        [calendar, *dict.fromkeys(date + era for (_, date), era in zip(ends, eras, strict=True))]
    )


class Upload:
    """An XML file beside what the server has made of it."""

    def __init__(self, server, root, code):
        self.root, self.folder, self.iris = root, server.work, server.iris[code]
        self.tree = ElementTree.parse(server.work / PROJECTS[code][1]).getroot()
        for element in self.tree.iter():
            element.tag = element.tag.removeprefix(XML)
        self.by_id = {(it.tag, it.get("id")): it for it in self.tree}
        self.resources = [it for it in self.tree if it.get("label")]
        groups = ok(root.get("/admin/groups"))["groups"]
        self.groups = {f"{it['project']['shortname']}:{it['name']}": it["id"] for it in groups}

    def name(self, name):
        return (
            self.tree.get("default-ontology") + name
            if name[0] == ":"
            else name
            if ":" in name
            else f"k:{name}"
        )

    def authors(self, element):
        return sorted(
            it.text.strip()
            for it in self.by_id.get(("authorship", element.get("authorship-id")), [])
        )

    def check_permissions(self, element, node):
        if wanted := element.get("permissions"):
            given = {
                (it.text, self.groups.get(it.get("group"), it.get("group")))
                for it in self.by_id["permissions", wanted]
            }
            assert grants(node["k:hasPermissions"]) == given

    def contents(self, kind, element, node):
        """What a value says, and what it should say."""
        text = (element.text or "").strip()
        match kind:
            case "text" if "k:textValueAsXml" in node:
                assert element.get("encoding") != "utf8"
                inner = (element.text or "") + "".join(
                    ElementTree.tostring(it, "unicode") for it in element
                )
                inner = re.sub(
                    "IRI:(.*?):IRI", lambda found: self.iris[found[1]], " ".join(inner.split())
                )
                return canonical(node["k:textValueAsXml"]), canonical(f"<text>{inner}</text>")
            case "text":
                assert element.get("encoding") != "xml"
                return node["k:valueAsString"].split(), text.split()
            case "integer":
                return node["k:intValueAsInt"], int(text)
            case "decimal":
                return Decimal(node["k:decimalValueAsDecimal"]["@value"]), Decimal(text)
            case "boolean":
                return node["k:booleanValueAsBoolean"], text in ("true", "1")
            case "color":
                return node["k:colorValueAsColor"], text
            case "geoname":
                return node["k:geonameValueAsGeonameCode"], text
            case "uri":
                return node["k:uriValueAsUri"]["@value"], text
            case "date":
                return node["k:valueAsString"], date_string(text)
            case "time":
                return tuple(
                    map(datetime.fromisoformat, (node["k:timeValueAsTimeStamp"]["@value"], text))
                )
            case "geometry":
                return json.loads(node["k:geometryValueAsGeometry"]), json.loads(text)
            case "geolocation":
                x, y = (
                    element.get(a) or element.get(b)
                    for a, b in [("longitude", "easting"), ("latitude", "northing")]
                )
                system = f"http://www.opengis.net/def/crs/{SYSTEMS[element.get('crs')]}"
                return node["k:geolocationValueAsGeolocation"], f"<{system}> POINT({x} {y})"
            case "list":
                info = ok(
                    self.root.get(f"/admin/lists/nodes/{enc(node['k:listValueAsListNode']['@id'])}")
                )
                return info["nodeinfo"]["name"], text
            case "resptr":
                return node["k:linkValueHasTarget"]["@id"], self.iris[text]
            case "region-preview":
                return node["k:isRegionPreviewOf"]["@id"], self.iris[text]
            case "interval":
                bounds = [
                    float(node[f"k:intervalValueHas{it}"]["@value"]) for it in ("Start", "End")
                ]
                return bounds, [float(element.get(f"segment_{it}")) for it in ("start", "end")]

    def properties(self, resource):
        """Each key that the answer must have, with the kind of its values and their elements."""
        for child in resource:
            if child.tag.endswith("-prop"):
                kind = child.tag.removesuffix("-prop")
                yield self.name(child.get("name")) + "Value" * (kind == "resptr"), kind, list(child)
            elif child.tag == "isSegmentOf":
                yield f"k:is{resource.tag[:5].title()}SegmentOfValue", "resptr", [child]
            elif child.tag.startswith("has"):
                yield (
                    f"k:{child.tag}",
                    "interval" if child.tag == "hasSegmentBounds" else "text",
                    [child],
                )

    def files(self):
        """Each element that names a file, with its file value."""
        for resource in self.resources:
            for element in [*resource.findall("bitstream"), *resource.findall("iiif-uri")]:
                node = read(self.root, self.iris[resource.get("id")])
                [value] = [it for key, it in node.items() if key.endswith("FileValue")]
                yield element, value


@each_project
def test_every_resource_and_value_arrives(server, root, code):
    upload = Upload(server, root, code)
    listed = ok(root.get(f"/v2/metadata/projects/{code}/resources?format=JSON"))
    assert sorted(it["resourceIri"] for it in listed) == sorted(
        upload.iris[it.get("id")] for it in upload.resources
    )
    for resource in upload.resources:
        node = read(root, upload.iris[resource.get("id")])
        assert node["@id"] == resource.get("iri", node["@id"])
        assert node["rdfs:label"] == resource.get("label")
        assert node["@type"] == (CLASSES.get(resource.tag) or upload.name(resource.get("restype")))
        assert many(node.get("k:hasResourceAuthorship")) == upload.authors(resource)
        if created := resource.get("creation_date"):
            assert datetime.fromisoformat(
                node["k:creationDate"]["@value"]
            ) == datetime.fromisoformat(created)
        upload.check_permissions(resource, node)
        properties = list(upload.properties(resource))
        with_values = {key for key, it in node.items() if "k:valueHasUUID" in str(it)}
        kept_by_us = {
            key for key in with_values if key.endswith(("FileValue", "StandoffLinkToValue"))
        }
        assert with_values - kept_by_us == {key for key, *_ in properties}
        for key, kind, elements in properties:
            for element, value in zip(elements, many(node[key]), strict=True):
                found, expected = upload.contents(kind, element, value)
                assert found == expected
                assert value.get("k:valueHasComment") == element.get("comment")
                upload.check_permissions(element, value)


@each_project
def test_every_file_arrives_and_is_served(server, root, code):
    upload = Upload(server, root, code)
    files = list(upload.files())
    assert len(files) == {"4125": 5, "9999": 4, "0E0A": 38}[code]
    for element, value in files:
        url, source = value["k:fileValueAsUrl"]["@value"], (element.text or "").strip()
        if element.find("placeholder-file") is not None:
            assert (
                url
                == value["k:fileValueHasFilename"]
                == value["k:hasLicense"]["@id"]
                == "urn:dasch:placeholder"
            )
            continue
        legal = (
            value["k:hasLicense"]["@id"],
            value["k:hasCopyrightHolder"],
            many(value["k:hasAuthorship"]),
        )
        assert legal == (
            element.get("license"),
            element.get("copyright-holder"),
            upload.authors(element),
        )
        upload.check_permissions(element, value)
        if element.tag == "iiif-uri":
            assert (value["@type"], url) == ("k:StillImageExternalFileValue", source)
            continue
        content = (server.work / source).read_bytes()
        assert (
            root.get(f"{server.media}/{code}/{value['k:fileValueHasFilename']}/original").content
            == content
        )
        if value["@type"] == "k:StillImageFileValue":
            original = Image.open(io.BytesIO(content)).convert("RGBA")
            on_white = Image.alpha_composite(Image.new("RGBA", original.size, "white"), original)
            as_jpeg = Image.open(io.BytesIO(encoded(on_white.convert("RGB"), quality=85)))
            assert difference(picture(root.get(url)), as_jpeg) < 3
        else:
            assert root.get(url).content == content
            assert (value["@type"] == "k:StillImageVectorFileValue") == source.endswith(".svg")


def test_default_permissions_and_custom_groups_decide_who_sees_what(server):
    anonymous, surveyor, iris = server.client(), server.client("surveyor"), server.iris["0E0A"]
    lake = read(anonymous, iris["lake"])
    assert "atlas:price" not in lake
    assert [it["k:intValueAsInt"] for it in lake["atlas:height"]] == [406, -3]
    assert anonymous.get(f"/v2/resources/{enc(iris['town'])}").status_code == 403
    assert read(surveyor, iris["town"])["k:userHasPermission"] == "M"
    url = read(anonymous, iris["sheet"])["k:hasStillImageFileValue"]["k:fileValueAsUrl"]["@value"]
    assert (picture(anonymous.get(url)).size, picture(surveyor.get(url)).size) == (
        (128, 96),
        (800, 600),
    )
    assert picture(surveyor.get(lake["atlas:detail"]["k:hasPreviewUrl"]["@value"])).size == (
        400,
        300,
    )


def by_name(items):
    return {item.get("name") or item["username"]: item for item in items or []}


def without_own_prefix(names, ontology):
    return {
        name.removeprefix(ontology) if name.startswith(f"{ontology}:") else name
        for name in many(names)
    }


@each_project
def test_get_gives_the_project_back(server, code):
    sent = json.loads((server.work / PROJECTS[code][0]).read_text(encoding="utf-8"))
    got = server.download(code)
    # The client leaves out the prefixes that it knows, and a final hash.
    assert got["prefixes"].get("carto", "") == sent.get("prefixes", {}).get("carto", "").rstrip("#")
    sent, got = sent["project"], got["project"]
    for key in [
        "shortcode",
        "shortname",
        "longname",
        "descriptions",
        "default_permissions",
        "lists",
    ]:
        assert (got.get(key) or None) == sent.get(key), key
    for key in ["keywords", "enabled_licenses"]:
        assert sorted(got[key]) == sorted(sent[key])
    for kind, names in sent.get("default_permissions_overrule", {}).items():
        assert sorted(got["default_permissions_overrule"][kind]) == sorted(names)
    descriptions = lambda project: {
        name: it["descriptions"] for name, it in by_name(project.get("groups")).items()
    }
    assert descriptions(got) == descriptions(sent)
    assert by_name(got.get("users")).keys() == by_name(sent.get("users")).keys()
    for name, user in by_name(sent.get("users")).items():
        back = by_name(got["users"])[name]
        assert all(back[key] == user[key] for key in ["email", "givenName", "familyName", "lang"])
        for key in ["projects", "groups"]:
            assert without_own_prefix(back.get(key), sent["shortname"]) >= set(user.get(key, []))

    assert by_name(got["ontologies"]).keys() == by_name(sent["ontologies"]).keys()
    for name, ontology in by_name(sent["ontologies"]).items():
        back = by_name(got["ontologies"])[name]
        assert (back["label"], back.get("comment")) == (ontology["label"], ontology.get("comment"))
        for section in ["properties", "resources"]:
            assert by_name(back[section]).keys() == by_name(ontology[section]).keys()
            for term in ontology[section]:
                found = by_name(back[section])[term["name"]]
                for key in ["labels", "comments", "gui_element"]:
                    assert found.get(key) == term.get(key), (term["name"], key)
                for key in ["super", "object", "subject"]:
                    assert without_own_prefix(found.get(key), name) == set(many(term.get(key))), (
                        term["name"],
                        key,
                    )
                assert found.get("gui_attributes", {}).get("hlist") == term.get(
                    "gui_attributes", {}
                ).get("hlist")
                own = [
                    it | {"propname": without_own_prefix(it["propname"], name).pop()}
                    for it in found.get("cardinalities", [])
                ]
                assert [it for it in term.get("cardinalities", []) if it not in own] == []


def test_knora_project_create_gives_the_same_model(server, root, tmp_path):
    files = [server.work / definition for definition, _ in PROJECTS.values()]
    with Projects(tmp_path, *files, env=USER_PASSWORD) as ours:
        for code in PROJECTS:
            # The client sends no GUI attribute but hlist, and registers copyright holders with the data.
            expected, found = (
                model(it, code, gui_attributes=False) for it in (root, ours.client("root"))
            )
            strip = lambda it: json.loads(
                re.sub(r'"allowedCopyrightHolders": \[.*?\]', '"holders": 0', json.dumps(it))
            )
            assert strip(found) == strip(expected)
