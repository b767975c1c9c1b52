"""The known answers of API v1 that write, numbered as in its specification."""

import functools

import pytest

from harness.client import KB, ok, refusal, text
from harness.editing import (
    CONSTRAINT,
    DUPLICATE,
    FORBIDDEN,
    INVALID,
    MISSING,
    Stored,
    add,
    at,
    canonical,
    change,
    grants,
    history,
    link,
    linked,
    markup,
    mention,
    prop,
    read,
    remove,
    rights,
)
from harness.shared import ANYTHING, BOOK, DATA, INCUNABULA, PAGE, D, Knora2017

TT, THING = D + "a-thing-with-text-values", D + "a-thing"
COMMENT = INCUNABULA + "book_comment"
FILES = {"anything": "anything-data", "images": "images-demo-data", "incunabula": "incunabula-data"}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Knora2017(tmp_path_factory.mktemp("writing"), "--allow-reset", DATA / "knora-2017") as it:
        yield it


@pytest.fixture
def user(server):
    """Gives the client of a user, on freshly loaded data."""
    graphs = "http://www.knora.org/data/"
    files = [{"path": f"{file}.ttl", "name": graphs + name} for name, file in FILES.items()]
    ok(server.client("root").post("store/ResetTriplestoreContent", json=files))
    return functools.cache(server.client)


def create(client, class_iri, properties):
    project = "anything" if class_iri.startswith(ANYTHING) else "77275339"
    body = {"restype_id": class_iri, "label": "New", "project_id": f"{D}projects/{project}"}
    return client.create({**body, "properties": properties})


def test_28_a_value_is_added_changed_and_deleted(user):
    member = user("incMember")
    first = ok(add(member, BOOK, COMMENT, text("Comment 1a")))
    assert first["rights"] == 8
    assert refusal(add(member, BOOK, COMMENT, text("Comment 1a"))) == DUPLICATE
    second = ok(change(member, first["id"], text("Comment 1b")))["id"]
    assert second != first["id"]
    assert refusal(change(member, second, text("Comment 1b"))) == DUPLICATE
    assert len(ok(history(member, BOOK, COMMENT, second))["valueVersions"]) == 2
    ok(remove(member, second))
    assert refusal(read(member, second)) == MISSING


def test_29_a_value_needs_a_resource_that_the_user_may_change(user):
    expected = {"nonexistent": MISSING, "9935159f67": MISSING, "e41ab5695c": FORBIDDEN}
    attempt = lambda name: refusal(add(user("incMember"), D + name, COMMENT, text("Comment")))
    assert {name: attempt(name) for name in expected} == expected


def test_30_a_version_needs_the_right_the_type_and_a_difference(user):
    attempt = lambda name, words: change(user("incMember"), f"{BOOK}/values/{name}", text(words))
    assert refusal(attempt("c3295339", "Another")) == FORBIDDEN
    assert refusal(attempt("cfd09f1e01", "Another")) == CONSTRAINT
    assert refusal(attempt("184e99ca01", "GW 4168")) == DUPLICATE


def test_31_a_value_must_fit_cardinality_and_class(user):
    member = user("incMember")
    second_number = add(member, D + "4f11adaf", INCUNABULA + "seqnum", {"int_value": 1})
    assert refusal(second_number) == CONSTRAINT
    page_as_book = add(member, D + "miscResource", INCUNABULA + "miscHasBook", linked(PAGE))
    assert refusal(page_as_book) == CONSTRAINT


def test_32_a_date_keeps_the_precision_of_each_end(server, user):
    member, period = user("incMember"), {"date_value": "GREGORIAN:2000:2015-01-21"}
    first = ok(add(member, D + "21abac2162", INCUNABULA + "pubdate", period))
    assert first["value"] == {"dateval1": "2000", "dateval2": "2015-01-21", "calendar": "GREGORIAN"}
    second = ok(change(member, first["id"], {"date_value": "JULIAN:1491-07-28"}))
    day = "1491-07-28"
    assert second["value"] == {"dateval1": day, "dateval2": day, "calendar": "JULIAN"}
    stored = Stored(server)
    assert stored.days(first["id"]) == (2451545, 2457044)
    assert stored.days(second["id"]) == (2265854, 2265854)


def test_33_a_date_is_stored_as_julian_day_numbers(server, user):
    date = lambda it: add(user("any1"), THING, ANYTHING + "hasDate", {"date_value": it})
    values = [ok(date(it))["id"] for it in ("JULIAN:1291-08-01", "GREGORIAN:2005-09:2015-07")]
    assert refusal(date("GREGORIAN:2017-02-29")) == INVALID
    assert list(map(Stored(server).days, values)) == [(2192808, 2192808), (2453615, 2457235)]


def test_34_an_interval_keeps_every_digit_and_a_text_may_not_be_empty(user):
    start, end = (f"1000000000000000.000000000000000{digit}" for digit in "12")
    place = f'"res_id": "{THING}", "prop": "{ANYTHING}hasInterval"'
    body = f'{{{place}, "interval_value": [{start}, {end}]}}'
    added = user("any1").post("values", data=body, headers={"Content-Type": "application/json"})
    for answer in (added, read(user("any1"), ok(added)["id"])):
        assert answer.json(parse_float=str)["value"] == {"timeval1": start, "timeval2": end}
    assert refusal(add(user("any1"), THING, ANYTHING + "hasText", text(""))) == INVALID


def test_35_a_comment_makes_a_version_with_the_same_text(user):
    old = f"{BOOK}/values/8653a672"
    answer = ok(change(user("incMember"), old, {"comment": "x"}))
    assert (answer["value"]["utf8str"], answer["comment"]) == ("Berthold, der Bruder", "x")
    assert answer["id"] != old


def test_36_a_standoff_link_counts_the_texts_that_make_it(user):
    current = lambda: link(user("any1"), TT, KB + "hasStandoffLinkTo", THING)
    before = ok(current())
    assert (before["value"]["referenceCount"], before["rights"]) == (2, 2)
    ok(remove(user("any1"), f"{TT}/values/1"))
    assert ok(current())["value"]["referenceCount"] == 1
    ok(remove(user("any1"), f"{TT}/values/2"))
    assert refusal(current()) == MISSING


def test_37_a_list_value_moves_to_another_node(user):
    value, winter = D + "d208fb9357d5/values/bc90a9c5091004", D + "lists/eda2792605"
    assert ok(change(user("img1"), value, {"hlist_value": winter}))["value"] == winter


def test_38_a_new_resource_takes_only_sound_markup_and_links(user):
    thing = lambda name, it: create(user("any1"), ANYTHING + "Thing", {ANYTHING + name: [it]})
    xml = "<text><strong>Test</strong><br/>text</text>"
    iri = ok(thing("hasText", markup(xml)))["res_id"]
    [value] = prop(user("any1"), iri, ANYTHING + "hasText")["values"]
    assert canonical(value["xml"]) == canonical(xml)
    assert refusal(thing("hasText", markup(xml.replace("strong", "trong")))) == INVALID
    assert refusal(thing("hasText", mention(D + "nonexistent"))) == MISSING
    assert refusal(thing("hasBlueThing", linked(THING))) == CONSTRAINT


def test_39_a_new_resource_must_fit_a_concrete_class(user):
    admin = user("incAdmin")
    colours = {INCUNABULA + "miscHasColor": [{"color_value": it} for it in ("#000", "#fff")]}
    assert refusal(create(admin, INCUNABULA + "book", {})) == CONSTRAINT
    assert refusal(create(admin, INCUNABULA + "misc", colours)) == CONSTRAINT
    assert refusal(create(admin, KB + "Resource", {})) == INVALID


def test_40_a_new_book_has_the_default_permissions_until_it_is_deleted(server, user):
    admin = user("incAdmin")
    iri = ok(create(admin, INCUNABULA + "book", {INCUNABULA + "title": [text("New")]}))["res_id"]
    assert [rights(user(name), iri) for name in ("incMember", "any1", None)] == [6, 2, 1]
    assert ok(admin.delete(at("resources", iri))) == {"id": iri, "status": 0}
    assert refusal(admin.get(at("resources", iri))) == MISSING
    expected = grants("CR Creator|M ProjectMember|V KnownUser|RV UnknownUser")
    assert grants(Stored(server).one(iri, "hasPermissions")) == expected
