"""A scholar's work in the web application, with both services in one process and on two hosts."""

import json
import re

import pytest
from playwright.sync_api import expect

from harness import v2
from harness.browser import Visitor
from harness.client import picture, text
from harness.editing import grant, linked, make
from harness.museum import PASSWORD, Museum, encoded, scene

SCAN = ("scan.jpg", encoded(scene(3000, 2000)))
RESTRICTED = "CR knora-admin:Creator|M knora-admin:ProjectMember|RV knora-admin:UnknownUser"


@pytest.fixture(scope="module", params=["one-process", "two-hosts"])
def server(request, tmp_path_factory):
    apart = {"split": True, "media_host": "127.0.0.1"} if request.param == "two-hosts" else {}
    with Museum(tmp_path_factory.mktemp("salsah"), "--preflight-cache-ttl", 0, **apart) as started:
        yield started


@pytest.fixture(scope="module")
def member(server):
    return server.client("member")


@pytest.fixture
def scholar(browser, server):
    with Visitor(browser, server) as visitor:
        yield visitor.log_in("member@example.org", PASSWORD)


def start(visitor, class_name):
    visitor.open("project/0E01")
    visitor.follow("Add a resource")
    visitor.follow(class_name)


def shown_iri(visitor):
    expect(visitor.page.locator("article.resource")).to_be_visible()
    link = visitor.page.get_by_role("link", name="JSON-LD").get_attribute("href")
    return v2.short(visitor.server.client("root").get(link))["@id"]


def is_full_size_tile(response):
    return response.ok and re.search(r"/\d+,\d+,512,512/512,(512)?/0/", response.url)


def test_an_upload_can_be_zoomed_into_until_logout(scholar):
    start(scholar, "Picture")
    with scholar.page.expect_response(lambda it: it.url.endswith("/make_thumbnail") and it.ok):
        scholar.drop(SCAN)
    expect(scholar.page.locator(".uploads img")).to_have_js_property("naturalWidth", 128)
    scholar.field("title").fill("Harbour")
    scholar.press("Save")
    scholar.sees_heading("scan")
    scholar.sees("scan.jpg · 3000 × 2000 pixels")
    with scholar.page.expect_response(is_full_size_tile) as tile:
        for _ in range(3):
            scholar.press("Zoom in")
    with scholar.page.expect_download() as download:
        scholar.follow("Download the original")
    assert download.value.path().read_bytes() == SCAN[1]

    scholar.press("Log out")
    scholar.sees("This is not public")
    scholar.faults.clear()
    load = "url => fetch(url, {credentials: 'include', cache: 'no-store'}).then(it => it.status)"
    assert scholar.page.evaluate(load, tile.value.url) == 401


def test_many_images_become_the_pages_of_an_album_in_order(scholar, member):
    scholar.show(make(member, "Album", "Voyage", title=text("Voyage")))
    scholar.follow("Add: Picture")
    scholar.drop(*((f"p{n}.png", encoded(scene(300, 200, n), "PNG")) for n in (10, 2, 1)))
    scholar.press("Save 3 resources")
    expect(scholar.page.locator(".card-title")).to_have_text(["p1", "p2", "p10"])
    scholar.follow("p2")
    scholar.press("Next page")
    scholar.sees_heading("p10")
    scholar.page.go_back()
    scholar.sees_heading("p2")


@pytest.mark.parametrize("shape", ["rectangle", "polygon", "circle"])
def test_a_drawn_shape_becomes_a_region(scholar, member, shape):
    scholar.show(make(member, "Picture", file=SCAN))
    scholar.press(f"Draw a {shape}")
    scholar.page.locator(".sheet svg").wait_for()
    box, mouse = scholar.page.locator(".deep-zoom").bounding_box(), scholar.page.mouse
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    if shape == "polygon":
        for dx, dy in [(0, 0), (100, 0), (100, 100), (0, 0)]:
            mouse.move(x + dx, y + dy, steps=4)
            mouse.click(x + dx, y + dy)
    else:
        mouse.move(x, y)
        mouse.down()
        mouse.move(x + 100, y + 100, steps=8)
        mouse.up()
    scholar.page.get_by_label("Comment").fill("A stain")
    scholar.press("Save")
    expect(scholar.page.locator(".regions li")).to_have_text(["A stain"])
    scholar.follow("A stain")
    scholar.sees_heading("A stain")

    region = v2.read(member, shown_iri(scholar))
    geometry = json.loads(region["k:hasGeometry"]["k:geometryValueAsGeometry"])
    width = min(box["width"], box["height"] * 1.5)
    pixels = 50 if shape == "circle" else 0
    first = {"x": 0.5 + pixels / width, "y": 0.5 + 1.5 * pixels / width}
    assert (geometry["type"], geometry["points"][0]) == (shape, pytest.approx(first, abs=0.015))


def test_a_conflict_shows_the_other_edit_and_keeps_what_was_typed(browser, scholar, member):
    iri = make(member, title=text("First"))
    with Visitor(browser, scholar.server) as other:
        other.log_in("creator@example.org", PASSWORD)
        for visitor, typed in [(scholar, "Mine"), (other, "Theirs")]:
            visitor.show(iri)
            visitor.press("Edit title")
            visitor.field("title").fill(typed)
        other.press("Save")
        expect(other.page.locator(".entry")).to_have_text(["Theirs"])
    scholar.press("Save")
    expect(scholar.page.get_by_role("alert")).to_contain_text("Theirs")
    expect(scholar.field("title")).to_have_value("Mine")
    scholar.press("Save mine instead")
    scholar.press("History of title")
    expect(scholar.page.locator("dialog li")).to_contain_text(["Mine", "Theirs", "First"])


def test_search_suggests_while_typing_and_shows_snippets(scholar, member):
    target = make(member, label="Heron study", note=text("A grey heron in reeds"))
    make(member, "Album", "Birds", title=text("Heron and crane"), related=linked(target))
    scholar.choose("Search", "Heron st")
    scholar.sees_heading("Heron study")
    scholar.sees("Linked from")
    scholar.field("Search").fill("heron")
    scholar.field("Search").press("Enter")
    tabs = scholar.page.get_by_role("navigation", name="Classes").get_by_role("link")
    expect(tabs).to_have_count(3)
    expect(scholar.page.locator(".hits p mark")).to_have_count(2)
    tabs.filter(has_text="Album").click()
    expect(scholar.page.locator(".hits li a")).to_have_text(["Birds"])
    scholar.page.go_back()
    expect(scholar.page.locator(".hits li")).to_have_count(2)


def test_an_anonymous_visitor_gets_the_restricted_view_alone(browser, server, member):
    iri = make(member, "Picture", file=SCAN)
    assert grant(member, iri, RESTRICTED).ok
    with Visitor(browser, server) as visitor:
        visitor.show(iri)
        visitor.sees("Restricted view.")
        for _ in range(4):
            visitor.press("Zoom in")
        visitor.settle()
        expect(visitor.page.get_by_text("Download the original")).to_have_count(0)
        expect(visitor.button("Draw a rectangle")).to_have_count(0)
        images = [(status, url) for status, url in visitor.answers if "/default." in url]
    assert images
    for status, url in images:
        region, size = url.split("/")[-4:-2]
        covered = 3000 if region == "full" else int(region.split(",")[2])
        assert status == 200
        assert picture(server.client().get(url)).width <= covered * 256 / 3000 + 1, size


def test_labels_are_in_the_users_language(browser, server, member):
    with Visitor(browser, server) as visitor:
        visitor.log_in("admin@example.org", PASSWORD).show(make(member, title=text("Amboss")))
        expect(visitor.page.locator("dt").first).to_have_text("Titel")
