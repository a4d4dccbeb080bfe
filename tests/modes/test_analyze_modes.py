"""`analyze(mode=)` and `--mode`, and what the routes that ignore modes say of themselves."""

import json
import pickle
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from typer.testing import CliRunner

import pyhazshape as hs
from pyhazshape.cli import app
from tests.support.modes import fleet

DATA = Path(__file__).parent / "data"
DATED = "two_modes_dated.csv --start installed --end failed_on --as-of 2024-12-31"
COSTS = "--planned-cost 1000 --failure-cost 10000"


@pytest.fixture(autouse=True)
def in_data(monkeypatch):
    monkeypatch.chdir(DATA)


def run(line, status=0):
    result = CliRunner().invoke(app, shlex.split(line))
    assert result.exit_code == status, result.output
    return " ".join((result.stderr if status else result.stdout).split())


def table(size=400, **options):
    time, mode = fleet(size, **options)
    return pd.DataFrame({"hours": time, "mode": mode, "site": np.arange(size) % 2})


def test_the_analysis_holds_what_the_functions_give():
    frame, costs = table(), {"planned_cost": 1, "failure_cost": {"wear": 9, None: 3}}
    asked = {"forecast": 300, "at": [500, 1500], "confidence": 0.9, "weibull": True}
    found = hs.analyze(frame, time="hours", mode="mode", by="site", **asked, **costs)
    for site, own in frame.groupby("site"):
        modes = hs.fit_modes(own["hours"], own["mode"])
        assert found.modes_fit(site).to_json() == modes.to_json()
        assert found.answers(site).replacement.saving == hs.replacement_age(modes, **costs).saving
        rows = found.modes[found.modes["site"] == site].set_index("mode")
        ahead = hs.forecast(modes, own["hours"][own["mode"].isna()], 300, confidence=None)
        assert_allclose(rows["forecast"], ahead.by_mode[rows.index])
        wear, curve = rows.loc["wear"], found.incidence.query("site == @site and mode == 'wear'")
        assert wear["failures"] == (own["mode"] == "wear").sum() and wear["rises"]
        assert wear["weibull_shape"] == hs.compare_weibull(modes.fits["wear"]).shape
        bounds = hs.confidence_interval(
            modes, [wear["age"], 500, 1500], kind="incidence", mode="wear", confidence=0.9
        )
        shown = [wear[["incidence", "low", "high"]], *curve.filter(like="incidence").to_numpy()]
        assert_allclose(np.array(shown, float).T, [bounds.estimate, bounds.low, bounds.high])
        assert_allclose(curve["hazard"], modes.fits["wear"].hazard([500, 1500]))
        assert_allclose(curve["overall_survival"], modes.overall.survival([500, 1500]))
    assert repr(pickle.loads(pickle.dumps(found))) == repr(found)
    record = json.loads(found.to_json())
    assert len(record["modes"]) == 4 and len(record["incidence"]) == 8
    assert record["fits"][1]["forecast"]["by_mode"] == pytest.approx(ahead.by_mode.to_dict())


def test_the_summary_says_which_mode_matters_when_and_which_wears():
    frame = table(5000, defects=True, seed=1)
    found = hs.analyze(frame, time="hours", mode="mode")
    text, counts = " ".join(found.to_text(full=True).split()), frame["mode"].value_counts()
    assert f"shock matters most, with {counts['shock']:,} of the {counts.sum():,} failures" in text
    assert "rises with age for wear." in text and "a rate that falls for defect." in text
    assert "no rise or fall for shock" in text
    # The true hazards cross at 1,387, and the last tenth of the failures starts near there.
    assert any(
        f"shock up to about {age:,} hours, and then wear" in text
        for age in (1300, 1400, 1500, 1600)
    )
    first = found.modes.iloc[0]
    assert (
        f"{first['incidence']:.0%} by shock (95% interval {first['low']:.0%} to "
        f"{first['high']:.0%})" in text
    )


def test_the_saving_counts_the_other_mode():
    record = json.loads(run(f"fit {DATED} --mode mode --forecast 300 {COSTS} --json"))
    assert record["forecast"]["n"] == 33 and record["forecast"]["by_mode"]["Wear"] < 4.65
    advice = record["replacement"]
    assert advice["saving_low"] < 0.2 < advice["saving_high"] < 0.45
    dear = json.loads(run(f"fit {DATED} --mode mode {COSTS} --failure-cost surge=1000 --json"))
    assert dear["replacement"]["saving"] > advice["saving"] + 0.2


def test_competing_causes_give_the_incidence_of_cmprsk():
    record = json.loads(run("fit causes.csv --time years --mode status --at 5,10 --json"))
    shares = [row["incidence"] for row in record["incidence"] if row["mode"] == "relapse"]
    assert shares == pytest.approx([0.150, 0.183], abs=0.005)


@pytest.mark.parametrize("rows", [DATED, "two_modes.csv --time hours"])
def test_one_mode_alone_says_so_beside_each_answer_and_its_advice_works(rows):
    line = f"fit {rows} --event mode --event-value Wear --forecast 300 {COSTS} --mission 9 --full"
    text = run(line)
    # The dated file has starts from 2017 on, and no failure before 2023.
    late = "Warning: about [0-9.]+ failures were due before the first one on record.*?--entry \\S+ "
    assert re.match(f"{late * (rows == DATED)}Warning: only 'Wear' counts as a failure", text)
    for words in ("the failure rate", "the B10", "of 33 running units", "replace at", "no burn-in"):
        assert f"For Wear alone, {words}" in text
    assert "lives ignore Surge" in text and "saving ignore Surge" in text
    assert "use --mode mode in place of --event and --event-value" in text
    assert "ignore Surge" in json.loads(run(line + " --json"))["replacement"]["text"]
    followed = run(line.replace("--event mode --event-value Wear", "--mode mode"))
    assert "Of 33 running units" in followed and "Warning" not in re.sub(late, "", followed + " ")


@pytest.mark.filterwarnings("ignore:only .* counts as a failure")
@pytest.mark.parametrize(
    ("labels", "value", "others"),
    [
        (["dead", "well"], "dead", None),
        ([2, 1], 2, None),
        (["F", "S"], "F", None),
        (["Failed", "Running", "Sold"], "Failed", None),
        ([0, 1, 2], 1, (2,)),
        (["Seal", "Gear", "ok"], "Seal", ("Gear",)),
    ],
)
def test_only_labels_that_may_be_modes_are_called_so(labels, value, others):
    found = hs.analyze(
        {"t": np.arange(1, 13), "e": labels * (12 // len(labels))},
        time="t",
        event="e",
        event_value=value,
    )
    assert (found.one_mode and found.one_mode.others) == others


@pytest.mark.parametrize(
    "columns",
    ["--event mode --censored-value Running", "--event mode --event-value Wear", "", "--mode mode"],
)
def test_groups_that_split_failures_from_survivors_are_warned_of(columns):
    text = run(f"fit two_modes.csv --time hours {columns} --by mode")
    assert text.startswith("Warning: --by mode splits the failures from the survivors")
    assert ("use --mode mode" in text) != columns.startswith("--mode")


@pytest.mark.filterwarnings("ignore:for .*, the data contradict the shape constant")
def test_a_split_is_found_in_another_column_and_not_in_fair_groups():
    frame = table().assign(failed=lambda f: f["mode"].notna(), why=lambda f: f["mode"].fillna("x"))
    with pytest.warns(hs.DataWarning, match="by='why' splits.*mode='why'"):
        hs.analyze(frame, time="hours", event="failed", by="why", shape="constant")
    assert not hs.analyze(frame, time="hours", event="failed", by="site", shape="constant").doubts
    assert "use --mode mode in place of --by" in run(f"fit {DATED} --by mode", 2)


@pytest.mark.filterwarnings("ignore:about .* failures were due before the first one")
@pytest.mark.filterwarnings("ignore:left out 9 rows with a start or an entry after as_of")
def test_a_failure_with_no_mode_is_kept_and_the_advice_undoes_that():
    frame = pd.read_csv(DATA / "two_modes_dated.csv")
    frame.loc[:1, "mode"] = None
    roles = {"start": "installed", "end": "failed_on", "as_of": "2024-12-31", "mode": "mode"}
    with pytest.warns(hs.DataWarning, match=r"no mode for 2 failures.*censored_value=\[''\]"):
        found = hs.analyze(frame, **roles).modes
    assert dict(found[["mode", "failures"]].values) == {"Surge": 62, "Wear": 23, "unknown": 2}
    removed = hs.analyze(frame, **roles, censored_value=[""], forecast=9)
    assert removed.modes["failures"].sum() == 85 and removed.answers().forecast.n == 33
    earlier = hs.analyze(frame[2:], **roles | {"as_of": "2023-12-31"})
    assert earlier.modes["failures"].sum() == (frame["failed_on"][2:] <= "2023-12-31").sum()


def test_the_column_of_events_decides_which_rows_failed():
    frame = {"t": [1, 2, 3, 4, 5], "e": [1, 1, 0, 0, 1], "m": ["a", "", "a", "", "b"], "n": [2] * 5}
    with pytest.warns(hs.DataWarning, match="no mode for 1 failure"):
        found = hs.analyze(frame, time="t", event="e", mode="m", weights="n")
    assert dict(found.modes[["mode", "failures"]].values) == {"a": 2, "b": 2, "unknown": 2}
    assert any("counts as censored if column 'e'" in text for text in found.notes)


def test_groups_may_lack_a_mode_or_any_failure():
    frame = table(300).assign(site=np.arange(300) % 6)
    frame.loc[frame["site"] == 0, "mode"] = None
    frame.loc[(frame["site"] == 1) & (frame["mode"] == "wear"), "mode"] = None
    frame.loc[(frame["site"] == 2) & (frame["mode"] == "shock"), "mode"] = "wear"
    options = {"time": "hours", "mode": "mode", "by": "site", "planned_cost": 1, "forecast": 99}
    found = hs.analyze(frame, **options, failure_cost={"wear": 9, "shock": 3})
    assert not found.errors and "commonest" in repr(found) and "Modes" in found.to_html()
    assert len(found.plot("incidence").figure.axes) == 5
    less = hs.analyze(frame, **options, failure_cost={"wear": 9}, without="shock")
    assert [*less.errors] == [(1, "auto")] and "independent" in repr(less)


def test_without_gives_both_lives():
    whole, less = (
        hs.analyze(table(), time="hours", mode="mode", without=x) for x in (None, "shock")
    )
    median = whole.summary["median_life"].item()
    assert f"median life is {median:.3g} hours." in " ".join(repr(less).split())
    assert less.summary["median_life"].item() == pytest.approx(2000 * np.log(2) ** 0.25, rel=0.08)


def test_every_output_is_written_and_labels_stay_text(tmp_path):
    frame = table().replace({"wear": "=1+<b>$x^$"})
    frame.to_csv(tmp_path / "in.csv", index=False)
    flags = {"report": "r.html", "csv": "c.csv", "save": "s.json", "plot": "p.png"}
    outputs = " ".join(f"--{flag} {tmp_path / name}" for flag, name in flags.items())
    run(
        f"fit {tmp_path}/in.csv --time hours --mode mode --confidence 0.9 --weibull {outputs} "
        "--save-data"
    )
    assert "<b>" not in (tmp_path / "r.html").read_text()
    assert {*pd.read_csv(tmp_path / "c.csv")["mode"]} == {"shock", "'=1+<b>$x^$"}
    rows = json.loads(run(f"predict {tmp_path}/s.json --at 900 --confidence 0.9 --json"))[
        "incidence"
    ]
    assert sum(row["incidence"] for row in rows) + rows[0]["overall_survival"] == pytest.approx(1)
    assert rows[0]["incidence_low"] < rows[0]["incidence"] < rows[0]["incidence_high"]
    ax = hs.analyze(frame, time="hours", mode="mode").plot(ax=Figure().add_subplot())
    assert len(ax.collections) == 2


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--mode mode --event-value Wear", "take a mode away with --without"),
        (
            "--mode mode --without Rust",
            "'Rust', which is no mode here: choose among 'Surge' and 'Wear'",
        ),
        ("--mode mode --shape ifra", "does not go with --mode"),
        ("--mode mode --planned-cost 1 --failure-cost Wear=5", "no cost for 'Surge'"),
        ("--mode mode --planned-cost 1 --failure-cost Wear", "as in Wear=10"),
        ("--planned-cost 1 --failure-cost Wear=5", "name their column with --mode"),
        ("--without Wear", "--without needs --mode"),
        ("--plot /tmp/never.png --kind incidence", "needs the modes of failure"),
    ],
)
def test_bad_flags_name_their_cause(flags, message):
    assert message in run(f"fit two_modes.csv --time hours {flags}", 2)
