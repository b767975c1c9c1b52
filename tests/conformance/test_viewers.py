"""Our manifests, read by iiif-prezi3 and shown by Mirador."""

import functools
import json
import os
import subprocess
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from playwright.sync_api import expect

from harness.browser import Visitor, chromium
from harness.client import Client, enc, ok
from harness.editing import grant
from harness.servers import Knora
from harness.shared import BOOK, PAGE, Knora2017
from harness.v2 import OPEN, annotate, nodes, short

PARSE = """
import json, sys, iiif_prezi3
for document in json.load(sys.stdin):
    print(len(getattr(iiif_prezi3, document["type"])(**document).items))
"""


def items_by_prezi3(*documents):
    python = Path(os.environ["IIIF_PREZI"]) / "bin/python"
    done = subprocess.run(
        [python, "-c", PARSE],
        input=json.dumps(documents),
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr[-3000:]
    return [int(line) for line in done.stdout.split()]


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """The page `Island` is public, and has a region of each shape."""
    with Knora(
        tmp_path_factory.mktemp("demo"), "--demo", env={"KNORA_DEMO_PASSWORD": "try-it"}
    ) as server:
        member = Client(server, "member@example.org", "try-it")
        [page] = nodes(short(member.get("/v2/searchbylabel/Island")))
        home = page["k:attachedToProject"]["@id"]
        shapes = {"rectangle": [(0.1, 0.1), (0.3, 0.3)], "polygon": [(0, 0), (1, 0), (0.5, 1)]}
        for shape, points in (shapes | {"circle": [(0.5, 0.5)]}).items():
            annotate(member, page["@id"], f"A {shape}", shape, *points, permissions=OPEN, home=home)
        assert grant(Client(server, "admin@example.org", "try-it"), page["@id"], OPEN).ok
        server.page = f"{server.api}/iiif/manifest/{enc(page['@id'])}"
        yield server


def test_prezi3_parses_the_demo(demo):
    visitor = Client(demo)
    collection = ok(visitor.get("/iiif/collection/0B00"))
    books = [ok(visitor.get(it["id"])) for it in collection["items"]]
    assert items_by_prezi3(collection, *books, ok(visitor.get(demo.page))) == [2, 3, 2, 1]


def test_prezi3_parses_the_data_of_2017(tmp_path):
    with Knora2017(tmp_path) as server:
        member = server.client("incMember")
        book, page = (ok(member.get(f"/iiif/manifest/{enc(it)}")) for it in (BOOK, PAGE))
        pages = member.resource(BOOK, reqtype="context")["resource_context"]["res_id"]
    assert items_by_prezi3(book, page) == [len(pages), 1]


def test_mirador_shows_a_manifest_with_its_tiles_and_regions(demo, tmp_path):
    (tmp_path / "mirador.js").symlink_to(
        Path(os.environ["MIRADOR"]) / "package/dist/mirador.min.js"
    )
    window = {"manifestId": demo.page, "sideBarOpen": True, "sideBarPanel": "annotations"}
    (tmp_path / "index.html").write_text(
        '<meta charset="utf-8"><div id="viewer"></div><script src="mirador.js"></script>'
        f"<script>Mirador.viewer({json.dumps({'id': 'viewer', 'windows': [window]})})</script>"
    )
    files = functools.partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with (
        ThreadingHTTPServer(("127.0.0.1", 0), files) as site,
        chromium() as browser,
        Visitor(browser, demo) as visitor,
    ):
        threading.Thread(target=site.serve_forever, daemon=True).start()
        with visitor.page.expect_response(lambda it: ",512,512/" in it.url and it.ok):
            visitor.page.goto(f"http://127.0.0.1:{site.server_port}/")
            expect(visitor.page.get_by_role("heading", name="Island")).to_be_visible()
            visitor.page.get_by_role("button", name="Zoom in").click(click_count=3)
        for shape in ("rectangle", "polygon", "circle"):
            expect(visitor.page.get_by_text(f"A {shape}")).to_be_visible()
        site.shutdown()
        visitor.faults[:] = [it for it in visitor.faults if "React 19" not in it]
