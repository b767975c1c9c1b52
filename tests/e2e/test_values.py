"""Values of every type: their versions, comments, order and duplicates."""

import datetime

import pytest

from harness.accounts import user_iri
from harness.client import KB, ok, refusal, text
from harness.editing import (
    CONSTRAINT,
    DUPLICATE,
    INVALID,
    MISSING,
    Stored,
    add,
    at,
    change,
    grant_value,
    history,
    make,
    markup,
    photo,
    prop,
    read,
    remove,
)
from harness.museum import M, new, project

LISTS = "http://rdfh.ch/lists/0E01/"
JSON = {"Content-Type": "application/json"}


def echoed(member, *values):
    """Inputs that come back as they are."""
    return [({member: value}, value) for value in values]


def date(spelling, start=None, end=None):
    shown = {"dateval1": start, "dateval2": end or start, "calendar": spelling.split(":")[0]}
    return {"date_value": spelling}, shown


def external(identifier):
    return {"access_info": "https://example.org/api", "id": identifier, "provider": "Example"}


# By property: the class of its values, and two inputs, each with its output.
TYPES = {
    "note": ("Text", echoed("richtext_value", {"utf8str": " a\n𝔷 "}, {"utf8str": "<b>&amp;"})),
    "count": ("Int", echoed("int_value", -(2**31), 0)),
    "weight": ("Decimal", [({"decimal_value": 1.5}, 1.5), ({"decimal_value": "-0.25"}, -0.25)]),
    "onShow": ("Boolean", echoed("boolean_value", False, True)),
    "website": (
        "Uri",
        [
            *echoed("uri_value", "https://example.org/a%20b?c=d#e"),
            ({"uri_value": "http://example.org/a b"}, "http://example.org/a%20b"),
        ],
    ),
    "made": ("Date", [date("JULIAN:800:1491-7", "0800", "1491-07"), date("ISLAMIC:897", "0897")]),
    "scanned": (
        "Time",
        [
            *echoed("time_value", "2019-08-30T10:45:20.173572Z"),
            ({"time_value": "2020-01-01T00:30:00+01:00"}, "2019-12-31T23:30:00Z"),
        ],
    ),
    "colour": ("Color", echoed("color_value", "#aBc", "#00FF7f")),
    "outline": ("Geom", echoed("geom_value", '{ "b": 1.0, "a": [] }', '{"type":"circle"}')),
    "place": ("Geoname", echoed("geoname_value", "2661604", "2657896")),
    "span": (
        "Interval",
        [
            ({"interval_value": [a, b]}, {"timeval1": a, "timeval2": b})
            for a, b in [(0, 1.5), (9, 2)]
        ],
    ),
    "material": ("List", echoed("hlist_value", LISTS + "iron", LISTS + "metal")),
    "catalogued": ("ExternalRes", echoed("extres_value", external("1"), external("2"))),
}
every_type = pytest.mark.parametrize("name", TYPES)


@every_type
def test_a_value_goes_through_versions_and_comments_to_its_deletion(member, name):
    value_class, [(first, first_shown), (second, second_shown)] = TYPES[name]
    thing = make(member)
    added = ok(add(member, thing, name, {**first, "comment": "At first"}))
    assert (added["value"], added["comment"], added["rights"]) == (first_shown, "At first", 8)
    original = ok(read(member, added["id"]))
    assert (original["valuetype"], original["value"]) == (f"{KB}{value_class}Value", first_shown)

    changed = ok(change(member, added["id"], second))
    commented = ok(change(member, changed["id"], {**first, "comment": "Later"}))
    bare = ok(member.delete(at("valuecomments", commented["id"])))
    assert [(it["value"], it["comment"]) for it in (changed, commented, bare)] == [
        (second_shown, comment) for comment in (None, "Later", None)
    ]
    ids = [it["id"] for it in (bare, commented, changed, added)]
    versions = ok(history(member, thing, name, bare["id"]))["valueVersions"]
    assert len(set(ids)) == 4
    assert [it["valueObjectIri"] for it in versions] == ids
    assert [it["previousValue"] for it in versions] == [*ids[1:], None]
    assert ok(read(member, bare["id"]))["uuid"] == original["uuid"] is not None

    assert ok(remove(member, bare["id"]))["id"] == bare["id"]
    assert refusal(read(member, bare["id"])) == MISSING
    assert "values" not in prop(member, thing, name)
    assert ok(read(member, ok(add(member, thing, name, second))["id"]))["uuid"] != original["uuid"]


@every_type
def test_a_value_is_refused_as_a_duplicate_as_redundant_and_in_the_wrong_place(member, name):
    (first, _), (second, _) = TYPES[name][1]
    thing = make(member, **{name: first})
    [value] = prop(member, thing, name)["value_ids"]
    assert refusal(add(member, thing, name, first)) == DUPLICATE
    assert refusal(change(member, value, first)) == DUPLICATE
    if name == "onShow":
        assert refusal(add(member, thing, name, second)) == DUPLICATE
    else:
        ok(add(member, thing, name, second))
        assert refusal(change(member, value, second)) == DUPLICATE
    other = "count" if name == "note" else "note"
    assert refusal(add(member, thing, other, first)) == CONSTRAINT
    assert refusal(change(member, value, TYPES[other][1][0][0])) == CONSTRAINT


def test_every_type_is_created_with_its_resource_and_outlasts_a_restart(museum, member):
    cases = {name: pairs[: 1 if name == "onShow" else 2] for name, (_, pairs) in TYPES.items()}
    inputs = {name: [{**it, "comment": name} for it, _ in pairs] for name, pairs in cases.items()}
    thing = make(member, **inputs)
    before = member.resource(thing)
    uuid = lambda: ok(read(member, before["props"][M + "note"]["value_ids"][0]))["uuid"]
    first_uuid = uuid()
    for name, pairs in cases.items():
        assert before["props"][M + name]["values"] == [shown for _, shown in pairs]
        assert before["props"][M + name]["comments"] == [name] * len(pairs)
    museum.kill()
    museum.start()
    assert (member.resource(thing), uuid()) == (before, first_uuid)


def test_the_short_form_gives_each_value_as_text(member):
    expected = {
        "count": ("ival", "-2147483648"),
        "weight": ("dval", "1.5"),
        "made": ("dateval", "0800 - 1491-07"),
        "onShow": ("textval", "false"),
        "span": ("textval", "0 - 1.5"),
        "material": ("textval", LISTS + "iron"),
    }
    thing = make(member, **{name: TYPES[name][1][0][0] for name in expected})
    properties = ok(member.get(at("properties", thing)))["properties"].items()
    found = {key: (it["valuetype"], it["values"][0]["textval"]) for key, it in properties}
    assert found == {M + name: it for name, it in expected.items()}


def gregorian(*day):
    return datetime.date(*day).toordinal() + 1_721_425


def test_dates_of_three_calendars_and_both_eras_are_stored_as_their_days(museum, member):
    reform, hijra, year_one = gregorian(1582, 10, 15), gregorian(622, 7, 19), gregorian(1, 1, 1)
    leap_day = gregorian(2000, 2, 29)
    cases = [
        (date("GREGORIAN:2000-2", "2000-02"), (leap_day - 28, leap_day)),
        (date("GREGORIAN:1582-10-10 CE", "1582-10-10"), (reform - 5,) * 2),
        (date("JULIAN:1582-10-04", "1582-10-04"), (reform - 1,) * 2),
        (date("JULIAN:1900-02-29", "1900-02-29"), (gregorian(1900, 3, 13),) * 2),
        (date("GREGORIAN:1 BCE:1 AD", "0001 BCE", "0001"), (year_one - 366, year_one + 364)),
        (date("JULIAN:4713-01-01 BC", "4713-01-01 BCE"), (0, 0)),
        (date("ISLAMIC:1", "0001"), (hijra, hijra + 353)),
        # Thirty Islamic years have 10,631 days.
        (date("ISLAMIC:1-2:30-12", "0001-02", "0030-12"), (hijra + 30, hijra + 10_630)),
    ]
    thing = make(member, made=[given for (given, _), _ in cases])
    stored, made = Stored(museum), prop(member, thing, "made")
    assert made["values"] == [shown for (_, shown), _ in cases]
    assert [stored.days(value) for value in made["value_ids"]] == [days for _, days in cases]
    assert stored.one(made["value_ids"][0], "valueHasString") == "2000-02-01 - 2000-02-29"


def test_decimals_keep_every_digit_even_after_a_restart(museum, member):
    thing, expected = make(member), {}
    numbers = ["1.500", "-0.10", "100.0", "0." + "0" * 24 + "10", "9" * 40 + "." + "123" * 10]
    for number in numbers:
        for name, members, shown in [
            ("weight", f'"decimal_value": {number}', number),
            ("span", f'"interval_value": [0.0, {number}]', {"timeval1": "0.0", "timeval2": number}),
        ]:
            body = f'{{"res_id": "{thing}", "prop": "{M}{name}", {members}}}'
            answer = member.post("values", data=body, headers=JSON)
            assert answer.json(parse_float=str)["value"] == shown
            expected[ok(answer)["id"]] = shown
    museum.kill()
    museum.start()
    assert {it: read(member, it).json(parse_float=str)["value"] for it in expected} == expected


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("note", {"richtext_value": {}}),
        ("note", {"richtext_value": {"xml": "<text>a</text>", "utf8str": "a"}}),
        ("note", {"richtext_value": {"utf8str": "a", "language": "not a code"}}),
        ("note", {**text("a"), "int_value": 1}),
        ("note", {**text("a"), "comment": ""}),
        ("count", {"int_value": 1.5}),
        ("weight", {"decimal_value": "1,5"}),
        ("weight", {"decimal_value": "NaN"}),
        ("website", {"uri_value": "mailto:a@example.org"}),
        ("scanned", {"time_value": "2020-01-01T00:00:00"}),
        ("colour", {"color_value": "#abcd"}),
        ("outline", {"geom_value": "{"}),
        ("span", {"interval_value": [1, 2, 3]}),
        ("catalogued", {"extres_value": external("")}),
        ("made", {"date_value": "GREGORIAN:0"}),
        ("made", {"date_value": "GREGORIAN:12345"}),
        ("made", {"date_value": "GREGORIAN:1900-02-29"}),
        ("made", {"date_value": "GREGORIAN:2001:2000"}),
        ("made", {"date_value": "JULIAN:10 BCE:20 BCE"}),
        ("made", {"date_value": "ISLAMIC:1-02-30"}),
        ("made", {"date_value": "ISLAMIC:1 BCE"}),
        ("made", {"date_value": "1492"}),
    ],
)
def test_a_malformed_value_is_refused(member, name, value):
    assert refusal(add(member, make(member), name, value)) == INVALID


def test_a_list_value_needs_a_node_within_the_list_of_its_property(museum, member):
    body = {"project_id": project(), "labels": {"en": "A"}, "children": [{"labels": {"en": "B"}}]}
    [foreign] = ok(museum.client("admin").post("lists", json=body))["node"]["children"]
    expected = {LISTS + "none": MISSING, LISTS + "materials": CONSTRAINT, foreign["id"]: CONSTRAINT}
    attempt = lambda node: refusal(add(member, make(member), "material", {"hlist_value": node}))
    assert {node: attempt(node) for node in expected} == expected


@pytest.mark.parametrize(
    ("name", "first", "second", "code"),
    [
        ("note", text("ab"), markup("<text>a<em>b</em></text>"), 400),
        ("note", text("ab"), text("Ab"), 200),
        ("weight", {"decimal_value": "1.5"}, {"decimal_value": "1.50"}, 400),
        ("made", {"date_value": "JULIAN:800"}, {"date_value": "JULIAN:0800:0800"}, 400),
        ("made", {"date_value": "JULIAN:800"}, {"date_value": "GREGORIAN:800"}, 200),
        ("made", {"date_value": "JULIAN:800"}, {"date_value": "JULIAN:800-1:800-12"}, 200),
        ("made", {"date_value": "JULIAN:800"}, {"date_value": "JULIAN:800 BCE"}, 200),
        (
            "scanned",
            {"time_value": "2020-01-01T01:00:00+01:00"},
            {"time_value": "2020-01-01T00:00:00Z"},
            400,
        ),
    ],
)
def test_a_duplicate_is_judged_by_content_and_not_by_spelling(member, name, first, second, code):
    answer = add(member, make(member, **{name: first}), name, second)
    assert refusal(answer) == (DUPLICATE if code == 400 else (200, 0))


def test_an_outdated_version_can_be_neither_read_nor_changed(member):
    thing = make(member)
    old = ok(add(member, thing, "note", {**text("Old"), "comment": "A remark"}))["id"]
    ok(change(member, old, text("New")))
    for answer in [
        read(member, old),
        history(member, thing, "note", old),
        change(member, old, text("Lost")),
        change(member, old, {"comment": "Lost"}),
        member.delete(at("valuecomments", old)),
        remove(member, old),
    ]:
        assert refusal(answer) == MISSING
    assert prop(member, thing, "note")["values"] == [{"utf8str": "New"}]


def test_an_unchanged_comment_makes_no_version(member):
    value = ok(add(member, make(member), "note", {**text("a"), "comment": "Same"}))["id"]
    assert refusal(change(member, value, {"comment": "Same"})) == DUPLICATE
    bare = ok(member.delete(at("valuecomments", value)))["id"]
    assert refusal(member.delete(at("valuecomments", bare))) == DUPLICATE


def test_a_version_keeps_the_permissions_and_a_comment_also_the_creator(museum, member):
    creator = museum.client("creator")
    first = ok(add(creator, make(creator), "note", text("a")))["id"]
    ok(grant_value(creator, first, "D knora-base:ProjectMember"))
    facts = lambda it: [ok(read(member, it))[key] for key in ("valuecreatorname", "rights")]
    commented = ok(change(member, first, {"comment": "b"}))["id"]
    assert facts(commented) == ["Museum Creator", 7]
    assert facts(ok(change(member, commented, text("c")))["id"]) == ["Museum Member", 7]


def test_values_keep_their_order_through_changes_and_new_ones_come_last(member):
    thing = make(member, count=[{"int_value": n} for n in range(12, 0, -1)])
    ids = prop(member, thing, "count")["value_ids"]
    ok(change(member, ids[0], {"int_value": 50}))
    ok(change(member, ids[1], {"comment": "Stays second"}))
    ok(remove(member, ids[2]))
    ok(add(member, thing, "count", {"int_value": 0}))
    assert prop(member, thing, "count")["values"] == [50, 11, *range(9, -1, -1)]


def test_a_text_keeps_its_language_until_another_or_none_is_given(member):
    value = ok(
        add(member, make(member), "note", {"richtext_value": {"utf8str": "a", "language": "de"}})
    )
    for given, shown in [
        ({"utf8str": "b"}, {"utf8str": "b", "language": "de"}),
        ({"utf8str": "b", "language": "fr"}, {"utf8str": "b", "language": "fr"}),
        ({"utf8str": "b", "language": ""}, {"utf8str": "b"}),
    ]:
        value = ok(change(member, value["id"], {"richtext_value": given}))
        assert ok(read(member, value["id"]))["value"] == shown


def test_a_single_place_is_free_again_once_its_value_is_deleted(member):
    thing = make(member, title=text("First"))
    assert refusal(add(member, thing, "title", text("Second"))) == CONSTRAINT
    ok(remove(member, prop(member, thing, "title")["value_ids"][0]))
    ok(add(member, thing, "title", text("Second")))


def test_what_is_deleted_stays_in_the_store_with_its_mark(museum, member):
    thing, label = make(member, note=text("a")), 'A "new" \\ label'
    [value] = prop(member, thing, "note")["value_ids"]
    assert ok(member.put(at("resources/label", thing), json={"label": label}))["label"] == label
    ok(remove(member, value, deleteComment="Wrong & void"))
    ok(member.delete(at("resources", thing), params={"deleteComment": "Sold"}))
    assert refusal(add(member, thing, "note", text("b"))) == MISSING
    stored = Stored(museum)
    for iri, comment in [(value, "Wrong & void"), (thing, "Sold")]:
        marks = [stored.one(iri, name) for name in ("isDeleted", "deleteComment", "deletedBy")]
        assert marks == ["true", comment, user_iri("member")]
    assert stored.one(thing, "http://www.w3.org/2000/01/rdf-schema#label") == label
    assert stored.one(thing, "lastModificationDate") == stored.one(thing, "deleteDate")


def test_legal_information_stays_with_a_file_until_it_is_changed(museum, member):
    licence = "http://rdfh.ch/licenses/cc-by-4.0"
    legal = {"authorship": ["Ada", "Bob"], "copyright_holder": "The museum", "license": licence}
    picture = ok(member.create({**new("Picture"), "legal": legal}, photo()))["res_id"]
    ok(member.replace_file(picture, photo("another.jpg")))
    assert [it["legal"] for it in member.locations(picture)] == [legal] * 7

    file, other = member.file_base(picture), {**legal, "authorship": ["Eve"]}
    put = lambda legal: member.put(at("filevalue", picture), json={"legal": legal})
    ok(put(other))
    assert refusal(put(other)) == DUPLICATE
    allowed = {"licenses": [licence], "copyright_holders": ["The museum"]}
    ok(museum.client("admin").put(at("projects", project()), json=allowed))
    assert refusal(put({**legal, "license": "https://example.org/licence"})) == INVALID
    assert refusal(put({**legal, "copyright_holder": "Someone else"})) == INVALID
    assert refusal(member.create({**new("Thing"), "legal": legal})) == INVALID
    museum.stop()
    museum.start()
    assert (member.file_base(picture), member.locations(picture)[-1]["legal"]) == (file, other)
