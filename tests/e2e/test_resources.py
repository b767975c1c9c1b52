"""Creating and reading resources, checked against the ontology."""

import pytest

from harness.client import KB, enc, ok, refusal, text
from harness.museum import M, new, project


def test_values_come_back_as_given_and_in_their_order(museum):
    member = museum.client("member")
    target = ok(member.create(new("Thing", "The target")))["res_id"]
    label, notes = 'A "b" \\ c/d <e> . }', ["z", "a\n'''\\u0041", "𝔷 ä"]
    body = new(
        "Thing",
        label,
        note=[{**text(note), "comment": f"on {note}"} for note in notes],
        count=[{"int_value": n} for n in (2**31 - 1, -5)],
        made={"date_value": "JULIAN:800:1491-7"},
        twin={"link_value": target},
    )
    created = ok(member.create(body))
    assert created["res_id"].startswith("http://rdfh.ch/0E01/")
    echo = created["results"][M + "made"][0]["value"]
    assert (echo["dateval1"], echo["dateprecision2"]) == ({"string": "0800"}, {"string": "MONTH"})

    resource = member.resource(created["res_id"])
    props = {name.removeprefix(M): prop for name, prop in resource["props"].items()}
    assert (resource["resinfo"]["firstproperty"], resource["resdata"]["rights"]) == (label, 8)
    assert props["note"]["values"] == [{"utf8str": note} for note in notes]
    assert props["note"]["comments"] == [f"on {note}" for note in notes]
    assert props["note"]["value_ids"] == [value["id"] for value in created["results"][M + "note"]]
    assert props["count"]["values"] == [2**31 - 1, -5]
    assert props["made"]["values"] == [
        {"dateval1": "0800", "dateval2": "1491-07", "calendar": "JULIAN"}
    ]
    assert (props["twin"]["values"], props["twin"]["value_firstprops"]) == (
        [target],
        ["The target"],
    )
    assert props["twin"]["valuetype_id"] == KB + "LinkValue"
    assert (props["title"]["occurrence"], "values" in props["title"]) == ("0-1", False)
    incoming = member.resource(target)["incoming"]
    assert [link["ext_res_id"] for link in incoming] == [
        {"id": created["res_id"], "pid": M + "twin"}
    ]


def test_a_subclass_inherits_cardinalities_and_overrides_them(museum):
    admin = museum.client("admin")
    props = admin.resource(ok(admin.create(new("Album", title=text("A"))))["res_id"])["props"]
    assert (props[M + "title"]["occurrence"], props[M + "title"]["label"]) == ("1", "Titel")
    assert props[M + "note"]["occurrence"] == "0-n"
    assert KB + "hasStandoffLinkTo" in props


@pytest.mark.parametrize(
    ("body", "expected", "cause"),
    [
        (new("Album"), (400, 29), "Album needs exactly one title value, and none was given"),
        (new("Thing", title=[text("a"), text("b")]), (400, 29), "at most one title"),
        (new("Thing", count=text("1")), (400, 29), "count needs a IntValue"),
        (new("Thing", number={"int_value": 1}), (400, 29), "cannot have the property"),
        (new("Thing", unknown=text("a")), (400, 29), "no property"),
        (new("Thing", twin={"link_value": "http://rdfh.ch/0E01/none"}), (404, 9), "no resource"),
        (new("Thing", made={"date_value": "GREGORIAN:2017-02-29"}), (400, 11), "does not have"),
        (new("Thing", count={"int_value": 2**31}), (400, 11), "JSON"),
        (new("Thing", note=text("")), (400, 11), "is empty"),
        (new("Thing", note=text("a\r\nb")), (400, 11), "carriage return"),
        (new("Thing", note={}), (400, 11), "exactly one member"),
        (new("Thing", ""), (400, 11), "the label is empty"),
        (new("Unknown"), (404, 9), "no resource class"),
        ({**new("Thing"), "restype_id": KB + "Resource"}, (400, 11), "no instances"),
        ({**new("Thing"), "project_id": project("none")}, (404, 9), "no project"),
        ({**new("Thing"), "project_id": "museum"}, (400, 11), "IRI"),
    ],
)
def test_a_refusal_names_its_cause(museum, body, expected, cause):
    answer = museum.client("member").create(body)
    assert refusal(answer) == expected
    assert cause in answer.json()["error"]


def test_a_link_needs_a_target_of_the_right_class(museum):
    member = museum.client("member")
    letter = ok(member.create(new("Transcript"), ("a.txt", b"Dear")))["res_id"]
    assert refusal(member.create(new("Thing", twin={"link_value": letter}))) == (400, 29)


def test_rights_follow_the_default_permissions(museum):
    iri = ok(museum.client("creator").create(new("Thing")))["res_id"]
    users = {None: None, "outsider": 1, "member": 6, "creator": 8, "admin": 8, "root": 8}
    assert {u: museum.client(u).resource(iri, reqtype="rights")["rights"] for u in users} == users
    answer = museum.client().get(f"resources/{enc(iri)}")
    assert (refusal(answer), answer.json()["access"]) == ((403, 3), "NO_ACCESS")


def test_a_repeated_request_with_a_chosen_iri_makes_one_resource(museum):
    member, iri = museum.client("member"), "http://rdfh.ch/0E01/chosen-1"
    assert ok(member.create({**new("Thing", "First"), "iri": iri}))["res_id"] == iri
    assert refusal(member.create({**new("Thing", "Second"), "iri": iri})) == (400, 28)
    assert member.resource(iri)["resinfo"]["firstproperty"] == "First"
    assert refusal(member.create({**new("Thing"), "iri": "http://rdfh.ch/users/x"})) == (400, 11)
