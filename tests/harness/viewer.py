"""What an IIIF viewer asks for, and the ways in which its requests reach a server."""

import http.client
import socket
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

import requests

from .servers import Sipi


class Gallery(Sipi):
    """`sipi server` on the files in `root`, with the pyramids that it builds in `cache`."""

    def __init__(self, folder, *flags):
        self.root, self.cache = folder / "imgroot", folder / "cache"
        self.root.mkdir(exist_ok=True)
        super().__init__(folder, "--imgroot", self.root, "--cache-dir", self.cache, *flags)

    def get(self, path, method="GET", **options):
        """Follows no redirect, since its target may be a proxy that exists in a header only."""
        with requests.Session() as session:
            session.trust_env = False
            url = f"{self.url}/{path}"
            return session.request(method, url, allow_redirects=False, timeout=120, **options)

    def pyramids(self):
        return set(self.cache.glob("*.pyramid.tif"))


def send(server_url, path, method="GET", headers=None):
    """Sends `path` exactly as it is written, and returns the connection with its answer unread."""
    address = urlsplit(server_url)
    connection = http.client.HTTPConnection(address.hostname, address.port, timeout=120)
    connection.connect()
    # So that an unread answer stays with the server, and not in this side's buffer.
    connection.sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 18)
    connection.request(method, f"/{path}", headers=headers or {})
    return connection


def together(function, arguments):
    """Calls `function` with each argument, all at the same time."""
    with ThreadPoolExecutor(len(arguments)) as pool:
        return list(pool.map(function, arguments))


def ceil_div(dividend, divisor):
    return -(-dividend // divisor)


def implied_tiles(info):
    """The region `(x, y, w, h)` and the size of each tile, by the Image API's own formula."""
    width, height = info["width"], info["height"]
    for grid in info["tiles"]:
        for scale in grid["scaleFactors"]:
            across, down = grid["width"] * scale, grid.get("height", grid["width"]) * scale
            for y in range(0, height, down):
                for x in range(0, width, across):
                    w, h = min(across, width - x), min(down, height - y)
                    yield (x, y, w, h), (ceil_div(w, scale), ceil_div(h, scale))


def commas(numbers):
    return ",".join(map(str, numbers))
