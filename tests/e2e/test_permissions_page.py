"""The example of docs/permissions.md does on the demo what the page says."""

import re
import subprocess

import pytest
from PIL import Image

from harness.client import Client, enc, ok
from harness.editing import at, grant
from harness.servers import ROOT, Knora, environment

PAGE = (ROOT / "docs/permissions.md").read_text()
START, *STEPS = re.findall(r"```sh\n(.*?)```", PAGE, re.DOTALL)
BOOK = "http://rdfh.ch/0B00/book-2"


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """Started as the page says, but on free ports."""
    setting, program, command, *flags = START.split()
    assert (program, command) == ("knora", "serve")
    with Knora(tmp_path_factory.mktemp("demo"), *flags, env=dict([setting.split("=")])) as server:
        yield server


@pytest.fixture(scope="module")
def admin(demo):
    return Client(demo, "admin@example.org", "try-it")


def test_the_commands_print_and_fetch_what_their_comments_say(demo, tmp_path):
    script = "".join(STEPS).replace("http://localhost:3333", demo.api)
    done = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", script],
        check=False,
        capture_output=True,
        text=True,
        cwd=tmp_path,
        env=environment(no_proxy="localhost"),
        timeout=120,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.splitlines() == re.findall(r"^# (.*)", script, re.MULTILINE)

    stated = re.findall(r"-o (\S+) .*# (\d+) x (\d+) pixels", script)
    assert [name for name, *_ in stated] == sorted(
        (it.name for it in tmp_path.iterdir()), key=script.index
    )
    for name, width, height in stated:
        with Image.open(tmp_path / name) as image:
            assert image.size == (int(width), int(height)), name


def test_the_other_spellings_of_a_literal_are_read_as_the_table_says(admin):
    body = {
        "name": "Editors",
        "description": "They edit",
        "project": "http://rdfh.ch/projects/0B00",
    }
    group = ok(admin.post("groups", json=body | {"status": True, "selfjoin": False}))
    table = PAGE.replace("http://rdfh.ch/groups/0B00/editors", group["group_info"]["id"])
    rows = re.findall(r"^\| `([A-Z]+ [^`]+)` \| `([^`]+)` \|$", table, re.MULTILINE)
    assert rows
    for written, meant in rows:
        ok(grant(admin, BOOK, written, values=False))
        assert ok(admin.get(f"/v2/resources/{enc(BOOK)}"))["knora-api:hasPermissions"] == meant


def test_a_hidden_resource_can_be_told_from_a_missing_one(demo, admin):
    ok(grant(admin, BOOK, "M knora-admin:ProjectMember", values=False))
    for route in ("resources", "/v2/resources"):
        answers = [Client(demo).get(at(route, iri)) for iri in (BOOK, f"{BOOK}-missing")]
        assert [it.status_code for it in answers] == [403, 404]
