"""Every route of API v1, called in each of six roles."""

import pytest

from harness.accounts import (
    MEMBERS,
    group_body,
    privileges,
    project_body,
    registration,
    unique,
)
from harness.client import text
from harness.editing import PUBLIC, bulk_document, mapping_parts
from harness.museum import FIXTURES, M, Museum, new, project
from harness.roles import LOGINS, ROLES, Stage, uncovered

EVERYONE = [200, 200, 200, 200, 200, 200]
SESSION = [401, 200, 200, 200, 200, 200]
KNOWN = [403, 200, 200, 200, 200, 200]
MEMBER = [403, 403, 200, 200, 200, 200]
CREATOR = [403, 403, 403, 200, 200, 200]
ADMIN = [403, 403, 403, 403, 200, 200]
SELF = [403, 403, 403, 200, 403, 200]
SYSTEM = [403, 403, 403, 403, 403, 200]
STATUS = {401: 2, 403: 3, 409: 27}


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


def test_the_table_covers_every_route_and_method(server):
    assert uncovered(server, [row[0].replace(" ", " /v1/") for row in TABLE], ["API v1"]) == set()
