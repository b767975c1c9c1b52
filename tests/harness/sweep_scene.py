"""The names that a request of the sweep can use, in its URL and for its body."""

from . import v2
from .client import enc, ok
from .editing import STANDOFF, at
from .museum import M, project
from .planted import GOLD, LENT, iri
from .roles import CONSTANTS, Stage

NAMES = CONSTANTS | {
    "code": "0E01",
    "shortname": "museum",
    "marked": project("marked"),
    "marked_code": "0E02",
    "email": "creator@example.org",
    "username": "creator",
    "license": "http://rdfh.ch/licenses/unknown",
    "ontology_path": "0E01/museum/v2",
    "naan": "72163",
    "Album": M + "Album",
    "Picture": M + "Picture",
    "Loan": LENT + "Loan",
    "lent": LENT[:-1],
    "number": M + "number",
    "italic": STANDOFF + "StandoffItalicTag",
    "binder": iri("ringbinder"),
    "gold": GOLD,
    "plate": iri("plate"),
    "imported": iri("imported"),
    "imported_value": iri("imported/values/2"),
    # Terms of a search.
    "wildcard": "secret*",
    "region_id": "veiledregion",
    "node_label": "Gold",
    "image_labels": "plate closedimage deletedimage letter",
    "anything": "a",
    "upload": "a.txt",
    # The segments of a request for an image.
    "prefix": "knora",
    "thumbs": "thumbs",
    "region": "full",
    "size": "max",
    "rotation": "0",
    "quality": "default",
    "format": "jpg",
}
# These stand for several segments.
PATHS = {"ark", "ontology_path"}


class Spares(Stage):
    """What the routes of administration may use up, so that the museum stays as it is."""

    def used(self):
        """Forgets what has been made."""
        self.__dict__ = {"owner": self.owner, "root": self.root}

    @property
    def details(self):
        return ok(self.root.get(at("projects", self.project)))["project_info"]

    project_code = property(lambda self: self.details["shortcode"])
    project_name = property(lambda self: self.details["shortname"])
    ontology = property(lambda self: self.onto.iri)
    ontology_date = property(lambda self: self.onto.version()["@value"])
    spare_class = property(lambda self: self.onto.iri + "#Spare")
    spare_property = property(lambda self: self.onto.iri + "#spare")


class Scene:
    """A name is one of the case, a constant, a planted thing or a spare one, in this order."""

    def __init__(self, planted, spares, login, case):
        self.spares, self.login = spares, login
        self.names = {**vars(planted), **NAMES, **case}

    def __getattr__(self, name):
        return self.names[name] if name in self.names else getattr(self.spares, name)

    def __getitem__(self, name):
        found = getattr(self, name)
        return found if name in PATHS else enc(found)

    @property
    def first_page(self):
        return self.file + "@1"

    @property
    def temporary_preview(self):
        """The name that the preview would have if the file were a temporary upload."""
        return self.file.split(".")[0] + "_THUMB.jpg"

    @property
    def header(self):
        """How API v2 names the resource of the case in a change."""
        found = v2.short(v2.fetch(self.spares.root, "/v2/resourcespreview", self.resource))
        dated = {key: it for key, it in found.items() if key == "k:lastModificationDate"}
        return {"@id": self.resource, "@type": self.kind, **dated}
