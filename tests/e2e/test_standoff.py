"""Texts with markup: mappings, the way from XML to standoff and back, and standoff links."""

import base64
import uuid
from xml.etree import ElementTree

import pytest

from harness.accounts import unique
from harness.client import KB, ok, refusal, text
from harness.editing import (
    DUPLICATE,
    FORBIDDEN,
    INVALID,
    MISSING,
    PRIVATE,
    ROOT_ELEMENT,
    SMALL_MAPPING,
    STANDARD_MAPPING,
    STANDOFF,
    Stored,
    add,
    at,
    canonical,
    change,
    grant,
    history,
    link,
    linked,
    make,
    mapped,
    mapping_parts,
    markup,
    mention,
    prop,
    read,
    remove,
)
from harness.museum import M, project

TEI, XML = "http://www.tei-c.org/ns/1.0", "http://www.w3.org/XML/1998/namespace"
ITALIC, BOLD, HAND = STANDOFF + "StandoffItalicTag", STANDOFF + "StandoffBoldTag", M + "HandTag"
STANDOFF_LINK = KB + "hasStandoffLinkTo"
ID = uuid.UUID("5d1f8a6e-3b7c-4e29-9f40-a1b2c3d4e5f6")
SHORT_ID = base64.urlsafe_b64encode(ID.bytes).decode().rstrip("=")
# By data type: a sound attribute and a faulty one.
DATA = {
    "Uri": ("https://example.org/?a=1&amp;b=2", "no uri"),
    "Date": ("JULIAN:0044-03 BCE:1492", "JULIAN:1492-13"),
    "Time": ("2020-01-01T00:30:00.5Z", "noon"),
    "Color": ("#aBc", "red"),
    "Integer": ("-7", "1.5"),
    "Decimal": ("0.12345678901234567890100", "1,5"),
    "Interval": ("1.50,20", "1.5"),
    "Boolean": ("false", "perhaps"),
    "InternalReference": ("#here", "#nowhere"),
}


def attributes(*triples):
    entry = "".join(f"<{it}>{{}}</{it}>" for it in ("attributeName", "namespace", "propertyIri"))
    entries = "".join(f"<attribute>{entry.format(*triple)}</attribute>" for triple in triples)
    return f"<attributes>{entries}</attributes>"


def datatype(kind):
    content = f"<type>{KB}Standoff{kind}Tag</type><attributeName>is</attributeName>"
    return f"<datatype>{content}</datatype>"


def whole(*elements):
    return f"<mapping>{ROOT_ELEMENT}{''.join(elements)}</mapping>"


BY = ("by", "noNamespace", M + "hand")
CUSTOM = whole(
    mapped("hi", ITALIC),
    mapped("hi", BOLD, namespace=TEI),
    mapped("hi", STANDOFF + "StandoffUnderlineTag", xml_class="low line"),
    mapped("lb", STANDOFF + "StandoffBrTag", namespace=TEI, gap=True),
    mapped("hand", HAND, attributes(BY, ("lang", XML, M + "language"), ("n", TEI, M + "line"))),
    *(mapped("data", f"{KB}Standoff{it}Tag", datatype(it), xml_class=it) for it in DATA),
)
STANDARD_TEXTS = [
    '<text documentType="html"><p><em>a</em><strong>b<u>c</u></strong></p>\n <p>d<br/></p></text>',
    "<text><sub>a</sub><sup>b</sup><strike>c</strike><a href='http://example.org/'>d</a></text>",
    "<text>𝔷<em>😀</em>e\u0301 &amp;&lt;&gt;&quot;&apos; <![CDATA[<&]]]]>&gt;<!-- gone --></text>",
    "<text>a<em><strong><u/></strong><sub/></em><sup/>b</text>",
    "<text><em><strong>same range</strong></em><strong><em>turned</em></strong></text>",
    '<text documentType="a&#10;b&#9;&quot;">  c\t\n</text>',
    f'<text id="{ID}"><p id="{"!" * 22}">a</p><p id="{"z" * 36}">b</p></text>',
    f'<text>a<em sID="{SHORT_ID}"/>b<p>c<em eID="{SHORT_ID}"/>d</p></text>',
]
CUSTOM_TEXTS = [
    f'<text xmlns:t="{TEI}"><hi>a</hi><t:hi>b<t:lb/></t:hi><hi class="low line">c</hi></text>',
    f'<text><hi xmlns="{TEI}">a<hi xmlns="">b</hi></hi></text>',
    f'<text xmlns:t="{TEI}"><hand by="A &amp; B" xml:lang="la" t:n="3">a</hand></text>',
    f'<text><hand by="A" sID="{SHORT_ID}"/>a<hi>b<hand eID="{SHORT_ID}"/>c</hi></text>',
    *(
        f'<text><data class="{kind}" is="{sound}">a</data><hi id="here">b</hi></text>'
        for kind, (sound, _) in DATA.items()
    ),
]


@pytest.fixture(scope="module")
def custom(member):
    iri = ok(member.post("mapping", **mapping_parts("Custom", CUSTOM)))["mappingIri"]
    assert iri == project() + "/mappings/Custom"
    return iri


def note(client, value):
    return add(client, make(client), "note", value)


@pytest.fixture(scope="module")
def saved(museum, member, custom):
    """By its XML: the mapping of a text, and the answer to adding it, before a restart."""
    mappings = dict.fromkeys(STANDARD_TEXTS, STANDARD_MAPPING) | dict.fromkeys(CUSTOM_TEXTS, custom)
    answers = {xml: (it, note(member, markup(xml, it))) for xml, it in mappings.items()}
    museum.stop()
    museum.start()
    return answers


@pytest.mark.parametrize("xml", STANDARD_TEXTS + CUSTOM_TEXTS)
def test_xml_returns_equal_at_once_and_after_a_restart(member, saved, xml):
    mapping, added = saved[xml]
    for value in (ok(added)["value"], ok(read(member, ok(added)["id"]))["value"]):
        assert value["xml"].startswith('<?xml version="1.0" encoding="UTF-8"?>\n')
        assert {**value, "xml": canonical(value["xml"])} == {
            "xml": canonical(xml),
            "mapping_id": mapping,
        }


def test_positions_count_utf16_units_and_word_separators(museum, member):
    texts = ["<text><p>a</p><p>b<br/>c</p></text>", f'<text>😀<em id="{SHORT_ID}">𝔷</em></text>']
    thing = make(member, note=[markup(xml) for xml in texts])
    stored, (first, second) = Stored(museum), prop(member, thing, "note")["value_ids"]
    assert stored.one(first, "valueHasString") == "a\x1eb\x1ec\x1e"
    assert stored.ranges(first) == {0: (0, 6), 1: (0, 1), 2: (2, 5), 3: (3, 3)}
    assert stored.ranges(second) == {0: (0, 4), 1: (2, 4)}
    short = ok(member.get(at("properties", thing)))["properties"][M + "note"]["values"]
    assert [it["textval"] for it in short] == ["a\x1eb\x1ec\x1e", "😀𝔷"]


def test_overlapping_tags_are_one_tag_each_and_return_under_their_uuids(museum, member):
    xml = '<text>a<em sID="1"/>b<u sID="2"/>c<em eID="1"/>d<u eID="2"/>e</text>'
    added = ok(note(member, markup(xml)))
    assert Stored(museum).ranges(added["id"]) == {0: (0, 5), 1: (1, 3), 2: (2, 4)}
    returned = added["value"]["xml"]
    one, two = (it.get("sID") for it in ElementTree.fromstring(returned)[:2])
    assert (len(one), len(two)) == (22, 22)
    assert canonical(returned) == canonical(
        xml.replace('"1"', f'"{one}"').replace('"2"', f'"{two}"')
    )


def test_other_markup_or_another_mapping_makes_a_version_of_the_same_words(member, custom):
    value = ok(note(member, text("ab")))["id"]
    for version in [
        markup("<text>a<em>b</em></text>"),
        markup("<text><em>a</em>b</text>"),
        markup("<text>ab</text>"),
        markup("<text>ab</text>", custom),
        text("ab"),
    ]:
        value = ok(change(member, value, version))["id"]
    assert refusal(change(member, value, text("ab"))) == DUPLICATE


@pytest.mark.parametrize(
    "content",
    [
        "<hi>a",
        "<unmapped>a</unmapped>",
        '<hi class="low">a</hi>',
        '<hi xmlns="http://example.org/other">a</hi>',
        '<hi rend="x">a</hi>',
        "<hand>a</hand>",
        '<hand by="A" lang="la">a</hand>',
        f'<hand by="A" xmlns:t="{TEI}" t:n="three">a</hand>',
        '<data class="Date">a</data>',
        '<data class="InternalReference" is="here" id="here">a</data>',
        *(f'<data class="{kind}" is="{faulty}">a</data>' for kind, (_, faulty) in DATA.items()),
        '<hi sID="1"/>a',
        'a<hi eID="1"/>',
        "<?instruction?>a",
        "<hi/>",
        "a\u2029b",
    ],
)
def test_xml_that_does_not_fit_its_mapping_is_refused(member, custom, content):
    assert refusal(note(member, markup(f"<text>{content}</text>", custom))) == INVALID


def test_a_text_needs_a_mapping_that_exists(member):
    assert refusal(note(member, markup("<text>a</text>", project() + "/mappings/None"))) == INVALID


ITALICS = mapped("i", ITALIC)
FAULTS = {
    "ill-formed": "<mapping>",
    "no element": "<mapping/>",
    "another root": SMALL_MAPPING.replace("mapping>", "map>"),
    "a namespace": SMALL_MAPPING.replace("<mapping>", f'<mapping xmlns="{TEI}">'),
    "wrong order": whole(
        ITALICS.replace(
            "<name>i</name><class>noClass</class>", "<class>noClass</class><name>i</name>"
        )
    ),
    "missing leaf": whole(ITALICS.replace("<class>noClass</class>", "")),
    "empty leaf": whole(mapped("", ITALIC)),
    "unknown element": whole(mapped("i", ITALIC, "<more/>")),
    "no boolean": whole(ITALICS.replace("false", "perhaps")),
    "no attribute": whole(mapped("i", ITALIC, attributes())),
    "tag twice": whole(ITALICS, mapped("i", BOLD)),
    "class twice": whole(ITALICS, mapped("em", ITALIC)),
    "attribute twice": whole(mapped("h", HAND, attributes(BY, ("by", "noNamespace", M + "line")))),
    "property twice": whole(mapped("h", HAND, attributes(BY, ("who", TEI, M + "hand")))),
    "unknown class": whole(mapped("i", M + "NoTag")),
    "resource class": whole(mapped("i", M + "Thing")),
    "no cardinality": whole(mapped("i", ITALIC, attributes(BY))),
    "position property": whole(
        mapped("i", ITALIC, attributes(("n", TEI, KB + "standoffTagHasStart")))
    ),
    "id property": whole(mapped("i", ITALIC, attributes(("n", TEI, KB + "standoffTagHasUUID")))),
    "data property": whole(
        mapped(
            "a", KB + "StandoffUriTag", attributes(("n", TEI, KB + "valueHasUri")) + datatype("Uri")
        )
    ),
    "required property unmapped": whole(mapped("h", HAND)),
    "data type missing": whole(mapped("d", KB + "StandoffDateTag")),
    "data type needless": whole(mapped("i", ITALIC, datatype("Date"))),
    "data type of another class": whole(mapped("d", KB + "StandoffDateTag", datatype("Color"))),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_faulty_mapping_is_refused_and_leaves_its_name_free(member, fault):
    name = unique("mapping")
    assert refusal(member.post("mapping", **mapping_parts(name, FAULTS[fault]))) == INVALID
    ok(member.post("mapping", **mapping_parts(name, whole(ITALICS))))


@pytest.mark.usefixtures("custom")
def test_a_mapping_needs_a_free_name_and_a_project(member):
    for name, home, expected in [
        ("Custom", None, INVALID),
        ("", None, INVALID),
        ("A", project("none"), MISSING),
    ]:
        assert refusal(member.post("mapping", **mapping_parts(name, in_project=home))) == expected


def test_a_standoff_link_counts_texts_and_starts_anew_after_zero(member):
    target, other = make(member), make(member)
    source = make(member, note=mention(target, target, words="Twice"))

    def counts():
        """Of the versions of the link, newest first."""
        props = prop(member, source, STANDOFF_LINK)
        value = props["value_ids"][props["values"].index(target)]
        versions = ok(history(member, source, STANDOFF_LINK + "Value", value))["valueVersions"]
        return [it["value"]["referenceCount"] for it in versions]

    [first] = prop(member, source, "note")["value_ids"]
    title = ok(add(member, source, "title", mention(target)))["id"]
    assert counts() == [2, 1]
    title = ok(change(member, title, mention(target, other)))["id"]
    title = ok(change(member, title, {"comment": "Links as before"}))["id"]
    assert counts() == [2, 1]
    ok(change(member, title, text("No link")))
    assert counts() == [1, 2, 1]
    ok(remove(member, first))
    for end in (target, other):
        assert refusal(link(member, source, STANDOFF_LINK, end)) == MISSING
        assert member.resource(end)["incoming"] == []
    ok(add(member, source, "note", mention(target)))
    assert counts() == [1]


def test_a_standoff_link_belongs_to_the_system_and_follows_only_the_text(museum, member):
    target, root = make(member), museum.client("root")
    source = make(member, note=mention(target))
    entry = prop(member, source, STANDOFF_LINK)
    [value] = entry["value_ids"]
    assert (entry["values"], entry["value_rights"]) == ([target], [2])
    for answer in [
        change(root, value, linked(source)),
        change(root, value, {"comment": "Mine"}),
        remove(root, value),
        add(root, target, STANDOFF_LINK, linked(source)),
    ]:
        assert refusal(answer) == INVALID


def test_a_standoff_link_needs_a_target_that_the_author_sees(museum, member):
    creator = museum.client("creator")
    hidden, deleted = make(creator), make(member)
    kept = ok(note(member, mention(deleted)))["id"]
    ok(grant(creator, hidden, PRIVATE))
    ok(member.delete(at("resources", deleted)))
    assert refusal(note(member, mention(hidden))) == FORBIDDEN
    assert refusal(note(member, mention(deleted))) == MISSING
    ok(change(member, kept, mention(deleted, words="Still editable")))
