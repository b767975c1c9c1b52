"""The set-up beyond one machine: two media servers on S3, and a writer and a replica on a SPARQL store."""

import os
from pathlib import Path

import requests

from .museum import Museum
from .servers import Process, free_port

KEYS = {"SIPI_S3_ACCESS_KEY": "the-tests", "SIPI_S3_SECRET_KEY": "the-secret-of-the-bucket"}


def s3_server(folder):
    """Its `settings` are the variables that lead to its bucket, whose objects are the files in `bucket`."""
    port, (name, secret) = free_port(), KEYS.values()
    (folder / "s3/uploads").mkdir(parents=True)
    command = [Path(os.environ["S3S_FS"]) / "bin/s3s-fs", "--host", "127.0.0.1", "--port", port]
    command += ["--access-key", name, "--secret-key", secret, folder / "s3"]
    server = Process(command, [f"http://127.0.0.1:{port}"], folder / "s3.log", any_status=True)
    server.bucket = folder / "s3/uploads/media"
    server.settings = KEYS | {"SIPI_S3_BUCKET": "uploads/media", "SIPI_S3_ENDPOINT": server.urls[0]}
    return server


def triplestore(folder):
    address = f"127.0.0.1:{free_port()}"
    command = ["oxigraph", "serve", "--location", folder / "oxigraph", "--bind", address]
    server = Process(command, [f"http://{address}"], folder / "oxigraph.log", any_status=True)
    server.settings = {
        "KNORA_STORE_URL": f"http://{address}/query",
        "KNORA_STORE_UPDATE_URL": f"http://{address}/update",
    }
    return server


def sibling(process, url, *flags):
    """As `process`, with other `flags`, each a name and a value."""
    command = list(process.command)
    for name, value in flags:
        at = command.index(name) if name in command else len(command)
        command[at : at + 2] = [name, value]
    return Process(command, [url], process.log.with_suffix(".2.log"), process.env)


class Scaled(Museum):
    """Clients talk to the replica and to the first media server, and the API sends files to the second.

    `settings` are the variables that a command needs.
    """

    def __init__(self, folder, *flags, env=None, **options):
        self.s3, self.store = s3_server(folder), triplestore(folder)
        self.settings = self.s3.settings | self.store.settings
        writer_port, second_port = free_port(), free_port()
        self.writer_url, self.second_url = (
            f"http://localhost:{it}" for it in (writer_port, second_port)
        )
        shared = {
            "KNORA_JWT_SECRET": "the-key-of-writer-and-replica",
            "KNORA_MEDIA_URL": self.second_url,
        }
        super().__init__(
            folder, *flags, split=True, env=self.settings | shared | (env or {}), **options
        )
        self.media_folder, first = self.s3.bucket, self.api_process
        public = [("--public-url", self.api), ("--ontology-host", self.ontology_host)]
        self.writer = sibling(
            first, self.writer_url, ("--api-port", writer_port), ("--ingest-port", 0), *public
        )
        self.second = sibling(
            self.media_process,
            self.second_url,
            ("--media-port", second_port),
            ("--data", folder / "second"),
        )
        self.replica = self.api_process = sibling(
            first, self.api, ("--data", folder / "replica"), ("--writer-url", self.writer_url)
        )
        self.replica.log = folder / "replica.log"
        self.processes = [
            self.s3,
            self.store,
            self.media_process,
            self.second,
            self.writer,
            self.replica,
        ]

    def stop(self):
        for process in self.processes[2:]:
            process.stop()

    def await_replica(self):
        """The replica catches up before it answers a request that it has passed on."""
        requests.post(f"{self.api}/v1/authenticate", timeout=60)
