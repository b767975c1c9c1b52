"""nginx and IIPImage from Debian's packages, on the loopback address and set up to do their best."""

import os
import shutil
import socket
import subprocess
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from harness.servers import free_port, wait_until

from .load import Service, fetch
from .photograph import QUALITY
from .run import CORES, Run

NGINX = shutil.which("nginx") or "/usr/sbin/nginx"
IIPSRV = "/usr/lib/iipimage-server/iipsrv.fcgi"
IIPSRV_SETTINGS = {
    # Megabytes in each process: together as much as our own default.
    "MAX_IMAGE_CACHE_SIZE": "128",
    "JPEG_QUALITY": str(QUALITY),
    "VERBOSITY": "0",
    # Else it tries a memcached for every request, and loses time when there is none.
    "MEMCACHED_SERVERS": "",
    # The processes fill the cores already, and more threads only get in each other's way.
    "OMP_NUM_THREADS": "1",
    # It keeps freed memory for the next request, as our own allocator does.
    "MALLOC_TRIM_THRESHOLD_": str(256 << 20),
    "MALLOC_MMAP_THRESHOLD_": str(32 << 20),
}


@contextmanager
def running(
    command: Sequence[str],
    env: Mapping[str, str] | None = None,
    stdin: int | None = None,
    stderr: int | None = None,
) -> Iterator[None]:
    with subprocess.Popen(command, env=env, stdin=stdin, stderr=stderr) as process:
        try:
            yield
        finally:
            process.terminate()


def listens(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def _nginx(folder: Path, location: str) -> Iterator[str]:
    port = free_port()
    kinds = ("client_body", "fastcgi", "proxy", "scgi", "uwsgi")
    (folder / "nginx.conf").write_text(f"""
        daemon off;
        {"user root;" if os.geteuid() == 0 else ""}
        pid nginx.pid;
        worker_processes {CORES};
        events {{}}
        http {{
            {" ".join(f"{kind}_temp_path {kind};" for kind in kinds)}
            access_log off;
            sendfile on;
            tcp_nopush on;
            keepalive_requests 1000000000;
            open_file_cache max=1000;
            default_type image/jpeg;
            server {{
                listen 127.0.0.1:{port};
                location / {{ {location} }}
            }}
        }}
    """)
    with running([NGINX, "-p", str(folder), "-c", "nginx.conf", "-e", "stderr"]):
        wait_until(lambda: listens(port), "nginx to start")
        yield f"http://127.0.0.1:{port}"


@contextmanager
def static_copy(run: Run, ours: Service, requests: Sequence[str]) -> Iterator[Service]:
    """nginx, serving our very answers to `requests` as files."""
    folder = run.new_folder()
    with _nginx(folder, "root files;") as url:
        copy = Service(f"{url}/image", ours.cookie)
        for request, answer in zip(requests, fetch(ours, requests), strict=True):
            file = folder / f"files{copy.path(request)}"
            file.parent.mkdir(parents=True)
            file.write_bytes(answer)
        yield copy


@contextmanager
def iipimage(run: Run, image: Path, cookie: str) -> Iterator[Service]:
    """Freshly started iipsrv processes behind nginx.

    They accept from one socket, so a request never waits for a busy one while another is idle. Two
    defaults that save them work are kept: bilinear scaling, and half of a JPEG 2000's layers.
    """
    folder = run.new_folder()
    location = f"""
        fastcgi_pass unix:{folder}/iipsrv.socket;
        fastcgi_param QUERY_STRING IIIF=$uri;
        fastcgi_param REQUEST_URI $request_uri;
        fastcgi_param REQUEST_METHOD $request_method;
        fastcgi_param SERVER_PROTOCOL $server_protocol;
        fastcgi_buffers 16 64k;
        fastcgi_read_timeout 600s;
    """
    env = {**IIPSRV_SETTINGS, "FILESYSTEM_PREFIX": str(image.parent)}
    with socket.socket(socket.AF_UNIX) as listener, ExitStack() as stack:
        listener.bind(f"{folder}/iipsrv.socket")
        listener.listen(128)
        for _ in range(CORES):
            stack.enter_context(running([IIPSRV], env, listener.fileno()))
        yield Service(f"{stack.enter_context(_nginx(folder, location))}/{image.name}", cookie)
