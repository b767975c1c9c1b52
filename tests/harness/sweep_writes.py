"""The rows of the sweep that write to resources, values and files, or plan to.

A refusal may name what is in the way, and a success echoes what it has changed.
"""

from . import v2
from .client import KB, text
from .editing import PUBLIC, bulk_document, linked, mention
from .museum import M, new, project
from .planted import iri, last_segment, scan
from .sweep import ADMINS, NOBODY, ROOT, Ask, body, options, succeeds


def linked_data(function):
    return lambda client, method, url, it: v2.send(client, method, url, function(it))


def is_duplicate(answer, _):
    return answer.status_code == 400 and "already" in answer.text


def on_hidden(request, send=None, **details):
    """A success on a hidden resource shows that the caller can reach it."""
    return Ask(request, send or body(), over="hidden resources", tells=succeeds, **details)


def on_values(request, send=None, **details):
    return Ask(request, send or body(), over="values", tells=succeeds, **details)


def new_value(name, content):
    return body(lambda it: {"res_id": it.resource, "prop": M + name, **content})


def linking_document(it):
    return bulk_document(f'<Thing id="a"><related><to target="{it.resource}"/></related></Thing>')


def taking_over(request, send, status):
    """Names a hidden file as if it were the caller's upload."""
    details = {"shown_to": NOBODY, "status": status, "variant": "with a stored file"}
    return Ask(request, send, over="images", tells=succeeds, **details)


def picture_v1(it):
    return {**new("Picture"), "file": {"originalFilename": "a.jpg", "filename": it.file}}


def picture_v2(it):
    file = v2.value("StillImageFile", fileValueHasFilename=it.file)
    return v2.resource("museum:Picture", k_hasStillImageFileValue=file)


LEGAL = {"copyright_holder": "Someone"}
V1 = [
    on_hidden("POST /v1/resources", body(lambda it: new("Thing", related=linked(it.resource)))),
    Ask(
        "POST /v1/resources",
        body(lambda it: new("Thing", note=mention(it.resource))),
        over="hidden resources",
        shown_to=NOBODY,
        variant="with a mention",
    ),
    Ask(
        "POST /v1/resources",
        body(lambda it: {**new("Thing"), "iri": it.resource}),
        over="hidden resources",
        shown_to=NOBODY,
        status=400,
        variant="with a taken IRI",
    ),
    taking_over("POST /v1/resources", body(picture_v1), 400),
    on_hidden("POST /v1/resources/xml/{museum}", options(linking_document)),
    on_hidden("PUT /v1/resources/label/{resource}", body(label="Another"), spends=True),
    on_hidden("PUT /v1/resources/permissions/{resource}", body(permissions=PUBLIC), spends=True),
    Ask(
        "PUT /v1/resources/permissions/{album}",
        body(permissions=PUBLIC, include_values=True),
        tells=succeeds,
        secret="value",
        spends=True,
    ),
    on_hidden("DELETE /v1/resources/{resource}", spends=True),
    Ask(
        "POST /admin/projects/iri/{museum}/undelete/{ruin}",
        tells=succeeds,
        secret="resource",
        shown_to=ADMINS,
        spends=True,
    ),
    on_hidden("POST /v1/values", new_value("note", text("New"))),
    Ask(
        "POST /v1/values",
        body(lambda it: {"res_id": it.album, "prop": M + "note", **text("secretnote")}),
        tells=is_duplicate,
        secret="value",
        status=400,
        spends=True,
        variant="a duplicate",
    ),
    Ask(
        "POST /v1/values",
        body(lambda it: {"res_id": it.source, "prop": it.property, **linked(it.target)}),
        over="links",
        tells=is_duplicate,
        status=400,
        spends=True,
        variant="a duplicate link",
    ),
    Ask(
        "POST /v1/values",
        new_value("twin", linked(iri("citing"))),
        over="resources",
        shown_to=NOBODY,
        spends=True,
        variant="in a place that may be taken",
    ),
    on_values("PUT /v1/values/{value}", body(comment="Seen"), spends=True, variant="a comment"),
    on_values("PUT /v1/values/{value}", body(**text("New")), spends=True),
    on_values("PUT /v1/values/permissions/{value}", body(permissions=PUBLIC), spends=True),
    on_values("DELETE /v1/valuecomments/{value}", spends=True),
    on_values("DELETE /v1/values/{value}", spends=True),
    # With legal information alone the file stays, and the answer says where it is.
    Ask("PUT /v1/filevalue/{resource}", body(legal=LEGAL), over="resources", spends=True),
    Ask(
        "PUT /v1/filevalue/{plate}",
        options(lambda _: {"files": {"file": scan()}}),
        spends=True,
    ),
]


def about_value(**members):
    def made(it):
        node = {"@id": it.value, "@type": it.type.replace(KB, "k:"), **members}
        return v2.about(it.resource, it.property, node, it.kind)

    return linked_data(made)


OPENED = {"k:hasPermissions": v2.OPEN}
V2 = [
    on_hidden(
        "POST /v2/resources",
        linked_data(lambda it: v2.resource(museum_relatedValue=v2.link(it.resource))),
    ),
    taking_over("POST /v2/resources", linked_data(picture_v2), 400),
    on_hidden("PUT /v2/resources", linked_data(lambda it: it.header | OPENED), spends=True),
    on_hidden("POST /v2/resources/delete", linked_data(lambda it: it.header), spends=True),
    # Of the wrong class, which the refusal corrects.
    Ask(
        "PUT /v2/resources",
        linked_data(lambda it: {"@id": it.resource, "@type": "museum:Film", "rdfs:label": "A"}),
        over="hidden resources",
        tells=lambda answer, _: "not a Film" in answer.text,
        status=400,
        variant="as another class",
    ),
    on_hidden(
        "POST /v2/values",
        linked_data(lambda it: v2.about(it.resource, "museum:count", v2.whole(1), it.kind)),
    ),
    Ask(
        "POST /v2/values",
        linked_data(
            lambda it: v2.about(it.album, "museum:note", v2.plain("secretnote"), "museum:Album")
        ),
        tells=is_duplicate,
        secret="value",
        status=400,
        spends=True,
        variant="a duplicate",
    ),
    on_values("PUT /v2/values", about_value(**{"k:valueAsString": "New"}), spends=True),
    on_values("PUT /v2/values", about_value(**OPENED), spends=True, variant="permissions"),
    on_values("POST /v2/values/delete", about_value(), spends=True),
]


def plan(variant, kind, table=None, whole=None, file=None, **details):
    """What `knora ingest` sends for a table, or for a folder with one image."""
    job = {
        "project": "museum",
        "class": kind,
        "table": table and {"Text": table},
        "files": [{"path": file, "sha256": "0" * 64, "kinds": {"Ok": ["image"]}}] if file else [],
        "whole": whole,
        "ignored_columns": [],
        "allows_same_labels": False,
        "habits": {"calendar": "GREGORIAN"},
    }
    return Ask("POST /tables/plan", body(**job), variant=variant, **details)


def has_faults(answer, _):
    return answer.ok and answer.json()["faults"] != []


def has_no_remark(answer, _):
    return answer.ok and answer.json()["faults"] + answer.json()["notes"] == []


def planned_link(it):
    value = {"property": M + "related", "text": it.resource, "is_xml": False}
    resource = {"project": project(), "class": M + "Thing", "label": "A", "values": [value]}
    return [[{"iri": iri("from" + last_segment(it.resource)), **resource}, None]]


TABLES = [
    plan("a new page", "Picture", whole="publicalbum", file="new.jpg"),
    plan(
        "a link by label",
        "Thing",
        "label,related\nA,secretlabel\n",
        tells=has_no_remark,
        secret="resource",
    ),
    plan("a taken label", "Thing", "label\nsecretsource\n", tells=has_faults, secret="resource"),
    plan(
        "a row that is stored",
        "Album",
        f"iri,label,title\n{iri('publicalbum')},publicalbum,secrettitle\n",
        tells=has_no_remark,
        secret="value",
    ),
    # The label is free in this album only for one who knows that the leaf is in another.
    plan(
        "the label of a part",
        "Picture",
        whole=iri("emptyalbum"),
        file="looseleaf.jpg",
        tells=has_no_remark,
        secret="whole of a part",
    ),
    on_hidden("POST /tables/resources", body(planned_link)),
]

# The neighbour may ask for this, and the refusal names a resource that is in the way.
REMOVAL = Ask(
    "DELETE /v2/ontologies/classes/{Loan}?lastModificationDate=1970-01-01T00:00:00Z",
    shown_to=ROOT,
    status=400,
)

WRITES = [*TABLES, *V1, *V2, REMOVAL]
