"""API v2, the admin API and ingest, as functions of a client.

Bodies are compacted JSON-LD. `k:` stands for `knora-api:` in what the tests write and read.
"""

import json

import pyoxigraph as ox

from .client import enc, ok
from .museum import project

API = "http://api.knora.org/ontology/knora-api/v2#"
GUI = "http://api.knora.org/ontology/salsah-gui/v2#"
STANDARD = "http://rdfh.ch/standoff/mappings/StandardMapping"
PREFIXES = {
    "k": API,
    "salsah-gui": GUI,
    "rdfs": "http://www.w3.org/2000/01/rdf-schema#",
    "owl": "http://www.w3.org/2002/07/owl#",
    "xsd": "http://www.w3.org/2001/XMLSchema#",
}
ONTOLOGIES = {"museum": "0E01", "atlas": "0E0A", "sources": "0E0A"}
OPEN = "CR knora-admin:Creator|M knora-admin:ProjectMember|V knora-admin:UnknownUser"
CLOSED = "CR knora-admin:Creator"


def ontology_iri(server, name, code=None):
    return f"http://{server.ontology_host}/ontology/{code or ONTOLOGIES[name]}/{name}/v2"


def term(server, name):
    """The external IRI of `ontology:Name`."""
    prefix, local = name.split(":")
    return API + local if prefix == "k" else f"{ontology_iri(server, prefix)}#{local}"


def short(response):
    """The JSON-LD of a success, without its context."""
    ok(response)
    answer = json.loads(response.text.replace('"knora-api:', '"k:'))
    answer.pop("@context", None)
    return answer


def fetch(client, route, *segments, headers=None, **parameters):
    path = "/".join([route, *map(enc, segments)])
    return client.get(path, params=parameters, headers=headers)


def read(client, iri, **parameters):
    return short(fetch(client, "/v2/resources", iri, **parameters))


def send(client, method, route, body, **prefixes):
    own = {name: ontology_iri(client.server, name) + "#" for name in ONTOLOGIES}
    return client.request(method, route, json={**body, "@context": PREFIXES | own | prefixes})


def many(member):
    """A member that may be absent, bare or an array, as a list."""
    return member if isinstance(member, list) else [] if member is None else [member]


def nodes(answer):
    return answer.get("@graph", [answer] if "@id" in answer else [])


def ref(iri):
    return {"@id": iri}


def typed(kind, text):
    return {"@type": f"xsd:{kind}", "@value": text}


def value(kind, **members):
    return {"@type": f"k:{kind}Value", **{f"k:{name}": it for name, it in members.items()}}


def plain(string, **members):
    return value("Text", valueAsString=string, **members)


def rich(content):
    xml = f'<?xml version="1.0" encoding="UTF-8"?>\n<text>{content}</text>'
    return value("Text", textValueAsXml=xml, textValueHasMapping=ref(STANDARD))


def whole(number, **members):
    return value("Int", intValueAsInt=number, **members)


def link(target, **members):
    return value("Link", linkValueHasTargetIri=ref(target), **members)


def resource(kind="museum:Thing", label="A thing", in_project=None, **members):
    """The body of `POST /v2/resources`. A member `a_b` stands for `a:b`."""
    named = {name.replace("_", ":"): it for name, it in members.items()}
    home = ref(in_project or project())
    return {"@type": kind, "rdfs:label": label, "k:attachedToProject": home, **named}


def create(client, *arguments, **members):
    return short(send(client, "POST", "/v2/resources", resource(*arguments, **members)))["@id"]


def annotate(client, image, label, shape, *points, permissions, home=None):
    """Makes a region. The `points` are shares of the image's width and height."""
    geometry = {"type": shape, "points": [{"x": x, "y": y} for x, y in points]}
    geometry |= {"radius": {"x": 0.1, "y": 0}} if shape == "circle" else {}
    values = {
        "k_isRegionOfValue": link(image),
        "k_hasColor": value("Color", colorValueAsColor="#ff0000"),
        "k_hasGeometry": value("Geom", geometryValueAsGeometry=json.dumps(geometry)),
    }
    values = {key: {**it, "k:hasPermissions": permissions} for key, it in values.items()}
    return create(client, "k:Region", label, home, k_hasPermissions=permissions, **values)


def about(iri, name, node, kind="museum:Thing"):
    """The body of a request about one value."""
    return {"@id": iri, "@type": kind, name: node}


def ingest(client, name, content, shortcode="0E01"):
    url = f"{client.server.ingest}/projects/{shortcode}/assets/ingest/{enc(name)}"
    return client.post(url, data=content)


def file(client, kind, name, content, shortcode="0E01", **members):
    """A file value for a file that has just been ingested."""
    internal = ok(ingest(client, name, content, shortcode))["internalFilename"]
    return value(f"{kind}File", fileValueHasFilename=internal, **members)


def message(response):
    return response.status_code, response.json()["message"]


def statements(content, rdf_format=ox.RdfFormat.JSON_LD):
    """The triples of all graphs, with canonical blank nodes."""
    quads = ox.parse(content, format=rdf_format)
    found = ox.Dataset(ox.Quad(it.subject, it.predicate, it.object) for it in quads)
    found.canonicalize(ox.CanonicalizationAlgorithm.UNSTABLE)
    return {str(quad) for quad in found}
