"""Editing an ontology of the museum's project through API v2. The prefix `o:` is its own."""

from .client import enc, ok
from .museum import project
from .v2 import fetch, ontology_iri, ref, resource, send, short

OCCURRENCES = {
    "1": ("cardinality", 1),
    "0-1": ("maxCardinality", 1),
    "1-n": ("minCardinality", 1),
    "0-n": ("minCardinality", 0),
}


def restriction(name, occurrence, order=None):
    key, number = OCCURRENCES[occurrence]
    return {
        "@type": "owl:Restriction",
        "owl:onProperty": ref(f"o:{name}"),
        f"owl:{key}": number,
        "salsah-gui:guiOrder": order,
    }


class Ontology:
    def __init__(self, client, name, new=True, iri=None):
        self.client, self.name, self.iri = (
            client,
            name,
            iri or ontology_iri(client.server, name, "0E01"),
        )
        if new:
            assert ok(self.request(client, name))["@id"] == self.iri

    @staticmethod
    def request(client, name):
        body = {"k:ontologyName": name, "rdfs:label": "New", "k:attachedToProject": ref(project())}
        return send(client, "POST", "/v2/ontologies", body)

    def version(self):
        return short(fetch(self.client, "/v2/ontologies/allentities", self.iri))[
            "k:lastModificationDate"
        ]

    def read(self, name, **parameters):
        route = "/v2/ontologies/" + ("classes" if name[0].isupper() else "properties")
        return short(fetch(self.client, route, f"{self.iri}#{name}", **parameters))["@graph"][0]

    def send(self, method, route, members):
        header = {
            "@id": self.iri,
            "@type": "owl:Ontology",
            "k:lastModificationDate": self.version(),
        }
        return send(
            self.client, method, f"/v2/ontologies/{route}", header | members, o=self.iri + "#"
        )

    def change(self, method, route, name, members):
        kind = "owl:ObjectProperty" if route.startswith("properties") else "owl:Class"
        return self.send(
            method, route, {"@graph": [{"@id": f"o:{name}", "@type": kind, **members}]}
        )

    def add_class(self, name, parent="k:Resource"):
        return self.change(
            "POST", "classes", name, {"rdfs:label": name, "rdfs:subClassOf": ref(parent)}
        )

    def add_property(self, name, target="k:IntValue", parent="k:hasValue", **more):
        members = {
            "rdfs:label": name,
            "rdfs:subPropertyOf": ref(parent),
            "k:objectType": ref(target),
        }
        return self.change("POST", "properties", name, members | more)

    def restrict(self, method, name, *restrictions):
        return self.change(method, "cardinalities", name, {"rdfs:subClassOf": restrictions})

    def remove(self, route, name=None):
        path = "/".join(
            filter(None, ["/v2/ontologies", route, enc(f"{self.iri}#{name}" if name else self.iri)])
        )
        return self.client.delete(path, params={"lastModificationDate": self.version()["@value"]})

    def create(self, name, **values):
        body = resource(f"o:{name}", **{f"o_{key}": it for key, it in values.items()})
        return ok(send(self.client, "POST", "/v2/resources", body, o=self.iri + "#"))["@id"]
