"""The public test data, which lies outside the repository."""

import os
from pathlib import Path

from .client import Client
from .servers import ROOT, Knora

DATA = Path(os.environ.get("SHARED_DIR", ROOT.parent / "shared")).resolve() / "data"
assert DATA.is_dir(), f"the conformance tests need {DATA}; SHARED_DIR names another place"

D = "http://data.knora.org/"
INCUNABULA = "http://www.knora.org/ontology/incunabula#"
ANYTHING = "http://www.knora.org/ontology/anything#"
IMAGES = "http://www.knora.org/ontology/images#"
BOOK, PAGE = D + "c5058f3a", D + "8a0b1e75"
USERS = {
    "root": "root@example.com",
    "any1": "anything.user01@example.org",
    "any2": "anything.user02@example.org",
    "incMember": "test.user2@test.ch",
    "incCreator": "root-alt@example.com",
    "incAdmin": "user.test@example.com",
    "img1": "user01.user1@example.com",
    "reviewer": "images-reviewer-user@example.com",
}


class Knora2017(Knora):
    """Serves the test data of May 2017."""

    def __init__(self, folder, *flags, **options):
        files = sorted((DATA / "knora-2017").glob("*.ttl"))
        # Like most real data, it breaks a few of the rules.
        super().__init__(folder, *flags, imports=["--accept-violations", *files], **options)

    def client(self, name=None):
        return Client(self, USERS[name] if name else None, "test")
