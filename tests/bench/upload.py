"""A very large strip TIFF through the multipart API, until its master exists. Each runs once."""

import http.client
import json
import re
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from urllib.parse import urlsplit

from harness.museum import Museum, new
from harness.servers import wait_until

from .photograph import strip_tiff, tool
from .run import Run, timed
from .table import Row

SMALL, LARGE = 10_000, 20_000
# What "linear in pixels" allows for the noise of single runs. A square law would give 4.
LINEAR = 1.15


def measure(run: Run) -> Iterator[Row]:
    source, figures = strip_tiff(run.folder / "photograph.tif"), {}
    for side in (SMALL, LARGE):
        # The large one repeats the small one, so that a megapixel is the same work in both.
        image = run.folder / f"{side}.tif"
        tool("vips", "embed", source, image, 0, 0, side, side, "--extend", "repeat")
        source, (seconds, peak) = image, _upload(run, image)
        figures[side] = (1000 * seconds / (side * side / 1e6), peak / 1e6)
    (small_pace, _), (large_pace, large_peak) = figures[SMALL], figures[LARGE]
    work = f"upload of {LARGE:,} x {LARGE:,}, master included"
    yield Row(f"{work}: peak resident memory", "MB", large_peak, None, ("under", 600))
    smaller = (f"ours, {SMALL:,} x {SMALL:,}", small_pace)
    yield Row(f"{work}: time", "ms/megapixel", large_pace, smaller, ("at most", LINEAR))


def _upload(run: Run, image: Path) -> tuple[float, int]:
    """The seconds that it takes a fresh server, and the most bytes that it had resident."""
    with Museum(run.new_folder()) as server:
        sid = server.client("member").sid

        def work() -> None:
            _post(server.api, sid, image)
            wait_until(lambda: any(server.media_folder.rglob("*.master.jp2")), "the master", 3600)

        seconds = timed(work)
        status = Path(f"/proc/{server.media_process.child.pid}/status").read_text()
    return seconds, int(re.findall(r"VmHWM:\s*(\d+) kB", status)[0]) * 1024


def _post(api: str, sid: str, image: Path) -> None:
    boundary = "the-boundary-of-the-benchmark"
    part = f"--{boundary}\r\nContent-Disposition: form-data; name="
    head = (
        f'{part}"json"\r\n\r\n{json.dumps(new("Picture"))}\r\n'
        f'{part}"file"; filename="{image.name}"\r\nContent-Type: image/tiff\r\n\r\n'
    ).encode()
    tail = f"\r\n--{boundary}--\r\n".encode()

    def body() -> Iterator[bytes]:
        yield head
        with image.open("rb") as file:
            yield from iter(lambda: file.read(1 << 20), b"")
        yield tail

    headers = {
        "Cookie": f"KnoraAuthentication={sid}",
        "Content-Type": f"multipart/form-data; boundary={boundary}",
        "Content-Length": str(len(head) + image.stat().st_size + len(tail)),
    }
    with closing(http.client.HTTPConnection(urlsplit(api).netloc, timeout=3600)) as connection:
        connection.request("POST", "/v1/resources", body(), headers)
        answer = connection.getresponse()
        if answer.status != 200:
            raise RuntimeError(f"the upload failed: {answer.status} {answer.read()!r}")
