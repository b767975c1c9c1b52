"""Small Fedora 3 repositories, written as folders or as FOXML."""

import base64
import json
from dataclasses import dataclass, field
from xml.sax.saxutils import escape, quoteattr

from .servers import run

R = "https://relations.example.org/#"
NAMESPACES = {
    "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    "rdfs": "http://www.w3.org/2000/01/rdf-schema#",
    "owl": "http://www.w3.org/2002/07/owl#",
    "fedora-model": "info:fedora/fedora-system:def/model#",
    "r": R,
}
HAS_MODEL = NAMESPACES["fedora-model"] + "hasModel"
CONTENT_MODEL = "fedora-system:ContentModel-3.0"


def rdf(content, **more):
    declared = " ".join(f'xmlns:{name}="{iri}"' for name, iri in (NAMESPACES | more).items())
    return f"<rdf:RDF {declared}>{content}</rdf:RDF>"


def to(name, pid):
    return f'<{name} rdf:resource="info:fedora/{pid}"/>'


def has_model(pid):
    return to("fedora-model:hasModel", pid)


def restriction(relation, kind, limit):
    """`limit` is a number or the PID of a model."""
    own = f"<owl:{kind}>{limit}</owl:{kind}>"
    own = own if isinstance(limit, int) else to(f"owl:{kind}", f"{limit}#class")
    on = f'<owl:onProperty rdf:resource="{R}{relation}"/>'
    return f"<rdfs:subClassOf><owl:Restriction>{on}{own}</owl:Restriction></rdfs:subClassOf>"


def declares(relation, kind="Object"):
    return f'<owl:{kind}Property rdf:about="{R}{relation}"/>'


@dataclass
class Object:
    """`relations` and `ontology` are XML; `files` are by the id of their datastream."""

    pid: str
    relations: str
    ontology: str | None = None
    dublin_core: list = field(default_factory=list)
    files: dict = field(default_factory=dict)

    def inline(self):
        about = f'rdf:about="info:fedora/{self.pid}"'
        streams = {"RELS-EXT": rdf(f"<rdf:Description {about}>{self.relations}</rdf:Description>")}
        if self.ontology is not None:
            streams["ONTOLOGY"] = rdf(self.ontology)
        if self.dublin_core:
            texts = "".join(f"<dc:{k}>{escape(text)}</dc:{k}>" for k, text in self.dublin_core)
            streams["DC"] = f'<dc xmlns:dc="http://purl.org/dc/elements/1.1/">{texts}</dc>'
        return streams

    def as_folder(self, parent):
        folder = parent / self.pid.replace(":", "_")
        folder.mkdir(parents=True)
        for name, content in self.inline().items():
            (folder / f"{name}.xml").write_text(content)
        for name, (file_name, content) in self.files.items():
            (folder / f"{name}.{file_name.split('.')[-1]}").write_bytes(content)

    def as_foxml(self, parent, more=""):
        streams = [
            datastream(name, "X", f"<xmlContent>{content}</xmlContent>")
            for name, content in self.inline().items()
        ]
        for name, (file_name, content) in self.files.items():
            embedded = f"<binaryContent>{base64.encodebytes(content).decode()}</binaryContent>"
            streams.append(datastream(name, "M", embedded, file_name))
        parent.mkdir(parents=True, exist_ok=True)
        (parent / f"{self.pid.replace(':', '_')}.xml").write_text(
            f'<digitalObject xmlns="info:fedora/fedora-system:def/foxml#" PID="{self.pid}">'
            '<objectProperties><property NAME="info:fedora/fedora-system:def/model#createdDate" '
            f'VALUE="2009-05-04T10:00:00.000Z"/></objectProperties>{"".join(streams)}{more}'
            "</digitalObject>"
        )


def datastream(name, group, content, label=""):
    version = f'<datastreamVersion ID="{name}.0" LABEL={quoteattr(label)}>{content}'
    return f'<datastream ID="{name}" CONTROL_GROUP="{group}">{version}</datastreamVersion></datastream>'


def model(pid, restrictions="", properties="", extends=None):
    relations = has_model(CONTENT_MODEL) + (to("r:extendsModel", extends) if extends else "")
    own = f'<owl:Class rdf:about="info:fedora/{pid}#class">{restrictions}</owl:Class>'
    return Object(pid, relations, own + properties)


def letters(ns="a"):
    """Letters, which are documents, each from one person and to one or two."""
    by_letters = restriction("from", "cardinality", 1) + restriction("to", "minCardinality", 1)
    by_letters += restriction("to", "maxCardinality", 2)
    by_letters += restriction("from", "allValuesFrom", f"{ns}:Person")
    by_letters += restriction("to", "someValuesFrom", f"{ns}:Person")
    letter = has_model(f"{ns}:Letter") + has_model(f"{ns}:Document") + "<r:mark>Ms 1</r:mark>"
    return [
        model(f"{ns}:Person"),
        model(f"{ns}:Document", properties=declares("mark", "Datatype")),
        model(f"{ns}:Letter", by_letters, declares("from") + declares("to"), f"{ns}:Document"),
        Object(f"{ns}:writer", has_model(f"{ns}:Person")),
        Object(f"{ns}:reader", has_model(f"{ns}:Person")),
        Object(f"{ns}:1", letter + to("r:from", f"{ns}:writer") + to("r:to", f"{ns}:reader")),
    ]


def edit(path, old, new):
    content = path.read_text()
    assert old in content, content
    path.write_text(content.replace(old, new, 1))


def report(folder):
    done = run("knora", "fedora", "check", "--json", folder, check=False)
    found = json.loads(done.stdout)
    assert done.returncode == bool(found["faults"]), done.stderr
    return found


def faults(folder):
    return {(it["object"], it["relation"], it["rule"]) for it in report(folder)["faults"]}
