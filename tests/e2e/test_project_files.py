"""`knora project create` and `knora project check`."""

import json
import re

import pytest

from harness.client import Client, ok
from harness.projects import ATLAS, Projects, atlas, model, named, project_command
from harness.servers import ROOT_PASSWORD, run
from harness.v2 import create, plain, read, value

TEXT = ATLAS.read_text(encoding="utf-8")
AS_ROOT = {"KNORA_PASSWORD": ROOT_PASSWORD}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Projects(tmp_path_factory.mktemp("atlas"), ATLAS) as server:
        yield server


def test_the_project_works_for_its_users_and_passes_the_checks(tmp_path):
    with Projects(tmp_path, ATLAS) as server:
        admin, home = (
            server.client("admin"),
            ok(server.client().get("/admin/projects/shortcode/0E0A"))["project"]["id"],
        )
        price = value("Decimal", decimalValueAsDecimal=1.5)
        town = create(
            admin, "atlas:Town", "Bern", home, atlas_name=plain("Bern"), atlas_price=price
        )
        assert "atlas:price" in read(server.client("surveyor"), town)
        assert [key for key in read(server.client(), town) if key.startswith("atlas:")] == [
            "atlas:name"
        ]
        server.stop()
        run("knora", "check", "--data", server.data)


def test_gui_attributes_are_kept(server):
    [ontology] = [
        it
        for it in model(server.client("root"), "0E0A")["ontologies"]
        if it["rdfs:label"] == "Atlas"
    ]
    attributes = {it["@id"]: it.get("salsah-gui:guiAttribute") for it in ontology["@graph"]}
    assert attributes["atlas:remark"] == ["rows=4", "width=80%", "wrap=soft"]
    assert attributes["atlas:terrain"] == "hlist=<terrain>"


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode(),
        TEXT.encode("utf-8-sig"),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("\n", "\r\n").encode("utf-16"),
        b"\xfe\xff" + TEXT.encode("utf-16-be"),
        TEXT.encode("utf-16-le"),
        re.sub(
            r'("gui_order": \d+|"size": \d+)', r"\1.0", json.dumps(atlas(), indent="\t")
        ).encode(),
    ],
    ids=["clean", "bom", "crlf", "utf-16", "utf-16-be", "utf-16-without-bom", "from-a-script"],
)
@pytest.mark.parametrize("remote", [False, True], ids=["folder", "server"])
def test_a_file_as_editors_save_it_gives_the_same_project(server, tmp_path, content, remote):
    if not remote:
        assert project_command("create", content, tmp_path).returncode == 0
    with Projects(tmp_path) as other:
        if remote:
            assert (
                project_command(
                    "create", content, tmp_path, "--server", other.api, env=AS_ROOT
                ).returncode
                == 0
            )
        assert model(other.client("root"), "0E0A") == model(server.client("root"), "0E0A")
        ok(other.client("admin").get("/v2/authentication"))


def of(section, name, **changes):
    """Changes a class or property of the first ontology. `None` removes a member."""
    return lambda it: named(it["ontologies"][0][section], name).update(changes)


def cardinality(name, **changes):
    return lambda it: next(
        one
        for one in named(it["ontologies"][0]["resources"], "Place")["cardinalities"]
        if one["propname"] == name
    ).update(changes)


ONTO = "project.ontologies[atlas]"
PLACE = f"{ONTO}.resources[Place].cardinalities"
# Each spoils another part: the change, the path of the fault, and words of its message.
FAULTS = [
    (lambda it: it.update(shortname="two words"), "project.shortname", "1 to 64 letters"),
    (lambda it: it.update(shortcode="12G"), "project.shortcode", "four hexadecimal digits"),
    (lambda it: it.update(keyword=[]), "project.keyword", "did you mean keywords?"),
    (lambda it: it.update(longname=3), "project.longname", "put it in quotation marks"),
    (
        lambda it: it["enabled_licenses"].append("http://rdfh.ch/licenses/cc-by-40"),
        "project.enabled_licenses[2]",
        "cc-by-4.0?",
    ),
    (
        lambda it: it["default_permissions_overrule"]["limited_view"].append("sources:Report"),
        "project.default_permissions_overrule.limited_view[1]",
        "list it under private",
    ),
    (
        lambda it: it["groups"].append({**it["groups"][1]}),
        "project.groups[guest readers]",
        "already",
    ),
    (
        lambda it: it["users"][0].update(email="nobody"),
        "project.users[atlas.admin]",
        "is not an e-mail address",
    ),
    (
        lambda it: it["users"][1].update(groups=[":surveyor"]),
        "project.users[atlas.surveyor].groups[0]",
        "add it to groups",
    ),
    (
        lambda it: it["lists"][0]["nodes"][1].update(name="water"),
        "project.lists[terrain].nodes[water]",
        "rename one",
    ),
    (
        lambda it: it["lists"][0]["nodes"][0].update(nodes={"folder": "lists"}),
        "project.lists[terrain].nodes[water].nodes",
        "spreadsheet",
    ),
    (
        of("properties", "story", super=["hasValeu"]),
        f"{ONTO}.properties[story].super[0]",
        "did you mean hasValue?",
    ),
    (
        of("properties", "remark", gui_element="Checkbox"),
        f"{ONTO}.properties[remark]",
        "use SimpleText or Textarea",
    ),
    (
        of("properties", "height", gui_attributes={"min": "low"}),
        f"{ONTO}.properties[height]",
        "must be a number",
    ),
    (of("properties", "founded", labels=None), f"{ONTO}.properties[founded]", "labels is missing"),
    (
        of("properties", "terrain", gui_attributes={"hlist": "terain"}),
        f"{ONTO}.properties[terrain].gui_attributes.hlist",
        "did you mean terrain?",
    ),
    (
        of("properties", "sheetOf", object="Volume"),
        f"{ONTO}.properties[sheetOf].object",
        "did you mean :Volume?",
    ),
    (
        of("properties", "page", super=["hasValue", "foaf:page"]),
        f"{ONTO}.properties[page].super[1]",
        "add it to prefixes",
    ),
    (
        of("properties", "tint", object="TextValue", gui_element="SimpleText"),
        f"{ONTO}.properties[tint]",
        "no subclass of ColorValue",
    ),
    (
        of("resources", "Dossier", super=["Resource", ":Dossier"]),
        f"{ONTO}.resources[Dossier]",
        "its own ancestor",
    ),
    (cardinality(":inhabited", cardinality="0-n"), f"{PLACE}[:inhabited]", "must be 1 or 0-1"),
    (cardinality(":geoname", cardinality="2"), f"{PLACE}[:geoname].cardinality", '"0-1"'),
    (
        cardinality(":surveyed", propname=":survey"),
        f"{PLACE}[:survey].propname",
        "did you mean :surveyed?",
    ),
    (cardinality(":position", propname=":detail"), f"{PLACE}[:detail]", "already"),
    (
        of("resources", "Volume", cardinalities=[{"propname": ":near", "cardinality": "0-n"}]),
        f"{ONTO}.resources[Volume].cardinalities[:near]",
        "must be a subclass of atlas:Place",
    ),
]


# Each is in a term that one of `FAULTS` spoils too.
FURTHER_FAULTS = [
    (
        of("properties", "height", gui_attributes={"min": 10, "max": 1}),
        f"{ONTO}.properties[height]",
        "min is above max",
    ),
    (of("properties", "remark", object="Text"), f"{ONTO}.properties[remark].object", "TextValue?"),
    (
        of("resources", "Dossier", super=["StillImageRepresentation", "AudioRepresentation"]),
        f"{ONTO}.resources[Dossier]",
        "one kind of file",
    ),
    (of("resources", "Dossier", super=":Dossier"), f"{ONTO}.resources[Dossier]", "own ancestor"),
]


def spoilt(*faults):
    definition = atlas()
    for change, _, _ in faults:
        change(definition["project"])
    return definition


def reported(done):
    assert done.returncode == 1, done.stderr
    return [
        re.fullmatch(r"project\.json:(\d+):(\d+): (.*?\S): (.*)", line).groups()
        for line in done.stdout.splitlines()
    ]


@pytest.mark.parametrize("fault", FAULTS + FURTHER_FAULTS, ids=lambda it: it[1])
def test_one_fault_is_reported_once_with_its_mend(tmp_path, fault):
    [(_, _, path, reason)] = reported(project_command("check", spoilt(fault), tmp_path))
    assert (path, fault[2] in reason) == (fault[1], True), reason


@pytest.mark.parametrize("remote", [False, True], ids=["folder", "server"])
def test_all_faults_come_at_once_each_at_its_line_and_nothing_is_stored(tmp_path, remote):
    with Projects(tmp_path) as server:
        export = lambda name: (
            server.stop(),
            run("knora", "export", "--data", server.data, tmp_path / name),
        )
        export("before.nq")
        flags = ["--server", server.start().api] if remote else []
        found = reported(project_command("create", spoilt(*FAULTS), tmp_path, *flags, env=AS_ROOT))
        export("after.nq")
    assert sorted(path for _, _, path, _ in found) == sorted(path for _, path, _ in FAULTS)
    lines = (tmp_path / "project.json").read_text().splitlines()
    for line, column, path, _ in found:
        last = re.search(r"\.(\w+)$", path)
        assert lines[int(line) - 1][int(column) - 1 :].startswith(
            f'"{last[1]}"' if last else ("{", '"')
        )
    assert (tmp_path / "after.nq").read_text() == (tmp_path / "before.nq").read_text()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (
            b'{\n "project": {"a": 1,}\n}',
            "project.json:2:21: this is not JSON: trailing comma: remove it",
        ),
        (
            b"{\n // note\n}",
            "project.json:2:2: this is not JSON: key must be a string: JSON has no comments",
        ),
        (b"", "this is not JSON"),
        (b"[" * 1000, "recursion limit"),
        (b"[]", "an object is expected"),
        (b'{"project": {}, "project": {}}', "given twice"),
        (TEXT.encode("cp1252"), "is not valid UTF-8: save the file as UTF-8"),
    ],
)
def test_a_file_that_cannot_be_read_says_why(tmp_path, content, words):
    done = project_command("check", content, tmp_path)
    assert (done.returncode, words in done.stdout + done.stderr) == (1, True), (
        done.stdout + done.stderr
    )


def test_check_stores_nothing_and_knows_the_server(server, tmp_path):
    on_server = lambda action, definition: project_command(
        action, definition, tmp_path, "--server", server.api, env=AS_ROOT
    )
    assert "0E0A is taken by the project atlas" in on_server("check", atlas()).stdout
    second = atlas()
    second["project"] |= {"shortcode": "0E0B", "shortname": "second"}
    second["project"]["users"][0]["password"] = "another"
    assert on_server("check", second).stderr == "Found no faults.\n"
    assert server.client().get("/admin/projects/shortcode/0E0B").status_code == 404
    assert on_server("create", second).returncode == 0
    # The user exists, keeps their password, and joins the second project.
    assert (
        len(ok(server.client("admin").get("/admin/users/username/atlas.admin"))["user"]["projects"])
        == 2
    )


def test_a_server_needs_a_system_administrator_and_a_folder_in_use_says_so(server, tmp_path):
    attempt = lambda *flags, **env: (
        project_command("create", atlas(), tmp_path, *flags, env=env).stderr
    )
    assert "set KNORA_PASSWORD" in attempt("--server", server.api)
    assert "401" in attempt("--server", server.api, KNORA_PASSWORD="wrong")
    assert "only a system administrator" in attempt(
        "--server", server.api, "--user", "admin@atlas.example.org", KNORA_PASSWORD="pässword"
    )
    assert "give its URL as --server" in attempt("--data", server.data)


@pytest.mark.parametrize("remote", [False, True], ids=["folder", "server"])
def test_a_user_without_a_password_gets_that_of_the_variable(tmp_path, remote):
    definition, env = atlas(), {"DSP_USER_PASSWORD": "für 100% all"} | AS_ROOT
    definition["project"]["users"][0]["password"] = None
    assert "cannot log in" in project_command("check", definition, tmp_path).stderr
    if not remote:
        project_command("create", definition, tmp_path, env=env)
    with Projects(tmp_path) as server:
        if remote:
            project_command("create", definition, tmp_path, "--server", server.api, env=env)
        assert Client(server, "admin@atlas.example.org", "für 100% all".encode()).sid


def test_a_sequence_number_without_a_whole_gets_a_note(tmp_path):
    definition = atlas()
    of("resources", "Sheet", cardinalities=[{"propname": "seqnum", "cardinality": "1"}])(
        definition["project"]
    )
    done = project_command("check", definition, tmp_path)
    assert (done.returncode, "resources[Sheet]: its seqnum orders nothing" in done.stderr) == (
        0,
        True,
    )


def test_a_subclass_of_a_private_class_is_noted_as_public(tmp_path):
    definition = atlas()
    diary = {"name": "Diary", "super": ":Dossier", "labels": {"en": "Diary"}}
    named(definition["project"]["ontologies"], "atlas")["resources"].append(diary)
    done = project_command("check", definition, tmp_path)
    assert done.returncode == 0
    assert "private[0]: Diary derives from it and stays public" in done.stdout + done.stderr
