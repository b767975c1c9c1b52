"""The OpenAPI description, and what schemathesis makes of it."""

import copy
import json
import random
import re
import subprocess
from collections import Counter

import pytest
from openapi_spec_validator import validate

from harness import editing as v1
from harness.client import Client, enc, ok, text
from harness.museum import M, Museum, project
from harness.projects import atlas
from harness.servers import ROOT_PASSWORD, Knora, run
from harness.v2 import ontology_iri, term


def test_the_description_is_valid_and_has_both_services(museum):
    document = ok(museum.client().get("/openapi.json"))
    validate(document)
    tags = {
        tag
        for item in document["paths"].values()
        for it in item.values()
        if "tags" in it
        for tag in it["tags"]
    }
    assert tags == {
        "API v1",
        "API v2",
        "Admin API",
        "Ingest",
        "IIIF Presentation",
        "Tables",
        "Media server",
        "Service",
    }
    assert document["paths"]["/make_thumbnail"]["servers"] == [{"url": museum.media}]
    body = document["paths"]["/admin/users"]["post"]["requestBody"]["content"]["application/json"][
        "schema"
    ]
    assert body["required"] == ["username", "email", "givenName", "familyName", "password"]


def test_the_page_has_all_that_it_loads_on_this_server(museum):
    client = museum.client()
    page = client.get("/docs")
    assert page.headers["Content-Security-Policy"].startswith("default-src 'self'")
    files = {
        name: client.get(f"/docs/{name}")
        for name in re.findall(r'(?:src|href)="(?:\./)?([^"]+)"', page.text)
    }
    assert {name: it.status_code for name, it in files.items()} == dict.fromkeys(files, 200)
    assert "../openapi.json" in files["swagger-initializer.js"].text


def test_the_examples_of_api_v2_work_on_the_demo(tmp_path):

    with Knora(tmp_path, "--demo") as server:
        root = Client(server, "root@example.com", ROOT_PASSWORD)
        paths = ok(root.get("/openapi.json"))["paths"]
        for request in [
            "post /v2/resources",
            "put /v2/resources",
            "post /v2/values",
            "post /v2/ontologies",
            "post /v2/ontologies/classes",
        ]:
            method, path = request.split()
            ok(
                root.request(
                    method,
                    path,
                    json=paths[path][method]["requestBody"]["content"]["application/ld+json"][
                        "schema"
                    ]["examples"][0],
                )
            )


def with_real_names(server, root):
    """The description, in which a parameter is now and then the name of something that exists."""
    picture = v1.make(root, "Picture", file=v1.photo(), title=text("Title"))
    value = v1.prop(root, picture, "title")["value_ids"][0]
    real = [
        picture,
        value,
        project(),
        "http://rdfh.ch/lists/0E01/metal",
        "http://rdfh.ch/users/member",
        M + "Thing",
        M + "title",
    ]
    real += [
        ontology_iri(server, "museum"),
        term(server, "museum:Thing"),
        term(server, "museum:note"),
        "0E01",
        "1",
        "true",
        "title",
    ]
    file = root.file_base(picture).rsplit("/", 1)[1]
    own = {
        "prefix": ["knora"],
        "identifier": [file],
        "region": ["full"],
        "size": ["max"],
        "rotation": ["0"],
        "quality": ["default"],
        "format": ["jpg"],
    }
    document = ok(root.get("/openapi.json"))
    # Schemathesis cannot send this type.
    del document["paths"]["/sparql"]["post"]["requestBody"]["content"]["application/sparql-query"]
    for item in document["paths"].values():
        for parameter in (
            one for it in item.values() if "parameters" in it for one in it["parameters"]
        ):
            known = {"enum": own.get(parameter["name"], real)}
            parameter["schema"] = {"anyOf": [known, parameter["schema"]]}
    return document


@pytest.mark.parametrize("service", ["api", "media"])
def test_schemathesis_finds_no_500(tmp_path, service):
    with Museum(tmp_path) as server:
        document = with_real_names(server, server.client("root"))
        document["paths"] = {
            path: it
            for path, it in document["paths"].items()
            if ("servers" in it) == (service == "media")
        }
        # The one route whose job it is to fail.
        document["paths"].pop("/v1/error/{name}", None)
        (tmp_path / "openapi.json").write_text(json.dumps(document))
        # Gravsearch answers 501, and a master that is not yet written 503.
        (tmp_path / "schemathesis.toml").write_text(
            '[checks.not_a_server_error]\nexpected-statuses = ["2xx", "3xx", "4xx", 501, 503]\n'
        )
        command = [
            "schemathesis",
            "run",
            "openapi.json",
            "--url",
            getattr(server, service),
            "--auth",
            f"root@example.com:{ROOT_PASSWORD}",
        ]
        command += [
            "--checks",
            "not_a_server_error",
            "--phases",
            "examples,fuzzing",
            "--max-examples",
            "20",
            "--seed",
            "1",
        ]
        command += [
            "--generation-database",
            "none",
            "--suppress-health-check",
            "all",
            "--max-redirects",
            "1",
        ]
        done = subprocess.run(
            command, check=False, capture_output=True, text=True, cwd=tmp_path, timeout=900
        )
        operations = sum(
            "tags" in it for item in document["paths"].values() for it in item.values()
        )
        assert (done.returncode, f"Tested: {operations}" in done.stdout) == (0, True), (
            done.stdout[-6000:] + done.stderr
        )
        assert " ERROR " not in server.api_process.output()


JUNK = [
    None,
    "",
    "a#b",
    "_:b",
    "k:Resource",
    "http://rdfh.ch/0E01/a",
    "\0",
    "𝔞" * 5000,
    -1,
    2**64,
    1.5e300,
    True,
]
JUNK += [
    [],
    [[]],
    {},
    {"@id": "a b"},
    {"@list": [1]},
    {"@value": 1, "@language": "x y"},
    {"@type": "@json", "@value": {}},
]


def mutated(data, rng):
    """With one member or item removed, doubled, or replaced by junk or by a sibling."""
    data = node = copy.deepcopy(data)
    while True:
        key = rng.choice(list(node) if isinstance(node, dict) else range(len(node)))
        if not (node[key] and isinstance(node[key], dict | list) and rng.random() < 0.85):
            break
        node = node[key]
    siblings = list(node.values()) if isinstance(node, dict) else node
    node[key] = copy.deepcopy(rng.choice([*JUNK, [node[key]] * 2, rng.choice(siblings)]))
    if rng.random() < 0.15:
        del node[key]
    return data


def test_no_mutation_of_a_valid_body_gives_500(tmp_path):
    """Schemathesis knows JSON-LD and project files as any object, and so never gets far into them."""
    rng, statuses = random.Random(1), Counter()
    with Knora(tmp_path, "--demo") as server:
        root = Client(server, "root@example.com", ROOT_PASSWORD)
        for path, item in ok(root.get("/openapi.json"))["paths"].items():
            for method, operation in item.items():
                content = operation["requestBody"]["content"] if "requestBody" in operation else {}
                for example in (
                    content.get("application/ld+json", {}).get("schema", {}).get("examples", [])
                ):
                    for _ in range(60):
                        if "knora-api:lastModificationDate" in example:
                            current = ok(root.get("/ontology/0B00/library/v2"))
                            example["knora-api:lastModificationDate"] = current[
                                "knora-api:lastModificationDate"
                            ]
                        statuses[
                            root.request(method, path, json=mutated(example, rng)).status_code
                        ] += 1
        for _ in range(400):
            statuses[
                root.post(
                    "/admin/projects/definition?check=true", json=mutated(atlas(), rng)
                ).status_code
            ] += 1
        for iri in [it["@id"] for it in ok(root.get("/v2/ontologies/metadata"))["@graph"]]:
            assert root.get(
                f"/v2/ontologies/allentities/{enc(iri)}", headers={"Accept": "text/turtle"}
            ).ok
        server.stop()
        run("knora", "check", "--data", server.data)
    assert {200, 400} <= statuses.keys() <= {200, 400, 404}, statuses
