"""Every kind of search against a plain scan of a model, while data and permissions change."""

import operator
import random
import re
from dataclasses import dataclass, field
from decimal import Decimal

import pytest

from harness.accounts import user_iri
from harness.client import KB, enc, ok, text
from harness.editing import at
from harness.museum import M, Museum, new, project
from harness.rdf import expand
from harness.searching import by_label, extended, full_text

WORDS = ["amber", "ambit", "basalt", "cedar", "delta", "ember"]
GROUPS = ["Creator", "ProjectMember", "KnownUser", "UnknownUser"]
USUAL = {"Creator", "ProjectMember", "KnownUser"}
BELOW = {"wood": {"wood"}, "metal": {"metal", "iron", "gold"}, "iron": {"iron"}, "gold": {"gold"}}
ORDERS = {"EQ": "eq", "!EQ": "ne", "GT": "gt", "GT_EQ": "ge", "LT": "lt", "LT_EQ": "le"}
NAMES = ["note", "count", "weight", "made", "scanned", "colour", "material", "related"]


@dataclass(eq=False)
class Item:
    """A resource, whose `content` is its label, or a value of the property `name`."""

    iri: str
    name: str
    content: object
    creator: str
    comment: str = ""
    groups: set = field(default_factory=lambda: set(USUAL))
    values: list = field(default_factory=list)


def spelt(name, content):
    match name:
        case "made":
            return "GREGORIAN:{}:{}".format(*content)
        case "scanned":
            return f"2020-01-01T0{content}:00:00Z"
        case "material":
            return expand(f"list:{content}")
    return str(content)


def sent(name, content):
    keys = {"count": "int", "weight": "decimal", "made": "date", "scanned": "time"}
    keys |= {"colour": "color", "material": "hlist", "related": "link"}
    if name == "note":
        return text(content)
    return {f"{keys[name]}_value": content if name == "count" else spelt(name, content)}


def has(string, term):
    pattern = term.strip('"').replace("*", r"\w*").replace("?", r"\w")
    return re.search(rf"\b{pattern}\b", string) is not None


def has_all(string, terms):
    return all(has(string, it.lstrip("-")) != it.startswith("-") for it in terms)


def meets(name, content, how, sought):
    if how == "EXISTS":
        return True
    if how.endswith("LIKE"):
        return (sought.lower() in content) == (how == "LIKE")
    if how.startswith("MATCH"):
        words = sought.split()
        return any(has(content, it) for it in words) if how == "MATCH" else has_all(content, words)
    if name == "material":
        return content in BELOW[sought]
    if name == "made":
        (start, end), (first, last) = content, sought
        overlaps = start <= last and first <= end
        # A year's first day is never another's last.
        return {"EQ": overlaps, "!EQ": not overlaps, "G": start > last, "L": end < first}[
            how if how in ("EQ", "!EQ") else how[0]
        ]
    return getattr(operator, ORDERS[how])(content, sought)


class World:
    def __init__(self, server, seed):
        self.rng, self.things, self.members = random.Random(seed), {}, {"member", "creator"}
        self.clients = {it: server.client(it) for it in [None, "outsider", "member", "creator"]}
        self.admin = self.clients["admin"] = server.client("admin")

    def words(self, most=3):
        return " ".join(self.rng.choices(WORDS, k=self.rng.randint(1, most)))

    def content(self, name):
        rng, year = self.rng, self.rng.randint(1500, 1510)
        return {
            "note": self.words,
            "count": lambda: rng.randint(-3, 3),
            "weight": lambda: 1 + Decimal(rng.randint(-3, 3)).scaleb(-20),
            "made": lambda: (year, year + rng.randint(0, 3)),
            "scanned": lambda: rng.randint(0, 5),
            "colour": lambda: rng.choice(["#000000", "#ff0000"]),
            "material": lambda: rng.choice(sorted(BELOW)),
            "related": lambda: rng.choice(list(self.things)),
        }[name]()

    def create(self):
        who, label = self.rng.choice(["member", "creator"]), self.words()
        kind = self.rng.choice(["Thing", "Album"])
        answer = ok(self.clients[who].create(new(kind, label, title=text("x"))))
        thing = self.things[answer["res_id"]] = Item(answer["res_id"], kind, label, who)
        for name in self.rng.choices(NAMES, k=6):
            self.add(thing, name)

    def add(self, thing, name):
        content, comment = self.content(name), self.rng.choice(["", "", self.words()])
        if all((it.name, it.content) != (name, content) for it in thing.values):
            body = {"res_id": thing.iri, "prop": M + name, "comment": comment or None}
            iri = ok(self.admin.post("values", json=body | sent(name, content)))["id"]
            thing.values.append(Item(iri, name, content, "admin", comment))
            self.permit("values", thing.values[-1])

    def permit(self, route, item):
        item.groups = {"Creator", *self.rng.sample(GROUPS, 2)}
        literal = "V " + ",".join(f"knora-base:{it}" for it in sorted(item.groups))
        ok(self.admin.put(at(f"{route}/permissions", item.iri), json={"permissions": literal}))

    def change(self):
        thing, step = self.rng.choice(list(self.things.values())), self.rng.randrange(9)
        value = self.rng.choice(self.visible_values("admin", thing) or [None])
        if step == 0:
            ok(self.admin.delete(at("resources", thing.iri)))
            del self.things[thing.iri]
            self.create()
        elif step == 1:
            thing.content = self.words()
            ok(self.admin.put(at("resources/label", thing.iri), json={"label": thing.content}))
        elif step == 2:
            method = "DELETE" if "outsider" in self.members else "POST"
            ok(self.admin.request(method, at("users/projects", user_iri("outsider"), project())))
            self.members ^= {"outsider"}
        elif step in (3, 4):
            self.permit("resources", thing)
        elif step == 5 or not value:
            self.add(thing, self.rng.choice(NAMES))
        elif step == 6:
            self.permit("values", value)
        elif step == 7 or value.name != "note":
            ok(self.admin.delete(f"values/{enc(value.iri)}"))
            thing.values.remove(value)
        elif (words := self.words()) not in [it.content for it in thing.values]:
            value.iri = ok(self.admin.put(at("values", value.iri), json=text(words)))["id"]
            value.content, value.comment = words, ""

    def sees(self, who, item):
        own = {"UnknownUser", who and "KnownUser", who in self.members and "ProjectMember"}
        return who in ("admin", item.creator) or bool(own & item.groups)

    def visible_values(self, who, thing):
        def leads_somewhere(link):
            return link.content in self.things and self.sees(who, self.things[link.content])

        values = [it for it in thing.values if self.sees(who, it)]
        return [it for it in values if it.name != "related" or leads_somewhere(it)]

    def visible(self, who):
        return [self.things[iri] for iri in sorted(self.things) if self.sees(who, self.things[iri])]

    def criterion(self):
        name = self.rng.choice(NAMES)
        hows = ["EQ"] if name in ("colour", "material", "related") else list(ORDERS)
        if name == "note":
            hows = ["EQ", "!EQ", "LIKE", "!LIKE", "MATCH", "MATCH_BOOLEAN"]
        how, sought = self.rng.choice(["EXISTS", *hows]), self.content(name)
        if how.endswith("LIKE"):
            sought = sought[1:4].upper()
        return name, how, f"-{sought}" if how == "MATCH_BOOLEAN" else sought

    def compare(self, who, ask, matches):
        """`matches` gives the number of matching values, or None for a resource that is no hit."""
        start, rows = self.rng.choice([0, 0, 2]), self.rng.choice([3, 500])
        kind = self.rng.choice(["Thing", "Thing", "Album"])
        options = {"start_at": start, "show_nrows": rows, "filter_by_restype": M + kind}
        answer = ok(ask(**options, facets="true"))
        things = [it for it in self.visible(who) if kind in ("Thing", it.name)]
        hits = [(it.iri, count) for it in things if (count := matches(it)) is not None]
        found = [(hit["obj_id"], len(hit["value"]) - 1) for hit in answer["subjects"]]
        assert (found, int(answer["nhits"])) == (hits[start : start + rows], len(hits))
        assert sum(answer["facets"]["restype"].values()) == len(hits)
        return len(hits)

    def check_full_text(self, who):
        first, second = self.rng.sample(WORDS, 2)
        shapes = [[first], [first, second], [f'"{first} {second}"'], [first, f"-{second}"]]
        terms = self.rng.choice([*shapes, ["amb*"], ["?mber"], [f'"{first} amb*"']])

        def is_match(value):
            strings = [value.comment, value.content if value.name == "note" else ""]
            return value.name != "related" and any(has_all(it, terms) for it in strings)

        def matches(thing):
            count = sum(map(is_match, self.visible_values(who, thing)))
            return count if count or has_all(thing.content, terms) else None

        client = self.clients[who]
        return self.compare(who, lambda **it: full_text(client, " ".join(terms), **it), matches)

    def check_extended(self, who):
        criteria = [self.criterion() for _ in range(self.rng.choice([0, 1, 1, 1, 2]))]
        owner = self.rng.choice([None, None, "member"])
        above = self.rng.choice([{}, {"related": KB + "hasLinkTo"}])

        def matches(thing):
            values = self.visible_values(who, thing)
            met = [
                {it for it in values if it.name == name and meets(name, it.content, how, sought)}
                for name, how, sought in criteria
            ]
            is_hit = all(met) and owner in (None, thing.creator)
            return len(set().union(*met)) if is_hit else None

        def ask(**options):
            asked = [(above.get(it, it), how, spelt(it, sought)) for it, how, sought in criteria]
            options["filter_by_owner"] = owner and user_iri(owner)
            return extended(self.clients[who], *asked, **options)

        return self.compare(who, ask, matches)

    def check_label(self, who):
        typed = self.words(2)[:-2]
        hits = [it.iri for it in self.visible(who) if has(it.content, f"{typed}*")]
        assert [it["id"] for it in by_label(self.clients[who], typed, limit=4)] == hits[:4]
        return len(hits)


@pytest.mark.parametrize("seed", [1, 2])
def test_searches_agree_with_a_scan_of_the_model(tmp_path, seed):
    with Museum(tmp_path) as server:
        world, hits = World(server, seed), 0
        for _ in range(25):
            world.create()
        for round_ in range(60):
            world.change()
            world.change()
            if round_ == 30:
                server.kill()
                server.start()
            for who in world.clients:
                hits += world.check_full_text(who) + world.check_label(who)
                hits += world.check_extended(who) + world.check_extended(who)
        assert hits > 2000
