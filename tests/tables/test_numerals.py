"""Labels that are equal only as numbers stay apart, and measurements stay numbers."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from typer.testing import CliRunner

import pyhazshape as hs
from pyhazshape.cli.app import app

pytestmark = pytest.mark.filterwarnings("ignore::pyhazshape.DataWarning")
TABLE = pd.read_csv(
    Path(__file__).parents[1] / "fixtures/records/firmware.csv", dtype={"firmware": str}
)
LABELS = ["2.1", "2.10", "2.9"]
ROLES = {"time": "hours", "event": "failed", "shape": "constant"}
FLAGS = [f"--{role}={name}" for role, name in ROLES.items()]
# Here 2.10 first comes after the rows from which the quick reader learns the layout.
LONG = pd.concat([TABLE] * 30).sort_values("firmware", key=lambda cells: cells == "2.10")
WIDE = pd.concat([pd.DataFrame(1, TABLE.index, range(600)).add_prefix("c"), TABLE], axis=1)
MIXED = [2.1 if label == "2.1" else label for label in TABLE.firmware]
FORMS = {
    "plain": lambda path: TABLE.to_csv(path, index=False),
    "quoted": lambda path: TABLE.to_csv(path, index=False, quoting=1),
    "spaces": lambda path: TABLE.to_csv(path, index=False, sep=" "),
    "long": lambda path: LONG.to_csv(path, index=False),
    "wide": lambda path: WIDE.to_csv(path, index=False),
    "workbook": lambda path: TABLE.to_excel(path, index=False),
    "number cells": lambda path: TABLE.assign(firmware=MIXED).to_excel(path, index=False),
}


def run(*words):
    result = CliRunner().invoke(app, [*map(str, words), "--json"])
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout), result.stderr


def read(content, **options):
    return hs.read_table(io.StringIO(content), **options)


def rates(table):
    sums = table.groupby("firmware").sum()
    return sums.failed / sums.hours


@pytest.fixture
def file(tmp_path):
    FORMS["plain"](tmp_path / "in.csv")
    return tmp_path / "in.csv"


@pytest.mark.parametrize("form", FORMS)
def test_each_label_has_its_own_rate(form, tmp_path):
    FORMS[form](path := tmp_path / "in.xlsx")
    with pytest.warns(hs.DataWarning, match="'2.1' and '2.10' may be two labels"):
        frame = hs.read_table(path, columns=[*TABLE])
    result = hs.analyze(frame, by="firmware", **ROLES)
    assert_allclose([result.fit(label).hazard(1) for label in LABELS], rates(TABLE))
    assert pd.read_csv(io.StringIO(result.to_csv()), dtype=str).firmware.unique().tolist() == LABELS
    record, _ = run("cox", path, "--formula=1", "--strata=firmware", *FLAGS)
    assert [baseline["stratum"] for baseline in record["baselines"]] == LABELS


@pytest.mark.parametrize("formula", ["C(firmware)", ". - firmware + C(firmware)"])
def test_the_hazard_ratios_are_those_of_r(formula, file):
    record, _ = run("cox", file, "--formula", formula, *FLAGS)
    printed = [row["hazard_ratio"] for row in record["coefficients"]]
    for ratios in (printed, np.exp(hs.fit_cox(hs.read_table(file), formula, **ROLES).b)):
        assert [float(f"{ratio:.3g}") for ratio in ratios] == [0.0705, 0.212]


@pytest.mark.parametrize(
    "labels",
    [["1.2b", "2.1", "2.10"], ["2,1", "2,10", "2,9"], ["1", "1.0", "2"], ["100", "1E2", "3"]],
)
def test_a_command_keeps_any_two_spellings_apart(labels, file):
    table = TABLE.assign(firmware=TABLE.firmware.map(dict(zip(LABELS, labels, strict=True))))
    table.to_csv(file, index=False, sep="\t")
    record, _ = run("cox", file, "--formula=1", "--strata=firmware", *FLAGS)
    assert sorted(baseline["stratum"] for baseline in record["baselines"]) == labels


@pytest.mark.parametrize("flags", [["--formula=C(firmware)"], ["--formula=1", "--strata=firmware"]])
def test_a_new_unit_gets_its_own_level(flags, file):
    run("cox", file, *flags, *FLAGS, "--save", saved := file.with_name("model.json"))
    model = hs.CoxFit.from_json(saved.read_text())
    by_text = np.ravel(model.predict_survival({"firmware": LABELS}, 100))
    assert by_text[0] < by_text[2] < by_text[1]
    file.write_text("firmware\n2.1\n2.10\n2.9\n")
    assert_allclose(np.ravel(model.predict_survival(hs.read_table(file), 100)), by_text)
    file.write_text("firmware\n2.10\n")
    (row,) = run("predict", saved, file, "--at=100")[0]["predictions"]
    assert (row["firmware"], row["survival"]) == ("2.10", pytest.approx(by_text[1]))
    with pytest.raises(ValueError, match=r"any of the levels '2.1', '2.10'.*text=\['firmware'\]"):
        model.predict_survival(hs.read_table(file), 100)
    followed = hs.read_table(file, text=["firmware"])
    assert_allclose(model.predict_survival(followed, 100), by_text[1])


@pytest.mark.parametrize("kind", [str, float])
def test_a_level_that_matches_only_as_a_number_warns(kind):
    seen = TABLE[TABLE.firmware != "2.10"].astype({"firmware": kind})
    model = hs.fit_cox(seen, "C(firmware)", **ROLES)
    for units in ({"firmware": ["2.10"]}, read("firmware\n2.1\n2.10\n")):
        with pytest.warns(hs.DataWarning, match="'2.10' in column 'firmware' (is|are) taken as"):
            model.predict_survival(units, 100)


@pytest.mark.parametrize("label", LABELS)
def test_a_mode_of_failure_is_the_one_named(label, file):
    count = (TABLE.firmware == label).sum()
    roles = {"time": "hours", "event": "firmware", "shape": "constant"}
    assert hs.analyze(hs.read_table(file), event_value=label, **roles).fit().n_events == count
    flags = [f"--{role}={name}" for role, name in roles.items()]
    assert run("fit", file, *flags, "--event-value", label)[0]["n_events"] == count


@pytest.mark.parametrize(("cell", "named"), [("2.10", 2.1), (2.1, "2.10"), ("2.10", "2.1")])
def test_a_mode_with_no_twin_may_be_named_by_its_number(cell, named):
    table = {"t": [1, 2, 3], "e": [cell, cell, 0]}
    result = hs.analyze(table, time="t", event="e", event_value=named, shape="constant")
    assert result.fit().n_events == 2


@pytest.mark.parametrize("mark", ".,")
def test_a_role_that_needs_numbers_has_them(mark, file):
    file.write_text(TABLE.to_csv(index=False, sep=";").replace(".", mark))
    frame, numbers = hs.read_table(file), TABLE.astype(float)
    fit = hs.analyze(frame[frame.failed == 1], time="firmware", shape="constant").fit()
    assert fit.hazard(1) == pytest.approx(1 / numbers.firmware[numbers.failed == 1].mean())
    expected = hs.fit_cox(numbers, "firmware", **ROLES)
    with pytest.warns(hs.DataWarning, match=r"counts as numbers.*C\(\.\.\.\)"):
        model = hs.fit_cox(frame, "firmware", **ROLES)
    assert_allclose(model.b, expected.b)
    assert_allclose(model.predict_hazard_ratio(frame), expected.predict_hazard_ratio(numbers))
    record, warned = run("cox", file, "--formula=firmware", *FLAGS)
    assert record["coefficients"][0]["hazard_ratio"] == pytest.approx(np.exp(expected.b[0]))
    assert "counts as numbers" in warned


@pytest.mark.parametrize(
    "cells", ["2.5 2.50 7.1 12", "0.5 0.50 0.25", "1 1.0 0 " * 9, "2.10 2.25 2.90 " * 9]
)
def test_measurements_stay_numbers(cells):
    assert read("\n".join(["x", *cells.split()])).x.tolist() == [*map(float, cells.split())]


def test_labels_that_were_read_as_numbers_warn_when_used():
    text = "t,g\n1,1\n2,1.0\n3,2\n4,2\n"
    with pytest.warns(hs.DataWarning, match=r"'1' and '1.0'.*text=\['g'\]"):
        hs.analyze(read(text), time="t", by="g", shape="constant")
    result = hs.analyze(read(text, text=["g"]), time="t", by="g", shape="constant")
    assert result.summary.n.tolist() == [1, 1, 2]


def test_a_missing_label_stays_missing():
    frame = read("t,g\n1,2.1\n2,NA\n3,2.10\n4,\n")
    assert frame.g.fillna("?").tolist() == ["2.1", "?", "2.10", "?"]
