"""The routes for values, links, markup and permissions, as functions of a client.

A property or class without a namespace is the museum's.
"""

import json
from xml.etree import ElementTree

import pyoxigraph

from .client import KB, enc, ok
from .museum import M, encoded, new, project, scene
from .servers import run

STANDARD_MAPPING = "http://data.knora.org/projects/standoff/mappings/StandardMapping"
STANDOFF = "http://www.knora.org/ontology/standoff#"
FORBIDDEN, MISSING, INVALID = (403, 3), (404, 9), (400, 11)
DUPLICATE, CONSTRAINT = (400, 28), (400, 29)
PRIVATE = "CR knora-base:Creator"
PUBLIC = "CR knora-base:Creator|M knora-base:ProjectMember|V knora-base:UnknownUser"


def term(name):
    return name if ":" in name else M + name


def at(route, *segments):
    """The path of a route, with each of `segments` encoded as one."""
    return "/".join([route, *map(enc, segments)])


def photo(name="photo.jpg"):
    return name, encoded(scene(400, 300))


def make(client, class_name="Thing", label="A thing", file=None, in_project="museum", **values):
    """The IRI of a new resource. `in_project` is the IRI of a project, or a name of the museum."""
    home = in_project if ":" in in_project else project(in_project)
    body = {**new(class_name, label, **values), "project_id": home}
    return ok(client.create(body, file))["res_id"]


def linked(target):
    return {"link_value": target}


def markup(xml, mapping=STANDARD_MAPPING):
    return {"richtext_value": {"xml": xml, "mapping_id": mapping}}


def mention(*targets, words="See"):
    """A text with a standoff link to each of `targets`."""
    anchors = "".join(f' <a class="salsah-link" href="{target}">this</a>' for target in targets)
    return markup(f"<text>{words}{anchors}</text>")


def canonical(xml):
    return ElementTree.canonicalize(xml, rewrite_prefixes=True)


def add(client, resource, name, value):
    return client.post("values", json={"res_id": resource, "prop": term(name), **value})


def read(client, value):
    return client.get(at("values", value))


def change(client, value, body):
    return client.put(at("values", value), json=body)


def remove(client, value, **parameters):
    return client.delete(at("values", value), params=parameters)


def history(client, resource, name, value):
    return client.get(at("values/history", resource, term(name), value))


def link(client, source, name, target):
    return client.get(at("links", source, term(name), target))


def prop(client, resource, name):
    return client.resource(resource)["props"][term(name)]


def rights(client, resource):
    return client.resource(resource, reqtype="rights")["rights"]


def grant(client, resource, permissions, values=True):
    body = {"permissions": permissions, "include_values": values}
    return client.put(at("resources/permissions", resource), json=body)


def grant_value(client, value, permissions):
    return client.put(at("values/permissions", value), json={"permissions": permissions})


def grants(literal):
    """The pairs of level and group in a permission literal, without the built-in prefixes."""
    parts = (part.strip().split(" ") for part in literal.split("|"))
    plain = lambda group: group.removeprefix("knora-base:").removeprefix("knora-admin:")
    return {(level, plain(group)) for level, groups in parts for group in groups.split(",")}


def mapped(name, standoff_class, more="", xml_class="noClass", namespace="noNamespace", gap=False):
    """One element of a mapping. `more` holds its attributes and its data type."""
    return (
        f"<mappingElement><tag><name>{name}</name><class>{xml_class}</class>"
        f"<namespace>{namespace}</namespace><separatesWords>{json.dumps(gap)}</separatesWords>"
        f"</tag><standoffClass><classIri>{standoff_class}</classIri>{more}</standoffClass>"
        "</mappingElement>"
    )


ROOT_ELEMENT = mapped("text", STANDOFF + "StandoffRootTag")
SMALL_MAPPING = f"<mapping>{ROOT_ELEMENT}</mapping>"


def mapping_parts(name, xml=SMALL_MAPPING, in_project=None):
    """The options of `POST /v1/mapping`."""
    details = {"project_id": in_project or project(), "label": "A mapping", "mappingName": name}
    return {"data": {"json": json.dumps(details)}, "files": {"xml": ("mapping.xml", xml)}}


def bulk_document(content):
    """The options of `POST /v1/resources/xml`, with the museum as the default namespace."""
    document = f'<all xmlns="{M[:-1]}" xmlns:kb="{KB[:-1]}">{content}</all>'
    return {"data": document.encode(), "headers": {"Content-Type": "application/xml"}}


class Stored:
    """The statements of a server, which is stopped for the export and then started again."""

    def __init__(self, server):
        file = server.data.parent / "stored.nq"
        file.unlink(missing_ok=True)
        server.stop()
        run("knora", "export", "--data", server.data, file)
        server.start()
        self.statements = {}
        for quad in pyoxigraph.parse(path=file):
            key = quad.subject.value, quad.predicate.value
            self.statements.setdefault(key, []).append(quad.object.value)

    def all(self, subject, name):
        """The objects of a statement as strings. A bare `name` is of the base ontology."""
        return self.statements.get((subject, name if ":" in name else KB + name), [])

    def one(self, subject, name):
        [found] = self.all(subject, name)
        return found

    def days(self, value):
        return tuple(int(self.one(value, f"valueHas{end}JDN")) for end in ("Start", "End"))

    def ranges(self, value):
        """The start and the end of each standoff tag, by its index."""
        numbers = lambda tag, *names: [int(self.one(tag, f"standoffTagHas{it}")) for it in names]
        tags = self.all(value, "valueHasStandoff")
        found = sorted(numbers(tag, "StartIndex", "Start", "End") for tag in tags)
        return {index: (start, end) for index, start, end in found}
