"""Parity records that a release wrote keep passing, with every answer in them compared.

Each was saved by the release of its folder, with `--save-record` and the flags below: `calls` and
`survival-calls` with `--call`, `only-pava` with `--only pava`, and `no-convexhaz` by an R that
lacked that package. They are never edited.
"""

import json
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from pyhazshape.cli import app
from pyhazshape.testing import assert_parity

PATHS = sorted(Path(__file__).parent.glob("*/parity/*.json"))
RECORDS = {
    "all": ("complete.csv", "all"),
    "calls": ("complete.csv", "all"),
    "no-convexhaz": ("complete.csv", "stats,survival,Iso,fdrtool,npsurv"),
    "only-pava": ("complete.csv", "Iso"),
    "groups": ("groups.csv --time time --event event --by plant", "all"),
    "rates": ("rates.csv --time age --deaths deaths --exposure exposure", "all"),
    "survival-calls": ("motors.csv", "survival"),
}


def name_of(path):
    return f"{path.parents[1].name} {path.stem}"


def test_no_record_is_left_out():
    assert {path.stem for path in PATHS} == set(RECORDS)


@pytest.mark.parametrize("required", [False, True], ids=["as it is", "required"])
@pytest.mark.parametrize("path", PATHS, ids=name_of)
def test_a_released_record_passes(path, required, monkeypatch):
    monkeypatch.chdir(path.parent)
    data, packages = RECORDS[path.stem]
    line = f"parity {data} --from-record {path.name}"
    if required:
        line += f" --require {packages}"
    result = CliRunner().invoke(app, line.split())
    held = len(json.loads(path.read_text())["cases"])
    assert result.exit_code == 0, result.output
    assert f"parity: {held} passed, 0 failed" in result.stdout


@pytest.mark.parametrize("path", [p for p in PATHS if p.stem in ("all", "calls")], ids=name_of)
def test_a_released_record_passes_from_pytest(path):
    time = np.loadtxt(path.parent / "complete.csv", skiprows=1)
    assert_parity(time, record=path, require="all")
