"""Many operations, at random or at once, leave the data as a plain model predicts."""

import random
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import pytest

from harness.client import KB, enc, ok, refusal, text
from harness.model import LINKS, MATERIALS, PROPERTIES, STANDARD, USERS, Model
from harness.museum import M, Museum, new
from harness.servers import run

STANDOFF = KB + "hasStandoffLinkTo"
AT_ONCE = 32


def content(shown):
    """A value of an answer as the model has it, and the targets of its markup."""
    if isinstance(shown, dict) and "xml" in shown:
        root = ElementTree.fromstring(shown["xml"])
        return root.text, [link.get("href") for link in root]
    return (shown["utf8str"] if isinstance(shown, dict) else shown), []


def compare_values(model, user, resource, props):
    for name in set(PROPERTIES[resource.kind]):
        prop = props.get(M + name, {})
        columns = (prop.get(it, []) for it in ("value_ids", "values", "comments", "value_rights"))
        found = [
            (iri, content(shown)[0], *rest) for iri, shown, *rest in zip(*columns, strict=True)
        ]
        values = [it for it in model.visible(user, resource) if it.prop == name]
        expected = []
        for value in values:
            limits = [value, *value.targets] if name in LINKS else [value]
            rights = min(model.rights(user, it) for it in limits)
            expected.append((value.iri, value.content, value.comment, rights))
        assert found == expected, (user, resource.iri, name)
        for value, shown in zip(values, prop.get("values", []), strict=True):
            if name == "note" and all(model.rights(user, it) for it in value.targets):
                assert content(shown)[1] == [it.iri for it in value.targets]


def compare_standoff_links(model, user, resource, props):
    notes = [it for it in model.visible(user, resource) if it.prop == "note"]
    counts = Counter(target for note in notes for target in set(note.targets))
    expected = {it.iri: count for it, count in counts.items() if model.rights(user, it)}
    found = {}
    for target in props[STANDOFF].get("values", []):
        link = model.clients[user].get(f"links/{enc(resource.iri)}/{enc(STANDOFF)}/{enc(target)}")
        found[target] = ok(link)["value"]["referenceCount"]
    assert found == expected, (user, resource.iri)


def compare_histories(model, resource):
    for value in resource.values:
        prop = M + value.prop + ("Value" if value.prop in LINKS else "")
        path = f"values/history/{enc(resource.iri)}/{enc(prop)}/{enc(value.iri)}"
        assert len(ok(model.clients["admin"].get(path))["valueVersions"]) == value.versions


def flattened(iri, nodes):
    tree = {iri: [node["id"] for node in nodes]}
    for node in nodes:
        tree |= flattened(node["id"], node.get("children", []))
    return tree


def compare(model):
    """What each user sees of each resource, and the list."""
    for resource in model.resources:
        for user in USERS:
            answer = model.clients[user].get(f"resources/{enc(resource.iri)}")
            if not (rights := model.rights(user, resource)):
                assert refusal(answer) == ((404, 9) if resource.deleted else (403, 3))
                continue
            answer = ok(answer)
            info = answer["resinfo"]
            assert (info["firstproperty"], answer["resdata"]["rights"]) == (resource.label, rights)
            has_file = resource.file and model.rights(user, resource.file)
            names = {location["origname"] for location in info["locations"] or []}
            assert names == ({resource.file.content} if has_file else set())
            compare_values(model, user, resource, answer["props"])
            compare_standoff_links(model, user, resource, answer["props"])
        if not resource.deleted:
            compare_histories(model, resource)
    nodes = ok(model.clients[None].get(f"hlists/{enc(MATERIALS)}"))["hlist"]
    assert flattened(MATERIALS, nodes) == model.children


@pytest.mark.parametrize("seed", [1, 2])
def test_random_operations_do_what_the_model_predicts_and_survive_a_kill(tmp_path, seed):
    with Museum(tmp_path) as server:
        model = Model(server, random.Random(seed))
        model.user, model.operation = "member", "create"
        for kind in ("Thing", "Picture", "Thing"):
            model.create(kind)
        for _ in range(2):
            for _ in range(300):
                model.step()
            compare(model)
            server.kill()
            server.start()
            model.log_in()
            compare(model)
    assert run("knora", "check", "--data", server.data).stdout == ""
    # The run was no idle one: all but the edit of an outdated version succeeded at times.
    tried = {operation for operation, _ in model.outcomes}
    assert {it for it in tried if not model.outcomes[it, 0]} == {"edit_outdated"}
    assert {status for _, status in model.outcomes} >= {0, 3, 9, 28, 29}


@pytest.fixture(scope="module")
def clients(museum):
    return [museum.client(("creator", "admin")[n % 2]) for n in range(AT_ONCE)]


def at_once(clients, request):
    """The answers to `request(client, number)`, sent by all at the same moment."""
    barrier = threading.Barrier(len(clients))

    def send(number):
        barrier.wait(60)
        return request(clients[number], number).json()

    with ThreadPoolExecutor(len(clients)) as pool:
        return list(pool.map(send, range(len(clients))))


def only_winner(answers, statuses):
    [winner] = [answer for answer in answers if answer["status"] == 0]
    assert {answer["status"] for answer in answers} <= {0, *statuses}
    return winner


def test_of_simultaneous_edits_of_one_version_exactly_one_wins(clients):
    created = ok(clients[0].create(new("Thing", count={"int_value": -1})))
    iri, versions = created["res_id"], [created["results"][M + "count"][0]["id"]]
    for start in range(0, 5 * AT_ONCE, AT_ONCE):

        def edit(client, number, start=start):
            return client.put(f"values/{enc(versions[0])}", json={"int_value": start + number})

        winner = only_winner(at_once(clients, edit), {9, 27})
        versions.insert(0, winner["id"])
        assert clients[0].resource(iri)["props"][M + "count"]["values"] == [winner["value"]]
    history = clients[0].get(f"values/history/{enc(iri)}/{enc(M + 'count')}/{enc(versions[0])}")
    assert [version["valueObjectIri"] for version in ok(history)["valueVersions"]] == versions


@pytest.mark.parametrize(("name", "status"), [("title", 29), ("twin", 29), ("count", 28)])
def test_simultaneous_additions_break_neither_cardinality_nor_uniqueness(clients, name, status):
    iri, *targets = (ok(clients[0].create(new("Thing")))["res_id"] for _ in range(AT_ONCE + 1))

    def add(client, n):
        values = {
            "title": text(f"{n}"),
            "twin": {"link_value": targets[n]},
            "count": {"int_value": 1},
        }
        return client.post("values", json={"res_id": iri, "prop": M + name, **values[name]})

    winner = only_winner(at_once(clients, add), {status, 27})
    assert clients[0].resource(iri)["props"][M + name]["value_ids"] == [winner["id"]]


def test_simultaneous_edits_of_different_values_are_all_kept(clients):
    target = ok(clients[0].create(new("Thing")))["res_id"]
    created = ok(clients[0].create(new("Thing", note=[text(f"old {n}") for n in range(AT_ONCE)])))
    iri, notes = created["res_id"], created["results"][M + "note"]

    def edit(client, number):
        xml = f'<text>new {number}<a class="salsah-link" href="{target}">.</a></text>'
        body = {"richtext_value": {"xml": xml, "mapping_id": STANDARD}}
        return client.put(f"values/{enc(notes[number]['id'])}", json=body)

    assert [answer["status"] for answer in at_once(clients, edit)] == [0] * AT_ONCE
    shown = clients[0].resource(iri)["props"][M + "note"]["values"]
    assert [content(it) for it in shown] == [(f"new {n}", [target]) for n in range(AT_ONCE)]
    link = ok(clients[0].get(f"links/{enc(iri)}/{enc(STANDOFF)}/{enc(target)}"))
    assert link["value"]["referenceCount"] == AT_ONCE
