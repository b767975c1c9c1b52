"""A plain model of the museum, which makes random requests and predicts their outcome.

Each operation lists the statuses that the specification gives as reasons to refuse it. The answer
must be one of them, or a success if there is none; only then does the model change.
"""

import itertools
import json
from collections import Counter
from dataclasses import dataclass, field

from .client import enc, ok, text
from .museum import M, encoded, new, project, scene
from .rdf import expand

FORBIDDEN, MISSING, INVALID, DUPLICATE, CONSTRAINT = 3, 9, 11, 28, 29
CODES = {"RV": 1, "V": 2, "M": 6, "D": 7, "CR": 8}
DEFAULT = {"Creator": "CR", "ProjectMember": "M", "KnownUser": "RV"}
USERS = ["admin", "member", "creator", "outsider", None]
PROPERTIES = {"Thing": ["title", "note", "note", "count", "material", "related", "twin"]}
PROPERTIES["Picture"] = ["title"]
SINGLE, LINKS = {"title", "twin"}, {"related", "twin"}
STANDARD = "http://data.knora.org/projects/standoff/mappings/StandardMapping"
MATERIALS = expand("list:materials")
SCAN = encoded(scene(24, 16))


@dataclass(eq=False)
class Value:
    prop: str
    content: object
    targets: list = field(default_factory=list)
    iri: str = ""
    creator: str = ""
    comment: str | None = None
    versions: int = 1
    deleted: bool = False
    grants: dict = field(default_factory=lambda: DEFAULT)

    def body(self):
        """The input form. A marked-up text ends in an empty link to each target."""
        if self.prop in LINKS:
            return {"link_value": self.content}
        if self.targets:
            links = "".join(f'<a class="salsah-link" href="{it.iri}"/>' for it in self.targets)
            xml = f"<text>{self.content}{links}</text>"
            return {"richtext_value": {"xml": xml, "mapping_id": STANDARD}}
        member = {"count": "int_value", "material": "hlist_value"}.get(self.prop)
        return {member: self.content} if member else text(self.content)


@dataclass(eq=False)
class Resource:
    iri: str
    kind: str
    label: str
    creator: str
    values: list
    file: Value | None
    deleted: bool = False
    grants: dict = field(default_factory=lambda: DEFAULT)


def reasons(*pairs):
    return {status for status, applies in pairs if applies}


class Model:
    def __init__(self, server, rng):
        self.server, self.rng, self.serial = server, rng, itertools.count()
        self.log_in()
        group = {"name": "Guides", "project": project(), "status": True, "selfjoin": False}
        self.group = ok(self.clients["admin"].post("groups", json=group))["group_info"]["id"]
        self.members = {project(): {"admin", "member", "creator"}, self.group: set()}
        self.resources, self.outdated, self.used_nodes, self.outcomes = [], [], set(), Counter()
        tree = {"materials": ["wood", "metal"], "metal": ["iron", "gold"]}
        self.children = {
            expand(f"list:{name}"): [expand(f"list:{child}") for child in tree.get(name, [])]
            for name in ("materials", "wood", "metal", "iron", "gold")
        }

    def log_in(self):
        self.clients = {user: self.server.client(user) for user in USERS}

    def rights(self, user, thing):
        if thing.deleted:
            return 0
        if user == "admin":
            return 8
        belongs = {
            "Creator": user == thing.creator,
            "ProjectMember": user in self.members[project()],
            self.group: user in self.members[self.group],
            "KnownUser": user is not None,
        }
        own = [CODES[level] for group, level in thing.grants.items() if belongs.get(group)]
        return max(own, default=CODES.get(thing.grants.get("UnknownUser"), 0))

    def visible(self, user, resource):
        """A link takes the right to see its target too."""
        return [
            value
            for value in resource.values
            if self.rights(user, value)
            and (value.prop not in LINKS or self.rights(user, value.targets[0]))
        ]

    def lacks(self, resource, needed):
        if resource.deleted:
            return {MISSING}
        return reasons((FORBIDDEN, self.rights(self.user, resource) < needed))

    def lacks_on(self, resource, value, needed):
        hidden = value not in self.visible(self.user, resource)
        return self.lacks(resource, 1) | self.lacks(value, needed) | reasons((FORBIDDEN, hidden))

    def step(self):
        operations = {self.add: 9, self.change: 6, self.comment: 3, self.delete_value: 3}
        operations |= {self.create: 3, self.relabel: 2, self.delete: 0.6, self.replace_file: 1}
        operations |= {self.grant: 2, self.grant_on_value: 2, self.edit_outdated: 1}
        operations |= {self.add_node: 1, self.move_node: 1, self.remove_node: 1, self.membership: 1}
        [self.user] = self.rng.choices(USERS, [6, 4, 4, 3, 1])
        [operation] = self.rng.choices(list(operations), list(operations.values()))
        self.operation = operation.__name__
        operation()

    def send(self, refusals, method, path, **options):
        """Returns the answer if it is a success."""
        refusals = refusals | reasons((FORBIDDEN, self.user is None))
        answer = self.clients[self.user].request(method, path, **options).json()
        step = self.outcomes.total(), self.user, self.operation, path, options.get("json")
        assert answer["status"] in (refusals or {0}), (step, refusals, answer)
        self.outcomes[self.operation, answer["status"]] += 1
        return None if refusals else answer

    def some_resource(self, kind=None):
        fitting = [it for it in self.resources if kind in (None, it.kind)]
        return self.rng.choices(fitting, [0.2 if it.deleted else 1 for it in fitting])[0]

    def some_value(self):
        return self.rng.choice([(it, value) for it in self.resources for value in it.values])

    def draft(self, prop):
        """A value from so few that duplicates occur, and the reasons to refuse its targets."""
        if prop in LINKS:
            target = self.some_resource("Thing" if prop == "twin" else None)
            value = Value(prop, target.iri, [target])
        elif prop == "note" and self.resources and self.rng.random() < 0.6:
            targets = self.rng.choices(self.resources[:4], k=2)
            value = Value(prop, f"text {next(self.serial)}", targets)
        else:
            pool = {"count": [1, 2, 3], "material": list(self.children)[1:6]}
            value = Value(prop, self.rng.choice(pool.get(prop, ["ash", "élm", "𝔬ak"])))
        value.creator = self.user
        return value, set().union(*(self.lacks(target, 1) for target in value.targets))

    def repeats(self, resource, value):
        seen = self.visible(self.user, resource)
        return any((it.prop, it.content) == (value.prop, value.content) for it in seen)

    def keep(self, value, iri):
        value.iri = iri
        self.used_nodes.add(value.content)

    def retire(self, resource, value):
        resource.values.remove(value)
        self.outdated.append(value.iri)

    def create(self, kind=None):
        kind, label = kind or self.rng.choice(["Thing", "Thing", "Picture"]), self.name()
        possible = [it for it in PROPERTIES[kind] if self.resources or it not in LINKS]
        drafts = {prop: self.draft(prop) for prop in self.rng.choices(possible, k=2)}
        body = new(kind, label, **{prop: value.body() for prop, (value, _) in drafts.items()})
        refusals = reasons((FORBIDDEN, self.user not in self.members[project()]))
        refusals = refusals.union(*(found for _, found in drafts.values()))
        file = Value("file", f"{label}.jpg", creator=self.user) if kind == "Picture" else None
        parts = file and {"json": (None, json.dumps(body)), "file": (file.content, SCAN)}
        options = {"files": parts} if file else {"json": body}
        if answer := self.send(refusals, "POST", "resources", **options):
            values = [value for value, _ in drafts.values()]
            for value in values:
                self.keep(value, answer["results"][M + value.prop][0]["id"])
            self.resources.append(Resource(answer["res_id"], kind, label, self.user, values, file))

    def name(self):
        return f"n{next(self.serial)}"

    def without_defaults(self):
        return INVALID, self.user not in self.members[project()]

    def add(self):
        resource = self.some_resource()
        value, refusals = self.draft(self.rng.choice(PROPERTIES[resource.kind]))
        is_full = value.prop in SINGLE and any(it.prop == value.prop for it in resource.values)
        refusals |= self.lacks(resource, 6) | reasons(
            (DUPLICATE, self.repeats(resource, value)),
            (CONSTRAINT, is_full),
            self.without_defaults(),
        )
        body = {"res_id": resource.iri, "prop": M + value.prop, **value.body()}
        if answer := self.send(refusals, "POST", "values", json=body):
            self.keep(value, answer["id"])
            resource.values.append(value)

    def change(self):
        resource, old = self.some_value()
        value, refusals = self.draft(old.prop)
        if refusals and old.prop == "note" and set(old.targets) & set(value.targets):
            return  # Whether a text may keep a link that has become hidden is not specified.
        refusals |= self.lacks_on(resource, old, 6)
        refusals |= reasons((DUPLICATE, self.repeats(resource, value)))
        value.grants = old.grants
        if old.prop in LINKS:
            refusals |= self.lacks(resource, 6)
        else:
            value.versions = old.versions + 1
        if answer := self.send(refusals, "PUT", f"values/{enc(old.iri)}", json=value.body()):
            self.keep(value, answer["id"])
            resource.values.insert(resource.values.index(old), value)
            self.retire(resource, old)

    def comment(self):
        (resource, value), comment = self.some_value(), self.rng.choice(["sure", "unsure", None])
        refusals = self.lacks_on(resource, value, 6) | reasons(
            (DUPLICATE, comment == value.comment)
        )
        method, route = ("PUT", "values") if comment else ("DELETE", "valuecomments")
        body = comment and {"comment": comment}
        if answer := self.send(refusals, method, f"{route}/{enc(value.iri)}", json=body):
            self.outdated.append(value.iri)
            value.iri, value.comment, value.versions = answer["id"], comment, value.versions + 1

    def delete_value(self):
        resource, value = self.some_value()
        if self.send(self.lacks_on(resource, value, 7), "DELETE", f"values/{enc(value.iri)}"):
            self.retire(resource, value)

    def edit_outdated(self):
        if self.outdated:
            path = f"values/{enc(self.rng.choice(self.outdated))}"
            self.send({MISSING}, self.rng.choice(["PUT", "DELETE"]), path, json={"comment": "late"})

    def relabel(self):
        resource, label = self.some_resource(), self.name()
        path = f"resources/label/{enc(resource.iri)}"
        if self.send(self.lacks(resource, 6), "PUT", path, json={"label": label}):
            resource.label = label

    def delete(self):
        resource = self.some_resource()
        if self.send(self.lacks(resource, 7), "DELETE", f"resources/{enc(resource.iri)}"):
            resource.deleted = True
            for other in self.resources:
                for link in [it for it in other.values if it.content == resource.iri]:
                    other.values.remove(link)

    def replace_file(self):
        resource, name = self.some_resource("Picture"), f"{self.name()}.jpg"
        refusals = self.lacks(resource, 1) | self.lacks(resource.file, 6)
        if self.send(
            refusals, "PUT", f"filevalue/{enc(resource.iri)}", files={"file": (name, SCAN)}
        ):
            resource.file = Value("file", name, creator=self.user)

    def regrant(self, route, thing, refusals):
        groups = self.rng.sample([*DEFAULT, "UnknownUser", self.group], 2)
        grants = {group: self.rng.choice(list(CODES)) for group in groups}
        literal = "|".join(
            f"{level} {group if group == self.group else f'knora-base:{group}'}"
            for group, level in grants.items()
        )
        path = f"{route}/permissions/{enc(thing.iri)}"
        if self.send(refusals, "PUT", path, json={"permissions": literal}):
            thing.grants = grants

    def grant(self):
        resource = self.some_resource()
        self.regrant("resources", resource, self.lacks(resource, 8))

    def grant_on_value(self):
        resource, value = self.some_value()
        self.regrant("values", value, self.lacks_on(resource, value, 8))

    def administer(self, refusals, method, path, **options):
        refusals = refusals | reasons((FORBIDDEN, self.user != "admin"))
        return self.send(refusals, method, path, **options)

    def below(self, node):
        return [node, *(it for child in self.children[node] for it in self.below(child))]

    def detach(self, node):
        next(it for it in self.children.values() if node in it).remove(node)

    def add_node(self):
        parent = self.rng.choice(list(self.children))
        position = self.rng.randint(0, len(self.children[parent]))
        body = {"name": self.name(), "labels": {"en": "A node"}, "position": position}
        if answer := self.administer(set(), "POST", f"lists/{enc(parent)}", json=body):
            self.children[parent].insert(position, answer["node"]["id"])
            self.children[answer["node"]["id"]] = []

    def move_node(self):
        node, parent = (
            self.rng.choice(list(self.children)[1:]),
            self.rng.choice(list(self.children)),
        )
        refusals, body = reasons((INVALID, parent in self.below(node))), {"parent": parent}
        if self.administer(refusals, "PUT", f"lists/{enc(node)}", json={**body, "position": 0}):
            self.detach(node)
            self.children[parent].insert(0, node)

    def remove_node(self):
        doomed = self.below(self.rng.choice(list(self.children)[1:][-3:]))
        refusals = reasons((CONSTRAINT, self.used_nodes.intersection(doomed)))
        if self.administer(refusals, "DELETE", f"lists/{enc(doomed[0])}"):
            self.detach(doomed[0])
            self.children = {node: it for node, it in self.children.items() if node not in doomed}

    def membership(self):
        """Who leaves the project leaves its group too."""
        user = self.rng.choice([it for it in ("member", "creator", "outsider") if it != self.user])
        route, of = self.rng.choice([("projects", project()), ("groups", self.group)])
        joins = user not in self.members[of]
        path = f"users/{route}/{enc(expand(f'user:{user}'))}/{enc(of)}"
        if self.administer(set(), "POST" if joins else "DELETE", path):
            self.members[of] ^= {user}
            if not joins:
                self.members[self.group].discard(user)
