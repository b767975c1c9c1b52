"""Creating many resources from one XML document."""

import pytest

from harness.accounts import unique
from harness.client import KB, ok, picture, refusal
from harness.editing import (
    CONSTRAINT,
    DUPLICATE,
    INVALID,
    MISSING,
    STANDARD_MAPPING,
    at,
    bulk_document,
    canonical,
    make,
    photo,
    prop,
)
from harness.museum import project

BASE, IRON = "http://rdfh.ch/0E01/", "http://rdfh.ch/lists/0E01/iron"
ROUTE = at("resources/xml", project())
# By property: the text of its element, and the value that this gives.
VALUES = {
    "note": (" a &amp;\n𝔷 ", {"utf8str": " a &\n𝔷 "}),
    "title": ("JULIAN:1492", {"utf8str": "JULIAN:1492"}),
    "count": ("\n -7 ", -7),
    "weight": ("0.12345678901234567890100", "0.12345678901234567890100"),
    "onShow": ("false", False),
    "website": ("https://example.org/?a&amp;b", "https://example.org/?a&b"),
    "made": (
        "JULIAN:44 BCE:14-8",
        {"dateval1": "0044 BCE", "dateval2": "0014-08", "calendar": "JULIAN"},
    ),
    "scanned": ("2020-01-01T01:00:00+01:00", "2020-01-01T00:00:00Z"),
    "colour": ("#aBc", "#aBc"),
    "outline": ('{"type": "circle"}', '{"type": "circle"}'),
    "place": ("2661604", "2661604"),
    "span": ("1.5, 2.50", {"timeval1": "1.5", "timeval2": "2.50"}),
    "material": (IRON, IRON),
}


def send(client, content):
    return client.post(ROUTE, **bulk_document(content))


def created(client, content):
    return [it["res_id"] for it in ok(send(client, content))["createdResources"]]


def image(temporary, attributes="", content=""):
    names = f'filename="{temporary["filename"]}" originalFilename="scan.jpg" {attributes}'
    return f"<kb:hasStillImageFileValue {names}>{content}</kb:hasStillImageFileValue>"


LOST = image({"filename": "unknown"})


def test_each_property_reads_its_element_as_its_type_of_value(member):
    elements = "".join(
        f'<{name} comment="On {name}">{it}</{name}>' for name, (it, _) in VALUES.items()
    )
    external = {"access_info": "https://example.org/", "id": "7", "provider": "Example"}
    attributes = " ".join(f'{name}="{it}"' for name, it in external.items())
    [iri] = created(member, f'<Thing id="a">{elements}<catalogued {attributes}/></Thing>')
    props = member.get(at("resources", iri)).json(parse_float=str)["props"]
    found = {
        key.split("#")[1]: (it["values"], it["comments"])
        for key, it in props.items()
        if "values" in it
    }
    expected = {name: ([value], [f"On {name}"]) for name, (_, value) in VALUES.items()}
    assert found == {**expected, "catalogued": ([external], [None])}


def test_resources_and_repeated_elements_keep_the_order_of_the_document(member):
    counts = "<count>3</count><note>between</note><count>1</count><count>2</count>"
    content = f'<Thing id="z">{counts}</Thing><Thing id="a" label="Ä label" iri="{BASE}own"/>'
    answers = ok(send(member, content))["createdResources"]
    first, second = (it["res_id"] for it in answers)
    assert not any("status" in it for it in answers)
    labels = [member.resource(it)["resinfo"]["firstproperty"] for it in (first, second)]
    assert (labels, second) == (["z", "Ä label"], BASE + "own")
    assert prop(member, first, "count")["values"] == [3, 1, 2]


def test_links_lead_forwards_in_circles_and_to_existing_resources(member):
    old = make(member)
    first, second = created(
        member,
        f"""<Thing id="a"><related> <x ref="b"/> <y target="{old}"/> <z ref="a"/> </related></Thing>
        <Thing id="b"><twin><Thing ref="a"/></twin></Thing>""",
    )
    assert prop(member, first, "related")["values"] == [second, old, first]
    assert prop(member, second, "twin")["values"] == [first]


def test_markup_has_its_language_and_may_link_to_a_later_resource(member):
    xml = f'<text xmlns="">Siehe <a class="salsah-link" href="{BASE}later">dort</a></text>'
    note = f'<note mapping_id="{STANDARD_MAPPING}" language="de">\n  {xml}\n</note>'
    first, later = created(member, f'<Thing id="a">{note}</Thing><Thing id="b" iri="{BASE}later"/>')
    [value] = prop(member, first, "note")["values"]
    assert (canonical(value["xml"]), value["language"]) == (canonical(xml), "de")
    assert prop(member, first, KB + "hasStandoffLinkTo")["values"] == [later]


def test_a_file_comes_by_its_temporary_name_with_its_legal_information(member):
    file = image(member.temporary(photo()), 'copyright_holder="Us"', "<author>Ada</author>")
    page, album = created(
        member,
        f"""<Picture id="page">{file}<inAlbum><x ref="album"/></inAlbum></Picture>
        <Album id="album"><title>Album</title></Album>""",
    )
    full = member.locations(page)[-1]
    assert (picture(member.get(full["path"])).size, full["origname"]) == ((400, 300), "scan.jpg")
    assert full["legal"] == {"authorship": ["Ada"], "copyright_holder": "Us", "license": None}
    assert member.resource(album, reqtype="context")["resource_context"]["res_id"] == [page]


@pytest.mark.parametrize(
    ("faulty", "expected"),
    [
        ("<Thing>", INVALID),
        ("<Thing/>", INVALID),
        ('<Thing id="sound"/>', INVALID),
        ('<Thing id="b" xmlns=""/>', INVALID),
        ('<Thing id="b"><twin><x ref="none"/></twin></Thing>', INVALID),
        ('<Thing id="b"><count>many</count></Thing>', INVALID),
        ('<Thing id="b"><note/></Thing>', INVALID),
        ('<Thing id="b"><note>a <em>b</em></note></Thing>', INVALID),
        ('<Nothing id="b"/>', MISSING),
        (f'<Thing id="b"><twin><x target="{BASE}none"/></twin></Thing>', MISSING),
        ('<Album id="b"/>', CONSTRAINT),
        ('<Picture id="b"/>', CONSTRAINT),
        ('<Thing id="b"><title>a</title><title>b</title></Thing>', CONSTRAINT),
        ('<Thing id="b"><number>1</number></Thing>', CONSTRAINT),
        ('<Thing id="b"><nothing>1</nothing></Thing>', CONSTRAINT),
        (
            f'<Picture id="b">{LOST}<inAlbum><x ref="sound"/></inAlbum></Picture>',
            CONSTRAINT,
        ),
        (f'<Picture id="b">{LOST}</Picture>', INVALID),
    ],
)
def test_one_fault_stores_nothing(member, faulty, expected):
    iri = BASE + unique("sound")
    assert refusal(send(member, f'<Thing id="sound" iri="{iri}"/>{faulty}')) == expected
    assert refusal(member.get(at("resources", iri))) == MISSING


def test_a_document_that_is_sent_twice_is_stored_once(member):
    content = f'<Thing id="a" iri="{BASE}once"/>'
    created(member, content)
    assert refusal(send(member, content)) == DUPLICATE


@pytest.mark.parametrize(
    "faulty",
    ['<Album id="b"/>', f'<Picture id="b">{LOST}</Picture>'],
    ids=["missing-value", "missing-file"],
)
def test_a_refused_document_can_be_mended_without_uploading_its_files_again(member, faulty):
    sound = f'<Picture id="a">{image(member.temporary(photo()))}</Picture>'
    assert send(member, sound + faulty).status_code == 400
    created(member, sound)


def test_a_refusal_names_the_resource_or_the_line(member):
    error = lambda content: send(member, '<Thing id="a"/>\n' + content).json()["error"]
    assert "the-culprit" in error('<Album id="the-culprit"/>')
    assert "line 3" in error('<Thing id="b">\n<count>many</count></Thing>')


def test_a_document_needs_a_project_and_a_media_type_of_xml(member):
    document = bulk_document('<Thing id="a"/>')
    assert refusal(member.post(at("resources/xml", project("none")), **document)) == MISSING
    for media_type, code in [("text/xml; charset=UTF-8", 200), ("application/json", 415)]:
        answer = member.post(ROUTE, data=document["data"], headers={"Content-Type": media_type})
        assert answer.status_code == code
