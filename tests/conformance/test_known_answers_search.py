"""The known answers of API v1 about search, numbered as in its specification."""

import functools

import pytest

from harness.client import KB, ok
from harness.searching import extended, full_text, ids
from harness.shared import ANYTHING, BOOK, INCUNABULA, D, Knora2017

TT = D + "a-thing-with-text-values"
THINGS = {"filter_by_restype": ANYTHING + "Thing"}
LOVE = "Ich liebe die Dinge, sie sind alles für mich."


@pytest.fixture(scope="module")
def user(tmp_path_factory):
    with Knora2017(tmp_path_factory.mktemp("search")) as server:
        yield functools.cache(server.client)


def test_22_each_user_finds_what_they_may_see(user):
    (hit,) = ok(full_text(user("any1"), "die Dinge", **THINGS))["subjects"]
    assert (hit["obj_id"], hit["rights"]) == (TT, 8)
    label, *values = hit["value"]
    assert values == [LOVE, "Na ja, die Dinge sind OK."]
    (hit,) = ok(full_text(user("any2"), "die Dinge", **THINGS))["subjects"]
    assert (hit["rights"], hit["value"]) == (2, [label])
    assert ids(full_text(user("incMember"), "die Dinge", **THINGS)) == []


def test_23_a_hidden_value_makes_no_hit(user):
    (hit,) = ok(full_text(user("any1"), "alles für mich", **THINGS))["subjects"]
    assert (hit["obj_id"], hit["value"][1:]) == (TT, [LOVE])
    assert ok(full_text(user("any2"), "alles für mich", **THINGS))["nhits"] == "0"


def test_24_words_come_in_any_order(user):
    answer = ok(full_text(user("incMember"), "Berthold Bruder"))
    (hit,) = answer["subjects"]
    assert (answer["nhits"], hit["obj_id"], hit["valuelabel"]) == ("1", BOOK, ["Label", "Creator"])
    assert (hit["preview_nx"], hit["preview_ny"]) == (32, 32)
    assert answer["paging"] == [{"current": True, "start_at": 0, "show_nrows": 1}]


@pytest.mark.parametrize(
    ("node", "count"), [("71a1543cce", "10"), ("3bc59463e2", "4"), ("38c73482e3", "1")]
)
def test_25_a_list_node_stands_for_its_descendants(user, node, count):
    criterion = ("http://www.knora.org/ontology/images#titel", "EQ", f"{D}lists/{node}")
    assert ok(extended(user("incMember"), criterion))["nhits"] == count


@pytest.mark.parametrize(
    ("name", "counts"), [("any1", [1, 1]), ("any2", [0, 0]), ("incMember", [0, 0])]
)
def test_26_a_link_is_found_by_those_who_may_see_it(user, name, counts):
    """Knora lets `any2` find the standoff link of a text that is hidden from them."""
    links = [ANYTHING + "hasOtherThing", KB + "hasStandoffLinkTo"]
    for link, count in zip(links, counts, strict=True):
        hits = ok(extended(user(name), (link, "EQ", D + "project-thing-2")))["subjects"]
        found = [(hit["obj_id"], hit["valuetype_id"][1]) for hit in hits]
        assert found == [(D + "project-thing-1", KB + "Resource")] * count


def test_27_dates_overlap_and_titles_are_alike(user):
    def find(name, operator, sought):
        return ids(extended(user("incMember"), (INCUNABULA + name, operator, sought)))

    assert find("pubdate", "EQ", "JULIAN:1490") == [D + "c3f913666f"]
    assert find("pubdate", "EQ", "JULIAN:1492-03") == [BOOK, D + "e41ab5695c"]
    assert find("title", "LIKE", "Zeitglöcklein") == [BOOK]
