"""The rules for data and for ontologies, as `knora import` and `knora check` apply them."""

from types import SimpleNamespace

import pytest

from harness import faults
from harness.client import enc, ok, refusal, text
from harness.museum import FIXTURES, M, Museum, new
from harness.rdf import expand, load, resource, saved, stored, value, violations
from harness.servers import run

CASES = faults.DATA | faults.ONTOLOGY
D = expand("d:")
UNREADABLE = ["garbled-permissions", "permissions-of-no-group", "two-permissions", "no-permissions"]


def subjects(name):
    """Every IRI that a case may describe."""
    base = (D if name in faults.DATA else faults.OWN) + name
    return {base, *(f"{base}-{part}" for part in "loptvw")}


def planted(name):
    lines = (line.replace("$", name) for line in CASES[name][1:])
    return {tuple(line.replace("d:", D).replace("o:", faults.OWN).split()) for line in lines}


@pytest.fixture(scope="module")
def faulty(tmp_path_factory):
    turtle = "\n".join(case[0].replace("$", name) for name, case in CASES.items())
    return saved(tmp_path_factory.mktemp("faults") / "faults.ttl", faults.ONTOLOGIES + turtle)


@pytest.fixture(scope="module")
def runs(faulty):
    data = faulty.with_name("data")
    load(data, *FIXTURES)
    return SimpleNamespace(
        sound=run("knora", "check", "--data", data, check=False),
        before=stored(data),
        refused=load(data, faulty, check=False),
        after_refusal=stored(data),
        accepted=load(data, "--accept-violations", faulty, check=False),
        after_acceptance=stored(data),
        checked=run("knora", "check", "--data", data, check=False),
    )


@pytest.fixture(scope="module")
def server(faulty, tmp_path_factory):
    imports = ["--accept-violations", faulty]
    with Museum(tmp_path_factory.mktemp("served"), imports=imports) as server:
        yield server


@pytest.mark.parametrize("name", CASES)
def test_a_breach_is_reported_with_subject_and_rule_and_a_sound_case_is_not(runs, name):
    assert {it for it in violations(runs.refused) if it[0] in subjects(name)} == planted(name)


def test_nothing_is_reported_outside_the_planted_cases(runs):
    assert {subject for subject, _ in violations(runs.refused)} <= set().union(
        *map(subjects, CASES)
    )


def test_a_sound_store_passes_the_check(runs):
    assert (runs.sound.returncode, runs.sound.stdout) == (0, "")


def test_a_refused_import_stores_nothing_and_names_the_way_out(runs):
    assert runs.refused.returncode == 1
    assert "--accept-violations" in runs.refused.stderr
    assert runs.after_refusal == runs.before


def test_accepted_violations_are_stored_and_reported_all_the_same(runs):
    assert (runs.accepted.returncode, runs.accepted.stdout) == (0, runs.refused.stdout)
    described = {quad.subject.value for quad in runs.after_acceptance}
    assert {subject for name in CASES for subject, _ in planted(name)} <= described


def test_the_check_reports_what_the_import_reported(runs):
    assert (runs.checked.returncode, runs.checked.stdout) == (1, runs.refused.stdout)


@pytest.mark.parametrize(
    ("addition", "subject", "rule"),
    [
        (
            faults.owl_class("m:number cardinality 1", name="m:Thing", label=""),
            "d:old",
            "cardinality",
        ),
        ("m:note kb:subjectClassConstraint m:Album .", "m:Thing", "subject-constraint"),
        (resource("d:new", "m:note d:old-v"), "d:old-v", "one-holder"),
    ],
    ids=["new-required-property", "new-subject-constraint", "value-taken-over"],
)
def test_an_import_that_would_spoil_what_is_stored_is_refused(tmp_path, addition, subject, rule):
    old = saved(tmp_path / "old.ttl", resource("d:old", "m:note d:old-v") + value("d:old-v"))
    load(tmp_path / "data", *FIXTURES, old)
    done = load(tmp_path / "data", saved(tmp_path / "new.ttl", addition), check=False)
    assert (expand(subject), rule) in violations(done)
    assert done.returncode == 1


# No resources, and one whose project has neither members nor default permissions.
OUT_OF_REACH = ["unknown-class", "value-of-nothing", "shared-address", "missing-project"]
EDITABLE = [name for name in faults.DATA if name not in UNREADABLE + OUT_OF_REACH]


@pytest.mark.parametrize("name", EDITABLE)
def test_a_faulty_resource_can_be_read_and_edited(server, name):
    member, iri = server.client("member"), D + name
    for path in ("resources/{}", "resources/{}?reqtype=context", "properties/{}", "graphdata/{}"):
        ok(member.get(path.format(enc(iri))))
    ok(member.put(f"resources/label/{enc(iri)}", json={"label": "Mended"}))
    prop = M + ("title" if name == "no-file" else "note")
    ok(member.post("values", json={"res_id": iri, "prop": prop, **text("added")}))
    after = member.resource(iri)
    assert after["resinfo"]["firstproperty"] == "Mended"
    assert {"utf8str": "added"} in after["props"][prop]["values"]


def test_faults_mended_through_the_api_are_no_longer_reported(faulty, tmp_path):
    def at(name):
        return enc(D + name)

    title = {"res_id": D + "none-of-exactly-one", "prop": M + "title", **text("Found")}
    grant = {"permissions": "V knora-base:KnownUser"}
    mends = {
        "two-of-at-most-one": ("DELETE", "values/{}-w", None),
        "none-of-exactly-one": ("POST", "values", title),
        "no-label": ("PUT", "resources/label/{}", {"label": "Named"}),
        "empty-label": ("PUT", "resources/label/{}", {"label": "Named"}),
        "garbled-permissions": ("PUT", "resources/permissions/{}", grant),
        "two-permissions": ("PUT", "resources/permissions/{}", grant),
        "no-permissions": ("PUT", "resources/permissions/{}", grant),
        "no-value-permissions": ("PUT", "values/permissions/{}-v", grant),
        "garbled-value-permissions": ("PUT", "values/permissions/{}-v", grant),
        "link-counted-twice": ("DELETE", "values/{}-v", None),
    }
    with Museum(tmp_path, imports=["--accept-violations", faulty]) as server:
        admin = server.client("admin")
        for name, (method, path, body) in mends.items():
            ok(admin.request(method, path.format(at(name)), json=body))
    left = violations(run("knora", "check", "--data", server.data, check=False))
    assert left == {it for name in CASES if name not in mends for it in planted(name)}


@pytest.mark.parametrize("name", UNREADABLE)
def test_unreadable_permissions_leave_a_resource_to_the_administrators(server, name):
    for user in (None, "outsider", "member", "creator"):
        assert refusal(server.client(user).get(f"resources/{enc(D + name)}")) == (403, 3)
    assert server.client("admin").resource(D + name)["resdata"]["rights"] == 8


@pytest.mark.parametrize("name", ["garbled-value-permissions", "no-value-permissions"])
def test_unreadable_permissions_leave_a_value_to_the_administrators(server, name):
    path = f"values/{enc(D + name)}-v"
    for client in map(server.client, (None, "member", "creator")):
        assert refusal(client.get(path)) == (403, 3)
        assert "words" not in str(client.resource(D + name))
    assert ok(server.client("admin").get(path))["value"] == {"utf8str": "words"}


def test_a_link_to_a_deleted_resource_does_not_block_a_change_of_all_permissions(server):
    admin, member = server.client("admin"), server.client("member")
    iri, target = (ok(client.create(new("Thing")))["res_id"] for client in (member, admin))
    ok(admin.post("values", json={"res_id": iri, "prop": M + "related", "link_value": target}))
    ok(admin.delete(f"resources/{enc(target)}"))
    grant = {"permissions": "CR knora-base:Creator", "include_values": True}
    ok(member.put(f"resources/permissions/{enc(iri)}", json=grant))


def test_faulty_ontologies_can_be_read_and_leave_sound_classes_usable(server):
    member = server.client("member")
    for path in ("vocabularies", "resourcetypes?vocabulary=0", "propertylists"):
        ok(member.get(path))
    listed = ok(member.get("resourcetypes", params={"vocabulary": faults.OWN.rstrip("#")}))
    assert faults.OWN + "own-base-class" in [it["id"] for it in listed["resourcetypes"]]
    for entry in listed["resourcetypes"]:
        ok(member.get(f"resourcetypes/{enc(entry['id'])}"))
    ok(member.create(new("Thing", note=text("words"))))
