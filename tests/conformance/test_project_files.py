"""`knora project create` on the file of 2023 and on the examples of the JSON manual."""

import json
import re

import pytest

from harness.client import ok
from harness.formats import tool
from harness.projects import Projects, model, project_command
from harness.shared import DATA
from harness.v2 import create, file, link, many, read, value

MANUAL = (DATA.parent / "manuals/project-json-ontologies.txt").read_text(encoding="utf-8")


def examples():
    """Each piece of the manual that is JSON, as the members of an ontology."""
    position, decoder = 0, json.JSONDecoder()
    while found := re.compile(r'^(\{|"properties": \[)$', re.MULTILINE).search(MANUAL, position):
        text, position = MANUAL[found.start() :], found.end()
        bare = found[1] != "{"
        try:
            # Two examples are the members of an object without its braces.
            piece, length = decoder.raw_decode(
                "{" + text[: text.index("}\n]\n}\n]\n") + 8] + "}" if bare else text
            )
        except json.JSONDecodeError:
            continue
        position = found.start() + length - 2 * bare
        yield {"properties": [piece]} if "name" in piece else piece


EXAMPLES = list(examples())


def completed(example):
    """A project with the example, and with what the example refers to and does not define."""
    properties, resources = example.get("properties", []), example.get("resources", [])
    names = set(re.findall(r'":(\w+)"', json.dumps(example))) - {
        it["name"] for it in [*properties, *resources]
    }
    labels = {"labels": {"en": "Stand-in"}}
    text = {"super": ["hasValue"], "object": "TextValue", "gui_element": "SimpleText", **labels}
    ontology = {
        "name": "manual",
        "label": "Manual",
        "properties": properties + [{"name": name, **text} for name in names if name[0].islower()],
        "resources": resources
        + [{"name": name, "super": "Resource", **labels} for name in names if name[0].isupper()],
    }
    lists = [{"name": "treelistroot", **labels, "nodes": [{"name": "a", **labels}]}]
    details = {"shortcode": "0ABC", "shortname": "manual", "descriptions": {"en": "Examples"}}
    return {"project": {**details, "lists": lists, "ontologies": [ontology]}}


def test_the_examples_are_all_found():
    assert len(EXAMPLES) == MANUAL.count("Example:") + 2


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda it: next(iter(it.values()))[0]["name"])
def test_an_example_of_the_manual_is_stored_as_it_is_written(example, tmp_path):
    done = project_command("create", completed(example), tmp_path, "--data", "data")
    assert (done.returncode, done.stdout, done.stderr) == (0, "", "Created the project.\n")
    with Projects(tmp_path) as server:
        [ontology] = model(server.client("root"), "0ABC")["ontologies"]
    terms = {it["@id"].removeprefix("manual:"): it for it in ontology["@graph"]}
    external = lambda name: f"manual{name}" if name[0] == ":" else f"k:{name}"
    for given in example.get("properties", []):
        term = terms[given["name"]]
        assert term["k:objectType"]["@id"] == external(given["object"])
        assert [it["@id"] for it in many(term["rdfs:subPropertyOf"])] == [
            external(it) for it in given["super"]
        ]
        assert term["salsah-gui:guiElement"]["@id"] == f"salsah-gui:{given['gui_element']}"
        attributes = {f"{key}={it}" for key, it in given.get("gui_attributes", {}).items()}
        assert {
            re.sub("[<>]", "", it) for it in many(term.get("salsah-gui:guiAttribute"))
        } == attributes
    for given in example.get("resources", []):
        own = [
            it
            for it in terms[given["name"]]["rdfs:subClassOf"]
            if it.get("owl:cardinality") and "k:isInherited" not in it
        ]
        assert {it["owl:onProperty"]["@id"] for it in own} >= {
            external(it["propname"]) for it in given["cardinalities"]
        }


def test_the_file_of_2023_gives_a_private_project_whose_sequences_work(tmp_path):
    with Projects(tmp_path, DATA / "dsp-tools/2023/sequence-project-4124.json") as server:
        root, own = (
            server.client("root"),
            f"http://{server.ontology_host}/ontology/4124/testonto/v2#",
        )
        project = ok(root.get("/admin/projects/shortcode/4124"))["project"]["id"]
        sound = tool(
            "ffmpeg", "-nostdin", "-f", "lavfi", "-i", "sine", "-t", 1, "a.wav", target="a.wav"
        )
        audio = create(
            root,
            own + "AudioThing",
            "Audio",
            project,
            k_hasAudioFileValue=file(root, "Audio", "a.wav", sound, "4124"),
        )
        bounds = value("Interval", intervalValueHasStart=0.25, intervalValueHasEnd=0.5)
        derived = {own + "sequenceOfAudioValue": link(audio), own + "hasBounds": bounds}
        direct = {"k_isSequenceOfValue": link(audio), "k_hasSequenceBounds": bounds}
        for kind, values in [("AudioSequence", derived), ("MinimalisticSequence", direct)]:
            sequence = read(root, create(root, own + kind, "Sequence", project, **values))
            assert (
                sequence["k:hasPermissions"]
                == "CR knora-admin:ProjectAdmin|D knora-admin:ProjectMember"
            )
            assert audio in str(sequence)
