"""A stand-in for the API that answers the preflight as a test tells it to."""

import contextlib
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


def decision(code, **settings):
    """The API's answer for a permission code, and a project's `size` and `watermark`."""
    return 200, json.dumps({"permissionCode": code, "restrictedViewSettings": settings})


class MockApi(ThreadingHTTPServer):
    """`answer` maps a question to a status and a body, or to `None` to hang up.

    A question has `path` and `headers`. All of them are listed in `asked`.
    """

    request_queue_size = 64

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Question)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.asked, self.answer = [], lambda _: decision(2)

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class _Question(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self)
        if answer := self.server.answer(self):
            status, body = answer
            with contextlib.suppress(ConnectionError):
                self.send_response(status)
                self.send_header("Content-Type", "application/json")
                self.send_header("Content-Length", str(len(body.encode())))
                self.end_headers()
                self.wfile.write(body.encode())

    def log_message(self, *_):
        pass
