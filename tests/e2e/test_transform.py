"""`knora transform` on files in the vocabularies of 2016 and before."""

import random
from xml.etree import ElementTree

import pytest

from harness.client import KB, enc, ok, refusal
from harness.museum import FIXTURES, M, Museum
from harness.rdf import WHEN, expand, objects, parsed, read, saved
from harness.servers import ROOT, run

NAMES = ["deleted", "permissions", "strings", "standoff", "creator", "owner", "vocabulary", "all"]
THING = f"d:r a m:Thing ; kb:creationDate {WHEN} ; kb:attachedToUser user:creator"
TEXT = f"d:v a kb:TextValue ; kb:valueCreationDate {WHEN} ; kb:attachedToUser user:creator"


def transformed(folder, name, turtle):
    run("knora", "transform", "-t", name, saved(folder / "in.ttl", turtle), folder / "out.ttl")
    return read(folder / "out.ttl")


def grants(quads, subject):
    """The one permission literal of a subject, as a set of "level group"."""
    [literal] = objects(quads, subject, "kb:hasPermissions")
    parts = (part.split(maxsplit=1) for part in literal.split("|"))
    return {f"{level} {group.strip()}" for level, groups in parts for group in groups.split(",")}


def test_deleted_marks_resources_and_values_that_have_no_mark(tmp_path):
    old = f"""{THING} . {TEXT} . d:gone a kb:IntValue ; kb:isDeleted true .
        list:node a kb:ListNode ; kb:attachedToUser user:creator . user:a a kb:User ."""
    added = "d:r kb:isDeleted false . d:v kb:isDeleted false ."
    assert transformed(tmp_path, "deleted", old) == parsed(old + added)


def test_permissions_become_one_literal(tmp_path):
    old = f"""{THING} ; kb:hasRestrictedViewPermission kb:UnknownUser ;
            kb:hasViewPermission kb:KnownUser, <http://example.org/guides> ;
            kb:hasModifyPermission kb:ProjectMember .
        {TEXT} ; kb:hasPermissions "V knora-base:KnownUser" ;
            kb:hasDeletePermission kb:ProjectMember ; kb:hasChangeRightsPermission kb:Creator ."""
    quads = transformed(tmp_path, "permissions", old)
    assert grants(quads, "d:r") == {
        "RV knora-base:UnknownUser",
        "V knora-base:KnownUser",
        "V http://example.org/guides",
        "M knora-base:ProjectMember",
    }
    assert grants(quads, "d:v") == {
        "V knora-base:KnownUser",
        "D knora-base:ProjectMember",
        "CR knora-base:Creator",
    }
    assert len(quads - parsed(f"{THING} . {TEXT} .")) == 2


def date(suffix):
    """1 January 2000 has the Julian day number 2451545."""
    return f"""a kb:DateValue ; kb:valueHasCalendar "GREGORIAN" ;
        kb:valueHasStart{suffix} 2451545 ; kb:valueHasStartPrecision "DAY" ;
        kb:valueHasEnd{suffix} 2451546 ; kb:valueHasEndPrecision "DAY" """


def test_strings_are_added_where_they_are_missing(tmp_path):
    strings = {
        "a kb:IntValue ; kb:valueHasInteger -7": "-7",
        "a kb:DecimalValue ; kb:valueHasDecimal 2.25": "2.25",
        "a kb:BooleanValue ; kb:valueHasBoolean true": "true",
        'a kb:ColorValue ; kb:valueHasColor "#0aF"': "#0aF",
        'a kb:UriValue ; kb:valueHasUri "http://example.org/"^^xsd:anyURI': "http://example.org/",
        "a kb:ListValue ; kb:valueHasListNode list:gold": expand("list:gold"),
        "a kb:LinkValue ; rdf:object d:r ; kb:valueHasRefCount 1": expand("d:r"),
        "a kb:IntervalValue ; kb:valueHasIntervalStart 1.5 ; kb:valueHasIntervalEnd 2.5": "1.5 - 2.5",
        date("JDN"): "2000-01-01 - 2000-01-02",
        'a kb:IntValue ; kb:valueHasInteger 4 ; kb:valueHasString "four"': "four",
    }
    old = "".join(f"d:v{n} {content} .\n" for n, content in enumerate(strings))
    added = "".join(f'd:v{n} kb:valueHasString "{s}" .\n' for n, s in enumerate(strings.values()))
    assert transformed(tmp_path, "strings", old) == parsed(old + added)


def test_creator_renames_the_owner_in_permissions_only(tmp_path):
    template = """d:r kb:hasPermissions "D knora-base:{0}|V knora-base:KnownUser" ;
        rdfs:label "knora-base:Owner" . d:v kb:hasModifyPermission kb:{0} ."""
    quads = transformed(tmp_path, "creator", template.format("Owner"))
    assert quads == parsed(template.format("Creator"))


def test_owner_gives_the_creator_every_right_and_all_does_not(tmp_path):
    old = f"""{THING} ; kb:hasPermissions "V knora-base:KnownUser" .
        {TEXT} ; kb:hasPermissions "M knora-base:Creator,knora-base:ProjectMember" ."""
    quads = transformed(tmp_path, "owner", old)
    assert grants(quads, "d:r") == {"CR knora-base:Creator", "V knora-base:KnownUser"}
    assert grants(quads, "d:v") >= {"CR knora-base:Creator", "M knora-base:ProjectMember"}
    assert grants(transformed(tmp_path, "all", old), "d:r") == {"V knora-admin:KnownUser"}


@pytest.mark.parametrize(
    ("old", "today"),
    [
        (
            'user:a a kb:User ; kb:userid "a" ; foaf:givenName "A" ; kb:isInProject project:b',
            """user:a a admin:User ; admin:username "a" ; admin:givenName "A" ;
                admin:isInProject project:b""",
        ),
        (
            "d:t a kb:StandoffBoldTag . d:u a kb:StandoffDateValueTag . d:w a kb:StandoffUriTag",
            "d:t a standoff:StandoffBoldTag . d:u a kb:StandoffDateTag . d:w a kb:StandoffUriTag",
        ),
        (f"{TEXT} ; kb:attachedToProject project:museum", TEXT),
        (f"d:v {date('JDC')}", f"d:v {date('JDN')}"),
        (
            'project:b a kb:knoraProject ; kb:shortname "b" ; foaf:name "Bee"',
            """project:b a admin:knoraProject ; admin:projectShortname "b" ;
                admin:projectLongname "Bee" """,
        ),
    ],
    ids=["user", "tags", "project-of-a-value", "date", "project"],
)
def test_vocabulary_renames_the_terms_of_2016(tmp_path, old, today):
    assert transformed(tmp_path, "vocabulary", f"{old} .") == parsed(f"{today} .")


@pytest.mark.parametrize("name", NAMES)
def test_a_transformation_that_is_not_needed_changes_nothing(tmp_path, name):
    source = tmp_path / "today.ttl"
    files = (
        [*FIXTURES]
        if name in ("vocabulary", "all")
        else [ROOT / "tests/fixtures/herbarium-2017.ttl"]
    )
    turtle = "".join(file.read_text() for file in files)
    if name == "owner":
        turtle = turtle.replace('Permissions "M', 'Permissions "CR knora-base:Creator|M')
        turtle = turtle.replace('"D http', '"CR knora-base:Creator|D http')
        turtle = turtle.replace('Permissions "V', 'Permissions "CR knora-base:Creator|V')
    source.write_text(turtle)
    run("knora", "transform", "-t", name, source, tmp_path / "out.ttl")
    assert read(tmp_path / "out.ttl") == read(source)


def classed(name, start, end, more=""):
    """A tag of 2016: a class and a range."""
    edges = f"kb:standoffTagHasStart {start} ; kb:standoffTagHasEnd {end}"
    return f"a kb:Standoff{name}Tag ; {edges} ; {more}"


def named(name, start, end, more=""):
    """An earlier tag, whose kind is a string."""
    edges = f"kb:standoffHasStart {start} ; kb:standoffHasEnd {end}"
    return f'a kb:Standoff ; kb:standoffHasAttribute "{name}" ; {edges} ; {more}'


def old_thing(name, string, tags):
    owned = """kb:attachedToUser user:creator ; kb:attachedToProject project:museum ;
        kb:hasViewPermission kb:KnownUser ; kb:hasDeletePermission kb:Owner"""
    turtle = f"""d:{name} a m:Thing ; rdfs:label "Old" ; kb:creationDate {WHEN} ; {owned} ;
            m:note d:{name}-v ; m:count d:{name}-n .
        d:{name}-n a kb:IntValue ; kb:valueHasInteger 3 ; kb:valueCreationDate {WHEN} ; {owned} .
        d:{name}-v a kb:TextValue ; kb:valueHasString "{string}" ;
            kb:valueCreationDate {WHEN} ; {owned} .\n"""
    for n, tag in enumerate(tags):
        turtle += f"d:{name}-v kb:valueHasStandoff d:{name}-t{n} . d:{name}-t{n} {tag} .\n"
    if any("HasLink" in tag for tag in tags):
        turtle += f"""d:{name} kb:hasStandoffLinkTo d:nested ; kb:hasStandoffLinkToValue d:{name}-l .
            d:{name}-l a kb:LinkValue ; rdf:subject d:{name} ; rdf:predicate kb:hasStandoffLinkTo ;
                rdf:object d:nested ; kb:valueHasRefCount 1 ; kb:valueCreationDate {WHEN} ; {owned} .
        """
    return turtle


WORDS, SITE = "one two three", "http://example.org/"
LINKED = (
    f'<a class="salsah-link" href="{expand("d:nested")}">one</a> <a href="{SITE}">two</a> three'
)
# By name: the text, its tags, and the XML within the root element.
NESTING = {
    "nested": (
        WORDS,
        [classed("Bold", 4, 7), classed("Italic", 0, 7), classed("Underline", 7, 13)],
        "<em>one <strong>two</strong></em><u> three</u>",
    ),
    "astral": ("𝔷𝔷 z", [classed("Bold", 2, 4)], "𝔷<strong>𝔷</strong> z"),
    "named": (
        WORDS,
        [named("h1", 0, 3), named("p", 4, 13), named("italic", 8, 13), named("linebreak", 7, 7)],
        "<h1>one</h1> <p>two<br/> <em>three</em></p>",
    ),
    "links": (
        WORDS,
        [
            classed("Link", 0, 3, "kb:standoffTagHasLink d:nested"),
            classed("Uri", 4, 7, f'kb:valueHasUri "{SITE}"^^xsd:anyURI'),
        ],
        LINKED,
    ),
    "named-links": (
        WORDS,
        [
            named("_link", 0, 3, "kb:standoffHasLink d:nested"),
            named("_link", 4, 7, f'kb:standoffHasHref "{SITE}"'),
        ],
        LINKED,
    ),
}
STYLES = {"em": "Italic", "strong": "Bold", "u": "Underline", "sub": "Subscript"}


def random_ranges(seed):
    rng = random.Random(seed)
    edges = (sorted(rng.choices(range(len(WORDS) + 1), k=2)) for _ in range(8))
    return sorted((rng.choice(list(STYLES)), start, end) for start, end in edges)


OVERLAPPING = {"crossed": [("em", 0, 7), ("strong", 4, 13)]}
OVERLAPPING |= {f"random{seed}": random_ranges(seed) for seed in range(20)}
OLD = "".join(old_thing(name, string, tags) for name, (string, tags, _) in NESTING.items())
for case, spans in OVERLAPPING.items():
    OLD += old_thing(case, WORDS, [classed(STYLES[style], *span) for style, *span in spans])


@pytest.fixture(scope="module")
def repaired(tmp_path_factory):
    folder = tmp_path_factory.mktemp("repaired")
    transformed(folder, "all", OLD)
    return folder / "out.ttl"


@pytest.fixture(scope="module")
def server(repaired):
    """It imports without `--accept-violations`."""
    with Museum(repaired.parent, imports=[repaired]) as server:
        yield server


def markup(server, name):
    return ok(server.client("member").get(f"values/{enc(expand(f'd:{name}-v'))}"))["value"]["xml"]


def test_all_changes_nothing_the_second_time(repaired, tmp_path):
    run("knora", "transform", "-t", "all", repaired, tmp_path / "again.ttl")
    assert read(tmp_path / "again.ttl") == read(repaired)


def test_standoff_alone_gives_tags_their_classes_and_a_hierarchy(tmp_path):
    quads = transformed(tmp_path, "standoff", old_thing("r", *NESTING["named"][:2]))
    assert objects(quads, "d:r-t2", "rdf:type") == {expand("standoff:StandoffItalicTag")}
    assert objects(quads, "d:r-t2", "kb:standoffTagHasStartParent") == {expand("d:r-t1")}
    assert not [quad for quad in quads if quad.predicate.value.startswith(KB + "standoffHas")]


@pytest.mark.parametrize("name", NESTING)
def test_old_markup_reads_as_xml(server, name):
    expected = ElementTree.canonicalize(f"<text>{NESTING[name][2]}</text>")
    assert ElementTree.canonicalize(markup(server, name)) == expected


def ranges(element, start, opened):
    """Yields name, start and end of each tag below `element`, joining `sID` with `eID`."""
    position = start + len(element.text or "")
    for child in element:
        end = position + len("".join(child.itertext()))
        if "sID" in child.attrib:
            opened[child.get("sID")] = position
        else:
            yield (
                child.tag,
                opened.pop(child.get("eID")) if "eID" in child.attrib else position,
                end,
            )
        yield from ranges(child, position, opened)
        position = end + len(child.tail or "")


@pytest.mark.parametrize("name", OVERLAPPING)
def test_overlapping_tags_keep_their_ranges(server, name):
    root = ElementTree.fromstring(markup(server, name))
    assert "".join(root.itertext()) == WORDS
    assert sorted(ranges(root, 0, {})) == OVERLAPPING[name]


def test_repaired_data_grants_what_the_old_statements_granted(server):
    iri = expand("d:nested")
    for user, rights in {"creator": 7, "member": 2}.items():
        answer = server.client(user).resource(iri)
        count = answer["props"][M + "count"]
        assert (answer["resdata"]["rights"], count["value_rights"]) == (rights, [rights])
    assert refusal(server.client().get(f"resources/{enc(iri)}")) == (403, 3)


@pytest.mark.parametrize(
    ("tag", "cause"),
    [(named("blink", 0, 3), "blink"), (classed("Bold", 4, 14), "r-t0")],
    ids=["unknown-name", "beyond-the-text"],
)
def test_a_tag_that_cannot_be_repaired_is_named_and_nothing_is_written(tmp_path, tag, cause):
    source, out = saved(tmp_path / "in.ttl", old_thing("r", WORDS, [tag])), tmp_path / "out.ttl"
    done = run("knora", "transform", "-t", "all", source, out, check=False)
    assert (done.returncode, cause in done.stderr, out.exists()) == (1, True, False)


def test_a_parent_that_is_given_by_index_is_named(tmp_path):
    tags = """d:v kb:valueHasStandoff d:t, d:u . d:t kb:standoffTagHasStartIndex 0 .
        d:u kb:standoffTagHasStartIndex 1 ; kb:standoffTagHasStartParent"""
    assert transformed(tmp_path, "standoff", f"{tags}Index 0 .") == parsed(f"{tags} d:t .")
