"""An uploaded image, served with the permission checked for each request."""

from collections.abc import Iterator

from . import load, ours, peers, photograph
from .run import Run
from .table import Row

OF_NGINX = 0.6


def tiles(run: Run) -> Iterator[Row]:
    pyramid = photograph.vips_pyramid(photograph.FILE, run.folder / "pyramid.tif")
    with (
        ours.uploaded(run) as one,
        ours.uploaded(run, split=True) as two,
        peers.static_copy(run, one, load.tiles()) as nginx,
        peers.iipimage(run, pyramid, one.cookie) as iip,
    ):
        services = {
            "one process": one,
            "nginx": nginx,
            "two processes": two,
            "iipimage-server": iip,
        }
        rates = load.race(run, services, load.tiles())
    checked, apart = "tiles, logged in, permission checked", "tiles, API in another process"
    for work, who, peer, least in [
        (checked, "one process", "nginx", OF_NGINX),
        (checked, "one process", "iipimage-server", 15),
        (apart, "two processes", "nginx", OF_NGINX / 2),
        (apart, "two processes", "one process", 0.5),
    ]:
        yield Row(work, "req/s", rates[who], (peer, rates[peer]), ("at least", least))


def behind_lua(run: Run) -> Iterator[Row]:
    pyramid = photograph.vips_pyramid(photograph.FILE, run.folder / "pyramid.tif")
    with ours.behind_hook(run) as hooked, peers.iipimage(run, pyramid, hooked.cookie) as iip:
        rates = load.race(run, {"ours": hooked, "iipimage-server": iip}, load.tiles())
    peer = ("iipimage-server", rates["iipimage-server"])
    yield Row("tiles behind a Lua pre_flight", "req/s", rates["ours"], peer, ("at least", 5))


def scaling(run: Run) -> Iterator[Row]:
    """Both sides keep tiles in memory, and neither keeps finished answers."""
    pyramid = photograph.vips_pyramid(photograph.FILE, run.folder / "pyramid.tif")
    with ours.uploaded(run) as one, peers.iipimage(run, pyramid, one.cookie) as iip:
        for work, requests in [("regions", load.regions()), ("fit", load.fit())]:
            rates = load.race(run, {"ours": one, "iipimage-server": iip}, requests)
            peer = ("iipimage-server", rates["iipimage-server"])
            yield Row(work, "req/s", rates["ours"], peer, ("at least", 2))
