"""A viewer's requests, and the load that wrk makes of them."""

import http.client
import io
import random
import re
import subprocess
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from urllib.parse import urlsplit

from PIL import Image

from .photograph import HEIGHT, TILE, WIDTH
from .run import Run

CONNECTIONS = 8
SEED = 1


@dataclass(frozen=True)
class Service:
    """An IIIF base URL. A peer is sent our cookie too, so that all read the same requests."""

    base: str
    cookie: str

    def path(self, request: str) -> str:
        return f"{urlsplit(self.base).path}/{request}/0/default.jpg"


def tiles_by_level() -> list[str]:
    """Each tile that the edge does not cut, the finest level first."""
    found, side = [], TILE
    while side <= min(WIDTH, HEIGHT):
        for column in range(WIDTH // side):
            for row in range(HEIGHT // side):
                found.append(f"{column * side},{row * side},{side},{side}/{TILE},{TILE}")
        side *= 2
    return found


def tiles() -> list[str]:
    return _shuffled(tiles_by_level(), random.Random(SEED))


def regions() -> list[str]:
    """5,000 squares of 700 to 1,500 pixels, scaled to 400."""
    rng, found = random.Random(SEED), []
    for _ in range(5000):
        side = rng.randint(700, 1500)
        x, y = rng.randrange(WIDTH - side), rng.randrange(HEIGHT - side)
        found.append(f"{x},{y},{side},{side}/400,")
    return _shuffled(found, rng)


def fit() -> list[str]:
    """The whole image at 1,000 widths."""
    return _shuffled([f"full/{200 + more}," for more in range(1000)], random.Random(SEED))


def _shuffled(requests: list[str], rng: random.Random) -> list[str]:
    rng.shuffle(requests)
    return requests


def fetch(service: Service, requests: Sequence[str]) -> list[bytes]:
    """Asks for each once, `CONNECTIONS` at a time. Every answer must be a 200."""

    def one(request: str) -> bytes:
        host = urlsplit(service.base).netloc
        with closing(http.client.HTTPConnection(host, timeout=600)) as connection:
            connection.request("GET", service.path(request), headers={"Cookie": service.cookie})
            answer = connection.getresponse()
            body = answer.read()
        if answer.status != 200:
            raise RuntimeError(f"{service.base}/{request}: {answer.status} {body[:200]!r}")
        return body

    with ThreadPoolExecutor(CONNECTIONS) as pool:
        return list(pool.map(one, requests))


def check_widths(requests: Sequence[str], answers: Sequence[bytes]) -> None:
    """Nobody may be quick by sending less than was asked for."""
    for request, answer in zip(requests, answers, strict=True):
        image, width = Image.open(io.BytesIO(answer)), int(request.split("/")[1].split(",")[0])
        image.load()
        if image.format != "JPEG" or abs(image.width - width) > 1:
            raise RuntimeError(f"{request} was answered by a {image.format} of {image.size}")


def rate(run: Run, service: Service, paths: Sequence[str]) -> float:
    """Answers a second, while wrk goes round and round `paths`.

    wrk counts statuses from 400 by itself. To show it each answer would slow it, and so flatter
    whoever is compared with the fastest server; `race` looks at a sample instead.
    """
    listing, url = run.folder / "paths.txt", urlsplit(service.base)
    listing.write_text("".join(f"{path}\n" for path in paths))
    found = _wrk(run, service, "cycle.lua", [f"http://{url.netloc}", "--", str(listing)])
    # What wrk left unanswered must not run on into the next contender's time.
    with closing(http.client.HTTPConnection(url.netloc, timeout=600)) as connection:
        connection.request("GET", paths[0], headers={"Cookie": service.cookie})
        connection.getresponse().read()
    return found


def post_rate(run: Run, service: Service, path: str, media_type: str, template: str) -> float:
    """Answers a second to a body whose `@N@` is a new number each time."""
    body = run.folder / "body.txt"
    body.write_text(template)
    target = ["-H", f"Content-Type: {media_type}", service.base + path]
    return _wrk(run, service, "post.lua", [*target, "--", str(body), str(time.time_ns())])


def _wrk(run: Run, service: Service, script: str, arguments: Sequence[str]) -> float:
    command = [
        *("wrk", "-t1", f"-c{CONNECTIONS}", f"-d{run.seconds}s", "--timeout=20s"),
        *("-s", str(Path(__file__).with_name(script)), "-H", f"Cookie: {service.cookie}"),
        *arguments,
    ]
    report = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    found = re.search(r"Requests/sec:\s*([\d.]+)", report)
    if not found or re.search("Non-2xx|Socket errors", report):
        raise RuntimeError(f"not every request to {service.base} succeeded:\n{report}")
    return float(found[1])


def race(run: Run, services: Mapping[str, Service], requests: Sequence[str]) -> dict[str, float]:
    """The median rate of each service."""
    sample, contenders = requests[:100], {}
    for name, service in services.items():
        check_widths(sample, fetch(service, sample))
        contenders[name] = partial(rate, run, service, list(map(service.path, requests)))
    return run.medians(contenders)
