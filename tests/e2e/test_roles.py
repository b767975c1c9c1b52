"""Every route of API v1, called in each of six roles."""

import re
from functools import cached_property

import pytest

from harness.accounts import (
    MEMBERS,
    group_body,
    new_group,
    new_project,
    privileges,
    project_body,
    registration,
    unique,
    user_iri,
)
from harness.client import enc, ok, text
from harness.editing import PUBLIC, at, bulk_document, linked, make, mapping_parts, photo, prop
from harness.museum import FIXTURES, PASSWORD, M, Museum, new, project
from harness.servers import ROOT, ROOT_PASSWORD

# The creator is the member who has made the resources, and the user whom the routes are about.
ROLES = [None, "outsider", "member", "creator", "admin", "root"]
LOGINS = {role: role and (f"{role}@example.org", PASSWORD.encode()) for role in ROLES}
LOGINS["root"] = ("root@example.com", ROOT_PASSWORD)
EVERYONE = [200, 200, 200, 200, 200, 200]
SESSION = [401, 200, 200, 200, 200, 200]
KNOWN = [403, 200, 200, 200, 200, 200]
MEMBER = [403, 403, 200, 200, 200, 200]
CREATOR = [403, 403, 403, 200, 200, 200]
ADMIN = [403, 403, 403, 403, 200, 200]
SELF = [403, 403, 403, 200, 403, 200]
SYSTEM = [403, 403, 403, 403, 403, 200]
STATUS = {401: 2, 403: 3, 409: 27}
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
    def institution(self):
        answer = self.root.post("institutions", json={"name": unique("Archive")})
        return ok(answer)["institution_info"]["id"]


def body(**members):
    return lambda _: {"json": members}


def made_by(function):
    return lambda _: {"json": function()}


def new_value(stage):
    return {"json": {"res_id": stage.thing, "prop": M + "note", **text("c")}}


LABELS, GRANT = {"en": "Label"}, body(permissions=PUBLIC)
DEFAULT = body(forGroup=MEMBERS, hasPermissions=PUBLIC)
# The request, the status for each role, and what gives the options of the request.
TABLE = [
    ("GET authenticate", SESSION),
    ("GET session", SESSION),
    ("POST session", SESSION),
    ("DELETE session", EVERYONE),
    ("POST resources", MEMBER, body(**new("Thing"))),
    ("GET resources/{thing}", KNOWN),
    ("GET resources/{thing}?reqtype=info", KNOWN),
    ("GET resources/{thing}?reqtype=context", KNOWN),
    ("GET resources/{thing}?reqtype=rights", EVERYONE),
    ("DELETE resources/{thing}", CREATOR),
    ("PUT resources/label/{thing}", MEMBER, body(label="Another")),
    ("GET resources/permissions/{thing}", CREATOR),
    ("PUT resources/permissions/{thing}", CREATOR, GRANT),
    ("POST resources/xml/{museum}", MEMBER, lambda _: bulk_document('<Thing id="a"/>')),
    ("GET resources.html/{thing}?reqtype=properties", KNOWN),
    ("GET resources?searchstr=a", EVERYONE),
    ("GET search/a?searchtype=fulltext", EVERYONE),
    ("GET search/?searchtype=extended", EVERYONE),
    ("GET search?searchtype=extended", EVERYONE),
    ("GET properties/{thing}", KNOWN),
    ("GET graphdata/{thing}", KNOWN),
    ("POST values", MEMBER, new_value),
    ("GET values/{value}", KNOWN),
    ("PUT values/{value}", MEMBER, body(**text("c"))),
    ("DELETE values/{value}", CREATOR),
    ("GET values/history/{thing}/{note}/{value}", KNOWN),
    ("PUT values/permissions/{value}", CREATOR, GRANT),
    ("DELETE valuecomments/{value}", MEMBER),
    ("GET links/{thing}/{related}/{target}", KNOWN),
    ("GET files/{file}", EVERYONE),
    ("PUT filevalue/{letter}", MEMBER, lambda _: {"files": {"file": ("b.txt", b"Yours")}}),
    ("POST mapping", MEMBER, lambda _: mapping_parts(unique("mapping"))),
    ("GET resourcetypes?vocabulary=0", EVERYONE),
    ("GET resourcetypes/{class}", EVERYONE),
    ("GET propertylists", EVERYONE),
    ("GET subclasses/{class}", EVERYONE),
    ("GET vocabularies", EVERYONE),
    ("GET vocabularies/reload", SYSTEM),
    ("GET hlists/{materials}", EVERYONE),
    ("GET selections/{materials}", EVERYONE),
    ("GET lists", EVERYONE),
    ("POST lists", ADMIN, body(project_id=project(), labels=LABELS)),
    ("GET lists/{list}", EVERYONE),
    ("POST lists/{list}", ADMIN, body(labels=LABELS)),
    ("PUT lists/{list}", ADMIN, body(labels=LABELS)),
    ("DELETE lists/{list}", ADMIN),
    ("GET ckan", EVERYONE),
    ("GET assets/a.png", EVERYONE),
    ("GET store", EVERYONE),
    ("GET error/any", [409] * 6),
    ("GET users", ADMIN),
    ("POST users", EVERYONE, made_by(registration)),
    ("GET users/{creator}", CREATOR),
    ("PUT users/{creator}", SELF, body(givenName="Another")),
    ("DELETE users/{user}", SYSTEM),
    ("GET users/iri/{creator}", CREATOR),
    ("GET users/email/creator%40example.org", CREATOR),
    ("GET users/projects/{creator}", CREATOR),
    ("GET users/projects-admin/{creator}", CREATOR),
    ("GET users/groups/{creator}", CREATOR),
    ("POST users/projects/{inactive}/{project}", ADMIN),
    ("POST users/projects-admin/{creator}/{project}", ADMIN),
    ("POST users/groups/{creator}/{group}", ADMIN),
    ("DELETE users/projects/{creator}/{project}", CREATOR),
    ("DELETE users/projects-admin/{admin}/{project}", ADMIN),
    ("DELETE users/groups/{creator}/{creators_group}", CREATOR),
    ("GET projects", EVERYONE),
    ("POST projects", SYSTEM, made_by(project_body)),
    ("GET projects/{museum}", EVERYONE),
    ("PUT projects/{project}", ADMIN, body(longname="Another")),
    ("DELETE projects/{project}", ADMIN),
    ("GET projects/iri/{museum}", EVERYONE),
    ("GET projects/shortname/museum", EVERYONE),
    ("GET projects/members/{museum}", MEMBER),
    ("GET projects/admin-members/{museum}", MEMBER),
    ("GET project/members/iri/{museum}", MEMBER),
    ("GET project/members/shortname/museum", MEMBER),
    ("GET groups", EVERYONE),
    ("POST groups", ADMIN, made_by(group_body)),
    ("GET groups/{group}", EVERYONE),
    ("PUT groups/{group}", ADMIN, body(description="Another")),
    ("DELETE groups/{group}", ADMIN),
    ("GET groups/iri/{group}", EVERYONE),
    ("GET groups/groupname/{group_name}?projectIri={museum}", EVERYONE),
    ("GET groups/members/{group}", MEMBER),
    ("GET institutions", EVERYONE),
    ("POST institutions", SYSTEM, body(name="Library")),
    ("GET institutions/{institution}", EVERYONE),
    ("PUT institutions/{institution}", SYSTEM, body(phone="1")),
    ("DELETE institutions/{institution}", SYSTEM),
    ("GET permissions/{museum}", MEMBER),
    ("GET permissions/{museum}/{members}", MEMBER),
    ("PUT permissions/{project}/{members}", ADMIN, body(**privileges("AdminAll"))),
    ("DELETE permissions/{project}/{members}", ADMIN),
    ("PUT defaultpermissions/{project}", ADMIN, DEFAULT),
    ("POST permissiontemplates/{project}", ADMIN, body(template="CLOSED")),
    ("POST store/ResetTriplestoreContent", SYSTEM, lambda _: {"json": []}),
]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reset")
    # A reset brings the museum back, since it always loads the files of these names.
    for name, fixture in zip(["admin-data", "lists-onto", "museum-onto"], FIXTURES, strict=True):
        (folder / f"{name}.ttl").write_bytes(fixture.read_bytes())
    with Museum(tmp_path_factory.mktemp("roles"), "--allow-reset", folder) as server:
        yield server


@pytest.fixture(scope="module")
def shared_clients(server):
    return {role: server.client(role) for role in ROLES}


@pytest.mark.parametrize("row", TABLE, ids=lambda row: row[0])
def test_each_role_gets_its_status(server, shared_clients, row):
    request, expected, options = (*row, lambda _: {})[:3]
    method, path = request.split()
    is_login = path in ("authenticate", "session")
    stage, found = Stage(shared_clients), []
    for role in ROLES:
        client = server.client(role) if is_login else shared_clients[role]
        login = {"auth": LOGINS[role]} if is_login else {}
        answer = client.request(method, path.format_map(stage), **options(stage), **login)
        found.append(answer.status_code)
        if answer.status_code in STATUS:
            assert answer.json()["status"] == STATUS[answer.status_code]
        elif method != "GET":
            stage = Stage(shared_clients)
    assert dict(zip(ROLES, found, strict=True)) == dict(zip(ROLES, expected, strict=True))


def declared_routes():
    """The method and the path of all that the routers declare."""
    folder = ROOT / "crates/knora-api/src/v1"
    source = "".join((folder / name).read_text() for name in ("mod.rs", "admin/mod.rs"))
    kinds = re.findall(r'\("([\w-]+)", Membership::', source)
    # These functions build the methods of a route themselves.
    methods = {"members": ["get"], "memberships": ["get"], "join_and_leave": ["post", "delete"]}
    for declaration in source.split(".route(")[1:]:
        path = re.search(r'"/v1/([^"]+)"', declaration)[1]
        calls = declaration.split(";")[0]
        names = re.findall(rf"\b(get|post|put|patch|delete|{'|'.join(methods)})\(", calls)
        assert names, f"no method is recognised for {path}"
        paths = [path.format(path=kind) for kind in kinds] if "{path}" in path else [path]
        for name in names:
            yield from ((it.upper(), path) for it in methods.get(name, [name]) for path in paths)


def test_the_table_covers_every_route_and_method():
    routes = set(declared_routes())

    def route_of(request):
        method, path = request.split("?")[0].split()
        fits = lambda route: re.fullmatch(re.sub(r"\{.*?\}", "[^/]+", route), path)
        candidates = [route for verb, route in routes if verb == method and fits(route)]
        return method, min(candidates, key=lambda route: route.count("{"), default=path)

    assert {route_of(request) for request, *_ in TABLE} == routes
