"""Records as people keep them, each with its right answer, on the command line and in Python."""

import datetime
import json
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose
from typer.testing import CliRunner

import pyhazshape as hs
from pyhazshape.cli import app

pytestmark = pytest.mark.filterwarnings("ignore::pyhazshape.DataWarning")
ABE = "--start a --end b --event e"
CMMS = "--start installed --end failed_on"
MAINT = 'maint.csv --start "Install Date" --end "Failure Date" --as-of 2024-12-31'
SENTINEL = "cmms_sentinel.csv --start installed --end removed --event failed"
WPP = 'wpp_interval.csv --left "Last Inspected" --right "State End Time"'


@pytest.fixture(autouse=True)
def folder(monkeypatch):
    monkeypatch.chdir(Path(__file__).parents[1] / "fixtures/records")


def run(line, table=None):
    shape = [] if "--shape" in line else ["--shape", "constant"]
    return CliRunner().invoke(app, ["fit", *shlex.split(line), *shape, "--json"], input=table)


def answer(line, table=None):
    result = run(line, table)
    assert result.exit_code == 0, result.stderr
    found = json.loads(result.stdout)
    return found | found.get("curves", [{}])[0]


def assert_holds(found, expected):
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=1e-4)


def rate(failures, exposure):
    """What a constant hazard gives for these totals."""
    return {"n_events": failures, "log_likelihood": failures * (np.log(failures / exposure) - 1)}


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        (f"cmms.csv {CMMS} --as-of 2022-12-31", {"n_censored": 4, "median_life": 1117.18}),
        (
            f"{MAINT} --shape convex",
            {"n_censored": 108, "b10_life": 399.16, "median_life": 1310.83},
        ),
        (f'{MAINT} --event "Failure Mode" --event-value Bearing', {"n": 300, "n_events": 133}),
        (f"{SENTINEL} --as-of 31.12.2022", {"n_censored": 4, "median_life": 1117.18}),
        ("tcga.csv --time days_to_death --as-of days_to_last_follow_up", rate(2, 2820)),
        ("blank_right.csv --left left --right right --weights n --at 1000", {"survival": 0.83257}),
        (
            "minitab.csv --left Start --right End --weights Frequency --at 1000",
            {"survival": 0.83257},
        ),
        ("mode_none.csv --time t --event mode --event-value Wear", rate(2, 1000)),
        (
            "modes.csv --time km --event mode --event-value Mode1 --event-value Mode2",
            rate(4, 71820),
        ),
        (
            f'{WPP} --weights "Number in State" --event "State F or S" --event-value F',
            {"n_events": 10, "n_censored": 30},
        ),
        ("t_plus.csv", rate(3, 38)),
        (f"d_serial.csv {ABE} --unit years", rate(2, 414 / 365.25)),
        ("yyyymm.csv --start sold --end returned --event failed --unit months", rate(3, 27)),
        (f"d_ym.csv {ABE}", rate(1, 273 + 882)),
        (f"ymd_zero.csv {ABE} --as-of 20190630", rate(1, 45 + 29)),
        ("channing_min.csv --entry entry --time exit --event died", {"n": 3} | rate(2, 420)),
        ("entry0.csv --entry entry --time t --event e", rate(3, 85)),
        (f"entry_before.csv {ABE} --entry seen", rate(2, 365 + 1095 + 1461)),
        ("meter_min.csv --start on --end off --event failed --at 1000", {"survival": 0.46}),
        ("hmd_min.txt --time Age --deaths dx", {"n_censored": 9} | rate(30, 10 + 15 + 18)),
        ("lt_winf.csv --time age --deaths d --width n --intervals", {"n_censored": 20, "n": 45}),
        (
            "lt_expo.csv --time age --deaths deaths --exposure exposure --shape increasing --at 60",
            {"hazard": 12 / 1500.5},
        ),
        ("r_surv_left.rds --time time --event status --at 1", {"hazard": 0.15575}),
        ("r_surv_column.rds --time y", rate(4, 119)),
        ("r_integer64.rds --time time --event ev", rate(4, 119)),
        ("r_idate_na.rds --start start --end end --event ev --as-of 2020-03-01", rate(4, 195)),
        ("../workspace.RData --time counting", rate(3, 20)),
        ("../workspace.RData --time spans", {"n": 4, "n_events": 3}),
        ("../trial.dta --time days --event died --event-value Dead", rate(3, 33)),
        ("p_arrow_date.parquet --start s --end e", rate(2, 192)),
        ("x_clock.xlsx --unit hours", rate(3, 36)),
    ],
)
def test_a_file_gives_its_right_answer(line, expected):
    assert_holds(answer(line), expected)


@pytest.mark.parametrize(
    ("table", "flags", "expected"),
    [
        ("t\n5\n12\nNA\n", "--as-of 10", rate(1, 25)),
        ("t;g\n5,5+;a\n2,5;b\n3+;a\n", "--time t", rate(1, 11)),
        ("t,e\n5,1\n7,NA\n8,0\n", "--time t --event e --censored-value NA", rate(1, 20)),
        ("t,e\n5,1\n7,\n8,0\n", "--time t --event e --censored-value ''", rate(1, 20)),
        ("t,e\n5,0\n7,1\n8,1\n", "--time t --event e --censored-value 1", rate(1, 20)),
        ("t,e\n5,\n7,S\n8,S\n", "--time t --event e --event-value ''", rate(1, 20)),
        (
            "a,b\n2020-01-01,running\n2020-01-05,0000-00-00\n2020-01-01,1900-01-01\n2020-01-01,2020-01-03\n",
            "--as-of 2020-01-11",
            rate(1, 28),
        ),
        (
            "a,b\n2020-01-01,\n2020-01-01,2020-01-03\n2020-02-01,\n",
            "--as-of 2020-01-11",
            {"n": 2} | rate(1, 12),
        ),
        ("a,b\n2020-01-01,\n2020-01-01,2020-01-03\n", "--as-of 30", rate(1, 32)),
        ("a,b,c\n2020-01-01,,2020-01-09\n2020-01-01,2020-01-03,\n", "--as-of c", rate(1, 10)),
        ("a,b\n01/02/2020,\n01/02/2020,03/02/2020\n", "--as-of 11/02/2020 --dayfirst", rate(1, 12)),
        (
            "a,b\n2020-01-01T00:00Z,\n2020-01-01T00:00Z,2020-01-03T01:00+01:00\n",
            "--as-of 2020-01-11",
            rate(1, 12),
        ),
        ("a,b\n2015,\n2016,2019\n", "--as-of 2022 --unit years", rate(1, 10)),
        ("a,b\n43831,\n43831,43833\n43831,2958465\n", "--as-of 2020-01-11", rate(1, 22)),
        ("a,b\n21915,.\n21915,21917\n", "--as-of 2020-01-11", rate(1, 12)),
        (
            "a,b\n1577836800,1578009600\n1577836800,\n",
            "--as-of 2020-01-11 --unit days",
            rate(1, 12),
        ),
        ("a,b\n1577836800000,1578009600000\n", "--unit hours", rate(1, 48)),
        ("a,b\n20191231233000,20200101003000\n", "--unit minutes", rate(1, 60)),
        ("a,b\n201912312330,202001010030\n", "--unit minutes", rate(1, 60)),
        ("a,b\n20191231T233000,20200101T003000\n", "--unit minutes", rate(1, 60)),
        ("a,b\n31DEC2019:23:30:00,01JAN2020:00:30:00\n", "--unit minutes", rate(1, 60)),
        ("a,b\nDec 2019,Mar 2020\n11/2019,\n", "--unit months --as-of 2020-06", rate(1, 10)),
        ("a,b\n20100,20500\n35000,35100\n", "--unit hours", rate(2, 500)),
        ("a,b\n-3000,21000\n500,22000\n", "--unit years", rate(2, 45_500 / 365.25)),
        ("a,b\n43831,43833\n43831,99999\n", "--as-of 20200111 --unit weeks", rate(1, 12 / 7)),
        ("a,b\n18262,18264\n18262,\n", "--as-of 2020-01-11", rate(1, 12)),
        ("a,b,c\n12000,25000,9000\n14000,31000,10000\n", "--entry c", rate(2, 11_000)),
        ("a,b,c\n1965,2001,1995\n1998,,1995\n", "--entry c --as-of 2020", rate(1, 28)),
        ("d,f\n100,'--\n'--,300\n", "--time d --as-of f", rate(1, 400)),
        ("id,t\nTotal,22\nA,5\nB,8\nC,9\n", "--time t", rate(3, 22)),
        ("id,t\nA,5\nB,9\nTotal (2 units),14\nAverage,7\nMin,5\nMax,9\n", "--time t", rate(2, 14)),
        ("q,t\nGood,10\nAverage,12\nPoor,8\nGood,18\nAverage,9\n", "--time t", rate(5, 57)),
        (
            "op,t,n\nTotal,6,4\nPart,3,1\nPart,2,3\nTotal,9,2\n",
            "--time t --weights n",
            rate(10, 51),
        ),
        ("x,d\n0.0-0.9,2\n1.0-1.9,1\n", "--time x --deaths d", rate(3, 2.5)),
        ("x,d\n0-,2\n5-,1\n10-,3\n", "--time x --deaths d", rate(3, 5 + 7.5 + 30)),
        ('x,d\n"[0,5)",2\n"[5,10)",1\n"[10,Inf)",3\n', "--time x --deaths d", rate(3, 42.5)),
        ("t\n36:30:00\n1 days 00:30:00\n", "--unit hours", rate(2, 61)),
        ("id,t,e\np,5,1\nq,7,0\nTotal,12,1\n", "--time t --event e", {"n": 2} | rate(1, 12)),
        ("x,d\n0,3\n1,1\nTotal,4\n", "--time x --deaths d", rate(4, 3)),
        ("x,d\n<1,4\n1-4,2\n5-9,1\n10+,3\n", "--time x --deaths d", rate(7, 2 + 6 + 7.5 + 30)),
        ("x,d\n0-5,2\n5-10,1\n10 and over,3\n", "--time x --deaths d", rate(3, 5 + 7.5 + 30)),
        (
            "l,r,s\n5,5,Left\n5,9,Interval\n9,9,Right\n",
            "--left l --right r --event s --censored-value Right --at 1",
            {"hazard": 0.110347},  # The root of 5 / expm1(5 h) + 4 / expm1(4 h) = 14.
        ),
    ],
)
def test_another_table_of_the_same_kind(table, flags, expected):
    dated = "--start a --end b " * table.startswith("a,b")
    assert_holds(answer(f"- {dated}{flags}", table), expected)


@pytest.mark.parametrize(
    ("line", "advice", "expected"),
    [
        ("adtte.csv --time AVAL --event CNSR", "--event-value 0", rate(2, 1035)),
        ("adtte.csv --time AVAL", "--event CNSR --event-value 0", rate(2, 1035)),
        ("susp.csv --time t --event suspended", "--event-value 0", rate(1, 100)),
        (f"d_sap.csv {ABE} --event-value X", '--censored-value ""', rate(2, 414)),
        (f"d_sap.csv {ABE}", '--event-value X --censored-value ""', rate(2, 414)),
        ("modes.csv --time km --event mode", "--censored-value Censored", rate(4, 71820)),
        (
            "t_cbio.tsv --time OS_MONTHS --event OS_STATUS",
            "--event-value 1:DECEASED",
            rate(2, 46.8),
        ),
        (
            'wpp.csv --time "State End Time"',
            '--event "State F or S" --event-value F --weights "Number in State"',
            rate(6, 25920),
        ),
        (
            WPP,
            '--event "State F or S" --event-value F --weights "Number in State"',
            {"n_events": 10, "n_censored": 30},
        ),
        ("lt_expo.csv --time age --deaths deaths", "--exposure exposure", rate(82, 6531.9)),
        ("x_clock.xlsx", "--unit hours", rate(3, 36)),
    ],
)
def test_following_the_advice_gives_the_right_answer(line, advice, expected):
    given = re.findall(
        r'use (--.*?)(?: if that|;|$)|(?:with|as) (--[\w-]+ (?:""|hours))', run(line).stderr, re.M
    )
    assert sorted(shlex.split(" ".join(map("".join, given)))) == sorted(shlex.split(advice))
    assert_holds(answer(f"{line} {advice}"), expected)


@pytest.mark.parametrize(
    ("line", "table", "status", "message"),
    [
        (f"cmms.csv {CMMS}", None, 2, "still running.*--as-of$"),
        (f"cmms.csv {CMMS} --drop-missing", None, 0, "4 units in 4 rows.*too short.*--as-of"),
        (
            "- --time t --weights n --drop-missing",
            "t,n\n5,2\n,68\n",
            0,
            "68 units in 1 row.*--as-of",
        ),
        (SENTINEL, None, 0, "9999-12-31.*placeholder.*--as-of"),
        (
            "- --start a --end b",
            "a,b\n2020-01-01,2099-12-31\n2020-01-01,2021-01-01\n",
            0,
            "placeholder",
        ),
        ("-", "t\n120\n300\n9999\n", 0, "9999.*placeholder"),
        ("-", "t\n20200131\n20200215\n20210301\n", 0, "looks like dates of the form YYYYMMDD"),
        ("-", "t\n43831\n44000\n44500\n", 0, "looks like dates that count days"),
        (f"d_serial.csv {ABE} --unit hours", None, 0, "look like dates.*--unit days"),
        (f"ymd_zero.csv {ABE}", None, 2, "row 3.*'00000000'.*--as-of"),
        (
            "- --start a --end b",
            "a,b\n20200101,20200230\n20200102,20200301\n",
            2,
            "20200230 is not a date",
        ),
        ("- --start a --end b", "a,b\n191215,200115\n190601,200301\n", 0, "YYMMDD"),
        ("- --start a --end b", "a,b\n201900,202001\n201903,201909\n", 0, "look like dates"),
        ("- --left a --right b", "a,b\n1,20200101\n1,20200301\n1,20210101\n", 0, "YYYYMMDD"),
        (f"cmms.csv {CMMS} --as-of 44926", None, 0, "give it as a date"),
        (f"d_yy.csv {ABE}", None, 2, "two-digit year.*55 became 2055"),
        (
            "- --start a --end b --as-of 2020-01-01",
            "a,b\n03/15/65,\n03/15/75,\n",
            2,
            "65 became 2065",
        ),
        (
            "startstop.csv --start start --end stop --event event",
            None,
            0,
            "--entry start --time stop",
        ),
        ("renew.csv --time t --position pos", None, 2, "--horizon is needed"),
        ("- --time t --by g", "t,g\n1,north\n2,NORTH\n", 0, "'north', 'NORTH'"),
        ("- --time t", "id,t\np,5\nq,7\nTotal,99\n", 0, "labelled 'Total'"),
        (f"- {ABE} --as-of 9", "a,b,e\n0,,1\n0,3,1\n", 2, "failed, so fill it in"),
        ("- --time t --as-of 2020-01-01", "t\n5\n", 2, "--as-of is a date, but the table has ages"),
        (
            "- --time t --event e --event-value a --event-value c",
            "t,e\n5,a\n6,b\n",
            0,
            "no row.*'c'",
        ),
        ("- --time t --event e", "t,e\n5+,1\n6,1\n", 2, "marked as censored"),
        ("- --tol 0", "t\n5\n", 2, "--tol must be"),
    ],
)
def test_the_message_names_the_cause(line, table, status, message):
    result = run(line, table)
    assert result.exit_code == status
    assert re.search(message, result.stderr, re.M)
    assert not re.search(r"\w=", result.stderr)


@pytest.mark.parametrize(
    "line",
    [
        MAINT,
        "tcga.csv --time days_to_death --as-of days_to_last_follow_up",
        "meter_min.csv --start on --end off --event failed",
    ],
)
def test_a_sound_reading_has_no_note(line):
    assert answer(line)["table_notes"] == []


@pytest.mark.parametrize("name", ["CNSR", "is_censored", "rightCensored", "Alive", "still running"])
def test_a_name_that_suggests_censoring_warns_in_python(name):
    with pytest.warns(hs.DataWarning, match="use event_value=0") as caught:
        hs.analyze({"t": [1, 2, 4], name: [1, 0, 1]}, time="t", event=name)
    assert "--" not in str(caught[0].message)


@pytest.mark.parametrize("name", ["failed", "uncensored", "not_censored", "status", "s"])
def test_other_names_do_not(name):
    assert hs.analyze({"t": [1, 2, 4], name: [1, 0, 1]}, time="t", event=name).notes == ()


def test_inspection_dates_are_the_intervals_between_them():
    expected = hs.fit(hs.Lifetimes.from_intervals([151, 366], [334, 550]), shape="constant")
    found = answer("insp_dates.csv --start installed --left ok --right bad")
    assert found["log_likelihood"] == expected.log_likelihood


def test_rounding_in_a_file_changes_no_test():
    flags = "--time t --event failed --null constant --alternative increasing --resamples 99 --json"
    noisy, exact = (
        json.loads(CliRunner().invoke(app, ["test", file, *flags.split()]).stdout)
        for file in ("meter_diff.csv", "meter_exact.csv")
    )
    assert noisy == exact
    assert_allclose(noisy["shape_test"]["statistic"], 1.567, atol=5e-4)


FRAMES = {
    "text": lambda table: table,
    "dates": lambda table: table.assign(
        installed=pd.to_datetime(table.installed), failed_on=pd.to_datetime(table.failed_on)
    ),
    "Arrow text": lambda table: table.convert_dtypes(dtype_backend="pyarrow"),
    "Arrow dates": lambda table: pd.read_csv("cmms.csv", engine="pyarrow", dtype_backend="pyarrow"),
    "Arrow table": lambda table: pa.Table.from_pandas(table),
    "Polars": lambda table: pl.read_csv("cmms.csv", try_parse_dates=True).with_columns(
        status=pl.struct("asset"), parts=pl.lit([1, 2])
    ),
    "lazy Polars": lambda table: pl.scan_csv("cmms.csv"),
    "Series": lambda table: {"installed": table.installed, "failed_on": table.failed_on[::-1]},
}


@pytest.mark.parametrize(
    "as_of", ["2022-12-31", datetime.date(2022, 12, 31), np.datetime64("2022-12-31")]
)
@pytest.mark.parametrize("kind", FRAMES)
def test_every_kind_of_frame(kind, as_of):
    frame = FRAMES[kind](pd.read_csv("cmms.csv"))
    fit = hs.analyze(frame, start="installed", end="failed_on", as_of=as_of, shape="constant").fit()
    assert_allclose(fit.quantile(0.5), 1117.18, atol=0.005)


def test_python_names_its_own_arguments():
    table = pd.read_csv("cmms.csv")
    with pytest.raises(ValueError, match=r"with as_of=$"):
        hs.analyze(table, start="installed", end="failed_on")
    with pytest.raises(TypeError, match="start='installed'"):
        hs.analyze(table, start=table.installed, end="failed_on")
    dates = {"a": ["01/02/2020"], "b": ["03/02/2020"]}
    with pytest.raises(ValueError, match="dayfirst=True"):
        hs.analyze(dates, start="a", end="b")
    assert hs.analyze(dates, start="a", end="b", dayfirst=True).fit().domain == (0, 2)
    modes = hs.analyze(
        pd.read_csv("modes.csv"), time="km", event="mode", event_value=["Mode1", "Mode2"]
    )
    assert modes.fit().n_events == 4


def test_a_table_of_rates_has_a_report_and_intervals(tmp_path):
    flags = (
        f"--confidence 0.9 --report {tmp_path / 'a.html'} --save {tmp_path / 'a.json'} --save-data"
    )
    found = answer(
        f"lt_expo.csv --time age --deaths deaths --exposure exposure --shape convex --at 62 {flags}"
    )
    assert found["hazard_low"] < found["hazard"] < found["hazard_high"]
    assert "82 in an exposure of 6,531.9" in (tmp_path / "a.html").read_text()
    line = f"predict {tmp_path / 'a.json'} --at 62 --confidence 0.9 --json"
    assert json.loads(CliRunner().invoke(app, line.split()).stdout)["curves"] == found["curves"]


@pytest.mark.parametrize(
    ("name", "labels", "failed"),
    [
        ("status", ["Dead", "Alive", "Lost to follow-up", "Dead"], [1, 0, 0, 1]),
        ("status", ["Death", "Active", "Lapse", "Surrender"], [1, 0, 0, 0]),
        ("status", ["Relapse", "Event-free", "Withdrawn", "Relapse"], [1, 0, 0, 1]),
        ("status", ["Dead", "Not dead", "Dead", "Dead"], [1, 0, 1, 1]),
        ("mode", ["Seal", "Bearing", "runout", "Retired"], [1, 1, 0, 0]),
        ("Failure Mode", ["Seal", None, "Bearing", None], [1, 0, 1, 0]),
        ("Failed", ["X", None, "X", "X"], [1, 0, 1, 1]),
        ("suspended", [None, "X", None, None], [1, 0, 1, 1]),
        ("censored", [None, 1, None, None], [1, 0, 1, 1]),
        ("state", [None, "S", None, None], [1, 0, 1, 1]),
        ("PFSCNSR", [0, 1, 0, 0], [1, 0, 1, 1]),
    ],
)
@pytest.mark.parametrize("named", [False, True])
def test_the_advice_on_a_column_of_states_is_right(name, labels, failed, named):
    table = pd.DataFrame({"t": [5, 8, 9, 12], name: labels}).convert_dtypes().to_csv(index=False)
    line = f"- --time t --event '{name}'" if named else "- --time t"
    (advice,) = re.findall(
        r"(?:use|say so with) (--.*?)(?: if that|;|$)", run(line, table).stderr, re.M
    )
    assert_holds(answer(f"{line} {advice}", table), rate(sum(failed), 34))


@pytest.mark.parametrize(
    ("table", "flags"),
    [
        ("t,part\n5,Suspension arm\n7,Brake\n", "--time t"),
        ("t,suspension_failure\n5,1\n7,0\n", "--time t --event suspension_failure"),
        ("a,b\n12000,25000\n14000,31000\n", "--start a --end b --unit hours"),
    ],
)
def test_look_alikes_raise_no_doubt(table, flags):
    assert answer(f"- {flags}", table)["table_notes"] == []


@pytest.mark.parametrize("codes", [(0, 1), (1, 2)])
def test_value_labels_that_reverse_the_usual_codes_are_heeded(codes, tmp_path):
    table, path = (
        pd.DataFrame({"t": [5, 8, 9], "s": [codes[0], codes[0], codes[1]]}),
        tmp_path / "a.dta",
    )
    table.to_stata(path, value_labels={"s": dict(zip(codes, ["Dead", "Alive"], strict=True))})
    assert "use --event-value Dead" in run(f"{path} --time t --event s").stderr
    assert_holds(answer(f"{path} --time t --event s --event-value Dead"), rate(2, 22))
