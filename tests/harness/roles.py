"""The six roles of the permission tables, and the things that their requests are about."""

import re
from functools import cached_property

from .accounts import MEMBERS, new_group, new_project, registration, unique, user_iri
from .client import enc, ok, text
from .editing import at, linked, make, photo, prop
from .museum import PASSWORD, M, project
from .ontologies import Ontology, restriction
from .servers import ROOT_PASSWORD

# The creator is the member who has made the resources, and the user whom the routes are about.
ROLES = [None, "outsider", "member", "creator", "admin", "root"]
LOGINS = {role: role and (f"{role}@example.org", PASSWORD.encode()) for role in ROLES}
LOGINS["root"] = ("root@example.com", ROOT_PASSWORD)
CONSTANTS = {
    "museum": project(),
    "class": M + "Thing",
    "note": M + "note",
    "related": M + "related",
    "materials": "http://rdfh.ch/lists/0E01/materials",
    "creator": user_iri("creator"),
    "admin": user_iri("admin"),
    "inactive": user_iri("inactive"),
    "members": MEMBERS,
}


class Stage:
    """What a request may use up, each made when it is first asked for."""

    def __init__(self, clients):
        self.owner, self.root = clients["creator"], clients["root"]

    def __getitem__(self, name):
        return enc(CONSTANTS.get(name) or getattr(self, name))

    @cached_property
    def target(self):
        return make(self.owner)

    @cached_property
    def thing(self):
        return make(self.owner, note={**text("a"), "comment": "b"}, related=linked(self.target))

    @cached_property
    def value(self):
        return prop(self.owner, self.thing, "note")["value_ids"][0]

    @cached_property
    def deleted(self):
        iri = make(self.owner)
        ok(self.owner.delete(at("resources", iri)))
        return iri

    @cached_property
    def letter(self):
        return make(self.owner, "Transcript", file=("a.txt", b"Dear"))

    @cached_property
    def file(self):
        picture = make(self.owner, "Picture", file=photo())
        return self.owner.file_base(picture).rsplit("/", 1)[1]

    @cached_property
    def list(self):
        body = {"project_id": project(), "labels": {"en": "List"}}
        return ok(self.root.post("lists", json=body))["node"]["id"]

    @cached_property
    def user(self):
        return ok(self.root.post("users", json=registration()))["userProfile"]["userData"][
            "user_id"
        ]

    @cached_property
    def project(self):
        return new_project(self.root, ["member", "creator"], ["admin"], template="OPEN")

    @cached_property
    def group(self):
        return new_group(self.root)

    @cached_property
    def creators_group(self):
        ok(self.root.post(at("users/groups", CONSTANTS["creator"], self.group)))
        return self.group

    @cached_property
    def group_name(self):
        return ok(self.root.get(at("groups", self.group)))["group_info"]["name"]

    @cached_property
    def onto(self):
        """`Box` has a cardinality on `size`; `Spare` and `spare` are not in use."""
        made = Ontology(self.root, unique("onto"))
        for name in ("Box", "Spare"):
            ok(made.add_class(name))
        for name in ("size", "spare"):
            ok(made.add_property(name))
        ok(made.restrict("POST", "Box", restriction("size", "0-n")))
        return made

    @cached_property
    def node(self):
        answer = self.root.post(at("lists", self.list), json={"labels": {"en": "Node"}})
        return ok(answer)["node"]["id"]

    @cached_property
    def permission(self):
        return ok(self.root.get(at("permissions", self.project)))["default_permissions"][0]["iri"]

    @cached_property
    def institution(self):
        answer = self.root.post("institutions", json={"name": unique("Archive")})
        return ok(answer)["institution_info"]["id"]


def uncovered(server, requests, tags):
    """The routes under `tags` in the server's own description that none of the `requests` reaches."""
    paths = ok(server.client().get("/openapi.json"))["paths"]
    routes = {
        (method.upper(), path)
        for path, item in paths.items()
        for method, it in item.items()
        if "tags" in it and it["tags"][0] in tags
    }

    def route_of(request):
        method, path = request.split("?")[0].split()
        # The last parameter of a route may take several segments.
        pattern = lambda route: re.sub(r"\{.*?\}", "[^/]+", re.sub(r"\{\w+\}$", ".+", route))
        candidates = [
            route for verb, route in routes if verb == method and re.fullmatch(pattern(route), path)
        ]
        return method, max(
            candidates, key=lambda route: len(re.sub(r"\{.*?\}", "", route)), default=path
        )

    return routes ^ set(map(route_of, requests))
