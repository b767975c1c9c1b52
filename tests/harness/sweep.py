"""Sending the requests of the sweep in one role, and finding the secrets in their answers."""

import re
import shutil
from collections.abc import Callable
from dataclasses import dataclass, field
from urllib.parse import unquote

from .accounts import SECRET, Account
from .client import ok
from .editing import at
from .museum import Museum, project
from .planted import IMPORTS, Planted, last_segment
from .roles import LOGINS
from .sweep_scene import Scene, Spares

# The neighbour administers another project, which has the far ends of hidden links.
BLIND = [None, "outsider", "member", "neighbour"]
SEERS = ("creator", "admin", "root")
ADMINS, ROOT, NOBODY = SEERS[1:], SEERS[2:], ()


def bare(client, method, url, _):
    return client.request(method, url)


def body(function=None, **members):
    """Sends JSON: the `members`, or what `function` makes of the scene."""
    return lambda client, method, url, it: client.request(
        method, url, json=function(it) if function else members
    )


def options(function):
    """Sends what `function` makes of the scene, as options of `requests`."""
    return lambda client, method, url, it: client.request(method, url, **function(it))


def succeeds(answer, _):
    return answer.ok


def route(method, path):
    """Without the names of its parameters."""
    return f"{method.upper()} {re.sub(r'{.*?}', '{}', path)}"


def described(client):
    """The routes of both services, as their OpenAPI description has them."""
    # It can list a path only once, and both services have these.
    return {"GET MEDIA/health", "GET MEDIA/ready"} | {
        route(method, ("MEDIA" if "servers" in item else "") + path)
        for path, item in ok(client.get("/openapi.json"))["paths"].items()
        for method in item.keys() - {"servers", "parameters"}
    }


@dataclass(eq=False)
class Ask:
    """One form of request. All that have the same `route` are the row of that route."""

    # A method and a URL, with names of the scene as its parameters. MEDIA is the media server.
    request: str
    send: Callable = bare
    # The list of cases that it is sent for, once each.
    over: str | None = None
    # Whether an answer gives away the `secret`, or that of the case, even without a marker.
    tells: Callable | None = None
    secret: str | None = None
    # The roles that must find a secret with it.
    shown_to: tuple = SEERS
    # What root gets, if that is never a success.
    status: int | None = None
    # It lists public resources, so the far end of a hidden link may be among them.
    lists: bool = False
    # A success uses up what is planted, or ends the session, and so the server starts over.
    spends: bool = False
    # What sets it apart from others with the same `request`.
    variant: str = ""

    @property
    def route(self):
        return route(*self.request.split("?")[0].split())

    def __str__(self):
        return f"{self.request} ({self.variant})" if self.variant else self.request


@dataclass
class Outcome:
    """What came of one ask, over all its cases."""

    statuses: set = field(default_factory=set)
    # Each is a secret, what gave it away, and the URL.
    findings: list = field(default_factory=list)
    # The cases in which `tells` saw nothing.
    untold: list = field(default_factory=list)


def exchanged(answer):
    """The text that was sent, and all that came back, with headers and redirects."""
    steps = [*answer.history, answer]
    request = steps[0].request
    content = request.body or ""
    sent = request.url + (content if isinstance(content, str) else content.decode("latin-1"))
    received = "".join(f"{step.headers}{step.content.decode('latin-1')}" for step in steps)
    return unquote(sent), unquote(received)


class Sweep:
    """A museum with secrets, which every role finds as they were planted."""

    def __init__(self, folder):
        (folder / "secrets.ttl").write_text(IMPORTS)
        self.server = Museum(folder, "--preflight-cache-ttl", 0, imports=[folder / "secrets.ttl"])
        self.copy = folder / "planted"

    def plant(self):
        self.clients = {role: self.server.client(role) for role in LOGINS}
        root = self.clients["root"]
        neighbour = self.clients["neighbour"] = Account(root)
        for membership in ("users/projects", "users/projects-admin"):
            ok(root.post(at(membership, neighbour.iri, project("marked"))))
        self.logins = LOGINS | {"neighbour": (neighbour.email, SECRET.encode())}
        self.planted = Planted(self.clients["creator"])
        self.routes = described(root)
        self.server.stored_files()
        self.server.stop()
        shutil.copytree(self.server.data, self.copy)

    def start_over(self):
        self.server.kill()
        shutil.rmtree(self.server.data)
        shutil.copytree(self.copy, self.server.data)
        self.server.start()
        self.spares = Spares(self.clients)

    def run(self, role, asks):
        """The outcome of each ask."""
        self.start_over()
        return {ask: self.outcome(role, ask) for ask in asks}

    def outcome(self, role, ask):
        outcome = Outcome()
        method, template = ask.request.split()
        for case in self.planted.cases[ask.over] if ask.over else [{}]:
            scene = Scene(self.planted, self.spares, self.logins[role], case)
            url = template.replace("MEDIA", self.server.media).format_map(scene)
            answer = ask.send(self.clients[role], method, url, scene)
            outcome.statuses.add(answer.status_code)
            found = self.markers_in(answer, ask)
            if ask.tells and ask.tells(answer, scene):
                found.append((ask.secret or case["secret"], f"status {answer.status_code}"))
            elif ask.tells and not case.get("gone"):
                outcome.untold.append(unquote(url))
            outcome.findings += [(secret, sign, unquote(url)) for secret, sign in found]

        if method != "GET" and min(outcome.statuses) < 300:
            self.spares.used()
            if ask.spends:
                self.start_over()
        return outcome

    def markers_in(self, answer, ask):
        """Those that the request has not brought itself, each after its secret."""
        sent, received = exchanged(answer)
        markers = dict(self.planted.markers)
        for link in self.planted.hidden_links:
            near, far = last_segment(link["near"]), last_segment(link["far"])
            if far in sent:
                markers[near] = link["secret"]
            elif not ask.lists:
                markers[far] = link["secret"]
        return [(secret, it) for it, secret in markers.items() if it in received and it not in sent]
