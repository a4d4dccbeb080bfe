"""The printed summary has its answer, its cautions and a little evidence. The rest is asked for."""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import pyhazshape as hs
from pyhazshape.base.layout import wrapped
from pyhazshape.cli import app
from pyhazshape.report.formats.columns import table_text

EXAMPLES = Path(__file__).parents[2] / "examples"
PUMPS = "fit pumps.csv --time hours --event failed"
COSTS = "--planned-cost 1 --failure-cost 8 --resamples 20"
COX = 'cox motors.csv --formula "Surv(hours, failed) ~ load + site"'


def run(line):
    command, file, *flags = shlex.split(line)
    result = CliRunner().invoke(app, [command, str(EXAMPLES / file), *flags])
    assert result.exit_code == 0, result.stderr
    return result.stdout


def flat(text):
    return " ".join(str(text).split())


@pytest.mark.parametrize(
    ("line", "opening"),
    [
        (PUMPS, "The failure rate falls and then rises with age (95% confidence). The 10th"),
        (f"{PUMPS} {COSTS} --forecast 500 --periods 5 --weibull --mission 200", "Replace at"),
        (f"{PUMPS} {COSTS} --forecast 500 --by plant", "Plant south lasts"),
        (
            f"fit gearboxes.csv --time hours --mode mode {COSTS} --forecast 99 --replace-at best",
            "Replace at",
        ),
        ("fit gearboxes.csv --time hours --mode mode", "The data show a failure rate that rises"),
        (COX, "The failure rate depends on load and site"),
        (f"{COX} --forecast 1000 --resamples 20", "Of 88 running units"),
        ("repairs compressors.csv --system unit --time days --event repair", "Repairs come more"),
        ("warranty returns.csv --limit 24", "Of the 36,000 units"),
    ],
)
def test_it_opens_with_a_short_answer_and_keeps_the_rest_for_full(line, opening, tmp_path):
    text = run(f"{line} --csv {tmp_path.as_posix()}/out.csv")
    lines = text.splitlines()
    assert len(lines) <= 40 and max(map(len, lines[:-1])) <= 110
    first = flat(text.split("\n\n")[0].split("\nCaution:")[0])
    assert first.startswith(opening)
    assert 2 <= len(re.findall(r"\.(?: |$)", first)) <= 3
    *kept, last = lines[:-2]
    whole = run(f"{line} --full")
    assert last.startswith("--full adds") and set(kept) < set(whole.splitlines())
    assert len(text.partition("\nEvidence\n")[2].split("\n\n")[0].splitlines()) <= 5
    for general in ("Assumed", "log-likelihood", "total time on test", "Wald"):
        assert general not in text
    assert "\nAssumed\n" in whole


def test_each_caution_has_its_own_line_and_a_trifle_is_not_mentioned():
    text = run("repairs compressors.csv --system unit --time days --event repair --forecast 365")
    assert text.count("\nCaution: ") == 2 and "Bursts" not in text
    text = run(f"{PUMPS} --shape smooth --forecast 500 --by plant --full")
    assert "Caution" not in text and "beyond the data" not in text


def test_the_words_are_an_engineer_s_only_if_the_question_was():
    for line in (PUMPS, f"{PUMPS} --by plant", "fit trial.csv --time days --mode outcome"):
        assert not re.search("B10|burn-in|wear,|replac", run(line))
    assert "The B10 life (10% failed) is" in flat(run(f"{PUMPS} --weibull"))


@pytest.mark.parametrize(
    ("share", "name"), [(0.01, "1st"), (0.025, "2.5th"), (0.12, "12th"), (0.22, "22nd")]
)
def test_a_percentile_is_spelled_as_an_ordinal(share, name):
    assert f"The {name} percentile of life is" in flat(run(f"{PUMPS} --quantile {share}"))


def test_the_report_folds_away_what_the_summary_leaves_out():
    page = hs.analyze({"t": hs.datasets.load_aircon().time}).to_html()
    shown, folded = page.split("<details>")
    for general in ("Units are independent", "log likelihood", "total time on test</td>"):
        assert general in folded.split("</details>")[0] and general not in shown


def test_rows_and_cautions_are_never_left_out():
    table = {"t": [3, 5, 8, 9, 9.5], "e": [1, 1, 0, 1, 0]}
    found = hs.analyze(table, time="t", event="e", at=np.linspace(1, 9, 50), forecast=1)
    assert len(repr(found).split("Curves\n")[1].split("\n\n")[0].splitlines()) == 51
    assert "Caution: With only 3 failures" in repr(found).split("\n\n")[0]
    assert repr(found).endswith("to_text(full=True) adds the assumptions and the details.")


def test_the_tail_is_stated_once_and_is_a_caution_only_where_much_rests_on_it():
    near, far = (
        run(f"{PUMPS} --forecast 500 --periods 1 --full {x}") for x in ("", "--as-of 3000")
    )
    assert "Caution" not in near and "rests on an assumed hazard" in flat(near)
    assert "rest on an assumed hazard" in flat(far.split("\n\n")[0].split("Caution:", 1)[1])
    assert flat(far).count("goes on much like a Weibull") == 1


def test_the_opening_of_many_groups_sums_up_their_table():
    rng = np.random.default_rng(0)
    life = 100 * rng.weibull(np.repeat([4, 4, 0.6, 0.6, 0.6], 200))
    age = rng.uniform(0, 300, 1000)
    table = {"days": np.minimum(life, age), "e": life < age, "g": np.repeat([*"abcde"], 200)}
    asked = {"planned_cost": 1, "failure_cost": 9, "forecast": 10, "n_resamples": 30, "rng": 0}
    found = hs.analyze(table, time="days", event="e", by="g", shape="auto", **asked)
    first, rows = flat(repr(found).split("\n\n")[1]), found.decisions
    low, high = sorted(rows["replacement_age"][:2])
    assert f"pays in 2 groups, at ages from {low:.3g} to {high:.3g} days" in first
    assert f"expect {rows['forecast_expected'].sum():.3g} running units" in first
    assert f"most in g = {rows['g'][rows['forecast_expected'].idxmax()]}" in first
    assert "rises at some ages in 2 of the 5 groups" in first


def test_the_opening_of_a_cox_model_gives_the_ratio_of_its_first_term():
    model = hs.fit_cox(hs.read_table(EXAMPLES / "motors.csv"), "Surv(hours, failed) ~ load + site")
    ratio = model.summary["hazard_ratio"]["load"]
    assert f"One more unit of load multiplies the failure rate by {ratio:.4g}" in flat(run(COX))


def test_a_wide_table_keeps_every_cell_beside_its_label():
    columns = {f"a long heading {k}": [1000.0 + k, 2000.0 + k] for k in range(20)}
    remark = "a remark that is far too long for a cell"
    text = table_text(pd.DataFrame({"g": ["x", "y"], **columns, "note": ["", remark]}))
    assert max(map(len, text.splitlines())) <= 110
    for label, start in (("x", 1000), ("y", 2000)):
        cells = {c for line in text.splitlines() if line[2:3] == label for c in line.split()[1:]}
        assert cells - {"[1]"} == {f"{start + k:,}" for k in range(20)}
    assert text.endswith(f"[1]\n  [1] {remark}")


@pytest.mark.parametrize("before", range(70, 110, 7))
def test_wrapping_keeps_flags_in_one_piece(before):
    flags = '--event-value "Seal leak" --censored-value Running'
    assert flags in wrapped(f"{'x' * before} give {flags} instead")


@pytest.mark.parametrize(("later", "course"), [(1, "in early life, and"), (3, "with age")])
def test_a_rise_that_ends_early_is_not_taken_for_wear(later, course):
    """Nothing fails before age 1. From then on the hazard is constant, or goes on rising."""
    life = 1 + np.random.default_rng(3).weibull(later, 500)
    first = flat(repr(hs.analyze({"t": life}, shape="increasing")).split("\n\n")[0])
    assert first.startswith(f"The failure rate rises {course}")


def test_first_failures_are_not_taken_for_the_spares_of_a_replacement_policy():
    line = f"{PUMPS} {COSTS} --forecast 1000"
    (advice,) = re.findall(r"To count spares, add (.*?)\.", flat(run(line).split("\n\n")[0]))
    text = run(f"{line} {advice}")
    (spares,) = re.findall(r"needs (\d+) spares", flat(text.split("\n\n")[0]))
    heading, row = text.split("in periods of 1,000 hours\n")[1].splitlines()[:2]
    assert heading.split()[-2] == "spares"
    assert float(row.split()[-2]) == pytest.approx(float(spares), abs=0.5)
    assert "running units" not in text.split("Evidence")[0]


def test_a_period_in_words_is_told_its_unit():
    result = CliRunner().invoke(app, ["fit", str(EXAMPLES / "pumps.csv"), "--forecast", "1 year"])
    assert result.exit_code == 2 and "--forecast takes a number in the unit" in result.stderr
