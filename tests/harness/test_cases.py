"""Every case of the table. Slow R calls use their records here; `make parity` runs them live."""

import os

import pytest

from parity import cases, r_session
from parity.runner import run

REQUIRED = set(filter(None, os.environ.get("PARITY_REQUIRE_LIVE", "").split(",")))


@pytest.mark.parametrize("case", cases.table(), ids=lambda case: case.name)
def test_agrees_with_r(case, record_property):
    outcome = run(case, live=not case.slow, require_live=() if case.slow else REQUIRED)
    record_property("source", outcome.source)
    assert outcome.status == "passed", outcome.explanation
    available = all(map(r_session.version, case.packages))
    assert outcome.source == ("live" if available and not case.slow else "recorded")
