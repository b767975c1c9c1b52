import os

import pytest

from harness.browser import chromium
from harness.museum import Museum
from harness.set_ups import set_up
from harness.tables import Desk, empty_atlas


@pytest.fixture(scope="module")
def museum(tmp_path_factory):
    """In one process, unless the variable `SCALED` is set."""
    folder = tmp_path_factory.mktemp("museum")
    with set_up("scaled", folder) if os.environ.get("SCALED") else Museum(folder) as server:
        yield server


@pytest.fixture(scope="module", params=["one-process", "two-processes", "scaled"])
def either(request, tmp_path_factory):
    """The museum in each native set-up. No decision is kept, so that a change shows at once."""
    with set_up(request.param, tmp_path_factory.mktemp("either")) as server:
        yield server


@pytest.fixture(scope="module", params=["one-process", "two-processes", "scaled", "lua-compat"])
def each(request, tmp_path_factory):
    """As `either`, and also with the scripts of `lua-compat/` in the place of the native routes."""
    with set_up(request.param, tmp_path_factory.mktemp("each")) as server:
        yield server


@pytest.fixture(scope="module")
def root(museum):
    return museum.client("root")


@pytest.fixture(scope="module")
def admin(museum):
    return museum.client("admin")


@pytest.fixture(scope="module")
def member(museum):
    return museum.client("member")


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    return empty_atlas(tmp_path_factory.mktemp("atlas"))


@pytest.fixture
def desk(template, tmp_path):
    return Desk(template, tmp_path)
