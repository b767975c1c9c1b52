"""Project files, and what a server has made of one."""

import json
import re

from .client import Client, enc, ok
from .servers import ROOT, ROOT_PASSWORD, Knora, run
from .v2 import fetch, many, short

ATLAS = ROOT / "tests/fixtures/atlas.json"


def atlas():
    return json.loads(ATLAS.read_text(encoding="utf-8"))


def named(items, name):
    return next(item for item in items if item["name"] == name)


def project_command(action, definition, folder, *flags, env=None):
    """Runs `knora project` on a definition, which is JSON or the bytes of a file."""
    content = (
        definition if isinstance(definition, bytes) else json.dumps(definition, indent=1).encode()
    )
    (folder / "project.json").write_bytes(content)
    return run("knora", "project", action, "project.json", *flags, check=False, cwd=folder, env=env)


class Projects(Knora):
    """A server whose data folder has the projects of `files`."""

    def __init__(self, folder, *files, flags=(), env=None, **options):
        for path in files:
            run("knora", "project", "create", "--data", folder / "data", path, env=env)
        super().__init__(folder, *flags, **options)

    def client(self, name=None):
        """`name` is `root`, or that of a user of the atlas."""
        if name == "root":
            return Client(self, "root@example.com", ROOT_PASSWORD)
        return Client(self, name and f"{name}@atlas.example.org", "pässword".encode())


def _unordered(data):
    if isinstance(data, dict):
        return {key: _unordered(item) for key, item in data.items()}
    if isinstance(data, list):
        return sorted(map(_unordered, data), key=lambda it: json.dumps(it, sort_keys=True))
    return data


def model(root, shortcode, gui_attributes=True):
    """All that a project file defines, without what is random or differs between two servers.

    Without `gui_attributes`, only `hlist` counts.
    """
    project = ok(root.get(f"/admin/projects/shortcode/{shortcode}"))["project"]
    iri, names = project["id"], {project["id"]: "PROJECT", root.server.ontology_host: "HOST"}
    roots = ok(root.get("/admin/lists", params={"projectIri": iri}))["lists"]
    groups = [it for it in ok(root.get("/admin/groups"))["groups"] if it["project"]["id"] == iri]
    names |= {it["id"]: it["name"] for it in [*roots, *groups]}
    ontologies = [
        short(fetch(root, "/v2/ontologies/allentities", it, allLanguages="true"))
        for it in project["ontologies"]
    ]
    for ontology in ontologies:
        del ontology["k:lastModificationDate"]
        for term in [] if gui_attributes else ontology["@graph"]:
            attributes = many(term.pop("salsah-gui:guiAttribute", None))
            term["hlist"] = [it for it in attributes if it.startswith("hlist=")]
    found = {
        "project": project,
        "lists": [ok(root.get(f"/admin/lists/{enc(it['id'])}")) for it in roots],
        "groups": groups,
        "members": ok(root.get(f"/admin/projects/iri/{enc(iri)}/members"))["members"],
        "administrative": ok(root.get(f"/admin/permissions/ap/{enc(iri)}")),
        "defaults": ok(root.get(f"/admin/permissions/doap/{enc(iri)}")),
        "ontologies": ontologies,
    }
    text = json.dumps(found)
    for random, name in names.items():
        text = text.replace(random, name)
    return _unordered(
        json.loads(re.sub(r'"http://rdfh.ch/(lists|users|permissions)/[^"]+"', '"ID"', text))
    )
