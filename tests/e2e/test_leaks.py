"""Side ways to what is hidden: file names, previews, mentions, new targets, plans and summaries."""

from types import SimpleNamespace

import pytest

from harness import v2
from harness.client import KB, ok, picture, refusal, text
from harness.editing import (
    MISSING,
    PRIVATE,
    PUBLIC,
    add,
    at,
    change,
    grant,
    grant_value,
    history,
    link,
    linked,
    make,
    mention,
    photo,
    prop,
    read,
    remove,
)
from harness.museum import M, Museum, encoded, project, scene
from harness.searching import extended, full_text, ids

RESTRICTED = "CR knora-base:Creator|RV knora-base:UnknownUser"
DATE = '"2017-05-01T00:00:00Z"^^<http://www.w3.org/2001/XMLSchema#dateTime>'
CODES = {"museum": "0E01", "marked": "0E02"}
FULL_SIZE, PREVIEW_SIZE, ICON_SIZE = (400, 300), (100, 75), (32, 32)
MEDIA_ROUTES = [
    "{}/full/max/0/default.jpg",
    "iiif/2/{}/full/full/0/default.jpg",
    "iiif/3/{}/info.json",
    "{}/info.json",
    "{}/knora.json",
    "{}/file",
    "{}/original",
    "server/{}",
]
MENTIONS = KB + "hasStandoffLinkTo"


def imported(stem, home="museum"):
    return f"http://rdfh.ch/{CODES[home]}/{stem}"


def file_value(owner, name, permissions, is_preview=False, is_deleted=False):
    stem, (width, height) = owner.rsplit("/")[-1], PREVIEW_SIZE if is_preview else FULL_SIZE
    iri = f"{owner}/values/{'preview' if is_preview else 'full'}"
    return f"""
<{owner}> kb:hasStillImageFileValue <{iri}> .
<{iri}> a kb:StillImageFileValue ; kb:attachedToUser <http://rdfh.ch/users/creator> ;
    kb:hasPermissions "{permissions}" ; kb:valueCreationDate {DATE} ;
    kb:isDeleted {f"true ; kb:deleteDate {DATE}" if is_deleted else "false"} ;
    kb:internalFilename "{name}" ; kb:internalMimeType "image/jpeg" ;
    kb:originalFilename "{stem}scan.tif" ; kb:valueHasString "{stem}scan.tif" ;
    kb:originalMimeType "image/tiff" ; kb:dimX {width} ; kb:dimY {height} ;
    {"kb:isPreview true ; kb:qualityLevel 10" if is_preview else "kb:qualityLevel 100"} .
"""


def image(stem, home, permissions, with_preview=False, is_deleted=False):
    """A public picture whose file `STEM.jpg` has `permissions`. Its preview is public."""
    iri = imported(stem, home)
    turtle = f"""
<{iri}> a <{M}Picture> ; <http://www.w3.org/2000/01/rdf-schema#label> "{stem}label" ;
    kb:attachedToUser <http://rdfh.ch/users/creator> ; kb:attachedToProject <{project(home)}> ;
    kb:hasPermissions "{PUBLIC}" ; kb:creationDate {DATE} ; kb:isDeleted false .
"""
    turtle += file_value(iri, f"{stem}.jpg", permissions, is_deleted=is_deleted)
    if with_preview:
        turtle += file_value(iri, f"{stem}-preview.jpg", PUBLIC, is_preview=True)
    return turtle


IMAGES = [
    image("p1", "museum", PUBLIC),
    image("p1", "marked", PRIVATE),
    image("p2", "museum", PUBLIC),
    image("p2", "marked", RESTRICTED),
    image("p3", "museum", PUBLIC),
    image("open", "museum", PUBLIC, with_preview=True),
    image("closed", "museum", PRIVATE, with_preview=True),
    image("deleted", "museum", PUBLIC, with_preview=True, is_deleted=True),
]
# 0E03 is a project without file values, and FFFF is no project.
OTHER_FOLDERS = ["0E03", "FFFF", "maps", "0E01/below"]


def with_imgroot(folder, *flags, split):
    """Each folder has every file. Decisions are kept, so that one taken for another would show."""
    (folder / "images.ttl").write_text(f"@prefix kb: <{KB}> .{''.join(IMAGES)}")
    root = folder / "imgroot"
    full, preview = (encoded(scene(*size)) for size in (FULL_SIZE, PREVIEW_SIZE))
    for prefix in ["", "knora", *CODES.values(), *OTHER_FOLDERS]:
        (root / prefix).mkdir()
        for stem in ("p1", "p2", "p3", "open", "closed", "deleted"):
            (root / prefix / f"{stem}.jpg").write_bytes(full)
            (root / prefix / f"{stem}-preview.jpg").write_bytes(preview)
    flags = ["--imgroot", root, "--preflight-cache-ttl", 60, *flags]
    return Museum(folder, *flags, imports=[folder / "images.ttl"], split=split)


@pytest.fixture(scope="module", params=[False, True], ids=["one-process", "two-processes"])
def gallery(request, tmp_path_factory):
    with with_imgroot(tmp_path_factory.mktemp("gallery"), split=request.param) as server:
        yield server


@pytest.fixture(scope="module")
def owner(museum):
    return museum.client("creator")


@pytest.fixture(scope="module")
def anyone(museum):
    return museum.client()


def statuses(client, base):
    """Those of all routes of the media server for `prefix/name`."""
    urls = [f"{client.server.media}/{route.format(base)}" for route in MEDIA_ROUTES]
    return {client.get(url).status_code for url in urls}


def public(owner, *arguments, **values):
    iri = make(owner, *arguments, **values)
    ok(grant(owner, iri, PUBLIC))
    return iri


def close(owner, resource, name):
    """Closes the last value of a property, and returns it."""
    value = prop(owner, resource, name)["value_ids"][-1]
    ok(grant_value(owner, value, PRIVATE))
    return value


# Files of one name in several projects


def test_a_file_in_a_projects_folder_is_judged_by_that_project_alone(gallery):
    anyone = gallery.client()
    assert statuses(anyone, "0E01/p1.jpg") == {200}
    assert statuses(gallery.client("creator"), "0E02/p1.jpg") == {200}
    assert statuses(anyone, "0E02/p1.jpg") == {401}
    assert statuses(gallery.client("member"), "0E02/p1.jpg") == {403}
    assert statuses(anyone, "0E01/p1.jpg") == {200}


def test_a_public_namesake_does_not_lift_a_restricted_view(gallery):
    get = lambda path: gallery.client().get(f"{gallery.media}/{path}")
    assert get("0E01/p2.jpg/file").status_code == 200
    for prefix in ("0E02", "knora"):
        assert get(f"{prefix}/p2.jpg/full/max/0/default.jpg").status_code == 200
        assert get(f"{prefix}/p2.jpg/file").status_code == 401


def test_in_the_common_folder_the_least_access_of_all_projects_counts(gallery):
    assert statuses(gallery.client(), "knora/p3.jpg") == {200}
    assert statuses(gallery.client("creator"), "knora/p1.jpg") == {200}
    assert statuses(gallery.client(), "knora/p1.jpg") == {401}


@pytest.mark.parametrize("split", [False, True], ids=["one-process", "two-processes"])
def test_without_folders_the_least_access_counts_whatever_the_prefix(tmp_path, split):
    with with_imgroot(tmp_path, "--pathprefix", "false", split=split) as server:
        anyone, creator = server.client(), server.client("creator")
        for prefix in ("0E01", "0E02", "knora"):
            assert statuses(anyone, f"{prefix}/p3.jpg") == {200}
            assert statuses(creator, f"{prefix}/p1.jpg") == {200}
            assert statuses(anyone, f"{prefix}/p1.jpg") == {401}


@pytest.mark.parametrize("folder", ["0E02", *OTHER_FOLDERS])
def test_a_file_value_opens_no_file_in_another_folder(gallery, folder):
    for client in (gallery.client(), gallery.client("creator")):
        assert statuses(client, "0E01/p3.jpg") == {200}
        assert statuses(client, f"{folder}/p3.jpg") == {404}


def test_an_upload_answers_under_any_short_code_beside_an_imgroot(gallery):
    anyone, creator = gallery.client(), gallery.client("creator")
    name = lambda iri: creator.file_base(iri).rsplit("/")[-1]
    shown = name(public(creator, "Picture", file=photo()))
    hidden = name(make(creator, "Picture", file=photo()))
    gallery.stored_files()
    for prefix in ("knora", "0E01", "0E02", "FFFF"):
        assert statuses(anyone, f"{prefix}/{shown}") == {200}
        assert statuses(anyone, f"{prefix}/{hidden}") == {401}


def test_the_preflight_route_takes_a_prefix(gallery):
    ask = lambda name, prefix: gallery.client().get(f"files/{name}", params={"prefix": prefix})
    codes = lambda name: [
        ok(ask(name, prefix))["permissionCode"] for prefix in ("0E01", "0E02", "knora", None)
    ]
    assert codes("p1.jpg") == [2, 0, 0, 0]
    assert codes("p2.jpg") == [2, 1, 1, 1]
    for prefix in ("0E02", *OTHER_FOLDERS):
        assert ask("p3.jpg", prefix).status_code == ask("absent.jpg", None).status_code


# Previews


@pytest.fixture
def upload(owner, anyone):
    """A public picture, the IRIs of its two file values, and the URL of its preview."""
    iri = public(owner, "Picture", file=photo())
    full = v2.read(owner, iri)["k:hasStillImageFileValue"]["@id"]
    [preview] = set(value_permissions(owner, iri)) - {full}
    url = anyone.locations(iri)[0]["path"]
    assert picture(anyone.get(url)).width == 128
    return SimpleNamespace(iri=iri, full=full, preview=preview, url=url)


def value_permissions(client, resource):
    values = ok(client.get(at("resources/permissions", resource)))["values"]
    return {it["id"]: it["permissions"] for it in values}


def test_closing_and_opening_an_image_takes_its_preview_along(owner, anyone, upload):
    ok(grant_value(owner, upload.full, PRIVATE))
    assert [it.get(upload.url).status_code for it in (owner, anyone)] == [200, 401]
    assert not anyone.locations(upload.iri)
    assert value_permissions(owner, upload.iri) == {upload.full: PRIVATE, upload.preview: PRIVATE}
    ok(grant_value(owner, upload.full, PUBLIC))
    picture(anyone.get(upload.url))


def test_opening_a_preview_alone_does_not_show_a_closed_image(owner, anyone, upload):
    ok(grant_value(owner, upload.full, PRIVATE))
    assert grant_value(owner, upload.preview, PUBLIC).status_code < 500
    assert [it.get(upload.url).status_code for it in (owner, anyone)] == [200, 401]
    assert read(anyone, upload.preview).status_code == 403


def test_deleting_an_image_deletes_its_preview(owner, anyone, upload):
    ok(read(owner, upload.preview))
    ok(remove(owner, upload.full))
    for client in (anyone, owner):
        assert client.get(upload.url).status_code in (401, 403, 404)
        assert not client.locations(upload.iri)
    assert refusal(read(owner, upload.preview)) == MISSING


def test_a_new_file_after_a_deletion_does_not_bring_the_old_preview_back(owner, anyone, upload):
    ok(remove(owner, upload.full))
    ok(owner.replace_file(upload.iri, ("new.jpg", encoded(scene(300, 600)))))
    ok(grant(owner, upload.iri, PUBLIC))
    preview, *_, full = (picture(anyone.get(it["path"])) for it in anyone.locations(upload.iri))
    assert (preview.size, full.size) == ((64, 128), (300, 600))
    for client in (anyone, owner):
        assert client.get(upload.url).status_code in (401, 403, 404)


def is_served(client, stem):
    found = statuses(client, f"knora/{stem}-preview.jpg")
    assert found == {200} or found <= {401, 403, 404}
    return found == {200}


def search_by_label(client, stem):
    found = ok(full_text(client, f"{stem}label"))
    assert found["nhits"] == "1"
    return found


def has_thumb_max(client, stem):
    size = tuple(search_by_label(client, stem)["thumb_max"][it] for it in ("nx", "ny"))
    assert size in (PREVIEW_SIZE, ICON_SIZE)
    return size == PREVIEW_SIZE


PREVIEW_SHOWS = {
    "media-server": is_served,
    "locations": lambda client, stem: bool(client.locations(imported(stem))),
    "resource": lambda client, stem: "-preview.jpg" in str(client.resource(imported(stem))),
    "value": lambda client, stem: read(client, imported(stem) + "/values/preview").ok,
    "preview_path": lambda client, stem: "-preview.jpg" in str(search_by_label(client, stem)),
    "thumb_max": has_thumb_max,
    "file-name": lambda client, stem: ok(full_text(client, f"{stem}scan"))["nhits"] != "0",
}


@pytest.mark.parametrize("way", PREVIEW_SHOWS)
def test_an_imported_preview_is_no_more_visible_than_its_image(gallery, way):
    shown = lambda client: {
        stem for stem in ("open", "closed", "deleted") if PREVIEW_SHOWS[way](client, stem)
    }
    assert shown(gallery.client()) == {"open"}
    assert shown(gallery.client("creator")) == {"open", "closed"}


# Standoff links


def mentioned_in_v2(client, source, **parameters):
    links = v2.many(v2.read(client, source, **parameters).get("k:hasStandoffLinkToValue"))
    return [
        (it.get("k:linkValueHasTarget") or it["k:linkValueHasTargetIri"])["@id"] for it in links
    ]


def mentioned_in_v1(client, source):
    return client.resource(source)["props"].get(MENTIONS, {}).get("values", [])


def link_value(source, target, owner):
    found = prop(owner, source, MENTIONS)
    return found["value_ids"][found["values"].index(target)]


def graph(client, iri, direction):
    return str(ok(v2.fetch(client, "/v2/graph", iri, direction=direction)))


# Whether a client learns that `it.source` mentions `to`.
MENTION_SHOWS = {
    "v2-resources": lambda client, it, to: to in mentioned_in_v2(client, it.source),
    "v2-version": lambda client, it, to: to in mentioned_in_v2(client, it.source, version=it.made),
    "v2-graph-out": lambda client, it, to: to in graph(client, it.source, "outbound"),
    "v2-graph-in": lambda client, it, to: it.source in graph(client, to, "inbound"),
    "v2-incoming": lambda client, it, to: (
        it.source in str(ok(v2.fetch(client, "/v2/searchIncomingLinks", to)))
    ),
    "v1-props": lambda client, it, to: to in mentioned_in_v1(client, it.source),
    "v1-incoming": lambda client, it, to: it.source in str(client.resource(to)["incoming"]),
    "v1-graph-out": lambda client, it, to: to in str(ok(client.get(at("graphdata", it.source)))),
    "v1-graph-in": lambda client, it, to: it.source in str(ok(client.get(at("graphdata", to)))),
    "v1-links": lambda client, it, to: link(client, it.source, MENTIONS, to).ok,
    "v1-values": lambda client, it, to: read(client, link_value(it.source, to, it.owner)).ok,
    "v1-search": lambda client, it, to: it.source in ids(extended(client, (MENTIONS, "EQ", to))),
}


@pytest.fixture
def essay(owner):
    """All three are public. An open title mentions `known`, and a closed note `secret`."""
    known, secret = public(owner), public(owner)
    source = public(owner, title=mention(known), note=mention(secret))
    note, made = close(owner, source, "note"), v2.read(owner, source)["k:creationDate"]["@value"]
    return SimpleNamespace(
        owner=owner, source=source, known=known, secret=secret, note=note, made=made
    )


@pytest.mark.parametrize("way", MENTION_SHOWS)
def test_a_mention_is_visible_just_while_its_text_is(owner, anyone, member, essay, way):
    shows = lambda client, target: MENTION_SHOWS[way](client, essay, target)
    assert shows(anyone, essay.known)
    assert [shows(it, essay.secret) for it in (owner, member, anyone)] == [True, False, False]
    ok(grant_value(owner, essay.note, PUBLIC))
    assert shows(anyone, essay.secret)
    ok(grant_value(owner, essay.note, PRIVATE))
    assert not shows(anyone, essay.secret)


def test_a_hidden_mention_cannot_be_found_by_trying(owner, anyone, essay):
    status = lambda target: link(anyone, essay.source, MENTIONS, target).status_code
    assert status(essay.known) == 200
    assert status(essay.secret) == status(public(owner))


def test_a_search_for_any_mention_does_not_count_hidden_ones(owner, anyone):
    source = public(owner, note=mention(public(owner)))
    found = lambda: ids(extended(anyone, (MENTIONS, "EXISTS", ""), show_nrows=500))
    assert source in found()
    close(owner, source, "note")
    assert source not in found()


def test_an_older_version_shows_the_mentions_of_its_visible_texts(owner, anyone, essay):
    [title] = prop(owner, essay.source, "title")["value_ids"]
    for value in (title, essay.note):
        ok(change(owner, value, text("No mention any more")))
    then = lambda client: set(mentioned_in_v2(client, essay.source, version=essay.made))
    assert then(owner) == {essay.known, essay.secret}
    assert then(anyone) == {essay.known}


def test_a_reference_count_counts_visible_texts_only(owner, anyone):
    target = public(owner)
    source = public(owner, title=mention(target))
    ok(add(owner, source, "note", mention(target)))
    note, value = close(owner, source, "note"), link_value(source, target, owner)

    def counts(client):
        answers = [link(client, source, MENTIONS, target), read(client, value)]
        versions = ok(history(client, source, MENTIONS + "Value", value))["valueVersions"]
        found = [ok(it)["value"]["referenceCount"] for it in answers]
        return [*found, max(it["value"]["referenceCount"] for it in versions)]

    assert counts(owner) == [2, 2, 2]
    assert counts(anyone) == [1, 1, 1]
    ok(grant_value(owner, note, PUBLIC))
    assert counts(anyone) == [2, 2, 2]


# Links that get another target


@pytest.mark.parametrize("permissions", [v2.CLOSED, v2.OPEN], ids=["closed", "open"])
def test_a_link_keeps_its_permissions_when_it_gets_another_target(owner, member, permissions):
    source, target = public(owner, related=linked(public(owner))), public(owner)
    [value] = prop(owner, source, "related")["value_ids"]
    ok(grant_value(owner, value, permissions))
    ok(change(owner, value, linked(target)))
    ok(link(owner, source, "related", target))
    assert link(member, source, "related", target).ok == (permissions == v2.OPEN)
    assert v2.read(owner, source)["museum:relatedValue"]["k:hasPermissions"] == permissions


# Plans of tables


def plan(client, album, *stems):
    """What scans of these names would become, as parts of `album`."""
    files = [{"path": f"{it}.tif", "sha256": it, "kinds": {"Ok": ["image"]}} for it in stems]
    job = {"project": "museum", "class": "Picture", "table": None, "files": files, "whole": album}
    job |= {"ignored_columns": [], "allows_same_labels": False, "habits": {"calendar": "GREGORIAN"}}
    return ok(client.post("/tables/plan", json=job))


def numbers(planned):
    values = [value for it in planned["resources"] for value in it["values"]]
    return [int(it["text"]) for it in values if it["property"] == M + "number"]


def album_of(owner):
    return public(owner, "Album", title=text("An album"))


def page(owner, album, number, label="A page"):
    return public(
        owner, "Picture", label, photo(), inAlbum=linked(album), number={"int_value": number}
    )


def test_a_plan_numbers_new_pages_after_the_visible_numbers(owner, member):
    album = album_of(owner)
    page(owner, album, 2)
    hidden = close(owner, page(owner, album, 700), "number")
    assert numbers(plan(owner, album, "new")) == [701]
    before = plan(member, album, "new")
    assert numbers(before) == [3]
    ok(change(owner, hidden, {"int_value": 1}))
    assert plan(member, album, "new") == before


def test_a_second_plan_does_not_tell_the_hidden_number_of_a_page_of_the_first(owner, member):
    album = album_of(owner)
    [first] = plan(member, album, "first")["resources"]
    values = {M + "inAlbum": [linked(album)], M + "number": [{"int_value": 1}]}
    body = {"iri": first["iri"], "restype_id": M + "Picture", "label": "first"}
    ok(owner.create(body | {"project_id": project(), "properties": values}, photo()))
    hidden = close(owner, first["iri"], "number")
    before = plan(member, album, "first", "second")
    assert (before["existing"], len(numbers(before))) == (1, 1)
    ok(change(owner, hidden, {"int_value": 700}))
    assert numbers(plan(owner, album, "first", "second")) == [701]
    assert plan(member, album, "first", "second") == before


def test_a_plan_does_not_tell_where_a_hidden_link_leads(owner, member):
    albums = [album_of(owner), album_of(owner)]
    close(owner, page(owner, albums[0], 1, "namesake"), "inAlbum")
    here, elsewhere = (plan(owner, it, "namesake")["faults"] for it in albums)
    assert ("another Picture namesake is stored" in here[0], elsewhere) == (True, [])
    here, elsewhere = (plan(member, it, "namesake")["faults"] for it in albums)
    assert here == elsewhere


# Summaries of collections


def summary(admin, anyone, *descriptions):
    """Of the museum, once it has these descriptions, each a language and a text."""
    listed = [{"language": language, "value": value} for language, value in descriptions]
    ok(admin.put(at("/admin/projects/iri", project()), json={"description": listed}))
    return ok(anyone.get("/iiif/collection/0E01"))["summary"]


def test_a_summary_shows_markup_as_text(admin, anyone):
    found = summary(admin, anyone, ("de", "Karten"), ("en", "<img src=x onerror=alert(1)> & maps"))
    assert found == {
        "de": ["Karten"],
        "en": ["<span>&lt;img src=x onerror=alert(1)&gt; &amp; maps</span>"],
    }


def test_a_summary_has_every_description_of_a_language(admin, anyone):
    found = summary(admin, anyone, ("de", "Karten"), ("en", "Maps"), ("en", "Plans"))
    assert (found["de"], sorted(found["en"])) == (["Karten"], ["Maps", "Plans"])
