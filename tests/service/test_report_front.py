"""A report puts its answer first, and records what it was made from."""

import hashlib
import html
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import pyhazshape as hs
from pyhazshape.cli import app

ODD = "it's <b>$(hours)"
EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def frame(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    life, age = 100 * rng.weibull(3, 300), rng.uniform(0, 200, 300)
    table = pd.DataFrame({ODD: np.minimum(life, age), "failed": 1 * (life < age)})
    table.loc[:1, ODD] = np.nan
    return table


def inputs_of(page):
    rows = re.findall(r'<th scope="row">(.*?)</th><td>(.*?)</td>', page)
    return {html.unescape(name): html.unescape(value) for name, value in rows}


def test_the_recorded_command_makes_the_same_report(frame):
    frame.to_csv("my pumps.csv", index=False)
    words = ["fit", "my pumps.csv", "--time", ODD, "--event=failed", "--drop-missing"]
    words += ["--planned-cost", "1000", "--failure-cost", "8000", "--report", "r.html"]
    assert CliRunner().invoke(app, words).exit_code == 0
    found = inputs_of(page := Path("r.html").read_text())
    assert "<b>" not in page
    assert (found["File"], found["--time"], found["--failure-cost"]) == (words[1], ODD, "8000")
    assert (found["Rows used"], found["Rows left out"]) == ("298", "2")
    assert found["Its SHA-256"] == hashlib.sha256(Path(words[1]).read_bytes()).hexdigest()
    assert found["Version"] == f"pyhazshape {hs.__version__}"
    assert shlex.split(found["To make it again"]) == ["pyhazshape", *words]
    Path("r.html").unlink()
    CliRunner().invoke(app, shlex.split(found["To make it again"])[1:])
    assert Path("r.html").read_text() == page


@pytest.mark.parametrize(
    ("line", "used"),
    [
        ("cox motors.csv --formula load --time hours --event failed", "Rows used"),
        ("repairs compressors.csv --system unit --time days --event repair", "Rows used"),
        ("warranty returns.csv --limit 24", "Shipments used"),
    ],
)
def test_every_report_has_its_inputs(frame, line, used):
    command, file, *flags = line.split()
    words = [command, str(EXAMPLES / file), *flags, "--report", "r.html"]
    assert CliRunner().invoke(app, words).exit_code == 0
    found = inputs_of(Path("r.html").read_text())
    assert found[flags[0]] == flags[1]
    assert found[used] == str(len(pd.read_csv(EXAMPLES / file)))


def test_the_action_comes_before_the_picture_and_the_evidence(frame):
    options = {"planned_cost": 1, "failure_cost": 8, "forecast": 10}
    found = hs.analyze(frame.dropna(), time=ODD, event="failed", **options)
    assert repr(found).startswith("Replace at an age of")
    page = found.to_html()
    marks = ["Replace at an age", "running units", "<img", "Units read", "What was assumed"]
    assert sorted(marks, key=page.index) == marks
    assert {"failure_cost": "8", "time": ODD}.items() <= inputs_of(page).items()


def test_a_caution_on_few_failures_stands_beside_the_action():
    table = {"t": [3, 5, 8, 9, 9.5], "e": [1, 1, 0, 1, 0]}
    first = repr(hs.analyze(table, time="t", event="e", forecast=1)).split("\n\n")[0]
    assert "With only 3 failures" in " ".join(first.split())


@pytest.mark.parametrize(("confidence", "count"), [(None, 1), (0.9, 2)])
def test_the_hazard_is_drawn_again_beside_a_weibull_only_for_its_intervals(confidence, count):
    table = {"t": np.random.default_rng(0).weibull(2, 40)}
    page = hs.analyze(table, shape="convex", weibull=True, confidence=confidence).to_html()
    assert page.count("<figcaption>Hazard:") == count
