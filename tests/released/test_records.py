"""Parity records that a release wrote keep passing, with every answer in them compared.

Each was saved by d74722b with `--save-record` and the flags below: `calls` with four of `--call`,
`only-pava` with `--only pava`, and `no-convexhaz` by an R that lacked that package. They are never
edited.
"""

import json
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from pyhazshape.cli import app
from pyhazshape.testing import assert_parity

FOLDER = Path(__file__).parent / "d74722b/parity"
RECORDS = {
    "all": ("complete.csv", "all"),
    "calls": ("complete.csv", "all"),
    "no-convexhaz": ("complete.csv", "stats,survival,Iso,fdrtool,npsurv"),
    "only-pava": ("complete.csv", "Iso"),
    "groups": ("groups.csv --time time --event event --by plant", "all"),
    "rates": ("rates.csv --time age --deaths deaths --exposure exposure", "all"),
}


def test_no_record_is_left_out():
    assert {path.stem for path in FOLDER.glob("*.json")} == set(RECORDS)


@pytest.mark.parametrize("required", [False, True], ids=["as it is", "required"])
@pytest.mark.parametrize("name", RECORDS)
def test_a_released_record_passes(name, required, monkeypatch):
    monkeypatch.chdir(FOLDER)
    data, packages = RECORDS[name]
    line = f"parity {data} --from-record {name}.json" + f" --require {packages}" * required
    result = CliRunner().invoke(app, line.split())
    held = len(json.loads(Path(f"{name}.json").read_text())["cases"])
    assert result.exit_code == 0, result.output
    assert f"parity: {held} passed, 0 failed" in result.stdout


@pytest.mark.parametrize("name", ["all", "calls"])
def test_a_released_record_passes_from_pytest(name):
    time = np.loadtxt(FOLDER / "complete.csv", skiprows=1)
    assert_parity(time, record=FOLDER / f"{name}.json", require="all")
