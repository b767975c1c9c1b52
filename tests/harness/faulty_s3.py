"""A proxy on the loopback that notes the requests to an S3 server, and spoils chosen ones.

Every header is passed on as it came, `Host` too, so that signatures hold.
"""

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Lock, Thread
from urllib.parse import urlsplit

LASTING = math.inf
_OF_THE_CONNECTION = {"connection", "content-length", "transfer-encoding"}


@dataclass
class Request:
    method: str
    path: str
    headers: dict
    body: bytes


@dataclass
class Answer:
    status: int
    headers: list
    body: bytes


def error(status, code):
    """An error as S3 words it."""
    document = (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f"<Error><Code>{code}</Code><Message>A fault of the test</Message></Error>"
    )
    return Answer(status, [("Content-Type", "application/xml")], document.encode())


def is_any(_):
    return True


def is_copy(request):
    return request.method == "PUT" and "x-amz-copy-source" in request.headers


def is_put(request):
    return request.method == "PUT" and not is_copy(request)


def is_claim(request):
    return is_put(request) and request.path.endswith(".claim")


def is_delete(request):
    return request.method == "DELETE" and "/tmp/" in request.path


@dataclass
class Fault:
    """The first `times` requests that it `matches` get `answer`, or with None a closed connection.

    They reach the S3 server only if the fault `is_carried_out`.
    """

    matches: Callable[[Request], bool]
    answer: Answer | None
    times: float = 1
    is_carried_out: bool = False


class FaultyS3:
    """`requests` has all that has come to `url`, and `spoilt` those that met the latest fault."""

    def __init__(self, s3):
        self.requests, self.spoilt = [], []
        self._behind = urlsplit(s3.urls[0]).netloc
        self._fault = None
        self._lock = Lock()
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.proxy = self
        self.url = f"http://127.0.0.1:{self._server.server_port}"

    @contextlib.contextmanager
    def failing(self, fault):
        with self._lock:
            self.spoilt = []
            self._fault = fault
        try:
            yield
        finally:
            with self._lock:
                self._fault = None

    def answer(self, request):
        with self._lock:
            self.requests.append(request)
            fault = self._fault
            is_spoilt = fault and len(self.spoilt) < fault.times and fault.matches(request)
            if is_spoilt:
                self.spoilt.append(request)
        if not is_spoilt:
            return self._pass_on(request)
        if fault.is_carried_out:
            self._pass_on(request)
        return fault.answer

    def _pass_on(self, request):
        with contextlib.closing(HTTPConnection(self._behind, timeout=60)) as connection:
            connection.request(request.method, request.path, request.body or None, request.headers)
            answer = connection.getresponse()
            return Answer(answer.status, answer.getheaders(), answer.read())

    def __enter__(self):
        Thread(target=self._server.serve_forever, args=[0.02], daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def handle(self):
        # The tests kill the server whose connections these are.
        with contextlib.suppress(ConnectionError):
            super().handle()

    def relay(self):
        headers = {name.lower(): value for name, value in self.headers.items()}
        assert "transfer-encoding" not in headers, "S3 needs the length of a body"
        body = self.rfile.read(int(headers.get("content-length", 0)))
        answer = self.server.proxy.answer(Request(self.command, self.path, headers, body))
        if answer is None:
            self.close_connection = True
            return
        self.send_response_only(answer.status)
        length = len(answer.body)
        for name, value in answer.headers:
            if name.lower() not in _OF_THE_CONNECTION:
                self.send_header(name, value)
            elif name.lower() == "content-length" and self.command == "HEAD":
                length = value
        self.send_header("Content-Length", length)
        self.end_headers()
        # As with S3, the code of an error cannot be learnt from a HEAD.
        if self.command != "HEAD":
            self.wfile.write(answer.body)

    do_GET = do_HEAD = do_PUT = do_POST = do_DELETE = relay
