"""The web application in Chromium."""

import os
import shutil
from contextlib import contextmanager
from urllib.parse import urlencode, urlsplit

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from .client import enc

LOOPBACK = ["localhost", "127.0.0.1"]
expect.set_options(timeout=30_000)


@contextmanager
def chromium():
    """The system's browser, which can look up no name but those of the loopback."""
    program = os.environ.get("CHROMIUM") or shutil.which("chromium")
    assert program, "the browser tests need chromium; CHROMIUM names another program"
    rules = ", ".join(["MAP * ~NOTFOUND", *(f"EXCLUDE {host}" for host in LOOPBACK)])
    flags = [f"--host-resolver-rules={rules}", "--no-proxy-server", "--enable-unsafe-swiftshader"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=flags)


class Visitor:
    """One person's browser. On closing, it fails for any script error, dialog or foreign request."""

    def __init__(self, browser, server, size=(1280, 860)):
        self.server, self.faults, self.answers = server, [], []
        viewport = {"width": size[0], "height": size[1]}
        self.context = browser.new_context(viewport=viewport, reduced_motion="reduce")
        self.page = self.context.new_page()
        self.page.on("pageerror", lambda error: self.faults.append(error.stack or error.message))
        self.page.on("console", self._note_message)
        self.page.on("dialog", self._note_dialog)
        self.page.on("request", self._note_request)
        self.page.on("response", lambda it: self.answers.append((it.status, it.url)))

    def _note_message(self, message):
        if message.type == "error" and "Failed to load resource" not in message.text:
            self.faults.append(message.text)

    def _note_dialog(self, dialog):
        if dialog.type != "beforeunload":
            self.faults.append(f"dialog: {dialog.message}")
        dialog.accept()

    def _note_request(self, request):
        if urlsplit(request.url).hostname not in [*LOOPBACK, None]:
            self.faults.append(f"request: {request.url}")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.context.close()
        assert not self.faults, self.faults

    def open(self, view, **parameters):
        self.page.goto(f"{self.server.api}/app/{view}?{urlencode(parameters)}".rstrip("?"))
        self.settle()

    def show(self, iri, **parameters):
        self.open(f"resource/{enc(iri)}", **parameters)

    def settle(self):
        self.page.wait_for_load_state("networkidle")
        expect(self.page.locator(".loading")).to_have_count(0)

    def log_in(self, email, password):
        self.open("login")
        self.field("E-mail address").fill(email)
        self.field("Password").fill(password)
        self.press("Log in")
        expect(self.button("Log out")).to_be_visible()
        return self

    def _within(self):
        dialog = self.page.locator("dialog[open]")
        return dialog if dialog.count() else self.page

    def field(self, label):
        return self._within().get_by_label(label, exact=True)

    def button(self, name):
        return self._within().get_by_role("button", name=name, exact=True)

    def press(self, name):
        self.button(name).click()

    def follow(self, name):
        self.page.get_by_role("link", name=name).first.click()

    def choose(self, label, words):
        """Takes the first suggestion of a field that finds resources."""
        self.field(label).fill(words)
        self.page.get_by_role("option").filter(has_text=words).first.click()

    def drop(self, *files):
        """A file is `(name, bytes)`."""
        given = [{"name": name, "mimeType": "", "buffer": content} for name, content in files]
        self._within().locator("input[type=file]").set_input_files(given)

    def sees(self, text):
        expect(self.page.locator("main")).to_contain_text(text)

    def sees_heading(self, text):
        expect(self.page.get_by_role("heading", level=1)).to_have_text(text)

    def serious_violations(self):
        found = Axe().run(self.page).response["violations"]
        return [
            (it["id"], [node["html"][:150] for node in it["nodes"]][:3])
            for it in found
            if it["impact"] in ("serious", "critical")
        ]
