"""Mixed writes and uploads by several clients, with a note of what each was told."""

import contextlib
import random
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from threading import Event

import requests

from .client import enc, ok, text
from .editing import change
from .museum import M, encoded, new, scene

IMAGES = [encoded(scene(520 + 40 * seed, 200, seed)) for seed in range(4)]


class Interrupted(Exception):
    """The server has failed, so the request may or may not have had its effect."""


@dataclass
class Thing:
    iri: str
    image: bytes | None
    is_acknowledged: bool = False
    # The last title and image that were acknowledged, and then those of a request without an answer.
    titles: list = field(default_factory=lambda: ["0"])
    images: list = field(default_factory=list)


def answered(response):
    if response.status_code >= 500:
        raise Interrupted(response.text)
    return ok(response)


class Workload:
    def __init__(self, server, seed, clients=3):
        self.server, self.rng, self.things = server, random.Random(seed), []
        self.clients, self.faults = [server.client("member") for _ in range(clients)], []

    def write(self, client, rng):
        """Makes a resource, and changes its title and its file."""
        image = rng.choice(IMAGES) if rng.random() < 0.4 else None
        thing = Thing(f"http://rdfh.ch/0E01/{rng.getrandbits(64):x}", image, images=[image])
        self.things.append(thing)
        body = (
            new("Picture", title=text("0"))
            if image
            else new("Thing", title=text("0"), note=[text("a"), text("b")])
        )
        if image and rng.random() < 0.5:
            name = answered(client.make_thumbnail(("a.jpg", image)))["filename"]
            body, image = body | {"file": {"originalFilename": "a.jpg", "filename": name}}, None
            created = answered(client.post("resources", json=body | {"iri": thing.iri}))
        else:
            created = answered(client.create(body | {"iri": thing.iri}, image and ("a.jpg", image)))
        thing.is_acknowledged = True
        version = created["results"][M + "title"][0]["id"]
        for number in range(1, rng.randrange(4)):
            thing.titles.append(str(number))
            version = answered(change(client, version, text(str(number))))["id"]
            thing.titles.pop(0)
        if thing.image and rng.random() < 0.3:
            thing.images.append(rng.choice(IMAGES))
            answered(client.replace_file(thing.iri, ("b.jpg", thing.images[-1])))
            thing.images.pop(0)
        return thing

    @contextlib.contextmanager
    def running(self, step=None):
        """Each client repeats `step` until the block ends. The answers of 5xx are kept in `faults`."""
        done = Event()

        def work(client, rng):
            while not done.is_set():
                try:
                    (step or self.write)(client, rng)
                except (Interrupted, requests.RequestException) as fault:
                    self.faults.append(fault)
                    done.wait(0.05)

        with ThreadPoolExecutor(len(self.clients)) as pool:
            workers = [
                pool.submit(work, it, random.Random(self.rng.random())) for it in self.clients
            ]
            try:
                yield
            finally:
                done.set()
            for worker in workers:
                worker.result()

    def verify(self, client, things):
        """What was acknowledged is there, and the rest is whole or absent."""
        for thing in things:
            answer = client.get(f"resources/{enc(thing.iri)}")
            if answer.status_code == 404 and not thing.is_acknowledged:
                continue
            values = ok(answer)["props"]
            [title] = values[M + "title"]["values"]
            assert title["utf8str"] in thing.titles, thing.iri
            if thing.image:
                assert (
                    client.get(client.file_base(thing.iri) + "/original").content in thing.images
                ), thing.iri
            else:
                assert len(values[M + "note"]["values"]) == 2
