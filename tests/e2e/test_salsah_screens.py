"""The forms and the administration of the web application, and what holds on every screen."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect

from harness import v2
from harness.browser import Visitor
from harness.client import enc, ok, text
from harness.editing import at, grant, linked, make, markup, photo
from harness.formats import tool
from harness.museum import PASSWORD, M, new
from harness.projects import ATLAS, atlas, named
from harness.servers import ROOT_PASSWORD

MARKUP = '<img src=x onerror="alert(1)"><script>alert(2)</script>'


@pytest.fixture
def manager(browser, museum):
    with Visitor(browser, museum) as visitor:
        yield visitor.log_in("root@example.com", ROOT_PASSWORD)


def saved(visitor, button="Save"):
    visitor.press(button)
    expect(visitor.page.locator("dialog[open]")).to_have_count(0)


def test_a_form_takes_every_kind_of_value(manager, root):
    make(root, label="Anvil")
    manager.open("add/0E01", **{"class": M + "Thing"})
    manager.page.get_by_label("Label").first.fill("Hammer")
    typed = {"title": "Größe", "count": "7", "weight": "2,50", "made": "44-03-15 BCE"}
    typed |= {"website": "https://example.org/a", "colour": "#336699", "place": "2661604"}
    typed |= {"span, from": "1", "span, to": "2.5", "scanned": "2020-02-29T12:00"}
    for label, content in typed.items():
        manager.field(label).fill(content)
    manager.field("made, calendar").select_option("JULIAN")
    manager.field("onShow").select_option("No")
    manager.field("material").select_option("http://rdfh.ch/lists/0E01/iron")
    manager.choose("related", "Anvil")
    manager.press("Save")
    manager.sees_heading("Hammer")
    manager.sees("15 March 44 BCE")

    [hit] = v2.nodes(v2.short(v2.fetch(root, "/v2/searchbylabel", "Hammer")))
    stored = v2.read(root, hit["@id"], schema="simple")
    values = {
        key.removeprefix("museum:"): it.get("@value", it.get("@id")) if isinstance(it, dict) else it
        for key, it in stored.items()
    }
    expected = {"title": "Größe", "count": 7, "weight": "2.50", "made": "JULIAN:0044-03-15 BCE"}
    expected |= {"onShow": False, "colour": "#336699", "place": "2661604", "span": "1 - 2.5"}
    assert {key: values[key] for key in expected} == expected
    assert {"material", "related", "scanned", "website"} <= values.keys()


def test_rich_text_keeps_its_markup_and_links(manager, root):
    target = make(root, label="Tongs")
    xml = f'<text><p>See <a class="salsah-link" href="{target}">these</a></p></text>'
    iri = make(root, note=markup(xml))
    manager.show(iri)
    manager.press("Edit note")
    expect(manager.page.get_by_role("textbox", name="note")).to_be_focused()
    manager.press("Bold")
    manager.page.keyboard.type(" <b>now")
    manager.press("Save")
    expect(manager.page.locator(".entry strong")).to_have_text(" <b>now")
    manager.follow("these")
    manager.sees_heading("Tongs")


def test_a_value_is_deleted_and_a_replaced_file_stays_in_the_history(manager, root):
    manager.show(make(root, "Picture", file=photo("old.jpg"), title=text("Gone")))
    manager.press("Delete title")
    saved(manager, "Delete")
    expect(manager.page.get_by_text("Gone")).to_have_count(0)
    manager.press("Replace file")
    manager.drop(photo("new.jpg"))
    expect(manager.page.locator(".uploads img")).to_be_visible()
    saved(manager)
    manager.press("History")
    expect(manager.page.locator(".file-version")).to_contain_text(["new.jpg", "old.jpg"])


def test_extended_search_is_made_from_the_ontology_and_has_a_url(manager, root):
    for count in (1001, 1003):
        make(root, label=f"Nails {count}", count={"int_value": count})
    manager.open("extended")
    manager.page.get_by_label("Project").select_option("http://rdfh.ch/projects/museum")
    manager.page.get_by_label("Class").first.select_option(label="Thing")
    manager.press("Add a condition")
    manager.field("Property").select_option(label="count")
    manager.field("Comparison").select_option("GT")
    manager.field("count").fill("1002")
    manager.press("Search")
    expect(manager.page.locator(".hits li a")).to_have_text(["Nails 1003"])
    manager.page.reload()
    expect(manager.page.locator(".hits li a")).to_have_text(["Nails 1003"])
    expect(manager.field("count")).to_have_value("1002")


def test_a_project_file_is_checked_and_then_created(manager):
    faulty = atlas()
    named(named(faulty["project"]["ontologies"], "atlas")["properties"], "remark")["object"] = "Txt"
    manager.open("new-project")
    manager.drop(("atlas.json", json.dumps(faulty).encode()))
    manager.sees("there is no class Txt")
    manager.drop(("atlas.json", ATLAS.read_bytes()))
    manager.press("Create the project")
    manager.sees_heading(atlas()["project"]["longname"])


def test_an_administrator_manages_users_groups_and_lists(manager, root):
    manager.open("users")
    manager.press("New user")
    details = {"Given name": "Guest", "Family name": "Reader", "User name": "guest"}
    details |= {"E-mail address": "guest@example.org", "First password": PASSWORD}
    for label, content in details.items():
        manager.field(label).fill(content)
    saved(manager, "Create")
    manager.open("manage/0E01/groups")
    manager.press("New group")
    manager.field("Name").fill("Readers")
    manager.page.locator("dialog textarea").first.fill("They read")
    saved(manager)
    manager.follow("Members")
    manager.press("Add a member")
    guest = ok(root.get("/admin/users/username/guest"))["user"]["id"]
    manager.page.locator("dialog select").select_option(guest)
    saved(manager, "Add")
    with manager.page.expect_response(lambda it: "group-memberships" in it.url):
        manager.field("Roles of Guest Reader").get_by_label("Readers").click()
    groups = ok(root.get(f"/admin/users/iri/{enc(guest)}/group-memberships"))["groups"]
    assert [it["name"] for it in groups] == ["Readers"]

    manager.follow("Lists")
    manager.press("New list")
    manager.page.locator("dialog textarea").first.fill("Tools")
    saved(manager)
    manager.sees("Tools")


def test_permissions_in_plain_words_open_a_resource(manager, museum, root):
    iri = make(root, title=text("For all"))
    manager.show(iri)
    manager.press("Permissions")
    members = manager.page.locator("dialog").get_by_label("Members").locator(":checked")
    expect(members).to_have_text("may see and change it")
    manager.page.locator("dialog").get_by_label("Everyone").select_option(label="may see it")
    saved(manager)
    assert v2.read(museum.client(), iri)["museum:title"]["k:valueAsString"] == "For all"


def test_the_deleted_tab_brings_back_a_resource_and_then_its_value(manager, root):
    iri = make(root, label=f"Anvil {MARKUP}", title=text(MARKUP))
    ok(root.delete(at("values", v2.read(root, iri)["museum:title"]["@id"])))
    ok(root.delete(at("resources", iri), params={"deleteComment": MARKUP}))
    manager.open("manage/0E01/settings")
    manager.follow("Deleted")
    entry = manager.page.locator(".deleted .records > li", has_text="Anvil")
    for words in (f"Reason: {MARKUP}", f"of Anvil {MARKUP}: {MARKUP}"):
        expect(entry).to_contain_text(words)
        entry.get_by_role("button", name="Bring back").click()
    expect(entry).to_have_count(0)
    manager.sees("It is back:")
    assert v2.read(root, iri)["museum:title"]["k:valueAsString"] == MARKUP


def test_the_storage_page_tells_of_the_last_backup(manager, museum, tmp_path):
    manager.open("users")
    manager.follow("Storage")
    manager.sees("No complete backup of this server is known.")
    manager.sees("The server has found none.")
    museum.command("backup", tmp_path / "bag")
    manager.page.reload()
    expect(manager.page.locator(".storage")).to_contain_text("The last complete backup is from")


def entries(visitor):
    return visitor.page.locator(".audit .records > li")


def test_the_audit_tab_says_who_opened_a_resource(browser, museum, member):
    iri = make(member, label="Ledger", title=text("Accounts"))
    ok(grant(member, iri, "CR knora-admin:Creator|V knora-admin:UnknownUser"))
    with Visitor(browser, museum) as visitor:
        visitor.log_in("admin@example.org", PASSWORD).open("manage/0E01/settings")
        visitor.follow("Audit")
        # The property has its label in the language of this administrator.
        expect(entries(visitor).first).to_contain_text("Permissions changed: “Titel” of Ledger")
        entry = entries(visitor).nth(1)
        expect(entry).to_contain_text("(member@example.org) · from 127.0.0.1")
        expect(entry.locator("dt")).to_have_text(["From", "To"])
        expect(entry.locator("dd")).to_contain_text(
            ["Members may see and change it.", "Everyone may see it."]
        )
        entry.get_by_role("link", name="Ledger").click()
        visitor.sees_heading("Ledger")


def test_the_audit_tab_filters_by_action_and_by_resource(manager, root):
    kept, gone = make(root, label="Bellows"), make(root)
    for iri in (kept, gone):
        ok(grant(root, iri, v2.OPEN))
    ok(root.delete(at("resources", gone)))
    actions = entries(manager).locator("strong")
    manager.open("manage/0E01/audit")
    manager.page.get_by_label("Action").select_option(label="Resource deleted")
    expect(actions.filter(has_not_text="Resource deleted")).to_have_count(0)
    expect(entries(manager).first).to_contain_text(gone)
    manager.follow("All about this resource")
    expect(actions).to_have_text(["Resource deleted", "Permissions changed"])
    manager.choose("Resource", "Bellows")
    expect(actions).to_have_text(["Permissions changed"])
    manager.page.reload()
    manager.sees("Only entries about Bellows.")
    manager.page.get_by_label("Action").select_option(label="Value deleted")
    manager.sees("There are no such entries")


def test_the_audit_tab_leads_to_older_entries(manager, root):
    iri = make(root, count=[{"int_value": it} for it in range(60)])
    ok(grant(root, iri, v2.OPEN))
    manager.open("manage/0E01/audit", about=iri)
    expect(entries(manager)).to_have_count(50)
    manager.follow("Older entries")
    expect(entries(manager)).to_have_count(11)
    expect(manager.page.get_by_role("link", name="Older entries")).to_have_count(0)
    manager.follow("Newest entries")
    expect(entries(manager)).to_have_count(50)


def test_the_whole_audit_trail_has_failed_logins_and_shows_them_as_text(manager, museum):
    typed = f"{MARKUP}@example.org"
    assert museum.client().post("session", auth=(typed, "a-wrong-guess")).status_code == 401
    manager.follow("Audit")
    manager.sees_heading("Audit")
    manager.page.get_by_label("Action").select_option(label="Login failed")
    expect(entries(manager).first).to_contain_text("Someone who was not logged in")
    expect(entries(manager).first.locator("dd")).to_have_text(typed)


def test_a_member_is_shown_no_audit_trail(browser, museum):
    with Visitor(browser, museum) as visitor:
        visitor.log_in("member@example.org", PASSWORD)
        for view in ("audit", "manage/0E01/audit"):
            visitor.open(view)
            visitor.sees("This is not open to you")
            expect(visitor.page.get_by_role("link", name="Audit")).to_have_count(0)


def test_markup_typed_into_any_field_stays_text(manager, root):
    def is_text():
        manager.sees(MARKUP)
        expect(manager.page.locator("body script, img[src=x]")).to_have_count(0)

    manager.open("add/0E01", **{"class": M + "Picture"})
    manager.drop(photo("<img src=x onerror=alert(3)>.jpg"))
    manager.page.get_by_label("Label of").fill(MARKUP)
    for label in ("title", "Authors of the file"):
        manager.field(label).fill(MARKUP)
    manager.press("Save")
    manager.sees_heading(MARKUP)
    manager.press("Edit title")
    manager.field("Comment (optional)").fill(MARKUP)
    manager.press("Save")
    manager.press("Draw a circle")
    manager.press("Or mark the middle of the view")
    manager.page.locator("dialog textarea").fill(MARKUP)
    saved(manager)
    expect(manager.page.locator(".regions li")).to_have_text([MARKUP])
    manager.follow("Graph of links")
    manager.settle()
    is_text()
    manager.open("search", q="onerror")
    is_text()
    for view, opener in [("groups", "New group"), ("lists", "New list")]:
        manager.open(f"manage/0E01/{view}")
        manager.press(opener)
        for box in manager.page.locator("dialog :is(input:not([type]), textarea):visible").all():
            box.fill(MARKUP)
        saved(manager)
        is_text()
    for view, label in [("manage/0E01/settings", "Name"), ("profile", "Given name")]:
        manager.open(view)
        manager.field(label).fill(MARKUP)
        manager.button("Save").click()
        manager.sees("Saved.")
    for view in ("", "project/0E01", "users", "audit", "manage/0E01/audit"):
        manager.open(view)
        is_text()


def test_a_script_url_in_marked_up_text_is_no_link(manager, root):
    manager.show(make(root, note=markup('<text><a href="https://example.org/">out</a></text>')))
    expect(manager.page.get_by_role("link", name="out", exact=True)).to_have_attribute(
        "href", "https://example.org/"
    )
    scripted = markup('<text><a href="javascript:alert(1)">in</a></text>')
    assert root.create(new("Thing", note=scripted)).status_code == 400


def test_the_policy_stops_a_script_that_gets_into_the_page(manager):
    inject = """() => new Promise(resolve => {
        addEventListener("securitypolicyviolation", it => resolve(it.effectiveDirective));
        document.body.insertAdjacentHTML("beforeend", "<img src=data: onerror=alert(1)>");
    })"""
    assert manager.page.evaluate(inject) == "script-src-attr"
    manager.faults[:] = [it for it in manager.faults if "Content Security Policy" not in it]


class BlankPage(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Type", "text/html")
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.mark.parametrize("host", ["localhost", "127.0.0.1"], ids=["same-site", "cross-site"])
def test_a_page_of_another_origin_cannot_write_with_the_cookie(manager, museum, root, host):
    write = """async ([url, json]) => {
        const body = new FormData();
        body.set("json", json);
        body.set("file", new File(["Dear"], "a.txt"));
        await fetch(url, {method: "POST", mode: "no-cors", credentials: "include", body});
    }"""
    label = f"Forged{host[0]}"
    request = [f"{museum.api}/v1/resources", json.dumps(new("Transcript", label))]
    count = lambda: len(v2.nodes(v2.short(v2.fetch(root, "/v2/searchbylabel", label))))
    with ThreadingHTTPServer(("127.0.0.1", 0), BlankPage) as elsewhere:
        threading.Thread(target=elsewhere.serve_forever, daemon=True).start()
        page = manager.context.new_page()
        page.goto(f"http://{host}:{elsewhere.server_port}/")
        page.evaluate(write, request)
        elsewhere.shutdown()
    assert count() == 0
    manager.page.evaluate(write, request)
    assert count() == 1


@pytest.mark.parametrize("size", [(1280, 860), (375, 720)], ids=["wide", "narrow"])
def test_every_screen_fits_and_has_no_serious_violation(browser, museum, root, size):
    album = make(root, "Album", "Album", title=text("Seen"), note=markup("<text>A</text>"))
    pages = [make(root, "Picture", file=photo(), inAlbum=linked(album)) for _ in range(2)]
    letter = make(root, "Transcript", file=("a.txt", b"Dear"))
    ok(grant(root, album, v2.OPEN))
    views = ["", "login", "project/0E01", "search?q=seen&", "extended", "add/0E01", "nothing"]
    views += [f"resource/{enc(it)}" for it in (album, pages[0], letter)]
    views += [f"resource/{enc(album)}?view=graph&", "profile", "users", "new-project"]
    views += ["audit", "manage/0E01/audit", "manage/0E01/deleted", "storage"]
    views += [f"add/0E01?class={enc(M + it)}&" for it in ("Thing", "Picture")]
    views += [
        f"manage/0E01/{it}" for it in ("settings", "members", "groups", "lists", "permissions")
    ]
    found = {}
    with Visitor(browser, museum, size) as visitor:
        visitor.log_in("root@example.com", ROOT_PASSWORD)
        for view in views:
            visitor.open(view)
            found[view] = visitor.serious_violations()
            if visitor.page.evaluate("document.documentElement.scrollWidth") > size[0]:
                found[view].append("it scrolls sideways")
        visitor.show(album)
        for name in ("Edit note", "Permissions"):
            visitor.press(name)
            visitor.settle()
            found[name] = visitor.serious_violations()
    assert {view: faults for view, faults in found.items() if faults} == {}


def test_a_film_plays_from_the_start_of_a_segment(manager, root):
    command = ["ffmpeg", "-nostdin", "-f", "lavfi", "-i", "testsrc=size=96x64", "-t", "9", "a.webm"]
    film = make(root, "Film", file=("a.webm", tool(*command, target="a.webm")))
    bounds = v2.value("Interval", intervalValueHasStart=4, intervalValueHasEnd=5)
    segment = {"k_isVideoSegmentOfValue": v2.link(film), "k_hasSegmentBounds": bounds}
    v2.create(root, "k:VideoSegment", "Interview", **segment)
    manager.show(film)
    manager.press("Play Interview")
    video = manager.page.locator("video")
    expect(video).to_have_js_property("paused", False)
    expect(video).to_have_js_property("paused", True)
    assert 3.9 < video.evaluate("it => it.played.start(0)") < 4.5
