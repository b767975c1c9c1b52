"""Resources and values in API v2, and their sameness with those of API v1."""

from xml.etree import ElementTree

import pyoxigraph as ox
import pytest

from harness import editing as v1
from harness.accounts import new_project
from harness.client import ok, text
from harness.v2 import (
    API,
    CLOSED,
    OPEN,
    PREFIXES,
    about,
    create,
    fetch,
    link,
    many,
    message,
    plain,
    read,
    ref,
    resource,
    rich,
    send,
    short,
    statements,
    term,
    typed,
    value,
    whole,
)

GEOMETRY = '{"type":"rectangle","points":[{"x":0.1,"y":0.2},{"x":0.3,"y":0.4}]}'
IRON = "http://rdfh.ch/lists/0E01/iron"
XML = '<?xml version="1.0" encoding="UTF-8"?>\n<text><p>A <em>b</em> &amp; c</p></text>'


def date(calendar, *ends):
    members = {"dateValueHasCalendar": calendar}
    for which, end in zip(["Start", "End"], ends, strict=True):
        named = zip(["Era", "Year", "Month", "Day"], end, strict=False)
        members |= {f"dateValueHas{which}{part}": it for part, it in named if it}
    return value("Date", **members)


def simple(kind, string):
    return {"@type": f"k:{kind}", "@value": string}


# The property, its value as v1 takes it and shows it, and as the two schemas of v2 have it.
KINDS = {
    "plain": (
        "note",
        text('"Größe" <b>\\'),
        {"utf8str": '"Größe" <b>\\'},
        plain('"Größe" <b>\\'),
        '"Größe" <b>\\',
    ),
    "language": (
        "note",
        {"richtext_value": {"utf8str": "Haus", "language": "de"}},
        {"utf8str": "Haus", "language": "de"},
        plain("Haus", textValueHasLanguage="de"),
        {"@value": "Haus", "@language": "de"},
    ),
    "markup": (
        "note",
        v1.markup(XML),
        {"xml": XML, "mapping_id": v1.STANDARD_MAPPING},
        rich("<p>A <em>b</em> &amp; c</p>"),
        "A b & c",
    ),
    "integer": ("count", {"int_value": -7}, -7, whole(-7), -7),
    "decimal": (
        "weight",
        {"decimal_value": 2.5},
        2.5,
        value("Decimal", decimalValueAsDecimal=typed("decimal", "2.5")),
        typed("decimal", "2.5"),
    ),
    "boolean": (
        "onShow",
        {"boolean_value": False},
        False,
        value("Boolean", booleanValueAsBoolean=False),
        False,
    ),
    "uri": (
        "website",
        {"uri_value": "https://a.example/b"},
        "https://a.example/b",
        value("Uri", uriValueAsUri=typed("anyURI", "https://a.example/b")),
        typed("anyURI", "https://a.example/b"),
    ),
    "period": (
        "made",
        {"date_value": "JULIAN:44-03-15 BCE:14-08"},
        {"dateval1": "0044-03-15 BCE", "dateval2": "0014-08", "calendar": "JULIAN"},
        date("JULIAN", ("BCE", 44, 3, 15), ("CE", 14, 8)),
        simple("Date", "JULIAN:0044-03-15 BCE:0014-08 CE"),
    ),
    "islamic": (
        "made",
        {"date_value": "ISLAMIC:897"},
        {"dateval1": "0897", "dateval2": "0897", "calendar": "ISLAMIC"},
        date("ISLAMIC", (None, 897), (None, 897)),
        simple("Date", "ISLAMIC:0897"),
    ),
    "time": (
        "scanned",
        {"time_value": "2019-08-30T12:45:20.173+02:00"},
        "2019-08-30T10:45:20.173Z",
        value("Time", timeValueAsTimeStamp=typed("dateTimeStamp", "2019-08-30T10:45:20.173Z")),
        typed("dateTimeStamp", "2019-08-30T10:45:20.173Z"),
    ),
    "colour": (
        "colour",
        {"color_value": "#ff3333"},
        "#ff3333",
        value("Color", colorValueAsColor="#ff3333"),
        simple("Color", "#ff3333"),
    ),
    "geometry": (
        "outline",
        {"geom_value": GEOMETRY},
        GEOMETRY,
        value("Geom", geometryValueAsGeometry=GEOMETRY),
        simple("Geom", GEOMETRY),
    ),
    "geoname": (
        "place",
        {"geoname_value": "2661604"},
        "2661604",
        value("Geoname", geonameValueAsGeonameCode="2661604"),
        simple("Geoname", "2661604"),
    ),
    "interval": (
        "span",
        {"interval_value": [1.5, 20]},
        {"timeval1": 1.5, "timeval2": 20},
        value(
            "Interval",
            intervalValueHasStart=typed("decimal", "1.5"),
            intervalValueHasEnd=typed("decimal", "20"),
        ),
        simple("Interval", "1.5 - 20"),
    ),
    "list": (
        "material",
        {"hlist_value": IRON},
        IRON,
        value("List", listValueAsListNode=ref(IRON)),
        simple("ListNode", "Iron"),
    ),
    "external": (
        "catalogued",
        {"extres_value": {"access_info": "a", "id": "1", "provider": "p"}},
        {"access_info": "a", "id": "1", "provider": "p"},
        value("ExternalRes", extResAccessInfo="a", extResId="1", extResProvider="p"),
        "p: 1",
    ),
}
each_kind = pytest.mark.parametrize("kind", KINDS)


def add(client, iri, name, node):
    return send(client, "POST", "/v2/values", about(iri, name, node))


def put(client, iri, name, version, node):
    return send(client, "PUT", "/v2/values", about(iri, name, {"@id": version, **node}))


def remove(client, iri, name, node, kind="museum:Thing", **members):
    doomed = {"@id": node["@id"], "@type": node["@type"], **members}
    return send(client, "POST", "/v2/values/delete", about(iri, name, doomed, kind))


@each_kind
def test_what_v1_writes_reads_in_both_schemas_of_v2(member, kind):
    name, given, _, node, literal = KINDS[kind]
    iri = v1.make(member, **{name: {**given, "comment": "Why"}})
    found = read(member, iri)[f"museum:{name}"]
    assert found | node | {"k:valueHasComment": "Why"} == found
    assert found["@id"] == v1.prop(member, iri, name)["value_ids"][0]
    assert read(member, iri, schema="simple")[f"museum:{name}"] == literal


@each_kind
def test_what_v2_writes_reads_in_v1(member, kind):
    name, _, shown, node, _ = KINDS[kind]
    created, added = (
        create(member, **{f"museum_{name}": {**node, "k:valueHasComment": "Why"}}),
        create(member),
    )
    ok(add(member, added, f"museum:{name}", {**node, "k:valueHasComment": "Why"}))
    for iri in (created, added):
        found = v1.prop(member, iri, name)
        assert (found["values"], found["comments"]) == ([shown], ["Why"])


@each_kind
def test_a_value_that_was_read_can_be_sent_back_with_a_comment(member, kind):
    name, _, _, node, _ = KINDS[kind]
    iri = create(member, **{f"museum_{name}": node})
    old = read(member, iri)[f"museum:{name}"]
    assert put(member, iri, f"museum:{name}", old["@id"], old).status_code == 400
    answer = short(
        put(member, iri, f"museum:{name}", old["@id"], {**old, "k:valueHasComment": "New"})
    )
    new = read(member, iri)[f"museum:{name}"]
    assert new | node | {"k:valueHasComment": "New", "@id": answer["@id"]} == new
    assert new["k:valueHasUUID"] == old["k:valueHasUUID"] == answer["k:valueHasUUID"]
    assert put(member, iri, f"museum:{name}", old["@id"], node).status_code == 404


def test_links_are_the_same_in_both_apis(member):
    target = create(member, label="Target")
    for iri in (
        v1.make(member, related=v1.linked(target)),
        create(member, museum_relatedValue=link(target)),
    ):
        assert v1.prop(member, iri, "related")["values"] == [target]
        assert read(member, iri)["museum:relatedValue"]["k:linkValueHasTarget"] == short(
            fetch(member, "/v2/resourcespreview", target)
        )
        assert read(member, iri, schema="simple")["museum:related"] == ref(target)


def test_a_link_to_a_deleted_resource_keeps_its_iri_alone_and_can_be_deleted(member):
    target = create(member, label="Secret label", k_hasPermissions=OPEN)
    iri = create(member, museum_relatedValue=link(target))
    ok(
        send(
            member,
            "POST",
            "/v2/resources/delete",
            {"@id": target, "@type": "museum:Thing", "k:deleteComment": "Twice"},
        )
    )
    found = read(member, iri)["museum:relatedValue"]
    assert (found["k:linkValueHasTargetIri"], "k:linkValueHasTarget" in found) == (
        ref(target),
        False,
    )
    remains = read(member, target)
    assert [remains[it] for it in ("@type", "rdfs:label", "k:isDeleted", "k:deleteComment")] == [
        "k:DeletedResource",
        "Deleted Resource",
        True,
        "Twice",
    ]
    ok(remove(member, iri, "museum:relatedValue", found))
    assert "museum:relatedValue" not in read(member, iri)


def test_a_deleted_value_shows_that_it_was_and_not_what(member):
    iri = create(member, museum_note=plain("Secret", valueHasComment="Secret"))
    ok(
        remove(
            member,
            iri,
            "museum:note",
            read(member, iri)["museum:note"],
            **{"k:deleteComment": "Wrong"},
        )
    )
    found = read(member, iri)
    assert "Secret" not in str(found)
    assert (found["k:DeletedValue"]["k:isDeleted"], found["k:DeletedValue"]["k:deleteComment"]) == (
        True,
        "Wrong",
    )


def test_the_last_value_of_a_required_property_stays(member):
    iri = create(member, "museum:Album", museum_title=plain("Only"))
    status, reason = message(
        remove(member, iri, "museum:title", read(member, iri)["museum:title"], "museum:Album")
    )
    assert (status, "needs a value of title" in reason) == (400, True)


def test_hidden_things_leave_no_trace(museum, member):
    hidden = create(member, label="Hidden", k_hasPermissions=CLOSED)
    values = {
        "museum_note": plain("Hidden", hasPermissions=CLOSED),
        "museum_relatedValue": link(hidden, hasPermissions=OPEN),
    }
    iri, other = create(member, k_hasPermissions=OPEN, **values), museum.client("creator")
    ok(
        put(
            member, iri, "museum:note", read(member, iri)["museum:note"]["@id"], plain("Hidden too")
        )
    )
    when = read(member, iri)["k:creationDate"]["@value"]
    for answer in (
        read(other, iri),
        read(other, iri, schema="simple"),
        read(other, iri, version=when),
        short(fetch(other, "/v2/graph", iri)),
    ):
        assert "Hidden" not in str(answer)
        assert hidden not in str(answer)
    assert len(short(fetch(other, "/v2/resources/history", iri))["@graph"]) == 1
    assert (
        fetch(
            other, "/v2/values", iri, read(member, iri)["museum:note"]["k:valueHasUUID"]
        ).status_code
        == 404
    )
    assert fetch(other, "/v2/resources", iri, hidden).status_code == 403
    ok(send(member, "POST", "/v2/resources/delete", {"@id": hidden, "@type": "museum:Thing"}))
    assert fetch(other, "/v2/resources", hidden).status_code == 403
    assert hidden not in str(read(other, iri))


def test_the_order_of_values_is_the_stated_one_and_else_that_of_the_array(member):
    numbers = lambda iri: [it["k:intValueAsInt"] for it in read(member, iri)["museum:count"]]
    assert numbers(create(member, museum_count=[whole(it) for it in range(30, 0, -1)])) == list(
        range(30, 0, -1)
    )
    iri = create(member, museum_count=[whole(5, valueHasOrder=2), whole(6, valueHasOrder=0)])
    ok(add(member, iri, "museum:count", whole(7, valueHasOrder=1)))
    ok(add(member, iri, "museum:count", whole(8)))
    assert numbers(iri) == [6, 7, 5, 8]


def test_a_decimal_keeps_every_digit(member):
    digits = "12345678901234567890.123456789012345678900"
    iri = create(
        member, museum_weight=value("Decimal", decimalValueAsDecimal=typed("decimal", digits))
    )
    assert read(member, iri)["museum:weight"]["k:decimalValueAsDecimal"]["@value"] == digits


def test_permissions_change_in_place_and_take_the_right_to_change_them(museum, member):
    iri = create(member, museum_count=whole(1))
    version, other = read(member, iri)["museum:count"]["@id"], museum.client("creator")
    only = {"@type": "k:IntValue", "k:hasPermissions": OPEN}
    assert put(other, iri, "museum:count", version, only).status_code == 403
    assert (
        put(other, iri, "museum:count", version, whole(2, hasPermissions=OPEN)).status_code == 403
    )
    assert short(put(member, iri, "museum:count", version, only))["@id"] == version
    assert (
        read(member, iri)["museum:count"] | whole(1, hasPermissions=OPEN)
        == read(member, iri)["museum:count"]
    )


def test_chosen_permissions_cannot_raise_their_chooser(museum, root):

    home, member = (
        new_project(root, ["member"], ["admin"], template="CLOSED"),
        museum.client("member"),
    )
    body = lambda **members: resource(in_project=home, **members)
    for members in (
        {"k_hasPermissions": CLOSED},
        {"museum_count": whole(1, hasPermissions=CLOSED)},
    ):
        assert send(member, "POST", "/v2/resources", body(**members)).status_code == 403
        ok(send(museum.client("admin"), "POST", "/v2/resources", body(**members)))
    ok(send(member, "POST", "/v2/resources", body(k_hasPermissions="V knora-admin:ProjectMember")))


def test_a_change_of_a_resource_needs_the_date_of_the_last_one(member):
    iri = create(member)
    change = lambda **members: send(
        member, "PUT", "/v2/resources", {"@id": iri, "@type": "museum:Thing", **members}
    )
    known = {
        "k:lastModificationDate": short(change(**{"rdfs:label": "Second"}))[
            "k:lastModificationDate"
        ]
    }
    assert change(**{"rdfs:label": "Lost"}).status_code == 400
    ok(change(**known, **{"k:hasResourceAuthorship": ["B", "A"]}))
    assert (
        send(
            member, "POST", "/v2/resources/delete", {"@id": iri, "@type": "museum:Thing", **known}
        ).status_code
        == 400
    )
    found = read(member, iri)
    assert (found["rdfs:label"], found["k:hasResourceAuthorship"]) == ("Second", ["A", "B"])


@pytest.mark.parametrize(
    ("members", "words"),
    [
        ({"museum_count": plain("1")}, "count needs a IntValue, not a TextValue"),
        ({"museum_count": whole(2**31)}, 'count: "2147483648" is not a whole number of 32 bits'),
        ({"museum_count": 1}, "is not an object with a @type"),
        ({"museum_count": whole(1, valueHasComent="Typo")}, "valueHasComent cannot be given here"),
        ({"museum_count": {"@type": "k:IntValue"}}, "intValueAsInt is missing"),
        ({"museum_count": whole([1, 2])}, "intValueAsInt is given more than once"),
        (
            {"museum_count": {"@id": "http://rdfh.ch/0E01/a/values/b", **whole(1)}},
            "gets its @id from the server",
        ),
        ({"museum_cuont": whole(1)}, "there is no property"),
        ({"unknown_count": whole(1)}, "is its prefix in the @context?"),
        ({"count": whole(1)}, "is its prefix in the @context?"),
        ({"museum_related": link("http://rdfh.ch/0E01/a")}, "under relatedValue"),
        ({"museum_relatedValue": link("nothing")}, "is not an http or https IRI"),
        ({"museum_title": [plain("a"), plain("b")]}, "at most one title"),
        (
            {"museum_note": value("Text", textValueAsXml="<text>a</text>")},
            "both textValueAsXml and textValueHasMapping",
        ),
        (
            {"museum_website": value("Uri", uriValueAsUri="javascript:alert(1)")},
            "is not an http or https IRI",
        ),
        (
            {"museum_made": date("GREGORIAN", ("CE", 1900, 2, 29), ())},
            "that the calendar does not have",
        ),
        ({"museum_made": date("GREGORIAN", ("CE", 1900, None, 3), ())}, "needs its month"),
        ({"k_hasPermissions": "V nobody"}, "is not a group"),
        ({"k_creationDate": typed("dateTimeStamp", "9000-01-01T00:00:00Z")}, "in the future"),
        ({"k_attachedToUser": ref("http://rdfh.ch/users/admin")}, "cannot name another user"),
    ],
)
def test_a_faulty_resource_is_refused_with_its_cause_and_not_stored(member, members, words):
    iri = "http://rdfh.ch/0E01/faulty"
    status, reason = message(
        send(member, "POST", "/v2/resources", {"@id": iri, **resource(**members)})
    )
    assert (status, words in reason) == (400, True), reason
    assert fetch(member, "/v2/resources", iri).status_code == 404


@pytest.mark.parametrize(
    "body", [b"{", b"\xff", b"[" * 5000, b'{"@context": "http://127.0.0.1:9/context"}']
)
def test_a_body_that_is_no_json_ld_gets_400(member, body):
    assert member.post("/v2/resources", data=body).status_code == 400


def test_an_undecodable_parameter_is_refused_in_plain_text(member):
    answer = fetch(member, "/v2/search", "abc", offset="-1")
    assert (answer.status_code, answer.text.split(" (")[0]) == (
        400,
        "Invalid value for: query parameter offset",
    )


def test_turtle_is_taken_and_every_format_gives_the_same_graph(museum, member):
    turtle = f"""[] a <{term(museum, "museum:Thing")}> ; <{PREFIXES["rdfs"]}label> "A \\"b\\"" ;
        <{API}attachedToProject> <http://rdfh.ch/projects/museum> ;
        <{term(museum, "museum:count")}> [ a <{API}IntValue> ; <{API}intValueAsInt> 4 ] ."""
    iri = ok(member.post("/v2/resources", data=turtle, headers={"Content-Type": "text/turtle"}))[
        "@id"
    ]
    assert read(member, iri)["museum:count"]["k:intValueAsInt"] == 4
    expected = statements(fetch(member, "/v2/resources", iri).content)
    for it in (ox.RdfFormat.TURTLE, ox.RdfFormat.TRIG, ox.RdfFormat.N_QUADS, ox.RdfFormat.RDF_XML):
        assert (
            statements(
                fetch(
                    member, "/v2/resources", iri, headers={"Accept": f"*/*;q=0.1, {it.media_type}"}
                ).content,
                it,
            )
            == expected
        )
    flat = fetch(member, "/v2/resources", iri, headers={"X-Knora-JSON-LD-Rendering": "flat"})
    assert statements(flat.content) == expected
    assert sorted(it["@type"] for it in short(flat)["@graph"]) == ["k:IntValue", "museum:Thing"]


def test_several_resources_come_once_each_and_a_missing_one_fails_all(member):
    one, other = create(member), create(member)
    batch = lambda *iris: member.post("/v2/resources/batch", json={"resourceIris": iris})
    for answer in (fetch(member, "/v2/resources", other, one, other), batch(other, one, other)):
        assert [it["@id"] for it in short(answer)["@graph"]] == [other, one]
    assert [
        batch(one, one + "x").status_code,
        batch().status_code,
        batch(*[one] * 101).status_code,
    ] == [404, 400, 400]


def test_a_resource_reads_as_it_was_after_each_change(member):
    iri, target, states = create(member, museum_count=whole(1)), create(member), []
    contents = lambda it: {
        key: [one["@id"] for one in many(it[key])] for key in it if key.startswith("museum:")
    }
    current = lambda name: read(member, iri)[name]
    for step in [
        lambda: fetch(member, "/v2/resources", iri),
        lambda: put(member, iri, "museum:count", current("museum:count")["@id"], whole(2)),
        lambda: add(member, iri, "museum:relatedValue", link(target)),
        lambda: v1.add(member, iri, "note", text("By v1")),
        lambda: put(
            member, iri, "museum:relatedValue", current("museum:relatedValue")["@id"], link(iri)
        ),
        lambda: remove(member, iri, "museum:count", current("museum:count")),
        lambda: remove(member, iri, "museum:relatedValue", current("museum:relatedValue")),
    ]:
        ok(step())
        states.append(contents(read(member, iri)))
    history = lambda **span: [
        it["k:versionDate"]["@value"]
        for it in short(fetch(member, "/v2/resources/history", iri, **span))["@graph"]
    ]
    dates = history()[::-1]
    assert [contents(read(member, iri, version=it)) for it in dates] == states
    assert history(startDate=dates[1], endDate=dates[3]) == [dates[2], dates[1]]
    assert (
        fetch(member, "/v2/resources", iri, version="2000-01-01T00:00:00+01:00").status_code == 404
    )


def test_an_ark_resolves_to_its_resource_value_and_version(museum, member):
    iri = create(
        member, museum_count=whole(1), **{"@id": "http://rdfh.ch/0E01/0C-0L1kORryKzJAJxxRyRQ"}
    )
    first = read(member, iri)
    assert (
        first["k:arkUrl"]["@value"]
        == "http://0.0.0.0:3336/ark:/72163/1/0E01/0C=0L1kORryKzJAJxxRyRQY"
    )
    ok(put(member, iri, "museum:count", first["museum:count"]["@id"], whole(2)))
    follow = lambda ark: member.get(ark["@value"].replace("http://0.0.0.0:3336", museum.api))
    for node in (first, first["museum:count"]):
        found = [
            short(follow(node[key]))["museum:count"]["k:intValueAsInt"]
            for key in ("k:arkUrl", "k:versionArkUrl")
        ]
        assert found == [2, 1]
    assert follow({"@value": first["k:arkUrl"]["@value"][:-1] + "Z"}).status_code == 400


def test_tei_has_the_label_and_the_markup(museum, member):

    content = '<p>A <em>b</em><footnote content="&lt;c&gt;"/> <a href="https://a.example/?x&amp;y">d</a></p>'
    iri = create(
        member, label="<A & B>", museum_note=rich(content), museum_title=plain("No markup")
    )
    tei = lambda name: fetch(member, "/v2/tei", iri, textProperty=term(museum, name))
    document = ElementTree.fromstring(tei("museum:note").content)
    assert document.find("{*}teiHeader/{*}fileDesc/{*}titleStmt/{*}title").text == "<A & B>"
    body = '<p>A <hi rend="italic">b</hi><note place="foot">&lt;c&gt;</note> <ref target="https://a.example/?x&amp;y">d</ref></p>'
    expected = f'<body xmlns="http://www.tei-c.org/ns/1.0">{body}</body>'
    assert v1.canonical(ElementTree.tostring(document.find("{*}text/{*}body"))) == v1.canonical(
        expected
    )
    assert tei("museum:title").status_code == 400


def test_the_language_tag_of_a_text_is_its_language(member):
    tagged = {"@value": "salut", "@language": "fr"}
    iri = create(member, museum_note=plain(tagged))
    assert read(member, iri)["museum:note"]["k:textValueHasLanguage"] == "fr"
    refused = add(member, iri, "museum:note", plain(tagged, textValueHasLanguage="de"))
    assert "tagged fr" in message(refused)[1]
