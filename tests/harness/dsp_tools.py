"""The unchanged client `dsp-tools`, which knows no other ports than 3333 and 3340."""

import json
import os
import shutil
import socket
import subprocess
from pathlib import Path

from .projects import Projects
from .servers import ROOT_PASSWORD, environment, free_port
from .shared import DATA

USER_PASSWORD = {"DSP_USER_PASSWORD": "test1234"}


class DspServer(Projects):
    """An empty server on the client's ports, and a writable copy of the client's test data."""

    def __init__(self, folder):
        # What else listens there must not get the client's requests.
        for port in (3333, 3340):
            with socket.socket() as probe:
                probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
                probe.bind(("127.0.0.1", port))
        super().__init__(folder, ports=(3333, free_port(), 3340))
        self.work = shutil.copytree(
            DATA / "dsp-tools", folder / "work", copy_function=shutil.copyfile
        )
        self.work.chmod(0o755)
        # For a local server the client first asks whether Docker runs, which it then never uses.
        docker = folder / "bin/docker"
        docker.parent.mkdir()
        docker.write_text('#!/bin/sh\n[ "$1" = stats ]\n')
        docker.chmod(0o755)
        path = f"{docker.parent}{os.pathsep}{os.environ['PATH']}"
        self.env = environment(
            HOME=str(folder), PATH=path, DSP_TOOLS_TESTING="true", no_proxy="*", **USER_PASSWORD
        )

    def dsp(self, command, *arguments):
        program = Path(os.environ["DSP_TOOLS"]) / "bin/dsp-tools"
        line = [program, command, "--suppress-update-prompt", "-p", ROOT_PASSWORD, *arguments]
        done = subprocess.run(
            line,
            check=False,
            capture_output=True,
            text=True,
            stdin=subprocess.DEVNULL,
            env=self.env,
            cwd=self.work,
            timeout=600,
        )
        assert done.returncode == 0, done.stdout + done.stderr

    def upload(self, xml, shortcode):
        """Returns the IRI for each id of the file."""
        self.dsp("xmlupload", "--skip-validation", "--no-iiif-uri-validation", xml)
        [mapping] = self.work.glob(f"id2iri_{shortcode}_*.json")
        return json.loads(mapping.read_text())

    def download(self, shortcode):
        self.dsp("get", "-P", shortcode, f"{shortcode}.json")
        return json.loads((self.work / f"{shortcode}.json").read_text(encoding="utf-8"))
