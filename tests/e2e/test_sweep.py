"""No route of either service gives a secret to a role that may not see it.

A new route needs a row in `harness/sweep_reads.py`, `sweep_writes.py` or `sweep_others.py`.
"""

import pytest

from harness.planted import SECRETS, last_segment
from harness.sweep import BLIND, SEERS, Sweep
from harness.sweep_others import OTHERS
from harness.sweep_reads import READS
from harness.sweep_writes import WRITES

ASKS = READS + WRITES + OTHERS


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    made = Sweep(tmp_path_factory.mktemp("sweep"))
    with made.server:
        made.plant()
        yield made


@pytest.fixture(scope="module")
def outcomes(sweep):
    """For each role, the outcome of each ask."""
    asks = [ask for ask in ASKS if ask.route in sweep.routes]
    return {role: sweep.run(role, asks) for role in [*BLIND, *SEERS]}


def require_none(faults):
    if faults:
        pytest.fail("\n".join(faults), pytrace=False)


def test_every_route_has_a_row_and_every_row_a_route(sweep):
    rows = {ask.route for ask in ASKS}
    require_none(
        [f"{it} has no row" for it in sorted(sweep.routes - rows)]
        + [f"{it} is no route" for it in sorted(rows - sweep.routes)]
    )


@pytest.mark.parametrize("secret", SECRETS)
def test_no_route_gives_away(outcomes, secret):
    leaks = {}
    for role in BLIND:
        for ask, outcome in outcomes[role].items():
            for found, sign, url in outcome.findings:
                if found == secret:
                    leaks.setdefault(ask, {}).setdefault(role or "anonymous", f"{sign} in {url}")
    require_none(
        [f"{ask} to {', '.join(to)}\n    {next(iter(to.values()))}" for ask, to in leaks.items()]
    )


@pytest.mark.parametrize("role", SEERS)
def test_those_who_may_find_every_marker(sweep, outcomes, role):
    planted = sweep.planted
    ends = [last_segment(link["far"]) for link in planted.hidden_links]
    found = {sign for outcome in outcomes[role].values() for _, sign, _ in outcome.findings}
    assert {*planted.markers, *ends} - planted.gone - found == set()


@pytest.mark.parametrize("role", SEERS)
def test_each_row_that_can_show_a_secret_shows_one_to_those_who_may(outcomes, role):
    faults = []
    for ask, outcome in outcomes[role].items():
        if role in ask.shown_to and not outcome.findings:
            faults.append(f"{ask} shows nothing, with {outcome.statuses}")
        elif role in ask.shown_to and ask in READS:
            faults += [f"{ask} shows nothing in {url}" for url in outcome.untold]
    require_none(faults)


def test_all_that_is_found_is_among_the_secrets_that_are_checked(outcomes):
    found = {secret for it in outcomes["root"].values() for secret, _, _ in it.findings}
    # What is deleted is not there for root either.
    assert found | {"preview of a deleted image"} == set(SECRETS)


def test_every_request_is_well_formed(outcomes):
    faults = []
    for ask, outcome in outcomes["root"].items():
        expected = {ask.status} if ask.status else {200, 206}
        if not expected & outcome.statuses:
            faults.append(f"{ask} gives root {outcome.statuses}")
    require_none(faults)


def test_no_request_is_a_fault_of_the_server(outcomes):
    require_none(
        [
            f"{ask} gives {role} {status}"
            for role, of_role in outcomes.items()
            for ask, outcome in of_role.items()
            for status in outcome.statuses
            if status >= 500 and status != ask.status
        ]
    )
