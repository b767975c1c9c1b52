"""The syntax of searches, the shape of their answers, and what they refuse."""

import pytest

from harness.client import KB, enc, ok, picture, refusal, text
from harness.editing import make, photo
from harness.museum import M, Museum, new, project
from harness.rdf import expand
from harness.searching import by_label, extended, full_text, ids

LABELS = {
    "bell": "Zeitglöcklein des Lebens",
    "street": "Die große Straße",
    "decomposed": "Cafe\u0301 Μοῦσα",
    "kyoto": "京都の古い地図",
    "thai": "แผนที่กรุงเทพ",
    "question": "Was ist Aufklärung?",
    "hebrew": "רש״י",
    "transcribed": "Qur\u02bean",
    "korean": "한국어를",
    "kana": "ガラス",
    "code": "Jean-Luc <b>GW 4168</b>",
}


def labelled(client, label, class_name="Thing", in_project="museum", **values):
    return ok(client.create(new(class_name, label, in_project, **values)))["res_id"]


@pytest.fixture(scope="module")
def things(member):
    return {name: labelled(member, label) for name, label in LABELS.items()}


@pytest.mark.parametrize(
    ("terms", "found"),
    [
        *((it, "bell") for it in ["zeitglocklein", "ZEITGLÖCKLEIN", "zeit*", "*klein", "l?bens"]),
        *(
            (it, "bell")
            for it in ["lebens zeitglocklein", '"des lebens"', '"de? leb*"', "des -tod"]
        ),
        *((it, None) for it in ["zeit", '"lebens des"', "lebens strasse", "des -lebens"]),
        *((it, "street") for it in ["grosse", "STRASSE", "straße , die"]),
        *((it, "decomposed") for it in ["café", "cafe", "μουσα"]),
        *((it, "kyoto") for it in ["京都", "地図", "古い", "京都*", "京?の"]),
        ("都京", None),
        ("กรุงเทพ", "thai"),
        *((it, "code") for it in ["jean-luc", "4168", "<b>GW", "4168</b>"]),
        ("label:luc", None),
        *((it, "question") for it in ["Was ist Aufklärung?", "„ist Aufklärung?“", "aufklärun?"]),
        ("«Aufklärung ist»", None),
        ('רש"י', "hebrew"),
        ("quran", "transcribed"),
        ("한?어를", "korean"),
        ("ｶﾞﾗｽ", "kana"),
        ("カラス", None),
    ],
)
def test_full_text_knows_words_phrases_and_wildcards(member, things, terms, found):
    assert ids(full_text(member, terms)) == ([things[found]] if found else [])


@pytest.mark.parametrize(
    ("typed", "found"),
    [("zeitgl", "bell"), ("des Le", "bell"), ("zeit des", None), ("京", "kyoto"), ("*", None)],
)
def test_a_label_is_found_while_it_is_typed(member, things, typed, found):
    assert [it["id"] for it in by_label(member, typed)] == ([things[found]] if found else [])


def test_a_label_search_adds_the_texts_that_the_caller_may_see(museum, member):
    notes = [text("Kettle"), text("first"), text("secret")]
    iri = labelled(member, "Kettle", title=text("Copper"), note=notes)
    secret = member.resource(iri)["props"][M + "note"]["value_ids"][2]
    ok(
        member.put(
            f"values/permissions/{enc(secret)}", json={"permissions": "CR knora-base:Creator"}
        )
    )
    shown = ["Kettle", "Copper", "first", "secret"]
    assert by_label(member, "kett", numprops=9) == [{"id": iri, "value": shown, "rights": 8}]
    assert by_label(museum.client("outsider"), "kett", numprops=9)[0]["value"] == shown[:3]
    assert by_label(member, "kett", numprops=0)[0]["value"] == shown[:1]
    assert by_label(member, "kett", restype_id=M + "Album") == []


def test_pages_counts_and_facets_cover_all_hits(member):
    made = [labelled(member, "Spoon") for _ in range(3)]
    made.append(labelled(member, "Spoon", "Album", title=text("Spoons")))
    answer = ok(full_text(member, "spoon", start_at=3, show_nrows=2, facets="true"))
    assert ([it["obj_id"] for it in answer["subjects"]], answer["nhits"]) == (sorted(made)[3:], "4")
    assert answer["paging"] == [
        {"current": False, "start_at": 0, "show_nrows": 2},
        {"current": True, "start_at": 2, "show_nrows": 2},
    ]
    classes = {M + "Album": 1, M + "Thing": 3}
    assert answer["facets"] == {"restype": classes, "project": {project(): 4}}
    assert ids(full_text(member, "spoon", filter_by_restype=M + "Album")) == made[3:]
    assert ids(full_text(member, "spoon", filter_by_project=project("both"))) == []
    plain = ok(full_text(member, "spoon"))
    assert ("facets" in plain, "snippets" in plain["subjects"][0]) == (False, False)


def test_a_hit_has_its_preview_and_the_largest_counts_for_every_page(member):
    iri = make(member, "Picture", file=photo(), title=text("Harbour"))
    (hit,) = ok(full_text(member, "harbour"))["subjects"]
    size = picture(member.get(hit["preview_path"])).size
    assert (hit["obj_id"], (hit["preview_nx"], hit["preview_ny"])) == (iri, size)
    assert hit["valuetype_id"] == [expand("rdfs:label"), KB + "TextValue"]
    beyond = ok(full_text(member, "harbour", start_at=25))
    assert (beyond["subjects"], beyond["thumb_max"]) == ([], {"nx": size[0], "ny": size[1]})


def test_relevance_puts_labels_first_and_snippets_mark_the_match(member):
    long = "filler " * 40 + "an Ämphora <i>here</i> " + "filler " * 60
    in_text = labelled(member, "Jar", note=text(long))
    in_label = labelled(member, "Amphora", count={"int_value": 1, "comment": "one amphora"})
    first, second = ok(full_text(member, "amphora", order="relevance", snippets="true"))["subjects"]
    assert [first["obj_id"], second["obj_id"]] == [in_label, in_text]
    assert first["snippets"] == [
        [{"text": "Amphora", "match": True}],
        [{"text": "one ", "match": False}, {"text": "amphora", "match": True}],
    ]
    pieces = second["snippets"][1]
    assert [it["text"] for it in pieces if it["match"]] == ["Ämphora"]
    joined = "".join(it["text"] for it in pieces)
    assert (joined[0], joined[-1], joined[1:-1] in long, len(joined)) == ("…", "…", True, 252)


def test_dates_compare_across_calendars(member):
    iri = labelled(member, "Bull", made={"date_value": "JULIAN:1582-10-05"})
    for sought in ["GREGORIAN:1582-10-15", "ISLAMIC:990", "GREGORIAN:1582"]:
        assert ids(extended(member, ("made", "EQ", sought))) == [iri]
    assert ids(extended(member, ("made", "EQ", "GREGORIAN:1582-10-05"))) == []


def test_links_and_list_nodes_are_shown_by_their_labels(member):
    target = labelled(member, "Anvil")
    iri = labelled(
        member, "Tongs", twin={"link_value": target}, material={"hlist_value": expand("list:iron")}
    )
    criteria = [(KB + "hasLinkTo", "EQ", target), ("material", "EQ", expand("list:metal"))]
    (hit,) = ok(extended(member, *criteria))["subjects"]
    assert (hit["obj_id"], hit["value"]) == (iri, ["Tongs", "Iron", "Anvil"])


@pytest.mark.parametrize(
    "terms", ['"open', "*", "...", "-only", "a " * 101, "a" * 2001, "a?" * 11, "*a?????????"]
)
def test_malformed_terms_are_refused(member, terms):
    assert refusal(full_text(member, terms)) == (400, 11)


@pytest.mark.parametrize(
    "parameters",
    [
        {"searchtype": "extended"},
        {"searchtype": None},
        {"show_nrows": 0},
        {"show_nrows": -2},
        {"start_at": -1},
        {"order": "size"},
        {"facets": "yes"},
        {"filter_by_restype": M + "Nothing"},
        {"filter_by_project": "not an IRI"},
    ],
    ids=str,
)
def test_malformed_parameters_are_refused(member, parameters):
    assert refusal(full_text(member, "word", **parameters)) == (400, 11)


@pytest.mark.parametrize(
    "criteria",
    [
        [("title", "GT", "a")],
        [("title", "SIMILAR", "a")],
        [("title", "LIKE", "(")],
        [("title", "LIKE", "(\\w{100}){100}")],
        [("title", "EQ", None)],
        [("count", "EQ", "1.5")],
        [("weight", "LT", "heavy")],
        [("made", "EQ", "1492")],
        [("material", "EQ", expand("list:glass"))],
        [("related", "!EQ", expand("d:a"))],
        [("nothing", "EXISTS", "")],
        *([(name, "EXISTS", "")] for name in ["onShow", "website", "span", "place"]),
        [(KB + "hasStillImageFileValue", "EXISTS", "")],
        [("title", "EXISTS", "")] * 51,
    ],
    ids=lambda criteria: str(criteria[0]),
)
def test_malformed_criteria_are_refused(member, criteria):
    assert refusal(extended(member, *criteria)) == (400, 11)


def test_parameters_may_be_spelt_as_forms_and_jquery_send_them(member, things):
    names = ["filter_by_restype", "filter_by_project", "start_at", "show_nrows", "order"]
    assert ids(full_text(member, "lebens", **dict.fromkeys(names, ""))) == [things["bell"]]
    assert len(by_label(member, "lebens", restype_id="", limit="")) == 1
    listed = {"property_id[]": M + "title", "compop[]": "EQ", "searchval[]": "no such title"}
    assert ids(member.get("search/", params={"searchtype": "extended", **listed})) == []


def test_a_search_stops_at_its_deadline(tmp_path):
    with Museum(tmp_path, "--query-deadline", 0) as server:
        member = server.client("member")
        labelled(member, "Clock")
        # While the index is being opened, the search is asked to come back.
        while (answer := full_text(member, "clock")).status_code == 503:
            pass
        assert (refusal(answer), "too long" in answer.text) == ((504, 4), True)
