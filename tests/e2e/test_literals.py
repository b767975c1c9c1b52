"""Permission literals as people write them: what has one meaning is read, and nothing else."""

import pytest

from harness import v2
from harness.client import KB, enc, ok, refusal, text
from harness.editing import FORBIDDEN, INVALID, at, grant, grant_value, make, prop, read, rights
from harness.museum import FIXTURES, M, Museum, new, project
from harness.servers import run

ADMIN = "http://www.knora.org/ontology/knora-admin#"
HOME, READERS = project("quarry"), "http://rdfh.ch/groups/0E04/readers"
CREATOR, MEMBERS = "knora-base:Creator", "knora-base:ProjectMember"
# Each of the spellings means this.
PLAIN = f"CR knora-admin:Creator|M knora-admin:ProjectMember|V {READERS}"
SPELLINGS = {
    "brackets": f"CR {CREATOR}|M {MEMBERS}|V <{READERS}>",
    "built-in-brackets": f"CR <{KB}Creator>|M <{ADMIN}ProjectMember>|V {READERS}",
    "comma-before-bar": f"CR {CREATOR}|M {MEMBERS},|V {READERS}",
    "comma-after-level": f"CR {CREATOR}|M {MEMBERS}|V ,<{READERS}>",
    "two-commas": f"CR {CREATOR}|M {MEMBERS}|V {READERS},,{MEMBERS}",
    "last-comma": f"CR {CREATOR}|M {MEMBERS}|V {READERS},",
    "last-bar": f"CR {CREATOR}|M {MEMBERS}|V {READERS}|",
    "all-at-once": f"\n  CR {CREATOR}|\r\n  M {MEMBERS},|\n  V ,\n\t<{READERS}> ,|\n",
}
LINES = f"CR {CREATOR}|\n    M {MEMBERS}|\r\n    V\n{READERS}\n"
UNREADABLE = {
    "unknown-level": f"M {MEMBERS}|W <{READERS}>",
    "unclosed-bracket": f"M {MEMBERS}|V <{READERS}",
    "no-level": f"M {MEMBERS}|<{READERS}>",
    "empty-brackets": f"M {MEMBERS}|V <>",
    "nothing": ",|",
}
DATE = '"2017-05-01T00:00:00Z"^^<http://www.w3.org/2001/XMLSchema#dateTime>'


def user(name, membership):
    """The password is that of the museum's users."""
    return f"""
<http://rdfh.ch/users/{name}> a kb:User ; kb:email "{name}@example.org" ; {membership} ;
    kb:givenName "Quarry" ; kb:familyName "{name}" ; kb:preferredLanguage "en" ;
    kb:password "$2a$04$PI.mXMjy1sWsd2X2SKfeke4vFhLH.X6mNhHsA4djP/0FcA8cawqxW" ;
    kb:status true ; kb:isInSystemAdminGroup false .
"""


def group(name):
    return f"""
<http://rdfh.ch/groups/0E04/{name}> a kb:UserGroup ; kb:groupName "{name}" ;
    kb:belongsToProject <{HOME}> ; kb:status true ; kb:hasSelfJoinEnabled false .
"""


def permission(name, kind, scope, literal):
    return f"""
<http://rdfh.ch/permissions/{name}> a kb:{kind}Permission ; kb:forProject <{HOME}> ; {scope} ;
    kb:hasPermissions '''{literal}''' .
"""


def imported(name):
    return f"http://rdfh.ch/0E04/{name}"


def thing(name, literal, of_value=None):
    """A resource with a note. Both have `literal`, unless the note has its own."""
    iri = imported(name)
    owned = "kb:attachedToUser <http://rdfh.ch/users/mason> ; kb:isDeleted false"
    return f"""
<{iri}> a <{M}Thing> ; <http://www.w3.org/2000/01/rdf-schema#label> "{name}" ; {owned} ;
    kb:attachedToProject <{HOME}> ; kb:creationDate {DATE} ; <{M}note> <{iri}/values/1> ;
    kb:hasPermissions '''{literal}''' .
<{iri}/values/1> a kb:TextValue ; {owned} ; kb:valueCreationDate {DATE} ;
    kb:valueHasString "Words" ; kb:hasPermissions '''{of_value or literal}''' .
"""


def in_group(name):
    return f"kb:isInProject <{HOME}> ; kb:isInGroup <http://rdfh.ch/groups/0E04/{name}>"


# In the vocabulary of 2017. `mason` has made everything, and `reader` is in the group alone.
QUARRY = [
    f"""@prefix kb: <{KB}> .
<{HOME}> a kb:knoraProject ; kb:projectShortname "quarry" ; <{ADMIN}projectShortcode> "0E04" ;
    kb:status true ; kb:hasSelfJoinEnabled false .
""",
    *map(group, ["readers", "foremen", "careless"]),
    user("mason", f"kb:isInProject <{HOME}>"),
    user("carter", f"kb:isInProject <{HOME}>"),
    user("reader", f"kb:isInGroup <{READERS}>"),
    user("foreman", in_group("foremen")),
    user("careless", in_group("careless")),
    permission(
        "members",
        "Administrative",
        "kb:forGroup kb:ProjectMember",
        "ProjectResourceCreateAllPermission",
    ),
]
READABLE = [
    permission(
        "foremen",
        "Administrative",
        "kb:forGroup <http://rdfh.ch/groups/0E04/foremen>",
        f"ProjectResourceCreateRestrictedPermission ,<{M}Thing>,\n  <{M}Paper>,|\n"
        f"ProjectAdminGroupRestrictedPermission <{READERS}>|",
    ),
    permission(
        "default", "DefaultObjectAccess", "kb:forGroup kb:ProjectMember", SPELLINGS["all-at-once"]
    ),
    permission(
        "counts",
        "DefaultObjectAccess",
        f"kb:forProperty <{M}count>",
        f"CR {CREATOR},|D ,<{READERS}>",
    ),
    *(thing(name, literal) for name, literal in SPELLINGS.items()),
    thing("lines", LINES),
    thing("plain", PLAIN),
]
FAULTY = [
    permission(
        "careless",
        "Administrative",
        "kb:forGroup <http://rdfh.ch/groups/0E04/careless>",
        f"ProjectResourceCreateRestrictedPermission <{M}Thing",
    ),
    permission(
        "weights",
        "DefaultObjectAccess",
        f"kb:forProperty <{M}weight>",
        "V knora-base:KnownUser|D <" + READERS,
    ),
    *(thing(name, literal) for name, literal in UNREADABLE.items()),
    *(thing(f"value-{name}", PLAIN, literal) for name, literal in UNREADABLE.items()),
]


def saved(folder, *parts):
    (folder / "quarry.ttl").write_text("".join([*QUARRY, *parts]), newline="")
    return folder / "quarry.ttl"


@pytest.fixture(scope="module")
def museum(tmp_path_factory):
    folder = tmp_path_factory.mktemp("literals")
    imports = ["--accept-violations", saved(folder, *READABLE, *FAULTY)]
    with Museum(folder, imports=imports) as server:
        yield server


@pytest.fixture(scope="module")
def mason(museum):
    return museum.client("mason")


@pytest.fixture(scope="module")
def levels(museum):
    """For a resource and for its note: the codes of creator, member, reader and outsider."""
    clients = [museum.client(it) for it in ("mason", "carter", "reader", "outsider")]
    root = museum.client("root")

    def code(answer):
        return 0 if answer.status_code == 403 else ok(answer)["rights"] or 0

    def of(iri):
        [note] = prop(root, iri, "note")["value_ids"]
        return (
            [code(it.get(at("resources", iri), params={"reqtype": "rights"})) for it in clients],
            [code(read(it, note)) for it in clients],
        )

    return of


MEANT, NONE = [8, 6, 2, 0], [0, 0, 0, 0]


def shown(client, iri):
    """The literals of a resource and of its note in API v2."""
    found = v2.read(client, iri)
    return found["k:hasPermissions"], found["museum:note"]["k:hasPermissions"]


def test_the_import_and_the_check_find_no_fault_with_what_has_one_meaning(tmp_path):
    data, files = tmp_path / "data", [*FIXTURES, saved(tmp_path, *READABLE)]
    for command in (["import", "--data", data, *files], ["check", "--data", data]):
        done = run("knora", *command, check=False)
        assert (done.stdout, done.returncode) == ("", 0)


def test_the_import_names_each_resource_and_value_whose_literal_cannot_be_read(tmp_path):
    files = [*FIXTURES, saved(tmp_path, thing("plain", PLAIN), *FAULTY)]
    done = run("knora", "import", "--data", tmp_path / "data", *files, check=False)
    named = {it.split()[0] for it in done.stdout.splitlines() if "[permissions]" in it}
    expected = {imported(it) for it in UNREADABLE}
    expected |= {f"{imported(kind + it)}/values/1" for it in UNREADABLE for kind in ("", "value-")}
    expected |= {f"http://rdfh.ch/permissions/{it}" for it in ("careless", "weights")}
    assert (named, done.returncode) == (expected, 1)


@pytest.mark.parametrize("name", SPELLINGS)
def test_an_imported_literal_grants_what_it_means_and_is_shown_plainly(mason, levels, name):
    assert levels(imported("plain")) == (MEANT, MEANT)
    assert levels(imported(name)) == (MEANT, MEANT)
    assert shown(mason, imported(name)) == (PLAIN, PLAIN)


def test_an_imported_literal_on_several_lines_keeps_its_spelling(mason, levels):
    assert levels(imported("lines")) == (MEANT, MEANT)
    words = LINES.replace("knora-base:", "knora-admin:").split()
    assert [it.split() for it in shown(mason, imported("lines"))] == [words, words]


@pytest.mark.parametrize("name", UNREADABLE)
def test_an_imported_literal_that_cannot_be_read_grants_nothing(levels, name):
    assert levels(imported(name)) == (NONE, NONE)
    assert levels(imported(f"value-{name}")) == (MEANT, NONE)


def test_imported_default_permissions_reach_new_resources_and_values(root, mason, levels):
    iri = make(mason, in_project=HOME, note=text("New"), count={"int_value": 1})
    assert shown(root, iri) == (PLAIN, PLAIN)
    assert levels(iri) == (MEANT, MEANT)
    count = v2.read(root, iri)["museum:count"]
    assert count["k:hasPermissions"] == f"CR knora-admin:Creator|D {READERS}"


def test_a_default_permission_that_cannot_be_read_grants_nothing(root, mason):
    iri = make(mason, in_project=HOME, weight={"decimal_value": 1})
    assert "KnownUser" not in v2.read(root, iri)["museum:weight"]["k:hasPermissions"]


def test_an_imported_administrative_permission_allows_just_its_classes_and_groups(museum):
    foreman = museum.client("foreman")
    ok(foreman.create(new("Thing", in_project="quarry")))
    ok(foreman.create(new("Paper", in_project="quarry"), ("a.rtf", b"{\\rtf1 Words}")))
    other = foreman.create(new("Transcript", in_project="quarry"), ("a.txt", "Words"))
    assert refusal(other) == FORBIDDEN
    describe = lambda group: foreman.put(at("groups", group), json={"description": "Theirs"})
    ok(describe(READERS))
    assert refusal(describe("http://rdfh.ch/groups/0E04/careless")) == FORBIDDEN


def test_an_administrative_permission_that_cannot_be_read_allows_nothing(museum, mason):
    body = new("Thing", in_project="quarry")
    ok(mason.create(body))
    assert refusal(museum.client("careless").create(body)) == FORBIDDEN


def blank(root):
    """A resource of `mason` with a note, which only their creator may see."""
    iri = make(root.server.client("mason"), in_project=HOME, note=text("Words"))
    ok(grant(root, iri, v2.CLOSED))
    return iri, prop(root, iri, "note")["value_ids"][0]


def change_in_v1(root, literal):
    iri, note = blank(root)
    return iri, [grant(root, iri, literal, values=False), grant_value(root, note, literal)]


def change_in_v2(root, literal):
    (iri, note), granted = blank(root), {"k:hasPermissions": literal}
    body = {"@id": iri, "@type": "museum:Thing"} | granted
    body["k:lastModificationDate"] = v2.read(root, iri)["k:lastModificationDate"]
    value = v2.about(iri, "museum:note", {"@id": note, "@type": "k:TextValue"} | granted)
    return iri, [
        v2.send(root, "PUT", "/v2/resources", body),
        v2.send(root, "PUT", "/v2/values", value),
    ]


def create_in_v2(root, literal):
    note = v2.plain("Words", hasPermissions=literal)
    body = v2.resource(in_project=HOME, k_hasPermissions=literal, museum_note=note)
    answer = v2.send(root, "POST", "/v2/resources", body)
    return answer.ok and answer.json()["@id"], [answer]


def set_default_in_v1(root, literal):
    body = {"forResourceClass": M + "Album", "hasPermissions": literal}
    answers = [root.put(f"defaultpermissions/{enc(HOME)}", json=body)]
    body = {"forProperty": M + "note", "forResourceClass": M + "Album", "hasPermissions": literal}
    answers.append(root.put(f"defaultpermissions/{enc(HOME)}", json=body))
    mason = root.server.client("mason")
    return make(mason, "Album", in_project=HOME, title=text("A"), note=text("Words")), answers


REQUESTS = [change_in_v1, change_in_v2, create_in_v2, set_default_in_v1]


@pytest.mark.parametrize("name", SPELLINGS)
@pytest.mark.parametrize("send", REQUESTS)
def test_a_request_may_spell_a_literal_so_too(root, send, name):
    for literal, expected in [(v2.OPEN, v2.OPEN), (SPELLINGS[name], PLAIN)]:
        iri, answers = send(root, literal)
        for answer in answers:
            ok(answer)
        assert shown(root, iri) == (expected, expected)


@pytest.mark.parametrize("send", REQUESTS)
def test_a_request_may_have_line_breaks_but_nothing_unreadable(root, send):
    assert shown(root, send(root, LINES)[0]) == (PLAIN, PLAIN)
    for literal in UNREADABLE.values():
        assert {it.status_code for it in send(root, literal)[1]} == {400}, literal


def test_a_refused_literal_changes_nothing(root, mason):
    iri, _ = blank(root)
    assert refusal(grant(root, iri, UNREADABLE["unclosed-bracket"])) == INVALID
    assert (rights(mason, iri), shown(root, iri)) == (8, (v2.CLOSED, v2.CLOSED))
