"""One breach of each consistency rule, and sound cases that come close to one.

A case is its Turtle, then what must be reported as "subject rule". `$` stands for its name.
"""

from .rdf import link, resource, value

DELETED = "kb:isDeleted true"
STANDOFF = "kb:hasStandoffLinkTo"
INT = "kb:IntValue"


def holding(predicate, more="", kind="kb:TextValue", without=()):
    return resource("d:$", f"{predicate} d:$-v") + value("d:$-v", more, kind, without)


def linking(name, target, more="", count=1):
    source = resource("d:$", f"m:{name} {target} ; m:{name}Value d:$-v")
    return source + link("d:$-v", "d:$", f"m:{name}", target, more, count)


def titles(second=""):
    return resource("d:$", "m:title d:$-v, d:$-w") + value("d:$-v") + value("d:$-w", second)


def tag(kind, end=5, more=""):
    return f"""d:$-t a {kind} ; kb:standoffTagHasStart 0 ; kb:standoffTagHasEnd {end} ;
        kb:standoffTagHasStartIndex 0 ; kb:standoffTagHasUUID "$" ; {more} ."""


def mentioning(count):
    """One text that refers to a resource, under a standoff link with this count, or none."""
    links = f"{STANDOFF} d:target ; {STANDOFF}Value d:$-l" if count else ""
    return (
        resource("d:$", f"m:note d:$-v ; {links}")
        + value("d:$-v", "kb:valueHasStandoff d:$-t")
        + tag("kb:StandoffLinkTag", more="kb:standoffTagHasLink d:target")
        + (link("d:$-l", "d:$", STANDOFF, "d:target", count=count) if count else "")
    )


def period(start, end):
    days = f"""kb:valueHasCalendar "JULIAN" ; kb:valueHasStartJDN {start} ;
        kb:valueHasEndJDN {end} ;
        kb:valueHasStartPrecision "DAY" ; kb:valueHasEndPrecision "DAY" """
    return holding("m:made", days, "kb:DateValue")


def granting(*literals):
    return "kb:hasPermissions " + ", ".join(f'"{literal}"' for literal in literals)


def person(subject, email):
    return f"""{subject} a admin:User ; admin:username "{subject[2:]}" ; admin:email "{email}" ;
        admin:givenName "A" ; admin:familyName "B" ; admin:preferredLanguage "en" ;
        admin:password "x" ; admin:status true ; admin:isInSystemAdminGroup false ."""


ANYONE = "V knora-admin:UnknownUser"
DATA = {
    "target": [resource("d:$")],
    "sound-link": [linking("twin", "d:target")],
    "sound-standoff-link": [mentioning(1)],
    "sound-date": [period(2400000, 2400000)],
    "sound-second-title-deleted": [titles(DELETED)],
    "sound-required-title-deleted": [
        resource("d:$", "m:title d:$-v", "m:Album") + value("d:$-v", DELETED)
    ],
    "sound-target-of-a-subclass": [linking("twin", "d:sound-required-title-deleted")],
    "sound-older-version": [
        holding("m:title", "kb:previousValue d:$-w") + value("d:$-w", without=["kb:hasPermissions"])
    ],
    "wrong-subject-of-object-property": [
        resource("d:$", "kb:valueHasListNode list:wood"),
        "d:$ subject-class",
    ],
    "wrong-subject-of-datatype-property": [resource("d:$", 'm:hand "A"'), "d:$ subject-class"],
    "wrong-value-class": [holding("m:count"), "d:$ object-class"],
    "wrong-target-class": [
        linking("twin", "d:$-o") + resource("d:$-o", kind="o:Plain"),
        "d:$ object-class",
    ],
    "missing-value": [resource("d:$", "m:note d:nothing"), "d:$ object-class"],
    "missing-target": [linking("related", "d:nothing"), "d:$ object-class"],
    "missing-user": [resource("d:$", "kb:attachedToUser user:nobody"), "d:$ object-class"],
    "missing-project": [resource("d:$", "kb:attachedToProject project:none"), "d:$ object-class"],
    "missing-list-node": [
        holding("m:material", "kb:valueHasListNode list:nothing", "kb:ListValue"),
        "d:$-v object-class",
    ],
    "literal-for-a-value": [resource("d:$", 'm:note "words"'), "d:$ object-class"],
    "none-of-exactly-one": [resource("d:$", kind="m:Album"), "d:$ cardinality"],
    "none-of-at-least-one": [resource("d:$", kind="o:Noted"), "d:$ cardinality"],
    "no-file": [resource("d:$", kind="m:Picture"), "d:$ cardinality"],
    "no-label": [resource("d:$", without=["rdfs:label"]), "d:$ cardinality"],
    "no-creator": [holding("m:note", without=["kb:attachedToUser"]), "d:$-v cardinality"],
    "two-of-at-most-one": [titles(), "d:$ cardinality"],
    "two-of-exactly-one": [titles().replace("m:Thing", "m:Album"), "d:$ cardinality"],
    "two-comments": [holding("m:note", 'kb:valueHasComment "a", "b"'), "d:$-v cardinality"],
    "value-without-cardinality": [
        holding("m:number", "kb:valueHasInteger 1", INT),
        "d:$ no-cardinality",
    ],
    "link-without-cardinality": [linking("inAlbum", "d:none-of-exactly-one"), "d:$ no-cardinality"],
    "content-without-cardinality": [
        holding("m:note", "kb:valueHasInteger 1"),
        "d:$-v no-cardinality",
        "d:$-v subject-class",
    ],
    "empty-comment": [holding("m:note", 'kb:valueHasComment ""'), "d:$-v empty-string"],
    "empty-label": [resource("d:$", 'rdfs:label ""'), "d:$ empty-string"],
    "unknown-class": ["d:$ a m:Nothing .", "d:$ unknown-class"],
    "unknown-property": [resource("d:$", "m:nothing 1"), "d:$ unknown-property"],
    "word-for-a-number": [holding("m:count", 'kb:valueHasInteger "many"', INT), "d:$-v content"],
    "end-before-start": [period(2400001, 2400000), "d:$-v content"],
    "tag-beyond-its-text": [
        holding("m:note", "kb:valueHasStandoff d:$-t") + tag("standoff:StandoffRootTag", end=6),
        "d:$-t standoff-range",
    ],
    "link-without-link-value": [resource("d:$", "m:related d:target"), "d:$ link-value"],
    "link-value-without-link": [
        linking("related", "d:target").replace("m:related d:target ;", ""),
        "d:$-v link-value",
    ],
    "link-value-of-another-subject": [
        linking("related", "d:target").replace("rdf:subject d:$", "rdf:subject d:target"),
        "d:$-v link-value",
    ],
    "link-counted-twice": [linking("related", "d:target", count=2), "d:$-v reference-count"],
    "standoff-link-miscounted": [mentioning(2), "d:$-l reference-count"],
    "standoff-link-missing": [mentioning(None), "d:$ reference-count"],
    "value-of-nothing": [value("d:$"), "d:$ one-holder"],
    "value-of-two": [holding("m:note") + resource("d:$-o", "m:note d:$-v"), "d:$-v one-holder"],
    "own-predecessor": [holding("m:note", "kb:previousValue d:$-v"), "d:$-v one-holder"],
    "garbled-permissions": [resource("d:$", granting(f"{ANYONE}|X all")), "d:$ permissions"],
    "garbled-value-permissions": [
        holding("m:note", granting(f"{ANYONE}|X all")),
        "d:$-v permissions",
    ],
    "permissions-of-no-group": [
        resource("d:$", granting("V http://rdfh.ch/groups/none")),
        "d:$ permissions",
    ],
    "two-permissions": [
        resource("d:$", granting(ANYONE, "M knora-admin:KnownUser")),
        "d:$ cardinality",
    ],
    "no-permissions": [resource("d:$", without=["kb:hasPermissions"]), "d:$ cardinality"],
    "no-value-permissions": [holding("m:note", without=["kb:hasPermissions"]), "d:$-v permissions"],
    "shared-address": [
        person("d:$", "same@example.org") + person("d:$-o", "Same@example.org"),
        "d:$ unique",
        "d:$-o unique",
    ],
}


def owl_class(*cardinalities, parents="kb:Resource", name="o:$", label='rdfs:label "A class"'):
    """A cardinality is a property, and then how often it occurs unless that is 0-1."""
    for entry in cardinalities:
        predicate, _, occurrence = entry.partition(" ")
        occurrence = occurrence or "maxCardinality 1"
        parents += f", [ a owl:Restriction ; owl:onProperty {predicate} ; owl:{occurrence} ]"
    return f"{name} a owl:Class ; rdfs:subClassOf {parents} ; {label} .\n"


def owl_property(parents="kb:hasValue", to="kb:TextValue", of=None, name="o:$", label='"A name"'):
    stated = {"kb:objectClassConstraint": to, "kb:subjectClassConstraint": of, "rdfs:label": label}
    more = " ; ".join(f"{predicate} {term}" for predicate, term in stated.items() if term)
    return f"{name} a owl:ObjectProperty ; rdfs:subPropertyOf {parents} ; {more} .\n"


def ontology(prefix, code, project):
    iri = f"http://www.knora.org/ontology/{code}/{prefix}onto"
    return f"""@prefix {prefix}: <{iri}#> .
        <{iri}> a owl:Ontology ; rdfs:label "{prefix}" ; kb:attachedToProject {project} .\n"""


OWN = "http://www.knora.org/ontology/0E01/oonto#"
ONTOLOGIES = (
    ontology("o", "0E01", "project:museum")
    + ontology("f", "0E02", "project:marked")
    + ontology("s", "shared", "admin:DefaultSharedOntologiesProject")
    + owl_class(name="f:Foreign")
    + owl_class(name="s:Shared")
    + owl_class(name="o:Plain")
    + owl_class("m:note minCardinality 1", name="o:Noted")
    + owl_property("m:note", name="o:remark")
    + owl_property(of="m:Album", name="o:ofAlbum")
)
TAG, ANY = "kb:StandoffTag", "minCardinality 0"
ONTOLOGY = {
    "sound-shared-base": [owl_class(parents="s:Shared")],
    "sound-outside-base": [owl_class(parents="kb:Resource, foaf:Person")],
    "sound-override": [owl_class("o:remark", parents="m:Thing")],
    "sound-tag-without-label": [owl_class(parents=TAG, label="")],
    "sound-narrower-property": [owl_property("m:twin, foaf:knows", "m:Album", "m:Album")],
    "base-of-another-project": [owl_class(parents="f:Foreign"), "o:$ foreign-ontology"],
    "target-of-another-project": [
        owl_property("kb:hasLinkTo", "f:Foreign"),
        "o:$ foreign-ontology",
    ],
    "neither-resource-nor-tag": [owl_class(parents="foaf:Person"), "o:$ base-class"],
    "both-resource-and-tag": [owl_class(parents=f"kb:Resource, {TAG}"), "o:$ base-class"],
    "class-of-values": [owl_class(parents="kb:TextValue"), "o:$ base-class"],
    "resource-with-other-base": [owl_class(parents="kb:Resource, kb:ListNode"), "o:$ base-class"],
    "tag-with-other-base": [owl_class(parents=f"{TAG}, kb:ListNode"), "o:$ base-class"],
    "own-base-class": [owl_class(parents="kb:Resource, o:$"), "o:$ cycle"],
    "class-without-label": [owl_class(label=""), "o:$ label"],
    "undefined-property": [owl_class("o:nothing"), "o:$ undefined-property"],
    "at-most-three": [owl_class("m:note maxCardinality 3"), "o:$ cardinality-kind"],
    "link-alone": [owl_class("m:twin"), "o:$ link-value-property"],
    "link-value-alone": [owl_class("m:twinValue"), "o:$ link-value-property"],
    "unequal-pair": [owl_class("m:twin", f"m:twinValue {ANY}"), "o:$ link-value-cardinality"],
    "many-booleans": [owl_class(f"m:onShow {ANY}"), "o:$ boolean-cardinality"],
    "not-the-subject": [owl_class("o:ofAlbum"), "o:$ subject-constraint"],
    "on-a-datatype-property": [
        owl_class("o:$-p") + "o:$-p a owl:DatatypeProperty .",
        "o:$ cardinality-property",
    ],
    "on-hasValue": [owl_class("kb:hasValue"), "o:$ cardinality-property"],
    "on-resourceProperty": [owl_class("kb:resourceProperty"), "o:$ cardinality-property"],
    "tag-with-a-value": [owl_class("m:note", parents=TAG), "o:$ cardinality-property"],
    "property-and-subproperty": [owl_class("m:note", "o:remark"), "o:$ subproperty-cardinality"],
    "subject-is-a-value": [owl_property(of="kb:TextValue"), "o:$ subject-constraint"],
    "wider-subject": [owl_property("o:ofAlbum", of="m:Thing"), "o:$ subject-constraint"],
    "wider-object": [owl_property("m:twin", "kb:Resource"), "o:$ object-constraint"],
    "no-object": [owl_property(to=None), "o:$ object-constraint"],
    "property-without-label": [owl_property(label=None), "o:$ label"],
    "value-and-link": [
        owl_property("kb:hasValue, kb:hasLinkTo"),
        "o:$ value-and-link",
        "o:$ object-constraint",
    ],
    "file-property": [owl_property("kb:hasFileValue", "kb:FileValue"), "o:$ file-property"],
    "other-base-property": [owl_property("kb:hasValue, kb:isDeleted"), "o:$ base-property"],
}
