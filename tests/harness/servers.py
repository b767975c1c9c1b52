"""Starting and stopping `knora` and `sipi`."""

import os
import signal
import socket
import subprocess
import time
from pathlib import Path
from types import MappingProxyType

import requests

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("KNORA_BIN", ROOT / "target/release"))
ROOT_PASSWORD = "root-password"
_reserved = []


def environment(**extra):
    """Without the settings of whoever runs the tests."""
    kept = {k: v for k, v in os.environ.items() if not k.startswith(("KNORA_", "SIPI_", "DSP_"))}
    return {**kept, **extra}


def run(program, *arguments, check=True, cwd=None, env=None):
    """Runs a command of `knora` or `sipi` to its end."""
    command = [BIN / program, *map(str, arguments)]
    done = subprocess.run(
        command,
        check=False,
        capture_output=True,
        text=True,
        env=environment(**(env or {})),
        cwd=cwd,
        timeout=600,
    )
    assert not check or done.returncode == 0, done.stdout + done.stderr
    return done


def free_port():
    """A port that stays bound, so that nothing but the server it is meant for can get it."""
    holder = socket.socket()
    holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    holder.bind(("127.0.0.1", 0))
    _reserved.append(holder)
    return holder.getsockname()[1]


def wait_until(condition, what, seconds=60):
    """Returns the first true result of `condition`."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return result


class Process:
    """A server that can be stopped, killed and started again."""

    def __init__(self, command, urls, log, env=None, any_status=False):
        self.any_status = any_status
        self.command, self.urls, self.log = [str(part) for part in command], urls, log
        self.env = environment(**(env or {}))
        self.child = None

    def start(self):
        if self.child and self.child.poll() is None:
            return self
        with self.log.open("a") as log:
            self.child = subprocess.Popen(
                self.command, stdout=log, stderr=log, env=self.env, cwd=self.log.parent
            )
        try:
            wait_until(self._is_up, f"{self.command} to start")
        except BaseException:
            self.kill()
            raise
        return self

    def _is_up(self):
        assert self.child.poll() is None, self.output()
        try:
            answers = [requests.get(f"{url}/health", timeout=60) for url in self.urls]
            return self.any_status or all(answers)
        except requests.ConnectionError:
            return False

    def stop(self, how=signal.SIGTERM):
        if self.child and self.child.poll() is None:
            self.child.send_signal(how)
            self.child.wait(60)

    def kill(self):
        self.stop(signal.SIGKILL)

    def output(self):
        return self.log.read_text()

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.kill()
        assert "panicked" not in self.output(), self.output()


class Sipi(Process):
    """`sipi server` alone, working in `folder`."""

    def __init__(self, folder, *flags, env=None):
        port = free_port()
        self.url = f"http://127.0.0.1:{port}"
        command = [BIN / "sipi", "server", "--serverport", port, *flags]
        super().__init__(command, [self.url], folder / f"sipi-{port}.log", env)


class Knora:
    """Both services: in one process, or with `split` in two that share no folder.

    `api`, `media` and `ingest` are their URLs, `data` is the API's data folder, and `media_folder` holds the
    uploads. `imports` are the arguments of a `knora import` that runs first.
    """

    settings = MappingProxyType({})

    def __init__(
        self, folder, *flags, split=False, imports=(), env=None, ports=None, media_host=None
    ):
        api_port, media_port, ingest_port = ports or (free_port(), free_port(), free_port())
        self.ingest, self.ontology_host = f"http://localhost:{ingest_port}", f"0.0.0.0:{api_port}"
        self.api, self.media = f"http://localhost:{api_port}", f"http://localhost:{media_port}"
        if media_host:
            self.media = f"http://{media_host}:{media_port}"
            flags = (*flags, "--media-public-url", self.media)
        self.data = folder / "data"
        media_data = self.media_data = folder / "media-data" if split else self.data
        self.media_folder = media_data / "media"
        if imports:
            run("knora", "import", "--data", self.data, *imports)
        env = {"KNORA_ROOT_PASSWORD": ROOT_PASSWORD, **(env or {})}
        serve = [BIN / "knora", "serve", "--api-port", api_port, "--media-port", media_port]
        serve += ["--ingest-port", ingest_port, *flags]

        def process(role, data, urls):
            command = [*serve, "--role", role, "--data", data]
            return Process(command, urls, folder / f"{role}.log", env)

        if split:
            self.secret = env["KNORA_MEDIA_SECRET"] = "the-secret-of-the-two-services"
            self.media_process = process("media", media_data, [self.media])
            self.api_process = process("api", self.data, [self.api])
        else:
            self.api_process = process("all", self.data, [self.api, self.media])
            self.media_process = self.api_process
        self.processes = list(dict.fromkeys([self.media_process, self.api_process]))

    def start(self):
        try:
            for process in self.processes:
                process.start()
        except BaseException:
            self.kill()
            raise
        return self

    def stop(self):
        for process in self.processes:
            process.stop()

    def kill(self):
        for process in self.processes:
            process.kill()

    def command(self, name, *arguments, **options):
        """Runs a command of `knora` on this server's statements and files."""
        env = self.settings | {"KNORA_MEDIA_DATA": str(self.media_data)}
        return run("knora", name, "--data", self.data, *arguments, env=env, **options)

    def await_replica(self):
        """Without a replica, every read sees every write."""

    def stored_files(self):
        """The media server's files, once it has written all masters."""
        pending = self.media_folder / "pending"
        wait_until(lambda: not any(pending.glob("*")), "the masters", 300)
        return sorted(path for path in self.media_folder.rglob("*") if path.is_file())

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.kill()
        for process in self.processes:
            process.__exit__()
