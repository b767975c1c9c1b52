"""A JPEG 2000 file under imgroot: the first visit, and tiles once its pyramid is built."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter

from harness.servers import wait_until

from . import load, ours, peers, photograph
from .run import CORES, Run
from .serving import OF_NGINX
from .table import Row


@dataclass(frozen=True)
class Layout:
    """How a release of Sipi stores an image of the photograph's size, always without loss."""

    name: str
    levels: int
    layers: int
    flags: tuple[str, ...] = ()

    def write(self, source: Path, target: Path) -> None:
        # Each layer doubles the size, and the last one, at a ratio of 1, holds all that is left.
        ratios = [5 << layer for layer in range(self.layers - 1, 0, -1)] + [1]
        photograph.tool(
            *("opj_compress", "-i", source, "-o", target, "-threads", CORES),
            *("-p", "RPCL", "-SOP", "-b", "64,64", "-n", self.levels + 1),
            *("-c", ",".join(["[256,256]"] * (self.levels + 1))),
            *("-r", ",".join(map(str, ratios)), *self.flags),
        )


LAYOUTS = [
    Layout("Sipi 7", levels=5, layers=5, flags=("-t", "1024,1024", "-EPH")),
    Layout("Sipi 2017, one tile", levels=8, layers=8),
]


def measure(run: Run) -> Iterator[Row]:
    source = photograph.strip_tiff(run.folder / "photograph.tif")
    coarsest = load.tiles_by_level()[::-1][:12]
    for layout in LAYOUTS:
        image = run.new_folder() / "knora/photograph.jp2"
        image.parent.mkdir()
        layout.write(source, image)
        name = f"JPEG 2000 ({layout.name})"
        yield _first_visit(run, image, f"{name}, first visit to all tiles", load.tiles())
        yield _first_visit(run, image, f"{name}, first visit to the 12 coarsest", coarsest)
        yield _afterwards(run, image, f"{name}, tiles afterwards")


def _first_visit(run: Run, image: Path, work: str, requests: Sequence[str]) -> Row:
    def visit(fresh: AbstractContextManager[load.Service]) -> float:
        with fresh as service:
            start = perf_counter()
            answers = load.fetch(service, requests)
            seconds = perf_counter() - start
        load.check_widths(requests, answers)
        return seconds

    times = run.medians(
        {
            "ours": lambda: visit(ours.under_imgroot(run, image, run.new_folder())),
            "iipimage-server": lambda: visit(peers.iipimage(run, image, "sid=none")),
        }
    )
    peer = ("iipimage-server", times["iipimage-server"])
    return Row(work, "s", times["ours"], peer, ("at most", 1))


def _afterwards(run: Run, image: Path, work: str) -> Row:
    """Held to the same target as the tiles of an upload."""
    cache, requests = run.new_folder(), load.tiles()
    with ours.under_imgroot(run, image, cache) as service:
        load.fetch(service, requests)
        wait_until(lambda: any(cache.glob("*.pyramid.tif")), "the pyramid", 600)
        with peers.static_copy(run, service, requests) as nginx:
            rates = load.race(run, {"ours": service, "nginx": nginx}, requests)
    return Row(work, "req/s", rates["ours"], ("nginx", rates["nginx"]), ("at least", OF_NGINX))
