"""Reading, searching, writing and importing, at 10,000 and at 100,000 resources."""

import http.client
import json
import re
import statistics
import time
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from urllib.parse import urlencode, urlsplit

from harness import rdf
from harness.client import enc, text
from harness.museum import FIXTURES, M, Museum, new

from . import baseline, collection, load
from .collection import COMMON
from .run import Run, timed
from .table import Row

SMALL, LARGE = 10_000, 100_000
PEER = "Oxigraph"
# The years 1500 to 1549 of the Julian calendar.
PERIOD, FIRST_DAY, LAST_DAY = "JULIAN:1500:1549", 2_268_933, 2_287_195


def measure(run: Run) -> Iterator[Row]:
    small: dict[str, float] = {}
    large: dict[str, float] = {}
    yield from _at_size(run, SMALL, small)
    yield from _at_size(run, LARGE, large)
    for work, figure in large.items():
        peer = (f"ours, {SMALL:,}", small[work])
        yield Row(f"ten times the data: {work}", "ms", figure, peer, ("at most", 1.5))


def _at_size(run: Run, size: int, times: dict[str, float]) -> Iterator[Row]:
    """`times` gets what is compared between the sizes."""
    folder = run.new_folder()
    names = collection.write(folder / "collection.trig", size)
    theirs = timed(lambda: baseline.load(folder / "oxigraph", folder / "collection.trig"))
    own = timed(lambda: rdf.load(folder / "data", *FIXTURES, folder / "collection.trig"))
    rows = [Row("import, with checks and index", "s", own, (PEER, theirs), ("at most", 1.5))]
    with Museum(folder) as server, baseline.serving(folder / "oxigraph") as peer:
        cookie = f"KnoraAuthentication={server.client('member').sid}"
        ours = load.Service(server.api.replace("localhost", "127.0.0.1"), cookie)
        contest = Contest(run, server, ours, load.Service(peer, cookie), names, times)
        _settle()
        rows += [*contest.reads(), *contest.searches(), *contest.footprint(), contest.writes()]
    yield from (replace(row, work=f"{size:,}: {row.work}") for row in rows)


def _settle() -> None:
    """Waits until both stores have compacted what was loaded, and the machine is idle."""

    def busy_ticks() -> int:
        user, nice, system = Path("/proc/stat").read_text().split()[1:4]
        return int(user) + int(nice) + int(system)

    for _ in range(600):
        before = busy_ticks()
        time.sleep(1)
        if busy_ticks() - before < 20:
            return


def _get(connection: http.client.HTTPConnection, service: load.Service, path: str) -> bytes:
    connection.request("GET", path, headers={"Cookie": service.cookie})
    answer = connection.getresponse()
    if answer.status != 200:
        raise RuntimeError(f"{path}: {answer.status} {answer.read()[:500]!r}")
    return answer.read()


def _once(service: load.Service, path: str) -> bytes:
    with closing(http.client.HTTPConnection(urlsplit(service.base).netloc)) as connection:
        return _get(connection, service, path)


def _latency(service: load.Service, path: str) -> float:
    """The median milliseconds of one client that asks for half a second, or once."""
    times, end = [], time.monotonic() + 0.5
    with closing(http.client.HTTPConnection(urlsplit(service.base).netloc)) as connection:
        while time.monotonic() < end:
            times.append(1000 * timed(lambda: _get(connection, service, path)))
    return statistics.median(times)


def _extended(*criteria: tuple[str, str, str]) -> str:
    triples = [(M + name, operator, sought) for name, operator, sought in criteria]
    columns = dict(zip(["property_id", "compop", "searchval"], zip(*triples), strict=True))
    return "/v1/search/?searchtype=extended&" + urlencode(columns, doseq=True)


@dataclass
class Contest:
    run: Run
    server: Museum
    ours: load.Service
    peer: load.Service
    names: list[str]
    times: dict[str, float]

    def _restart(self) -> float:
        """The seconds until the first search is answered."""
        self.server.stop()
        search = "/v1/search/t7?searchtype=fulltext"
        return timed(lambda: (self.server.start(), _once(self.ours, search)))

    def _paths(self, names: list[str]) -> list[str]:
        return [f"/v1/resources/{enc(rdf.expand(f'd:{name}'))}" for name in names]

    def reads(self) -> Iterator[Row]:
        def cold() -> float:
            self._restart()
            return load.rate(replace(self.run, seconds=1), self.ours, self._paths(self.names))

        def warm() -> float:
            paths = self._paths(self.names[:1000])
            for path in paths:
                _once(self.ours, path)
            return load.rate(self.run, self.ours, paths)

        queries = [baseline.resource(name) for name in self.names]
        if len(json.loads(_once(self.peer, queries[0]))["results"]["bindings"]) < 100:
            raise RuntimeError("the baseline does not read the whole resource")
        for state, own, asked, least in [
            ("not cached", cold, queries, 1),
            ("cached", warm, queries[:1000], 10),
        ]:
            peer = partial(load.rate, self.run, self.peer, asked)
            work, rates = f"full resource, {state}", self.run.medians({"ours": own, PEER: peer})
            self.times[work] = 1000 / rates["ours"]
            yield Row(work, "req/s", rates["ours"], (PEER, rates[PEER]), ("at least", least))

    def searches(self) -> Iterator[Row]:
        words = f"/v1/search/{COMMON}?searchtype=fulltext", baseline.full_text(COMMON)
        criteria = _extended(("made", "EQ", PERIOD), ("note", "MATCH", COMMON))
        dated = criteria, baseline.date_and_text(FIRST_DAY, LAST_DAY, COMMON)
        context = self._paths(["album"])[0] + "?reqtype=context", baseline.pages()
        for work, (path, query), least in [
            ("full-text search, common word", words, 100),
            ("extended search, date range and text", dated, 20),
            ("a book's 1,000 pages", context, 3),
        ]:
            answer = json.loads(_once(self.ours, path))
            rows = json.loads(_once(self.peer, query))["results"]["bindings"]
            count = int(answer.get("nhits") or len(answer["resource_context"]["res_id"]))
            # Of the pages, the baseline also lists those whose link is hidden.
            if not 0 < len(rows) * (1 if "nhits" in answer else 0.85) <= count <= len(rows):
                raise RuntimeError(f"{work}: we find {count}, and the baseline {len(rows)}")
            own, peer = partial(_latency, self.ours, path), partial(_latency, self.peer, query)
            rates = {
                it: 1000 / ms for it, ms in self.run.medians({"ours": own, PEER: peer}).items()
            }
            yield Row(work, "req/s", rates["ours"], (PEER, rates[PEER]), ("at least", least))
        name = self.names[0]
        selective = {
            "search for a rare word": f"/v1/search/{name}?searchtype=fulltext",
            "search for a link": _extended(("related", "EQ", rdf.expand(f"d:{name}"))),
        }
        contenders = {work: partial(_latency, self.ours, it) for work, it in selective.items()}
        self.times.update(self.run.medians(contenders))

    def footprint(self) -> Iterator[Row]:
        """Memory is read once all resources have been, which fills the caches."""
        start = self.run.medians({"start-up": self._restart})["start-up"]
        yield Row("start-up, to the first search", "s", start, None, ("under", 2))
        paths = self._paths(self.names)
        rate = load.rate(self.run, self.ours, paths)
        load.rate(replace(self.run, seconds=int(len(paths) / rate) + 1), self.ours, paths)
        _once(self.ours, f"/v1/search/{COMMON}?searchtype=fulltext")
        status = Path(f"/proc/{self.server.api_process.child.pid}/status").read_text()
        peak = int(re.findall(r"VmHWM:\s*(\d+) kB", status)[0]) * 1024 / 1e6
        yield Row("peak resident memory", "MB", peak, None, ("under", 1000))

    def writes(self) -> Row:
        words = collection.Writer().words
        body = new(
            *("Thing", f"{words(3)} @N@"),
            title=text(words(5)),
            note=[text(words(12)) for _ in range(3)],
            count={"int_value": 123456},
            weight={"decimal_value": 123456.5},
            made={"date_value": "JULIAN:1500-01-01"},
            material={"hlist_value": rdf.expand("list:iron")},
            colour={"color_value": "#123456"},
            related={"link_value": rdf.expand(f"d:{self.names[0]}")},
        )

        def own() -> float:
            """The time that the index then needs to catch up counts too."""
            content = ("/v1/resources", "application/json", json.dumps(body))
            rate = load.post_rate(self.run, self.ours, *content)
            wait = timed(lambda: _once(self.ours, "/v1/search/t7?searchtype=fulltext"))
            return rate * self.run.seconds / (self.run.seconds + wait)

        update = ("/update", "application/sparql-update", baseline.insertion("n@N@"))
        peer = partial(load.post_rate, self.run, self.peer, *update)
        rates = self.run.medians({"ours": own, PEER: peer})
        work = "create a resource, synced, 8 clients"
        return Row(work, "req/s", rates["ours"], (PEER, rates[PEER]), ("at least", 0.7))
