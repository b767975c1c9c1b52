"""A real scan becomes a page of the 2017 data, by both flows."""

import json

import pytest
import requests

from harness.client import Client, ok, picture, text
from harness.servers import Knora
from harness.shared import BOOK, DATA, INCUNABULA, USERS, D, Knora2017

SCAN = DATA / "images/jpeg-large-scan.jpg"
NEW_PAGE = {
    "restype_id": INCUNABULA + "page",
    "label": "A new page",
    "project_id": D + "projects/77275339",
    "properties": {
        INCUNABULA + "origname": [{"richtext_value": {"utf8str": "scan", "textattr": "{}"}}],
        INCUNABULA + "pagenum": [text("9r")],
        INCUNABULA + "partOf": [{"link_value": BOOK}],
        INCUNABULA + "seqnum": [{"int_value": 99}],
    },
}


@pytest.mark.parametrize("split", [False, True], ids=["one-process", "two-processes"])
def test_a_scan_is_uploaded_both_ways_and_served_at_every_location(tmp_path, split):
    with Knora2017(tmp_path, split=split) as server, SCAN.open("rb") as scan:
        by_script = requests.post(
            f"{server.api}/v1/resources",
            data={"json": json.dumps(NEW_PAGE)},
            files={"file": (SCAN.name, scan, "image/jpeg")},
            auth=(USERS["incMember"], "test"),
        )
        member = server.client("incMember")
        by_gui = member.create(NEW_PAGE, (SCAN.name, SCAN.read_bytes(), "image/jpeg"), gui=True)
        for created in (ok(by_script), ok(by_gui)):
            locations = member.locations(created["res_id"])
            assert (len(locations), locations[-1]["nx"], locations[-1]["ny"]) == (7, 3600, 2987)
            for location in locations:
                assert picture(member.get(location["path"])).size == (
                    location["nx"],
                    location["ny"],
                )
            assert picture(server.client().get(locations[-1]["path"])).size == (128, 107)


def test_todays_data_is_imported_and_its_users_log_in(tmp_path):
    files = sorted((DATA / "dsp-api").glob("*.ttl"))
    with Knora(tmp_path, imports=["--accept-violations", *files]) as server:
        user = Client(server, "anything.user01@example.org", "test")
        props = user.resource("http://rdfh.ch/0001/H6gBWUuJSuuO-CilHV8kQw")["props"]
        assert props["http://www.knora.org/ontology/0001/anything#hasInteger"]["values"] == [1]
