"""Links, and what is built from them: contexts, graphs, regions, annotations and segments."""

import pytest

from harness.client import KB, ok, refusal, text
from harness.editing import (
    CONSTRAINT,
    DUPLICATE,
    FORBIDDEN,
    INVALID,
    MISSING,
    PRIVATE,
    Stored,
    add,
    at,
    change,
    grant,
    grant_value,
    history,
    link,
    linked,
    make,
    mention,
    photo,
    prop,
    read,
    remove,
)
from harness.formats import tool
from harness.museum import M, new

BOUNDS = {"hasSegmentBounds": {"interval_value": [0.25, 0.75]}}
SHAPE = {"hasColor": {"color_value": "#ff3333"}, "hasGeometry": {"geom_value": '{"points": []}'}}


@pytest.fixture(scope="module")
def creator(museum):
    return museum.client("creator")


@pytest.fixture(scope="module")
def targets(member):
    """A resource of each of four classes."""
    recorded = lambda name, source: (
        name,
        tool("ffmpeg", "-nostdin", "-f", "lavfi", "-i", source, "-t", 1, name, target=name),
    )
    files = {
        "Thing": None,
        "Picture": photo(),
        "Sound": recorded("a.wav", "sine"),
        "Film": recorded("a.mp4", "testsrc=size=32x32:rate=5"),
    }
    return {name: make(member, name, file=file) for name, file in files.items()}


def built_in(client, class_name, **values):
    properties = {KB + name: [value] for name, value in values.items()}
    return client.create({**new(""), "restype_id": KB + class_name, "properties": properties})


def incoming(client, iri):
    links = [it["ext_res_id"] for it in client.resource(iri)["incoming"]]
    return {(it["id"], it["pid"]) for it in links}


def context(client, iri, **parameters):
    return client.resource(iri, reqtype="context", **parameters)["resource_context"]


def test_a_link_is_a_value_that_counts_one_reference(member):
    source, target = make(member, label="Source"), make(member)
    added = ok(add(member, source, "related", linked(target)))
    statement = {"subjectIri": source, "predicateIri": M + "related", "objectIri": target}
    statement["referenceCount"] = 1
    assert added["value"] == target
    for answer in (read(member, added["id"]), link(member, source, "related", target)):
        assert (ok(answer)["valuetype"], ok(answer)["value"]) == (KB + "LinkValue", statement)
    [arrival] = member.resource(target)["incoming"]
    assert (arrival["value"], arrival["resinfo"]["restype_id"]) == ("Source", M + "Thing")
    assert refusal(link(member, target, "related", source)) == MISSING

    commented = ok(change(member, added["id"], {"comment": "Why"}))
    assert (commented["value"], commented["comment"]) == (statement, "Why")
    versions = ok(history(member, source, "relatedValue", commented["id"]))["valueVersions"]
    assert [it["valueObjectIri"] for it in versions] == [commented["id"], added["id"]]


def test_a_changed_link_is_a_new_link_in_the_same_place(member):
    first, second, third = (make(member) for _ in range(3))
    source = make(member, related=[linked(first), linked(second)])
    old = prop(member, source, "related")["value_ids"][0]
    for taken in (first, second):
        assert refusal(change(member, old, linked(taken))) == DUPLICATE
        assert refusal(add(member, source, "related", linked(taken))) == DUPLICATE
    changed = ok(change(member, old, linked(third)))["id"]
    [version] = ok(history(member, source, "relatedValue", changed))["valueVersions"]
    assert version["previousValue"] is None
    assert prop(member, source, "related")["values"] == [third, second]
    assert [incoming(member, it) for it in (first, third)] == [set(), {(source, M + "related")}]


def test_a_deleted_link_ends_in_a_version_that_counts_nothing(museum, member):
    source, target = make(member), make(member)
    value = ok(add(member, source, "related", linked(target)))["id"]
    last = ok(remove(member, value, deleteComment="A mistake"))["id"]
    assert {refusal(read(member, it)) for it in (value, last)} == {MISSING}
    stored = Stored(museum)
    names = ["valueHasRefCount", "isDeleted", "valueHasComment", "previousValue"]
    assert [stored.one(last, name) for name in names] == ["0", "true", "A mistake", value]
    assert (stored.all(source, M + "related"), incoming(member, target)) == ([], set())
    ok(add(member, source, "related", linked(target)))
    assert ok(link(member, source, "related", target))["value"]["referenceCount"] == 1


def test_a_link_needs_a_visible_target_of_its_class(member, creator, targets):
    hidden, deleted, source = make(creator), make(member), make(member)
    ok(grant(creator, hidden, PRIVATE))
    ok(member.delete(at("resources", deleted)))
    value = ok(add(member, make(member), "twin", linked(source)))["id"]
    for target, expected in [
        (hidden, FORBIDDEN),
        (deleted, MISSING),
        (targets["Film"], CONSTRAINT),
    ]:
        assert refusal(add(member, source, "twin", linked(target))) == expected
        assert refusal(change(member, value, linked(target))) == expected


def test_changing_a_link_also_needs_the_right_to_change_its_resource(member, creator):
    source = make(creator, twin=linked(make(creator)), note=text("a"))
    ok(grant(creator, source, PRIVATE + "|V knora-base:ProjectMember", values=False))
    [twin], [note] = (prop(member, source, name)["value_ids"] for name in ("twin", "note"))
    assert refusal(change(member, twin, linked(make(member)))) == FORBIDDEN
    ok(change(member, note, text("b")))


def test_the_rights_on_a_link_are_no_higher_than_those_on_its_target(member, creator):
    target = make(creator)
    ok(grant(creator, target, PRIVATE + "|V knora-base:ProjectMember"))
    assert prop(member, make(member, twin=linked(target)), "twin")["value_rights"] == [2]


def test_links_of_and_to_a_deleted_resource_are_gone(member):
    end = make(member)
    middle = make(member, twin=linked(end))
    start = make(member, twin=linked(middle))
    ok(member.delete(at("resources", middle)))
    assert ("values" in prop(member, start, "twin"), incoming(member, end)) == (False, set())
    ok(add(member, start, "twin", linked(end)))


@pytest.mark.parametrize("route", ["links", "values/history"])
@pytest.mark.parametrize("count", [2, 4])
def test_a_wrong_number_of_segments_is_a_bad_request(member, route, count):
    assert refusal(member.get(at(route, *[M + "twin"] * count))) == INVALID


def test_parts_are_ordered_by_their_numbers_and_are_no_incoming_links(member):
    album = make(member, "Album", "Album", title=text("Album"))
    assert context(member, album) == {"context": 0, "canonical_res_id": album}
    parts = {}
    for number in (10, 2, None, 2):
        numbers = [{"int_value": number}] if number else []
        iri = make(
            member, "Picture", f"Page {number}", photo(), inAlbum=linked(album), number=numbers
        )
        parts[iri] = number or 0
    whole = context(member, album)
    assert (whole["context"], whole["resclass_name"]) == (2, "image")
    assert whole["res_id"] == sorted(parts, key=lambda iri: (parts[iri], iri))
    assert whole["firstprop"] == ["Page None", "Page 2", "Page 2", "Page 10"]
    assert whole["locations"] == [member.locations(it) for it in whole["res_id"]]
    assert (whole["preview"], whole["region"]) == ([it[0] for it in whole["locations"]], [None] * 4)
    part = context(member, iri)
    assert (part["context"], part["parent_res_id"]) == (1, album)
    assert part["parent_resinfo"]["firstproperty"] == "Album"
    assert incoming(member, album) == set()
    assert ok(member.get(at("graphdata", album)))["edges"] == []


@pytest.fixture(scope="module")
def web(creator):
    """Resources labelled by a letter. `h` is hidden, and so is the link from `s` to `l`."""
    iris = {letter: make(creator, label=letter) for letter in "sabcdeiyzhkl"}
    # `y` and `z` lie where a walk from `s` would have to turn round.
    for source, target in ["sa", "ab", "bc", "cd", "de", "is", "ya", "iz", "sh", "hk", "sl"]:
        value = ok(add(creator, iris[source], "related", linked(iris[target])))["id"]
    ok(grant_value(creator, value, PRIVATE))
    ok(grant(creator, iris["h"], PRIVATE, values=False))
    ok(add(creator, iris["b"], "note", mention(iris["a"])))
    return iris


@pytest.mark.parametrize(
    ("role", "depth", "edges"),
    [
        ("member", 1, "is sa"),
        ("member", 2, "ab is sa"),
        ("member", None, "ab ba bc cd is sa"),
        ("member", 100, "ab ba bc cd de is sa"),
        ("creator", 2, "ab hk is sa sh sl"),
    ],
)
def test_a_graph_is_one_walk_outwards_and_one_inwards(museum, web, role, depth, edges):
    graph = ok(museum.client(role).get(at("graphdata", web["s"]), params={"depth": depth}))
    labels = {it["resourceIri"]: it["resourceLabel"] for it in graph["nodes"]}
    found = sorted(labels[it["source"]] + labels[it["target"]] for it in graph["edges"])
    assert found == edges.split()
    assert sorted(it["resourceLabel"] for it in graph["nodes"]) == sorted(set(edges) - {" "})


@pytest.mark.parametrize("depth", ["0", "-1", "deep"])
def test_a_graph_needs_a_positive_depth(member, web, depth):
    assert refusal(member.get(at("graphdata", web["s"]), params={"depth": depth})) == INVALID


@pytest.mark.parametrize(
    ("class_name", "name", "target", "unfit", "required"),
    [
        ("Region", "isRegionOf", "Picture", "Thing", SHAPE),
        ("Annotation", "isAnnotationOf", "Thing", None, {"hasComment": text("A remark")}),
        ("LinkObj", "hasLinkTo", "Sound", None, {}),
        ("AudioSegment", "isAudioSegmentOf", "Sound", "Film", BOUNDS),
        ("VideoSegment", "isVideoSegmentOf", "Film", "Sound", BOUNDS),
    ],
)
def test_a_built_in_class_needs_its_values_and_a_link_to_its_kind_of_target(
    member, targets, class_name, name, target, unfit, required
):
    values = {**required, name: linked(targets[target])}
    iri = ok(built_in(member, class_name, **values))["res_id"]
    assert prop(member, iri, KB + name)["values"] == [targets[target]]
    assert (iri, KB + name) in incoming(member, targets[target])
    faulty = [{key: it for key, it in values.items() if key != left_out} for left_out in values]
    faulty += [{**required, name: linked(targets[unfit])}] if unfit else []
    assert {refusal(built_in(member, class_name, **it)) for it in faulty} == {CONSTRAINT}


def test_a_segment_is_of_sound_or_of_film(member, targets):
    answer = built_in(member, "Segment", isSegmentOf=linked(targets["Sound"]), **BOUNDS)
    assert refusal(answer) == INVALID


def test_the_context_of_a_picture_has_its_regions_until_they_are_deleted(member):
    picture = make(member, "Picture", file=photo())
    region = ok(built_in(member, "Region", isRegionOf=linked(picture), **SHAPE))["res_id"]
    regions = lambda: context(member, picture, resinfo="true")["resinfo"]["regions"]
    [found] = regions()
    assert found["res_id"] == region
    assert found[KB + "hasGeometry"]["values"][0]["value"] == '{"points": []}'
    assert member.resource(picture)["resinfo"]["regions"] is None
    ok(member.delete(at("resources", region)))
    assert regions() is None
