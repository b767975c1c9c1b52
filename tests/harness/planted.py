"""Secrets in and around public resources of the museum, and lists of what may give them away.

The creator plants them, and only the creator and the administrators may see them. The id in a
resource's IRI is its label too, so that one marker stands for both.
"""

import json
from datetime import UTC, datetime

from . import v2
from .client import KB, ok, text
from .editing import (
    PRIVATE,
    PUBLIC,
    add,
    at,
    change,
    grant,
    grant_value,
    linked,
    mention,
    prop,
    read,
    remove,
    term,
)
from .museum import M, encoded, project, scene

SECRETS = [
    "resource",
    "value",
    "comment",
    "link",
    "moved link",
    "mention",
    "count of mentions",
    "whole of a part",
    "sequence number",
    "region of a region preview",
    "file",
    "preview",
    "preview of a closed image",
    "preview of a deleted image",
]
CASES = ["resources", "hidden resources", "values", "links", "former links"]
CASES += ["words", "labels", "criteria", "files", "images", "originals", "pictures"]
COUNT, NUMBER = 1_234_567_891, 987_654_320
GOLD = "http://rdfh.ch/lists/0E01/gold"
IMAGE, MENTIONS = KB + "hasStillImageFileValue", KB + "hasStandoffLinkTo"
# An ontology of the project `marked`, of which the museum has resources.
LENT = "http://www.knora.org/ontology/0E02/lent#"


def iri(name):
    return f"http://rdfh.ch/0E01/{name}"


def last_segment(iri):
    return iri.rsplit("/", 1)[1]


_DATE = '"2017-05-01T00:00:00Z"^^<http://www.w3.org/2001/XMLSchema#dateTime>'
_OWNED = "kb:attachedToUser <http://rdfh.ch/users/creator> ; kb:isDeleted false ; kb:hasPermissions"
_OLD = iri("imported")
# Only in data of 2017 can an older version have other permissions than the current one.
IMPORTS = f"""@prefix kb: <{KB}> .
@prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
<{_OLD}> a <{M}Thing> ; {_OWNED} "{PUBLIC}" ; kb:creationDate {_DATE} ;
    rdfs:label "imported" ; kb:attachedToProject <{project()}> ; <{M}note> <{_OLD}/values/2> .
<{_OLD}/values/2> a kb:TextValue ; {_OWNED} "{PUBLIC}" ;
    kb:valueCreationDate {_DATE.replace("2017", "2018")} ;
    kb:valueHasString "Current" ; kb:previousValue <{_OLD}/values/1> .
<{_OLD}/values/1> a kb:TextValue ; {_OWNED} "{PRIVATE}" ; kb:valueCreationDate {_DATE} ;
    kb:valueHasString "secretversion" .

<{LENT[:-1]}> a owl:Ontology ; rdfs:label "Lent" ; kb:attachedToProject <{project("marked")}> .
<{LENT}detail> a owl:ObjectProperty ; rdfs:label "detail" ; rdfs:subPropertyOf kb:hasValue ;
    kb:objectClassConstraint kb:RegionPreviewValue .
<{LENT}Card> a owl:Class ; rdfs:label "Card" ; rdfs:subClassOf kb:Resource,
    [ a owl:Restriction ; owl:onProperty <{LENT}detail> ; owl:minCardinality 0 ] .
<{LENT}Loan> a owl:Class ; rdfs:label "Loan" ; rdfs:subClassOf kb:Resource .
"""


def scan(name="scan.jpg"):
    return name, encoded(scene(80, 60))


def region(image, remark="plain"):
    """The values of a region."""
    corners = [{"x": 0.1, "y": 0.1}, {"x": 0.5, "y": 0.5}]
    shape = {"type": "rectangle", "points": corners, "remark": remark}
    return {
        KB + "isRegionOf": linked(image),
        KB + "hasColor": {"color_value": "#123"},
        KB + "hasGeometry": {"geom_value": json.dumps(shape)},
    }


class Planted:
    """Plants on a museum that has imported `IMPORTS`.

    `markers` has the secret that each string stands for. `cases` has lists of dictionaries, over
    which the requests of the sweep range; a case with a `secret` is about that one.
    """

    def __init__(self, owner):
        self.owner = owner
        self.markers = {}
        # The markers that nobody can find any more.
        self.gone = set()
        self.cases = {name: [] for name in CASES}
        self.album = self.public(
            "publicalbum", "Album", title=text("secrettitle"), note=text("Public")
        )
        self.page = self.public(
            "firstpage", "Picture", scan(), inAlbum=linked(self.album), number={"int_value": 1}
        )
        self.plant_resources()
        self.plant_values()
        self.plant_links()
        self.plant_mentions()
        self.plant_parts()
        self.plant_files()
        self.plant_region_previews()
        self.plant_past()
        for case in self.cases["resources"]:
            ark = v2.read(owner, case["resource"])["k:arkUrl"]["@value"]
            case["ark"] = "/".join(ark.split("/")[-3:])

    @property
    def hidden_links(self):
        return self.cases["links"] + self.cases["former links"]

    def note(self, cases, secret, **members):
        self.cases[cases].append({"secret": secret, **members})

    def mark(self, secret, *markers):
        self.markers |= dict.fromkeys(markers, secret)

    def words(self, secret, *words):
        """Markers that a search in full text finds too."""
        self.mark(secret, *words)
        for word in words:
            self.note("words", secret, word=word)

    def criterion(self, secret, name, operator, sought=""):
        self.note("criteria", secret, property=term(name), operator=operator, sought=sought)

    def public(self, name, kind="Thing", file=None, home="museum", label=None, **values):
        body = {
            "iri": f"http://rdfh.ch/{'0E01' if home == 'museum' else '0E02'}/{name}",
            "restype_id": term(kind),
            "label": label or name,
            "project_id": project(home),
            "properties": {term(key): [it] for key, it in values.items()},
        }
        if file and file[0].startswith("secret"):
            body["legal"] = {"authorship": ["secretauthor"]}
        made = ok(self.owner.create(body, file))["res_id"]
        ok(grant(self.owner, made, PUBLIC))
        self.note("resources", None, resource=made, kind=term(kind))
        return made

    def hidden(self, name, kind="Thing", file=None, **values):
        """Its values stay public, so that only the resource guards them."""
        made = self.public(name, kind, file, **values)
        ok(grant(self.owner, made, PRIVATE, values=False))
        self.note("hidden resources", "resource", resource=made, kind=term(kind))
        label = values.get("label", name)
        self.words("resource", label)
        self.note("labels", "resource", word=label)
        return made

    def latest(self, resource, name):
        return prop(self.owner, resource, name)["value_ids"][-1]

    def watch(self, secret, resource, name, value):
        """Lists a value that is secret already."""
        found = ok(read(self.owner, value))
        is_link = found["valuetype"] == KB + "LinkValue"
        [kind] = [it["kind"] for it in self.cases["resources"] if it["resource"] == resource]
        self.mark(secret, last_segment(value))
        self.note(
            "values",
            secret,
            resource=resource,
            kind=kind,
            property=term(name) + ("Value" if is_link else ""),
            value=value,
            type=found["valuetype"],
            uuid=found["uuid"],
        )

    def hide(self, secret, resource, name, content=None):
        """Closes a new value with the `content`, or else the last one."""
        if content:
            ok(add(self.owner, resource, name, content))
        value = self.latest(resource, name)
        ok(grant_value(self.owner, value, PRIVATE))
        self.watch(secret, resource, name, value)
        return value

    def joined(self, secret, source, name, target, far=None):
        """Lists a hidden link. Nothing else leads to its `far` end, which is public."""
        far = far or target
        near = source if far == target else target
        ends = {"source": source, "target": target, "near": near, "far": far}
        self.note("links", secret, property=term(name), **ends)
        self.criterion(secret, name, "EQ", target)

    def plant_resources(self):
        vault = self.hidden("secretalbum", "Album", title=text("secretinside"))
        self.watch("resource", vault, "title", self.latest(vault, "title"))
        self.words("resource", "secretinside")
        self.public("straypage", "Picture", scan(), inAlbum=linked(vault))
        self.public("pointer", twin=linked(vault))
        self.criterion("resource", "twin", "EQ", vault)

        self.hidden("secretsource", related=linked(self.album), note=mention(self.page))
        self.criterion("resource", "related", "EQ", self.album)
        self.criterion("resource", MENTIONS, "EQ", self.page)
        part = self.hidden("secretpart", "Picture", scan(), inAlbum=linked(self.album))
        self.image(part, "resource", "resource")
        self.hidden("secretregion", KB + "Region", **region(self.page, "secretshape"))
        self.mark("resource", "secretshape")
        self.hidden("secretloan", LENT + "Loan")

        # A text shows the IRIs in its own markup, so here the label alone is secret.
        cited = self.hidden("cited", label="secretlabel")
        self.public("citing", note=mention(cited))

    def plant_values(self):
        self.hide("value", self.album, "title")
        self.hide("value", self.album, "note", {**text("secretnote"), "comment": "secretcomment"})
        count = self.hide("value", self.album, "count", {"int_value": COUNT})
        self.hide("value", self.album, "material", {"hlist_value": GOLD})
        self.words("value", "secrettitle", "secretnote")
        self.words("comment", "secretcomment")
        self.mark("value", str(COUNT), ok(read(self.owner, count))["valuecreationdate"])
        self.criterion("value", "title", "EQ", "secrettitle")
        self.criterion("value", "note", "LIKE", "^secretno")
        self.criterion("value", "note", "MATCH", "secretnote")
        self.criterion("value", "count", "GT", str(COUNT - 1))
        self.criterion("value", "count", "EXISTS")
        self.criterion("value", "material", "EQ", GOLD)

    def plant_links(self):
        target = self.public("linktarget", home="marked")
        self.hide("link", self.album, "twin", {**linked(target), "comment": "secretreason"})
        self.joined("link", self.album, "twin", target)
        self.mark("comment", "secretreason")

        stain = self.public("stainregion", KB + "Region", **region(self.page))
        self.hide("link", stain, KB + "isRegionOf")
        self.joined("link", stain, KB + "isRegionOf", self.page, far=stain)

        source = self.public("mover", related=linked(iri("pointer")))
        target = self.public("movedtarget", home="marked")
        ok(grant_value(self.owner, self.latest(source, "related"), PRIVATE))
        ok(change(self.owner, self.latest(source, "related"), linked(target)))
        self.watch("moved link", source, "related", self.latest(source, "related"))
        self.joined("moved link", source, "related", target)

    def plant_mentions(self):
        target = self.public("mentiontarget", home="marked")
        essay = self.public("essay")
        self.hide("value", essay, "note", mention(target, words="<em>secretessay</em>"))
        self.words("value", "secretessay")
        self.watch("mention", essay, MENTIONS, self.latest(essay, MENTIONS))
        self.joined("mention", essay, MENTIONS, target)

        # A public text has this link too, which counts the texts that have it.
        review = self.public("review", note=mention(iri("citing")))
        self.hide("value", review, "note", mention(iri("citing"), words="Again"))
        self.shared_mention = self.latest(review, MENTIONS)

    def plant_parts(self):
        last = self.public("lastpage", "Picture", scan(), inAlbum=linked(self.album))
        self.hide("sequence number", last, "number", {"int_value": NUMBER})
        self.mark("sequence number", str(NUMBER), str(NUMBER + 1))
        self.criterion("sequence number", "number", "GT", "1")

        binder = self.public("ringbinder", "Album", title=text("Binder"))
        self.public("emptyalbum", "Album", title=text("Empty"))
        leaf = self.public("looseleaf", "Picture", scan(), inAlbum=linked(binder))
        self.hide("whole of a part", leaf, "inAlbum")
        self.joined("whole of a part", leaf, "inAlbum", binder)

    def file_names(self, resource):
        """The internal names, of an image first that of its preview."""
        paths = [it["path"] for it in self.owner.locations(resource)]
        return [*dict.fromkeys(it.split("/knora/")[1].split("/")[0] for it in paths)]

    def image(self, resource, secret, secret_of_preview, gone=False):
        """Lists both files of an image. What is `gone` is there for nobody."""
        preview, full = self.file_names(resource)
        for name, about in [(preview, secret_of_preview), (full, secret)]:
            self.mark(about, name)
            self.note("files", about, file=name, gone=gone)
            self.note("images", about, file=name, gone=gone)
        self.note("originals", secret, file=full, gone=gone)
        self.note("pictures", secret_of_preview, word=last_segment(resource), gone=gone)
        if gone:
            self.gone |= {preview, full}

    def file_values(self, resource):
        """The preview and the full image."""
        full = v2.read(self.owner, resource)["k:hasStillImageFileValue"]["@id"]
        listed = ok(self.owner.get(at("resources/permissions", resource)))["values"]
        [preview] = [it["id"] for it in listed if it["pid"] == IMAGE and it["id"] != full]
        return preview, full

    def plant_files(self):
        plate = self.public("plate", "Picture", scan("secretscan.jpg"), inAlbum=linked(self.album))
        self.image(plate, "file", "preview")
        ok(self.owner.replace_file(plate, scan("secretrescan.jpg")))
        self.image(plate, "file", "preview")
        self.mark("file", "secretscan", "secretrescan", "secretauthor")
        for secret, value in zip(["preview", "file"], self.file_values(plate), strict=True):
            ok(grant_value(self.owner, value, PRIVATE))
            self.watch(secret, plate, IMAGE, value)

        letter = self.public("letter", "Transcript", ("secretletter.txt", b"Dear secretreader"))
        [name] = self.file_names(letter)
        value = v2.read(self.owner, letter)["k:hasTextFileValue"]["@id"]
        ok(grant_value(self.owner, value, PRIVATE))
        self.watch("file", letter, KB + "hasTextFileValue", value)
        self.note("files", "file", file=name)
        self.note("originals", "file", file=name)
        self.mark("file", name, "secretletter", "secretreader")

        # API v1 can reach the full image alone, without its preview.
        closed = self.public("closedimage", "Picture", scan())
        self.image(closed, "file", "preview of a closed image")
        ok(grant_value(self.owner, self.file_values(closed)[1], PRIVATE))
        deleted = self.public("deletedimage", "Picture", scan())
        self.image(deleted, "file", "preview of a deleted image", gone=True)
        ok(remove(self.owner, self.file_values(deleted)[1]))

    def plant_region_previews(self):
        """Public values that show a region of a hidden image, and a hidden region."""
        detail = self.public("detail", KB + "Region", **region(iri("plate")))
        veiled = self.public("veiledregion", KB + "Region", **region(self.page))
        ok(grant(self.owner, veiled, PRIVATE, values=False))
        self.mark("region of a region preview", "veiledregion")
        shown = [
            v2.value("RegionPreview", isRegionPreviewOf=v2.ref(it), hasPermissions=v2.OPEN)
            for it in (detail, veiled)
        ]
        card = v2.resource(LENT + "Card", "card", k_hasPermissions=v2.OPEN)
        card = ok(v2.send(self.owner, "POST", "/v2/resources", card | {LENT + "detail": shown}))
        self.note("resources", None, resource=card["@id"], kind=LENT + "Card")

    def plant_past(self):
        """Secrets that were there at `moment`, and have been changed or deleted since."""
        owner = self.owner
        dropped = self.public("formertarget", home="marked")
        unsaid = self.public("formermention", home="marked")
        diary = self.public("diary", title=text("secretdeleted"), twin=linked(dropped))
        ok(add(owner, diary, "note", mention(unsaid, words="secretold")))
        title, twin, note = (self.latest(diary, name) for name in ("title", "twin", "note"))
        for value in (title, twin, note):
            ok(grant_value(owner, value, PRIVATE))
        ruin = self.ruin = self.public("secretruin")
        self.public("mourner", related=linked(ruin))
        ok(grant(owner, ruin, PRIVATE))
        self.moment = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%S.%fZ")

        note = ok(change(owner, note, {"comment": "secretremark"}))["id"]
        note = ok(change(owner, note, text("Still private")))["id"]
        self.watch("value", diary, "note", note)
        ok(remove(owner, title, deleteComment="secretregret"))
        ok(remove(owner, twin))
        ok(owner.delete(at("resources", ruin), params={"deleteComment": "secretfarewell"}))
        self.mark("value", "secretdeleted", "secretold")
        self.mark("comment", "secretremark", "secretregret")
        self.mark("resource", "secretruin", "secretfarewell")
        self.note("former links", "link", near=diary, far=dropped)
        self.note("former links", "mention", near=diary, far=unsaid)

        self.note("resources", None, resource=_OLD, kind=M + "Thing")
        self.mark("value", "secretversion")
