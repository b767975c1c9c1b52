"""Ten minutes of mixed load on one process: writes, uploads, reads, searches and tiles."""

import random
import sys
import time
from collections import deque
from collections.abc import Iterator
from statistics import mean

import requests

from harness.client import Client, enc
from harness.museum import Museum
from harness.workload import Workload, answered

from . import load, ours
from .run import Run
from .table import Row

MINUTES = 10


def _metric(server: Museum, name: str, status: str = "") -> float:
    lines = requests.get(f"{server.api}/metrics").text.splitlines()
    return sum(float(it.split()[-1]) for it in lines if it.startswith(name) and status in it)


def measure(run: Run) -> Iterator[Row]:
    with Museum(run.new_folder()) as server:
        work, tiles = Workload(server, seed=1, clients=4), load.tiles() + load.regions()
        base = ours.upload(work.clients[0])
        written = deque([work.write(work.clients[0], work.rng).iri], maxlen=100_000)

        def step(client: Client, rng: random.Random) -> None:
            written.append(work.write(client, rng).iri)
            answered(client.get("/v2/search/thing"))
            for _ in range(10):
                answered(client.get(f"/v2/resources/{enc(rng.choice(written))}"))
                client.get(f"{base}/{rng.choice(tiles)}/0/default.jpg").raise_for_status()

        memory = []
        with work.running(step):
            for minute in range(MINUTES):
                samples = []
                for _ in range(12):
                    time.sleep(5)
                    samples.append(_metric(server, "process_resident_memory_bytes") / 1e6)
                memory.append(mean(samples))
                print(
                    f"  minute {minute + 1}: {memory[-1]:.0f} MB, {len(written)} resources",
                    file=sys.stderr,
                )
        count, failed = (_metric(server, "http_requests_total", it) for it in ("", 'status="5'))
    half = ("minute 5", memory[MINUTES // 2 - 1])
    yield Row(
        f"memory in minute 10 of {count:,.0f} requests", "MB", memory[-1], half, ("at most", 1.15)
    )
    yield Row("failed requests", "requests", max(failed, len(work.faults)), None, ("at most", 0))
