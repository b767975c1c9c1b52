"""The official IIIF validator, on both of its test images."""

import random
import shutil

import pytest
from iiif_validator import validator

from harness.shared import DATA
from harness.viewer import Gallery

IMAGE = "67352ccc-d1b0-11e1-89ae-279075081939"
# These raise inside release 1.0.5, whatever a server answers.
BROKEN = {"format_jp2", "format_pdf", "format_webp"}


@pytest.fixture(scope="module")
def gallery(tmp_path_factory):
    with Gallery(tmp_path_factory.mktemp("validator")) as server:
        shutil.copytree(DATA / "iiif", server.root / "test")
        yield server


@pytest.mark.parametrize("extension", ["png", "jp2"])
@pytest.mark.parametrize(
    ("version", "level", "count"), [("2.0", 2, 30), ("3.0", 2, 33), ("2.0", 3, 39), ("3.0", 3, 42)]
)
def test_the_official_validator_passes(gallery, monkeypatch, extension, version, level, count):
    monkeypatch.setenv("no_proxy", "*")
    suite = validator.TestSuite(validator.ValidationInfo())
    listed = suite.list_tests(version)
    names = sorted({name for name in listed if listed[name]["level"] <= level} - BROKEN)
    host, prefix = gallery.url.removeprefix("http://"), f"iiif/{version[0]}/test"
    failures = {}
    for name in names:
        # The validator draws its regions, sizes and angles from the global generator.
        random.seed(f"{name} {version} {level}")
        run = validator.ImageAPI(f"{IMAGE}.{extension}", host, prefix, version=version, debug=False)
        suite.run_test(name, run)
        if error := run.exception:
            failures[name] = f"{error.type}: {error.got}, not {error.expected}, at {run.urls}"
    assert (len(names), failures) == (count, {})
