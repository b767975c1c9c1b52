"""Every route of API v2, the admin API and ingest, called in each of six roles."""

import itertools

import pytest

from harness import v2
from harness.accounts import MEMBERS, registration, unique
from harness.client import ok
from harness.editing import at, make, markup
from harness.museum import PASSWORD, project
from harness.ontologies import Ontology, restriction
from harness.roles import LOGINS, ROLES, Stage, uncovered

EVERYONE = [200] * 6
SEEN = [403, 200, 200, 200, 200, 200]
KNOWN = [401, 200, 200, 200, 200, 200]
MEMBER = [401, 403, 200, 200, 200, 200]
CREATOR = [401, 403, 403, 200, 200, 200]
ADMIN = [401, 403, 403, 403, 200, 200]
SELF = [401, 403, 403, 200, 403, 200]
SYSTEM = [401, 403, 403, 403, 403, 200]
CODES = (f"{number:04X}" for number in itertools.count(0xB000))


class StageV2(Stage):
    ontology = property(lambda self: self.onto.iri)
    spare_class = property(lambda self: self.onto.iri + "#Spare")
    spare_property = property(lambda self: self.onto.iri + "#spare")
    version = property(lambda self: self.onto.version()["@value"])
    uuid = property(lambda self: v2.read(self.owner, self.thing)["museum:note"]["k:valueHasUUID"])
    ark = property(
        lambda self: v2.read(self.owner, self.thing)["k:arkUrl"]["@value"].rsplit("/", 1)[1]
    )
    essay = property(lambda self: make(self.owner, note=markup("<text>A</text>")))
    details = property(lambda self: ok(self.root.get(at("projects", self.project)))["project_info"])
    code = property(lambda self: self.details["shortcode"])
    name = property(lambda self: self.details["shortname"])
    license = "http://rdfh.ch/licenses/unknown"


def body(**members):
    return lambda client, method, path, _: client.request(method, path, json=members)


def made(function):
    return lambda client, method, path, stage: client.request(method, path, json=function(stage))


def linked(function):
    return lambda client, method, path, stage: v2.send(client, method, path, function(stage))


def term(name, members):
    """A change of the stage's ontology, as each role would send it."""

    def send(client, method, path, stage):
        editor, route = (
            Ontology(client, stage.onto.name, new=False),
            path.removeprefix("/v2/ontologies/"),
        )
        return (
            editor.change(method, route, name, members)
            if name
            else editor.send(method, route, members)
        )

    return send


def own_password(client, method, path, _):
    password = client.login[1] if client.login else ""
    own = password if isinstance(password, str) else password.decode()
    return client.request(method, path, json={"requesterPassword": own, "newPassword": PASSWORD})


def thing(stage, **members):
    return {"@id": stage.thing, "@type": "museum:Thing", **members}


def note(stage, **members):
    return v2.about(
        stage.thing, "museum:note", {"@id": stage.value, "@type": "k:TextValue", **members}
    )


LABEL, TEXTS = {"rdfs:label": "A"}, [{"value": "A", "language": "en"}]
NEW_PROPERTY = {
    **LABEL,
    "rdfs:subPropertyOf": v2.ref("k:hasValue"),
    "k:objectType": v2.ref("k:IntValue"),
}
SIZE, SPARE = ({"rdfs:subClassOf": restriction(it, "0-1", 1)} for it in ("size", "spare"))
GRANTS = [{"name": "V", "additionalInformation": MEMBERS}]
PRIVILEGES = [{"name": "ProjectResourceCreateAllPermission"}]
DATED = "?lastModificationDate={version}"
DEFINITION = lambda _: {
    "project": {
        "shortcode": next(CODES),
        "shortname": unique("p"),
        "descriptions": "A",
        "ontologies": [],
    }
}
LEGAL = "/admin/projects/shortcode/{code}/legal-info"
USER = "/admin/users/iri/{creator}"
# The request, the status for each role, and what sends a request that has a body or a header.
TABLE = [
    ("GET /v2/authentication", KNOWN),
    ("POST /v2/authentication", EVERYONE, body(username="outsider", password=PASSWORD)),
    ("DELETE /v2/authentication", EVERYONE),
    (
        "GET /v2/resources?resourceClass={class}",
        EVERYONE,
        lambda client, _, path, __: client.get(path, headers={"X-Knora-Accept-Project": project()}),
    ),
    ("POST /v2/resources", MEMBER, linked(lambda _: v2.resource())),
    ("PUT /v2/resources", MEMBER, linked(lambda it: thing(it, **LABEL))),
    (
        "PUT /v2/resources?permissions",
        CREATOR,
        linked(lambda it: thing(it, **{"k:hasPermissions": v2.OPEN})),
    ),
    ("POST /v2/resources/delete", CREATOR, linked(thing)),
    ("POST /v2/resources/batch", SEEN, made(lambda it: {"resourceIris": [it.thing]})),
    *[
        (f"GET /v2/{route}/{{thing}}", SEEN)
        for route in [
            "resources",
            "resourcespreview",
            "resources/history",
            "resources/iiifmanifest",
            "graph",
            "searchIncomingLinks",
            "searchIncomingRegions",
            "searchStillImageRepresentations",
            "searchStillImageRepresentationsCount",
        ]
    ],
    ("GET /v2/values/{thing}/{uuid}", SEEN),
    ("GET /v2/tei/{essay}?textProperty={note}", SEEN),
    ("GET /ark:/72163/1/0E01/{ark}", SEEN),
    ("POST /v2/values", MEMBER, linked(lambda it: v2.about(it.thing, "museum:count", v2.whole(1)))),
    ("PUT /v2/values", MEMBER, linked(lambda it: note(it, **v2.plain("New")))),
    (
        "PUT /v2/values?permissions",
        CREATOR,
        linked(lambda it: note(it, **{"k:hasPermissions": v2.OPEN})),
    ),
    ("POST /v2/values/delete", CREATOR, linked(note)),
    ("GET /v2/metadata/projects/0E01/resources", ADMIN),
    *[
        (f"GET /v2/{route}/abc", EVERYONE)
        for route in ["search", "search/count", "searchbylabel", "searchbylabel/count"]
    ],
    *[
        (it.replace("*", "/v2/searchextended"), [501] * 6)
        for it in ["POST *", "POST */count", "GET */a", "GET */count/a"]
    ],
    ("GET /v2/lists/{materials}", EVERYONE),
    ("GET /v2/node/{materials}", EVERYONE),
    ("GET /ontology/0E01/museum/v2", EVERYONE),
    ("GET /v2/ontologies/allentities/{ontology}", EVERYONE),
    ("GET /v2/ontologies/classes/{spare_class}", EVERYONE),
    ("GET /v2/ontologies/properties/{spare_property}", EVERYONE),
    ("GET /v2/ontologies/metadata", EVERYONE),
    ("GET /v2/ontologies/metadata/{museum}", EVERYONE),
    ("POST /v2/ontologies", ADMIN, lambda client, *_: Ontology.request(client, unique("onto"))),
    ("PUT /v2/ontologies/metadata", ADMIN, term(None, LABEL)),
    (
        "POST /v2/ontologies/classes",
        ADMIN,
        term("New", {**LABEL, "rdfs:subClassOf": v2.ref("k:Resource")}),
    ),
    ("PUT /v2/ontologies/classes", ADMIN, term("Box", LABEL)),
    ("POST /v2/ontologies/properties", ADMIN, term("new", NEW_PROPERTY)),
    ("PUT /v2/ontologies/properties", ADMIN, term("size", LABEL)),
    (
        "PUT /v2/ontologies/properties/guielement",
        ADMIN,
        term("size", {"salsah-gui:guiElement": v2.ref("salsah-gui:Spinbox")}),
    ),
    ("POST /v2/ontologies/cardinalities", ADMIN, term("Box", SPARE)),
    ("PUT /v2/ontologies/cardinalities", ADMIN, term("Box", SPARE)),
    ("PATCH /v2/ontologies/cardinalities", ADMIN, term("Box", SIZE)),
    ("PUT /v2/ontologies/guiorder", ADMIN, term("Box", SIZE)),
    *[
        row
        for path, kind, name in [
            ("", "ontology", "{ontology}"),
            ("classes/", "class", "{spare_class}"),
            ("properties/", "property", "{spare_property}"),
        ]
        for row in [
            (f"DELETE /v2/ontologies/{path}{name}{DATED}", ADMIN),
            (f"DELETE /v2/ontologies/{path}comment/{name}{DATED}", ADMIN),
            (f"GET /v2/ontologies/candelete{kind}/{name}", ADMIN),
        ]
    ],
    ("POST /projects/0E01/assets/ingest/a.txt", MEMBER, body(any="text")),
    ("GET /admin/files/0E01/{file}", EVERYONE),
    ("GET /admin/audit", SYSTEM),
    ("GET /admin/storage", SYSTEM),
    ("GET /admin/projects/iri/{project}/audit", ADMIN),
    ("GET /admin/projects/iri/{project}/deleted", ADMIN),
    ("POST /admin/projects/iri/{museum}/undelete/{deleted}", ADMIN),
    ("GET /admin/projects", EVERYONE),
    (
        "POST /admin/projects",
        SYSTEM,
        made(lambda _: {"shortcode": next(CODES), "shortname": unique("p")}),
    ),
    ("POST /admin/projects/definition", SYSTEM, made(DEFINITION)),
    ("PUT /admin/projects/iri/{project}", ADMIN, body(longname="Another")),
    ("DELETE /admin/projects/iri/{project}", ADMIN),
    ("GET /admin/projects/Keywords", EVERYONE),
    ("GET /admin/projects/iri/{museum}/Keywords", EVERYONE),
    *[
        row
        for base in (
            f"/admin/projects/{it}"
            for it in ["iri/{project}", "shortcode/{code}", "shortname/{name}"]
        )
        for row in [
            (f"GET {base}", EVERYONE),
            (f"GET {base}/members", MEMBER),
            (f"GET {base}/admin-members", MEMBER),
            (f"GET {base}/RestrictedViewSettings", EVERYONE),
            (f"POST {base}/RestrictedViewSettings", ADMIN, body(size="pct:10")),
        ]
    ],
    (f"GET {LEGAL}/licenses", EVERYONE),
    (f"PUT {LEGAL}/licenses/{{license}}/enable", ADMIN),
    (f"PUT {LEGAL}/licenses/{{license}}/disable", ADMIN),
    (f"GET {LEGAL}/copyright-holders", EVERYONE),
    (f"POST {LEGAL}/copyright-holders", ADMIN, body(data=["Archive"])),
    (f"PUT {LEGAL}/resource", ADMIN, body(dataCopyrightHolder="Archive")),
    ("GET /admin/groups", EVERYONE),
    ("POST /admin/groups", ADMIN, made(lambda _: {"name": unique("group"), "project": project()})),
    ("GET /admin/groups/{group}", EVERYONE),
    ("PUT /admin/groups/{group}", ADMIN, body(descriptions=TEXTS)),
    ("PUT /admin/groups/{group}/status", ADMIN, body(status=False)),
    ("DELETE /admin/groups/{group}", ADMIN),
    ("GET /admin/groups/{group}/members", MEMBER),
    ("GET /admin/users", ADMIN),
    ("POST /admin/users", EVERYONE, made(lambda _: registration(username=unique("name")))),
    (f"GET {USER}", CREATOR),
    ("GET /admin/users/email/creator%40example.org", CREATOR),
    ("GET /admin/users/username/creator", CREATOR),
    (f"PUT {USER}/BasicUserInformation", SELF, body(givenName="Another")),
    (f"PUT {USER}/Status", SELF, body(status=True)),
    ("PUT /admin/users/iri/{user}/Password", SYSTEM, own_password),
    ("PUT /admin/users/iri/{user}/SystemAdmin", SYSTEM, body(systemAdmin=True)),
    ("DELETE /admin/users/iri/{user}", SYSTEM),
    *[
        (f"GET {USER}/{kind}-memberships", CREATOR)
        for kind in ["project", "project-admin", "group"]
    ],
    ("POST /admin/users/iri/{inactive}/project-memberships/{project}", ADMIN),
    (f"POST {USER}/project-admin-memberships/{{project}}", ADMIN),
    (f"POST {USER}/group-memberships/{{group}}", ADMIN),
    (f"DELETE {USER}/project-memberships/{{project}}", CREATOR),
    ("DELETE /admin/users/iri/{admin}/project-admin-memberships/{project}", ADMIN),
    (f"DELETE {USER}/group-memberships/{{creators_group}}", CREATOR),
    ("GET /admin/lists", EVERYONE),
    ("POST /admin/lists", ADMIN, body(projectIri=project(), labels=TEXTS)),
    *[(f"GET /admin/lists/{part}{{node}}", EVERYONE) for part in ["", "infos/", "nodes/"]],
    ("POST /admin/lists/{node}", ADMIN, body(labels=TEXTS)),
    *[
        (f"PUT /admin/lists/{{node}}{part}", ADMIN, body(name="a", position=0))
        for part in ["", "/name", "/labels", "/comments", "/position"]
    ],
    ("DELETE /admin/lists/{node}", ADMIN),
    *[
        (f"GET /admin/permissions/{part}", MEMBER)
        for part in ["{museum}", "ap/{museum}", "ap/{museum}/{members}", "doap/{museum}"]
    ],
    (
        "POST /admin/permissions/ap",
        ADMIN,
        made(
            lambda it: {"forProject": project(), "forGroup": it.group, "hasPermissions": PRIVILEGES}
        ),
    ),
    (
        "POST /admin/permissions/doap",
        ADMIN,
        made(lambda it: {"forProject": project(), "forGroup": it.group, "hasPermissions": GRANTS}),
    ),
    ("PUT /admin/permissions/{permission}/hasPermissions", ADMIN, body(hasPermissions=GRANTS)),
    ("DELETE /admin/permissions/{permission}", ADMIN),
]


@pytest.fixture(scope="module")
def clients(museum):
    """They send their password with each request, so that a logout does them no harm."""
    made = {role: museum.client() for role in ROLES}
    for role, client in made.items():
        client.http.auth = client.login = LOGINS[role]
    return made


@pytest.mark.parametrize("row", TABLE, ids=lambda row: row[0])
def test_each_role_gets_its_status(clients, row):
    request, expected, send = (*row, lambda client, method, path, _: client.request(method, path))[
        :3
    ]
    method, path = request.split()
    stage, found = StageV2(clients), []
    for role in ROLES:
        answer = send(clients[role], method, path.format_map(stage), stage)
        found.append(answer.status_code)
        assert answer.ok or answer.json()["message"]
        if answer.ok and method != "GET":
            stage = StageV2(clients)
    assert dict(zip(ROLES, found, strict=True)) == dict(zip(ROLES, expected, strict=True))


def test_the_table_covers_every_route_and_method(museum):
    assert uncovered(museum, [row[0] for row in TABLE], ["API v2", "Admin API", "Ingest"]) == set()
