"""R's `iter`, `conv` and antimode are compared, also where R is known to be wrong."""

import copy
import json
from pathlib import Path

import numpy as np
import pytest

from parity import cases, records
from parity.__main__ import main
from parity.case import scalar
from parity.cases.convexhaz import of_call
from parity.datasets import load

TABLE = {case.name: case for case in cases.table() if case.group == "convexhaz"}
RELEASED = Path(__file__).parents[1] / "released/d74722b/parity"


def recorded(case):
    return copy.deepcopy(records.BUNDLED.lookup(case)["output"])


def passes(case, ours, theirs, **changes):
    checks = case.compare(ours, theirs | {"value": theirs["value"] | changes})
    return all(check.passed for check in checks)


@pytest.mark.parametrize("change", [{"iter": [70.0]}, {"conv": [False]}], ids=str)
@pytest.mark.parametrize(
    "label", ["convexMLE(M=30)", "convexLSE(TT=25, M=30)", "srLSE(a=8, TT=25)"]
)
def test_a_changed_record_fails(label, change, tmp_path, capsys):
    document = json.loads((RELEASED / "calls.json").read_text())
    document["cases"][label]["output"]["value"] |= change
    (tmp_path / "r.json").write_text(json.dumps(document))
    line = [str(RELEASED / "complete.csv"), "--from-record", str(tmp_path / "r.json")]
    assert main([*line, "--only", label]) == 1
    assert f"{next(iter(change))} " in capsys.readouterr().out


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "name", [name for name in TABLE if "srMLE" not in name and "GRIDLESS" not in name]
)
def test_no_deviation_excuses_another_count_or_flag(name):
    case = TABLE[name]
    ours, theirs = case.ours(), recorded(case)
    count, conv = (scalar(theirs["value"][key]) for key in ("iter", "conv"))
    changes = [{"iter": count + 1}, {"iter": count - 1}, {"conv": not conv}]
    if "antimode" in theirs["value"]:
        changes.append({"antimode": scalar(theirs["value"]["antimode"]) + theirs["t"][-1] / 97})
    assert [change for change in changes if passes(case, ours, theirs, **change)] == []


@pytest.mark.parametrize(
    ("name", "excused"),
    [
        ("aircon: srMLE(a=223.1)", False),
        ("weibull_50: srMLE(a=0.6863)", False),
        ("weibull_50_large_units: srMLE(a=6863000.0)", True),
    ],
)
def test_r_needs_a_cause_to_call_the_optimum_unconverged(name, excused):
    case = TABLE[name]
    assert passes(case, case.ours(), recorded(case), conv=False) == excused


@pytest.mark.filterwarnings("ignore")
def test_two_results_that_use_up_max_loop_agree():
    case = of_call(load("aircon"), "srLSE", {"a": 96.41, "TT": 224.2, "max.loop": 2})
    ours = case.ours()
    theirs = ours | {"t": 224.2 * np.array([0, 0.01, 0.1, 0.25, 0.5, 0.75, 0.9, 1])}
    assert not ours["value"]["conv"]
    assert passes(case, ours, theirs)
    assert not passes(case, ours, theirs, conv=True)
