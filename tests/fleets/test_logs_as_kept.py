"""Logs with planned work, gaps, weights, groups and a stated fleet; and unfinished charts."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from typer.testing import CliRunner

import pyhazshape as hs
from pyhazshape.base.notes import with_notes
from pyhazshape.cli.app import app

RNG = np.random.default_rng(41)
MONTHS = [f"{month:%b %Y}" for month in pd.date_range("2024-01-01", periods=12, freq="MS")]
RETURNS = np.triu(RNG.poisson(15, (8, 8))) + np.tril(np.full((8, 8), np.nan), -1)


def run(tmp_path, rows, options, columns=("unit", "age", "repair")):
    pd.DataFrame(rows, columns=columns).to_csv(path := tmp_path / "log.csv", index=False)
    line = f"repairs {path} --system unit --time age --shape constant {options}"
    return CliRunner().invoke(app, line.split())


def repairs(*arguments):
    done = run(arguments[0], arguments[1], arguments[2] + " --json", *arguments[3:])
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout), " ".join(done.stderr.split())


def steady(units, first=0, last=1000):
    return [(x, age, age < last) for x in units for age in [*range(first + 50, last, 100), last]]


@pytest.mark.parametrize(("work", "flag"), [("PM", "CM"), ("oil", "CM"), (0, 1)])
def test_planned_work_is_neither_a_repair_nor_the_end(tmp_path, work, flag):
    rows = [(x, age, flag) for x in range(6) for age in range(50, 1000, 100)]
    rows += [(x, age, work) for x in range(6) for age in (240, 480, 960)]
    found, _ = repairs(
        tmp_path, rows, f"--event repair --event-value {flag} --as-of 1000 --forecast 365"
    )
    assert found["forecast"]["expected"] == pytest.approx(6 * 3.65)
    assert "planned work" in found["table_notes"][0]


def test_a_system_may_have_several_spans():
    rows = [(*row, first) for first in (0, 900) for row in steady(range(8), first, first + 500)]
    unit, age, repair, entry = np.transpose(rows)
    fit = hs.fit_repairs(unit, age, repair, entry=entry, shape="constant")
    assert (fit.n_systems, fit.intensity(700), fit.trend.statistic) == pytest.approx((8, 0.01, 0))
    count = hs.confidence_interval(fit, [400, 1400], kind="count")
    assert count.high[0] < 6 and count.high[1] == np.inf and 7 < count.low[1] < 10
    assert "No system was watched just after an age of 500" in str(fit)
    with pytest.raises(ValueError, match="within an earlier span"):
        hs.fit_repairs(unit, age, repair, entry=entry / 3)


def test_spans_of_one_system_share_its_residual():
    """The same repairs, cut by a gap of no width that matters, have the same robust error."""
    unit = np.arange(12).repeat(RNG.poisson(RNG.gamma(1, 8, 12)))
    age, every = RNG.uniform(1, 100, unit.size), np.arange(12)
    age[np.abs(age - 50) < 0.01] += 1
    whole = hs.fit_repairs([*unit, *every], [*age, *[100] * 12], [1] * unit.size + [0] * 12)
    ages = np.array([*age, *[100] * 12, *[50] * 12])
    cut = hs.fit_repairs(
        [*unit, *every, *every], ages, [1] * unit.size + [0] * 24, entry=(ages > 50) * 50.000001
    )
    pd.testing.assert_frame_equal(cut.observed([40, 90]), whole.observed([40, 90]))
    assert cut.trend.pvalue == pytest.approx(whole.trend.pvalue, rel=1e-4)


def test_weights_count_repairs_and_systems():
    unit, age, repair = np.transpose([*steady(range(3)), *steady([3], last=420)])
    twice = hs.fit_repairs(unit, age, repair, weights=2 + 0 * age)
    copied = hs.fit_repairs([*unit, *unit + 9], [*age] * 2, [*repair] * 2)
    assert (twice.n_systems, twice.n_events) == (8, 68)
    pd.testing.assert_frame_equal(twice.observed([300, 900]), copied.observed([300, 900]))
    assert hs.fit_repairs(unit, age, repair, weights=1 + repair).n_systems == 4


def test_a_log_of_repairs_alone_needs_the_size_of_the_fleet(tmp_path):
    counts = RNG.poisson(0.3, 300)
    rows = [(x, age) for x in range(300) for age in RNG.integers(1, 365, counts[x])]
    assert "with --fleet" in repairs(tmp_path, rows, "--as-of 365", ("unit", "age"))[1]
    found, said = repairs(
        tmp_path, rows, "--as-of 365 --at 365 --fleet 300 --forecast 365", ("unit", "age")
    )
    assert found["curves"][0]["expected_events"] == pytest.approx(counts.mean()) and not said
    assert found["forecast"]["expected"] == pytest.approx(counts.sum())
    assert "less than the" in run(tmp_path, rows, "--as-of 365 --fleet 3", ("unit", "age")).output


def test_groups_and_the_mean_time_between_repairs(tmp_path):
    rows = [(*row, "a") for row in steady(range(6))] + [(x, 1000, 0, "b") for x in range(5)]
    rows = [(x, age, int(repair), site) for x, age, repair, site in [*rows, (0, 500, 1, "b")]]
    options, columns = "--event repair --by site", ("unit", "age", "repair", "site")
    first, second = repairs(tmp_path, rows, options, columns)[0]["groups"]
    limits = 12_000 / stats.chi2.ppf([0.975, 0.025], [122, 120])
    assert [*first["time_between_repairs"].values()] == pytest.approx([100, *limits])
    assert second["group"] == {"site": "b"} and second["time_between_repairs"]["estimate"] == 5000
    files = f" --csv {tmp_path}/a.csv --plot {tmp_path}/a.png --report {tmp_path}/a.html"
    text = run(tmp_path, rows, options + files, columns).output
    assert "== site = b ==" in text and "repairs is 100 (95% interval" in " ".join(text.split())
    assert {*pd.read_csv(tmp_path / "a.csv")["site"]} == {"a", "b"}


def test_a_meter_that_runs_back_is_pointed_out(tmp_path):
    days = [
        (*row, pd.Timestamp("2020-01-01") + pd.Timedelta(days=row[1])) for row in steady(range(6))
    ]
    reset = [(x, age - 450 * (age > 500) + x, repair, day) for x, age, repair, day in days]
    columns = ("unit", "age", "repair", "date")
    assert "runs back" in repairs(tmp_path, reset, "--event repair", columns)[1]
    assert not repairs(tmp_path, days, "--event repair", columns)[1]


@pytest.mark.parametrize("cost", ["$1,430", "1.430,00 \u20ac", "USD 1430", "\u00a31,430.00"])
def test_costs_may_have_a_currency(tmp_path, cost):
    rows = [(*row, cost if row[2] else "") for row in steady(range(5))]
    columns, options = ("unit", "age", "repair", "cost"), "--event repair --cost cost --at 100"
    assert repairs(tmp_path, rows, options, columns)[0]["curves"][0]["expected_cost"] == 1430
    mixed = run(tmp_path, [*rows, (0, 7, True, "\u00a59")], options, columns)
    assert "another currency" in mixed.output


def test_a_change_with_the_calendar_is_dated_and_its_advice_works(tmp_path):
    rng, end = np.random.default_rng(0), np.datetime64("2025-01-01")
    rows = []
    for unit, age in enumerate(rng.integers(200, 2000, 60)):
        ago = rng.integers(0, age, rng.poisson(age / 50))
        ago = ago[(ago < 700) | (rng.random(ago.size) < 0.4)]
        rows += [(unit, day, end - age.astype("m8[D]")) for day in end - ago.astype("m8[D]")]
    options, columns = "--start new --as-of 2025-01-01 --forecast 100", ("unit", "age", "new")
    since = repairs(tmp_path, rows, options, columns)[1].rpartition("--entry ")[2]
    assert abs(np.datetime64(since) - (end - np.timedelta64(700, "D"))) < np.timedelta64(120, "D")
    found, _ = repairs(tmp_path, rows, f"{options} --entry {since}", columns)
    assert found["forecast"]["expected"] == pytest.approx(120, rel=0.1)


def forecast(counts, names=MONTHS[:8], **options):
    chart = pd.DataFrame(counts, columns=names)
    chart.insert(0, "Shipped", 2000)
    chart.insert(0, "Month", MONTHS[:8])
    text = io.BytesIO(chart.to_csv(index=False).encode())
    return hs.warranty(text, shape="constant", confidence=None, **options)


def test_months_to_come_and_shared_words_change_nothing():
    plain = forecast(RETURNS).expected
    assert forecast(np.c_[RETURNS, np.full((8, 4), np.nan)], MONTHS).expected == plain
    for form in ("Returned {}", "{} claims", "returns_{}", "Qty returned ({})"):
        assert forecast(RETURNS, [*map(form.format, MONTHS[:8])]).expected == plain


@pytest.mark.filterwarnings("ignore:the returns do not depend on age alone")
def test_running_totals_under_months_are_pointed_out():
    with pytest.warns(hs.DoubtWarning, match="running totals"):
        forecast(np.where(np.isnan(RETURNS), np.nan, np.nancumsum(RETURNS, axis=1)))


@pytest.mark.filterwarnings("ignore:the last period", "ignore:the returns do not depend")
def test_late_reports_are_named_and_can_be_left_out():
    exact = np.where(np.isnan(RETURNS), np.nan, 40) - 20 * np.eye(8)
    late = np.round(exact * [1, 1, 1, 1, 1, 0.7, 0.5, 0.2])
    with pytest.warns(hs.DoubtWarning, match="reported late.*omit_last=3"):
        forecast(late)
    found = forecast(late, omit_last=3)
    assert found.expected == pytest.approx(forecast(exact).expected, rel=0.06) and not found.doubts
    assert "on top of the forecast" in found.notes[-1]
    with pytest.raises(ValueError, match="leaves no period"):
        forecast(late, omit_last=8)


MOTORS = (Path(__file__).parents[2] / "examples/motors.csv").read_text().splitlines()
MODEL = "Surv(hours, failed) ~ load + site"


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        (["```csv", *MOTORS, "```"], None),
        ([MOTORS[0], ",,%,(h),-", *MOTORS[1:]], "row 2 for the units"),
        ([*MOTORS, "Total,,20879,1545552,212"], "1 row of totals"),
    ],
)
def test_a_fence_a_row_of_units_and_a_total_are_no_data(lines, said):
    def model(lines):
        return hs.fit_cox(hs.read_table(io.StringIO("\n".join(lines))), MODEL)

    found, notes = with_notes(model, lines)
    assert found.b == pytest.approx(model(MOTORS).b) and found.n == 300
    assert [said in one.text for one in notes] == ([True] if said else [])
