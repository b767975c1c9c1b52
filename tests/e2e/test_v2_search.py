"""Search and the fixed queries of API v2."""

import pytest

from harness import editing as v1
from harness.client import KB, ok
from harness.museum import project
from harness.v2 import (
    CLOSED,
    create,
    fetch,
    link,
    nodes,
    plain,
    read,
    ref,
    rich,
    short,
    term,
    value,
    whole,
)

EMPHASIS = "http://api.knora.org/ontology/standoff/v2#StandoffItalicTag"


@pytest.fixture(scope="module", autouse=True)
def shelf(member):
    create(member, label="Red fern album", museum_note=[plain("red fern"), plain("elsewhere")])
    create(member, label="Second", museum_note=plain("red moss", valueHasComment="doubtful"))
    create(
        member,
        "museum:Album",
        "Third",
        museum_title=plain("blue fern"),
        museum_note=rich("<em>lichen</em> on 𝔞 <em>stone</em> wall"),
    )
    create(
        member,
        label="Fourth",
        museum_note=plain("lichen C++ (fern-like)", hasPermissions=CLOSED),
        in_project=project("marked"),
    )
    create(
        member,
        label="Fifth",
        museum_material=value("List", listValueAsListNode=ref("http://rdfh.ch/lists/0E01/iron")),
    )


def labels(client, route, terms, **parameters):
    """Of the hits, after checking that the count agrees."""
    found = sorted(
        it["rdfs:label"].split()[0]
        for it in nodes(short(fetch(client, f"/v2/{route}", terms, **parameters)))
    )
    assert short(fetch(client, f"/v2/{route}/count", terms, **parameters)) == {
        "schema:numberOfItems": len(found)
    }
    return " ".join(found)


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        ("moss blue", "Second Third"),
        ("moss OR blue", "Second Third"),
        ("red AND fern", "Red"),
        ("fern NOT red", "Fourth Third"),
        ("fern AND NOT red", "Fourth Third"),
        ("+fern -blue", "Fourth Red"),
        ("(moss OR fern) AND red", "Red Second"),
        ("fern AND NOT (red OR blue)", "Fourth"),
        ('"red moss"', "Second"),
        ("m?ss", "Second"),
        ("DOUBT*", "Second"),
        (r"\(fern\-like\)", "Fourth"),
        ("Eisen", "Fifth"),
        ("nothing", ""),
    ],
)
def test_full_text_follows_lucene(member, terms, expected):
    assert labels(member, "search", terms) == expected


@pytest.mark.parametrize(
    "terms", ["ab", "(fern", "fern)", '"fern', "NOT fern", "AND", "()()", "(" * 30 + "a" + ")" * 30]
)
def test_a_faulty_search_gets_400(member, terms):
    assert fetch(member, "/v2/search", terms).status_code == 400


def test_a_hit_carries_the_values_that_match_and_none_that_is_hidden(museum, member):
    assert (
        short(fetch(member, "/v2/search", "red AND fern"))["museum:note"]["k:valueAsString"]
        == "red fern"
    )
    assert "museum:material" in short(fetch(member, "/v2/search", "iron"))
    assert [
        labels(museum.client(it), "search", "lichen") for it in ("member", "creator", None)
    ] == ["Fourth Third", "Third", ""]


def test_limits_narrow_a_search(museum, member):
    assert labels(member, "search", "fern", limitToProject=project("marked")) == "Fourth"
    assert (
        labels(member, "search", "fern", limitToResourceClass=term(museum, "museum:Album"))
        == "Third"
    )
    assert [
        labels(member, "search", it, limitToStandoffClass=EMPHASIS)
        for it in ("lichen", "stone", "wall")
    ] == ["Third", "Third", ""]


def test_by_label_each_word_narrows_and_the_last_is_a_beginning(member):
    found = [
        labels(member, "searchbylabel", it)
        for it in ("album re", "alb", "alb red", "fou", "fourth red")
    ]
    assert found == ["Red", "Red", "", "Fourth", ""]


def pages(ask):
    """The hits of all pages, until one says that it is the last."""
    found, number = [], 0
    while True:
        answer = short(ask(number))
        found, number = found + nodes(answer), number + 1
        assert len(nodes(answer)) <= 25
        if not answer.get("k:mayHaveMoreResults"):
            return found


def test_pages_reach_every_hit_once_and_follow_a_property(museum, member):
    home, target = project("both"), create(member)
    numbers = [(7 * it) % 60 - 20 for it in range(60)]
    iris = [
        create(
            member,
            "museum:Thing",
            "Many",
            home,
            museum_count=whole(it),
            museum_relatedValue=link(target),
        )
        for it in numbers
    ]
    create(member, "museum:Album", "A subclass", home, museum_title=plain("A"))
    of_class = lambda **more: (
        lambda page: fetch(
            member,
            "/v2/resources",
            resourceClass=term(museum, "museum:Thing"),
            page=page,
            headers={"X-Knora-Accept-Project": home},
            **more,
        )
    )
    for ask in (
        of_class(),
        lambda it: fetch(member, "/v2/search", "many", offset=it),
        lambda it: fetch(member, "/v2/searchIncomingLinks", target, offset=it),
    ):
        assert [it["@id"] for it in pages(ask)] == sorted(iris)
    ordered = pages(of_class(orderByProperty=term(museum, "museum:count")))
    assert [it["museum:count"]["k:intValueAsInt"] for it in ordered] == sorted(numbers)


def test_the_images_and_regions_of_a_resource(museum, member):
    album = create(member, "museum:Album", museum_title=plain("Plates"))
    page = lambda **more: v1.make(
        member, "Picture", file=v1.photo(), inAlbum=v1.linked(album), **more
    )
    unnumbered, second, first = (
        page(),
        page(number={"int_value": 10}),
        page(number={"int_value": 2}),
    )
    images = nodes(short(fetch(member, "/v2/searchStillImageRepresentations", album)))
    assert [it["@id"] for it in images if "k:hasStillImageFileValue" in it] == [
        first,
        second,
        unnumbered,
    ]
    assert short(fetch(member, "/v2/searchStillImageRepresentationsCount", album)) == {
        "schema:numberOfItems": 3
    }
    assert len(ok(fetch(member, "/v2/resources/iiifmanifest", album))["items"]) == 3
    parts = {
        "k_hasColor": value("Color", colorValueAsColor="#000"),
        "k_hasGeometry": value("Geom", geometryValueAsGeometry="{}"),
    }
    region = create(member, "k:Region", k_isRegionOfValue=link(first), **parts)
    assert short(fetch(member, "/v2/searchIncomingRegions", first)) == read(member, region)
    assert (
        short(fetch(member, "/v2/searchIncomingLinks", first))
        == short(fetch(member, "/v2/searchIncomingLinks", album))
        == {}
    )

    around = lambda **more: {
        it["@id"] for it in short(fetch(member, "/v2/graph", first, **more))["@graph"]
    }
    assert (around(), around(direction="inbound")) == ({first, album}, {first, region})
    assert around(direction="both", excludeProperty=KB + "isPartOf") == {first, region}
    assert [fetch(member, "/v2/graph", first, depth=it).status_code for it in (0, 11)] == [400, 400]
