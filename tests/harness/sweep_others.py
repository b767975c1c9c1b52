"""The rows of the sweep that no secret should come near: logins, uploads and administration.

They read what is the museum's, and change only spare things.
"""

import itertools

from . import v2
from .accounts import MEMBERS, group_body, privileges, project_body, registration, unique
from .client import Client
from .editing import PUBLIC, mapping_parts
from .museum import PASSWORD, project
from .ontologies import Ontology, restriction
from .planted import scan
from .sweep import NOBODY, Ask, bare, body, options, succeeds

CODES = (f"{number:04X}" for number in itertools.count(0xC000))
LABELS, TEXTS = {"en": "Label"}, [{"value": "A", "language": "en"}]


def ask(request, send=bare, **details):
    return Ask(request, send, shown_to=NOBODY, **details)


def gets(*paths):
    return [ask(f"GET {path}") for path in paths]


def apart(client, method, url, it):
    """With the password, in a session of its own."""
    return Client(client.server).request(method, url, auth=it.login)


def log_in(client, method, url, it):
    email, password = it.login or ("", "")
    password = password if isinstance(password, str) else password.decode()
    return Client(client.server).request(method, url, json={"email": email, "password": password})


def hand_over(client, method, url, _):
    return Client(client.server).request(method, url, data={"sid": client.sid or ""})


def own_password(it):
    password = it.login[1] if it.login else ""
    password = password if isinstance(password, str) else password.decode()
    return {"requesterPassword": password, "newPassword": PASSWORD}


UPLOAD = options(lambda _: {"files": {"file": scan()}})
NAMED = options(lambda it: {"data": {"filename": it.file}})
SERVICES = [
    *gets("/admin/storage", "/health", "/ready", "/v1/store", "/v1/assets/{upload}"),
    ask("GET /v1/error/{anything}", status=409),
    ask("POST /v1/store/ResetTriplestoreContent", body(lambda _: []), status=403),
    ask("GET /v1/authenticate", apart),
    ask("GET /v1/session"),
    ask("POST /v1/session", apart),
    ask("DELETE /v1/session", apart),
    ask("GET /v2/authentication"),
    ask("POST /v2/authentication", log_in),
    ask("DELETE /v2/authentication", apart),
    ask("POST /projects/{code}/assets/ingest/{upload}", options(lambda _: {"data": b"Text"})),
    *gets("MEDIA/health", "MEDIA/ready"),
    ask("POST MEDIA/Knora_login", hand_over),
    ask("POST MEDIA/Knora_logout", apart),
    ask("POST MEDIA/make_thumbnail", UPLOAD),
    # These are for the API alone.
    ask("POST MEDIA/convert_from_binaries", UPLOAD, status=401),
    ask("POST MEDIA/convert_from_file", NAMED, over="files", tells=succeeds, status=401),
    ask("POST MEDIA/check_file", NAMED, over="files", tells=succeeds, status=401),
    ask("POST MEDIA/condition", status=401),
    ask("POST MEDIA/discard", NAMED, over="files", tells=succeeds, status=401),
]

V1 = [
    ask("POST /v1/mapping", options(lambda _: mapping_parts(unique("mapping")))),
    *gets("/v1/resourcetypes?vocabulary=0", "/v1/resourcetypes/{class}", "/v1/propertylists"),
    *gets("/v1/subclasses/{class}", "/v1/vocabularies", "/v1/vocabularies/reload"),
    *gets("/v1/hlists/{materials}", "/v1/selections/{materials}"),
    *gets("/v1/lists", "/v1/lists/{materials}"),
    ask("POST /v1/lists", body(project_id=project(), labels=LABELS)),
    ask("POST /v1/lists/{list}", body(labels=LABELS)),
    ask("PUT /v1/lists/{list}", body(labels=LABELS)),
    ask("DELETE /v1/lists/{list}"),
    ask("DELETE /v1/lists/{gold}", status=400),
    *gets("/v1/users", "/v1/users/{creator}", "/v1/users/iri/{creator}", "/v1/users/email/{email}"),
    ask("POST /v1/users", body(lambda _: registration())),
    ask("PUT /v1/users/{user}", body(givenName="Another")),
    ask("DELETE /v1/users/{user}"),
    *gets(*[f"/v1/users/{it}/{{creator}}" for it in ("projects", "projects-admin", "groups")]),
    ask("POST /v1/users/projects/{inactive}/{project}"),
    ask("POST /v1/users/projects-admin/{creator}/{project}"),
    ask("POST /v1/users/groups/{creator}/{group}"),
    ask("DELETE /v1/users/projects/{creator}/{project}"),
    ask("DELETE /v1/users/projects-admin/{admin}/{project}"),
    ask("DELETE /v1/users/groups/{creator}/{creators_group}"),
    *gets("/v1/projects", "/v1/projects/{museum}", "/v1/projects/iri/{museum}"),
    *gets("/v1/projects/shortname/{shortname}", "/v1/project/members/shortname/{shortname}"),
    *gets("/v1/projects/members/{museum}", "/v1/projects/admin-members/{museum}"),
    ask("GET /v1/project/members/iri/{museum}"),
    ask("POST /v1/projects", body(lambda _: project_body())),
    ask("PUT /v1/projects/{project}", body(longname="Another")),
    ask("DELETE /v1/projects/{project}"),
    *gets("/v1/groups", "/v1/groups/{group}", "/v1/groups/iri/{group}"),
    *gets("/v1/groups/groupname/{group_name}?projectIri={museum}", "/v1/groups/members/{group}"),
    ask("POST /v1/groups", body(lambda _: group_body())),
    ask("PUT /v1/groups/{group}", body(description="Another")),
    ask("DELETE /v1/groups/{group}"),
    *gets("/v1/institutions", "/v1/institutions/{institution}"),
    ask("POST /v1/institutions", body(name="Library")),
    ask("PUT /v1/institutions/{institution}", body(phone="1")),
    ask("DELETE /v1/institutions/{institution}"),
    *gets("/v1/permissions/{museum}", "/v1/permissions/{museum}/{members}"),
    ask("PUT /v1/permissions/{project}/{members}", body(**privileges("AdminAll"))),
    ask("DELETE /v1/permissions/{project}/{members}"),
    ask("PUT /v1/defaultpermissions/{project}", body(forGroup=MEMBERS, hasPermissions=PUBLIC)),
    ask("POST /v1/permissiontemplates/{project}", body(template="CLOSED")),
]


def editing(name, members):
    """Sends a change of the spare ontology, or of its term with the `name`."""

    def send(client, method, url, it):
        editor = Ontology(client, it.onto.name, new=False)
        part = url.removeprefix("/v2/ontologies/")
        if name:
            return editor.change(method, part, name, members)
        return editor.send(method, part, members)

    return send


LABEL = {"rdfs:label": "A"}
NEW_CLASS = LABEL | {"rdfs:subClassOf": v2.ref("k:Resource")}
NEW_PROPERTY = LABEL | {
    "rdfs:subPropertyOf": v2.ref("k:hasValue"),
    "k:objectType": v2.ref("k:IntValue"),
}
SPINBOX = {"salsah-gui:guiElement": v2.ref("salsah-gui:Spinbox")}
SIZE = {"rdfs:subClassOf": restriction("size", "0-1", 1)}
SPARE = {"rdfs:subClassOf": restriction("spare", "0-1", 1)}
DATED = "?lastModificationDate={ontology_date}"
V2 = [
    *gets("/v2/lists/{materials}", "/v2/node/{gold}", "/ontology/{ontology_path}"),
    *gets("/v2/ontologies/metadata", "/v2/ontologies/metadata/{museum}"),
    *gets("/v2/ontologies/allentities/{lent}", "/v2/ontologies/classes/{Loan}"),
    *gets("/v2/ontologies/properties/{note}", "/v2/ontologies/candeleteproperty/{number}"),
    ask("POST /v2/ontologies", lambda client, *_: Ontology.request(client, unique("onto"))),
    ask("PUT /v2/ontologies/metadata", editing(None, LABEL)),
    ask("POST /v2/ontologies/classes", editing("New", NEW_CLASS)),
    ask("PUT /v2/ontologies/classes", editing("Box", LABEL)),
    ask("POST /v2/ontologies/properties", editing("new", NEW_PROPERTY)),
    ask("PUT /v2/ontologies/properties", editing("size", LABEL)),
    ask("PUT /v2/ontologies/properties/guielement", editing("size", SPINBOX)),
    ask("POST /v2/ontologies/cardinalities", editing("Box", SPARE)),
    ask("PUT /v2/ontologies/cardinalities", editing("Box", SPARE)),
    ask("PATCH /v2/ontologies/cardinalities", editing("Box", SIZE)),
    ask("PUT /v2/ontologies/guiorder", editing("Box", SIZE)),
    ask("DELETE /v2/ontologies/{ontology}" + DATED),
    ask("DELETE /v2/ontologies/comment/{ontology}" + DATED),
    ask("DELETE /v2/ontologies/classes/{spare_class}" + DATED),
    ask("DELETE /v2/ontologies/classes/comment/{spare_class}" + DATED),
    ask("DELETE /v2/ontologies/properties/{spare_property}" + DATED),
    ask("DELETE /v2/ontologies/properties/comment/{spare_property}" + DATED),
]


def new_project(_):
    return {"shortcode": next(CODES), "shortname": unique("p")}


def definition(it):
    return {"project": {**new_project(it), "descriptions": "A", "ontologies": []}}


def permission(granted):
    return body(
        lambda it: {"forProject": project(), "forGroup": it.group, "hasPermissions": granted}
    )


GRANTS = [{"name": "V", "additionalInformation": MEMBERS}]
PROJECTS, USERS = "/admin/projects", "/admin/users"
LEGAL = PROJECTS + "/shortcode/{project_code}/legal-info"
ADMIN = [
    *gets(PROJECTS, PROJECTS + "/Keywords", PROJECTS + "/iri/{museum}/Keywords"),
    *[
        ask(f"GET {PROJECTS}/{name}{part}")
        for name in ("iri/{museum}", "shortcode/{code}", "shortname/{shortname}")
        for part in ("", "/members", "/admin-members", "/RestrictedViewSettings")
    ],
    *[
        ask(f"POST {PROJECTS}/{name}/RestrictedViewSettings", body(size="pct:10"))
        for name in ("iri/{project}", "shortcode/{project_code}", "shortname/{project_name}")
    ],
    ask(f"POST {PROJECTS}", body(new_project)),
    ask(f"POST {PROJECTS}/definition", body(definition)),
    ask(f"PUT {PROJECTS}/iri/{{project}}", body(longname="Another")),
    ask(f"DELETE {PROJECTS}/iri/{{project}}"),
    ask(f"GET {PROJECTS}/shortcode/{{code}}/legal-info/licenses"),
    ask(f"GET {PROJECTS}/shortcode/{{code}}/legal-info/copyright-holders"),
    ask(f"PUT {LEGAL}/licenses/{{license}}/enable"),
    ask(f"PUT {LEGAL}/licenses/{{license}}/disable"),
    ask(f"POST {LEGAL}/copyright-holders", body(data=["Archive"])),
    ask(f"PUT {LEGAL}/resource", body(dataCopyrightHolder="Archive")),
    *gets("/admin/groups", "/admin/groups/{group}", "/admin/groups/{group}/members"),
    ask("POST /admin/groups", body(lambda _: {"name": unique("group"), "project": project()})),
    ask("PUT /admin/groups/{group}", body(descriptions=TEXTS)),
    ask("PUT /admin/groups/{group}/status", body(status=False)),
    ask("DELETE /admin/groups/{group}"),
    *gets(USERS, USERS + "/iri/{creator}", USERS + "/email/{email}"),
    ask(f"GET {USERS}/username/{{username}}"),
    *[
        ask(f"GET {USERS}/iri/{{creator}}/{kind}-memberships")
        for kind in ("project", "project-admin", "group")
    ],
    ask(f"POST {USERS}", body(lambda _: registration(username=unique("name")))),
    ask(f"PUT {USERS}/iri/{{user}}/BasicUserInformation", body(givenName="Another")),
    ask(f"PUT {USERS}/iri/{{user}}/Status", body(status=False)),
    ask(f"PUT {USERS}/iri/{{user}}/Password", body(own_password)),
    ask(f"PUT {USERS}/iri/{{user}}/SystemAdmin", body(systemAdmin=True)),
    ask(f"DELETE {USERS}/iri/{{user}}"),
    ask(f"POST {USERS}/iri/{{inactive}}/project-memberships/{{project}}"),
    ask(f"POST {USERS}/iri/{{creator}}/project-admin-memberships/{{project}}"),
    ask(f"POST {USERS}/iri/{{creator}}/group-memberships/{{group}}"),
    ask(f"DELETE {USERS}/iri/{{creator}}/project-memberships/{{project}}"),
    ask(f"DELETE {USERS}/iri/{{admin}}/project-admin-memberships/{{project}}"),
    ask(f"DELETE {USERS}/iri/{{creator}}/group-memberships/{{creators_group}}"),
    *gets("/admin/lists", "/admin/lists/{materials}"),
    *gets("/admin/lists/infos/{gold}", "/admin/lists/nodes/{gold}"),
    ask("POST /admin/lists", body(projectIri=project(), labels=TEXTS)),
    ask("POST /admin/lists/{node}", body(labels=TEXTS)),
    *[
        ask(f"PUT /admin/lists/{{node}}{part}", body(name="a", position=0))
        for part in ("", "/name", "/labels", "/comments", "/position")
    ],
    ask("DELETE /admin/lists/{node}"),
    ask("DELETE /admin/lists/{gold}", status=400),
    *gets("/admin/permissions/{museum}", "/admin/permissions/doap/{museum}"),
    *gets("/admin/permissions/ap/{museum}", "/admin/permissions/ap/{museum}/{members}"),
    ask("POST /admin/permissions/ap", permission([{"name": "ProjectResourceCreateAllPermission"}])),
    ask("POST /admin/permissions/doap", permission(GRANTS)),
    ask("PUT /admin/permissions/{permission}/hasPermissions", body(hasPermissions=GRANTS)),
    ask("DELETE /admin/permissions/{permission}"),
]

OTHERS = SERVICES + V1 + V2 + ADMIN
