"""What a caller may not see cannot be found by trying. `test_sweep.py` asks every route for it."""

from harness.client import ok, refusal, text
from harness.editing import (
    CONSTRAINT,
    PRIVATE,
    add,
    at,
    grant,
    grant_value,
    link,
    linked,
    make,
    prop,
)
from harness.museum import M


def test_a_single_place_that_a_hidden_value_takes_is_not_offered(museum):
    owner = museum.client("creator")
    target = make(owner)
    album = make(owner, "Album", title=text("A"), count={"int_value": 1}, twin=linked(target))
    ok(grant(owner, target, PRIVATE))
    for name in ("title", "count"):
        ok(grant_value(owner, prop(owner, album, name)["value_ids"][0], PRIVATE))
    props = museum.client("member").resource(album)["props"]
    assert [M + name in props for name in ("title", "twin", "count")] == [False, False, True]


def test_the_target_of_a_hidden_link_cannot_be_found_by_trying(museum):
    owner, member = museum.client("creator"), museum.client("member")
    targets = [make(owner), make(owner)]
    source = make(owner, twin=linked(targets[0]))
    ok(grant_value(owner, prop(owner, source, "twin")["value_ids"][0], PRIVATE))
    assert len({link(member, source, "twin", target).text for target in targets}) == 1
    assert {refusal(add(member, source, "twin", linked(it))) for it in targets} == {CONSTRAINT}
    assert member.resource(targets[0])["incoming"] == []
    assert ok(member.get(at("graphdata", source)))["edges"] == []


def test_a_hidden_value_cannot_be_found_by_adding_its_duplicate(museum):
    owner = museum.client("creator")
    thing = make(owner, note=text("Guessed"))
    ok(grant_value(owner, prop(owner, thing, "note")["value_ids"][0], PRIVATE))
    ok(add(museum.client("member"), thing, "note", text("Guessed")))
