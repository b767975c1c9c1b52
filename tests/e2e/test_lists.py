"""Reading, creating and editing lists."""

import pytest

from harness.client import ok, refusal
from harness.editing import CONSTRAINT, DUPLICATE, INVALID, MISSING, add, at, change, make
from harness.museum import project

LISTS = "http://rdfh.ch/lists/0E01/"


def node(name, *children):
    return {"name": name, "labels": {"en": name.upper()}, "children": list(children)}


class Tree:
    """A new list of the nodes `a(x y) b c` below `root`, which are addressed by name."""

    def __init__(self, client):
        body = node("root", node("a", node("x"), node("y")), node("b"), node("c"))
        self.client, self.iris = client, {"foreign": LISTS + "wood", "none": LISTS + "none"}
        self.note(client.post("lists", json={**body, "project_id": project()}))

    def note(self, answer):
        pending = [ok(answer)["node"]]
        for entry in pending:
            self.iris[entry["name"]] = entry["id"]
            pending += entry.get("children", [])

    def request(self, method, target, /, **body):
        body |= {"parent": self.iris[body["parent"]]} if "parent" in body else {}
        return self.client.request(method, at("lists", self.iris[target]), json=body)

    def outline(self):
        def spell(nodes):
            below = lambda it: f"({spell(it['children'])})" if "children" in it else ""
            return " ".join(it["name"] + below(it) for it in nodes)

        return spell(ok(self.client.get(at("hlists", self.iris["root"])))["hlist"])


@pytest.mark.parametrize(("route", "key"), [("hlists", "hlist"), ("selections", "selection")])
def test_a_list_is_read_from_any_node_downwards_and_upwards(museum, admin, route, key):
    entry = lambda name, **more: {"id": LISTS + name, "name": name, "label": name.title(), **more}
    get = lambda name, query="": museum.client().get(at(route, LISTS + name) + query)
    metals = lambda level: [entry("iron", level=level), entry("gold", level=level)]
    top = [entry("wood", level=0), entry("metal", level=0, children=metals(1))]
    assert [ok(get(name))[key] for name in ("materials", "metal", "gold")] == [top, metals(0), []]
    assert ok(get("iron", "?reqtype=node"))["nodelist"] == [entry("metal"), entry("iron")]
    in_german = ok(admin.get(at(route, LISTS + "materials")))[key]
    assert [it["label"] for it in in_german] == ["Holz", "Metall"]
    assert refusal(get("iron", "?reqtype=other")) == INVALID
    assert {refusal(get("none", query)) for query in ("", "?reqtype=node")} == {MISSING}


def test_a_new_list_is_listed_for_its_project_alone(admin):
    tree = Tree(admin)
    roots = lambda name: ok(admin.get("lists", params={"project_id": project(name)}))["lists"]
    assert tree.outline() == "a(x y) b c"
    assert {tree.iris["root"], LISTS + "materials"} <= {it["id"] for it in roots("museum")}
    assert roots("marked") == []


EDITS = [
    ("POST", "root", node("n"), "a(x y) b c n"),
    ("POST", "root", {**node("n"), "position": 0}, "n a(x y) b c"),
    ("POST", "a", {**node("n"), "position": 1}, "a(x n y) b c"),
    ("POST", "b", node("x", node("m")), "a(x y) b(x(m)) c"),
    ("PUT", "b", {"name": "n"}, "a(x y) n c"),
    ("PUT", "a", {"position": 2}, "b c a(x y)"),
    ("PUT", "c", {"position": 0}, "c a(x y) b"),
    ("PUT", "b", {"parent": "root"}, "a(x y) b c"),
    ("PUT", "x", {"parent": "root", "position": 1}, "a(y) x b c"),
    ("PUT", "a", {"parent": "c"}, "b c(a(x y))"),
    ("DELETE", "x", {}, "a(y) b c"),
    ("DELETE", "a", {}, "b c"),
]


def test_each_edit_shows_at_once_and_after_a_restart(museum, admin):
    trees, expected = [Tree(admin) for _ in EDITS], [outline for *_, outline in EDITS]
    for tree, (method, name, body, _) in zip(trees, EDITS, strict=True):
        ok(tree.request(method, name, **body))
    assert [tree.outline() for tree in trees] == expected
    museum.kill()
    museum.start()
    assert [tree.outline() for tree in trees] == expected
    assert refusal(trees[-1].request("GET", "x")) == MISSING


@pytest.mark.parametrize(
    ("method", "name", "body", "expected"),
    [
        ("POST", "root", node("b"), DUPLICATE),
        ("POST", "b", node("n", node("m"), node("m")), DUPLICATE),
        ("POST", "root", {"name": "n"}, INVALID),
        ("POST", "root", {"labels": {"en": ""}}, INVALID),
        ("POST", "root", {"labels": {"not a code": "N"}}, INVALID),
        ("POST", "root", {**node("n"), "position": 4}, INVALID),
        ("POST", "none", node("n"), MISSING),
        ("PUT", "b", {"name": "c"}, DUPLICATE),
        ("PUT", "x", {"name": "c", "parent": "root"}, DUPLICATE),
        ("PUT", "b", {"labels": {}}, INVALID),
        ("PUT", "b", {"position": 3}, INVALID),
        ("PUT", "b", {"position": -1}, INVALID),
        ("PUT", "a", {"parent": "a"}, INVALID),
        ("PUT", "a", {"parent": "x"}, INVALID),
        ("PUT", "a", {"parent": "foreign"}, INVALID),
        ("PUT", "a", {"parent": "none"}, MISSING),
        ("PUT", "root", {"parent": "b"}, INVALID),
        ("DELETE", "none", {}, MISSING),
    ],
)
def test_a_refused_edit_changes_nothing(admin, method, name, body, expected):
    tree = Tree(admin)
    assert refusal(tree.request(method, name, **body)) == expected
    assert tree.outline() == "a(x y) b c"


def test_labels_and_comments_are_replaced_in_all_languages(museum, admin):
    tree = Tree(admin)
    texts = {"labels": {"de": 'Ä "b"', "fr": "Bé"}, "comments": {"en": "Two\nlines"}}
    ok(tree.request("PUT", "x", **texts))
    museum.stop()
    museum.start()
    found = ok(tree.request("GET", "x"))["node"]
    assert {key: found[key] for key in texts} == texts
    assert (found["name"], found["parent"]) == ("x", tree.iris["a"])


def test_a_whole_list_can_be_deleted(admin):
    tree = Tree(admin)
    ok(tree.request("DELETE", "root"))
    assert {refusal(tree.request("GET", name)) for name in ("root", "a", "y")} == {MISSING}


def test_a_node_stays_while_a_property_or_any_version_of_a_value_uses_it(admin):
    answer = admin.post(at("lists", LISTS + "wood"), json=node("oak", node("cork")))
    oak = ok(answer)["node"]
    cork = oak["children"][0]["id"]
    value = ok(add(admin, make(admin), "material", {"hlist_value": cork}))["id"]
    ok(change(admin, value, {"hlist_value": LISTS + "gold"}))
    for iri in (cork, oak["id"], LISTS + "materials"):
        assert refusal(admin.delete(at("lists", iri))) == CONSTRAINT
